using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using static RpcaCore.Kernels.EntryKernel;

namespace RpcaCore;

/// <summary>
/// The alternating minimisation of Rodriguez and Wohlberg: L is the best approximation of M - S of the current rank, and S is
/// M - L under a soft threshold. Unless the rank is given, it grows while the next singular value is over 1% of the sum before it,
/// and is no mere noise. It stops when L stands still.
/// </summary>
internal sealed class AmFastPcp<T> : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 300;
    private const double LeastContribution = 0.01;

    // A level that falls faster would freeze the errors of the rows that settle last.
    private const double FastestDecay = 0.7;

    // While the next value or the level keeps less than this share of itself, outliers are still on their way into S, and the rank waits.
    private const double Steady = 0.8;

    private readonly Problem<T> _problem;
    private readonly Iterates<T, Kept> _iterates;
    private readonly OutlierLevels<T, Kept> _levels;

    public AmFastPcp(Problem<T> problem)
    {
        (_problem, _iterates) = (problem, new(problem));
        _levels = new(problem, _iterates);
    }

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        int rank = _problem.Options.Rank is null ? 1 : _problem.MostRank;
        _iterates.Start();
        double squares = _iterates.Rewrite(new HardStep<T, Kept>(_levels.Gross())).Sum;
        _iterates.Settle(rank);
        double nextBefore = double.PositiveInfinity, residualBefore = double.PositiveInfinity, level = 0;
        while (true)
        {
            _iterates.Leading(rank + 1);
            _iterates.Truncate(rank);
            double next = _iterates.Value(rank);
            bool wantsMore = rank < _problem.MostRank && next > LeastContribution * _iterates.Thresholder.NuclearNorm
                && RankEstimate.IsAboveNoise(_problem, _iterates.Thresholder.Spectrum.Values, rank, squares);

            // The paper's lambda is a level for data that is scaled to at most 1.
            double wanted = _problem.Options.Lambda * _problem.Magnitudes.Largest ?? _levels.Bulk();
            bool isSteady = next >= Steady * nextBefore && wanted >= Steady * level;
            (rank, nextBefore) = wantsMore && isSteady ? (rank + 1, _iterates.Value(rank + 1)) : (rank, next);
            level = Math.Max(wanted, FastestDecay * level);
            StepSums sums = _iterates.Iterate(new Step(level), Cut.Leading(rank + 1), MostIterations, views, monitor);

            // Dense noise stays in the residual, so that counts only while it is falling.
            double residual = _iterates.Residual, move = Math.Sqrt(sums.OtherSum) / _problem.Norm;
            if (_iterates.Conclude(wantsMore ? 1 : Math.Max(move, residual < Steady * residualBefore ? residual : 0), monitor)
                is { } report)
            {
                return report;
            }

            (squares, residualBefore) = (sums.Sum, residual);
        }
    }

    private struct Kept
    {
        public Vector<T> LowRank;
    }

    /// <summary>Sums the squares of M - S, and those of L's move.</summary>
    private readonly struct Step(double level) : IEntryStep<T, Kept>
    {
        private readonly Vector<T> _level = Simd.Broadcast<T>(level);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply(ref Entries<T> at, ref Kept kept)
        {
            Vector<T> misfit = at.M - at.L, clamped = Clamp(misfit, _level), move = at.L - kept.LowRank;
            at.S = misfit - clamped;
            at.A = at.L + clamped;
            at.Sum += at.A * at.A;
            at.OtherSum += move * move;
            kept.LowRank = at.L;
        }
    }
}
