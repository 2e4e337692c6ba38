using RpcaCore.Cli.Common;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Video;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>A clip of the input with its tracks, the background and the foreground, side by side and at the input's own pace.</summary>
internal sealed class VideoSink : IFrameSink, IDisposable
{
    // A pause is filled with copies of a frame, which take time to encode. A camera's outage shows nothing, so it is cut shorter.
    private const double LongestPauseInFrames = 1500;
    private const double LongestOutage = 1;

    private readonly CommandRun _run;
    private readonly Clip _clip;
    private readonly VideoWriter _writer;
    private readonly TrackPaths _paths;
    private readonly Picture _canvas = new();
    private readonly double _frameRate;
    private readonly bool _keepsTime;
    private double _lastTime;
    private double _secondsCut;

    public VideoSink(CommandRun run, Clip clip, OutputFolder folder)
    {
        (_run, _clip, _paths) = (run, clip, new(clip.Tracker.Options));

        // A clip of varying rate may state the unit of its timestamps, such as 1000, as its rate.
        double stated = clip.Source.NominalFrameRate;
        bool isPlayable = stated >= 0.001 && stated <= (clip.Source.HasTimestamps ? 240 : 1000);
        (_frameRate, _keepsTime) = (isPlayable ? stated : FrameSource.UsualFrameRate, isPlayable || clip.Source.HasTimestamps);
        _writer = new VideoWriter(folder.Prepare(FileName), 3 * clip.Width, clip.Height, _frameRate);
        if (!VideoWriter.CanCompress)
        {
            run.Warn($"{FileName} is uncompressed, for ffmpeg is not on the PATH. {Ffmpeg.HowToInstall} to get MP4.");
        }
    }

    public static string FileName => VideoWriter.CanCompress ? "video.mp4" : "video.y4m";

    public bool NeedsOrder => true;

    public FrameParts PartsFor(long index) => FrameParts.Input | FrameParts.Background;

    public void Write(FrameOutcome outcome)
    {
        _clip.Viewer.ShowSideBySide(outcome.Input!, outcome.Background, outcome.Mask, _canvas);
        _paths.Add(outcome);
        var painter = new TrackPainter(_canvas, _clip.Width, step: 1);
        outcome.Tracks.ForEach(each => painter.DrawPath(_paths[each.Id]));
        outcome.Tracks.ForEach(each => painter.DrawBox(each.Box, each.Id));

        double time = _keepsTime ? outcome.Stamp.Time : outcome.Index / _frameRate;
        double longest = outcome.Stamp.FollowsBreak ? LongestOutage : LongestPauseInFrames / _frameRate;
        _secondsCut += outcome.Index > 0 ? Math.Max(time - _lastTime - longest, 0) : 0;
        _lastTime = time;
        _writer.Write(_canvas, time - _secondsCut);
    }

    public void Finish(string? earlyEnd)
    {
        _writer.Complete();
        if (_secondsCut > 0)
        {
            _run.Warn($"{FileName} leaves out {_secondsCut:0.#} s in which the input had no frames.");
        }
    }

    public void Dispose() => _writer.Dispose();
}
