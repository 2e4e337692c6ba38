using System.CommandLine;
using System.Numerics;
using System.Text.Json.Nodes;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose.Tensors;

/// <summary><c>rpca decompose --tensor</c>.</summary>
internal static class TensorRoute
{
    // M, L and S, and the most that the solver takes for a large tensor.
    private const double Copies = 4;

    // Every other flag of the command is refused, so a new one cannot be ignored in silence.
    private static readonly string[] Taken =
    [
        "--tensor", "--format", "--variable", "--color", "--channel", "--slice", "--series", "--factors", "--factors-only", "--history",
        "--solver", "--rank", "--tol", "--max-iter", "--time-limit", "--noise", "--memory", "--scratch",
        "--out", "--force", "--json", "--quiet", "--threads", "--no-report", "--set",
    ];

    public static void RefuseOtherFlags(CommandRun run, IEnumerable<Option> flags)
    {
        if (flags.FirstOrDefault(flag => run.Has(flag) && !Taken.Contains(flag.Name)) is { } other)
        {
            throw new UsageException($"{other.Name} cannot be combined with --tensor.");
        }
    }

    public static void Run(DecomposeJob job, TensorSource source)
    {
        string? obstacle = source.IsComplex ? "--tensor is only for real numbers, and the input is complex."
            : job.Options.Method != SolverMethod.Auto ? "--tensor has a method of its own, so --solver can only be auto."
            : job.Options.Noise is not null ? "--tensor measures the noise itself, so --noise can only be auto."
            : source.Shape.Length is < 3 or > 5
                ? $"--tensor takes an array of three to five axes, and the input is {ArrayHeader.Describe(source.Shape)}."
            : null;
        if (obstacle is not null)
        {
            throw new UsageException(obstacle);
        }

        RefusalException.Naming(job.Input, source.IsSingle ? () => Run<float>(job, source) : () => Run<double>(job, source));
    }

    /// <summary>The ranks or the lengths of all axes.</summary>
    public static string Spell(int[] sizes) => string.Join(" x ", sizes);

    private static void Run<T>(DecomposeJob job, TensorSource source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        CommandRun run = job.Run;
        var writer = new TensorWriter(job.Format ?? source.DefaultFormat, source);
        run.Room.RequireMemory(Copies * source.Bytes, $"{job.Input}: splitting a {ArrayHeader.Describe(source.Shape)} tensor");
        using var solver = new TensorSolver<T>(source.Shape, job.Options, run.Scheduler);
        OutputFolder output = job.OpenOutput([.. job.FactorsOnly ? [] : writer.PartNames, .. job.Factors ? writer.FactorNames : []]);
        using NumericArray<T> data = source.NewPart<T>(), lowRank = source.NewPart<T>(), sparse = source.NewPart<T>();
        source.Read(run, data, spare: sparse);

        using SolveWatch watch = job.Watch();
        solver.Progress = watch.Report;
        SolveReport report =
            solver.Solve(TensorSource.Entries(data), TensorSource.Entries(lowRank), TensorSource.Entries(sparse), run.Cancellation);
        int[] ranks = [.. solver.Ranks];
        watch.Dispose();
        solver.Dispose();
        Summarize(run, source, report, ranks);
        job.WriteHistory(watch);
        if (!job.FactorsOnly)
        {
            writer.WriteParts(run, output, lowRank, sparse);
        }

        if (job.WantsReport)
        {
            new TensorReport<T>(source, data, lowRank, sparse).Write(job, output, report, ranks, watch.Iterations);
        }

        if (job.Factors)
        {
            // Factoring takes a copy of L, for which these make room.
            data.Dispose();
            sparse.Dispose();
            writer.WriteFactors(run, output, TensorFactors.Of<T>(TensorSource.Entries(lowRank), source.Shape, ranks, run.Scheduler));
        }
    }

    private static void Summarize(CommandRun run, TensorSource source, SolveReport report, int[] ranks)
    {
        if (source.Variable is { } variable)
        {
            run.Json["variable"] = variable;
            run.Say($"Read the variable {variable}.");
        }

        SolveSummary.AddOutcome(run, report);
        SolveSummary.AddFit(run, report, source.IsSingle);
        (run.Json["shape"], run.Json["ranks"]) = (ListOf(source.Shape), ListOf(ranks));
        run.Say($"{(report.Status == SolveStatus.Converged ? "Converged" : "Stopped")} at ranks {Spell(ranks)} after "
            + $"{Wording.Count(report.Iterations, "iteration")}, in {SolveSummary.Duration(report.Elapsed)} "
            + $"(a tensor of {Spell(source.Shape)}, {(source.IsSingle ? "single" : "double")} precision).");
        run.Say(report.Noise > 0 ? $"The noise of a typical entry is {report.Noise:G3}." : "The data is exact: it has no noise.");
        SolveSummary.AddGaps(run, report);
        SolveSummary.AddOutliers(run, report);
        if (report.Status is SolveStatus.IterationLimit or SolveStatus.TimeLimit)
        {
            (string limit, string flag) = SolveSummary.LimitOf(report);
            run.Warn($"the {limit} ran out before the solve converged; raise {flag} for a better result.");
        }

        foreach (SolveDoubts doubt in SolveSummary.Doubts(report))
        {
            run.Warn(Explain(doubt));
        }

        if (report.EmptyRows > 0)
        {
            run.Warn($"the input has {Wording.Count(report.EmptyRows, "slice")} with no value, which the low-rank part cannot fill.");
        }

        static JsonArray ListOf(int[] sizes) => [.. sizes.Select(size => (JsonNode)size)];
    }

    private static string Explain(SolveDoubts doubt) => doubt switch
    {
        SolveDoubts.NoPattern => "the low-rank part is zero: no pattern stands above the noise along the axes.",
        SolveDoubts.TooFewEntries => "too few entries have a value to settle the low-rank part, so the gaps may be filled wrongly; give "
            + "a lower --rank, or leave out the emptiest slices.",
        _ => "some slice or fibre is mostly outliers, or has a direction to itself, so the split is a guess there; leave it out if it "
            + "is faulty.",
    };
}
