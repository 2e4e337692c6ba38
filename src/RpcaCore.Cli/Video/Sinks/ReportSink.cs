using RpcaCore.Cli.Common;
using RpcaCore.Cli.Reports;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>The clip's report: a verdict, a filmstrip, tracks and the foreground over time, in memory that does not grow.</summary>
internal sealed class ReportSink(CommandRun run, Clip clip, OutputFolder folder) : IFrameSink
{
    private readonly Filmstrip _filmstrip = new(clip);
    private readonly TrackPaths _paths = new(clip.Tracker.Options);
    private readonly Timeline _shares = new();
    private readonly Timeline _objects = new();
    private readonly Timeline _cuts = new();

    public bool NeedsOrder => true;

    public FrameParts PartsFor(long index) => _filmstrip.Wants(index) ? FrameParts.Input | FrameParts.Background : FrameParts.None;

    public void Write(FrameOutcome outcome)
    {
        double share = 100.0 * outcome.Result.ForegroundPixels / outcome.Mask.Length;
        _paths.Add(outcome);
        _shares.Add(share);
        _objects.Add(outcome.Tracks.Count);
        _cuts.Add(outcome.Result.State is DetectorState.SceneCut or DetectorState.CameraMoving ? share : double.NaN);
        if (_filmstrip.Wants(outcome.Index))
        {
            _filmstrip.Add(outcome);
        }
    }

    public void Finish(string? earlyEnd)
    {
        string[] warnings = earlyEnd is null ? [.. run.Warnings] : [earlyEnd, .. run.Warnings];
        string interruption = run.Cancellation.IsCancellationRequested ? " The run was interrupted there." : "";
        HtmlReport report = new HtmlReport(clip.Source.Name, ClipSummary.Setting(clip))
            .Verdict(ClipSummary.Finding(clip) + interruption, isSound: warnings.Length == 0)
            .Warnings(warnings)
            .Facts(Facts())
            .Heading("Filmstrip")
            .Paragraph("From the top: frames with a box and an id for each object, their backgrounds, and their masks.")
            .PictureGrid(_filmstrip.Figures(), _filmstrip.Count);
        clip.Alignment?.AddTo(report);
        AddTracks(report, _paths.Longest());
        report.Heading("Foreground over time");
        if (_shares.FramesPerPoint > 1)
        {
            report.Paragraph($"Each point is the highest of {_shares.FramesPerPoint} frames.");
        }

        ChartSeries[] cuts = clip.FramesWithoutView > 0 ? [_cuts.Series("scene cut or turn") with { Style = SeriesStyle.Alerts }] : [];
        report.Chart(
            new LineChart("Foreground, in % of the picture", "frame", [_shares.Series("foreground"), .. cuts]) { IncludesZero = true })
            .Chart(new LineChart("Objects", "frame", _objects.Series("objects")) { IncludesZero = true });
        folder.Write(HtmlReport.FileName, report.Write);
    }

    private void AddTracks(HtmlReport report, TrackPath[] paths)
    {
        if (paths.Length == 0)
        {
            return;
        }

        report.Heading("Tracks")
            .Paragraph(paths.Length < clip.Tracks
                ? $"The {paths.Length} longest of {clip.Tracks} tracks. Each id stands where its path ends."
                : "Each id stands where its path ends.")
            .PictureGrid([new("paths", _filmstrip.Draw(paths))], columns: 2)
            .Table(
                ["id", "first seen, s", "last seen, s", "frames", "longest stop, s"],
                paths.Select(path => (string[])
                [
                    $"{path.Track.Id}", $"{Math.Max(path.Start, 0):0.00}", $"{path.Start + path.Track.Age:0.00}", $"{path.Track.Frames}",
                    $"{path.LongestStillTime:0.00}",
                ]));
    }

    private IEnumerable<(string Name, string Value)> Facts()
    {
        yield return ("frames", $"{clip.Frames}");
        yield return ("mean foreground", $"{100 * clip.ForegroundShare:0.0#}%");
        yield return ("tracks", $"{clip.Tracks}");
        yield return ("most objects at once", $"{clip.MostObjects}");
        yield return ("time a frame", $"{ClipSummary.MillisecondsPerFrame(clip):0.00} ms");
        if (clip.Detector.Solve is { } solve)
        {
            yield return ("solver", $"{SolverFlags.Spell(solve.Method)}, {Flags.Spell(solve.Status)}");
            yield return ("rank", $"{solve.Rank}");
        }
        else
        {
            yield return ("scene cuts", $"{clip.SceneCuts}");
        }
    }
}
