using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>A streaming detector, new or loaded.</summary>
internal sealed class StreamingClipDetector(ForegroundDetector detector) : IClipDetector
{
    // A model that was saved inside a block still owes masks to the run that saved it, and that run has written them.
    private readonly long _firstFrame = detector.FrameCount;

    public VideoMethod Method => (VideoMethod)Options.Method;

    public DetectorOptions Options => detector.Options;

    public PixelFormat BackgroundFormat => detector.BackgroundFormat;

    public SolveReport? Solve => null;

    public FrameResult Apply(Frame frame, FrameOutputs outputs)
    {
        FrameResult result = detector.Apply(frame, outputs);
        return result.FrameIndex < _firstFrame ? result with { FrameIndex = -1 } : result;
    }

    public FrameResult Flush(FrameOutputs outputs)
    {
        FrameResult result;
        do
        {
            result = detector.Flush(outputs);
        }
        while (result.HasMask && result.FrameIndex < _firstFrame);
        return result;
    }

    public ReadOnlySpan<Track> Follow(ObjectTracker tracker, double time) => tracker.Update(detector, time);

    public void SetRegion(ReadOnlySpan<byte> region) => detector.SetRegion(region);

    public void Save(Stream stream) => detector.Save(stream);

    public void Dispose() => detector.Dispose();
}
