using System.Numerics;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// The inexact ALM of Lin, Chen and Ma: the penalty starts at 1.25 / |M|2 and grows each iteration. It reaches feasibility fast. But an
/// entry of S moves by at most lambda / mu an iteration, so wrong ones can freeze before they arrive, and leave L short of the optimum.
/// </summary>
internal class Ialm<T>(Iterates<T> iterates, bool sumsAll = false) : SplittingMethod<T>(iterates, sumsAll)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const double UsualGrowth = 1.5;
    private const double FastestGrowth = 6;

    // Where L is recovered, the dual residual falls by a quarter or more in each iteration. Frozen entries hold it level.
    private const double StalledRatio = 0.9;
    private const double NegligibleDualResidual = 0.01;

    // Data that is not exactly low rank leaves three quarters or more in S, and IALM is then known to be approximate.
    private const double MostSparseShare = 0.6;

    private double _dualResidual;

    /// <summary>The iterations in a row in which the dual residual has not fallen.</summary>
    protected int StalledFor { get; private set; }

    /// <summary>Rebuilding L adds its own rounding to that of the data, so the iterate never rests more exactly than this.</summary>
    protected bool MovesByRoundingAlone => Relative(Sums.Move) <= 4 * Problem<T>.Rounding;

    public override SolveReport Solve()
    {
        Start();
        SolveReport? report;
        while ((report = Descend(MostIterations)) is null)
        {
        }

        bool looksExact = !HasReachedNoise && Sums.Inliers > (1 - MostSparseShare) * Problem.Observed;
        bool isFrozen = StalledFor >= 3 && _dualResidual > NegligibleDualResidual && !MovesByRoundingAlone;
        return report.Value with { Doubts = looksExact && isFrozen ? SolveDoubts.ShortOfOptimum : SolveDoubts.None };
    }

    protected void Start()
    {
        (_dualResidual, StalledFor) = (double.PositiveInfinity, 0);
        Start(Problem.FirstThreshold is { } threshold ? Cut.At(threshold) : Cut.ShareOfLargest(1 / 1.25));
    }

    /// <summary>One iteration, with a threshold that falls, though not below a floor.</summary>
    protected SolveReport? Descend(int methodLimit, double floor = 0)
    {
        floor = Math.Max(floor, Math.Max(Math.Min(1e-7, Problem.Tolerance) * Iterates.Spectrum.Largest / 1.25, 1e-16 * Problem.Norm));
        SolveReport? report = Iterate(Prepare(Math.Clamp(Threshold / floor, 1, Problem.Options.MuGrowth ?? NextGrowth())), methodLimit);
        StalledFor = DualResidual(Sums) > StalledRatio * _dualResidual ? StalledFor + 1 : 0;
        _dualResidual = DualResidual(Sums);
        return report;
    }

    /// <summary>
    /// The entries of S have furthest to move in the first step, which keeps the first threshold. Later, across a wide gap in the
    /// spectrum, iterations would only wait for the threshold. It may then fall to twice the next value, but not below the last move,
    /// or what is still on its way would freeze.
    /// </summary>
    private double NextGrowth()
    {
        double least = Math.Max(2 * Iterates.Value(Iterates.Rank), Math.Sqrt(Sums.Move)) + double.Epsilon;
        return Iteration == 0 ? 1
            : Iterates.Spectrum.HasWideGapAfter(Iterates.Rank) ? Math.Clamp(Threshold / least, UsualGrowth, FastestGrowth)
            : UsualGrowth;
    }
}
