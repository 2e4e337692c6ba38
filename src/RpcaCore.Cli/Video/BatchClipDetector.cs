using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Video;
using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>The batch method: it gathers the frames, and solves when the first mask is asked for.</summary>
internal sealed class BatchClipDetector(BatchDetector detector, RpcaOptions solverOptions, CommandRun run, FrameSource source)
    : IClipDetector
{
    private int _given;
    private int _framesWithRoom;
    private long? _memoryLeft;
    private ScratchStore? _scratch;

    public VideoMethod Method => VideoMethod.Batch;

    public DetectorOptions Options => detector.Options;

    public PixelFormat BackgroundFormat => detector.BackgroundFormat;

    public SolveReport? Solve { get; private set; }

    public PictureMotion? Motion => detector.Motion;

    public ReadOnlySpan<PicturePose> Poses => detector.Poses;

    public FrameResult Apply(Frame frame, FrameOutputs outputs)
    {
        int frames = Math.Max(source.Count ?? 0, detector.FrameCount + 1);
        if (frames > _framesWithRoom && (source.Count is not null || frames >= solverOptions.Rank.GetValueOrDefault()))
        {
            FindRoom(frames);
        }

        detector.Add(frame);
        return new(FrameIndex: -1, DetectorState.WarmingUp, 0);
    }

    public FrameResult Flush(FrameOutputs outputs)
    {
        Solve ??= SolveAll();
        return detector.Read(_given++, outputs);
    }

    public ReadOnlySpan<Track> Follow(ObjectTracker tracker, double time) => tracker.Update(detector.Objects, time);

    public void SetRegion(ReadOnlySpan<byte> region) => detector.SetRegion(region);

    public void Save(Stream stream) => throw new NotSupportedException("The batch method has no model to save.");

    public void Dispose()
    {
        detector.Dispose();
        _scratch?.Dispose();
    }

    /// <summary>Moves the clip to disk when it outgrows memory. A stream of unknown length is checked at each frame.</summary>
    private void FindRoom(int frames)
    {
        const string Advice = " Use --gray, a larger --cell-size, or --method block.";
        _memoryLeft ??= run.Room.MemoryLeft();
        long bytes = detector.EstimateBytes(frames);
        if (_scratch is null && bytes > _memoryLeft)
        {
            if (MemoryFlags.WhatNeedsMemory(solverOptions) is { } flag)
            {
                throw new RefusalException($"{source.Name}: {frames} frames at once need {SizeLimits.Describe(bytes)} of memory, and "
                    + $"{SizeLimits.Describe(_memoryLeft.Value)} is at hand. Without {flag} they could be kept on disk.{Advice}");
            }

            run.Room.RequireDisk(detector.EstimateScratchBytes(frames), resultBytes: 0);
            run.Room.TellOfDisk(bytes, source.Count is null ? null : detector.EstimateScratchBytes(frames));
            detector.MoveTo(_scratch = new(run.Room.ScratchFolder));
            bytes = detector.EstimateBytes(frames);
        }

        if (bytes > _memoryLeft)
        {
            // What a solve from disk holds grows with the square of the number of frames.
            run.Room.RequireMemory(bytes, $"{source.Name}: solving {frames} frames at once from disk", " Use --method block.");
        }

        _framesWithRoom = frames;
    }

    /// <summary>Ctrl+C is how an endless stream ends, so what was gathered from one is still solved. Otherwise it stops the work.</summary>
    private SolveReport SolveAll()
    {
        bool wasEndedByUser = source.Count is null && run.Cancellation.IsCancellationRequested;
        using ProgressLine progress = run.StartProgress("Solving");
        detector.Progress = step =>
            progress.Report(step.Iteration, $"iteration {step.Iteration}, rank {step.Rank}, residual {step.Residual:G2}");
        return detector.Solve(wasEndedByUser ? CancellationToken.None : run.Cancellation);
    }
}
