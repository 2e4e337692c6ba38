using RpcaCore.Cli.Matrices;
using RpcaCore.IO.Video;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>The clip being processed: what it is, and a running tally of what has been found in it.</summary>
internal sealed class Clip(FrameSource source, VideoFrame first, IClipDetector detector, TrackerOptions tracking)
{
    private long _foregroundPixels;
    private bool _isInCut;

    public FrameSource Source => source;

    public IClipDetector Detector => detector;

    public ObjectTracker Tracker { get; } = new(tracking with { Capacity = detector.Options.MaxObjects });

    public int Width { get; } = first.Width;

    public int Height { get; } = first.Height;

    public PixelFormat Format { get; } = first.Format;

    public FrameViewer Viewer { get; } = new(first);

    /// <summary>The frames that have a mask.</summary>
    public long Frames { get; private set; }

    public long FramesWithForeground { get; private set; }

    public long SceneCuts { get; private set; }

    /// <summary>The frames in which the camera moved more than the background could follow.</summary>
    public long FramesWithCameraMotion { get; private set; }

    /// <summary>Those, and the frames that showed another scene.</summary>
    public long FramesWithoutView { get; private set; }

    public int MostObjects { get; private set; }

    /// <summary>Whether the last mask still rested on few frames.</summary>
    public bool IsWarmingUp { get; private set; }

    /// <summary>The tracks that have been reported.</summary>
    public long Tracks { get; private set; }

    /// <summary>The time of the last frame that has a mask.</summary>
    public double LastTime { get; private set; }

    public long DroppedFrames { get; private set; }

    public long Reconnections { get; private set; }

    /// <summary>What <c>--align</c> found, once all frames are done.</summary>
    public AlignmentResults? Alignment { get; set; }

    public TimeSpan ProcessTime { get; set; }

    public double ForegroundShare => Frames == 0 ? 0 : _foregroundPixels / ((double)Frames * Width * Height);

    public void CountTracks(FrameStamp frame)
    {
        LastTime = frame.Time;
        DroppedFrames += frame.DroppedBefore;
        Reconnections += frame.FollowsBreak ? 1 : 0;
        foreach (Track track in Tracker.Tracks)
        {
            Tracks = Math.Max(Tracks, track.Id);
        }
    }

    public void Count(FrameResult result, int objects)
    {
        Frames++;
        FramesWithForeground += result.ForegroundPixels > 0 ? 1 : 0;
        SceneCuts += result.State == DetectorState.SceneCut && !_isInCut ? 1 : 0;
        FramesWithCameraMotion += result.CameraMovesTooMuch ? 1 : 0;
        MostObjects = Math.Max(MostObjects, objects);
        IsWarmingUp = result.State == DetectorState.WarmingUp;
        FramesWithoutView += result.State is DetectorState.SceneCut or DetectorState.CameraMoving ? 1 : 0;
        _isInCut = result.State == DetectorState.SceneCut || (_isInCut && result.State == DetectorState.CameraMoving);
        _foregroundPixels += result.ForegroundPixels;
    }
}
