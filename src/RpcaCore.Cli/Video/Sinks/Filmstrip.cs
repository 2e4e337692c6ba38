using RpcaCore.Cli.Reports;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Video;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>
/// A few evenly spaced frames, small. Where the clip's length is unknown, the spacing doubles whenever the strip is full.
/// </summary>
internal sealed class Filmstrip(Clip clip)
{
    private const int MostFrames = 5;
    private const int LongestSide = 400;

    private readonly List<Shot> _shots = [];

    public int Count => _shots.Count;

    private int Step => (Math.Max(clip.Width, clip.Height) + LongestSide - 1) / LongestSide;

    public bool Wants(long index) => (index + 1) % SpacingAt(index) == 0;

    public void Add(FrameOutcome outcome)
    {
        _shots.RemoveAll(shot => (shot.Index + 1) % SpacingAt(outcome.Index) != 0);
        int step = Step;
        Picture frame = clip.Viewer.Thumbnail(outcome.Input!, step), background = clip.Viewer.Thumbnail(outcome.Background, step);
        var painter = new TrackPainter(frame, frame.Width, step);
        outcome.Tracks.ForEach(each => painter.DrawBox(each.Box, each.Id));
        _shots.Add(
            new(outcome.Index, outcome.Name, frame, background, Thumbnails.OfMask(outcome.Mask, clip.Width, step), outcome.Tracks.Count));
    }

    /// <summary>Three rows: the frames, their backgrounds and their masks.</summary>
    public IEnumerable<Figure> Figures() =>
    [
        .. _shots.Select(shot => new Figure(shot.Name, shot.Frame)),
        .. _shots.Select(shot => new Figure("background", shot.Background)),
        .. _shots.Select(shot => new Figure(shot.Objects == 1 ? "1 object" : $"{shot.Objects} objects", shot.Mask) { IsSharp = true }),
    ];

    /// <summary>Paths, drawn on the latest background.</summary>
    public Picture Draw(TrackPath[] paths)
    {
        Picture background = _shots[^1].Background, canvas = new(background.Width, background.Height, background.Format);
        background.Pixels.CopyTo(canvas.Pixels);
        var painter = new TrackPainter(canvas, canvas.Width, Step);
        Array.ForEach(paths, painter.DrawPath);
        Array.ForEach(paths, painter.DrawLabel);
        return canvas;
    }

    private long SpacingAt(long index)
    {
        long spacing = Math.Max(1, (clip.Source.Count ?? 0) / MostFrames);
        if (index < spacing - 1)
        {
            // Until the first frame of the strip, one stands in for it, in case the clip ends early.
            return long.IsPow2(index + 1) ? index + 1 : spacing;
        }

        while ((index + 1) / spacing > MostFrames)
        {
            spacing *= 2;
        }

        return spacing;
    }

    private sealed record Shot(long Index, string Name, Picture Frame, Picture Background, Picture Mask, int Objects);
}
