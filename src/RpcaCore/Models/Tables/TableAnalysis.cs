using System.Diagnostics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Models;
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

    /// <param name="table">The caller's table.</param>
    /// <param name="matrix">The same, or folded.</param>
    /// <param name="scored">That matrix against the model.</param>
    /// <param name="phase">The phase that it was folded with.</param>
    private TableAnalysis(ReadOnlyMatrixView<double> table, ReadOnlyMatrixView<double> matrix, ScoredTable scored, int phase)
    {
        (Model, Fit, Rows, _expected) = (scored.Model, scored.Fit, scored.Rows.AsReadOnly(), scored.Expected);
        AlarmPeriods = OutlierRanking.Periods(scored.Rows, matrix.Columns).AsReadOnly();
        List<Outlier> outliers = OutlierRanking.Collect(matrix, scored.Expected, scored.Scores, Model.OutlierScore);
        if (Model.Period is int period)
        {
            _expected = new double[table.Rows, 1];
            Series.Unfold(scored.Expected, _expected, phase);
            outliers = outliers.ConvertAll(found => found with { Row = (found.Row * period) + found.Column - phase, Column = 0 });
            Fit = Fit with { Gaps = Fit.Gaps - (scored.Expected.LongLength - table.Rows) };
        }

        Outliers = [.. outliers.OrderByDescending(outlier => outlier.Score)];
        Events = OutlierRanking.Merge(outliers, table.Columns).AsReadOnly();
        FlatLines = ColumnFindings.FlatLines(table).AsReadOnly();
        IEnumerable<int> constant = FlatLines.Where(line => line.IsWholeColumn).Select(line => line.Column);
        UnpredictedColumns = table.Columns == 1 ? [] : [.. ColumnFindings.Unpredicted(Model).Except(constant)];
        _advice = AdviceFor(Model) | (scored.HasHeavyTails ? TableAdvice.HeavyTails : TableAdvice.None);
    }

    private delegate void Scoring(ScoredTable scored, ReadOnlyMatrixView<double> matrix, MatrixView<double> sparse);

    /// <summary>The noise-aware model that the readings were held against. Save it to score new rows.</summary>
    public RpcaModel Model { get; }

    /// <summary>
    /// The solve's report, in the units that the solver saw, with the whole analysis's time; null if a model was applied.
    /// </summary>
    public SolveReport? Solve { get; private set; }

    /// <summary>How the rows fitted the model.</summary>
    public ApplyReport Fit { get; }

    /// <summary>How each row fitted the model, and its score; for a folded series, each period.</summary>
    public IReadOnlyList<RowReport> Rows { get; }

    /// <summary>The runs of rows whose score exceeds the limit, with pauses of up to three rows, in the table's order.</summary>
    public IReadOnlyList<AlarmPeriod> AlarmPeriods { get; }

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
        if (options.Solver.Complex)
        {
            throw new ArgumentException("A table's readings are real, so Complex must be false.", nameof(options));
        }

        if (options.Period is int period && (period < 2 || period >= table.Rows))
        {
            throw new ArgumentException(
                $"The period is {period}, but must be at least 2 and less than the series' {table.Rows} values.", nameof(options));
        }

        var parts = new FoldedParts(table, lowRank, sparse, options.Period, phase: 0);
        EntryBounds bounds = new EntryBounds(lower, upper, options.Solver.NonNegative).Folded(options.Period);
        (ScoredTable scored, SolveReport report) = new TableSolve(options, scheduler ?? Scheduler.Inline, progress, cancellation)
            .Run(parts.Table, bounds, parts.LowRank, parts.Sparse);
        using (scored)
        {
            parts.Unfold();
            return new(table, parts.Table, scored, phase: 0)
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
        return Apply(model, table, lowRank, sparse, phase, (scored, matrix, outliers) =>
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
    public static TableAnalysis Watch(
        RowMonitor<double> monitor, ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse, int phase = 0,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(monitor);
        return Apply(monitor.Model, table, lowRank, sparse, phase,
            (scored, matrix, outliers) => scored.Watch(monitor, matrix, outliers, cancellation));
    }

    private static TableAnalysis Apply(
        RpcaModel model, ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse, int phase, Scoring score)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)phase, (uint)(model.Period ?? 1), nameof(phase));
        ModelChecks.RequireEntries(table.Layout, nameof(table));
        ModelChecks.RequireSplit(table, nameof(table), lowRank, sparse);
        var parts = new FoldedParts(table, lowRank, sparse, model.Period, phase);
        ModelChecks.RequireWidth(parts.Table.Columns, model.Columns.Count, nameof(table));
        using var scored = new ScoredTable(model, parts.Table.Rows);
        score(scored, parts.Table, parts.Sparse);
        Packing.Copy<double>(scored.Expected, parts.LowRank);
        parts.Unfold();
        return new(table, parts.Table, scored, phase);
    }

    private static TableAdvice AdviceFor(RpcaModel model)
    {
        int columns = model.Columns.Count;
        TableAdvice width = columns == 1 ? TableAdvice.SingleSeries
            : columns - Math.Max(model.Rank, 1) < FewestSpareColumns ? TableAdvice.TooNarrow
            : TableAdvice.None;
        return model.TrainingRows < (model.Period is null ? FewestRows : FewestPeriods) ? width | TableAdvice.TooFewRows : width;
    }
}
