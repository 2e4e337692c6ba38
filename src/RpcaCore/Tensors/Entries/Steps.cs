using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Tensors.Entries;

/// <summary>A bound on a misfit: a multiple of the entry's level, but no less than an amount in the data's own units.</summary>
internal readonly record struct Bound(double Levels, double Least)
{
    public Bound Times(double factor) => new(factor * Levels, factor * Least);
}

/// <summary>Sets L and the L before it to a constant, and counts the values of each slice.</summary>
internal readonly struct StartStep<T>(double value) : ISummingStep<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector<T> _value = Simd.Broadcast<T>(value);

    public static bool WritesOther => true;

    public static bool SumsSlices => true;

    public (Vector<T> First, Vector<T> Second) Sums => default;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<T> Apply(Vector<T> data, ref Vector<T> fit, ref Vector<T> other, Vector<T> level)
    {
        (fit, other) = (_value / level, _value);
        return Vector.Equals(data, data) & Vector<T>.One;
    }
}

/// <summary>
/// Brings the filter's result back to the data's units, and sums each slice's misfits, none counting for more than twice the noise.
/// The two sums are those of the squares of L's last change, and of L.
/// </summary>
internal struct MeasureStep<T>(double momentum, Bound noise, double unit, bool isFiltered) : ISummingStep<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector<T> _momentum = Simd.Broadcast<T>(momentum), _perUnit = Simd.Broadcast<T>(1 / unit);
    private readonly Vector<T> _most = Simd.Broadcast<T>(2 * noise.Levels), _least = Simd.Broadcast<T>(noise.Least);
    private readonly Vector<T> _isFiltered = isFiltered ? Vector<T>.AllBitsSet : default;
    private Vector<T> _changes, _squares;

    public static bool WritesOther => false;

    public static bool SumsSlices => true;

    public readonly (Vector<T> First, Vector<T> Second) Sums => (_changes, _squares);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<T> Apply(Vector<T> data, ref Vector<T> fit, ref Vector<T> other, Vector<T> level)
    {
        fit = Vector.ConditionalSelect(_isFiltered, fit * level, fit);
        Vector<T> change = fit - other, scaledChange = change * _perUnit, scaled = fit * _perUnit;
        (_changes, _squares) = (Simd.MultiplyAdd(scaledChange, scaledChange, _changes), Simd.MultiplyAdd(scaled, scaled, _squares));
        Vector<T> misfit = Vector.MaxNative(Vector.Abs(data - Simd.MultiplyAdd(_momentum, change, fit)), _least);
        return Vector.Equals(data, data) & Vector.MinNative(misfit / level, _most);
    }
}

/// <summary>
/// Makes the filter's input, in units of the levels: L, carried on by its momentum, plus the pull of each value. A pull is the misfit
/// up to a knee, as in Huber's estimator, and fades beyond a cut. The two sums are those of the squares of the pulls, and of L's last
/// change.
/// </summary>
internal struct PullStep<T>(double momentum, Bound knee, Bound cut, double mostLag) : ISummingStep<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Where L is still moving, a large misfit is more likely its own lag than an outlier.
    private const double KneeOverChange = 2;
    private const double CutOverChange = 16;

    private readonly Vector<T> _momentum = Simd.Broadcast<T>(momentum), _mostLag = Simd.Broadcast<T>(mostLag);
    private readonly Vector<T> _knee = Simd.Broadcast<T>(knee.Levels), _leastKnee = Simd.Broadcast<T>(knee.Least);
    private readonly Vector<T> _cut = Simd.Broadcast<T>(cut.Levels), _leastCut = Simd.Broadcast<T>(cut.Least);
    private Vector<T> _pulls, _changes;

    public static bool WritesOther => true;

    public static bool SumsSlices => false;

    public readonly (Vector<T> First, Vector<T> Second) Sums => (_pulls, _changes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<T> Apply(Vector<T> data, ref Vector<T> fit, ref Vector<T> other, Vector<T> level)
    {
        Vector<T> change = fit - other, ahead = Simd.MultiplyAdd(_momentum, change, fit), inverse = Vector<T>.One / level;
        Vector<T> misfit = Vector.Equals(data, data) & (data - ahead), lag = Vector.MinNative(Vector.Abs(change), _mostLag * level);
        Vector<T> knee = Vector.MaxNative(Vector.MaxNative(_knee * level, _leastKnee), lag * Simd.Broadcast<T>(KneeOverChange));
        Vector<T> ratio = misfit / Vector.MaxNative(Vector.MaxNative(_cut * level, _leastCut), lag * Simd.Broadcast<T>(CutOverChange));

        // The bound keeps the squares of faded pulls from being subnormal, which is slow.
        ratio = Vector.MinNative(ratio * ratio, Simd.Broadcast<T>(1e4));
        Vector<T> pull = Simd.Clamp(misfit, -knee, knee) * inverse / Simd.MultiplyAdd(ratio, ratio, Vector<T>.One);
        change *= inverse;
        (_pulls, _changes) = (Simd.MultiplyAdd(pull, pull, _pulls), Simd.MultiplyAdd(change, change, _changes));
        (fit, other) = (Simd.MultiplyAdd(ahead, inverse, pull), fit);
        return level;
    }
}

/// <summary>Writes S, and counts each slice's outliers. The two sums are those of the squares of M - L - S, and of M.</summary>
internal struct ExportStep<T>(Bound cut, bool keepsNoise, double unit) : ISummingStep<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector<T> _cut = Simd.Broadcast<T>(cut.Levels), _leastCut = Simd.Broadcast<T>(cut.Least);
    private readonly Vector<T> _keepsNoise = keepsNoise ? Vector<T>.AllBitsSet : default, _perUnit = Simd.Broadcast<T>(1 / unit);
    private Vector<T> _residuals, _squares;

    public static bool WritesOther => true;

    public static bool SumsSlices => true;

    public readonly (Vector<T> First, Vector<T> Second) Sums => (_residuals, _squares);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<T> Apply(Vector<T> data, ref Vector<T> fit, ref Vector<T> other, Vector<T> level)
    {
        Vector<T> isValue = Vector.Equals(data, data), misfit = isValue & (data - fit);
        Vector<T> rounding = Vector.Abs(fit) * Simd.Broadcast<T>(64 * Simd.Epsilon<T>());
        Vector<T> isOutlier = Vector.GreaterThan(Vector.Abs(misfit), Vector.MaxNative(_cut * level, _leastCut) + rounding);
        other = (isOutlier | _keepsNoise) & misfit;
        Vector<T> residual = (misfit - other) * _perUnit, value = (isValue & data) * _perUnit;
        (_residuals, _squares) = (Simd.MultiplyAdd(residual, residual, _residuals), Simd.MultiplyAdd(value, value, _squares));
        return isOutlier & Vector<T>.One;
    }
}
