using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose;

namespace RpcaCore.Cli.Video;

/// <summary>What was found in a clip, in words and as JSON.</summary>
internal static class ClipSummary
{
    // Above this, the camera probably moves, or the clip is too short to tell the background.
    private const double DoubtfulShare = 0.4;

    // A camera that is lost for no more frames has been knocked, which is not worth a warning.
    private const int KnockFrames = 2;

    public static string Finding(Clip clip) => clip.FramesWithForeground == 0
        ? $"Nothing moves in {Frames(clip.Frames - clip.FramesWithoutView)}."
        : $"Something moves in {clip.FramesWithForeground} of {Frames(clip.Frames)}, "
            + $"and covers {100 * clip.ForegroundShare:0.0#}% of the picture on average.";

    public static string Setting(Clip clip) =>
        $"{clip.Width}x{clip.Height}, {Flags.Spell(clip.Format)}, method {Flags.Spell(clip.Detector.Method)}"
        + (clip.Detector.Options.CellSize is > 1 and var cell ? $" on cells of {cell}x{cell} pixels" : "");

    public static double MillisecondsPerFrame(Clip clip) => clip.ProcessTime.TotalMilliseconds / clip.Frames;

    public static void WarnOfDoubts(CommandRun run, Clip clip)
    {
        if (clip.Source.Warning is { } damage && !run.Cancellation.IsCancellationRequested)
        {
            run.Warn(damage);
        }

        if (clip.DroppedFrames > 0)
        {
            run.Warn($"{Frames(clip.DroppedFrames)} came faster than could be processed, and had to be dropped. "
                + "Write fewer outputs, use a larger --cell-size, or lower the camera's rate.");
        }

        if (clip.Reconnections > 0)
        {
            run.Warn($"{clip.Source.Name} was reconnected {(clip.Reconnections == 1 ? "once" : $"{clip.Reconnections} times")}.");
        }

        if (clip.Detector.Solve is { } solve)
        {
            SolveSummary.WarnOfStatus(run, solve);
        }

        if (clip.FramesWithCameraMotion > KnockFrames)
        {
            run.Warn($"the camera moves more than can be followed in {clip.FramesWithCameraMotion} of {Frames(clip.Frames)}, and no "
                + "objects are reported until it has settled. If it was not meant to turn, fix it or stabilise the video first.");
        }
        else if (clip.FramesWithoutView > DoubtfulShare * clip.Frames)
        {
            run.Warn($"{clip.FramesWithoutView} of {Frames(clip.Frames)} show another scene than the background, so their objects are "
                + "missed. The methods need a camera that keeps one view.");
        }

        if (clip.IsWarmingUp && clip.SceneCuts == 0)
        {
            run.Warn(
                $"the background rests on only {Frames(clip.Frames)}, so the masks may hold ghosts; --method batch suits short clips.");
        }
        else if (clip.ForegroundShare > DoubtfulShare)
        {
            run.Warn("much of the picture is marked throughout. The methods need a fixed camera, and a background that is mostly in view.");
        }
    }

    public static void Tell(CommandRun run, Clip clip, string? modelPath)
    {
        run.Json["frames"] = clip.Frames;
        run.Json["width"] = clip.Width;
        run.Json["height"] = clip.Height;
        run.Json["pixelFormat"] = Flags.Spell(clip.Format);
        run.Json["method"] = Flags.Spell(clip.Detector.Method);
        run.Json["cellSize"] = clip.Detector.Options.CellSize;
        run.Json["framesWithForeground"] = clip.FramesWithForeground;
        run.Json["foregroundShare"] = clip.ForegroundShare;
        run.Json["framesWithCameraMotion"] = clip.FramesWithCameraMotion;
        run.Json["sceneCuts"] = clip.SceneCuts;
        run.Json["tracks"] = clip.Tracks;
        run.Json["lastTime"] = clip.LastTime;
        run.Json["droppedFrames"] = clip.DroppedFrames;
        run.Json["reconnections"] = clip.Reconnections;
        run.Json["processSeconds"] = clip.ProcessTime.TotalSeconds;
        run.Json["interrupted"] = run.Cancellation.IsCancellationRequested;
        run.Say($"{clip.Source.Name}: {Setting(clip)}, {MillisecondsPerFrame(clip):0.00} ms a frame.");
        run.Say(Finding(clip)
            + clip.Tracks switch { 0 => "", 1 => " There is 1 track.", var tracks => $" There are {tracks} tracks." }
            + clip.SceneCuts switch { 0 => "", 1 => " The scene changes once.", var cuts => $" The scene changes {cuts} times." });
        if (clip.Detector.Solve is { } solve)
        {
            TellSolve(run, solve);
        }

        if (modelPath is not null)
        {
            run.Say($"Saved the model in {modelPath}");
        }
    }

    private static void TellSolve(CommandRun run, SolveReport solve)
    {
        SolveSummary.AddOutcome(run, solve);
        run.Say($"{SolverFlags.Spell(solve.Method)} found a background of rank {solve.Rank} in {solve.Iterations} iterations.");
        if (solve.OptimalityGap is { } gap)
        {
            run.Json["optimalityGap"] = gap;
            run.Say($"Its objective is within {100 * gap:G2}% of the optimum.");
        }
    }

    private static string Frames(long count) => count == 1 ? "1 frame" : $"{count} frames";
}
