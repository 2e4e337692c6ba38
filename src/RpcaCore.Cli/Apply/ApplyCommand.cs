using System.CommandLine;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Tables;
using RpcaCore.IO;
using RpcaCore.IO.Pictures;

namespace RpcaCore.Cli.Apply;

/// <summary><c>rpca apply</c>: its flags, and the choice between the routes for streams, tables and plain matrices.</summary>
internal sealed class ApplyCommand : RpcaCommand
{
    private readonly Argument<string> _model = new("MODEL") { Description = "A model saved by rpca decompose --save-model." };

    private readonly Argument<string?> _input = new("INPUT")
    {
        Description = "New rows as a table (- for standard input) or an array, or new pictures. With --stream, standard input by default.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly TableFlags _table = new(forModel: true);
    private readonly ArrayFlags _array = new();
    private readonly AlarmFlags _alarms = new();
    private readonly Option<bool> _stream =
        Flags.Switch("--stream", "Answer each row on standard output before reading the next, and write no files.");
    private readonly Option<int?> _period = Flags.Integer("--period", "Check that the model is of a series with this period.", 2);
    private readonly Option<int?> _phase =
        Flags.Integer("--phase", "How many values into its period a series starts. By default its dates say so, or else it is 0.", 0);

    public ApplyCommand()
        : base(
            "apply",
            "Split new rows or pictures against a saved model, and raise alarms.",
            "rpca apply plant.rpca today.csv",
            "tail -n +1 -f log.csv | rpca apply plant.rpca --stream")
    {
        Arguments.Add(_model);
        Arguments.Add(_input);
        this.AddAll(_stream, _array.Format, _array.Variable, _array.FrameAxis.Option, _period, _phase);
        _array.Pictures.AddTo(this);
        _alarms.AddTo(this);
        _array.Memory.AddTo(this);
        _table.AddTo(this);
    }

    public override void Execute(CommandRun run)
    {
        bool isStream = run.Get(_stream);
        string input = run.GetOptional(_input)
            ?? (isStream
                ? Paths.StandardInput
                : throw new UsageException("name the INPUT after the MODEL, or add --stream. See 'rpca apply --help'."));
        RpcaModel model = Load(run.Get(_model));
        InputKind kind = InputKinds.Of(input);
        _table.RefuseUnless(run, kind == InputKind.Table);
        _alarms.RefuseUnless(run, kind != InputKind.Pictures);
        run.RefuseUnless(kind == InputKind.Table, _stream, "a table");
        run.RefuseUnless(kind == InputKind.NamedArrays, _array.Variable, "a .mat, .npz or HDF5 file");
        _array.Memory.Read(run, kind != InputKind.Table && model.Period is null, "arrays and pictures, with a model that has no period");
        PictureStackOptions pictures = _array.Pictures.Read(run, input);
        Index? frameAxis = _array.FrameAxis.Read(run, input);
        run.RefuseUnless(!isStream, _array.Format, "files, and --stream writes none");
        run.RefuseUnless(model.Period is not null, _phase, "a model that was fitted with --period");
        if (run.Get(_period) is int period && period != model.Period)
        {
            throw new RefusalException(
                $"{run.Get(_model)}: the model was fitted "
                + (model.Period is null ? "without --period" : $"with a period of {model.Period}")
                + $"; for a period of {period}, fit another with rpca decompose --period {period} --save-model.");
        }

        int? phase = run.Get(_phase) % (model.Period ?? 1);
        var job = new ApplyJob(run, run.Get(_model), model, input, run.Get(_array.Format), phase, _alarms.Read(run, model));
        if (isStream)
        {
            StreamApply.Run(job, _table.Read(run));
        }
        else if (kind == InputKind.Table)
        {
            TableApply.Run(job, _table.Read(run));
        }
        else
        {
            MatrixApply.Run(job, run.Get(_array.Variable), frameAxis, pictures);
        }
    }

    private static RpcaModel Load(string path)
    {
        Paths.RequireInput(path);
        if (!File.Exists(path))
        {
            throw new DataFormatException(path, null, "the model must be a file, and comes before the input.");
        }

        using FileStream file = File.OpenRead(path);
        try
        {
            return RpcaModel.Load(file);
        }
        catch (ModelFormatException error)
        {
            throw new DataFormatException(path, null, error.Message, error);
        }
    }
}
