using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>One row of a block, with its padding.</summary>
internal readonly unsafe struct PaddedRow<T>(Block<T> block, int row)
    where T : unmanaged
{
    public T* Pointer { get; } = block.RowPointer(row);

    public nint Width { get; } = block.PaddedColumns;
}

/// <summary>The steps of fitting a complete row to an orthonormal basis, in spite of outliers.</summary>
internal static unsafe class RowFitKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostRefits = 16;

    /// <summary>The sum of the row's squares, and its largest residual.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static (T Squares, T Largest) Survey(PaddedRow<T> data, PaddedRow<T> fitted)
    {
        T* row = data.Pointer, fit = fitted.Pointer;
        nint width = data.Width;
        Vector<T> squares = default, largest = default;
        for (nint column = 0; column < width; column += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(row + column);
            squares += value * value;
            largest = Vector.MaxNative(largest, Vector.Abs(value - Vector.Load(fit + column)));
        }

        return (Vector.Sum(squares), Simd.Max(largest));
    }

    /// <summary>The mean size of the row's residuals, of which a gap has none.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static double MeanMisfit(PaddedRow<T> data, PaddedRow<T> fitted)
    {
        T* row = data.Pointer, fit = fitted.Pointer;
        Vector<T> sum = default, count = default;
        for (nint column = 0, width = data.Width; column < width; column += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(row + column), observed = Vector.Equals(value, value);
            sum += Vector.Abs(value - Vector.Load(fit + column)) & observed;
            count += observed & Vector<T>.One;
        }

        return Simd.Sum(sum) / Math.Max(Simd.Sum(count), 1);
    }

    /// <summary>
    /// Writes the residuals beyond a level as outliers, and returns the sum of the others' squares and the largest of them.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static (T Squares, T Largest) Split(PaddedRow<T> data, PaddedRow<T> fitted, PaddedRow<T> sparse, T level)
    {
        T* row = data.Pointer, fit = fitted.Pointer, outliers = sparse.Pointer;
        nint width = data.Width;
        Vector<T> squares = default, largest = default, levels = new(level);
        for (nint column = 0; column < width; column += Vector<T>.Count)
        {
            Vector<T> residual = Vector.Load(row + column) - Vector.Load(fit + column), size = Vector.Abs(residual);
            Vector<T> beyond = Vector.GreaterThan(size, levels), rest = Vector.AndNot(size, beyond);
            (residual & beyond).Store(outliers + column);
            squares += rest * rest;
            largest = Vector.MaxNative(largest, rest);
        }

        return (Vector.Sum(squares), Simd.Max(largest));
    }

    /// <summary>Lists the columns whose residual is beyond a level. The list needs room for four more than the width.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static int Support(PaddedRow<T> data, PaddedRow<T> fitted, T level, Buffer<int> columns)
    {
        T* row = data.Pointer, fit = fitted.Pointer;
        nint width = data.Width;
        var levels = new Vector<T>(level);
        int count = 0;
        for (nint start = 0; start < width; start += 64)
        {
            ulong beyond = 0;
            for (nint column = Math.Min(start + 64, width) - Vector<T>.Count; column >= start; column -= Vector<T>.Count)
            {
                Vector<T> size = Vector.Abs(Vector.Load(row + column) - Vector.Load(fit + column));
                beyond = (beyond << Vector<T>.Count) | Simd.Bits(Vector.GreaterThan(size, levels));
            }

            // Four at a time, wanted or not, because a branch for each would be mispredicted.
            int* next = columns.Pointer + count;
            count += BitOperations.PopCount(beyond);
            do
            {
                next[0] = (int)start + TakeLowest(ref beyond);
                next[1] = (int)start + TakeLowest(ref beyond);
                next[2] = (int)start + TakeLowest(ref beyond);
                next[3] = (int)start + TakeLowest(ref beyond);
                next += 4;
            }
            while (beyond != 0);
        }

        return count;
    }

    /// <summary>
    /// Moves the coefficients to the least-squares fit of the entries off the support. Projecting again after setting outliers aside
    /// only subtracts their share from the plain projection, so a step costs in proportion to the support and not to the row.
    /// </summary>
    /// <param name="row">The readings.</param>
    /// <param name="basis">One row for each column of the data.</param>
    /// <param name="support">The columns set aside.</param>
    /// <param name="projection">The coefficients of the whole row.</param>
    /// <param name="coefficients">The fit so far.</param>
    /// <param name="scratch">As long as the support.</param>
    /// <param name="enoughSquared">The squared error that the coefficients may keep.</param>
    public static void Refit(PaddedRow<T> row, Block<T> basis, ReadOnlySpan<int> support, PaddedRow<T> projection,
        PaddedRow<T> coefficients, Buffer<T> scratch, T enoughSquared)
    {
        T before = T.Zero;
        for (int step = 0; step < MostRefits; step++)
        {
            T moved = (basis.PaddedColumns / Vector<T>.Count) switch
            {
                1 => StepInRegisters<One>(row.Pointer, basis, support, projection.Pointer, coefficients.Pointer),
                2 => StepInRegisters<Two>(row.Pointer, basis, support, projection.Pointer, coefficients.Pointer),
                3 => StepInRegisters<Three>(row.Pointer, basis, support, projection.Pointer, coefficients.Pointer),
                _ => Step(row.Pointer, basis, support, projection.Pointer, coefficients.Pointer, scratch.Pointer),
            };

            // Steps shrink by a steady factor, so the next would be about moved² / before.
            if (moved * moved <= enoughSquared * T.MaxNative(before, moved))
            {
                return;
            }

            before = moved;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int TakeLowest(ref ulong bits)
    {
        int position = BitOperations.TrailingZeroCount(bits);
        bits &= bits - 1;
        return position;
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static T StepInRegisters<TVectors>(T* row, Block<T> basis, ReadOnlySpan<int> support, T* projection, T* coefficients)
        where TVectors : ICount
    {
        Vector<T> old0 = Part<TVectors>(coefficients, 0), old1 = Part<TVectors>(coefficients, 1), old2 = Part<TVectors>(coefficients, 2);
        Vector<T> new0 = Part<TVectors>(projection, 0), new1 = Part<TVectors>(projection, 1), new2 = Part<TVectors>(projection, 2);
        foreach (int column in support)
        {
            T* direction = basis.Pointer + (column * basis.Stride);
            Vector<T> v0 = Part<TVectors>(direction, 0), v1 = Part<TVectors>(direction, 1), v2 = Part<TVectors>(direction, 2);
            Vector<T> fit = v0 * old0;
            fit = TVectors.Value > 1 ? Simd.MultiplyAdd(v1, old1, fit) : fit;
            fit = TVectors.Value > 2 ? Simd.MultiplyAdd(v2, old2, fit) : fit;
            Vector<T> shortfall = Simd.SumInEveryLane(fit) - new Vector<T>(row[column]);
            new0 = Simd.MultiplyAdd(shortfall, v0, new0);
            new1 = TVectors.Value > 1 ? Simd.MultiplyAdd(shortfall, v1, new1) : new1;
            new2 = TVectors.Value > 2 ? Simd.MultiplyAdd(shortfall, v2, new2) : new2;
        }

        new0.Store(coefficients);
        Vector<T> moved = (new0 - old0) * (new0 - old0);
        if (TVectors.Value > 1)
        {
            new1.Store(coefficients + Vector<T>.Count);
            moved += (new1 - old1) * (new1 - old1);
        }

        if (TVectors.Value > 2)
        {
            new2.Store(coefficients + (2 * Vector<T>.Count));
            moved += (new2 - old2) * (new2 - old2);
        }

        return Vector.Sum(moved);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> Part<TVectors>(T* entries, int index)
        where TVectors : ICount => index < TVectors.Value ? Vector.Load(entries + (index * Vector<T>.Count)) : default;

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static T Step(T* row, Block<T> basis, ReadOnlySpan<int> support, T* projection, T* coefficients, T* shortfalls)
    {
        nint width = basis.PaddedColumns;
        for (int index = 0; index < support.Length; index++)
        {
            T* direction = basis.Pointer + (support[index] * basis.Stride);
            Vector<T> fit = default;
            for (nint part = 0; part < width; part += Vector<T>.Count)
            {
                fit = Simd.MultiplyAdd(Vector.Load(direction + part), Vector.Load(coefficients + part), fit);
            }

            shortfalls[index] = Vector.Sum(fit) - row[support[index]];
        }

        Vector<T> moved = default;
        for (nint part = 0; part < width; part += Vector<T>.Count)
        {
            Vector<T> next = Vector.Load(projection + part);
            for (int index = 0; index < support.Length; index++)
            {
                next = Simd.MultiplyAdd(
                    new Vector<T>(shortfalls[index]), Vector.Load(basis.Pointer + (support[index] * basis.Stride) + part), next);
            }

            Vector<T> change = next - Vector.Load(coefficients + part);
            moved = Simd.MultiplyAdd(change, change, moved);
            next.Store(coefficients + part);
        }

        return Vector.Sum(moved);
    }
}
