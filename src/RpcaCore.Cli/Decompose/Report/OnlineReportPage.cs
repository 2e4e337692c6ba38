using System.Numerics;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Online;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Reports;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose.Report;

/// <summary>report.html for <c>decompose --online</c>.</summary>
internal sealed class OnlineReportPage(CommandRun run, string input, OnlineOutcome outcome)
{
    private readonly HtmlReport _report = new(Path.GetFileName(Path.TrimEndingDirectorySeparator(input)), "Online robust PCA");

    public void WriteTable(OutputFolder output, MatrixParts<double> parts, Outlier[] worstFirst, TableNames names)
    {
        AddCourse();
        _report.Heading("The worst outliers");
        new FindingSections(_report, names)
            .AddEvents(worstFirst.Select(found => new OutlierEvent(found.Column, found.Row, found.Row, 1, found)), "score");
        var scales = new ColorScale[parts.Columns];
        for (int column = 0; column < scales.Length; column++)
        {
            scales[column] = ColorScale.Spanning(parts, column);
        }

        _report.Heading("The parts")
            .Pictures(PartPictures.OfMatrix(parts, column => scales[column], [.. worstFirst.Select(found => (found.Row, found.Column))]))
            .Paragraph("Each column has one scale in all three pictures, from blue to red over its usual range. Gaps are grey.");
        _report.Heading("How the file was read").List(TableInput.Describe(names.Table!));
        output.Write(HtmlReport.FileName, _report.Write);
    }

    public void WriteMatrix<T>(OutputFolder output, StoredParts<T> parts, MatrixSource source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using ProgressLine progress = run.StartProgress("Drawing the report");
        AddCourse();
        using var thumbnails = new Thumbnails<T>(parts);
        var tally = SparseTally.Of(parts, threshold: 0, run.Cancellation);
        if (source.Frames is not null)
        {
            SplitReport.AddFrames(_report, parts, source, tally);
        }
        else
        {
            ColorScale scale = ColorScale.Spanning(thumbnails.Parts);
            _report.Heading("The parts").Pictures(thumbnails.Draw(scale, tally.Places)).Paragraph(scale.Legend);
            _report.Heading("The worst outliers");
            new FindingSections(_report, TableNames.Numbers).AddEvents(tally.Events, "size");
        }

        output.Write(HtmlReport.FileName, _report.Write);
    }

    private void AddCourse()
    {
        OnlineReport[] rows = outcome.Rows;
        _report.Verdict(
            $"The pattern was learnt {outcome.Noun} by {outcome.Noun}. It jumped {Wording.Count(outcome.Jumps.Length, "time")}, "
                + $"and ended at rank {outcome.Rank}.",
            run.Warnings.Count == 0).Warnings(run.Warnings);
        _report.Facts(
            ($"{outcome.Noun}s", $"{rows.Length:N0}"), ("channels", $"{outcome.Channels:N0}"), ("last rank", $"{outcome.Rank}"),
            ("outliers", $"{outcome.Outliers:N0}"), ("solved in", SolveSummary.Duration(outcome.Elapsed)));
        string Name(double place) => outcome.NameOf(Math.Clamp((int)Math.Round(place), 1, rows.Length) - 1);
        var jumps = new ChartSeries("jump", [.. outcome.Jumps.Select(row => rows[row].Misfit)])
        {
            X = [.. outcome.Jumps.Select(row => row + 1.0)],
            Style = SeriesStyle.Alerts,
        };
        _report.Heading("The course of the stream").List(outcome.Sentences())
            .Chart(new LineChart("Misfit: about 1 is usual", outcome.Noun, new("misfit", [.. rows.Select(row => row.Misfit)]), jumps)
            {
                IsLogarithmic = true,
                XText = Name,
            })
            .Chart(new LineChart(
                "The rank, and the channels that have failed", outcome.Noun, new("rank", [.. rows.Select(row => (double)row.Rank)]),
                new("failed channels", [.. rows.Select(row => (double)row.FailedChannels)]))
            {
                IncludesZero = true,
                XText = Name,
            });
    }
}
