using System.Numerics;

namespace RpcaCore;

/// <summary>What one iteration found, in the units of <see cref="Problem{T}.Data"/>.</summary>
/// <param name="Residual">|M - L - S| / |M|.</param>
/// <param name="Rank">The rank of L.</param>
/// <param name="SvdCount">The SVDs taken so far.</param>
/// <param name="Objective">The nuclear norm of L plus lambda times the absolute sum of M - L.</param>
internal readonly record struct Outcome(double Residual, int Rank, int SvdCount, double Objective);

/// <summary>Counts the iterations of a solve, reports each, and says when the solve is over.</summary>
internal sealed class Course<T>(Problem<T> problem)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private SolveStatus? _limit;
    private double _error;
    private bool _isClose;

    /// <summary>The iterations begun.</summary>
    public int Iteration { get; private set; }

    /// <summary>Whether this iteration meets a limit or, by the trend of the error, the tolerance.</summary>
    public bool MayBeLast => _limit is not null || _isClose;

    public void Reset() => (Iteration, _limit, _error, _isClose) = (0, null, 1, false);

    /// <summary>Begins an iteration. Throws on cancellation.</summary>
    public void Begin(SolveMonitor monitor, int methodLimit) => _limit = monitor.LimitAt(++Iteration, methodLimit);

    /// <summary>Ends an iteration.</summary>
    /// <param name="error">What the method holds against the tolerance.</param>
    /// <param name="outcome">What to report.</param>
    /// <param name="monitor">The listener.</param>
    /// <param name="canStop">Whether this iteration's L and S are, or can still be, exported.</param>
    /// <returns>The report, if the solve is over.</returns>
    public SolveReport? End(double error, Outcome outcome, SolveMonitor monitor, bool canStop = true)
    {
        (double residual, int rank, int svds, double objective) = outcome;
        double? tracked = problem.Options.TrackObjective ? Math.ScaleB(objective, problem.Exponent) : null;
        monitor.Report(new() { Iteration = Iteration, Residual = residual, Rank = rank, SvdCount = svds, Objective = tracked });

        // The error need not fall steadily, so once it has been close, every later iteration may be the last.
        _isClose |= error * Math.Min(error / Math.Max(_error, double.Epsilon), 1) <= problem.Tolerance;
        _error = error;
        return (canStop && error <= problem.Tolerance ? SolveStatus.Converged : _limit) is { } status
            ? new() { Status = status, Method = problem.Options.Method, Iterations = Iteration, Residual = residual, Rank = rank, SvdCount = svds }
            : null;
    }
}
