using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>The norms of a matrix's observed entries, and the number of its missing ones.</summary>
internal readonly record struct Magnitudes(double Largest, double AbsoluteSum, double SquareSum, long Gaps)
{
    public Magnitudes Plus(Magnitudes other) =>
        new(Math.Max(Largest, other.Largest), AbsoluteSum + other.AbsoluteSum, SquareSum + other.SquareSum, Gaps + other.Gaps);
}

/// <summary>Norms. Long sums are in the element's precision over a short run, and in double across runs.</summary>
internal static unsafe class Reductions
{
    /// <summary>The largest absolute value. No entry may be NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static T LargestMagnitude<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> lanes = default;
        int index = 0;
        for (; index + Vector<T>.Count <= values.Length; index += Vector<T>.Count)
        {
            lanes = Vector.MaxNative(lanes, Vector.Abs(Vector.LoadUnsafe(in values[index])));
        }

        T largest = Simd.Max(lanes);
        for (; index < values.Length; index++)
        {
            largest = T.MaxNative(largest, T.Abs(values[index]));
        }

        return largest;
    }

    /// <summary>The first place from <paramref name="start"/> on whose value is outside a range, which NaN never is; or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int NextOutside<T>(ReadOnlySpan<T> values, int start, T low, T high)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> lows = new(low), highs = new(high);
        for (; start + Vector<T>.Count <= values.Length; start += Vector<T>.Count)
        {
            Vector<T> value = Vector.LoadUnsafe(in values[start]);
            if (Simd.Bits(Vector.LessThan(value, lows) | Vector.GreaterThan(value, highs)) is not 0 and var lanes)
            {
                return start + BitOperations.TrailingZeroCount(lanes);
            }
        }

        while (start < values.Length && !(values[start] < low || values[start] > high))
        {
            start++;
        }

        return start < values.Length ? start : -1;
    }

    /// <summary>Counts the magnitudes above a level, which NaN never is. A negative level counts the padding too.</summary>
    /// <param name="block">The entries.</param>
    /// <param name="level">The level.</param>
    /// <param name="byColumn">One row as wide as the block, which gets each column's count.</param>
    /// <param name="byRow">Gets each row's count.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void CountBeyond<T>(Block<T> block, T level, Block<T> byColumn, Span<int> byRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        byColumn.Clear();
        (Vector<T> levels, nint width) = (new(level), block.PaddedColumns);
        T* counts = byColumn.RowPointer(0);
        for (int row = 0; row < block.Rows; row++)
        {
            T* entries = block.RowPointer(row);
            int count = 0;
            for (nint column = 0; column < width; column += Vector<T>.Count)
            {
                Vector<T> isBeyond = Vector.GreaterThan(Vector.Abs(Vector.Load(entries + column)), levels);
                (Vector.Load(counts + column) + (isBeyond & Vector<T>.One)).Store(counts + column);
                count += BitOperations.PopCount(Simd.Bits(isBeyond));
            }

            byRow[row] = count;
        }
    }

    /// <summary>Measures a block in one pass. NaN counts as a gap; sums may overflow where the largest entry is extreme.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static Magnitudes Measure<T>(Block<T> block)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> largest = default;
        double absoluteSum = 0, squareSum = 0;
        long gaps = 0;
        nint width = block.PaddedColumns;
        for (int row = 0; row < block.Rows; row++)
        {
            T* entries = block.RowPointer(row);
            Vector<T> absolutes = default, squares = default;
            for (nint column = 0; column < width; column += Vector<T>.Count)
            {
                Vector<T> value = Vector.Load(entries + column), seen = Vector.Equals(value, value);
                value = Vector.Abs(value) & seen;
                gaps += Vector<T>.Count - BitOperations.PopCount(Simd.Bits(seen));
                largest = Vector.MaxNative(largest, value);
                absolutes += value;
                squares = Simd.MultiplyAdd(value, value, squares);
            }

            absoluteSum += Simd.Sum(absolutes);
            squareSum += Simd.Sum(squares);
        }

        return new(double.CreateTruncating(Simd.Max(largest)), absoluteSum, squareSum, gaps);
    }
}
