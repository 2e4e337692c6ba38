using System.Numerics;
using RpcaCore.Solvers.Problems;
using RpcaCore.Tensors.Entries;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

/// <summary>
/// Lets the default matrix solver compete with a finished Tucker fit, on the entries that the fit held out. It can win where the other
/// axes add nothing, or are too short to show what they add.
/// </summary>
internal sealed class UnfoldingContest<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The ranks of so small a tensor can mislead, and trying every axis costs little.
    private const int FewEntries = 1 << 14;

    // An axis whose rank is above this share of its length cannot tell outliers or fill gaps by itself.
    private const double MostRankShare = 0.7;

    // With fewer values, a fit without a low axis is no sign of one that was missed, and a matrix is slow to show that it has none.
    private const double LeastObserved = 0.25;

    // The standard errors within which two fits are tied.
    private const double Tie = 1.5;

    // The levels of noise start equal, and are near their final values after this many passes.
    private const int LevelPasses = 3;

    private readonly Misfits<T> _misfits;
    private readonly TuckerFilter<T> _filter;
    private readonly UnfoldingSolver<T>[] _unfoldings;
    private readonly Buffer<double> _predictions;

    public UnfoldingContest(Misfits<T> misfits, TuckerFilter<T> filter, Arena arena, Scheduler scheduler)
    {
        Shape shape = misfits.Shape;
        int[] axes = [.. Enumerable.Range(0, shape.Axes == 2 ? 1 : shape.Axes).Where(axis => UnfoldingSolver<T>.Suits(shape, axis))];
        Block<T> room = arena.Reserve<T>(2, axes.Select(axis => UnfoldingSolver<T>.RoomFor(shape, axis)).Append(0).Max());
        _unfoldings = [.. axes.Select(axis => new UnfoldingSolver<T>(shape, axis, misfits.Tolerance, room, new(arena, scheduler)))];
        (_misfits, _filter, _predictions) = (misfits, filter, arena.Buffer<double>(Misfits<T>.MostHeld));
    }

    private Shape Shape => _misfits.Shape;

    /// <summary>If an unfolding wins, puts its L in the place of the fit's, and says how its solve ended.</summary>
    /// <param name="fit">How the Tucker fit ended.</param>
    /// <param name="isDoubtful">Whether that is in doubt.</param>
    /// <param name="limits">Those of the tensor's solve.</param>
    public Outcome? Run(Outcome fit, bool isDoubtful, SolveLimits limits)
    {
        bool isUnsure = isDoubtful || Shape.Count <= FewEntries;
        if (fit.Stage == Stage.Splitting || (fit.Stage == Stage.Exact && !isDoubtful) || (fit.IsClear && fit.IsStiff && !isUnsure))
        {
            return null;
        }

        PerAxis<int> ranks = fit.Settings.Ranks;
        int? lowest = LowestAxis(ranks);
        bool triesAll = isUnsure || (lowest is null && _misfits.Values > LeastObserved * Shape.Count);
        (UnfoldingSolver<T>? winner, double most) = (null, double.NegativeInfinity);
        foreach (UnfoldingSolver<T> unfolding in _unfoldings)
        {
            if ((triesAll || unfolding.Axis == lowest) && !(limits.Elapsed > limits.Time))
            {
                int rank = unfolding.Predict(_misfits.Parts.Data.Span, _misfits.Held.Entries, _predictions.Span, limits).Rank;
                (double gain, double error) = _misfits.Held.GainOf(_predictions.Span, _misfits.LeastNoise);
                bool isAhead = rank > 0 && gain > Handicap(ranks, unfolding.Axis, rank) * error && gain > most;
                (winner, most) = isAhead ? (unfolding, gain) : (winner, most);
            }
        }

        return winner is null ? null : Adopt(winner, ranks[winner.Axis], limits);
    }

    /// <summary>The axis whose rank is the least share of its length, unless none is low.</summary>
    private int? LowestAxis(PerAxis<int> ranks)
    {
        (int? lowest, double least) = (null, MostRankShare);
        for (int axis = 0; axis < Shape.Axes; axis++)
        {
            double share = (double)ranks[axis] / Math.Min(Shape[axis], Shape.Across(axis));
            (lowest, least) = share < least ? (Shape.Axes == 2 ? 0 : axis, share) : (lowest, least);
        }

        return lowest;
    }

    /// <summary>
    /// The standard errors by which an unfolding must be ahead. It wins a tie if the fit is a mere matrix too, and loses one by as much as
    /// it has more unknowns.
    /// </summary>
    private double Handicap(PerAxis<int> ranks, int axis, int rank)
    {
        double unknowns = Verdicts.Unknowns(Shape, Verdicts.OfUnfolding(Shape, axis, rank));
        return Shape.Axes == 2 || Verdicts.OnlyLowAxis(Shape, ranks, observed: 1) == axis
            ? -Tie
            : Tie * Math.Max(1 - (Verdicts.Unknowns(Shape, ranks) / unknowns), 0);
    }

    private Outcome Adopt(UnfoldingSolver<T> winner, int formerRank, SolveLimits limits)
    {
        Parts<T> parts = _misfits.Parts;
        SolveReport report = winner.Split(parts.Data.Span, parts.Fit.Span, limits);
        int rank = report.Status == SolveStatus.TimeLimit ? Math.Max(report.Rank, formerRank) : report.Rank;

        // Each block has found a subspace of its own, and lines without a value lie in none.
        _misfits.ForgetLevels();
        parts.Fit.Span.CopyTo(parts.Other.Span);
        _misfits.Sweeper.Run(new PullStep<T>(0, default, new(double.PositiveInfinity, 0), mostLag: 0), parts);
        _filter.Truncate(parts.Fit, winner.Axis, rank);
        double size = _misfits.Measure(momentum: 0).Size;
        for (int pass = 0; pass < LevelPasses; pass++)
        {
            _misfits.FollowSlices();
            _misfits.Measure(momentum: 0, isFiltered: false);
        }

        double misfit = _misfits.NoiseOf(_misfits.Fitted), noise = Math.Max((report.Noise ?? 0) / _misfits.Survey.Unit, misfit);
        var settings = new Settings(Depth: 1, noise, Optimism: 1)
        {
            Ranks = Verdicts.OfUnfolding(Shape, winner.Axis, rank),
            IsClear = report.IsRefit,
        };
        Stage stage = report.Noise == 0 ? Stage.Exact : report.IsRefit ? Stage.Settling : Stage.Splitting;
        return new(report.Status == SolveStatus.Doubtful ? SolveStatus.Converged : report.Status, stage, settings, (0, size), noise, 0)
        {
            Doubts = (report.Doubts & SolveDoubts.TooFewEntries)
                | ((report.Doubts & ~(SolveDoubts.TooFewEntries | SolveDoubts.NoPattern)) == 0 ? 0 : SolveDoubts.NotUnique),
        };
    }
}
