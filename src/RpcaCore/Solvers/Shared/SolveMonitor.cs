using System.Diagnostics;

namespace RpcaCore;

/// <summary>The limits on one solve, and the listener to its progress.</summary>
internal readonly struct SolveMonitor(
    long started, TimeSpan? timeLimit, int? maxIterations, Action<IterationReport>? progress, CancellationToken cancellation)
{
    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(started);

    /// <summary>The same clock and cancellation for a step on the way, which has its own limit and reports nothing.</summary>
    public SolveMonitor Silent(int? iterations = null) => new(started, timeLimit, iterations, null, cancellation);

    /// <summary>Which limit, if any, makes this iteration the last. Throws on cancellation.</summary>
    /// <param name="iteration">Counted from 1.</param>
    /// <param name="methodLimit">The method's own limit, which holds unless the caller set one.</param>
    public SolveStatus? LimitAt(int iteration, int methodLimit)
    {
        cancellation.ThrowIfCancellationRequested();
        return iteration >= (maxIterations ?? methodLimit) ? SolveStatus.IterationLimit
            : Elapsed >= timeLimit ? SolveStatus.TimeLimit
            : null;
    }

    public void ThrowIfCancelled() => cancellation.ThrowIfCancellationRequested();

    /// <summary>For work between iterations. Throws on cancellation.</summary>
    public bool IsOutOfTime()
    {
        cancellation.ThrowIfCancellationRequested();
        return Elapsed >= timeLimit;
    }

    public void Report(IterationReport iteration) => progress?.Invoke(iteration with { Elapsed = Elapsed });
}
