using System.Text.Json.Nodes;
using RpcaCore.Cli.Common;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose;

/// <summary>Tells a person, and the JSON summary, how a solve went.</summary>
internal static class SolveSummary
{
    private const string TooFewPrecise = "some row or column has too few precise entries to tell which of them are outliers, or has a "
        + "direction to itself, so the split is a guess there; leave out the emptiest lines, or give a lower --rank.";

    public static void Add(CommandRun run, SolveReport report, int rows, int columns, bool isSingle)
    {
        AddJson(run, report, rows, columns, isSingle);
        string outcome = report.Status == SolveStatus.Converged ? "Converged" : "Stopped";
        run.Say($"{outcome} at rank {report.Rank} after {Wording.Count(report.Iterations, "iteration")} "
            + $"of {SolverFlags.Spell(report.Method)}, in {Duration(report.Elapsed)}; the residual is {report.Residual:0.0e0} "
            + $"({rows}x{columns}, {(isSingle ? "single" : "double")} precision).");
        if (report is { IsRefit: true, Noise: { } noise })
        {
            string unit = HasWeights(run) ? " at a weight of 1" : "";
            run.Say($"The low-rank part is a refit under noise of {noise:G3}{unit}, and not the convex split.");
        }

        AddGaps(run, report);
        if (report.OptimalityGap is { } gap)
        {
            run.Say($"The objective is proven to be within {gap:0.0e0} of the optimum, as a share of it.");
        }

        AddWarnings(run, report);
    }

    public static void AddGaps(CommandRun run, SolveReport report)
    {
        if (report.Gaps > 0)
        {
            run.Say($"The input has {Wording.Count(report.Gaps, "gap")}, which the low-rank part fills.");
        }
    }

    /// <summary>For a plain matrix. A table counts its outliers by each column's own noise.</summary>
    public static void AddOutliers(CommandRun run, SolveReport report)
    {
        run.Json["outliers"] = report.Outliers;
        if (report.Outliers > 0)
        {
            run.Say($"The sparse part has {Wording.Count(report.Outliers, "outlier")} beyond the noise.");
        }
    }

    public static string Duration(TimeSpan time) =>
        time.TotalSeconds < 0.9995 ? $"{time.TotalMilliseconds:G3} ms" : $"{time.TotalSeconds:0.0#} s";

    /// <summary>Adds the JSON fields that a matrix and a clip share.</summary>
    public static void AddOutcome(CommandRun run, SolveReport report)
    {
        run.Json["status"] = Flags.Spell(report.Status);
        run.Json["solver"] = SolverFlags.Spell(report.Method);
        run.Json["iterations"] = report.Iterations;
        run.Json["rank"] = report.Rank;
        run.Json["residual"] = report.Residual;
        run.Json["solveSeconds"] = report.Elapsed.TotalSeconds;
    }

    private static void AddJson(CommandRun run, SolveReport report, int rows, int columns, bool isSingle)
    {
        AddOutcome(run, report);
        run.Json["svdCount"] = report.SvdCount;
        run.Json["rows"] = rows;
        run.Json["columns"] = columns;
        AddFit(run, report, isSingle);
    }

    /// <summary>Adds the JSON fields that a matrix and a tensor share.</summary>
    public static void AddFit(CommandRun run, SolveReport report, bool isSingle)
    {
        run.Json["precision"] = isSingle ? "single" : "double";
        run.Json["doubts"] = new JsonArray([.. Doubts(report).Select(doubt => (JsonNode)Flags.Spell(doubt))]);
        run.Json["gaps"] = report.Gaps;
        run.Json["fit"] = report.IsRefit ? "refit" : "convex";
        if (report.Noise is { } noise)
        {
            run.Json["noise"] = noise;
        }

        if (report.OptimalityGap is { } gap)
        {
            run.Json["optimalityGap"] = gap;
        }
    }

    /// <summary>Warns of a limit that was reached and of each doubt, with what to try.</summary>
    public static void WarnOfStatus(CommandRun run, SolveReport report)
    {
        if (report.Status is SolveStatus.TimeLimit or SolveStatus.IterationLimit)
        {
            (string limit, string flag) = LimitOf(report);
            run.Warn($"the {limit} ran out before the solve converged, at a residual of {report.Residual:0.0e0}; "
                + $"raise {flag} for a better result.");
        }

        foreach (SolveDoubts doubt in Doubts(report))
        {
            run.Warn(doubt == SolveDoubts.NotUnique && HasWeights(run) ? TooFewPrecise : Explain(doubt, report));
        }
    }

    /// <summary>What ran out, and the flag that sets it.</summary>
    public static (string Limit, string Flag) LimitOf(SolveReport report) =>
        report.Status == SolveStatus.TimeLimit ? ("time", "--time-limit") : ("iterations", "--max-iter");

    /// <summary>What a doubt means, and what to try.</summary>
    public static string Explain(SolveDoubts doubt, SolveReport report) => doubt switch
    {
        SolveDoubts.ShortOfOptimum => "the two parts add up, but the solve could not show that they are the best split, and some "
            + $"outliers may be in the low-rank part; try --solver {(report.Method == SolverMethod.Admm ? "admm --certify" : "auto")}.",
        SolveDoubts.NotUnique when report.Method is SolverMethod.Auto or SolverMethod.Ialm or SolverMethod.Admm =>
            "some row or column is nearly all outliers, or has a direction to itself, so the split is a guess there; if it is sound, "
            + "give it the others' offset and scale, and if it is faulty, leave it out or try --outliers.",
        SolveDoubts.NotUnique => "another split may explain the data as well, since some row or column is mostly outliers or has a "
            + "direction to itself; compare with --solver auto, or give --rank or --set beta=.",
        SolveDoubts.NoPattern => "the low-rank part is zero, so no pattern was found; try "
            + (report.IsRefit ? "" : "--noise auto, or ") + "a larger --lambda.",
        SolveDoubts.UnexplainedLines => "many rows or columns are nearly all outliers; scale them to a like size, or if they are "
            + "faults, try --outliers rows.",
        SolveDoubts.TooFewEntries => "too few entries have a value for this rank, so the gaps may be filled wrongly; give a lower "
            + "--rank, or leave out the emptiest rows and columns.",
        _ => "some entries of the low-rank part are so large that rounding hides the rest; mark values that stand for "
            + "\"missing\" as NaN, scale the rows and columns, or save the data in double precision.",
    };

    public static IEnumerable<SolveDoubts> Doubts(SolveReport report) =>
        Enum.GetValues<SolveDoubts>().Where(doubt => (report.Doubts & doubt) != 0);

    private static bool HasWeights(CommandRun run) => run.Json.ContainsKey("weights");

    private static void AddWarnings(CommandRun run, SolveReport report)
    {
        WarnOfStatus(run, report);
        foreach ((int count, string line) in new[] { (report.EmptyRows, "row"), (report.EmptyColumns, "column") })
        {
            if (count > 0)
            {
                run.Warn($"the input has {Wording.Count(count, line)} with no value at all, which the low-rank part cannot fill.");
            }
        }
    }
}
