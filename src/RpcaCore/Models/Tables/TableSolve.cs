using System.Diagnostics;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>Fits a table's model, scores the table by it, and then solves for L and S in the columns' own units.</summary>
internal sealed class TableSolve(
    TableAnalysisOptions options, Scheduler scheduler, Action<IterationReport>? progress, CancellationToken cancellation)
{
    // An outlier's size does not change the solution, but a sentinel such as 1e38 would swamp the tolerance. The solver sees none that
    // is further from its expected value than this many scales.
    private const double FurthestOutlier = 100;

    private readonly long _started = Stopwatch.GetTimestamp();

    /// <summary>
    /// The solvers assume one noise for all columns. Where that is unknown and the method is free, the model's split is the better one.
    /// </summary>
    private bool SplitsByModel =>
        options is { Standardize: true, Solver: { EstimateNoise: true, Method: SolverMethod.Auto, Partitions: 1 } };

    public (ScoredTable Scored, SolveReport Report) Run(
        ReadOnlyMatrixView<double> table, MatrixView<double> lowRank, MatrixView<double> sparse)
    {
        // Made first, so that bad options are refused before any work.
        using var solver = new RpcaSolver<double>(table.Rows, table.Columns, options.Solver, scheduler) { Progress = progress };
        ColumnScaling scaling = ColumnScaling.Measure(table, scheduler);
        scaling = options.Period is null ? scaling : scaling.Pooled(table);
        TableModel fitted = TableModel.Fit(table, scaling, options, scheduler, cancellation);
        using var scratch = new Matrix<double>(table.Rows, table.Columns);
        var scored = new ScoredTable(fitted.Model, table, scratch.View, scheduler, cancellation);
        SolveReport report;
        if (SplitsByModel)
        {
            Packing.Copy<double>(scored.Expected, lowRank);
            Packing.Copy(scratch.View, sparse);
            report = ReportOf(fitted, scored, table, sparse);
        }
        else if (options.Standardize)
        {
            ColumnScaling units = options.Solver.Noise is null ? scaling : scaling.WithScale(1);
            Standardize(table, scored.Expected, scaling, units, scratch.View);
            report = solver.Solve(scratch.View, lowRank, sparse, cancellation);
            units.Restore(lowRank, sparse);
            RestoreOutliers(table, lowRank, sparse);
        }
        else
        {
            report = solver.Solve(table, lowRank, sparse, cancellation);
        }

        return (scored, report);
    }

    /// <param name="table">The readings.</param>
    /// <param name="expected">What they should have been.</param>
    /// <param name="scaling">Their scales.</param>
    /// <param name="units">The units to solve in.</param>
    /// <param name="matrix">The model's sparse part, and then the result.</param>
    private static void Standardize(
        ReadOnlyMatrixView<double> table, double[,] expected, ColumnScaling scaling, ColumnScaling units, MatrixView<double> matrix)
    {
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                double furthest = FurthestOutlier * scaling.Scales[column], outlier = matrix[row, column];
                double value = Math.Abs(outlier) > furthest ? expected[row, column] + Math.CopySign(furthest, outlier) : table[row, column];
                matrix[row, column] = units.Standardize(value, column);
            }
        }
    }

    /// <summary>Gives back their full size to the outliers that were brought nearer.</summary>
    private static void RestoreOutliers(ReadOnlyMatrixView<double> table, ReadOnlyMatrixView<double> lowRank, MatrixView<double> sparse)
    {
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                double remainder = table[row, column] - lowRank[row, column];
                sparse[row, column] = double.IsNaN(remainder) || sparse[row, column] == 0 ? 0 : remainder;
            }
        }
    }

    /// <summary>The residual and the noise are in standardized units, as a solver's would be.</summary>
    private SolveReport ReportOf(TableModel fitted, ScoredTable scored, ReadOnlyMatrixView<double> table, ReadOnlyMatrixView<double> sparse)
    {
        IReadOnlyList<ModelColumn> columns = fitted.Model.Columns;
        double squares = 0, residualSquares = 0;
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                if (!double.IsNaN(table[row, column]))
                {
                    (_, double center, double scale, _) = columns[column];
                    double value = (table[row, column] - center) / scale;
                    double residual = sparse[row, column] == 0 ? (table[row, column] - scored.Expected[row, column]) / scale : 0;
                    (squares, residualSquares) = (squares + (value * value), residualSquares + (residual * residual));
                }
            }
        }

        return new()
        {
            Status = fitted.RanOutOfTime ? SolveStatus.TimeLimit : SolveStatus.Converged,
            Iterations = fitted.Steps,
            Rank = fitted.Model.Rank,
            Residual = squares > 0 ? Math.Sqrt(residualSquares / squares) : 0,
            Noise = Robust.Median([.. columns.Select(column => column.Noise / column.Scale)]),
            Gaps = scored.Fit.Gaps,
            EmptyRows = scored.Rows.Count(row => row.Readings == 0),
            EmptyColumns = columns.Count(column => double.IsNaN(column.Center)),
            Elapsed = Stopwatch.GetElapsedTime(_started),
        };
    }
}
