using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Video;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>The batch method: it gathers the frames, and solves when the first mask is asked for.</summary>
internal sealed class BatchClipDetector(BatchDetector detector, RpcaOptions solverOptions, CommandRun run, FrameSource source)
    : IClipDetector
{
    private int _given;
    private long? _memoryAtHand;

    public VideoMethod Method => VideoMethod.Batch;

    public DetectorOptions Options => detector.Options;

    public PixelFormat BackgroundFormat => detector.BackgroundFormat;

    public ReadOnlySpan<DetectedObject> Objects => detector.Objects;

    public SolveReport? Solve { get; private set; }

    public FrameResult Apply(Frame frame, FrameOutputs outputs)
    {
        int frames = Math.Max(source.Count ?? 0, detector.FrameCount + 1);
        _memoryAtHand ??= SizeLimits.MemoryAtHand();
        if ((source.Count is not null || frames >= solverOptions.Rank.GetValueOrDefault())
            && detector.EstimateBytes(frames) > _memoryAtHand)
        {
            throw new RefusalException(
                $"{source.Name}: {frames} frames at once need {SizeLimits.Describe(detector.EstimateBytes(frames))} of memory, and "
                + $"{SizeLimits.Describe(_memoryAtHand.Value)} is at hand. Use --gray, a larger --cell-size, or --method block.");
        }

        detector.Add(frame);
        return new(FrameIndex: -1, DetectorState.WarmingUp, 0);
    }

    public FrameResult Flush(FrameOutputs outputs)
    {
        Solve ??= SolveAll();
        return detector.Read(_given++, outputs);
    }

    public void SetRegion(ReadOnlySpan<byte> region) => detector.SetRegion(region);

    public void Save(Stream stream) => throw new NotSupportedException("The batch method has no model to save.");

    public void Dispose() => detector.Dispose();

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
