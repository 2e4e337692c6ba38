using System.CommandLine;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Video.Sinks;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Video;
using RpcaCore.OpenCL;
using RpcaCore.Tracking;

namespace RpcaCore.Cli.Video;

/// <summary><c>rpca video</c>: masks, boxes and backgrounds for the frames of a fixed camera.</summary>
internal sealed class VideoCommand : RpcaCommand
{
    // Decoders and writers beyond this only wait for the detector, while each holds a frame.
    private const int MostHelperThreads = 4;

    private readonly Argument<string> _input = new("INPUT")
    {
        Description =
            "A folder of frames, a TIFF, .npy, .mat or HDF5 stack, a video file, - for standard input, a stream's address, or camera:NAME.",
    };

    private readonly DetectorFlags _detector = new();
    private readonly PictureFlags _pictures = new();
    private readonly FrameAxisFlag _frameAxis = new();
    private readonly StreamFlags _stream = new();
    private readonly MemoryFlags _memory = new();
    private readonly Option<string?> _variable =
        Flags.Text("--variable", "NAME", "The array to read from a .mat, .npz or HDF5 file that holds several.");
    private readonly Option<string?> _saveModel = Flags.Text("--save-model", "FILE", "Save the detector at the end, also after Ctrl+C.");

    private readonly Option<string[]> _write = Flags.List(
        "--write", "OUTPUT", $"none, or some of {ClipOutputs.Names}. By default mask,objects,report.");

    private readonly Option<int?> _minFrames =
        Flags.Integer("--min-frames", "Report an object once it has lasted this many frames. By default 1; 4 drops rain and insects.", 1);

    private readonly Option<bool> _events =
        Flags.Switch("--events", "Print a line of JSON for each frame, at once. The summary then goes to standard error.");

    private readonly Option<double?> _checkpoint =
        Flags.Positive("--checkpoint", "SECONDS", "Put the model and objects.csv on the disk this often, so that a kill loses no more.");

    public VideoCommand()
        : base(
            "video",
            "Find what moves in front of a fixed camera.",
            "rpca video frames/",
            "rpca video lobby.mp4 --write video,objects --region doorway.png",
            "rpca video monday.mp4 --save-model lobby.rpca",
            "rpca video tuesday.mp4 --load-model lobby.rpca --freeze",
            "rpca video rtsp://camera.example/live --events --write none --reconnect --min-frames 4",
            "rpca video frames/ --method batch --solver lsadm --gray")
    {
        Arguments.Add(_input);
        _detector.AddTo(this);
        _pictures.AddTo(this);
        _stream.AddTo(this);
        _memory.AddTo(this);
        this.AddAll(_minFrames, _events, _saveModel, _checkpoint, _write, _variable, _frameAxis.Option);
    }

    public override void Execute(CommandRun run)
    {
        string input = run.Get(_input);
        string? modelPath = run.Get(_saveModel);
        DetectorChoice choice = _detector.Read(run, savesModel: modelPath is not null);
        using OpenCLDevice? device = _detector.OpenDevice(run);
        choice = choice with { Options = choice.Options with { Device = device } };
        _memory.Read(run, choice.Method == VideoMethod.Batch, "--method batch");
        Index? frameAxis = _frameAxis.Read(run, input, takesPictures: false);
        ArrayReader? stack = null;
        var sourceOptions = new FrameSourceOptions
        {
            Variable = run.Get(_variable),
            OpenArray = (path, variable) => stack = ArrayContainers.Open(path, variable, frameAxis, run.Room.ScratchFolder),
            Range = choice.Range,
            Pictures = _pictures.Read(run, input),
        };
        var outputs = ClipOutputs.Parse(run.Has(_write) ? run.Get(_write) : null, run.WantsReport);
        TrackerOptions tracking = ReadTracking(run);
        run.RefuseUnless(choice.Method != VideoMethod.Batch, _checkpoint, "the streaming methods: auto, incpcp and block");
        run.RefuseUnless(
            modelPath is not null || outputs.FileNames.Contains(ObjectsSink.FileName), _checkpoint, "--save-model and --write objects");
        sourceOptions = _stream.Read(run, input, sourceOptions);
        run.SummaryGoesToError = run.Get(_events);
        bool isAddress = FrameSource.IsAddress(input);
        OutputFolder folder = run.OpenOutput(
            [isAddress ? Paths.StandardInput : input, choice.ModelPath, choice.RegionPath, choice.BackgroundPath],
            choice.Motion is null ? outputs.FileNames : outputs.FileNames.Append(AlignmentResults.FileName));
        folder.Reserve(modelPath);

        FrameSource source = input == Paths.StandardInput
            ? FrameSource.OpenWith(run.Terminal.Input, "standard input", sourceOptions)
            : FrameSource.OpenWith(input, sourceOptions);
        if (stack is not null)
        {
            FrameAxisFlag.Tell(run, stack);
        }

        int helpers = Math.Min(run.Scheduler.Threads, MostHelperThreads);
        using var frames = new FrameQueue(source, helpers, run.Cancellation);
        VideoFrame first = frames.Take() ?? throw new OperationCanceledException();
        _stream.WarnOfUnused(run, source);
        using IClipDetector detector = choice.Create(run, source, first);
        var clip = new Clip(source, first, detector, tracking);
        using var writer =
            new OutcomeWriter(run, clip, outputs.CreateSinks(run, clip, folder, run.Has(_checkpoint), run.Get(_events)), frames, helpers);

        using var inputs = new HeldInputs(run, clip, frames);
        new ClipPass(run, clip, frames, inputs, writer) { ModelPath = modelPath, CheckpointSeconds = run.Get(_checkpoint) }.Run(first);
        ClipSummary.Tell(run, clip, modelPath);
    }

    private TrackerOptions ReadTracking(CommandRun run)
    {
        var defaults = new TrackerOptions();
        return new()
        {
            MinFrames = run.Get(_minFrames) ?? defaults.MinFrames,
            SpeckFrames = run.Settings.Integer("speck-frames") ?? defaults.SpeckFrames,
            MaxMissedFrames = run.Settings.Integer("max-missed-frames") ?? defaults.MaxMissedFrames,
            Reach = run.Settings.Positive("reach") ?? defaults.Reach,
        };
    }
}
