using System.CommandLine;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video;

/// <summary>The flags and <c>--set</c> names that shape the detector. One that the chosen method would ignore is refused.</summary>
internal sealed class DetectorFlags
{
    private readonly Option<VideoMethod?> _method =
        Flags.Choice<VideoMethod>("--method", "How the background is modelled. By default auto.");
    private readonly Option<bool> _gray = Flags.Switch("--gray", "Use only the brightness of colour frames.");
    private readonly Option<bool> _rawMask = Flags.Switch("--raw-mask", "Leave the mask as the threshold gives it, with no clean-up.");

    private readonly Option<string?> _threshold = Flags.Text(
        "--threshold", "auto|rosin|NUMBER",
        "How far from the background a pixel must be: by its own noise, by Rosin's rule, or in grey levels.");

    private readonly Option<string?> _region = Flags.Text("--region", "MASK.png", "Watch only where this picture is bright.");
    private readonly Option<int?> _hold = Flags.Integer("--hold", "The frames for which a stopped object stays foreground.", 1);

    private readonly Option<int?> _cellSize =
        Flags.Integer(
            "--cell-size", "Judge squares of this many pixels as one. By default 1 for small frames, 2 for VGA, 3 for full HD.", 1, 16);

    private readonly Option<string?> _loadModel =
        Flags.Text("--load-model", "FILE", "Go on from a saved detector, with its method and options.");
    private readonly Option<bool> _freeze = Flags.Switch("--freeze", "Keep the loaded background as it is.");
    private readonly MethodFlags _methodFlags = new();

    public void AddTo(Command command)
    {
        command.AddAll(_method, _gray, _threshold, _rawMask, _region, _hold, _cellSize);
        _methodFlags.AddTo(command);
        command.AddAll(_loadModel, _freeze);
    }

    public DetectorChoice Read(CommandRun run, bool savesModel)
    {
        var choice = new DetectorChoice { ModelPath = run.Get(_loadModel), RegionPath = run.Get(_region), IsFrozen = run.Get(_freeze) };
        if (choice.ModelPath is not null)
        {
            Option[] saved = [_gray, _threshold, _rawMask, _hold, _cellSize];
            Refuse(saved.FirstOrDefault(run.Has)?.Name ?? _methodFlags.FirstGiven(run),
                "cannot go with --load-model, which brings its own options.");
            return choice with { Method = run.Get(_method) };
        }

        VideoMethod method = run.Get(_method) ?? VideoMethod.Auto;
        Refuse(choice.IsFrozen ? _freeze.Name : null, "needs a background to keep: add --load-model.");
        Refuse(method != VideoMethod.Auto && run.Has(_hold) ? _hold.Name : null, "is for --method auto.");
        Refuse(method == VideoMethod.Batch && savesModel ? "--save-model" : null, "is for the streaming methods: auto, incpcp and block.");
        return _methodFlags.Read(run, choice with { Method = method, Options = ReadMaskOptions(run), Threshold = ReadThreshold(run) });
    }

    private static void Refuse(string? flag, string why)
    {
        if (flag is not null)
        {
            throw new UsageException($"{flag} {why}");
        }
    }

    private DetectorOptions ReadMaskOptions(CommandRun run)
    {
        var defaults = new DetectorOptions();
        return defaults with
        {
            Gray = run.Get(_gray),
            RawMask = run.Get(_rawMask),
            HoldFrames = run.Get(_hold) ?? defaults.HoldFrames,
            CellSize = run.Get(_cellSize),
            MaxObjects = Math.Min(run.Settings.Integer("max-objects") ?? defaults.MaxObjects, ushort.MaxValue),
        };
    }

    /// <summary>
    /// A number is in the file's unit, so it becomes a threshold only once the clip's step from sample to sample is known.
    /// </summary>
    private Func<double, MaskThreshold> ReadThreshold(CommandRun run) => run.Get(_threshold)?.ToLowerInvariant() switch
    {
        null or "auto" => _ => MaskThreshold.Auto,
        "rosin" => _ => MaskThreshold.Rosin,
        var text when Flags.ParseNumber(text) is > 0 and var level => step => MaskThreshold.Fixed(Math.Min(level / step, ushort.MaxValue)),
        var text => throw new UsageException($"--threshold takes auto, rosin or a positive number, not {UserText.Quoted(text)}."),
    };
}
