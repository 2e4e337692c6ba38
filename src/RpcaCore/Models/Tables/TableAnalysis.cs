using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>Which readings of a table are wrong, what they should have been, and how far to trust that.</summary>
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

    private TableAnalysis(ReadOnlyMatrixView<double> table, ScoredTable scored, SolveReport? solve, int phase)
    {
        (Model, Solve, Fit, Rows, _expected) = (scored.Model, solve, scored.Fit, scored.Rows.AsReadOnly(), scored.Expected);
        List<Outlier> outliers = scored.Outliers;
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
        Advice = AdviceFor(Model) | (solve is null && Fit.RefitAdvised ? TableAdvice.Refit : TableAdvice.None);
    }

    /// <summary>The noise-aware model that the readings were held against. Save it to score new rows.</summary>
    public RpcaModel Model { get; }

    /// <summary>The solve's report, in the units that the solver saw; null if a model was applied.</summary>
    public SolveReport? Solve { get; }

    /// <summary>How the rows fitted the model.</summary>
    public ApplyReport Fit { get; }

    /// <summary>How each row fitted the model; for a folded series, each period.</summary>
    public IReadOnlyList<RowReport> Rows { get; }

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
    public TableAdvice Advice { get; }

    /// <summary>Splits a table into its low-rank and sparse parts, fits its model, and ranks its outliers.</summary>
    /// <param name="table">The readings; with a period, one column.</param>
    /// <param name="lowRank">Receives L, in the table's shape and units.</param>
    /// <param name="sparse">Receives S, likewise.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="scheduler">The threads; by default only the caller's.</param>
    /// <param name="progress">Called after each iteration of the solver.</param>
    /// <param name="cancellation">Checked at least once a pass over the data.</param>
    /// <exception cref="ArgumentException">A shape or an option is wrong, two views overlap, or an entry is infinite.</exception>
    public static TableAnalysis Decompose(
        ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse, TableAnalysisOptions? options = null,
        Scheduler? scheduler = null, Action<IterationReport>? progress = null, CancellationToken cancellation = default)
    {
        options ??= new();
        ArgumentNullException.ThrowIfNull(options.Solver, nameof(options));
        ModelChecks.RequireEntries(table.Layout, nameof(table));
        ModelChecks.RequireNames(options.ColumnNames, table.Columns, nameof(options));
        ModelChecks.RequireSplit(table, nameof(table), lowRank, sparse);
        var solve = new TableSolve(options, scheduler ?? Scheduler.Inline, progress, cancellation);
        if (options.Period is not int period)
        {
            (ScoredTable scored, SolveReport report) = solve.Run(table, lowRank, sparse);
            return new(table, scored, report, phase: 0);
        }

        if (period < 2 || period >= table.Rows)
        {
            throw new ArgumentException(
                $"The period is {period}, but must be at least 2 and less than the series' {table.Rows} values.", nameof(options));
        }

        double[,] folded = Fold(table, period, phase: 0), foldedLowRank = Like(folded), foldedSparse = Like(folded);
        (ScoredTable periods, SolveReport solved) = solve.Run(folded, foldedLowRank, foldedSparse);
        Series.Unfold(foldedLowRank, lowRank, phase: 0);
        Series.Unfold(foldedSparse, sparse, phase: 0);
        return new(table, periods, solved with { Gaps = solved.Gaps - (folded.LongLength - table.Rows) }, phase: 0);
    }

    /// <summary>Splits new rows against a model, and ranks their outliers.</summary>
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
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)phase, (uint)(model.Period ?? 1), nameof(phase));
        ModelChecks.RequireEntries(table.Layout, nameof(table));
        ModelChecks.RequireSplit(table, nameof(table), lowRank, sparse);
        scheduler ??= Scheduler.Inline;
        if (model.Period is not int period)
        {
            ModelChecks.RequireWidth(table.Columns, model.Columns.Count, nameof(table));
            var scored = new ScoredTable(model, table, sparse, scheduler, cancellation);
            Packing.Copy<double>(scored.Expected, lowRank);
            return new(table, scored, solve: null, phase);
        }

        double[,] folded = Fold(table, period, phase), foldedSparse = Like(folded);
        var periods = new ScoredTable(model, folded, foldedSparse, scheduler, cancellation);
        Series.Unfold(periods.Expected, lowRank, phase);
        Series.Unfold(foldedSparse, sparse, phase);
        return new(table, periods, solve: null, phase);
    }

    private static double[,] Fold(ReadOnlyMatrixView<double> table, int period, int phase) => table.Columns == 1
        ? Series.Fold(RowCopies.Adjacent(table.Transpose(), 0, new double[table.Rows]), period, phase)
        : throw new ArgumentException($"A period folds a single series, but the table has {table.Columns} columns.", nameof(table));

    private static double[,] Like(double[,] matrix) => new double[matrix.GetLength(0), matrix.GetLength(1)];

    private static TableAdvice AdviceFor(RpcaModel model)
    {
        int columns = model.Columns.Count;
        TableAdvice width = columns == 1 ? TableAdvice.SingleSeries
            : columns - Math.Max(model.Rank, 1) < FewestSpareColumns ? TableAdvice.TooNarrow
            : TableAdvice.None;
        return model.TrainingRows < (model.Period is null ? FewestRows : FewestPeriods) ? width | TableAdvice.TooFewRows : width;
    }
}
