using RpcaCore.Video;

namespace RpcaCore.Tracking;

/// <summary>A detector and a tracker together: a frame and its timestamp in; the mask, the objects and their tracks out.</summary>
/// <remarks>Where a method answers with an earlier frame's mask, the tracks get that frame's time. A frame allocates nothing.</remarks>
public sealed class TrackingDetector
{
    private readonly ObjectTracker _tracker;
    private readonly double[] _times;
    private long _firstFrame;

    /// <summary>Joins a tracker to a detector, new or loaded.</summary>
    /// <param name="detector">It stays the caller's to save and to dispose. From now on, give it frames only through this object.</param>
    /// <param name="options">The tracker's options. Its capacity is raised to the most objects that the detector lists.</param>
    public TrackingDetector(ForegroundDetector detector, TrackerOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(detector);
        options ??= new();
        (Detector, _firstFrame, _times) = (detector, detector.FrameCount, new double[detector.Delay + 1]);
        _tracker = new(options with { Capacity = Math.Max(options.Capacity, detector.Options.MaxObjects) });
    }

    /// <summary>The detector. <see cref="Track.ObjectIndex"/> is a place in its <see cref="ForegroundDetector.Objects"/>.</summary>
    public ForegroundDetector Detector { get; }

    /// <summary>The tracks of the latest mask. The next frame overwrites them.</summary>
    public ReadOnlySpan<Track> Tracks => _tracker.Tracks;

    /// <summary>The timestamp of the frame that <see cref="Tracks"/> belong to.</summary>
    public double Time { get; private set; }

    /// <summary>Takes a frame, as <see cref="ForegroundDetector.Apply(Frame, FrameOutputs)"/> does.</summary>
    /// <param name="frame">The pixels.</param>
    /// <param name="time">The frame's timestamp in seconds, from any start.</param>
    /// <param name="outputs">The buffers to fill; none, if objects and tracks are enough.</param>
    public FrameResult Apply(Frame frame, double time, FrameOutputs outputs = default)
    {
        if (!double.IsFinite(time))
        {
            throw new ArgumentOutOfRangeException(nameof(time), time, "A timestamp must be finite.");
        }

        long index = Detector.FrameCount;
        if (index == 0)
        {
            // The detector is new, or has been reset.
            _firstFrame = 0;
            _tracker.Reset();
        }

        _times[index % _times.Length] = time;
        return Follow(Detector.Apply(frame, outputs));
    }

    /// <inheritdoc cref="ForegroundDetector.Flush"/>
    public FrameResult Flush(FrameOutputs outputs = default) => Follow(Detector.Flush(outputs));

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    // A loaded model may owe masks for frames whose times were never given. Those get no tracks.
    private FrameResult Follow(FrameResult result)
    {
        if (result.FrameIndex >= _firstFrame)
        {
            Time = _times[result.FrameIndex % _times.Length];
            _tracker.Update(Detector, Time);
        }

        return result;
    }
}
