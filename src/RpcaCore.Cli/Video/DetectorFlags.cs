using System.CommandLine;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.IO;
using RpcaCore.OpenCL;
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
            "--cell-size", "Judge squares of N x N pixels as one. By default 1 for small frames, 2 for VGA, 3 for full HD.", 1, 16);

    private readonly Option<double?> _sensitivity =
        Flags.Positive("--sensitivity", "FACTOR", "Divide the threshold by this, from 0.1 to 10: 2 finds fainter objects. By default 1.");

    private readonly Option<int?> _minArea = Flags.Integer("--min-area", "Leave out objects of fewer pixels than this.", 0);

    private readonly Option<string?> _range =
        Flags.Text("--range", "LOW,HIGH", "The values that count as black and white in 16-bit or floating-point frames.");

    private readonly Option<string?> _background =
        Flags.Text("--background", "PICTURE", "Start from this picture of the empty scene, with no warming up.");

    private readonly Option<string?> _absorb =
        Flags.Text("--absorb", "X,Y,WIDTH,HEIGHT", "Take what the first frame shows in this box into the loaded or given background.");

    private readonly Option<string?> _loadModel =
        Flags.Text("--load-model", "FILE", "Go on from a saved detector, with its method and options.");
    private readonly Option<bool> _freeze = Flags.Switch("--freeze", "Keep the loaded or given background as it is.");
    private readonly Option<PictureMotion?> _align =
        AlignmentResults.Flag("With --method batch, align the frames of a shaking camera first, and write alignment.csv.");
    private readonly MethodFlags _methodFlags = new();
    private readonly DeviceFlag _device = new("--method incpcp");

    public void AddTo(Command command)
    {
        command.AddAll(_method, _gray, _threshold, _sensitivity, _minArea, _range, _rawMask, _region, _hold, _cellSize, _align);
        _methodFlags.AddTo(command);
        command.AddAll(_background, _absorb, _loadModel, _freeze, _device.Option);
    }

    /// <summary>Null for the processor.</summary>
    public OpenCLDevice? OpenDevice(CommandRun run) =>
        _device.Open(run, run.Get(_method) == VideoMethod.Incpcp, run.Has(_loadModel) ? _loadModel : null);

    public DetectorChoice Read(CommandRun run, bool savesModel)
    {
        var choice = new DetectorChoice
        {
            ModelPath = run.Get(_loadModel),
            RegionPath = run.Get(_region),
            BackgroundPath = run.Get(_background),
            IsFrozen = run.Get(_freeze),
            Sensitivity = run.Get(_sensitivity),
            MinArea = run.Get(_minArea),
            Range = ReadRange(run),
            Absorbed = ReadBox(run),
            Motion = run.Get(_align),
        };
        run.RefuseUnless(run.Get(_method) == VideoMethod.Batch, _align, "--method batch; auto follows a shaking camera by itself");
        Refuse(choice.Sensitivity is < 0.1 or > 10 ? _sensitivity.Name : null, "takes a number from 0.1 to 10.");
        if (choice.ModelPath is not null)
        {
            Option[] saved = [_gray, _threshold, _rawMask, _hold, _cellSize, _range, _background];
            Refuse(saved.FirstOrDefault(run.Has)?.Name ?? _methodFlags.FirstGiven(run),
                "cannot go with --load-model, which brings its own options.");
            return choice with { Method = run.Get(_method) };
        }

        VideoMethod method = run.Get(_method) ?? VideoMethod.Auto;
        Option[] onlyForAuto = [_hold, _background, _absorb], needBackground = [_freeze, _absorb];
        Refuse(method != VideoMethod.Auto ? onlyForAuto.FirstOrDefault(run.Has)?.Name : null, "is for --method auto.");
        Refuse(
            choice.BackgroundPath is null ? needBackground.FirstOrDefault(run.Has)?.Name : null,
            "needs a background to keep: add --load-model or --background.");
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

    private static double?[] Numbers(string text) => Array.ConvertAll(text.Split(',', StringSplitOptions.TrimEntries), Flags.ParseNumber);

    private SampleRange? ReadRange(CommandRun run) => run.Get(_range) switch
    {
        null => null,
        var text when Numbers(text) is [{ } low, { } high] && high > low && double.IsFinite(high - low) => new(low, high),
        var text => throw new UsageException($"--range takes two numbers, the lower first, as in 20,45; not {UserText.Quoted(text)}."),
    };

    private (int X, int Y, int Width, int Height)? ReadBox(CommandRun run) => run.Get(_absorb) switch
    {
        null => null,
        var text when Numbers(text) is [{ } x, { } y, >= 1 and { } width, >= 1 and { } height] => ((int)x, (int)y, (int)width, (int)height),
        var text => throw new UsageException($"--absorb takes a box in pixels, such as 40,60,120,80; not {UserText.Quoted(text)}."),
    };

    private DetectorOptions ReadMaskOptions(CommandRun run)
    {
        var defaults = new DetectorOptions();
        return defaults with
        {
            Gray = run.Get(_gray),
            RawMask = run.Get(_rawMask),
            HoldFrames = run.Get(_hold) ?? defaults.HoldFrames,
            Sensitivity = run.Get(_sensitivity) ?? defaults.Sensitivity,
            MinArea = run.Get(_minArea) ?? defaults.MinArea,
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
