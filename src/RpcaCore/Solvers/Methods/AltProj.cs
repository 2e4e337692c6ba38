using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using static RpcaCore.Kernels.EntryKernel;

namespace RpcaCore;

/// <summary>
/// The alternating projections of Netrapalli et al. In stage k, L is the best approximation of M - S of rank k, and S holds the
/// entries of M - L beyond a level that falls by halves towards beta times the next singular value.
/// </summary>
internal sealed class AltProj<T>(Problem<T> problem) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const int LongestStage = 60;

    private readonly Iterates<T, Nothing> _iterates = new(problem);

    public static double Beta(Problem<T> problem) => problem.Options.Beta ?? 0.5 / Math.Pow((double)problem.Rows * problem.Columns, 0.25);

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        double beta = Beta(problem);
        int lastRank = problem.Options.Rank is null ? Math.Max(problem.Columns - 1, 1) : problem.MostRank;
        _iterates.Start();
        _iterates.Rewrite(new Step(beta * _iterates.SpectralNorm()));
        for (int rank = 1; ; rank++)
        {
            int limit = rank < lastRank ? MostIterations : Math.Min(MostIterations, _iterates.Iteration + LongestStage);
            double before = double.PositiveInfinity;
            for (int step = 0; step < LongestStage || rank == lastRank; step++)
            {
                _iterates.Leading(rank + 1);
                double next = _iterates.Value(rank), falling = Math.ScaleB(_iterates.Value(rank - 1), -step);
                _iterates.Truncate(rank);
                _iterates.Iterate(new Step(beta * (next + falling)), Cut.Leading(rank + 1), limit, views, monitor);
                double residual = _iterates.Residual;
                if (_iterates.Conclude(residual, monitor) is { } report)
                {
                    return report;
                }

                // The stage is over when the level has all but reached its floor, and the residual has stopped falling.
                if (rank < lastRank && falling < 0.1 * next && residual > Math.Max(0.95 * before, problem.Tolerance))
                {
                    break;
                }

                before = residual;
            }
        }
    }

    /// <summary>Projects M - L on the sparse matrices, and sums the squares of M - S.</summary>
    internal readonly struct Step(double level) : IEntryStep<T, Nothing>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Nothing kept)
        {
            // Taking L for an outlier's entry, and not M - S, keeps the digits that a gross outlier would cancel.
            Vector<T> misfit = at.M - at.L;
            at.S = Hard(misfit, _level);
            at.A = at.L + (misfit - at.S);
            at.Sum += at.A * at.A;
        }
    }
}
