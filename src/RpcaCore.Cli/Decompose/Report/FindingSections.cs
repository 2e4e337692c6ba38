using RpcaCore.Cli.Reports;
using RpcaCore.Cli.Tables;
using RpcaCore.IO;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose.Report;

/// <summary>The parts of a report that say which readings are wrong, and which columns cannot be trusted.</summary>
internal sealed class FindingSections(HtmlReport report, TableNames names)
{
    private const int ColumnsCharted = 3, EventsCharted = 3, LongestName = 30;

    public void AddEvents(IEnumerable<OutlierEvent> events, string scoreName) => report.Table(
        ["rows", "column", "readings", "worst value", "expected", scoreName],
        events.Take(SparseTally.EventsKept).Select(IReadOnlyList<string> (found) =>
        [
            Span(found.FirstRow, found.LastRow),
            names.Column(found.Column),
            $"{found.Count:N0}",
            TableSummary.Show(found.Worst.Value, found.Worst),
            TableSummary.Show(found.Worst.Expected, found.Worst),
            scoreName == "score" ? TableSummary.Score(found.Worst) : $"{found.Worst.Score:G4}",
        ]));

    public void AddOutliers(ReadOnlyMatrixView<double> values, TableAnalysis analysis)
    {
        report.Heading("The worst outliers");
        if (analysis.Events.Count == 0)
        {
            report.Paragraph("No reading stands clearly beyond its noise.");
            return;
        }

        report.Paragraph(
            $"A score is a reading's distance from what the rest of its {(analysis.Model.Period is null ? "row" : "period")} implies, "
            + $"in units of noise; those from {analysis.Model.OutlierScore:0.0} on are outliers. "
            + "Outliers close together in a column make one event"
            + (analysis.Events.Count > SparseTally.EventsKept
            ? $"; these are the worst {SparseTally.EventsKept} of {analysis.Events.Count:N0}." : "."));
        AddEvents(analysis.Events, "score");
        if (values.Columns > 1)
        {
            foreach (int column in analysis.Events.Select(found => found.Column).Distinct().Take(ColumnsCharted))
            {
                report.Chart(Chart($"Column {names.Column(column)}", values, analysis, column, 0, values.Rows));
            }
        }
    }

    /// <summary>A single series in full, and then close up around its worst events.</summary>
    public void AddSeries(ReadOnlyMatrixView<double> values, TableAnalysis analysis)
    {
        report.Heading("The series").Chart(Chart(names.Columns?[0] ?? "The whole series", values, analysis, 0, 0, values.Rows));
        int margin = Math.Clamp((analysis.Model.Period ?? 0) / 2, 20, 300);
        List<(int Start, int End)> windows = [];
        foreach (OutlierEvent found in values.Rows > 6 * margin ? analysis.Events : [])
        {
            if (windows.Count < EventsCharted && !windows.Exists(window => found.Worst.Row >= window.Start && found.Worst.Row < window.End))
            {
                windows.Add((Math.Max(0, found.FirstRow - margin), Math.Min(values.Rows, found.LastRow + margin + 1)));
                report.Chart(Chart($"Around {Short(found.Worst.Row)}", values, analysis, 0, windows[^1].Start, windows[^1].End));
            }
        }
    }

    public void AddColumns(TableAnalysis analysis)
    {
        List<string> findings =
            [.. analysis.FlatLines.Select(line => $"Column {UserText.Quoted(names.Column(line.Column))} is flat-lined at {line.Value} "
            + (line.IsWholeColumn ? "throughout." : $"in rows {Span(line.FirstRow, line.LastRow)}, as a stuck sensor would be."))];
        if (analysis.UnpredictedColumns.Count > 0)
        {
            findings.Insert(0, $"No other column predicts {Wording.List(analysis.UnpredictedColumns.Select(names.Column), most: 25)}. "
                + "A fault there shows only if it leaves the column's usual range.");
        }

        if (analysis.Expected.Columns > 1 || findings.Count > 0)
        {
            report.Heading("Columns to watch")
                .List(findings.DefaultIfEmpty("None: no column is flat-lined, and each is predicted by the others."));
        }
    }

    private string Short(int row) => UserText.Shortened(names.Row(row), LongestName);

    private string Span(int first, int last) => first == last ? names.Row(first) : $"{names.Row(first)} to {names.Row(last)}";

    private LineChart Chart(string title, ReadOnlyMatrixView<double> values, TableAnalysis analysis, int column, int start, int end)
    {
        double[] places = new double[end - start], readings = new double[end - start], expected = new double[end - start];
        for (int row = start; row < end; row++)
        {
            (places[row - start], readings[row - start], expected[row - start]) =
                (row + 1, values[row, column], analysis.Expected[row, column]);
        }

        Outlier[] outliers = [.. analysis.Outliers.Where(found => found.Column == column && found.Row >= start && found.Row < end)
            .OrderBy(found => found.Row)];
        return new LineChart(
            title,
            "row",
            new ChartSeries("readings", readings) { X = places, Style = SeriesStyle.Faint },
            new ChartSeries("expected", expected) { X = places },
            new ChartSeries("outliers", [.. outliers.Select(found => found.Value)])
            {
                X = [.. outliers.Select(found => found.Row + 1.0)],
                Style = SeriesStyle.Alerts,
            })
        {
            XText = place => Short(Math.Clamp((int)Math.Round(place) - 1, start, end - 1)),
        };
    }
}
