using System.Numerics;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.NonConvex;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The alternating projections of Netrapalli et al. In stage k, L is the best approximation of M - S of rank k, and S holds the
/// entries of M - L beyond a level that falls by halves towards beta times the next singular value.
/// </summary>
internal sealed class AltProj<T>(Iterates<T> iterates) : Method<T>(iterates)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const int LongestStage = 60;

    private readonly OutlierLevels<T> _levels = new(iterates);
    private readonly Identifiability<T> _identifiability = new(iterates.Problem);

    public override Ending Solve()
    {
        int lastRank = Problem.MostRank;
        Iterates.Start();
        double norm = Iterates.SpectralNorm();
        Iterates.Truncate(0);
        Iterates.Rewrite(HardStep<T>.At(_levels.For(norm)));
        for (int rank = 1; ; rank++)
        {
            int limit = rank < lastRank ? MostIterations : Math.Min(MostIterations, Iteration + LongestStage);
            double before = double.PositiveInfinity;
            for (int step = 0; step < LongestStage || rank == lastRank; step++)
            {
                Iterates.Leading(rank + 1);
                double next = Iterates.Value(rank), falling = Math.ScaleB(Iterates.Value(rank - 1), -step);
                Iterates.Truncate(rank);
                if (Iterate(HardStep<T>.At(_levels.For(next + falling)), Cut.Leading(rank + 1), limit) is { } ending)
                {
                    return _identifiability.Judge(ending, RowSpace);
                }

                double residual = Relative(Sums.Residual);

                // The stage is over when the level has all but reached its floor, and the residual has stopped falling.
                if (rank < lastRank && falling < 0.1 * next && residual > Math.Max(0.95 * before, Problem.Tolerance))
                {
                    break;
                }

                before = residual;
            }
        }
    }
}
