using RpcaCore.Video.Batch;

namespace RpcaCore.Video;

/// <summary>
/// Finds what moves in a whole clip at once, by any solver: each frame is a column of one matrix, with its colour channels stacked.
/// Add the frames, solve, then read the results in any order.
/// </summary>
/// <remarks>
/// It sees every frame before it judges one, so it needs no warming up; but its memory grows with the clip, unless
/// <see cref="MoveTo"/> gives it a disk.
/// </remarks>
public sealed class BatchDetector : IDisposable
{
    private readonly UseGuard _guard = new(typeof(BatchDetector));
    private readonly FramePipeline _pipeline;
    private readonly ClipMatrix _clip;
    private readonly RpcaOptions _solverOptions;

    /// <summary>Makes a detector for frames of one size and format.</summary>
    /// <param name="width">The pixels in a row, at most 16,384.</param>
    /// <param name="height">The rows, at most 16,384.</param>
    /// <param name="format">How the pixels lie in memory.</param>
    /// <param name="solverOptions">The solver. Its levels, such as a noise, are in the unit of the frames' samples.</param>
    /// <param name="options">The mask's options. Those that choose and tune a streaming method are not used.</param>
    /// <param name="scheduler">The threads to work on; by default only the caller's. It must outlive the detector.</param>
    public BatchDetector(
        int width, int height, PixelFormat format, RpcaOptions? solverOptions = null, DetectorOptions? options = null,
        Scheduler? scheduler = null)
    {
        _pipeline = new FramePipeline(width, height, format, options ?? new(), scheduler);
        _clip = new ClipMatrix(_pipeline);
        _solverOptions = solverOptions ?? new();
    }

    /// <inheritdoc cref="ForegroundDetector.BackgroundFormat"/>
    public PixelFormat BackgroundFormat => _pipeline.Layout.BackgroundFormat;

    /// <inheritdoc cref="ForegroundDetector.Options"/>
    public DetectorOptions Options => _pipeline.Options;

    /// <summary>The frames added.</summary>
    public int FrameCount => _clip.Frames;

    /// <inheritdoc cref="RpcaSolver{T}.Progress"/>
    public Action<IterationReport>? Progress { get; set; }

    /// <summary>
    /// How the frames of a shaking camera may have moved; null for a still one. They are then aligned for the solve, as by a
    /// <see cref="PictureAligner{T}"/>. Masks, backgrounds and objects still fit each frame as it was added.
    /// </summary>
    public PictureMotion? Motion { get; init; }

    /// <summary>With a <see cref="Motion"/>, where the latest solve found each frame; otherwise empty.</summary>
    public ReadOnlySpan<PicturePose> Poses => _clip.Poses;

    /// <summary>The connected parts of the mask that was read last, largest first.</summary>
    public ReadOnlySpan<DetectedObject> Objects => _pipeline.Mask.Objects;

    private long AlignerBytes => Motion is not null && _pipeline.Grid is var grid
        ? PictureAligner<float>.EstimateBytes(grid.Width, grid.Height, grid.Channels, _pipeline.Scheduler.Threads)
        : 0;

    /// <summary>Roughly the most memory that a clip of so many frames will take, in bytes.</summary>
    /// <exception cref="ArgumentException">A solver option is out of range, or does not suit a clip of that length.</exception>
    public long EstimateBytes(int frames) => AlignerBytes + (_clip.IsInScratch
        ? (ClipMatrix.FramesHeld * _clip.FrameBytes)
            + RpcaSolver<float>.EstimateBytes(_clip.Cells, frames, _solverOptions, _pipeline.Scheduler.Threads, 1, usesScratch: true)
        : (3 * _clip.FrameBytes * frames) + RpcaSolver<float>.EstimateBytes(_clip.Cells, frames, _solverOptions));

    /// <summary>The most bytes that a clip of so many frames will write after <see cref="MoveTo"/>.</summary>
    /// <inheritdoc cref="EstimateBytes" path="/exception"/>
    public long EstimateScratchBytes(int frames) =>
        (3 * _clip.FrameBytes * frames) + RpcaSolver<float>.EstimateScratchBytes(_clip.Cells, frames, _solverOptions, 1);

    /// <summary>
    /// Moves the clip out of memory for good: the frames so far, those to come, the solver's matrices and the results. Results can then
    /// be read only after the next <see cref="Solve"/>.
    /// </summary>
    /// <param name="scratch">The room, which must outlive the detector and serve no other.</param>
    /// <exception cref="InvalidOperationException">The clip has been moved already.</exception>
    public void MoveTo(IScratchStore scratch)
    {
        ArgumentNullException.ThrowIfNull(scratch);
        using UseGuard.Use use = _guard.Enter(this);
        _clip.MoveTo(_clip.IsInScratch ? throw new InvalidOperationException("The clip has been moved already.") : scratch);
    }

    /// <summary>Copies a frame in. Results can then be read only after the next <see cref="Solve"/>.</summary>
    public void Add(Frame frame)
    {
        using UseGuard.Use use = _guard.Enter(this);
        _clip.Add(_pipeline.Layout.Checked(frame));
    }

    /// <summary>Splits the frames added so far into background and foreground.</summary>
    /// <exception cref="InvalidOperationException">There are no frames.</exception>
    /// <exception cref="ArgumentException">Frames are to be aligned, but there is only one, or they are too small.</exception>
    public SolveReport Solve(CancellationToken cancellation = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        return FrameCount > 0
            ? _clip.Solve(_solverOptions, Motion, Progress, cancellation)
            : throw new InvalidOperationException("Add a frame first.");
    }

    /// <summary>Writes the outputs that have a buffer, for one frame. It allocates nothing.</summary>
    /// <param name="index">The frame, from 0.</param>
    /// <param name="outputs">The caller's buffers.</param>
    /// <exception cref="InvalidOperationException">The frames have not been solved.</exception>
    public FrameResult Read(int index, FrameOutputs outputs)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)FrameCount, nameof(index));
        if (!_clip.IsSolved)
        {
            throw new InvalidOperationException("Solve the frames first.");
        }

        FrameOutputs targets = _pipeline.Layout.Checked(outputs, default);
        _clip.Separate(index, targets);
        _pipeline.Mask.Finish();
        _pipeline.Mask.Write(targets);
        return _pipeline.Result(index, DetectorState.Ready);
    }

    /// <summary>Confines masks and objects to the pixels where <paramref name="region"/> is not zero.</summary>
    /// <inheritdoc cref="ForegroundDetector.SetRegion" path="/param"/>
    public void SetRegion(ReadOnlySpan<byte> region, int stride = 0)
    {
        using UseGuard.Use use = _guard.Enter(this);
        _pipeline.Mask.SetRegion(region, stride);
    }

    /// <summary>Frees the detector's memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _clip.Dispose();
            _pipeline.Dispose();
        }
    }
}
