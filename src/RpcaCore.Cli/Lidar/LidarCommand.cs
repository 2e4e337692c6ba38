using System.CommandLine;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Reports;
using RpcaCore.IO;
using RpcaCore.IO.PointClouds;
using RpcaCore.PointClouds;
using RpcaCore.Tracking;

namespace RpcaCore.Cli.Lidar;

/// <summary><c>rpca lidar</c>: a static map and the moving objects, from the scans of a fixed scanner.</summary>
internal sealed class LidarCommand : RpcaCommand
{
    // The usual rate of spinning and rosette scanners.
    private const double DefaultScansPerSecond = 10;

    private readonly Argument<string> _input = new("FOLDER")
    {
        Description = "Scans as PCD, PLY, LAS, .bin, or text with X, Y and Z columns. With --load-model, one file will do.",
    };

    private readonly Option<double?> _voxel =
        Flags.Positive("--voxel", "METRES", "The edge of a voxel. By default it is chosen from the scans.");
    private readonly Option<bool> _topView = Flags.Switch("--top-view", "Count points in the cells of a top view, and not in cubes.");
    private readonly Option<string?> _saveModel = Flags.Text("--save-model", "FILE", "Save the map, to label later scans with.");
    private readonly Option<string?> _loadModel = Flags.Text("--load-model", "FILE", "Label against a saved map, and learn nothing.");
    private readonly Option<int?> _minFrames =
        Flags.Integer("--min-frames", "Report an object only once it has lasted this many scans. By default 1.", 1);
    private readonly Option<double?> _fps =
        Flags.Positive("--fps", "RATE", "The scans in a second, where they have no times of their own. By default 10.");
    private readonly ScanFlags _scans = new();
    private readonly SolverFlags _solver = new();

    public LidarCommand()
        : base(
            "lidar",
            "Find the static map and the moving objects in the point clouds of a fixed scanner.",
            "rpca lidar scans/",
            "rpca lidar monday/ --voxel 0.2 --save-model street.rpca",
            "rpca lidar tuesday/ --load-model street.rpca")
    {
        Arguments.Add(_input);
        this.AddAll(_voxel, _topView, _saveModel, _loadModel, _minFrames, _fps);
        _scans.AddTo(this);
        _solver.AddTo(this);
    }

    public override void Execute(CommandRun run)
    {
        string input = run.Get(_input);
        string? loadFrom = run.Get(_loadModel), saveTo = run.Get(_saveModel);
        if (run.Get(_fps) is < 1e-9 or > 1e9)
        {
            throw new UsageException("--fps takes 1e-9 to 1e9.");
        }

        StaticMapOptions options = loadFrom is null ? ReadOptions(run) : RefuseOptions(run);
        string[] results = [ScanResults.Labels, ScanResults.Moving, ScanResults.Map, ScanResults.Objects, TopViews.Folder];
        OutputFolder output = run.OpenOutput([input, loadFrom], run.WantsReport ? [.. results, HtmlReport.FileName] : results);
        output.Reserve(saveTo);

        StaticMap? map = loadFrom is null ? null : Load(loadFrom);
        var scans = ScanFolder.Open(input, _scans.Read(run), map?.VoxelSize ?? options.VoxelSize, run);
        map ??= Learn(input, scans, options, run);
        if (saveTo is not null)
        {
            OutputFolder.WriteReserved(saveTo, map.Save);
        }

        ObjectTracker tracker = new(new() { MinFrames = run.Get(_minFrames) ?? 1 });
        LidarFindings findings = new(map, ScanResults.Write(scans, TimesOf(scans, run), map, tracker, output, run), scans.UnitName);
        findings.Tell(run);
        TopViews views = new(scans, map, findings.Scans);
        views.Write(output);
        if (run.WantsReport)
        {
            output.Write(HtmlReport.FileName, LidarReport.Build(input, findings, views, run.Warnings).Write);
        }
    }

    private static StaticMap Load(string path)
    {
        using FileStream file = File.OpenRead(path);
        try
        {
            return StaticMap.Load(file);
        }
        catch (ModelFormatException error)
        {
            throw new DataFormatException(path, null, error.Message, error);
        }
    }

    private static StaticMap Learn(string input, ScanFolder scans, StaticMapOptions options, CommandRun run)
    {
        using ProgressLine progress = run.StartProgress("Mapping");
        try
        {
            return StaticMap.Learn(scans, options, run.Scheduler, step => progress.Report(step.Iteration), run.Cancellation);
        }
        catch (ArgumentException error) when (error.ParamName == "scans")
        {
            throw new RefusalException($"{input}: {ExitCode.WithoutParameter(error)} Record more, or label them with --load-model.");
        }
        catch (InsufficientMemoryException error)
        {
            throw new RefusalException($"{input}: {error.Message}");
        }
    }

    private double[] TimesOf(ScanFolder scans, CommandRun run)
    {
        double[]? recorded = scans.RecordedTimes;
        if (recorded is not null && run.Has(_fps))
        {
            run.Warn("the scans have times of their own, so --fps is not used.");
        }

        return recorded ?? ScanClock.AtRate(scans.Names, run.Get(_fps) ?? DefaultScansPerSecond);
    }

    private StaticMapOptions ReadOptions(CommandRun run)
    {
        StaticMapOptions defaults = new();
        return new()
        {
            VoxelSize = run.Get(_voxel),
            TopView = run.Get(_topView),
            MinEvidence = run.Settings.Positive("evidence") ?? defaults.MinEvidence,
            MaxScans = run.Settings.Integer("max-scans", StaticMap.MinScans) ?? defaults.MaxScans,
            Solver = _solver.Read(run),
        };
    }

    private StaticMapOptions RefuseOptions(CommandRun run) =>
        (new Option[] { _voxel, _topView }.FirstOrDefault(run.Has)?.Name ?? _solver.FirstGiven(run)) is { } flag
            ? throw new UsageException($"{flag} says how to learn a map, and --load-model brings one that is already learned.")
            : new();
}
