using System.Numerics;

namespace RpcaCore;

/// <summary>
/// IALM that hands over to ADMM if it stalls. An entry of S moves by at most lambda / mu an iteration, so under a growing penalty a few
/// wrong ones freeze before they arrive, and the residual vanishes although L is off.
/// </summary>
internal sealed class WatchedIalm<T> : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int AdmmPatience = 60;

    // A stall is judged over this many iterations at one low rank. The residual falls with the penalty, and the dual one stays.
    private const int Window = 3;
    private const double ResidualFall = 0.35;
    private const double LeastDualRatio = 0.5;
    private const double MostDualRatio = 1.1;

    // A larger dual residual means that much of S is moving, as it does for ever in data that is not exactly low rank.
    private const double LargestDual = 0.05;

    private readonly Problem<T> _problem;
    private readonly Ialm<T> _ialm;
    private readonly Admm<T> _admm;

    public WatchedIalm(Problem<T> problem)
    {
        (_problem, _ialm) = (problem, new(problem, tracksDual: true));
        _admm = new(problem, AdmmPatience, _ialm.Sweeps);
    }

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        AlmSweeps<T> sweeps = _ialm.Sweeps;
        Span<State> recent = stackalloc State[Window];
        recent.Clear();
        double floor = _ialm.Start(views);
        SolveReport? report;
        while ((report = _ialm.Iterate(floor, views, monitor)) is null)
        {
            State now = new(sweeps.Thresholder.Rank, sweeps.Residual, sweeps.DualResidual);
            if (HasStalled(recent[sweeps.Iteration % Window], now))
            {
                return _admm.Continue(views, monitor);
            }

            recent[sweeps.Iteration % Window] = now;
        }

        return report.Value;
    }

    private bool HasStalled(State before, State now) =>
        now.Rank == before.Rank && now.Rank <= _problem.Columns / 4 && now.Residual < ResidualFall * before.Residual
        && before.Dual < LargestDual && now.Dual > _problem.Tolerance && now.Dual / before.Dual is > LeastDualRatio and < MostDualRatio;

    private readonly record struct State(int Rank, double Residual, double Dual);
}
