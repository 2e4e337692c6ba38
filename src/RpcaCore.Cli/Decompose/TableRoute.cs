using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Report;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose;

/// <summary><c>rpca decompose</c> for a table, and for an array that is folded by <c>--period</c>.</summary>
internal sealed class TableRoute(DecomposeJob job, int? period, bool standardize)
{
    private readonly string _input = TableInput.NameOf(job.Input);

    public void Run(TableOptions options)
    {
        var results = TableOutput.For(job.Input, job.Format);
        OutputFolder output = job.OpenOutput([.. results.Names, RowResults.RowsFile, .. job.FactorsWriter(OutputFormat.Csv)?.Names ?? []]);
        using Table table = TableInput.Read(job.Run, job.Input, options);
        if (period is not null && table.Names.Count > 1)
        {
            throw new RefusalException($"{_input}: --period folds a single series, but there are {table.Names.Count} numeric columns "
                + $"({Wording.List(table.Names)}); leave out all but one with --skip.");
        }

        RefusalException.Naming(_input, () => Analyze(table.Values, table, results, output, OutputFormat.Csv));
    }

    public void Run(MatrixSource series)
    {
        if (Math.Min(series.Rows, series.Columns) > 1 || series.Frames is not null)
        {
            throw new RefusalException($"{_input}: --period folds a single series, but this is a {series.Rows}x{series.Columns} matrix.");
        }

        var results = new TableOutput(job.Format, series);
        OutputFolder output =
            job.OpenOutput([.. results.Names, RowResults.RowsFile, .. job.FactorsWriter(series.DefaultFormat)?.Names ?? []]);
        using NumericArray<double> values = series.Read<double>(job.Run);
        RefusalException.Naming(_input, () =>
            Analyze(series.Columns > 1 ? values.View.Transpose() : values.View, table: null, results, output, series.DefaultFormat));
    }

    private void Analyze(ReadOnlyMatrixView<double> values, Table? table, TableOutput results, OutputFolder output, OutputFormat format)
    {
        CommandRun run = job.Run;
        if (period >= values.Rows)
        {
            throw new RefusalException(
                $"{_input}: --period is {period}, but the series has only {values.Rows} values; it needs several periods.");
        }

        var options = new TableAnalysisOptions { Solver = job.Options, Standardize = standardize, Period = period };
        options = table?.ForAnalysis(options) ?? options;
        if (table is not null && period is not null)
        {
            TableInput.ReportFolding(run, table, options.Places);
        }

        (int rows, int columns) = period is int length ? (((values.Rows - 1) / length) + 1, length) : (values.Rows, values.Columns);
        using var parts = new TableParts(_input, values.Rows, values.Columns, RpcaSolver<double>.EstimateBytes(rows, columns, job.Options));
        using SolveWatch watch = job.Watch();
        var analysis = TableAnalysis.Decompose(
            values, parts.LowRank, parts.Sparse, table is null ? default : table.LowerBounds, table is null ? default : table.UpperBounds,
            options, run.Scheduler, watch.Report, run.Cancellation);
        job.Finish(watch, analysis.Solve!.Value, analysis.Rows.Count, columns, isSingle: false);

        var names = new TableNames(table, table?.Names);
        var rowNames = new RowNames(names, analysis.Folding);
        RowResults.AddOutlying(run, analysis, rowNames);
        TableSummary.Add(run, analysis, names);
        if (TableSummary.NoiseInSparsePart(parts.Sparse, analysis, job.LeavesNoiseOut) is { } remark)
        {
            run.Say(remark);
        }

        results.WriteParts(run, output, parts, table);
        TableOutput.WriteOutliers(output, analysis.Outliers, names);
        RowResults.WriteRows(output, analysis.Rows, rowNames);
        job.FactorsWriter(format)?.Write(output, Factor(parts.LowRank, analysis, table), table is null ? null : rowNames);
        job.SaveModel(() => analysis.Model);
        if (run.WantsReport)
        {
            new TableReport(run, _input, analysis, rowNames) { Iterations = watch.Iterations, LeavesNoiseOut = job.LeavesNoiseOut }
                .Write(output, values, parts);
        }
    }

    /// <summary>The columns' centres add one to the rank of L, and bounds, forms and the gaps of a folded series any number.</summary>
    private PrincipalComponents Factor(ReadOnlyMatrixView<double> lowRank, TableAnalysis analysis, Table? table)
    {
        int mostRank = job.Options.NonNegative || table is { HasBounds: true } || analysis.Model is not { ColumnForms: null, Period: null }
            ? int.MaxValue
            : (analysis.Solve!.Value.Rank * job.Options.Partitions) + 1;
        return PrincipalComponents.Of(analysis.Folding is { } folding ? folding.Fold(lowRank) : lowRank, mostRank, job.Run.Scheduler);
    }
}
