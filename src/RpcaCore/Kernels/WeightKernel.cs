using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>Sums over entries, each of which counts by some measure of its own.</summary>
/// <param name="Count">The sum of that measure.</param>
/// <param name="Sizes">That of the clamped misfits, in units of the noise.</param>
/// <param name="Shares">That of the floor's share in each entry's variance.</param>
internal readonly record struct FloorSums(double Count, double Sizes, double Shares)
{
    public FloorSums Plus(FloorSums other) => new(Count + other.Count, Sizes + other.Sizes, Shares + other.Shares);
}

/// <summary>The loops over a row whose entries each have a weight w, which is the inverse of a standard deviation.</summary>
internal static unsafe class WeightKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double LightWeight = 0.3;

    /// <summary>Writes NaN where the weight is zero, but for the padding.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void MarkGaps(Block<T> weights, Block<T> entries)
    {
        for (int row = 0; row < weights.Rows; row++)
        {
            T* w = weights.RowPointer(row), m = entries.RowPointer(row);
            for (nint column = 0; column < weights.PaddedColumns; column += Vector<T>.Count)
            {
                Vector<T> isGap = Vector.Equals(Vector.Load(w + column), Vector<T>.Zero);
                Vector.ConditionalSelect(isGap, new(T.NaN), Vector.Load(m + column)).Store(m + column);
            }
        }

        entries.ClearPadding();
    }

    /// <summary>Adds the square of a floor to each variance 1 / w², and writes the new weights times each column's factor.</summary>
    /// <remarks>A weight of 1 stays 1. The target may be the weights.</remarks>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Temper(Block<T> weights, double floor, Block<T> factors, Block<T> target)
    {
        Vector<T> square = Simd.Broadcast<T>(floor * floor), gain = Simd.Broadcast<T>(Math.Sqrt(1 + (floor * floor)));
        for (int row = 0; row < weights.Rows; row++)
        {
            T* w = weights.RowPointer(row), result = target.RowPointer(row);
            for (nint column = 0; column < weights.PaddedColumns; column += Vector<T>.Count)
            {
                Vector<T> weight = Vector.Load(w + column), factor = factors.Rows > 0 ? gain * Vector.Load(factors.Pointer + column) : gain;
                (weight * factor / Vector.SquareRoot(Simd.MultiplyAdd(weight * weight, square, Vector<T>.One))).Store(result + column);
            }
        }
    }

    /// <summary>Writes M and L times the tempered weights, with a gap for each entry that says nothing of the noise.</summary>
    /// <param name="row">The row, with the tempered weights as its inverse levels.</param>
    /// <param name="weights">The weights before they were tempered.</param>
    /// <param name="floor">What tempered them.</param>
    /// <param name="noise">That of an entry of weight 1.</param>
    /// <param name="tellingSize">The share of its own noise that the misfit of a light entry must reach to say anything.</param>
    /// <param name="data">Gets M.</param>
    /// <param name="lowRank">Gets L.</param>
    /// <returns>The sums over the entries whose variance is mostly the floor, and over those where it is mostly their own.</returns>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static (FloorSums Heavy, FloorSums Light) Whiten(
        in NoisyRow<T> row, PaddedRow<T> weights, double floor, double noise, double tellingSize, PaddedRow<T> data, PaddedRow<T> lowRank)
    {
        Vector<T> square = Simd.Broadcast<T>(floor * floor), inverse = Simd.Broadcast<T>(1 / noise), one = Vector<T>.One;
        Vector<T> heavy = default, heavySizes = default, heavyShares = default;
        Vector<T> light = default, lightSizes = default, lightShares = default;
        for (nint column = 0; column < row.Width; column += Vector<T>.Count)
        {
            Vector<T> weight = Vector.Load(weights.Pointer + column), tempered = Vector.Load(row.InverseLevels + column);
            Vector<T> value = Vector.Load(row.Data + column) * tempered, fit = Vector.Load(row.LowRank + column) * tempered;
            Vector<T> size = Vector.Abs(value - fit) * inverse, isEntry = Vector.GreaterThan(weight, Vector<T>.Zero);
            Vector<T> isMute = isEntry & Vector.LessThan(tempered, Simd.Broadcast<T>(LightWeight))
                & Vector.LessThan(size, Simd.Broadcast<T>(tellingSize));
            Vector.ConditionalSelect(isMute, new(T.NaN), value).Store(data.Pointer + column);
            fit.Store(lowRank.Pointer + column);

            Vector<T> counts = Vector.AndNot(Vector.Equals(value, value) & isEntry, isMute), own = one / (one + (weight * weight * square));
            Vector<T> share = one - own, asHeavy = (share * share) & counts, asLight = (own * own) & counts;
            size = Vector.MinNative(size & counts, Simd.Broadcast<T>(NoiseKernel<T>.Clamp));
            (heavy, heavySizes, heavyShares) = (heavy + asHeavy, heavySizes + (asHeavy * size), heavyShares + (asHeavy * share));
            (light, lightSizes, lightShares) = (light + asLight, lightSizes + (asLight * size), lightShares + (asLight * share));
        }

        return (new(Simd.Sum(heavy), Simd.Sum(heavySizes), Simd.Sum(heavyShares)),
            new(Simd.Sum(light), Simd.Sum(lightSizes), Simd.Sum(lightShares)));
    }

    /// <summary>Writes each entry's precision, its inverse level squared times Cauchy's weight; and M - L. Gaps get zeros.</summary>
    /// <param name="row">The row.</param>
    /// <param name="inverseLevel">One over the row's level, which the precisions leave out. Zero gives every entry its full weight.</param>
    /// <param name="cut">The size at which an entry has half its weight.</param>
    /// <param name="precisions">Gets the precisions.</param>
    /// <param name="misfits">Gets the misfits.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Weigh<TComplex>(in NoisyRow<T> row, T inverseLevel, double cut, PaddedRow<T> precisions, PaddedRow<T> misfits)
        where TComplex : IFlag
    {
        Vector<T> factor = new(inverseLevel / T.CreateTruncating(cut));
        for (nint column = 0; column < row.Width; column += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(row.Data + column), observed = Vector.Equals(value, value);
            Vector<T> inverse = Vector.Load(row.InverseLevels + column) & observed;
            Vector<T> misfit = (value - Vector.Load(row.LowRank + column)) & observed;
            (inverse * inverse / (Vector<T>.One + NoiseKernel<T>.Square<TComplex>(misfit * inverse * factor)))
                .Store(precisions.Pointer + column);
            misfit.Store(misfits.Pointer + column);
        }
    }
}
