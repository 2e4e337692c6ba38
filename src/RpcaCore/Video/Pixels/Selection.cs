using System.Numerics;

namespace RpcaCore.Video.Pixels;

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
            T pivot = values[index];
            int left = low, right = high;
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

            (low, high) = (right < index ? left : low, index < left ? right : high);
        }

        return values[index];
    }
}
