using RpcaCore.Cli.Common;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Video;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>A clip of the input, the background and the foreground side by side.</summary>
internal sealed class VideoSink : IFrameSink, IDisposable
{
    private const double UsualFrameRate = 25;

    private readonly Clip _clip;
    private readonly VideoWriter _writer;
    private readonly Picture _canvas = new();

    public VideoSink(CommandRun run, Clip clip, OutputFolder folder)
    {
        _clip = clip;
        double frameRate = clip.Source.FrameRate is >= 0.01 and <= 240 and var stated ? stated : UsualFrameRate;
        _writer = new VideoWriter(folder.Prepare(FileName), 3 * clip.Width, clip.Height, frameRate);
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
        _writer.Write(_canvas);
    }

    public void Finish(string? earlyEnd) => _writer.Complete();

    public void Dispose() => _writer.Dispose();
}
