using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>Where a method leaves its result.</summary>
internal interface IResultSink<T>
    where T : unmanaged
{
    /// <summary>Takes a panel of L and of S, and spoils both. A later pass replaces what an earlier one left.</summary>
    void Export(Panel panel, Block<T> lowRank, Block<T> sparse);
}

/// <summary>One tall matrix as the methods see it: packed, measured, clipped, and scaled so that its squares stay in range.</summary>
internal sealed class Problem<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Rounding leaves about this many epsilons of |M| in any residual.
    private const double RoundingEpsilons = 1.5;

    // Were the clipped entries outliers, L would reach no more than a few percent of the way to them.
    private const double LeastShareOfClippedCost = 0.95;

    private readonly Transfer<T> _transfer;
    private readonly WorkerBlocks<T> _lowers, _uppers;

    public Problem(Placement place, RpcaOptions options, Resources resources)
    {
        (Place, Options) = (place, options);
        Sweeper = new(Rows, Columns, Unsafe.SizeOf<T>(), resources);
        Progress = new(Sweeper);
        Data = Sweeper.NewMatrix<T>(Columns);
        Lambda = options.Lambda ?? 1 / Math.Sqrt(Rows);
        Tolerance = GivenTolerance;
        MostRank = Math.Min(options.Rank * place.Parts ?? Columns, Columns);
        (_transfer, _lowers, _uppers) = (new(Sweeper, place), Sweeper.NewPanels<T>(), Sweeper.NewPanels<T>());
    }

    public Placement Place { get; }

    public RpcaOptions Options { get; }

    public Sweeper Sweeper { get; }

    public Arena Arena => Sweeper.Arena;

    public Scheduler Scheduler => Sweeper.Resources.Scheduler;

    public SolveProgress Progress { get; }

    /// <summary>M, with NaN for a gap.</summary>
    public TallMatrix<T> Data { get; }

    /// <summary>The rows of the tall matrix, over all processes.</summary>
    public int Rows => Place.TallRows;

    /// <summary>Its columns, of which a complex one counts twice.</summary>
    public int Columns => Place.TallColumns;

    public double Lambda { get; }

    /// <summary>The bound on the rank, of which a complex direction counts twice.</summary>
    public int MostRank { get; }

    public double GivenTolerance => Options.Tolerance ?? (typeof(T) == typeof(float) ? 1e-4 : 1e-7);

    /// <summary>The bound on the residual over <see cref="Norm"/>: the given one, or less if outliers or an offset inflate that.</summary>
    public double Tolerance { get; set; }

    /// <summary>The least residual over <see cref="Norm"/> that rounding lets one tell from zero.</summary>
    public static double Rounding => RoundingEpsilons * Simd.Epsilon<T>();

    /// <summary>The caller's matrices, for the length of a solve.</summary>
    public CallerMatrices<T> Caller { get; set; }

    /// <summary>Where the result goes; null while a later stage will replace it.</summary>
    public IResultSink<T>? Results { get; set; }

    /// <summary>The caller's data is <see cref="Data"/> times two to this power.</summary>
    public int Exponent { get; set; }

    /// <summary>The values to which far entries of <see cref="Data"/> were clipped; infinite if none was.</summary>
    public (double Low, double High) Clipped { get; set; } = (double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>The sum of the clipped entries' distances from the bulk, in the units of <see cref="Data"/>.</summary>
    public double ClippedSum { get; set; }

    /// <summary>
    /// Whether the last iteration ended the method early, with no result: its objective was less than S alone would pay for the clipped
    /// entries, so the optimum holds many of them in L.
    /// </summary>
    public bool IsClippedTooLow { get; private set; }

    public Magnitudes Magnitudes { get; set; }

    /// <summary>The Frobenius norm of <see cref="Data"/> over that which it had before it was clipped.</summary>
    public double ShareOfNorm { get; set; } = 1;

    public bool HasGaps => Magnitudes.Gaps > 0;

    public bool HasSeed => !Caller.Seed.IsAbsent;

    public bool HasBounds => Options.NonNegative || !Caller.Lower.IsAbsent || !Caller.Upper.IsAbsent;

    public bool HasNoise => Options.Noise > 0 || Options.EstimateNoise;

    /// <summary>The number of entries that are no gaps.</summary>
    public double Observed => ((double)Rows * Columns) - Magnitudes.Gaps;

    /// <summary>The Frobenius norm of the observed entries.</summary>
    public double Norm => Math.Sqrt(Magnitudes.SquareSum);

    /// <summary>The mean absolute value of the observed entries.</summary>
    public double MeanMagnitude => Magnitudes.AbsoluteSum / Observed;

    /// <summary>The threshold of ALM, 1 / mu, as Candès et al. have it.</summary>
    public double UsualThreshold => 4 * MeanMagnitude;

    /// <summary>The inverse of <see cref="RpcaOptions.Mu"/>, in the units of <see cref="Data"/>.</summary>
    public double? GivenThreshold =>
        Options.Mu is { } mu ? Math.Clamp(Math.ScaleB(1 / mu, -Exponent), 1e-12 * MeanMagnitude, 1e6 * Norm) : null;

    /// <summary>Where a falling threshold must start, if anywhere. A high one would wash a seed out.</summary>
    public double? FirstThreshold => GivenThreshold ?? (HasSeed ? UsualThreshold : null);

    /// <summary>Packs a panel of one of the caller's matrices, in the caller's units.</summary>
    public void Import(in CallerMatrix<T> matrix, Panel panel, Block<T> target) => _transfer.Read(matrix, panel, target);

    /// <summary>A panel of the bounds on L, in the units of <see cref="Data"/>, with infinity where there is none.</summary>
    public (Block<T> Lower, Block<T> Upper) Bounds(Panel panel) => (
        Bound(Caller.Lower, panel, _lowers[panel], Options.NonNegative ? 0 : double.NegativeInfinity, double.NegativeInfinity),
        Bound(Caller.Upper, panel, _uppers[panel], double.NegativeInfinity, double.PositiveInfinity));

    /// <summary>Ends an iteration, and reports it.</summary>
    /// <param name="outcome">What it found.</param>
    /// <param name="hasConverged">Whether the method may stop here.</param>
    /// <returns>The solve's report, if it is over.</returns>
    public SolveReport? EndIteration(Outcome outcome, bool hasConverged)
    {
        (double residual, int rank) = (outcome.Residual * ShareOfNorm, (outcome.Rank + Place.Parts - 1) / Place.Parts);
        double? objective = Options.TrackObjective ? Math.ScaleB(outcome.Objective, Exponent) : null;
        Progress.Report(new() { Residual = residual, Rank = rank, SvdCount = outcome.SvdCount, Objective = objective });

        // The modulus of a complex entry is at least the sum of its parts over the root of two. Whole lines have no such bound.
        double clippedCost = Options.Outliers == OutlierPattern.Entries ? Lambda * ClippedSum / Math.Sqrt(Place.Parts) : 0;
        IsClippedTooLow = Progress.Limit is null && outcome.Objective < LeastShareOfClippedCost * clippedCost;
        return (hasConverged || IsClippedTooLow ? SolveStatus.Converged : Progress.Limit) is { } status
            ? new() { Status = status, Method = Options.Method, Residual = residual, Rank = rank, SvdCount = outcome.SvdCount }
            : null;
    }

    private Block<T> Bound(in CallerMatrix<T> matrix, Panel panel, Block<T> target, double least, double absent)
    {
        if (matrix.IsAbsent)
        {
            target.Extent.Fill(T.CreateTruncating(Math.Max(least, absent)));
            return target;
        }

        Import(matrix, panel, target);
        BlockOps.ScaleByPowerOfTwo(target, -Exponent);
        BlockOps.ReplaceNaN(target, absent, least, double.PositiveInfinity);
        return target;
    }
}

/// <summary>What one iteration found, in the units of <see cref="Problem{T}.Data"/>.</summary>
/// <param name="Residual">|M - L - S| / |M|.</param>
/// <param name="Rank">The rank of L.</param>
/// <param name="SvdCount">The SVDs taken so far.</param>
/// <param name="Objective">The nuclear norm of L plus lambda times the absolute sum of M - L.</param>
internal readonly record struct Outcome(double Residual, int Rank, int SvdCount, double Objective);
