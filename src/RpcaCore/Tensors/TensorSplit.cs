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
        (_options, _misfits) = (options, new(shape, options.Tolerance ?? (typeof(T) == typeof(float) ? 1e-4 : 1e-7), arena, scheduler));
        var filter = new TuckerFilter<T>(shape, arena, scheduler);
        (_fit, _contest) = (new(_misfits, filter, options.Rank ?? int.MaxValue, arena, scheduler), new(_misfits, filter, arena, scheduler));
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
    /// cancelling it; a bold one may spend a component on a true block. So the one with fewer unknowns is right.
    /// </summary>
    private Result TryBolder(Result wary, Parts<T> parts, SolveLimits limits)
    {
        // There is no memory to keep the wary L in, so there must be time to make it again.
        (Outcome first, TimeSpan elapsed) = (wary.Outcome, limits.Elapsed);
        bool hasTime = first.Status == SolveStatus.Converged && 3 * first.Iterations <= limits.Iterations && !(4 * elapsed > limits.Time);
        if (!hasTime || !MayHavePeaks(first))
        {
            return wary;
        }

        SolveLimits shorter = limits with { Iterations = limits.Iterations - first.Iterations, Time = limits.Time - (2 * elapsed) };
        Result bold = Export(_fit.Run(parts, Temper.Bold, first.Iterations, shorter));
        bool isSimpler = bold.Outcome is { Status: SolveStatus.Converged, IsClear: true } && bold.Report.Rank > 0
            && bold.Report.Noise <= SameNoise * wary.Report.Noise
            && (!first.IsClear || Verdicts.Unknowns(_misfits.Shape, bold.Ranks) <= Verdicts.Unknowns(_misfits.Shape, wary.Ranks));
        return isSimpler ? bold : Export(_fit.Run(parts, Temper.Wary, bold.Outcome.Iterations, limits));
    }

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
