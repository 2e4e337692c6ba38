using System.Diagnostics;
using RpcaCore.Kernels;
using RpcaCore.Models.Tables.Ways;

namespace RpcaCore.Models.Tables;

/// <summary>
/// The steps of an analysis: find the ways of running, solve for L and S, fit a model to the rows of each way that are not outlying in
/// that split, hold every reading against the model, and calibrate its alarms.
/// </summary>
internal sealed class TableSolve(
    TableAnalysisOptions options, Scheduler scheduler, Action<IterationReport>? progress, CancellationToken cancellation)
{
    private const int LeastRankBound = 16;

    // A model is looked at once for further ways, and once for the passages between them.
    private const int Rounds = 2;

    private readonly long _started = Stopwatch.GetTimestamp();
    private bool _ranOutOfTime;

    /// <summary>
    /// The solvers assume one noise for all columns. Where that is unknown and the method is free, the solve is an exact one, and the
    /// model that is fitted to it takes the noise out, column by column.
    /// </summary>
    private bool DenoisesByModel =>
        options.Standardize && options.Solver is
        { EstimateNoise: true, Method: SolverMethod.Auto, Partitions: 1, Outliers: OutlierPattern.Entries };

    public (ScoredTable Scored, SolveReport Report) Run(
        ReadOnlyMatrixView<double> table, EntryBounds bounds, MatrixView<double> lowRank, MatrixView<double> sparse)
    {
        // This refuses bad options before any work.
        RpcaSolver<double>.EstimateBytes(table.Rows, table.Columns, options.Solver);
        using var arena = new Arena();
        var ways = new WayFinder(table.Rows, scheduler);
        ColumnScaling scaling = bounds.MeasureColumns(table, scheduler);
        if (options.Period is null)
        {
            ways.DivideByColumns(table);
            scaling = ways.Ways.Count > 1 ? ScalingOfRunningRows(table, ways, scaling) : scaling;
        }

        var split = new StandardizedSplit(arena, table, options.Period is null ? scaling : scaling.Pooled(table))
        {
            IsWide = options.Period is null && table.Columns > 2 * table.Rows,
        };
        SolveReport report = Solve(table, split, bounds, lowRank, sparse);
        split.SetLowRank(lowRank);

        // A solve that stops at the noise keeps no spare direction, and with each column's own noise a model may find more.
        int mostRank =
            options.Solver.Lambda is null ? Math.Max(report.IsRefit ? 2 * report.Rank : report.Rank, LeastRankBound) : report.Rank;
        var fits = new WayFits(arena, split, ways);
        var fit = new TableModel(options, mostRank, TimeLeft, scheduler, cancellation);
        var scored = new ScoredTable(fits.Fit(table, lowRank, fit, scheduler), table.Rows);
        try
        {
            // The standardized L has served, and its room takes the model's outliers.
            MatrixView<double> outliers = split.LowRank.View;
            scored.Split(table, outliers, scheduler, cancellation);
            for (int round = 0; round < Rounds && options.Period is null && !IsOutOfTime(); round++)
            {
                if (round == 0 ? fits.FindsMoreGroups(scored, outliers) : ways.DivideByPassages(scored.Rows))
                {
                    split.SetLowRank(lowRank);
                    scored.Model = fits.Fit(table, lowRank, fit, scheduler);
                    scored.Split(table, outliers, scheduler, cancellation);
                }
            }

            bounds.Clamp(scored.Expected);
            fits.Judge(table, lowRank, scored, outliers, scheduler);
            report = WithoutNamedDoubts(report, scored, split.IsWide);
            if (DenoisesByModel)
            {
                TakeExpected(scored, table, bounds, lowRank);
                Packing.Copy<double>(outliers, sparse);
                report = Denoised(report, scored.Model, table, lowRank, sparse);
            }

            scored.Calibrate(arena, table, ways.InEpisode, scheduler, cancellation);
        }
        catch
        {
            scored.Dispose();
            throw;
        }

        return (scored, report with { Status = _ranOutOfTime ? SolveStatus.TimeLimit : report.Status, Gaps = scored.Fit.Gaps });
    }

    /// <summary>The model sees censored cells as plain gaps, so those of a mostly censored row keep what the solver made of them.</summary>
    private static void TakeExpected(ScoredTable scored, ReadOnlyMatrixView<double> table, EntryBounds bounds, MatrixView<double> lowRank)
    {
        for (int row = 0; row < lowRank.Rows; row++)
        {
            bool keepsGaps = bounds.IsMostlyCensored(table, row);
            for (int column = 0; column < lowRank.Columns; column++)
            {
                lowRank[row, column] = keepsGaps && double.IsNaN(table[row, column]) ? lowRank[row, column] : scored.Expected[row, column];
            }
        }
    }

    /// <summary>The residual and the noise are in standardized units, as a solver's would be.</summary>
    private static SolveReport Denoised(
        SolveReport report, RpcaModel model, ReadOnlyMatrixView<double> table, ReadOnlyMatrixView<double> lowRank,
        ReadOnlyMatrixView<double> sparse)
    {
        double squares = 0, residualSquares = 0;
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                if (!double.IsNaN(table[row, column]) && sparse[row, column] == 0)
                {
                    (_, double center, double scale, _) = model.Columns[column];
                    double value = (table[row, column] - center) / scale, residual = (table[row, column] - lowRank[row, column]) / scale;
                    (squares, residualSquares) = (squares + (value * value), residualSquares + (residual * residual));
                }
            }
        }

        return report with
        {
            Rank = model.Rank,
            Residual = squares > 0 ? Math.Sqrt(residualSquares / squares) : 0,
            Noise = Selection.Median([.. model.Columns.Select(column => column.Noise / column.Scale)]),
        };
    }

    private bool IsOutOfTime() => TimeLeft() <= TimeSpan.Zero;

    private TimeSpan? TimeLeft()
    {
        TimeSpan? left = options.Solver.TimeLimit - Stopwatch.GetElapsedTime(_started);
        _ranOutOfTime |= left <= TimeSpan.Zero;
        return left;
    }

    /// <summary>An idle stretch sets no column's scale, unless the column has no reading outside it.</summary>
    private ColumnScaling ScalingOfRunningRows(ReadOnlyMatrixView<double> table, WayFinder ways, ColumnScaling ofAll)
    {
        using var arena = new Arena();
        int[] running = [.. ways.Ways.Where(way => !way.IsIdle).SelectMany(way => way.Rows)];
        return ColumnScaling.Measure(RowSamples.Gather(arena, table, running).View, scheduler).Or(ofAll);
    }

    /// <summary>Leaves L and S in the columns' own units.</summary>
    private SolveReport Solve(
        ReadOnlyMatrixView<double> table, StandardizedSplit split, EntryBounds bounds, MatrixView<double> lowRank,
        MatrixView<double> sparse)
    {
        // A given noise is in the table's unit, so the solver then sees the columns centred but not scaled.
        ColumnScaling scaling = split.Scaling, units = options.Standardize
            ? bounds.CenteredOnRanges(options.Solver.Noise is null ? scaling : scaling.WithScale(1), split)
            : ColumnScaling.None(table.Columns);
        MatrixView<double> matrix = split.LowRank.View;
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                double fromCenter =
                    (split.Readings[row, column] * scaling.Scales[column]) + (scaling.Centers[column] - units.Centers[column]);
                matrix[row, column] = options.Standardize ? fromCenter / units.Scales[column] : table[row, column];
            }
        }

        using var arena = new Arena();
        bounds.StandIn(matrix, units);
        SolveReport report = SolveOnce(matrix, lowRank, sparse, bounds.Standardized(arena, units, table.Rows));
        units.Restore(lowRank, sparse);
        bounds.Clamp(lowRank);

        // Outliers that were brought nearer get back their full size.
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                double remainder = table[row, column] - lowRank[row, column];
                sparse[row, column] = double.IsNaN(remainder) || sparse[row, column] == 0 ? 0 : remainder;
            }
        }

        return report;
    }

    private SolveReport SolveOnce(
        ReadOnlyMatrixView<double> matrix, MatrixView<double> lowRank, MatrixView<double> sparse, SolveInputs<double> inputs)
    {
        // Zero is among the inputs' bounds, since it moves when the columns are centred.
        RpcaOptions asked = options.Solver with
        {
            NonNegative = false,
            EstimateNoise = options.Solver.EstimateNoise && !DenoisesByModel,
            FitsOwnRows = true,
        };
        using var solver = new RpcaSolver<double>(matrix.Rows, matrix.Columns, asked, scheduler) { Progress = progress };
        return solver.Solve(matrix, lowRank, sparse, inputs, cancellation);
    }

    /// <summary>Rows that the analysis names, as outlying or as having too few readings, cast no doubt on the others.</summary>
    private SolveReport WithoutNamedDoubts(SolveReport report, ScoredTable scored, bool isWide)
    {
        bool namesShortRows = report.Doubts.HasFlag(SolveDoubts.TooFewEntries) && scored.NamesShortRows(report.Rank);
        SolveDoubts doubts = report.Doubts & ~(namesShortRows ? SolveDoubts.TooFewEntries : SolveDoubts.None)
            & ~(scored.Rows.Any(row => row.ExceedsLimit) ? SolveDoubts.UnexplainedLines : SolveDoubts.None);

        // Replicates may well have nothing in common but the columns' centres.
        doubts &= isWide && options.Standardize ? ~SolveDoubts.NoPattern : doubts;
        bool isCleared = report.Status == SolveStatus.Doubtful && doubts == SolveDoubts.None;
        return report with { Doubts = doubts, Status = isCleared ? SolveStatus.Converged : report.Status };
    }
}
