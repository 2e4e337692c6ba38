using System.CommandLine;
using RpcaCore.Cli.Cluster;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose.Online;
using RpcaCore.Cli.Decompose.Tensors;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tables;
using RpcaCore.OpenCL;

namespace RpcaCore.Cli.Decompose;

/// <summary><c>rpca decompose</c>: its flags, and the choice between the routes for tables and for plain matrices.</summary>
internal sealed class DecomposeCommand : RpcaCommand
{
    // With a device every other flag is refused, so a new one cannot be ignored in silence.
    private static readonly string[] TakenWithDevice =
    [
        "--device", "--solver", "--rank", "--lambda", "--tol", "--max-iter", "--time-limit", "--format", "--variable", "--frame-axis",
        "--color", "--channel", "--slice", "--series", "--save-model", "--factors", "--factors-only", "--history", "--objective",
        "--memory", "--scratch", "--out", "--force", "--json", "--quiet", "--threads", "--no-report", "--set",
    ];

    private readonly Argument<string> _input = new("INPUT")
    {
        Description = "A table (- for standard input), an array (.npy, .npz, .mat, HDF5), a folder of pictures, or a multi-page TIFF.",
    };

    private readonly SolverFlags _solver = new();
    private readonly DeviceFlag _device = new("--solver ialm");
    private readonly OnlineFlags _online = new();
    private readonly TableFlags _table = new();
    private readonly Option<int?> _period =
        Flags.Integer("--period", "Fold a single series into rows of this many values, one period each.", 2);
    private readonly Option<bool> _noStandardize =
        Flags.Switch("--no-standardize", "Solve a table as it stands, without centring and scaling columns.");
    private readonly ArrayFlags _array = new();
    private readonly Option<bool> _color =
        Flags.Switch("--color", "Keep the three channels of colour pictures. By default they become grey.");
    private readonly Option<string?> _weights = Flags.Text(
        "--weights", "FILE", "The inverse of the standard deviation of each entry, row or column. Zero marks a missing value.");
    private readonly Option<bool> _tensor =
        Flags.Switch("--tensor", "Keep the three to five axes of an array, or of one colour picture, and find a rank for each.");
    private readonly Option<PictureMotion?> _align =
        AlignmentResults.Flag("Move a series of pictures onto a common view before the split, and write alignment.csv.");
    private readonly Option<string?> _saveModel = Flags.Text("--save-model", "FILE", "Save the fitted model, for rpca apply.");
    private readonly Option<bool> _factors =
        Flags.Switch("--factors", "Also write the scores, singular values and components, with L = scores x components.");
    private readonly Option<bool> _factorsOnly =
        Flags.Switch("--factors-only", "Write the factors of an array or of pictures, without L, S and the report.");
    private readonly Option<string?> _history =
        Flags.Text("--history", "FILE.csv", "Write each iteration's residual, rank, SVD count and time.");
    private readonly Option<bool> _objective = Flags.Switch("--objective", "Add the objective to the history. It slows each iteration.");
    private readonly Option<bool> _mpi = Flags.Switch("--mpi", "Share the solve among the processes that mpiexec started.");

    public DecomposeCommand()
        : base(
            "decompose",
            "Split a table, an array or a series of pictures into a low-rank part and sparse outliers.",
            "rpca decompose plant.csv",
            "rpca decompose demand.csv --period 168",
            "rpca decompose data.npy --solver ialm --rank 10 --out parts",
            "rpca decompose stream.npy --online",
            "rpca decompose photos --color",
            "rpca decompose cube.npy --tensor",
            "rpca decompose stack.h5 --variable frames --memory 2G",
            "mpiexec -n 8 rpca decompose big.npy --mpi")
    {
        Arguments.Add(_input);
        _solver.AddTo(this);
        _solver.AddModelFlagsTo(this);
        _online.AddTo(this);
        this.AddAll(_array.Format, _array.Variable, _array.FrameAxis.Option, _color, _saveModel, _factors, _factorsOnly, _tensor);
        this.AddAll(_align, _weights, _history, _objective, _period, _noStandardize);
        _array.Pictures.AddTo(this);
        _array.Memory.AddTo(this);
        this.AddAll(_mpi, _device.Option);
        _table.AddTo(this);
    }

    public override void Execute(CommandRun run)
    {
        if (run.Get(_tensor))
        {
            TensorRoute.RefuseOtherFlags(run, Options);
        }

        Option? notForDevice = Options.FirstOrDefault(flag => run.Has(flag) && !TakenWithDevice.Contains(flag.Name));
        using OpenCLDevice? device = _device.Open(run, _solver.Method(run) == SolverMethod.Ialm, notForDevice);
        if (run.Get(_mpi))
        {
            Ranks.Run(run, ranks => Execute(run, ranks, device));
        }
        else
        {
            Execute(run, ranks: null, device);
        }
    }

    private void Execute(CommandRun run, Ranks? ranks, ComputeDevice? device)
    {
        RpcaOptions options = _solver.Read(run) with
        {
            TrackObjective = run.Get(_objective),
            Weighted = run.Has(_weights),
            Device = device,
        };
        var job = new DecomposeJob(run, run.Get(_input), options, run.Get(_array.Format), run.Get(_history), run.Get(_saveModel))
        {
            Factors = run.Get(_factors) || run.Get(_factorsOnly),
            FactorsOnly = run.Get(_factorsOnly),
        };
        Option[] ofBatchSolves = [_tensor, _align, _weights, _factors, _factorsOnly, _history, _objective, _period, _noStandardize, _mpi];
        OnlineOptions? online = _online.Read(run, options, [.. _solver.OfBatchSolves, .. ofBatchSolves]);
        InputKind kind = InputKinds.Of(job.Input);
        run.RefuseUnless(kind == InputKind.NamedArrays, _array.Variable, "a .mat, .npz or HDF5 file");
        run.RefuseUnless(kind == InputKind.Pictures, _color, "pictures");
        run.RefuseUnless(job.HistoryPath is not null, _objective, "use with --history");
        bool isPlainMatrix = kind != InputKind.Table && !run.Has(_period);
        run.RefuseUnless(isPlainMatrix, _tensor, "arrays and pictures");
        run.RefuseUnless(isPlainMatrix || device is null, _device.Option, "arrays and pictures");
        run.RefuseUnless(isPlainMatrix, _mpi, "a .npy array, without --period");
        run.RefuseUnless(isPlainMatrix, _factorsOnly, "arrays and pictures, without --period");
        run.RefuseUnless(job is { ModelPath: null, Options.Partitions: 1 }, _factorsOnly, "use without --save-model and --partitions");
        run.RefuseUnless(!run.Has(_period), _weights, "use without --period");
        run.RefuseUnless(job.ModelPath is null, _weights, "use without --save-model");
        run.RefuseUnless(isPlainMatrix, _align, "stacks and pictures, without --period");
        Option? besideAlign = Array.Find<Option>([_saveModel, _weights, _mpi], run.Has);
        run.RefuseUnless(besideAlign is null, _align, $"use without {besideAlign?.Name}");
        _array.Memory.Read(run, isPlainMatrix, "arrays and pictures, without --period");
        _table.RefuseUnless(run, kind == InputKind.Table);
        PictureStackOptions pictures = _array.Pictures.Read(run, job.Input);
        Index? frameAxis = _array.FrameAxis.Read(run, job.Input);
        if (run.Get(_tensor))
        {
            using TensorSource tensor =
                kind == InputKind.Pictures ? new(run, job.Input, pictures) : new(run, job.Input, run.Get(_array.Variable));
            TensorRoute.Run(job, tensor);
            return;
        }

        var tableRoute = new TableRoute(job, run.Get(_period), standardize: !run.Get(_noStandardize));
        if (kind == InputKind.Table)
        {
            Action<TableOptions> route = online is not null ? new OnlineRoute(job, online).Run
                : run.Get(_weights) is { } file ? new WeightedTableRoute(job, file).Run
                : tableRoute.Run;
            route(_table.Read(run));
            return;
        }

        using MatrixSource source = kind == InputKind.Pictures
            ? new PictureSource(run, job.Input, pictures, keepsColor: _ => run.Get(_color), frameAxis: frameAxis)
            : new ArraySource(run, job.Input, run.Get(_array.Variable), frameAxis);
        if (online is not null)
        {
            new OnlineRoute(job, online).Run(source);
        }
        else if (run.Has(_period))
        {
            tableRoute.Run(source);
        }
        else
        {
            using WeightsFile? weights = run.Get(_weights) is { } path ? new(run, path, source, frameAxis) : null;
            using AlignedSource? aligned = run.Get(_align) is { } motion ? new(run, job.Input, source, motion, job.WantsReport) : null;
            MatrixRoute.Run(job with { Weights = weights }, aligned ?? source, ranks);
        }
    }
}
