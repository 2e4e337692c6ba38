using System.Diagnostics;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Video;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>
/// Takes frames from the decoders, through the detector, to the writers. However the clip ends (at its end, at a bad frame, or by Ctrl+C),
/// every frame that was read gets its mask, the outputs are finished and the model is saved.
/// </summary>
internal sealed class ClipPass(CommandRun run, Clip clip, FrameQueue frames, OutcomeWriter writer)
{
    // Ctrl+C in a terminal also ends the program that feeds the pipe, and its half frame may arrive before our own signal does.
    private static readonly TimeSpan SignalGrace = TimeSpan.FromMilliseconds(100);

    private readonly Queue<(string Name, VideoFrame? Input)> _awaitingMask = [];
    private long _framesRead;

    public void Run(VideoFrame first, string? modelPath)
    {
        IOException? fault = Feed(first);
        if (fault is not null && clip.Detector.Method == VideoMethod.Batch)
        {
            throw fault;
        }

        // Before the short last block is solved, so that a resumed stream forms the same blocks as an unbroken one.
        if (modelPath is not null)
        {
            OutputFolder.WriteReserved(modelPath, clip.Detector.Save);
        }

        Drain();
        ClipSummary.WarnOfDoubts(run, clip);
        writer.Finish(fault is null ? null : $"the clip ends early. {fault.Message}");
        if (fault is not null)
        {
            bool hasKept = modelPath is not null || writer.HasSinks;
            throw hasKept ? new RefusalException($"{fault.Message} The results for the {clip.Frames} frames before it are kept.") : fault;
        }
    }

    /// <returns>What was wrong with the frame that ended the clip early, if one did.</returns>
    private IOException? Feed(VideoFrame first)
    {
        using ProgressLine progress = run.StartProgress("Frame", clip.Source.Count);
        for (VideoFrame? frame = first; frame is not null;)
        {
            Apply(frame);
            progress.Report(_framesRead);
            try
            {
                frame = frames.Take();
            }
            catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
            {
                bool isInterrupted = clip.Source.Count is null && run.Cancellation.WaitHandle.WaitOne(SignalGrace);
                return isInterrupted ? null : fault as IOException ?? new IOException(fault.Message, fault);
            }
        }

        return null;
    }

    private void Apply(VideoFrame frame)
    {
        bool isShown = writer.PartsFor(_framesRead++).HasFlag(FrameParts.Input);
        _awaitingMask.Enqueue((frame.Name, isShown ? frame : null));
        FrameOutputs outputs = writer.Next().Buffers(writer.PartsFor(clip.Frames));
        long start = Stopwatch.GetTimestamp();
        FrameResult result = clip.Detector.Apply(new(frame.Pixels), outputs);
        clip.ProcessTime += Stopwatch.GetElapsedTime(start);
        if (!isShown)
        {
            frames.Recycle(frame);
        }

        if (result.HasMask)
        {
            Deliver(result);
        }
    }

    private void Drain()
    {
        while (_awaitingMask.Count > 0)
        {
            FrameOutputs outputs = writer.Next().Buffers(writer.PartsFor(clip.Frames));
            long start = Stopwatch.GetTimestamp();
            FrameResult result = clip.Detector.Flush(outputs);
            clip.ProcessTime += Stopwatch.GetElapsedTime(start);
            Deliver(result.HasMask ? result : throw new UnreachableException("A frame was left without a mask."));
        }
    }

    private void Deliver(FrameResult result)
    {
        FrameOutcome outcome = writer.Next();
        (outcome.Name, outcome.Input) = _awaitingMask.Dequeue();
        (outcome.Index, outcome.Result) = (clip.Frames, result);
        outcome.Objects.Clear();
        outcome.Objects.AddRange(clip.Detector.Objects);
        clip.Count(result, outcome.Objects.Count);
        writer.Submit();
    }
}
