using System.Diagnostics;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>The limits on one solve, and the listener to its progress.</summary>
internal readonly record struct SolveLimits(
    long Started, TimeSpan? Time, int? Iterations, Action<IterationReport>? Listener, CancellationToken Cancellation)
{
    /// <summary>The time that loading the data took, from which that of writing the results is foreseen.</summary>
    public TimeSpan Loading { get; init; }

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(Started);
}

/// <summary>Counts the iterations of a solve, holds them to its limits, and reports each.</summary>
internal sealed class SolveProgress(Sweeper sweeper)
{
    // Loading moves two matrices. The last pass reads one, rebuilds L, and writes two into memory that may never have been touched.
    private const double FinishingOverLoading = 3;

    private int _earlier;
    private TimeSpan _asked, _step;

    public SolveLimits Limits { get; private set; }

    /// <summary>For a sample: the progress of the whole solve, whose clock all processes agree on.</summary>
    public SolveProgress? Whole { get; set; }

    /// <summary>The iterations begun since the method started.</summary>
    public int Iteration { get; private set; }

    /// <summary>The iterations begun, with those at lower clipping levels.</summary>
    public int Total => _earlier + Iteration;

    /// <summary>The limit that makes the current iteration the last, if any.</summary>
    public Stop? Limit { get; private set; }

    public void Start(SolveLimits limits)
    {
        (Limits, sweeper.Cancellation, _earlier, Iteration, Limit) = (limits, limits.Cancellation, 0, 0, null);
        (_asked, _step) = (limits.Elapsed, TimeSpan.Zero);
    }

    /// <summary>Lets the method start again, within what is left of the limits.</summary>
    public void Restart() => (_earlier, Iteration) = (Total, 0);

    /// <summary>Begins an iteration. Throws on cancellation.</summary>
    /// <param name="methodLimit">The method's own limit, which holds unless the caller set one.</param>
    public void BeginIteration(int methodLimit)
    {
        Iteration++;
        bool isLate = IsOutOfTime(), isLast = Limits.Iterations is { } limit ? Total >= limit : Iteration >= methodLimit;
        Limit = isLast ? Stop.IterationLimit : isLate ? Stop.TimeLimit : null;
    }

    /// <summary>
    /// Whether one more step like the last, and then the writing of the results, would pass the time limit. Throws on cancellation.
    /// Every process gets the same answer.
    /// </summary>
    public bool IsOutOfTime() => Whole?.IsOutOfTime() ?? SpareSteps() < 1;

    /// <summary>How many steps there is time for before the results must be written.</summary>
    /// <param name="loadings">The time of a step, over that of loading the data; by default the step is like the last.</param>
    public double SpareSteps(double? loadings = null)
    {
        Limits.Cancellation.ThrowIfCancellationRequested();
        if (Limits.Time is not { } limit)
        {
            return double.PositiveInfinity;
        }

        // Two questions in a row have no step between them, so the estimate fades and does not vanish.
        TimeSpan now = Limits.Elapsed;
        (_asked, _step) = (now, TimeSpan.FromTicks(Math.Max((now - _asked).Ticks, _step.Ticks / 4 * 3)));
        double spare = (limit - now).Ticks - (FinishingOverLoading * Limits.Loading.Ticks);
        return -sweeper.MaxOverProcesses(-spare / Math.Max(loadings * Limits.Loading.Ticks ?? _step.Ticks, 1));
    }

    public void Report(IterationReport iteration) =>
        Limits.Listener?.Invoke(iteration with { Iteration = Total, Elapsed = Limits.Elapsed });
}
