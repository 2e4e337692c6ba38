using System.CommandLine;
using System.Text.Json.Nodes;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Reports;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Matrices;

/// <summary>What <c>--align</c> found, for the summary, the report and alignment.csv.</summary>
/// <param name="Motion">The flag's value.</param>
/// <param name="Poses">One for each frame.</param>
/// <param name="NameOf">What a frame is called.</param>
/// <param name="Means">The mean picture before and after; empty if there is no report.</param>
internal sealed record AlignmentResults(PictureMotion Motion, PicturePose[] Poses, Func<int, string> NameOf, Figure[] Means)
{
    public const string FileName = "alignment.csv";

    private string[] Unaligned => [.. Poses.Index().Where(each => !each.Item.IsAligned).Select(each => NameOf(each.Index))];

    private double LargestShift => Poses.Max(pose => double.Hypot(pose.Dx, pose.Dy));

    private string Finding => $"Aligned {Poses.Count(pose => pose.IsAligned)} of {Poses.Length} frames ({Flags.Spell(Motion)}); "
        + $"the furthest lay {LargestShift:0.0#} pixels from the common centre.";

    public static Option<PictureMotion?> Flag(string description) => Flags.Choice<PictureMotion>("--align", description);

    public void Tell(CommandRun run)
    {
        string[] unaligned = Unaligned;
        run.Json["alignment"] = new JsonObject
        {
            ["motion"] = Flags.Spell(Motion),
            ["largestShift"] = LargestShift,
            ["unaligned"] = new JsonArray([.. unaligned.Select(name => (JsonNode)name)]),
        };
        run.Say(Finding);
        if (unaligned.Length > 0)
        {
            run.Warn($"{Wording.Count(unaligned.Length, "frame")} cannot be aligned, and stayed in place: "
                + $"{Wording.List(unaligned, most: 12)}. Such a frame is blank, shows another scene, or has moved too far.");
        }
    }

    /// <summary>Says what the solver's doubt about too few entries means for pictures.</summary>
    public static void Explain(CommandRun run, SolveReport report)
    {
        if (report.Doubts.HasFlag(SolveDoubts.TooFewEntries))
        {
            run.Warn("the emptiest rows are pixels at the rim, where too few of the aligned pictures overlap to tell the background "
                + "from an outlier; crop the results by the largest shift, or give more pictures.");
        }
    }

    public void Write(OutputFolder output) => output.Write(FileName, stream =>
    {
        using var writer = new CellWriter(stream, TableStyle.Csv);
        writer.Row(["frame", "dx", "dy", "angle", "xx", "xy", "yx", "yy", "match", "aligned"]);
        foreach ((int frame, PicturePose pose) in Poses.Index())
        {
            writer.Text(NameOf(frame));
            writer.Numbers([Math.Round(pose.Dx, 3), Math.Round(pose.Dy, 3), Math.Round(pose.Angle, 4)]);
            writer.Numbers([Math.Round(pose.Xx, 6), Math.Round(pose.Xy, 6), Math.Round(pose.Yx, 6), Math.Round(pose.Yy, 6)]);
            writer.Numbers([Math.Round(pose.Match, 3), pose.IsAligned ? 1 : 0]);
            writer.EndRow();
        }
    });

    public void AddTo(HtmlReport report)
    {
        report.Heading("Alignment").Paragraph(Finding).Pictures(Means);
        report.Chart(new LineChart("Shift from the common centre, in pixels", "frame",
            new ChartSeries("dx", [.. Poses.Select(pose => pose.Dx)]), new ChartSeries("dy", [.. Poses.Select(pose => pose.Dy)])));
    }
}
