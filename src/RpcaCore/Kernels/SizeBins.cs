using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>Counts magnitudes in bins of a sixteenth of an octave, which the exponent and four more bits of a double name.</summary>
internal static unsafe class SizeBins
{
    public const int Shift = 48;

    private const int BufferLength = 512;

    /// <summary>Counts the entries of M - L in some of the rows. The outer bins take all beyond them, and the last NaN.</summary>
    /// <param name="data">M.</param>
    /// <param name="lowRank">L.</param>
    /// <param name="factors">One row, by which the columns are multiplied; or none.</param>
    /// <param name="still">One row, whose <see cref="Repeats"/> are passed over; or none.</param>
    /// <param name="rows">The first row to count, and the step to the next.</param>
    /// <param name="firstBin">The name of the first bin.</param>
    /// <param name="countsZeros">If false, an entry that is zero in M goes in the last bin.</param>
    /// <param name="counts">The bins.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Count<T>(
        Block<T> data, Block<T> lowRank, Block<T> factors, Block<T> still, (int First, int Step) rows, long firstBin, bool countsZeros,
        Span<int> counts)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The bins are found in lanes of 32 bits, of which a double's upper one holds its name.
        bool isSingle = typeof(T) == typeof(float);
        int lanes = sizeof(T) / sizeof(int), last = counts.Length - 1;
        Vector<int> first = new((int)firstBin - (isSingle ? (1023 - 127) << 4 : 0)), lasts = new(last);
        Vector<T> leavesOut = countsZeros ? default : Vector<T>.AllBitsSet;
        int* bins = stackalloc int[BufferLength + Vector<int>.Count];
        int filled = 0;
        fixed (int* totals = counts)
        {
            for (int row = rows.First; row < data.Rows; row += rows.Step)
            {
                if (still.Rows > 0 && Repeats(data, row, still))
                {
                    continue;
                }

                T* m = data.RowPointer(row), l = lowRank.RowPointer(row);
                for (int column = 0; column < data.Columns; column += Vector<T>.Count)
                {
                    Vector<T> value = Vector.Load(m + column), misfit = value - Vector.Load(l + column);
                    misfit = factors.Rows > 0 ? misfit * Vector.Load(factors.Pointer + column) : misfit;
                    Vector<int> bits = Vector.Abs(misfit | (Vector.Equals(value, Vector<T>.Zero) & leavesOut)).As<T, int>();
                    Vector<int> names = isSingle ? bits >>> 19 : bits >>> 16;
                    Vector.Min(Vector.Max(names - first, Vector<int>.Zero), lasts).Store(bins + filled);
                    filled += lanes * Math.Min(Vector<T>.Count, data.Columns - column);
                    if (filled >= BufferLength)
                    {
                        Tally(bins + lanes - 1, bins + filled, lanes, totals);
                        filled = 0;
                    }
                }
            }

            Tally(bins + lanes - 1, bins + filled, lanes, totals);
        }
    }

    /// <summary>Whether three quarters of a row's values are exactly those of another row. The rest may be outliers.</summary>
    public static bool Repeats<T>(Block<T> data, int row, Block<T> other)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int observed, int equal) = NoiseKernel<T>.CountWithin(data.Band(row, 1), other, 0, T.Zero);
        return equal > 0 && 4 * equal >= 3 * observed;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Tally(int* bin, int* end, int step, int* totals)
    {
        for (; bin + (3 * step) < end; bin += 4 * step)
        {
            totals[(uint)bin[0]]++;
            totals[(uint)bin[step]]++;
            totals[(uint)bin[2 * step]]++;
            totals[(uint)bin[3 * step]]++;
        }

        for (; bin < end; bin += step)
        {
            totals[(uint)*bin]++;
        }
    }
}
