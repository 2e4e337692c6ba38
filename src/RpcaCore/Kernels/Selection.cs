using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RpcaCore.Kernels;

/// <summary>Order statistics without the library's sort, which allocates a comparer and is slow to call it.</summary>
/// <remarks>They reorder their input.</remarks>
internal static class Selection
{
    /// <summary>The value that a share of the values are below; zero if there are none.</summary>
    public static T Quantile<T>(Span<T> values, double share)
        where T : INumber<T> => values.IsEmpty ? T.Zero : Nth(values, Math.Min((int)(share * values.Length), values.Length - 1));

    /// <summary>The middle value, or the mean of the two; zero if there are none.</summary>
    public static double Median(Span<double> values)
    {
        double upper = Quantile(values, 0.5), lower = double.NegativeInfinity;
        if (values.Length % 2 == 1 || values.IsEmpty)
        {
            return upper;
        }

        foreach (double value in values[..(values.Length / 2)])
        {
            lower = double.MaxNative(lower, value);
        }

        return (lower / 2) + (upper / 2);
    }

    /// <summary>
    /// Puts at <paramref name="index"/> the value that would stand there if all were sorted, with none larger before it and none smaller
    /// after it, and returns it.
    /// </summary>
    public static T Nth<T>(Span<T> values, int index)
        where T : IComparisonOperators<T, T, bool>
    {
        // Pivots from fixed places would take quadratic time on some orderly data, such as a series that rises and then falls.
        SplitMix random = default;
        for (int low = 0, high = values.Length - 1; low < high;)
        {
            T pivot = Middle(values[index], values[random.NextWithin((low, high + 1))], values[random.NextWithin((low, high + 1))]);
            int below = low + MoveForward<T, Off>(values[low..(high + 1)], pivot);
            if (index < below)
            {
                high = below - 1;
            }
            else if (below > low)
            {
                low = below;
            }
            else
            {
                // The pivot is the least value, and perhaps most of them.
                low += Math.Max(MoveForward<T, On>(values[low..(high + 1)], pivot), 1);
                high = index < low ? low : high;
            }
        }

        return values[index];
    }

    /// <summary>Sorts values among which there is no NaN.</summary>
    public static void Sort(Span<double> values)
    {
        const int MostInserted = 24;
        for (SplitMix random = default; values.Length > MostInserted;)
        {
            double pivot = Middle(values[values.Length / 2], values[random.NextWithin((0, values.Length))], values[^1]);
            int below = MoveForward<double, Off>(values, pivot);

            // If the pivot is the least value, all its equals are in their place at once.
            int rest = below > 0 ? below : Math.Max(MoveForward<double, On>(values, pivot), 1);

            // Recursion into the shorter side keeps the stack shallow.
            bool isLowShorter = below < values.Length - rest;
            Sort(isLowShorter ? values[..below] : values[rest..]);
            values = isLowShorter ? values[rest..] : values[..below];
        }

        for (int next = 1; next < values.Length; next++)
        {
            (double value, int place) = (values[next], next);
            for (; place > 0 && values[place - 1] > value; place--)
            {
                values[place] = values[place - 1];
            }

            values[place] = value;
        }
    }

    /// <summary>Moves the values below a pivot, or those up to it, to the front, and counts them. No branch depends on the data.</summary>
    private static int MoveForward<T, TInclusive>(Span<T> values, T pivot)
        where T : IComparisonOperators<T, T, bool>
        where TInclusive : IFlag
    {
        ref T first = ref MemoryMarshal.GetReference(values);
        nint count = 0;
        foreach (ref T place in values)
        {
            T value = place;
            place = Unsafe.Add(ref first, count);
            Unsafe.Add(ref first, count) = value;
            count += Unsafe.BitCast<bool, byte>(TInclusive.IsSet ? pivot >= value : pivot > value);
        }

        return (int)count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Middle<T>(T first, T second, T third)
        where T : IComparisonOperators<T, T, bool> =>
        first < second == second < third ? second : first < second == first < third ? third : first;
}
