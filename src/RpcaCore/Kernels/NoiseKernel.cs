using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>One row of M and of L, and for each column the inverse of its level of noise, which is zero in the padding.</summary>
internal readonly unsafe struct NoisyRow<T>(Block<T> data, Block<T> lowRank, int row, Block<T> inverseLevels)
    where T : unmanaged
{
    public T* Data { get; } = data.RowPointer(row);

    public T* LowRank { get; } = lowRank.RowPointer(row);

    public T* InverseLevels { get; } = inverseLevels.Pointer;

    public nint Width { get; } = data.PaddedColumns;

    public int Padding { get; } = data.PaddedColumns - data.Columns;
}

/// <summary>What <see cref="NoiseKernel{T}.Split"/> finds in a row.</summary>
/// <param name="Observed">Its entries that are no gaps.</param>
/// <param name="Outliers">Those beyond the row's own noise.</param>
/// <param name="Unexplained">Those beyond the typical noise that L also misses by a good part of its own size.</param>
/// <param name="Residual">The squares of M - L - S.</param>
internal readonly record struct RowTally(int Observed, int Outliers, int Unexplained, double Residual);

/// <summary>The loops that measure a row's noise and weigh its entries by it. A complex entry is judged by its modulus.</summary>
internal static unsafe class NoiseKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Sizes in units of the noise are clamped here before they are averaged, which leaves outliers little say.</summary>
    public const double Clamp = 1.5;

    // An entry is unexplained if L misses it by this share of its own size.
    private const double MissedShare = 0.25;

    /// <summary>Measures the row's misfits, each over its column's level.</summary>
    /// <param name="row">The row.</param>
    /// <param name="factor">Brings those misfits into units of the noise.</param>
    /// <param name="usual">A row to compare L with.</param>
    /// <returns>The sum of their clamped sizes; their number; and the squares of L and of L less that row, over those levels.</returns>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static (T Sum, T Count, T Squares, T Departures) Measure(in NoisyRow<T> row, T factor, PaddedRow<T> usual)
    {
        T* m = row.Data, l = row.LowRank, inverses = row.InverseLevels, usuals = usual.Pointer;
        Vector<T> factors = new(factor), clamp = Simd.Broadcast<T>(Clamp);
        Vector<T> sum = default, count = default, squares = default, departures = default;
        for (nint column = 0, width = row.Width; column < width; column += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(m + column), fit = Vector.Load(l + column), inverse = Vector.Load(inverses + column);
            Vector<T> observed = Vector.Equals(value, value), whitened = fit * inverse;
            Vector<T> departure = (fit - Vector.Load(usuals + column)) * inverse;
            sum += Vector.MinNative(Vector.Abs((value - fit) * inverse * factors) & observed, clamp);
            count += observed & Vector<T>.One;
            squares = Simd.MultiplyAdd(whitened, whitened, squares);
            departures = Simd.MultiplyAdd(departure, departure, departures);
        }

        return (Vector.Sum(sum), Vector.Sum(count) - T.CreateTruncating(row.Padding), Vector.Sum(squares), Vector.Sum(departures));
    }

    /// <summary>Adds each weighted, clamped size to its column in the first row of the sums, and the weight in the second.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void AddToColumns(in NoisyRow<T> row, T factor, T weight, Block<T> sums)
    {
        T* m = row.Data, l = row.LowRank, inverses = row.InverseLevels, sizes = sums.RowPointer(0), counts = sums.RowPointer(1);
        Vector<T> factors = new(factor), weights = new(weight), clamp = Simd.Broadcast<T>(Clamp);
        for (nint column = 0, width = row.Width; column < width; column += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(m + column), observed = Vector.Equals(value, value);
            Vector<T> size = Vector.Abs((value - Vector.Load(l + column)) * Vector.Load(inverses + column) * factors) & observed;
            Simd.MultiplyAdd(Vector.MinNative(size, clamp), weights, Vector.Load(sizes + column)).Store(sizes + column);
            (Vector.Load(counts + column) + (observed & weights)).Store(counts + column);
        }
    }

    /// <summary>
    /// One step of Cauchy's M-estimator, in units of the noise: L becomes itself plus the weighted misfit, times the step's length.
    /// </summary>
    /// <param name="row">The row, whose L is overwritten.</param>
    /// <param name="inverseLevel">One over the row's level.</param>
    /// <param name="cut">The size at which an entry has half its weight.</param>
    /// <param name="length">The step's length.</param>
    /// <param name="weights">Gets the weights.</param>
    /// <returns>The sum of the weights, and the squares of the weighted misfits.</returns>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static (T Weights, T Squares) Weigh<TComplex>(in NoisyRow<T> row, T inverseLevel, double cut, T length, PaddedRow<T> weights)
        where TComplex : IFlag
    {
        T* m = row.Data, l = row.LowRank, inverses = row.InverseLevels, w = weights.Pointer;
        Vector<T> factor = new(inverseLevel), lengths = new(length), cutSquared = Simd.Broadcast<T>(cut * cut);
        Vector<T> total = default, squares = default;
        for (nint column = 0, width = row.Width; column < width; column += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(m + column), fit = Vector.Load(l + column), inverse = Vector.Load(inverses + column) * factor;
            Vector<T> observed = Vector.Equals(value, value), misfit = ((value - fit) * inverse) & observed;
            Vector<T> weight = (cutSquared / (cutSquared + Square<TComplex>(misfit))) & observed, move = weight * misfit;
            Simd.MultiplyAdd(move, lengths, fit * inverse).Store(l + column);
            weight.Store(w + column);
            total += weight;
            squares = Simd.MultiplyAdd(move, move, squares);
        }

        return (Vector.Sum(total) - T.CreateTruncating(row.Padding), Vector.Sum(squares));
    }

    /// <summary>Counts a row's values, and those of them that L misses by no more than a level.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static (int Observed, int Within) CountWithin(Block<T> data, Block<T> lowRank, int row, T level)
    {
        T* m = data.RowPointer(row), l = lowRank.RowPointer(row);
        int observed = data.Columns - data.PaddedColumns, within = observed;
        for (int column = 0; column < data.Columns; column += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(m + column), size = Vector.Abs(value - Vector.Load(l + column));
            observed += BitOperations.PopCount(Simd.Bits(Vector.Equals(value, value)));
            within += BitOperations.PopCount(Simd.Bits(Vector.LessThanOrEqual(size, new(level))));
        }

        return (observed, within);
    }

    /// <summary>Writes the sign of each misfit that is beyond a cut, in units of its column's level, and zero for the others.</summary>
    /// <returns>The sum of those columns' leverages, which are given for a padded row.</returns>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static T SignsBeyond(in NoisyRow<T> row, T cut, ReadOnlySpan<T> leverages, PaddedRow<T> signs)
    {
        T* m = row.Data, l = row.LowRank, inverses = row.InverseLevels, s = signs.Pointer;
        Vector<T> high = new(cut), low = -high, sum = default;
        for (int column = 0; column < row.Width; column += Vector<T>.Count)
        {
            Vector<T> misfit = (Vector.Load(m + column) - Vector.Load(l + column)) * Vector.Load(inverses + column);
            Vector<T> above = Vector.GreaterThan(misfit, high), below = Vector.LessThan(misfit, low);
            ((above & Vector<T>.One) - (below & Vector<T>.One)).Store(s + column);
            sum += (above | below) & Vector.Create(leverages[column..]);
        }

        return Vector.Sum(sum);
    }

    /// <summary>Writes S: all of M - L, or only what is beyond the cut.</summary>
    /// <param name="row">The row.</param>
    /// <param name="cut">Where an outlier begins, in units of the columns' levels.</param>
    /// <param name="typicalCut">The same for a typical row.</param>
    /// <param name="keepsNoise">Whether S holds the noise too.</param>
    /// <param name="sparse">Gets S.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static RowTally Split<TComplex>(in NoisyRow<T> row, T cut, T typicalCut, bool keepsNoise, PaddedRow<T> sparse)
        where TComplex : IFlag
    {
        T* m = row.Data, l = row.LowRank, inverses = row.InverseLevels, s = sparse.Pointer;
        Vector<T> cuts = new(cut * cut), typical = new(typicalCut * typicalCut), share = Simd.Broadcast<T>(MissedShare * MissedShare);
        Vector<T> always = keepsNoise ? Vector<T>.AllBitsSet : default, residuals = default;
        int gaps = 0, outliers = 0, unexplained = 0;
        for (nint column = 0, width = row.Width; column < width; column += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(m + column), observed = Vector.Equals(value, value), fit = Vector.Load(l + column) & observed;
            Vector<T> misfit = (value - fit) & observed, inverse = Vector.Load(inverses + column);
            Vector<T> square = Square<TComplex>(misfit), whitened = square * inverse * inverse, fitSquare = Square<TComplex>(fit);
            Vector<T> isOutlier = Vector.GreaterThan(whitened, cuts), outlier = misfit & (isOutlier | always);
            outlier.Store(s + column);
            gaps += Vector<T>.Count - BitOperations.PopCount(Simd.Bits(observed));
            outliers += BitOperations.PopCount(Simd.Bits(isOutlier));
            unexplained += BitOperations.PopCount(
                Simd.Bits(Vector.GreaterThan(whitened, typical) & Vector.GreaterThan(square, share * fitSquare)));
            residuals = Simd.MultiplyAdd(misfit - outlier, misfit, residuals);
        }

        return new((int)row.Width - row.Padding - gaps, outliers, unexplained, Simd.Sum(residuals));
    }

    /// <summary>The square; of a complex entry, the mean of its parts' squares, in both.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> Square<TComplex>(Vector<T> value)
        where TComplex : IFlag
    {
        Vector<T> square = value * value;
        return TComplex.IsSet ? (square + Simd.SwapPairs(square)) * T.CreateTruncating(0.5) : square;
    }
}
