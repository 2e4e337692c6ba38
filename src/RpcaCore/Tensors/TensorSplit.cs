using System.Numerics;
using RpcaCore.Solvers.Problems;
using RpcaCore.Tensors.Entries;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

/// <summary>The path of a tensor's solve: a wary Tucker fit, then the rivals that it gives cause for, and the report of the best.</summary>
internal sealed class TensorSplit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;

    // From this leverage on, a few entries can hold a component of L.
    private const double PeakedLeverage = 0.1;

    // Two measurements of one noise differ by less.
    private const double SameNoise = 1.2;

    private readonly RpcaOptions _options;
    private readonly Misfits<T> _misfits;
    private readonly TuckerFit<T> _fit;
    private readonly UnfoldingContest<T> _contest;

    public TensorSplit(Shape shape, RpcaOptions options, Arena arena, Scheduler scheduler)
    {
        (_options, _misfits) = (options, new(shape, options.ToleranceFor<T>(), arena, scheduler));
        var filter = new TuckerFilter<T>(shape, arena, scheduler);
        _fit = new(_misfits, filter, options.Rank ?? int.MaxValue, arena, scheduler);
        _contest = new(_misfits, filter, arena.Adopt(new Arena { IsLazy = true }), scheduler);
    }

    public (SolveReport Report, PerAxis<int> Ranks) Solve(Parts<T> parts, SolveLimits limits)
    {
        limits = limits with { Iterations = limits.Iterations ?? MostIterations };
        Result best = TryBolder(Export(_fit.Run(parts, Temper.Wary, done: 0, limits)), parts, limits);
        int iterations = best.Outcome.Iterations;
        if (_fit.MayBeFull && best.Outcome.Status == SolveStatus.Converged
            && _contest.Run(best.Outcome, isDoubtful: best.Report.Doubts != SolveDoubts.None, limits) is { } unfolded)
        {
            best = Export(unfolded);
        }

        int empty = TensorExport.BlankEmptySlices(_misfits.Shape, _misfits.Counts, parts.Fit.Span);
        return (best.Report with { Iterations = iterations, SvdCount = iterations * _misfits.Shape.Axes, EmptyRows = empty }, best.Ranks);
    }

    /// <summary>
    /// The peak of a product of many factors looks like a block of outliers. A wary fit may set it aside, and then spend a component on
    /// cancelling it; a bold one may spend a component on a true block. So the one with fewer unknowns is right, and two that
    /// agree end the search.
    /// </summary>
    private Result TryBolder(Result wary, Parts<T> parts, SolveLimits limits)
    {
        (Result best, Result last, Temper bestTemper) = (wary, wary, Temper.Wary);

        // There is no memory to keep the best L in, so there must be time left to make it again.
        (int iterations, TimeSpan time) = (wary.Outcome.Iterations, limits.Elapsed);
        bool isOpen = wary.Outcome.Status == SolveStatus.Converged && MayHavePeaks(wary.Outcome);
        foreach (Temper temper in (ReadOnlySpan<Temper>)[Temper.Bold, Temper.Boldest])
        {
            (int done, TimeSpan now) = (last.Outcome.Iterations, limits.Elapsed);
            if (!isOpen || done + (2 * iterations) > limits.Iterations || now + (3 * time) > limits.Time)
            {
                break;
            }

            SolveLimits shorter = limits with { Iterations = limits.Iterations - iterations, Time = limits.Time - (2 * time) };
            last = Export(_fit.Run(parts, temper, done, shorter));
            isOpen = Unknowns(last) != Unknowns(best);
            if (last is { Outcome: { Status: SolveStatus.Converged, IsClear: true }, Report.Rank: > 0 }
                && last.Report.Noise <= SameNoise * best.Report.Noise && (!best.Outcome.IsClear || Unknowns(last) <= Unknowns(best)))
            {
                (best, bestTemper, iterations, time) = (last, temper, last.Outcome.Iterations - done, limits.Elapsed - now);
            }
        }

        int all = last.Outcome.Iterations;
        return best.Outcome.Iterations == all ? best : Export(_fit.Run(parts, bestTemper, all, limits));
    }

    private double Unknowns(Result fit) => Verdicts.Unknowns(_misfits.Shape, fit.Ranks);

    /// <summary>With three axes, high ranks that are not clear are those of measured data. With more, peaks can cause them too.</summary>
    private bool MayHavePeaks(Outcome fit) => fit.Stage != Stage.Splitting && fit.Leverage >= PeakedLeverage
        && _misfits.Shape.Axes > 2 && Verdicts.OnlyLowAxis(_misfits.Shape, fit.Settings.Ranks, observed: 1) is null
        && (fit.IsClear || fit.IsStiff || _misfits.Shape.Axes > 3);

    private Result Export(Outcome outcome) => new(outcome, TensorExport.Run(_misfits, outcome, _options.EstimateNoise));

    private readonly record struct Result(Outcome Outcome, SolveReport Report)
    {
        public PerAxis<int> Ranks => Outcome.Settings.Ranks;
    }
}
