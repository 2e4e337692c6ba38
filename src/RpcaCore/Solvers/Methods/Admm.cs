using System.Numerics;

namespace RpcaCore;

/// <summary>
/// ADMM as in Papusha: the penalty is balanced between the primal and dual residuals, and both must be within the tolerance,
/// so it stops at the optimum and not merely at a feasible point.
/// </summary>
/// <param name="problem">What to solve.</param>
/// <param name="patience">After this many iterations it settles for feasibility, with a growing penalty.</param>
/// <param name="sweeps">Those of another method, to take over. They must track the dual residual.</param>
internal sealed class Admm<T>(Problem<T> problem, int patience = int.MaxValue, AlmSweeps<T>? sweeps = null) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 5000;

    // Convergence is proved only for a penalty that stops changing.
    private const int BalancedIterations = 200;
    private const double Imbalance = 10;
    private const double WidestSwing = 1e6;

    private readonly AlmSweeps<T> _sweeps = sweeps ?? new(problem) { TracksDual = true };

    private double FirstThreshold => problem.GivenThreshold ?? 4 * problem.MeanMagnitude;

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        _sweeps.Start(Cut.At(FirstThreshold), views);
        return Continue(views, monitor);
    }

    /// <summary>Goes on from where the sweeps stand.</summary>
    public SolveReport Continue(SolveViews<T> views, SolveMonitor monitor)
    {
        double first = FirstThreshold, growth = 1;
        for (int done = 0; ; done++)
        {
            bool settling = done >= patience;

            // A sweep needs the next penalty before it has measured its own residuals, so a change is judged one iteration late.
            growth = settling ? 1.2 : growth == 1 ? Balance() : 1;
            growth = Math.Clamp(growth, _sweeps.Threshold / (first * WidestSwing), Math.Max(1, _sweeps.Threshold * WidestSwing / first));
            if (_sweeps.Iterate(growth, settling || IsDualSmall(), MostIterations, views, monitor) is { } report)
            {
                return report with { Method = SolverMethod.Admm };
            }
        }
    }

    private double Balance() => _sweeps.Iteration is 0 or > BalancedIterations ? 1
        : _sweeps.Residual > Imbalance * _sweeps.DualResidual ? 2
        : _sweeps.DualResidual > Imbalance * _sweeps.Residual ? 0.5
        : 1;

    private bool IsDualSmall() => _sweeps.Iteration > 0 && _sweeps.DualResidual <= problem.Tolerance;
}
