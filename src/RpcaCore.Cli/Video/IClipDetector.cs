using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>A streaming detector or the batch one, which is seen here as a stream whose masks all come at the end.</summary>
internal interface IClipDetector : IDisposable
{
    VideoMethod Method { get; }

    DetectorOptions Options { get; }

    PixelFormat BackgroundFormat { get; }

    /// <summary>The batch method's solve, once it has run.</summary>
    SolveReport? Solve { get; }

    /// <summary>Takes a frame. A mask, if one comes, is that of the earliest frame of this run that has had none.</summary>
    FrameResult Apply(Frame frame, FrameOutputs outputs);

    /// <summary>After the last frame, gives the next mask that is owed.</summary>
    FrameResult Flush(FrameOutputs outputs);

    /// <summary>Gives a tracker the latest mask.</summary>
    ReadOnlySpan<Track> Follow(ObjectTracker tracker, double time);

    void SetRegion(ReadOnlySpan<byte> region);

    void Save(Stream stream);
}
