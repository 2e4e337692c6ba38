using RpcaCore.Video.Live;
using RpcaCore.Video.Masks;

namespace RpcaCore.Video;

/// <summary>Finds what moves in front of a fixed camera: a frame in; a mask, boxes and, on request, the background out.</summary>
/// <remarks>
/// The constructor takes all memory, and a frame allocates nothing. Results have the same bits for any thread count. A detector serves one
/// call at a time, and throws if two overlap; any number of detectors may share a scheduler.
/// </remarks>
public sealed partial class ForegroundDetector : IDisposable
{
    private readonly UseGuard _guard = new(typeof(ForegroundDetector));
    private readonly FramePipeline _pipeline;
    private readonly IBackgroundModel _model;
    private long _masksGiven;

    /// <summary>Makes a detector for frames of one size and format.</summary>
    /// <param name="width">The pixels in a row, at most 16,384.</param>
    /// <param name="height">The rows, at most 16,384.</param>
    /// <param name="format">How the pixels lie in memory.</param>
    /// <param name="options">By default, <see cref="DetectorMethod.Auto"/> untuned.</param>
    /// <param name="scheduler">The threads to work on; by default only the caller's. It must outlive the detector.</param>
    public ForegroundDetector(int width, int height, PixelFormat format, DetectorOptions? options = null, Scheduler? scheduler = null)
    {
        _pipeline = new FramePipeline(width, height, format, options ?? new(), scheduler);
        try
        {
            _model = IBackgroundModel.Create(_pipeline);
        }
        catch
        {
            _pipeline.Dispose();
            throw;
        }
    }

    /// <summary>The pixels in a row of a frame.</summary>
    public int Width => _pipeline.Layout.Width;

    /// <summary>The rows of a frame.</summary>
    public int Height => _pipeline.Layout.Height;

    /// <summary>The format of the frames.</summary>
    public PixelFormat Format => _pipeline.Layout.Format;

    /// <summary>
    /// The format of <see cref="FrameOutputs.Background"/>: that of the frames without a fourth byte, RGB for YUV, and grey with
    /// <see cref="DetectorOptions.Gray"/>.
    /// </summary>
    public PixelFormat BackgroundFormat => _pipeline.Layout.BackgroundFormat;

    /// <summary>The options in force, with the cell size that was chosen.</summary>
    public DetectorOptions Options => _pipeline.Options;

    /// <summary>The most frames by which a mask trails its frame; 0 unless the method works on blocks.</summary>
    public int Delay => _model.Delay;

    /// <summary>The frames taken since the start or the last <see cref="Reset"/>, those of a saved model included.</summary>
    public long FrameCount { get; private set; }

    /// <summary>
    /// Whether learning is stopped. A frozen detector still follows the lighting and the camera's shake. It is not saved.
    /// </summary>
    public bool IsFrozen { get; set; }

    /// <summary>The connected parts of the latest mask, largest first. The next frame overwrites them.</summary>
    public ReadOnlySpan<DetectedObject> Objects => _pipeline.Mask.Objects;

    internal MaskOutput LatestMask => _pipeline.Mask.Output;

    /// <summary>Whether the latest frame started a background.</summary>
    internal bool HasNewView => _model is LiveModel { HasJustStarted: true };

    /// <summary>Takes a frame that lies in one buffer, and writes its mask.</summary>
    /// <param name="frame">The pixels.</param>
    /// <param name="stride">The bytes from one row of the frame to the next, as in <see cref="Frame"/>.</param>
    /// <param name="mask">Gets 255 or 0 for each pixel, in rows without gaps. It may be empty, if <see cref="Objects"/> is enough.</param>
    public FrameResult Apply(ReadOnlySpan<byte> frame, int stride, Span<byte> mask) => Apply(new(frame, stride), new() { Mask = mask });

    /// <summary>Takes a frame, and writes the outputs that have a buffer. They must not overlap the frame.</summary>
    public FrameResult Apply(Frame frame, FrameOutputs outputs)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Frame source = _pipeline.Layout.Checked(frame);
        FrameOutputs targets = _pipeline.Layout.Checked(outputs, source);
        DetectorState? state = _model.Apply(source, IsFrozen, targets);
        FrameCount++;
        return Answer(state, targets);
    }

    /// <summary>
    /// At the end of a stream, gives the next mask that a method with a <see cref="Delay"/> still owes. Call it until the result has no
    /// mask.
    /// </summary>
    public FrameResult Flush(FrameOutputs outputs)
    {
        using UseGuard.Use use = _guard.Enter(this);
        FrameOutputs targets = _pipeline.Layout.Checked(outputs, default);
        return Answer(_model.Flush(IsFrozen, targets), targets);
    }

    /// <summary>Confines masks and objects to the pixels where <paramref name="region"/> is not zero. It is saved with the model.</summary>
    /// <param name="region">One byte for each pixel of a frame.</param>
    /// <param name="stride">The bytes from one row to the next, as in <see cref="Frame"/>.</param>
    public void SetRegion(ReadOnlySpan<byte> region, int stride = 0)
    {
        using UseGuard.Use use = _guard.Enter(this);
        _pipeline.Mask.SetRegion(region, stride);
    }

    /// <summary>Watches the whole frame again.</summary>
    public void ClearRegion()
    {
        using UseGuard.Use use = _guard.Enter(this);
        _pipeline.Mask.ClearRegion();
    }

    /// <summary>Forgets every frame, and counts from 0 again. The region and <see cref="IsFrozen"/> stay.</summary>
    public void Reset()
    {
        using UseGuard.Use use = _guard.Enter(this);
        _model.Reset();
        _pipeline.Mask.FinishEmpty();
        (FrameCount, _masksGiven) = (0, 0);
    }

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    /// <summary>Frees the detector's memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            (_model as IDisposable)?.Dispose();
            _pipeline.Dispose();
        }
    }

    private FrameResult Answer(DetectorState? state, in FrameOutputs outputs)
    {
        if (state is null)
        {
            return FrameResult.None;
        }

        _pipeline.Mask.Write(outputs);
        FrameResult result = _pipeline.Result(_masksGiven++, state.Value);
        return _model is LiveModel live ? live.WithConditions(result) : result;
    }
}
