using System.Numerics;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Methods;
using RpcaCore.Solvers.Noise;
using RpcaCore.Solvers.NonConvex;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Weights;

namespace RpcaCore.Solvers.Routes;

/// <summary>The L that a route has chosen.</summary>
/// <param name="Ending">How its method ended.</param>
/// <param name="LowRank">L.</param>
/// <param name="Noise">The typical noise, in the units of the problem's data: zero if there is none, and null if none was sought.</param>
internal readonly record struct Split<T>(Ending Ending, ILowRank<T> LowRank, double? Noise)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The refit, if L is one without weights.</summary>
    public Refit<T>? Refit { get; init; }

    /// <summary>The refit, if L is one with weights.</summary>
    public WeightedRefit<T>? Weighted { get; init; }

    /// <summary>Whether the method has exported L and its own S.</summary>
    public bool IsExported { get; init; }

    /// <summary>The sums of the export, if the route has made a noisy one.</summary>
    public ExportSums? Sums { get; init; }

    public bool IsRefit => Refit is not null || Weighted is not null;

    /// <summary>That of the L which is exported.</summary>
    public int Rank => IsExported ? Ending.Outcome.Rank : LowRank.Rank;
}

/// <summary>
/// The one path of the default solver, and of any solver that allows for noise: a convex start that stops at the noise, a refit of what
/// stands above it, and a choice between the two. Exact data is the case whose noise is rounding. It needs a proof, since a refit would
/// match a wrong split of such data just as exactly.
/// </summary>
internal sealed class RobustSplit<T>(Method<T> method)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>With a smaller share observed, what matters is how the gaps are filled, and shrinkage pulls those toward zero.</summary>
    public const double LeastObservedForConvex = 0.9;

    // Counts that are mostly zero have a median of zero, which is all that absolute misfits can find.
    private const double MostZeroShare = 0.5;
    private const double StepsOfCounts = 3;

    // A method that ran to its end leaves errors of a few times its tolerance.
    private const double Tolerances = 4;

    // A small matrix spends half of its time on the last iterations, which only show that no direction is left to come in. A refit that
    // keeps the rank shows that too, and follows anyway. A large matrix gains less, and loses more where the rank is not clear.
    private const int MostEntriesToStopEarly = 8192;

    // The first rest is often that of an offset alone.
    private const int EarlyStops = 2;

    private readonly Problem<T> _problem = method.Problem;
    private readonly SizeHistogram<T> _sizes = new(method.Problem);

    public Refit<T> Refit { get; } = new(method.Problem);

    /// <summary>Whether the caller's options or the data call for a refit, be the rank clear or not.</summary>
    public static bool WantsRefit(Problem<T> problem, double noise)
    {
        bool areSparseCounts = problem.Bulk.ZeroShare > MostZeroShare && noise < StepsOfCounts * problem.Bulk.Step;
        return problem.HasNoise || problem.HasUnevenWeights
            || (problem.Options.Lambda is null && (problem.ObservedShare < LeastObservedForConvex || areSparseCounts));
    }

    /// <summary>
    /// Whether the rank of the last refit is reason enough to return it: it is clear, or there is nothing but noise for the convex split
    /// to be made of. A given lambda asks for that split all the same.
    /// </summary>
    public static bool Prefers(Refit<T> refit, Problem<T> problem) =>
        (refit.State.IsClear || refit.LowRank.Rank == 0) && problem.Options.Lambda is null;

    /// <param name="unclearNoise">The noise, if the data is known to have no clear rank. The start is then all that is needed.</param>
    public Split<T> Solve(double? unclearNoise = null)
    {
        bool mayStopEarly = (double)_problem.Rows * _problem.Columns <= MostEntriesToStopEarly && _problem.Options.MayLeaveOptimum;
        (method as SplittingMethod<T>)?.Expect(unclearNoise, mayStopEarly ? EarlyStops : 0);
        Split<T> convex = Convex(method.Solve());
        while (method is Admm<T> { Watch.HasStoppedEarly: true } early
            && convex is { Ending.Stop: Stop.Converged, Noise: > 0 and var left })
        {
            Refit.From(left).Run(method, isWanted: false, stopsIfExact: true, mostRank: method.Rank);
            if (Refit.State is { IsClear: true, IsExact: false, MissesBrightRows: false } && Refit.LowRank.Rank == method.Rank)
            {
                return Refitted(convex.Ending, Refit);
            }

            convex = Convex(early.Run());
        }

        if (convex.Noise is not (> 0 and var noise) || unclearNoise is not null)
        {
            return convex;
        }

        if (convex.Ending.Stop == Stop.TimeLimit || _problem.Progress.IsOutOfTime())
        {
            return convex with { Ending = convex.Ending with { Stop = Stop.TimeLimit } };
        }

        // Only ADMM can go on from where it stopped.
        Admm<T>? admm = method is Admm<T> { Watch.HasReachedNoise: true } paused && _problem.GivenNoise == 0 ? paused : null;
        bool isWanted = WantsRefit(_problem, noise);
        Refit.From(noise).Run(method, isWanted, stopsIfExact: admm is not null);
        if (admm is not null && Refit.State.IsExact)
        {
            return Convex(admm.Resume());
        }

        Split<T> refitted = Refitted(convex.Ending, Refit);
        if (isWanted || Prefers(Refit, _problem))
        {
            return refitted;
        }

        admm?.Expect(Refit.Levels.Typical);
        return admm is { Watch.IsAboveKnownNoise: true } && !Refit.RanOutOfTime && refitted.Ending.Doubts == SolveDoubts.None
            ? Convex(admm.Run())
            : convex with { Ending = refitted.Ending };
    }

    /// <summary>A refit's result, after a start that ended in some way.</summary>
    public static Split<T> Refitted(Ending start, Refit<T> refit)
    {
        Outcome outcome = start.Outcome with { SvdCount = start.Outcome.SvdCount + refit.State.Steps };
        SolveDoubts doubts = refit.State.MissesBrightRows ? SolveDoubts.UnexplainedLines : SolveDoubts.None;
        Ending ending = start with { Stop = refit.RanOutOfTime ? Stop.TimeLimit : start.Stop, Outcome = outcome, Doubts = doubts };
        return new(ending, refit.LowRank, refit.State.IsExact ? 0 : refit.Levels.Typical) { Refit = refit };
    }

    /// <summary>The method's own L, and the noise that it leaves.</summary>
    private Split<T> Convex(Ending ending)
    {
        if (ending.Stop == Stop.ClippedTooLow || (ending.Stop != Stop.AtNoise && !_problem.HasNoise))
        {
            return Exact(ending);
        }

        if (_problem.Progress.Iteration == 0)
        {
            Unshrink();
        }

        NoiseWatch<T>? watch = ending.Stop == Stop.AtNoise ? ((SplittingMethod<T>)method).Watch : null;
        double noise = watch is { HasReachedNoise: true } ? watch.Deviation
            : _sizes.Count(method).Deviation(_problem.FreedomShare(method.Rank));
        bool isExact = ending.Stop == Stop.Converged && _problem.GivenNoise == 0 && _problem.FreedomShare(method.Rank) < 1
            && noise <= Math.Max(Tolerances * _problem.Tolerance * _problem.RootMeanSquare, _problem.ExactNoise);
        Stop stop = watch is null ? ending.Stop : watch.HasReachedNoise ? Stop.Converged : Stop.TimeLimit;
        return isExact ? Exact(ending) : new(ending with { Stop = stop }, method, Math.Max(noise, _problem.ExactNoise));
    }

    /// <summary>The optimum of exact data, unless the default solver finds an L that explains more of it.</summary>
    private Split<T> Exact(Ending ending)
    {
        bool isFinished = ending.Stop == Stop.Converged;
        bool searches = isFinished && _problem.Options.MayLeaveOptimum && !_problem.HasBounds && !_problem.Progress.IsOutOfTime();
        return (searches ? new ExactSearch<T>(_problem, Refit, method).Run(ending.Method == SolverMethod.Admm) : default) switch
        {
            ExactFinding.BetterFit => Refitted(ending, Refit),
            ExactFinding.ClippedTooLow => Refitted(ending with { Stop = Stop.ClippedTooLow }, Refit),
            _ => new(ending, method, isFinished ? 0 : null) { IsExported = !_problem.HasNoise },
        };
    }

    /// <summary>With no time for an iteration, the best L has the data's own leading values.</summary>
    private void Unshrink()
    {
        (int rank, double squares) = (1, _problem.Magnitudes.SquareSum * _problem.Place.Parts);
        while (RankEstimate.IsAboveNoise(_problem, method.Iterates.Spectrum.Values, rank, squares))
        {
            rank++;
        }

        method.Iterates.Truncate(Math.Min(_problem.ReportedRank(rank) * _problem.Place.Parts, _problem.MostRank));
    }
}
