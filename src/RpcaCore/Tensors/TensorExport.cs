using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Tensors.Entries;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

/// <summary>How a fit ended. Its amounts are in the data's unit.</summary>
/// <param name="Status">Converged, or the limit that was reached.</param>
/// <param name="Stage">The last stage.</param>
/// <param name="Settings">The last settings, with the ranks that L has.</param>
/// <param name="Motion">The root mean squares of L's last change, and of L.</param>
/// <param name="HeldNoise">The misfit of the held-out entries.</param>
/// <param name="Leverage">The most that one entry weighs in its own fit.</param>
internal readonly record struct Outcome(
    SolveStatus Status, Stage Stage, Settings Settings, (double Change, double Size) Motion, double HeldNoise, double Leverage)
{
    /// <summary>Those of this fit and of the ones before it.</summary>
    public int Iterations { get; init; }

    /// <summary>Whether L is of low rank along several axes, so that it has far fewer unknowns than any unfolding's.</summary>
    public bool IsStiff { get; init; }

    public bool IsClear => Stage == Stage.Exact || Settings.IsClear;

    /// <summary>Those that are known already.</summary>
    public SolveDoubts Doubts { get; init; }
}

/// <summary>Writes S for a finished L, and reports on the two.</summary>
internal static class TensorExport
{
    /// <summary>The standard deviations beyond which a misfit is an outlier.</summary>
    public const double OutlierCut = 4;

    // A solver's own errors have heavier tails than noise.
    private const double CutOverTolerance = 8;

    public static SolveReport Run<T>(Misfits<T> misfits, Outcome outcome, bool leavesNoiseOut)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (Shape shape, Survey survey, Settings last) = (misfits.Shape, misfits.Survey, outcome.Settings);
        (bool isExact, PerAxis<int> ranks) = (outcome.Stage == Stage.Exact, last.Ranks);
        double size = Math.Max(survey.Spread, outcome.Motion.Size - Math.Abs(survey.Centre));
        double exactCut = Math.Max(CutOverTolerance * misfits.Tolerance * size, 16 * misfits.Negligible);
        Bound cut = isExact
            ? new(0, exactCut * survey.Unit)
            : new Bound(last.Noise * last.Optimism, misfits.LeastNoise * survey.Unit).Times(OutlierCut);
        (double residual, double squares) =
            misfits.Sweeper.Run(new ExportStep<T>(cut, keepsNoise: !isExact && !leavesNoiseOut, survey.Unit), misfits.Parts, misfits.Sums);

        // The fibres that have unknowns of their own are measured once more, against the cut.
        int? fibreAxis = Verdicts.OnlyLowAxis(shape, ranks, observed: 1);
        misfits.FollowFibres(fibreAxis, exactCut, double.PositiveInfinity);
        SolveDoubts doubts = outcome.Doubts | Verdicts.Doubts(new(shape, ranks, misfits.Counts, misfits.Sums)
        {
            IsExact = isExact,
            IsClear = outcome.IsClear,
            IsZero = squares == 0,
            HasLostFibre = isExact && (misfits.Levels.LoudestFibre > 1 || outcome.Motion.Change > exactCut),
            HasShortFibre = fibreAxis is { } axis && misfits.Levels.FewestInFibre <= ranks[axis],
            Leverage = outcome.Leverage,
            Unpredicted = outcome.HeldNoise / survey.Spread,
        });
        return new()
        {
            Status = outcome.Status == SolveStatus.Converged && doubts != SolveDoubts.None ? SolveStatus.Doubtful : outcome.Status,
            Doubts = doubts,
            Rank = Verdicts.Largest(ranks),
            Residual = squares > 0 ? Math.Sqrt(residual / squares) : 0,
            Noise = isExact ? 0 : last.Noise * Math.Sqrt(last.Optimism) * survey.Unit,
            IsRefit = outcome.Stage != Stage.Splitting,
            Outliers = (long)VectorOps.Sum(misfits.Sums[0]),
            Gaps = shape.Count - (long)misfits.Values,
        };
    }

    /// <summary>Nothing is known of L in a slice without a value. Returns the number of such slices.</summary>
    public static int BlankEmptySlices<T>(Shape shape, SliceValues counts, Span<T> lowRank)
        where T : IFloatingPointIeee754<T>
    {
        int empty = 0;
        for (int axis = 0; axis < shape.Axes; axis++)
        {
            for (int index = 0, stride = shape.Stride(axis); index < shape[axis]; index++)
            {
                empty += counts[axis][index] == 0 ? 1 : 0;
                for (long start = index * stride; counts[axis][index] == 0 && start < shape.Count; start += stride * shape[axis])
                {
                    lowRank.Slice((int)start, stride).Fill(T.NaN);
                }
            }
        }

        return empty;
    }
}
