using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Noise;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Routes;

/// <summary>What <see cref="ExactSearch{T}"/> has found.</summary>
internal enum ExactFinding
{
    /// <summary>The optimum stands.</summary>
    Nothing,

    /// <summary>The refit explains more of the data.</summary>
    BetterFit,

    /// <summary>The refit reaches entries that were clipped, so they belong to L.</summary>
    ClippedTooLow,
}

/// <summary>
/// Looks for a better L than the convex optimum of exact data. The optimum shrinks lines that are larger than the others or unlike
/// them, and gives a large column directions of its own. A refit mends that, but only within reach of its noise, so it is run under more
/// and more assumed noise. An L is better if its rank is no higher, and it matches more entries.
/// </summary>
internal readonly struct ExactSearch<T>(Problem<T> problem, Refit<T> refit, ILowRank<T> optimum)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A short row can be half outliers by chance.
    private const int FewRows = 4;

    // A fit may reach into a row of huge outliers at any level. So many raises leave room for rows 16,000 deviations out.
    private const int MostRaises = 2;

    // The assumed noise, as shares of the data's detail.
    private static ReadOnlySpan<double> Blurs => [0, 0.01, 0.1];

    /// <summary>Misfits of this size are what the solve left.</summary>
    private double LeastNoise => problem.Tolerance * problem.RootMeanSquare;

    /// <param name="wasSlow">Whether the optimum took long to prove. If not, it is right, unless it has given up whole rows.</param>
    public ExactFinding Run(bool wasSlow)
    {
        Tally first = Survey(optimum);
        if (!wasSlow && first.MissedRows == 0)
        {
            return ExactFinding.Nothing;
        }

        (double most, double best, double last) = (0, -1, -1);
        foreach (double share in Blurs)
        {
            double noise = Math.Max(share * problem.Bulk.Detail, LeastNoise);
            if (noise <= last || !TryFit(last = noise))
            {
                continue;
            }

            Tally tally = Survey(refit.LowRank);
            if (tally.Reached > 0 && problem.Clipping.Raises < MostRaises)
            {
                return ExactFinding.ClippedTooLow;
            }

            // The optimum is at least proved. So nearly every row must be matched, and none be half way, loud but not given up.
            bool isSettled = tally.Reached == 0 && tally.MissedRows <= Math.Max(NoisyExport<T>.MostLostRows * problem.Rows, FewRows)
                && refit.State.LoudRows <= tally.MissedRows + FewRows;
            (most, best) = Gain(first, tally) is var gain && gain >= most && isSettled ? (gain, noise) : (most, best);
            if (refit.State is { IsExact: true, LoudRows: 0, HasLoudColumn: false } && best == noise)
            {
                break;
            }
        }

        // Only the last fit is at hand.
        return best >= 0 && (best == last || TryFit(best)) ? ExactFinding.BetterFit : ExactFinding.Nothing;
    }

    /// <summary>
    /// The entries that the refit matches beyond the optimum's. A lower rank counts for the entries that it could have matched, unless rows
    /// are missed: the optimum may hold their own direction in part, so the refit must gain more than half of their entries.
    /// </summary>
    private double Gain(Tally before, Tally after) => after.Matched - before.Matched + (after.MissedRows > 0
        ? -after.MissedRows * problem.Observed / problem.Rows / 2
        : (problem.FreedomShare(optimum.Rank) - problem.FreedomShare(refit.LowRank.Rank)) * problem.Observed);

    /// <summary>Refits under some noise, and then without.</summary>
    private bool TryFit(double noise)
    {
        ILowRank<T> start = optimum;
        if (noise > LeastNoise && !problem.Progress.IsOutOfTime())
        {
            refit.Assuming(noise).Run(start, isWanted: true);
            start = refit.LowRank;
        }

        if (problem.Progress.IsOutOfTime())
        {
            return false;
        }

        refit.Assuming(LeastNoise).Run(start, isWanted: false);
        return !refit.RanOutOfTime && refit.LowRank.Rank <= optimum.Rank;
    }

    private Tally Survey(ILowRank<T> lowRank) => problem.Sweeper.Run<SurveyStep, Tally>(new(problem, lowRank));

    /// <param name="Matched">The entries that an L leaves out of S.</param>
    /// <param name="MissedRows">The rows in which those are under half.</param>
    /// <param name="Reached">The clipped entries that it matches or passes.</param>
    private readonly record struct Tally(double Matched, double MissedRows, double Reached);

    private readonly struct SurveyStep(Problem<T> problem, ILowRank<T> source) : IPanelStep<Tally>
    {
        public Tally Run(Panel panel)
        {
            (Block<T> data, Block<T> lowRank, Tally tally) = (problem.Data.Read(panel), source.Read(panel), default);
            T level = T.CreateTruncating(OutlierShares<T>.LevelFor(problem));
            for (int row = 0; row < panel.Rows; row++)
            {
                (int observed, int matched) = NoiseKernel<T>.CountWithin(data, lowRank, row, level);
                int reached = problem.Clipping.CountReached(data.Row(row), lowRank.Row(row), level);
                tally = new(tally.Matched + matched, tally.MissedRows + (2 * matched < observed ? 1 : 0), tally.Reached + reached);
            }

            return tally;
        }
    }
}
