using System.Diagnostics;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Video;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>
/// Takes frames from the decoders, through the detector and the tracker, to the writers. However the clip ends (at its end, at a fault, or
/// by a signal), every frame that was read gets its mask, the outputs are finished and the model is saved.
/// </summary>
internal sealed class ClipPass(CommandRun run, Clip clip, FrameQueue frames, HeldInputs inputs, OutcomeWriter writer)
{
    /// <summary>Ctrl+C in a terminal also ends the program that feeds us, and its half frame may arrive before our signal.</summary>
    public static readonly TimeSpan SignalGrace = TimeSpan.FromMilliseconds(100);

    private readonly Queue<(FrameStamp Stamp, bool IsShown)> _awaitingMask = [];
    private readonly Lock _detectorInUse = new();
    private long _framesRead;

    public string? ModelPath { get; init; }

    public double? CheckpointSeconds { get; init; }

    public void Run(VideoFrame first)
    {
        IOException? fault;
        using (CheckpointSeconds is { } seconds ? new Checkpoints(run, seconds, writer, ModelPath, CopyModel) : null)
        {
            fault = Feed(first);
        }

        // A file can be mended and read again; what a stream has sent cannot.
        if (fault is not null && clip.Detector.Method == VideoMethod.Batch && clip.Source.Kind == SourceKind.Stored)
        {
            throw fault;
        }

        // Before the short last block is solved, so that a resumed stream forms the same blocks as an unbroken one.
        string? modelFault = SaveModel();
        Drain();
        ClipSummary.WarnOfDoubts(run, clip);
        writer.Finish(fault is null ? null : $"the clip ends early. {FlagNames.In(fault.Message)}");

        string[] outputFaults = [.. writer.Faults.Prepend(modelFault).OfType<string>()];
        if (fault is not null || outputFaults.Length > 0)
        {
            bool hasKept = writer.HasFiles || (ModelPath is not null && modelFault is null);
            string kept = !hasKept ? ""
                : outputFaults.Length > 0 ? $" The other results for {clip.Frames} frames are kept."
                : $" The results for the {clip.Frames} frames before it are kept.";
            throw new RefusalException(string.Join(" ", outputFaults.Prepend(fault?.Message).OfType<string>()) + kept);
        }

        if (writer.HasLostItsReader && !run.Cancellation.IsCancellationRequested)
        {
            throw new OutputClosedException();
        }
    }

    private long CopyModel(Stream destination)
    {
        lock (_detectorInUse)
        {
            clip.Detector.Save(destination);
            return _framesRead;
        }
    }

    /// <returns>Why it failed, if it did.</returns>
    private string? SaveModel()
    {
        try
        {
            if (ModelPath is not null)
            {
                OutputFolder.WriteReserved(ModelPath, clip.Detector.Save);
            }

            return null;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return fault.Message;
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
            if (writer.HasLostItsReader || (writer.HaveAllFailed && ModelPath is null))
            {
                break;
            }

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
        bool isShown = writer.PartsFor(_framesRead).HasFlag(FrameParts.Input);
        _awaitingMask.Enqueue((new(frame.Name, frame.Time, frame.DroppedBefore, frame.FollowsBreak), isShown));
        FrameOutputs outputs = writer.Next().Buffers(writer.PartsFor(clip.Frames));
        FrameResult result;
        lock (_detectorInUse)
        {
            long start = Stopwatch.GetTimestamp();
            result = clip.Detector.Apply(new(frame.Pixels), outputs);
            clip.ProcessTime += Stopwatch.GetElapsedTime(start);
            _framesRead++;
        }

        if (isShown)
        {
            inputs.Add(frame);
        }
        else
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
        (outcome.Stamp, bool isShown) = _awaitingMask.Dequeue();
        outcome.Input = isShown ? inputs.Take() : null;
        (outcome.Index, outcome.Result) = (clip.Frames, result);
        outcome.Tracks.Clear();
        long start = Stopwatch.GetTimestamp();
        outcome.Tracks.AddRange(clip.Detector.Follow(clip.Tracker, outcome.Stamp.Time));
        clip.ProcessTime += Stopwatch.GetElapsedTime(start);
        clip.Count(result, outcome.Tracks.Count);
        clip.CountTracks(outcome.Stamp);
        writer.Submit();
    }
}
