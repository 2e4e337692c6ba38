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

    // Rebuilding L adds its own rounding to that of the data. Noise far inside the tolerance cannot be told from none either.
    private const double ExactEpsilons = 8;
    private const double ExactShareOfTolerance = 0.01;

    private readonly Transfer<T> _transfer;
    private readonly WorkerBlocks<T> _lowers, _uppers;

    public Problem(Placement place, RpcaOptions options, Resources resources)
    {
        (Place, Options) = (place, options);
        Sweeper = new(Rows, Columns, Unsafe.SizeOf<T>(), resources);
        (Progress, Clipping) = (new(Sweeper), new(Sweeper, options));
        Data = Sweeper.NewMatrix<T>(Columns);
        Tolerance = GivenTolerance;
        MostRank = Math.Min(options.Rank * place.Parts ?? Columns, Columns);
        (_transfer, _lowers, _uppers) = (new(Sweeper, place), Sweeper.NewPanels<T>(), Sweeper.NewPanels<T>());
        (Weights, Usual) = (options.Weighted ? new(this) : null, new(this));
    }

    public Placement Place { get; }

    public RpcaOptions Options { get; }

    public Sweeper Sweeper { get; }

    public Arena Arena => Sweeper.Arena;

    public Scheduler Scheduler => Sweeper.Resources.Scheduler;

    public SolveProgress Progress { get; }

    public Clipping<T> Clipping { get; }

    /// <summary>Null unless the options allow for them.</summary>
    public EntryWeights<T>? Weights { get; }

    /// <summary>M, with NaN for a gap.</summary>
    public TallMatrix<T> Data { get; }

    /// <summary>The rows of the tall matrix, over all processes.</summary>
    public int Rows => Place.TallRows;

    /// <summary>Roughly those of them that are not still.</summary>
    public double ActiveRows => Usual.ActiveShare * Rows;

    /// <summary>Its columns, of which a complex one counts twice.</summary>
    public int Columns => Place.TallColumns;

    /// <summary>The weight of S. A column with gaps has fewer entries to pay for a direction of L, so each pays more.</summary>
    public double Lambda => Options.Lambda ?? (LambdaShare / Math.Sqrt(Rows * ObservedShare));

    /// <summary>The default lambda is multiplied by this.</summary>
    public double LambdaShare { get; set; } = 1;

    /// <summary>The bound on the rank, of which a complex direction counts twice.</summary>
    public int MostRank { get; }

    public double GivenTolerance => Options.ToleranceFor<T>();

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

    public Magnitudes Magnitudes { get; set; }

    /// <summary>What most entries are like, in the units of <see cref="Data"/>.</summary>
    public Bulk Bulk { get; set; }

    /// <summary>It is found only where noise will be measured.</summary>
    public UsualRow<T> Usual { get; }

    /// <summary>The columns that have no value at all.</summary>
    public int EmptyColumns { get; set; }

    /// <summary>With a seed, the size of what its worst line misses.</summary>
    public double SeedMisfit { get; set; }

    public bool HasGaps => Magnitudes.Gaps > 0;

    public bool HasSeed => !Caller.Seed.IsAbsent;

    public bool HasBounds => Options.NonNegative || !Caller.Lower.IsAbsent || !Caller.Upper.IsAbsent;

    /// <summary>Whether the weights of the observed entries differ. If not, they say nothing but the unit of the noise.</summary>
    public bool HasUnevenWeights { get; set; }

    /// <summary>Noise is measured at this weight, and stated to the caller at a weight of 1.</summary>
    public double UnitOfWeight { get; set; } = 1;

    public bool HasNoise => Options.Noise > 0 || Options.EstimateNoise;

    public bool MeasuresNoise => HasNoise || Options.IsDefaultRoute;

    /// <summary>The number of entries that are no gaps.</summary>
    public double Observed => ((double)Rows * Columns) - Magnitudes.Gaps;

    /// <summary>Their share of the entries of the columns that have any.</summary>
    public double ObservedShare => Math.Max(Observed, 1) / Rows / Math.Max(Columns - EmptyColumns, 1);

    /// <summary>The root mean square of the observed entries.</summary>
    public double RootMeanSquare => Norm / Math.Sqrt(Math.Max(Observed, 1));

    /// <summary>The noise that the caller gave, in the units of <see cref="Data"/>; or zero.</summary>
    public double GivenNoise => Math.Min(Math.ScaleB(Options.Noise / UnitOfWeight ?? 0, -Exponent), 1e6 * Norm);

    /// <summary>Data whose noise is no more than this is exact.</summary>
    public double ExactNoise => RootMeanSquare * Math.Max(ExactEpsilons * Simd.Epsilon<T>(), ExactShareOfTolerance * Tolerance);

    /// <summary>The largest singular value of a matrix of this shape whose numbers are noise of unit size, but for still rows.</summary>
    public double NoiseEdge => Math.Sqrt(Place.Parts * ActiveRows) + Math.Sqrt(Columns);

    /// <summary>The Frobenius norm of the observed entries.</summary>
    public double Norm => Math.Sqrt(Magnitudes.SquareSum);

    /// <summary>The mean absolute value of the observed entries.</summary>
    public double MeanMagnitude => Magnitudes.AbsoluteSum / Observed;

    /// <summary>The threshold of ALM, 1 / mu, as Candès et al. have it.</summary>
    public double UsualThreshold => 4 * MeanMagnitude;

    /// <summary>The inverse of <see cref="RpcaOptions.Mu"/>, in the units of <see cref="Data"/>.</summary>
    public double? GivenThreshold =>
        Options.Mu is { } mu ? Math.Clamp(Math.ScaleB(1 / mu, -Exponent), 1e-12 * MeanMagnitude, 1e6 * Norm) : null;

    /// <summary>Where a falling threshold must start, if anywhere. A higher one would wash a seed out.</summary>
    public double? FirstThreshold => GivenThreshold ?? (HasSeed ? Math.Max(UsualThreshold, SeedMisfit / Lambda) : null);

    /// <summary>The unknowns of an L of some rank, as a share of the observed entries. It can match that share of any data.</summary>
    public double FreedomShare(int rank) => rank * (Rows + ((double)(Columns - rank) / Place.Parts)) / Math.Max(Observed, 1);

    /// <summary>A rank as the caller counts it.</summary>
    public int ReportedRank(int rank) => (rank + Place.Parts - 1) / Place.Parts;

    /// <summary>Packs a panel of one of the caller's matrices, in the caller's units.</summary>
    public void Import(in CallerMatrix<T> matrix, Panel panel, Block<T> target) => _transfer.Read(matrix, panel, target);

    /// <summary>Takes one row of the data from each of as many equal stretches, at seeded places. Every process ends with all.</summary>
    /// <param name="rows">Gets them.</param>
    /// <param name="shared">Scratch of the same shape, if there are several processes.</param>
    public void Draw(Block<T> rows, Block<double> shared)
    {
        (SplitMix random, var strata) = (default(SplitMix), new Chunks(Rows, 1, rows.Rows));
        rows.Clear();
        for (int index = 0; index < rows.Rows; index++)
        {
            int row = random.NextWithin(strata[index]) - Sweeper.FirstRow;
            (row >= 0 && row < Sweeper.Rows ? Data.Row(row) : default).CopyTo(rows.Row(index));
        }

        if (Sweeper.Resources.Reduction is not null)
        {
            shared.Extent.Clear();
            Packing.Convert(rows, shared);
            Sweeper.SumOverProcesses(shared.Extent);
            Packing.Convert(shared, rows);
        }
    }

    /// <summary>A panel of the bounds on L, in the units of <see cref="Data"/>, with infinity where there is none.</summary>
    public (Block<T> Lower, Block<T> Upper) Bounds(Panel panel) => (
        Bound(Caller.Lower, panel, _lowers[panel], Options.NonNegative ? 0 : double.NegativeInfinity, double.NegativeInfinity),
        Bound(Caller.Upper, panel, _uppers[panel], double.NegativeInfinity, double.PositiveInfinity));

    /// <summary>Ends an iteration, and reports it.</summary>
    /// <param name="outcome">What it found.</param>
    /// <param name="hasConverged">Whether the method may stop here.</param>
    /// <returns>Null, unless the method is to stop.</returns>
    public Ending? EndIteration(Outcome outcome, bool hasConverged)
    {
        Report(outcome);
        Stop? stop = Progress.Limit is null && Clipping.IsTooLowFor(outcome.Objective, Lambda) ? Stop.ClippedTooLow
            : hasConverged ? Stop.Converged
            : Progress.Limit;
        return stop is null ? null : new(stop.Value, Options.Method, outcome);
    }

    /// <summary>Tells the caller's listener of an iteration.</summary>
    public void Report(Outcome outcome) => Progress.Report(new()
    {
        Residual = outcome.Residual * Clipping.ShareOfNorm,
        Rank = ReportedRank(outcome.Rank),
        SvdCount = outcome.SvdCount,
        Objective = Options.TrackObjective ? Math.ScaleB(outcome.Objective, Exponent) : null,
    });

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
