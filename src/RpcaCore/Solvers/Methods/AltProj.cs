using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// The alternating projections of Netrapalli et al. In stage k, L is the best approximation of M - S of rank k, and S holds the
/// entries of M - L beyond a level that falls by halves towards beta times the next singular value.
/// </summary>
internal sealed class AltProj<T> : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const int LongestStage = 60;

    private readonly Problem<T> _problem;
    private readonly Iterates<T, Nothing> _iterates;
    private readonly OutlierLevels<T, Nothing> _levels;

    public AltProj(Problem<T> problem)
    {
        (_problem, _iterates) = (problem, new(problem));
        _levels = new(problem, _iterates);
    }

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        int lastRank = _problem.MostRank;
        _iterates.Start();
        double norm = _iterates.SpectralNorm();
        _iterates.Truncate(0);
        _iterates.Rewrite(new HardStep<T, Nothing>(_levels.For(norm)));
        for (int rank = 1; ; rank++)
        {
            int limit = rank < lastRank ? MostIterations : Math.Min(MostIterations, _iterates.Iteration + LongestStage);
            double before = double.PositiveInfinity;
            for (int step = 0; step < LongestStage || rank == lastRank; step++)
            {
                _iterates.Leading(rank + 1);
                double next = _iterates.Value(rank), falling = Math.ScaleB(_iterates.Value(rank - 1), -step);
                _iterates.Truncate(rank);
                _iterates.Iterate(new HardStep<T, Nothing>(_levels.For(next + falling)), Cut.Leading(rank + 1), limit, views, monitor);
                double residual = _iterates.Residual;
                if (_iterates.Conclude(residual, monitor) is { } report)
                {
                    return report;
                }

                // The stage is over when the level has all but reached its floor, and the residual has stopped falling.
                if (rank < lastRank && falling < 0.1 * next && residual > Math.Max(0.95 * before, _problem.Tolerance))
                {
                    break;
                }

                before = residual;
            }
        }
    }
}
