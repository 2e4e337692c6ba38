using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Report;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Tables;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose;

/// <summary>
/// <c>rpca decompose</c> for a table with <c>--weights</c>. They state each column's scale, so its numbers are solved as they stand.
/// </summary>
internal sealed class WeightedTableRoute(DecomposeJob job, string path)
{
    private readonly string _input = TableInput.NameOf(job.Input);

    public void Run(TableOptions options)
    {
        using Table table = TableInput.Read(job.Run, job.Input, options);
        if (table.Columns.FirstOrDefault(column => column.Form != ColumnForm.Amount) is { } special)
        {
            throw new RefusalException($"{_input}: --weights cannot be combined with angles or running totals, "
                + $"such as {UserText.Quoted(special.Name)}; leave it out with --skip, or read it as plain data with --numbers.");
        }

        if (table.HasBounds)
        {
            throw new RefusalException($"{_input}: --weights cannot be combined with cells that give only a limit, as <0.002 does.");
        }

        using var file = new WeightsFile(job.Run, path, table.AsSaved ?? table);
        var results = TableOutput.For(job.Input, job.Format);
        OutputFolder output =
            (job with { Weights = file }).OpenOutput([.. results.Names, .. job.FactorsWriter(OutputFormat.Csv)?.Names ?? []]);
        file.Describe();
        RefusalException.Naming(_input, () => Analyze(table, file, results, output));
    }

    private void Analyze(Table table, WeightsFile file, TableOutput results, OutputFolder output)
    {
        (CommandRun run, int rows, int columns) = (job.Run, table.Values.Rows, table.Values.Columns);

        // S then holds the outliers alone.
        RpcaOptions options = job.Options with { EstimateNoise = job.Options.Noise is null };
        using var parts = new TableParts(_input, rows, columns, RpcaSolver<double>.EstimateBytes(rows, columns, options));
        using IStoredMatrix<double> stored = file.Open<double>(placement: null);
        using NumericArray<double> saved = stored.Sample(stored.Rows, stored.Columns);
        ReadOnlyMatrixView<double> weights = table.AsSaved is null ? saved.View : saved.View.Transpose();
        var names = new TableNames(table, table.Names);
        RequireWeights(table.Values, weights, names);
        using SolveWatch watch = job.Watch();
        using var solver = new RpcaSolver<double>(rows, columns, options, run.Scheduler) { Progress = watch.Report };
        SolveReport report = solver.Solve(table.Values, parts.LowRank, parts.Sparse, new() { Weights = weights }, run.Cancellation);
        file.RequireAValue(report);
        job.Finish(watch, report, rows, columns, isSingle: false);
        if (columns == 1)
        {
            run.Warn(TableSummary.SingleSeriesAdvice);
        }

        Outlier[] outliers = TakeOutliers(table.Values, weights, parts, report.Noise is > 0 and var noise ? noise : 1);
        SolveSummary.AddOutliers(run, report);
        TableSummary.SayWorst(run, outliers, names);
        results.WriteParts(run, output, parts, table);
        TableOutput.WriteOutliers(output, outliers, names);
        int mostRank = options.NonNegative ? int.MaxValue : report.Rank * options.Partitions;
        job.FactorsWriter(OutputFormat.Csv)
            ?.Write(output, PrincipalComponents.Of<double>(parts.LowRank, mostRank, run.Scheduler), new(names));
        if (run.WantsReport)
        {
            new SplitReport(run, _input, report, watch.Iterations).WriteWeightedTable(output, rows, columns, outliers, names);
        }
    }

    /// <summary>The solver would refuse the same, by an index that counts neither the header nor the labels.</summary>
    private void RequireWeights(ReadOnlyMatrixView<double> values, ReadOnlyMatrixView<double> weights, TableNames names)
    {
        for (int row = 0; row < values.Rows; row++)
        {
            for (int column = 0; column < values.Columns; column++)
            {
                double weight = weights[row, column];
                if (weight is < 0 or double.PositiveInfinity || (double.IsNaN(weight) && !double.IsNaN(values[row, column])))
                {
                    throw new RefusalException($"{path}: the weight of the row {UserText.Quoted(names.Row(row))}, column "
                        + $"{UserText.Quoted(names.Column(column))} is {(weight < 0 ? "negative" : weight > 0 ? "infinite" : "missing")}. "
                        + "A weight is the inverse of a standard deviation, or zero for a missing value.");
                }
            }
        }
    }

    /// <summary>Lists the entries of S, worst first, and then adds the noise to it unless that was to be left out.</summary>
    private Outlier[] TakeOutliers(ReadOnlyMatrixView<double> values, ReadOnlyMatrixView<double> weights, TableParts parts, double noise)
    {
        List<Outlier> outliers = [];
        for (int row = 0; row < values.Rows; row++)
        {
            for (int column = 0; column < values.Columns; column++)
            {
                (double value, double expected, double weight) = (values[row, column], parts.LowRank[row, column], weights[row, column]);
                if (Math.Abs(parts.Sparse[row, column]) > 0)
                {
                    outliers.Add(new(row, column, value, expected, Math.Abs(value - expected) * weight / noise));
                }
                else if (!job.LeavesNoiseOut && weight > 0 && !double.IsNaN(value))
                {
                    parts.Sparse[row, column] = value - expected;
                }
            }
        }

        return [.. outliers.OrderByDescending(outlier => outlier.Score)];
    }
}
