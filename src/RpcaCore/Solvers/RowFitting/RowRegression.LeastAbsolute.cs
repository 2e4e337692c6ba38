using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Solvers.RowFitting;

/// <summary>The fit of least absolute residuals. It uses every reading whatever its state, and leaves the leverages behind.</summary>
internal sealed partial class RowRegression<T>
{
    // Reweighting takes short steps while the residuals are far beyond the knee, so a step is doubled while that goes downhill.
    private const int MostDoublings = 4;

    // Halvings that bring a bracket on a size from the whole range of double to a part in ten thousand.
    private const int MostHalvings = 24;

    private const int FewSizes = 64;

    /// <summary>
    /// Finds the way downhill for the sum of the absolute residuals, which are smoothed within <paramref name="knee"/>.
    /// </summary>
    /// <returns>That sum, and the length of its gradient.</returns>
    public (T Sum, T Slope) Downhill(T knee)
    {
        Span<Vector<T>> pulls = Vectors(_long), residuals = Vectors(_residuals), states = Vectors(_states);
        Vector<T> sum = default, knees = new(knee);
        for (int at = 0; at < pulls.Length; at++)
        {
            Vector<T> residual = residuals[at] * Vector.Abs(states[at]);
            pulls[at] = Simd.Clamp(residual, -knees, knees);
            sum += Vector.Abs(residual);
        }

        Span<T> downhill = _column.First(_basis.Rows);
        _column.Span.Clear();
        RowKernels<T>.Project(_basis, _long.Span, downhill);
        RowKernels<T>.Combine(_mixing, Coefficients, _factors.Span);
        RowKernels<T>.Project(_mixing, _factors.Span, _direction.Span);
        VectorOps.AddScaled(downhill, -T.One, _direction.First(downhill.Length));
        Work++;
        return (Vector.Sum(sum), T.Sqrt(VectorOps.Dot<T>(downhill, downhill)) / knee);
    }

    /// <summary>One step of reweighted least squares, after <see cref="Downhill"/>.</summary>
    public void StepDownhill(T knee)
    {
        WeighGram(knee);
        FactorGram(scale: _gram[0, 0], Observed);
        RowKernels<T>.Project(_root, _column.Span, _direction.Span);
        RowKernels<T>.Combine(_root, _direction.Span, _column.Span);
        RowKernels<T>.Combine(_basis, _column.Span, _long.Span);
        RowKernels<T>.Combine(_mixing, _column.Span, _direction.Span);

        Span<T> factorStep = _direction.First(_basis.Rows);
        T along = VectorOps.Dot<T>(factorStep, _factors.First(_basis.Rows)), square = VectorOps.Dot<T>(factorStep, factorStep);
        T length = T.One;
        for (int doubling = 0; doubling < MostDoublings && PullAt(length + length, knee) > along + ((length + length) * square); doubling++)
        {
            length += length;
        }

        VectorOps.AddScaled(_coefficients.First(_basis.Rows), length, _column.First(_basis.Rows));
        UpdateResiduals();
        Work += RefitWork;
    }

    /// <summary>Goes back to an earlier fit.</summary>
    public void Restore(ReadOnlySpan<T> coefficients)
    {
        coefficients.CopyTo(_coefficients.Span);
        UpdateResiduals();
        Work++;
    }

    /// <summary>Sets aside the readings whose residuals are beyond a level, keeps all others, and counts the first.</summary>
    public int SetAsideBeyond(T level)
    {
        Span<Vector<T>> residuals = Vectors(_residuals), states = Vectors(_states);
        Vector<T> count = default, levels = new(level);
        for (int at = 0; at < states.Length; at++)
        {
            Vector<T> present = Vector.Abs(states[at]), far = Vector.GreaterThan(Vector.Abs(residuals[at]), levels) & present;
            states[at] = present - far - far;
            count += far;
        }

        return int.CreateTruncating(Vector.Sum(count));
    }

    /// <summary>The size of residual that <paramref name="count"/> readings exceed.</summary>
    /// <remarks>Counting narrows a long row down to a few sizes, since a selection's time depends on the order of its values.</remarks>
    public T ResidualExceededBy(int count)
    {
        Span<Vector<T>> sizes = Vectors(_long), residuals = Vectors(_residuals), states = Vectors(_states);
        Vector<T> largest = default;
        for (int at = 0; at < sizes.Length; at++)
        {
            sizes[at] = Vector.Abs(residuals[at] * states[at]);
            largest = Vector.MaxNative(largest, sizes[at]);
        }

        (T low, T high, int beyondLow, int beyondHigh) = (T.Zero, Simd.Max(largest), Observed, 0);
        for (int halving = 0; beyondLow - beyondHigh > FewSizes; halving++)
        {
            if (halving == MostHalvings)
            {
                return high;
            }

            // The first guesses go down ever faster, as most rows span few decades.
            T middle = low > T.Zero ? T.Sqrt(low) * T.Sqrt(high) : T.ScaleB(high, -(4 << Math.Min(halving, 8)));
            int beyond = CountBeyond(sizes, middle);
            (low, high, beyondLow, beyondHigh) =
                beyond > count ? (middle, high, beyond, beyondHigh) : (low, middle, beyondLow, beyond);
        }

        Span<T> few = stackalloc T[FewSizes];
        int found = 0;
        for (int at = 0; at < sizes.Length; at++)
        {
            Vector<T> inside = Vector.GreaterThan(sizes[at], new(low)) & Vector.LessThanOrEqual(sizes[at], new(high));
            for (ulong lanes = Simd.Bits(inside); lanes != 0; lanes &= lanes - 1)
            {
                few[found++] = _long[(at * Vector<T>.Count) + BitOperations.TrailingZeroCount(lanes)];
            }
        }

        Work++;
        return found - 1 - (count - beyondHigh) is var place and >= 0 ? Selection.Nth(few[..found], place) : T.Zero;
    }

    private static int CountBeyond(ReadOnlySpan<Vector<T>> sizes, T level)
    {
        (int count, Vector<T> levels) = (0, new(level));
        foreach (Vector<T> size in sizes)
        {
            count += BitOperations.PopCount(Simd.Bits(Vector.GreaterThan(size, levels)));
        }

        return count;
    }

    /// <summary>How hard the readings still pull along the step whose fitted values are in the long scratch, at a length of it.</summary>
    private T PullAt(T length, T knee)
    {
        Span<Vector<T>> step = Vectors(_long), residuals = Vectors(_residuals), states = Vectors(_states);
        Vector<T> sum = default, knees = new(knee);
        for (int at = 0; at < step.Length; at++)
        {
            sum += step[at] * Vector.Abs(states[at]) * Simd.Clamp(residuals[at] - (step[at] * length), -knees, knees);
        }

        return Vector.Sum(sum);
    }

    private void WeighGram(T knee)
    {
        Span<Vector<T>> weights = Vectors(_long), residuals = Vectors(_residuals), states = Vectors(_states);
        Vector<T> knees = new(knee);
        for (int at = 0; at < weights.Length; at++)
        {
            weights[at] = Vector.Abs(states[at]) * knees / Vector.MaxNative(Vector.Abs(residuals[at]), knees);
        }

        for (int k = 0; k < _gram.Rows; k++)
        {
            _gram.PaddedRow(k).Clear();
            RowKernels<T>.Project(_mixing, _mixing.PaddedRow(k), _gram.Row(k));
        }

        RowKernels<T>.AddWeightedGram(_basis, _long.Span, _gram);
    }
}
