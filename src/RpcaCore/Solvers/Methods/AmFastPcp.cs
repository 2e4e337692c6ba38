using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.NonConvex;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The alternating minimisation of Rodriguez and Wohlberg: L is the best approximation of M - S of the current rank, and S is
/// M - L under a soft threshold. Unless the rank is given, it grows while the next singular value is over 1% of the sum before it,
/// and is no mere noise. It stops when L stands still.
/// </summary>
internal sealed class AmFastPcp<T> : Method<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 300;
    private const double LeastContribution = 0.01;

    // A level that falls faster would freeze the errors of the rows that settle last.
    private const double FastestDecay = 0.7;

    // While the next value or the level keeps less than this share of itself, outliers are still on their way into S, and the rank waits.
    private const double Steady = 0.8;

    private readonly OutlierLevels<T> _levels;
    private double _residualBefore;
    private bool _wantsMore;

    public AmFastPcp(Iterates<T> iterates)
        : base(iterates)
    {
        iterates.Keep<Kept>();
        _levels = new(iterates);
    }

    public override Ending Solve()
    {
        int rank = Problem.Options.Rank is null ? 1 : Problem.MostRank;
        Iterates.Start();
        double squares = Iterates.Rewrite(HardStep<T>.At(_levels.Gross())).Energy, nextBefore = double.PositiveInfinity, level = 0;
        Iterates.Settle(rank);
        for (_residualBefore = double.PositiveInfinity; ; (squares, _residualBefore) = (Sums.Energy, Relative(Sums.Residual)))
        {
            Iterates.Leading(rank + 1);
            Iterates.Truncate(rank);
            double next = Iterates.Value(rank);
            _wantsMore = rank < Problem.MostRank && next > LeastContribution * Iterates.NuclearNorm
                && RankEstimate.IsAboveNoise(Problem, Iterates.Spectrum.Values, rank, squares);

            // The paper's lambda is a level for data that is scaled to at most 1.
            double wanted = Problem.Options.Lambda * Problem.Magnitudes.Largest ?? _levels.Bulk();
            bool isSteady = next >= Steady * nextBefore && wanted >= Steady * level;
            (rank, nextBefore) = _wantsMore && isSteady ? (rank + 1, Iterates.Value(rank + 1)) : (rank, next);
            level = Math.Max(wanted, FastestDecay * level);
            if (Iterate(Each(new Step(level)), Cut.Leading(rank + 1), MostIterations) is { } ending)
            {
                return ending;
            }
        }
    }

    /// <summary>Dense noise stays in the residual, so that counts only while it is falling.</summary>
    protected override double Error(StepSums sums) =>
        _wantsMore ? 1 : Relative(Math.Max(sums.Move, Relative(sums.Residual) < Steady * _residualBefore ? sums.Residual : 0));

    private struct Kept
    {
        public Vector<T> LowRank;
    }

    /// <summary>Sums the squares of M - S, and those of L's move.</summary>
    private readonly struct Step(double level) : IEntryStep<T>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at)
        {
            ref Kept kept = ref at.Kept<Kept>();
            Vector<T> misfit = at.M - at.L, clamped = at.Clamp(misfit, _level), move = at.L - kept.LowRank;
            at.S = misfit - clamped;
            at.A = at.L + clamped;
            at.Energy += at.A * at.A;
            at.Move += move * move;
            kept.LowRank = at.L;
        }
    }
}
