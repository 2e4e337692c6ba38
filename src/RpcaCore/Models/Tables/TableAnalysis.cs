using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;
using RpcaCore.Models;
using RpcaCore.Models.Forms;
using RpcaCore.Models.Tables;

namespace RpcaCore;

/// <summary>Which readings and rows of a table are wrong, what they should have been, and how far to trust that.</summary>
/// <remarks>
/// Rows are samples, each column may have its own unit and noise, and NaN is a gap. Results have the same bits for any thread count.
/// Unlike a solver, an analysis allocates.
/// </remarks>
public sealed class TableAnalysis
{
    private const int FewestRows = 20;
    private const int FewestPeriods = 5;

    // It takes two readings beyond the rank to see which one is wrong, and a third to be fairly sure.
    private const int FewestSpareColumns = 3;

    private readonly double[,] _expected;
    private readonly TableAdvice _advice;

    /// <param name="parts">The caller's table, and the same as it was scored.</param>
    /// <param name="scored">That matrix against the model.</param>
    /// <param name="bounds">The ranges of its gaps. The nearest end stands for the reading of one that is an outlier.</param>
    private TableAnalysis(FoldedParts parts, ScoredTable scored, EntryBounds bounds)
    {
        ReadOnlyMatrixView<double> table = parts.Given, matrix = parts.Table;
        (Model, Fit, Rows, _expected) = (scored.Model, scored.Fit, scored.Rows.AsReadOnly(), scored.Expected);
        AlarmPeriods = OutlierRanking.Periods(scored.Rows, matrix.Columns).AsReadOnly();
        List<Outlier> outliers = OutlierRanking.Collect(matrix, scored.Expected, scored.Scores, Model.OutlierScore);
        foreach (ref Outlier found in CollectionsMarshal.AsSpan(outliers))
        {
            found = double.IsNaN(found.Value) ? found with { Value = bounds.Nearest(found.Expected, found.Row, found.Column) } : found;
        }

        if ((Folding = parts.Folding) is not null)
        {
            _expected = new double[table.Rows, 1];
            Folding.Unfold(scored.Expected, _expected);
            outliers = parts.InSeries(outliers, _expected, Model);
            Fit = Fit with { Gaps = Fit.Gaps - parts.Padding };
        }

        Outliers = [.. outliers.OrderByDescending(outlier => outlier.Score)];
        Events = OutlierRanking.Merge(outliers, table.Columns).AsReadOnly();
        Ways = WayShares.Of(Model, scored.Rows).AsReadOnly();
        FlatLines = ColumnFindings.FlatLines(table).AsReadOnly();
        IEnumerable<int> constant = FlatLines.Where(line => line.IsWholeColumn).Select(line => line.Column);
        UnpredictedColumns = table.Columns == 1 ? [] : [.. ColumnFindings.Unpredicted(Model).Except(constant)];
        _advice = AdviceFor(Model) | (scored.HasHeavyTails ? TableAdvice.HeavyTails : TableAdvice.None);
    }

    private delegate void Scoring(ScoredTable scored, ReadOnlyMatrixView<double> matrix, EntryBounds bounds, MatrixView<double> sparse);

    /// <summary>The noise-aware model that the readings were held against. Save it to score new rows.</summary>
    public RpcaModel Model { get; }

    /// <summary>
    /// The solve's report, in the units that the solver saw, with the whole analysis's time; null if a model was applied.
    /// </summary>
    public SolveReport? Solve { get; private set; }

    /// <summary>For a series with a period, where its values lie among the periods; otherwise null.</summary>
    public Folding? Folding { get; }

    /// <summary>How the rows fitted the model.</summary>
    public ApplyReport Fit { get; }

    /// <summary>How each row fitted the model, and its score; for a folded series, each period.</summary>
    public IReadOnlyList<RowReport> Rows { get; }

    /// <summary>The runs of rows whose score exceeds the limit, with pauses of up to three rows, in the table's order.</summary>
    public IReadOnlyList<AlarmPeriod> AlarmPeriods { get; }

    /// <summary>The ways of running, and their part in these rows. The first is the one that the model's members describe.</summary>
    public IReadOnlyList<WayOfRunning> Ways { get; }

    /// <summary>What the model expects of each entry, in the table's shape and units.</summary>
    public ReadOnlyMatrixView<double> Expected => _expected;

    /// <summary>The readings whose score reaches <see cref="RpcaModel.OutlierScore"/>, worst first.</summary>
    public IReadOnlyList<Outlier> Outliers { get; }

    /// <summary>The outliers merged into runs, with pauses of up to three rows, worst first.</summary>
    public IReadOnlyList<OutlierEvent> Events { get; }

    /// <summary>The constant columns, and the stretches in which a column is stuck.</summary>
    public IReadOnlyList<FlatLine> FlatLines { get; }

    /// <summary>The columns that the others do not predict. Their readings are compared only with their own usual range.</summary>
    public IReadOnlyList<int> UnpredictedColumns { get; }

    /// <summary>Reasons to trust the result less.</summary>
    public TableAdvice Advice => _advice | (Solve is null && Fit.RefitAdvised ? TableAdvice.Refit : TableAdvice.None);

    /// <summary>Splits a table into its low-rank and sparse parts, scores its rows, fits its model, and ranks its outliers.</summary>
    /// <param name="table">The readings; with a period, one column.</param>
    /// <param name="lowRank">Receives L, in the table's shape and units.</param>
    /// <param name="sparse">Receives S, likewise.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="scheduler">The threads; by default only the caller's.</param>
    /// <param name="progress">Called after each iteration of the solver.</param>
    /// <param name="cancellation">Checked at least once a pass over the data.</param>
    /// <exception cref="ArgumentException">A shape or an option is wrong, two views overlap, or an entry is infinite.</exception>
    [OverloadResolutionPriority(1)] // Null and new() are views too, so they would also fit the overload with bounds.
    public static TableAnalysis Decompose(
        ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse, TableAnalysisOptions? options = null,
        Scheduler? scheduler = null, Action<IterationReport>? progress = null, CancellationToken cancellation = default) =>
        Decompose(table, lowRank, sparse, lower: default, upper: default, options, scheduler, progress, cancellation);

    /// <summary>Analyses a table with bounds on L. A reading below a limit of detection is a gap between zero and that limit.</summary>
    /// <param name="table">The readings; with a period, one column.</param>
    /// <param name="lowRank">Receives L, in the table's shape and units.</param>
    /// <param name="sparse">Receives S, likewise.</param>
    /// <param name="lower">The least value of each entry of L, likewise; empty for none. An entry that is not finite is no bound.</param>
    /// <param name="upper">The greatest value, likewise.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="scheduler">The threads; by default only the caller's.</param>
    /// <param name="progress">Called after each iteration of the solver.</param>
    /// <param name="cancellation">Checked at least once a pass over the data.</param>
    /// <exception cref="ArgumentException">A shape or an option is wrong, two views overlap, or an entry is infinite.</exception>
    public static TableAnalysis Decompose(
        ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse, ReadOnlyMatrixView<double> lower,
        ReadOnlyMatrixView<double> upper, TableAnalysisOptions? options = null, Scheduler? scheduler = null,
        Action<IterationReport>? progress = null, CancellationToken cancellation = default)
    {
        long started = Stopwatch.GetTimestamp();
        options ??= new();
        ArgumentNullException.ThrowIfNull(options.Solver, nameof(options));
        ModelChecks.RequireEntries(table.Layout, nameof(table));
        ModelChecks.RequireNames(options.ColumnNames, table.Columns, nameof(options));
        ModelChecks.RequireNames(options.ColumnUnits, table.Columns, nameof(options));
        ModelChecks.RequireSplit(table, nameof(table), lowRank, sparse);
        ModelChecks.RequireBounds(lower, nameof(lower), lowRank, sparse);
        ModelChecks.RequireBounds(upper, nameof(upper), lowRank, sparse);
        ModelChecks.RequireGathering(options.Gathering, nameof(options));
        if (options.ColumnForms is { } forms && (forms.Count != table.Columns || !forms.All(Enum.IsDefined)))
        {
            throw new ArgumentException($"There must be one known form for each of the {table.Columns} columns.", nameof(options));
        }

        if (options.Solver.Complex)
        {
            throw new ArgumentException("A table's readings are real, so Complex must be false.", nameof(options));
        }

        if (options.Period is int period && (period < 2 || period >= table.Rows))
        {
            throw new ArgumentException(
                $"The period is {period}, but must be at least 2 and less than the series' {table.Rows} values.", nameof(options));
        }

        var parts = new FoldedParts(table, lowRank, sparse, Folding.Of(options.Period, table.Rows, options.Places, 0, nameof(options)));
        var coding = ColumnCoding.Learn(table, options.ColumnForms, options.Solver.NonNegative);
        var bounds = new EntryBounds(
            parts.Fold(coding is null ? lower : coding.OfAmounts(lower)), parts.Fold(coding is null ? upper : coding.OfAmounts(upper)),
            options.Solver.NonNegative);
        (ScoredTable scored, SolveReport report) = new TableSolve(options, scheduler ?? Scheduler.Inline, progress, cancellation)
            .Run(coding is null ? parts.Table : coding.Encode(parts.Table), bounds, parts.LowRank, parts.Sparse);
        using (scored)
        {
            coding?.Restore(parts.Table, parts.LowRank);
            coding?.Restore(parts.Table, scored.Expected);
            scored.Model = scored.Model.Reading(coding, options.Gathering);
            parts.Unfold(scored.Model);
            return new(parts, scored, bounds)
            {
                Solve = report with { Gaps = report.Gaps - parts.Padding, Elapsed = Stopwatch.GetElapsedTime(started) },
            };
        }
    }

    /// <summary>
    /// Splits new rows against a model, ranks their outliers, and scores them as a new monitor with default options would.
    /// </summary>
    /// <param name="model">The model.</param>
    /// <param name="table">The readings, in the model's columns; one column if the model has a period.</param>
    /// <param name="lowRank">Receives what the model expects.</param>
    /// <param name="sparse">Receives the readings' distances from that, where they are more than four times their noise.</param>
    /// <param name="scheduler">The threads; by default only the caller's.</param>
    /// <param name="phase">With a period, the place of the first value in it, counted from where the fitted series began.</param>
    /// <param name="cancellation">Checked before each row.</param>
    /// <exception cref="ArgumentException">A shape is wrong, two views overlap, or an entry is infinite.</exception>
    public static TableAnalysis Apply(
        RpcaModel model, ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse,
        Scheduler? scheduler = null,
        int phase = 0, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        if (model.Coding is not null)
        {
            using var monitor = new RowMonitor<double>(model);
            return Watch(monitor, table, lowRank, sparse, phase, cancellation);
        }

        return Apply(model, table, lowRank, sparse, lower: default, upper: default, places: null, phase, (scored, matrix, _, outliers) =>
        {
            scored.Split(matrix, outliers, scheduler ?? Scheduler.Inline, cancellation);
            scored.RaiseAlarms(matrix, cancellation);
        });
    }

    /// <summary>Passes new rows through a monitor, in order and on the caller's thread, and ranks their outliers.</summary>
    /// <param name="monitor">The monitor. It goes on from its earlier rows, and remembers these.</param>
    /// <param name="table">The readings, in the model's columns; one column if the model has a period.</param>
    /// <param name="lowRank">Receives what the model expects.</param>
    /// <param name="sparse">Receives the readings' distances from that, where they are more than four times their noise.</param>
    /// <param name="phase">With a period, the place of the first value in it, counted from where the fitted series began.</param>
    /// <param name="cancellation">Checked before each row.</param>
    /// <exception cref="ArgumentException">A shape is wrong, two views overlap, or an entry is infinite.</exception>
    [OverloadResolutionPriority(1)] // Two defaults would also fit the overload with bounds.
    public static TableAnalysis Watch(
        RowMonitor<double> monitor, ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse, int phase = 0,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(monitor);
        return Apply(monitor.Model, table, lowRank, sparse, lower: default, upper: default, places: null, phase, By(monitor, cancellation));
    }

    /// <summary>
    /// Passes new rows with bounds on their gaps through a monitor. Such a gap is an outlier if the other readings clearly put it outside
    /// its range, and its <see cref="Outlier.Value"/> is then the nearest end of that range.
    /// </summary>
    /// <param name="monitor">The monitor. It goes on from its earlier rows, and remembers these.</param>
    /// <param name="table">The readings, in the model's columns; one column if the model has a period.</param>
    /// <param name="lowRank">Receives what the model expects.</param>
    /// <param name="sparse">Receives the readings' distances from that, where they are more than four times their noise.</param>
    /// <param name="lower">The least that each gap can be; empty for no bounds. An entry that is not finite is no bound.</param>
    /// <param name="upper">The most, likewise.</param>
    /// <param name="places">With a period, the <see cref="TableAnalysisOptions.Places"/> of the values, counted as in the history.</param>
    /// <param name="cancellation">Checked before each row.</param>
    /// <exception cref="ArgumentException">A shape is wrong, two views overlap, or an entry is infinite.</exception>
    public static TableAnalysis Watch(
        RowMonitor<double> monitor, ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse,
        ReadOnlyMatrixView<double> lower, ReadOnlyMatrixView<double> upper, IReadOnlyList<long>? places = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(monitor);
        return Apply(monitor.Model, table, lowRank, sparse, lower, upper, places, phase: 0, By(monitor, cancellation));
    }

    private static Scoring By(RowMonitor<double> monitor, CancellationToken cancellation) =>
        (scored, matrix, bounds, outliers) => scored.Watch(monitor, matrix, bounds.Lower, bounds.Upper, outliers, cancellation);

    private static TableAnalysis Apply(
        RpcaModel model, ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse,
        ReadOnlyMatrixView<double> lower, ReadOnlyMatrixView<double> upper, IReadOnlyList<long>? places, int phase, Scoring score)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)phase, (uint)(model.Period ?? 1), nameof(phase));
        ModelChecks.RequireEntries(table.Layout, nameof(table));
        ModelChecks.RequireSplit(table, nameof(table), lowRank, sparse);
        ModelChecks.RequireBounds(lower, nameof(lower), lowRank, sparse);
        ModelChecks.RequireBounds(upper, nameof(upper), lowRank, sparse);
        var parts = new FoldedParts(table, lowRank, sparse, Folding.Of(model.Period, table.Rows, places, phase, nameof(places)));
        var bounds = new EntryBounds(parts.Fold(lower), parts.Fold(upper), nonNegative: false);
        ModelChecks.RequireWidth(parts.Table.Columns, model.Columns.Count, nameof(table));
        using var scored = new ScoredTable(model, parts.Table.Rows);
        score(scored, parts.Table, bounds, parts.Sparse);
        Packing.Copy<double>(scored.Expected, parts.LowRank);
        parts.Unfold(model);
        return new(parts, scored, bounds);
    }

    private static TableAdvice AdviceFor(RpcaModel model)
    {
        int columns = model.Columns.Count;
        TableAdvice width = columns == 1 ? TableAdvice.SingleSeries
            : columns - Math.Max(model.Rank, 1) < FewestSpareColumns ? TableAdvice.TooNarrow
            : TableAdvice.None;
        bool isShort = model.TrainingRows > 0 && model.TrainingRows < (model.Period is null ? FewestRows : FewestPeriods);
        return isShort ? width | TableAdvice.TooFewRows : width;
    }
}
