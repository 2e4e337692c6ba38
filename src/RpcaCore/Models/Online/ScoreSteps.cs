using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Online;

/// <summary>Steps of weighted least squares for one row's scores, each of which is drawn toward zero by its direction's variance.</summary>
internal sealed class ScoreSteps<T>(Arena arena, int capacity)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Block<double> _gram = arena.Block<double>(capacity, capacity);
    private readonly RidgeSolver _solver = new(arena, capacity);
    private readonly Block<double> _vectors = arena.Block<double>(4, capacity);
    private readonly Buffer<T> _short = arena.Buffer<T>(capacity);

    public Span<double> Scores => _vectors.Row(0);

    /// <summary>The passes over the basis since <see cref="Begin"/>.</summary>
    public int Passes { get; private set; }

    public void Begin()
    {
        Scores.Clear();
        Passes = 0;
    }

    /// <summary>Forms the Gram matrix for the steps to come.</summary>
    public void Measure(MovingBasis<T> basis, PaddedRow<T> weights)
    {
        BasisKernels<T>.WeightedGram(basis.Directions, weights, _gram);
        Passes++;
    }

    /// <summary>
    /// Takes a step, and returns the mean of its squares. The Gram matrix may be of earlier weights, so the step's length is the best one
    /// under the present weights, and the fit cannot run away.
    /// </summary>
    /// <param name="basis">The basis.</param>
    /// <param name="noise">The variance of the readings' noise, over that by which the row's scores are larger than usual.</param>
    /// <param name="rows">The fit, which moves; the weights; and the misfits times those, which are overwritten.</param>
    public double Take(MovingBasis<T> basis, double noise, Block<T> rows)
    {
        int count = basis.Count;
        Span<double> scores = Scores[..count], prior = _vectors.Row(1)[..count];
        Span<double> slope = _vectors.Row(2)[..count], move = _vectors.Row(3)[..count];
        RowKernels<T>.Project(basis.Directions, rows.PaddedRow(2), _short.Span);
        for (int k = 0; k < count; k++)
        {
            prior[k] = noise / (basis.Variance(k) + 1);
            move[k] = slope[k] = double.CreateTruncating(_short[k]) - (prior[k] * scores[k]);
        }

        _solver.Solve(_gram, prior, 8 * Simd.Epsilon<T>(), move);
        Passes += 2;

        // The direction is scaled to at most 1, so that its squares are finite.
        double largest = Reductions.LargestMagnitude<double>(move), curvature = 0;
        if (!double.IsNormal(largest))
        {
            return 0;
        }

        for (int k = 0; k < count; k++)
        {
            _short[k] = T.CreateTruncating(move[k] /= largest);
            curvature += prior[k] * move[k] * move[k];
        }

        RowKernels<T>.Combine(basis.Directions, _short.Span, rows.PaddedRow(2));
        double length = VectorOps.Dot<double>(slope, move) / (curvature + WeightedSquares(Lanes<T>.Row(rows, 1), Lanes<T>.Row(rows, 2)));
        VectorOps.AddScaled(scores, length, move);
        VectorOps.AddScaled(rows.PaddedRow(0), T.CreateTruncating(length), rows.PaddedRow(2));
        return length * length * VectorOps.Dot<double>(move, move) / count;
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static double WeightedSquares(ReadOnlySpan<Vector<T>> weights, ReadOnlySpan<Vector<T>> values)
    {
        Vector<T> sum = default;
        for (int at = 0; at < values.Length; at++)
        {
            sum += weights[at] * values[at] * values[at];
        }

        return Simd.Sum(sum);
    }
}
