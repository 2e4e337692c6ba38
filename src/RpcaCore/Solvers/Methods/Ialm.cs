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

    // A descent that stops at the noise has no later stage to free what froze, and entries far larger than the rest, as in a
    // spectrogram, have far to go. So it falls more slowly and takes longer steps, and more slowly still where gaps must fill.
    private const double WatchedGain = 0.4;
    private const double WatchedRelaxation = 1.3;

    // Clamped outliers keep the next singular value at a steady share of the threshold. Below this share, no direction is on its way.
    private const double IdleShare = 0.6;

    private double _dualResidual, _nextShare;

    /// <summary>The iterations in a row in which the dual residual has not fallen.</summary>
    protected int StalledFor { get; private set; }

    /// <summary>Whether the threshold can fall no further.</summary>
    protected bool HasBottomed { get; private set; }

    /// <summary>Rebuilding L adds its own rounding to that of the data, so the iterate never rests more exactly than this.</summary>
    protected bool MovesByRoundingAlone => Relative(Sums.Move) <= 4 * Problem<T>.Rounding;

    public override Ending Solve()
    {
        Start();
        Ending? ending;
        while ((ending = Descend(MostIterations)) is null)
        {
        }

        bool looksExact = ending.Value.Stop != Stop.AtNoise && Sums.Inliers > (1 - MostSparseShare) * Problem.Observed;
        bool isFrozen = StalledFor >= 3 && _dualResidual > NegligibleDualResidual && !MovesByRoundingAlone;
        return ending.Value with { Doubts = looksExact && isFrozen ? SolveDoubts.ShortOfOptimum : SolveDoubts.None };
    }

    protected void Start()
    {
        (_dualResidual, StalledFor, HasBottomed) = (double.PositiveInfinity, 0, false);
        Start(Problem.FirstThreshold is { } threshold ? Cut.At(threshold) : Cut.ShareOfLargest(1 / 1.25));
    }

    /// <summary>One iteration, with a threshold that falls, though not below a floor.</summary>
    protected Ending? Descend(int methodLimit, double floor = 0)
    {
        floor = Math.Max(floor, Math.Max(Math.Min(1e-7, Problem.Tolerance) * Iterates.Spectrum.Largest / 1.25, 1e-16 * Problem.Norm));
        bool isWide = Iterates.Spectrum.HasWideGapAfter(Iterates.Rank);
        double growth = Math.Clamp(Threshold / floor, 1, Problem.Options.MuGrowth ?? NextGrowth(isWide));
        HasBottomed = Threshold <= floor * growth;
        double relaxation = Watch is null || isWide || Iteration < 2 ? 1 : WatchedRelaxation;
        Ending? ending = Iterate(Prepare(growth, relaxation), methodLimit, isSharp: Watch is { IsAmongStrongDirections: true });
        StalledFor = DualResidual(Sums) > StalledRatio * _dualResidual ? StalledFor + 1 : 0;
        _dualResidual = DualResidual(Sums);
        return ending;
    }

    /// <summary>
    /// The entries of S have furthest to move in the first step, which keeps the first threshold. Later, across a wide gap in the
    /// spectrum, iterations would only wait for the threshold. It may then fall to twice the next value, but not below the last move,
    /// or what is still on its way would freeze.
    /// </summary>
    private double NextGrowth(bool isAcrossWideGap)
    {
        double least = Math.Max(2 * Iterates.Value(Iterates.Rank), Math.Sqrt(Sums.Move)) + double.Epsilon;
        double usual = Watch is null ? UsualGrowth : 1 + (WatchedGain * Math.Sqrt(Problem.ObservedShare));
        (double before, _nextShare) = (_nextShare, Iterates.Value(Iterates.Rank) / Threshold);
        bool isIdle = Watch is not null && _nextShare < Math.Min(IdleShare, 1.05 * before);
        return Iteration == 0 ? 1 : Math.Max(
            isAcrossWideGap ? Math.Clamp(Threshold / least, UsualGrowth, FastestGrowth) : usual,
            isIdle ? Math.Min(Watch!.IdleFall / UsualGrowth, FastestGrowth) : 1);
    }
}
