using System.CommandLine;
using RpcaCore.Cli.Common;

namespace RpcaCore.Cli.Decompose;

/// <summary><c>rpca decompose</c>: its flags, and the choice between the routes for tables and for plain matrices.</summary>
internal sealed class DecomposeCommand : RpcaCommand
{
    private readonly Argument<string> _input = new("INPUT")
    {
        Description = "A table (- for standard input), a .npy or .mat array, a folder of pictures, or a multi-page TIFF.",
    };

    private readonly SolverFlags _solver = new();
    private readonly Option<OutputFormat?> _format = Flags.Choice<OutputFormat>("--format", "The format of the two parts. By default, the input's.");
    private readonly Option<string?> _variable = Flags.Text("--variable", "NAME", "The variable to read from a .mat file that has several.");
    private readonly Option<bool> _color = Flags.Switch("--color", "Keep the three channels of colour pictures. By default they become grey.");
    private readonly Option<string?> _saveModel = Flags.Text("--save-model", "FILE", "Save the fitted model, for rpca apply.");
    private readonly Option<string?> _history = Flags.Text("--history", "FILE.csv", "Write each iteration's residual, rank, SVD count and time.");
    private readonly Option<bool> _objective = Flags.Switch("--objective", "Add the objective to the history. It slows each iteration.");

    public DecomposeCommand()
        : base(
            "decompose",
            "Split a table, an array or a series of pictures into a low-rank part and sparse outliers.",
            "rpca decompose plant.csv",
            "rpca decompose data.npy --solver ialm --rank 10 --out parts",
            "rpca decompose photos --color")
    {
        Arguments.Add(_input);
        _solver.AddTo(this);
        this.AddAll(_format, _variable, _color, _saveModel, _history, _objective);
    }

    public override void Execute(CommandRun run)
    {
        RpcaOptions options = _solver.Read(run) with { TrackObjective = run.Get(_objective) };
        var job = new DecomposeJob(run, run.Get(_input), options, run.Get(_format), run.Get(_history), run.Get(_saveModel));
        InputKind kind = InputKinds.Of(job.Input);
        run.RefuseUnless(kind == InputKind.Mat, _variable, "a .mat file");
        run.RefuseUnless(kind == InputKind.Pictures, _color, "pictures");
        run.RefuseUnless(job.HistoryPath is not null, _objective, "use with --history");
        if (kind == InputKind.Table)
        {
            throw new RefusalException($"{job.Input}: this is not a .npy or .mat file, or a folder of pictures.");
        }

        using var source = MatrixSource.Open(job.Input, run.Get(_variable), run.Get(_color));
        MatrixRoute.Run(job, source);
    }
}
