using System.Collections.Concurrent;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Video;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>A PNG file for each frame, named as the frame is.</summary>
internal sealed class PictureSink(OutputFolder folder, string subfolder, FrameParts parts, Action<FrameOutcome, Picture> draw) : IFrameSink
{
    private readonly ConcurrentBag<Picture> _canvases = [];

    public bool NeedsOrder => false;

    public static PictureSink Masks(Clip clip, OutputFolder folder) => new(folder, "mask", FrameParts.None, (outcome, canvas) =>
    {
        canvas.Resize(clip.Width, clip.Height, PictureFormat.Gray8);
        outcome.Mask.CopyTo(canvas.Pixels);
    });

    public static PictureSink Backgrounds(Clip clip, OutputFolder folder) =>
        new(folder, "background", FrameParts.Background, (outcome, canvas) => clip.Viewer.CopyTo(outcome.Background, canvas));

    public static PictureSink Foregrounds(Clip clip, OutputFolder folder) =>
        new(folder, "foreground", FrameParts.Input, (outcome, canvas) =>
    {
        clip.Viewer.CopyTo(outcome.Input!, canvas);
        FrameViewer.KeepMarked(canvas.Pixels, outcome.Mask);
    });

    public FrameParts PartsFor(long index) => parts;

    public void Write(FrameOutcome outcome)
    {
        Picture canvas = _canvases.TryTake(out Picture? spare) ? spare : new();
        draw(outcome, canvas);
        folder.Write($"{subfolder}/{outcome.Name}.png", stream => PngWriter.Write(stream, canvas));
        _canvases.Add(canvas);
    }

    public void Finish(string? earlyEnd)
    {
    }
}
