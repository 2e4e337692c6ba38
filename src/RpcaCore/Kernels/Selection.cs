using System.Numerics;

namespace RpcaCore.Kernels;

/// <summary>Order statistics without a sort, which would allocate its comparer.</summary>
internal static class Selection
{
    /// <summary>
    /// The value that would stand at <paramref name="index"/> if the values were sorted. They are reordered (Hoare's method).
    /// </summary>
    public static T Nth<T>(Span<T> values, int index)
        where T : IComparisonOperators<T, T, bool>
    {
        for (int low = 0, high = values.Length - 1; low < high;)
        {
            (int left, int right) = Partition(values, low, high, values[index]);
            (low, high) = (right < index ? left : low, index < left ? right : high);
        }

        return values[index];
    }

    /// <summary>Splits the values from <paramref name="left"/> to <paramref name="right"/> about a pivot that is one of them.</summary>
    /// <returns>
    /// The two bounds, crossed: none from Left on is below the pivot, none up to Right is above it, and any between equals it.
    /// </returns>
    public static (int Left, int Right) Partition<T>(Span<T> values, int left, int right, T pivot)
        where T : IComparisonOperators<T, T, bool>
    {
        while (left <= right)
        {
            while (values[left] < pivot)
            {
                left++;
            }

            while (values[right] > pivot)
            {
                right--;
            }

            if (left <= right)
            {
                (values[left], values[right]) = (values[right], values[left]);
                (left, right) = (left + 1, right - 1);
            }
        }

        return (left, right);
    }
}
