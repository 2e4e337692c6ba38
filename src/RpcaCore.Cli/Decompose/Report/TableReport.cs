using RpcaCore.Cli.Common;
using RpcaCore.Cli.Reports;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Tables;
using static RpcaCore.Cli.Decompose.Report.SplitReport;

namespace RpcaCore.Cli.Decompose.Report;

/// <summary>report.html for a table, from <c>decompose</c> or <c>apply</c>. The one rank that it gives is the model's.</summary>
internal sealed class TableReport(CommandRun run, string input, TableAnalysis analysis, RowNames names)
{
    // Colours saturate this many robust deviations from a column's median.
    private const int ColumnReach = 4;

    private const int PeriodsListed = 15, ComponentsListed = 8, ColumnsOfAComponent = 5;

    private readonly HtmlReport _report =
        new(Path.GetFileName(input), analysis.Solve is null ? "Split against a saved model" : "Robust PCA");

    /// <summary>The solve's history.</summary>
    public IReadOnlyList<IterationReport> Iterations { get; init; } = [];

    /// <summary>Whether the solve was asked to leave the noise out of both parts.</summary>
    public bool LeavesNoiseOut { get; init; }

    /// <summary>For an applied model, the rate of false alarms that its limit was set for.</summary>
    public double FalseAlarmRate { get; init; }

    private RpcaModel Model => analysis.Model;

    private bool IsApplied => analysis.Solve is null;

    public void Write(OutputFolder output, ReadOnlyMatrixView<double> values, TableParts parts)
    {
        AddVerdict(values.Rows, values.Columns);
        var findings = new FindingSections(_report, names.Names);
        if (values.Columns == 1)
        {
            findings.AddSeries(values, analysis);
        }

        AddWays();
        AddScores();
        findings.AddOutliers(values, analysis);
        findings.AddColumns(analysis);
        AddComponents();
        AddParts(new(values, parts.LowRank, parts.Sparse));
        if (Iterations.Count > 1)
        {
            var residuals = new ChartSeries("|M - L - S| / |M|", [.. Iterations.Select(each => each.Residual)]);
            _report.Heading("The solve").Chart(new LineChart("Convergence: the residual", "iteration", residuals) { IsLogarithmic = true });
        }

        if (names.Names.Table is { } table)
        {
            _report.Heading("How the file was read").List(TableInput.Describe(table));
        }

        output.Write(HtmlReport.FileName, _report.Write);
    }

    private void AddVerdict(int rows, int columns)
    {
        long readings = ((long)rows * columns) - analysis.Fit.Gaps;
        int flagged = analysis.Rows.Count(row => row.ExceedsLimit);

        // False alarms come in runs, so their count varies more than chance alone would make it.
        bool isQuiet = !analysis.Fit.RefitAdvised && flagged <= 2 * FalseAlarmRate * analysis.Rows.Count;
        string outcome = analysis.Solve?.Status switch
        {
            null => isQuiet ? "The data fits the saved model" : "The data departs from the saved model",
            SolveStatus.Converged => "The solve converged",
            SolveStatus.Doubtful => "The solve ended with a doubt",
            _ => "The solve did not converge",
        };
        _report.Verdict(
            $"{outcome}{(IsApplied ? ", which" : ", and the pattern")} has rank {Model.Rank}. "
                + $"Of {Wording.Count(analysis.Rows.Count, names.Noun)}, {flagged:N0} ({Percent(flagged, analysis.Rows.Count)}) "
                + $"{(IsApplied ? "raised an alarm" : flagged == 1 ? "is outlying" : "are outlying")}. Of {readings:N0} readings, "
                + $"{analysis.Outliers.Count:N0} ({Percent(analysis.Outliers.Count, readings)}) stand clearly beyond their noise.",
            (IsApplied ? isQuiet : analysis.Solve?.Status == SolveStatus.Converged) && run.Warnings.Count == 0);
        _report.Warnings(run.Warnings);
        List<(string, string)> facts =
        [
            ("size", $"{rows:N0} x {columns:N0}"), ("rank", $"{Model.Rank}"),
            (IsApplied ? "alarms" : $"outlying {names.Noun}s", $"{flagged:N0}"),
            ("outliers", Percent(analysis.Outliers.Count, readings)), ("gaps", $"{analysis.Fit.Gaps:N0}"),
        ];
        if (analysis.Solve is { } solved)
        {
            facts.AddRange(("solver", SolverFlags.Spell(solved.Method)), ("iterations", $"{solved.Iterations:N0}"));
            facts.AddRange(solved.OptimalityGap is { } gap ? [("optimality gap", $"{gap:0.0e0}")] : []);
            facts.Add(("analysed in", SolveSummary.Duration(solved.Elapsed)));
        }

        _report.Facts(facts);
    }

    private void AddWays()
    {
        if (analysis.Ways.Count > 1)
        {
            _report.Heading("Ways of running")
                .Paragraph("Each row is judged against its own way. The rank and the components on this page are those of the first.")
                .Table(["way", "share of the rows", "stretches", "told by"], analysis.Ways.Select(IReadOnlyList<string> (way, index) =>
                    [WaySummary.Name(index, way), WaySummary.Share(way), $"{way.Stretches:N0}", WaySummary.Mark(way, names.Names)]));
        }
    }

    private void AddScores()
    {
        IReadOnlyList<RowReport> rows = analysis.Rows;
        double[] scores = [.. rows.Select(row => row.Score ?? double.NaN)];
        int[] flagged = [.. Enumerable.Range(0, rows.Count).Where(row => rows[row].ExceedsLimit)];
        _report.Heading(IsApplied ? "Alarms" : $"Outlying {names.Noun}s").Paragraph((IsApplied, Model.CalibrationRows) switch
        {
            (false, _) => $"A {names.Noun}'s score says how far it is from the pattern, or out along it, beside the others. "
                + "Those above the limit are outlying, and were left out of the model.",
            (true, 0) => "The model holds no history, so each score rests on its own row, and the limit assumes normal noise.",
            _ => $"Each score rests on its {names.Noun} and the earlier ones. The limit was set on held-out stretches of the "
                + $"{Model.CalibrationRows:N0} {names.Noun}s of the history, "
                + $"so that up to {100 * FalseAlarmRate:G3}% of sound ones exceed it.",
        });
        _report.Chart(new LineChart(
            "The score and its limit", names.Noun, new ChartSeries("score", scores),
            new ChartSeries("limit", [.. scores.Select(_ => 1.0)]) { Style = SeriesStyle.Dashed },
            new ChartSeries(IsApplied ? "alarm" : "outlying", [.. flagged.Select(row => scores[row])])
            {
                X = [.. flagged.Select(row => row + 1.0)],
                Style = SeriesStyle.Alerts,
            })
        {
            IsLogarithmic = scores.Any(score => score > 10),
            IncludesZero = true,
            XText = place => names.Row(Math.Clamp((int)Math.Round(place), 1, rows.Count) - 1),
        });
        if (analysis.AlarmPeriods.Count > PeriodsListed)
        {
            _report.Paragraph(
                $"These are the longest and highest {PeriodsListed} of {analysis.AlarmPeriods.Count:N0} runs, in their order.");
        }

        if (analysis.AlarmPeriods.Count > 0)
        {
            _report.Table(
                ["from", "to", $"{names.Noun}s", "highest score", "most to blame"],
                RowResults.WorstFirst(analysis.AlarmPeriods).Take(PeriodsListed).OrderBy(period => period.FirstRow)
                    .Select(IReadOnlyList<string> (period) =>
                    [
                        names.Row(period.FirstRow), names.Row(period.LastRow), $"{period.Count:N0}", RowResults.Show(period.Score),
                        string.Join(", ", names.Columns(period.Blame)),
                    ]));
        }
    }

    private void AddComponents()
    {
        _report.Heading("The components");
        if (Model.Rank == 0)
        {
            _report.Paragraph("There are none: no columns move together by more than their noise.");
            return;
        }

        double[] variances = [.. Model.SingularValues.ToArray().Select(value => value * value / Math.Max(Model.TrainingRows, 1))];
        double whole = variances.Sum() + Model.Columns.Where(column => !double.IsNaN(column.Center))
            .Sum(column => Math.Pow(column.Noise / column.Scale, 2));
        double[][] weights =
            [.. Enumerable.Range(0, Math.Min(Model.Rank, ComponentsListed)).Select(k => Model.Components.Row(k).ToArray())];
        _report.Paragraph("Each component is a way in which the standardized columns move together. "
            + $"They hold {Percent(variances.Sum(), whole)} of the variance of sound {names.Noun}s, and the rest is noise.");
        var values = new LineChart(
            "Singular values", "component", new ChartSeries("singular value", Model.SingularValues.ToArray()) { Style = SeriesStyle.Dots })
        {
            IncludesZero = true,
        };
        var shapes = new LineChart(
            "Weights of the first components", Model.Period is null ? "column" : "place in the period",
            [.. weights.Take(3).Select((row, k) => new ChartSeries($"{k + 1}", row))])
        {
            IncludesZero = true,
        };
        _report.Chart(values, shapes).Table(
            ["component", "variance", "largest weights"],
            weights.Select(IReadOnlyList<string> (row, k) => [$"{k + 1}", Percent(variances[k], whole), Heaviest(row)]));
    }

    private string Heaviest(double[] weights) => string.Join(", ", weights.Index().OrderByDescending(each => Math.Abs(each.Item))
        .Take(ColumnsOfAComponent).Where(each => Math.Abs(each.Item) >= weights.Max() / 3)
        .Select(each => $"{names.Column(each.Index)} {each.Item:+0.00;-0.00}"));

    private void AddParts(MatrixParts<double> parts)
    {
        _report.Heading("The parts");
        if (analysis.Folding is { Period: int period } folding)
        {
            ColorScale shared = ColorScale.Spanning(parts);
            var folded = new MatrixParts<double>(folding.Fold(parts.Data), folding.Fold(parts.LowRank), folding.Fold(parts.Sparse));
            _report.Pictures(
                PartPictures.OfMatrix(folded, _ => shared, [.. analysis.Outliers.Select(found => folding.PlaceOf(found.Row))]))
                .Paragraph($"Each row is one period of {period} values. {shared.Legend}");
        }
        else
        {
            ColorScale[] scales = [.. Model.Columns.Select(column => new ColorScale(column.Center, ColumnReach * column.Scale))];
            for (int column = 0; column < Model.ColumnForms?.Count; column++)
            {
                // The model knows an angle or a total only by the amount that stands in for it.
                scales[column] = Model.ColumnForms[column] == ColumnForm.Amount ? scales[column] : ColorScale.Spanning(parts, column);
            }

            Figure[] figures = PartPictures.OfMatrix(
                parts, column => scales[column],
                [.. analysis.Outliers.Select(found => (found.Row, found.Column))]);
            _report.Pictures(figures).Paragraph($"Each column has one scale in all three pictures: blue is {ColumnReach} of its "
                + "robust deviations below its centre (for S, below zero), and red as far above. Gaps are grey.");
        }

        if (TableSummary.NoiseInSparsePart(parts.Sparse, analysis, IsApplied || LeavesNoiseOut) is { } remark)
        {
            _report.Paragraph(remark);
        }
    }
}
