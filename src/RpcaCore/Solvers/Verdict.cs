using System.Numerics;
using RpcaCore.Solvers.Noise;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Routes;

namespace RpcaCore.Solvers;

/// <summary>Makes the report of a split that has been exported, with every reason to doubt it.</summary>
internal sealed class Verdict<T>(Problem<T> problem, Intake<T> intake, OutlierShares<T> shares, NoisyExport<T> export)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An L with more unknowns than this share of the observed entries is hardly tested by them.
    public const double MostFreedomShare = 0.6;

    public SolveReport Of(Split<T> split, Stop stop, int svdCount)
    {
        bool isNoisy = split.Sums is not null && (split.Noise > 0 || problem.GivenNoise > 0);
        if (!isNoisy)
        {
            shares.Total();
        }

        SolveDoubts doubts = split.Ending.Doubts | (intake.DrownsBulk ? SolveDoubts.OutOfPrecision : SolveDoubts.None)
            | (stop == Stop.Converged ? DoubtsOfL(split, isNoisy) : SolveDoubts.None);
        double residual = split.Sums is { } sums ? Math.Sqrt(sums.Residual) / problem.Norm : split.Ending.Outcome.Residual;
        double outliers = split.Sums?.Outliers / problem.Place.Parts ?? shares.Count;
        return new()
        {
            Status = stop switch
            {
                Stop.IterationLimit => SolveStatus.IterationLimit,
                Stop.TimeLimit => SolveStatus.TimeLimit,
                _ => doubts == SolveDoubts.None ? SolveStatus.Converged : SolveStatus.Doubtful,
            },
            Doubts = doubts,
            Method = split.Ending.Method,
            Rank = problem.ReportedRank(split.Rank),
            Residual = residual * problem.Clipping.ShareOfNorm,
            SvdCount = svdCount,
            Noise = split.Noise is { } noise ? Math.ScaleB(noise, problem.Exponent) * problem.UnitOfWeight : null,
            IsRefit = split.IsRefit,
            Outliers = (long)Math.Round(outliers + (problem.Clipping.Blanks / problem.Place.Parts)),
        };
    }

    private SolveDoubts DoubtsOfL(Split<T> split, bool isNoisy)
    {
        int rank = split.Rank;
        bool hasLoneColumn = split is { Refit.State.HasLoneColumn: true } or { Weighted.HasLoneColumn: true };
        bool isUndetermined = isNoisy ? hasLoneColumn : problem.Options switch
        {
            { Method: SolverMethod.AltProj or SolverMethod.AccAltProj } => shares.HasHalfOfALine(rank),
            { Method: SolverMethod.Auto or SolverMethod.Admm, Outliers: OutlierPattern.Entries } => shares.HasWholeLine(),
            _ => false,
        };
        bool claimsRank = split.IsRefit || split.Noise == 0;
        bool hasTooFew = problem.HasGaps && claimsRank && problem.FreedomShare(rank) > MostFreedomShare;
        return (isUndetermined ? SolveDoubts.NotUnique : SolveDoubts.None)
            | (rank == 0 ? SolveDoubts.NoPattern : SolveDoubts.None)
            | (hasTooFew ? SolveDoubts.TooFewEntries : SolveDoubts.None)
            | (isNoisy && split.IsRefit ? export.Doubts(split.Sums!.Value) : SolveDoubts.None);
    }
}
