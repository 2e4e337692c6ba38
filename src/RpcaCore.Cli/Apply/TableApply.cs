using System.Diagnostics;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Report;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Apply;

/// <summary><c>rpca apply</c> for a table, and for an array that holds one series.</summary>
internal static class TableApply
{
    public static void Run(ApplyJob job, TableOptions options)
    {
        var results = TableOutput.For(job.Input, job.Format);
        OutputFolder output = job.OpenOutput(results.Names);
        using Table table = TableInput.Read(job.Run, job.Input, options.ForModel(job.Model));
        int[] matches = job.Match(table.Columns, table.HasHeader);
        IReadOnlyList<long>? places = Timestamps.FindPlaces(table, job.Model, job.Phase);
        if (job.Model.Period is not null)
        {
            TableInput.ReportFolding(job.Run, table, places, job.Model.Gathering?.Clock?.Interval);
        }

        // The results keep the table's order, and the absent columns follow, as the model fills them.
        int[] absent = [.. Enumerable.Range(0, job.Width).Where(column => matches[column] < 0)];
        int[] resultOrder = [.. Enumerable.Range(0, job.Width).Except(absent).OrderBy(column => matches[column]), .. absent];
        string[] names = [.. matches.Select((match, column) => match >= 0 ? table.Names[match] : job.ColumnNames![column])];

        using var parts = new TableParts(job.InputName, table.Values.Rows, job.Width);
        using Matrix<double> values = Gathered(table.Values, matches), lower = Gathered(table.LowerBounds, matches),
            upper = Gathered(table.UpperBounds, matches);
        var rows = new NewRows(values.View, lower.View, upper.View, places ?? job.PlacesInTurn(values.Rows));
        Analyze(job, output, rows, parts, new(table, names), () =>
        {
            using var ordered = new TableParts(job.InputName, values.Rows, job.Width);
            Gather(parts.LowRank, resultOrder, ordered.LowRank);
            Gather(parts.Sparse, resultOrder, ordered.Sparse);
            results.WriteParts(job.Run, output, ordered, table, [.. absent.Select(column => names[column])]);
        });
    }

    public static void Run(ApplyJob job, MatrixSource series)
    {
        job.RequireWidth(series.Rows == 1 ? 1 : series.Columns, "column");
        var results = new TableOutput(job.Format, series);
        OutputFolder output = job.OpenOutput(results.Names);
        using NumericArray<double> values = series.Read<double>(job.Run);
        using var parts = new TableParts(job.InputName, Math.Max(series.Rows, series.Columns), 1);
        ReadOnlyMatrixView<double> column = series.Columns > 1 ? values.View.Transpose() : values.View;
        Analyze(job, output, new(column, lower: default, upper: default, job.PlacesInTurn(column.Rows)), parts, TableNames.Numbers,
            () => results.WriteParts(job.Run, output, parts, table: null));
    }

    private static void Analyze(ApplyJob job, OutputFolder output, NewRows rows, TableParts parts, TableNames names, Action writeParts)
    {
        CommandRun run = job.Run;
        using RowMonitor<double> monitor = job.Alarms.Open<double>();
        long start = Stopwatch.GetTimestamp();
        var analysis = TableAnalysis.Watch(
            monitor, rows.Values, parts.LowRank, parts.Sparse, rows.Lower, rows.Upper, rows.Places, run.Cancellation);
        var rowNames = new RowNames(names, analysis.Folding);
        job.Finish(analysis.Fit, rowNames.Noun, Stopwatch.GetElapsedTime(start));
        writeParts();
        TableOutput.WriteOutliers(output, analysis.Outliers, names);
        RowResults.WriteFit(output, analysis.Rows, rowNames, rowNames.Row);

        // The state moves on only once the results are written, so that a run which failed can be repeated.
        job.FinishAlarms(monitor, analysis.Rows, rowNames.Noun);
        run.Json["alarmPeriods"] = analysis.AlarmPeriods.Count;
        RowResults.SayWorst(run, analysis.AlarmPeriods, rowNames);
        TableSummary.Add(run, analysis, names);
        if (run.WantsReport)
        {
            new TableReport(run, job.InputName, analysis, rowNames) { FalseAlarmRate = job.Alarms.Options.FalseAlarmRate }
                .Write(output, rows.Values, parts);
        }
    }

    private static Matrix<double> Gathered(ReadOnlyMatrixView<double> source, int[] columns)
    {
        var target = new Matrix<double>(source.Rows, columns.Length);
        Gather(source, columns, target.View);
        return target;
    }

    /// <summary>Copies the chosen columns; -1 gives a column of gaps.</summary>
    private static void Gather(ReadOnlyMatrixView<double> source, int[] columns, MatrixView<double> target)
    {
        for (int row = 0; row < source.Rows; row++)
        {
            for (int column = 0; column < columns.Length; column++)
            {
                target[row, column] = columns[column] < 0 ? double.NaN : source[row, columns[column]];
            }
        }
    }

    /// <summary>The readings in the model's columns, the bounds of their gaps, and for a series their places in its period.</summary>
    private readonly ref struct NewRows(
        ReadOnlyMatrixView<double> values, ReadOnlyMatrixView<double> lower, ReadOnlyMatrixView<double> upper, IReadOnlyList<long>? places)
    {
        public ReadOnlyMatrixView<double> Values { get; } = values;

        public ReadOnlyMatrixView<double> Lower { get; } = lower;

        public ReadOnlyMatrixView<double> Upper { get; } = upper;

        public IReadOnlyList<long>? Places { get; } = places;
    }
}
