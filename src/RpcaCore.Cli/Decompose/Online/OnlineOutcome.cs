using System.Text.Json.Nodes;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose.Online;

/// <summary>What an online pass found, as the summary and rows.csv tell it.</summary>
/// <param name="Rows">A report for each row.</param>
/// <param name="Channels">The length of a row.</param>
/// <param name="Elapsed">The solver's time.</param>
/// <param name="Noun">What a row is.</param>
/// <param name="NameOf">What results call each.</param>
internal sealed record OnlineOutcome(OnlineReport[] Rows, int Channels, TimeSpan Elapsed, string Noun, Func<int, string> NameOf)
{
    // A trouble in more than this share of the rows makes the whole result doubtful.
    private const double DoubtfulShare = 0.1;

    public int[] Jumps { get; } = [.. Rows.Index().Where(row => row.Item.Jumped).Select(row => row.Index)];

    public int Rank => Rows[^1].Rank;

    public long Readings => Rows.Sum(row => (long)row.Readings);

    public long Outliers => Rows.Sum(row => (long)row.Outliers);

    public int Count(OnlineStatus status) => Rows.Count(row => row.Status == status && row.Readings > 0);

    public void AddTo(CommandRun run, bool isSingle)
    {
        (string Name, string Warning)[] doubts = [.. Doubts()];
        (run.Json["status"], run.Json["solver"]) = (doubts.Length == 0 ? "converged" : "doubtful", "online");
        (run.Json["rank"], run.Json["solveSeconds"], run.Json["precision"]) = (Rank, Elapsed.TotalSeconds, isSingle ? "single" : "double");
        (run.Json["gaps"], run.Json["outliers"]) = (((long)Rows.Length * Channels) - Readings, Outliers);
        run.Json["doubts"] = new JsonArray([.. doubts.Select(doubt => (JsonNode)doubt.Name)]);
        (run.Json["learningRows"], run.Json["notFittedRows"]) = (Count(OnlineStatus.Learning), Count(OnlineStatus.NotFitted));
        (run.Json["idleRows"], run.Json["failedChannels"]) = (Count(OnlineStatus.Idle), Rows[^1].FailedChannels);
        run.Json["jumps"] = new JsonArray([.. Jumps.Select(row => (JsonNode)(row + 1))]);
        run.Say($"Split {Wording.Count(Rows.Length, Noun)} of {Wording.Count(Channels, "value")} in turn, "
            + $"in {SolveSummary.Duration(Elapsed)}; the pattern ended at rank {Rank}.");
        Sentences().ToList().ForEach(run.Say);
        Array.ForEach(doubts, doubt => run.Warn(doubt.Warning));
    }

    public IEnumerable<string> Sentences()
    {
        yield return $"The sparse part has {Wording.Count(Outliers, "outlier")} beyond the noise.";
        if (Jumps.Length > 0)
        {
            yield return $"The pattern jumped {Wording.Count(Jumps.Length, "time")}, at {Wording.List(Jumps.Select(NameOf))}.";
        }

        yield return $"The solver was still learning in {Wording.Count(Count(OnlineStatus.Learning), Noun)}, could not fit "
            + $"{Count(OnlineStatus.NotFitted):N0}, and found {Count(OnlineStatus.Idle):N0} idle; {RowResults.RowsFile} marks which.";
        if (Rows.Max(row => row.FailedChannels) is > 0 and var failed)
        {
            yield return $"Up to {Wording.Count(failed, "channel")} at a time had failed, and {Rows[^1].FailedChannels:N0} at the end. "
                + "The low-rank part fills a failed channel from the others.";
        }
    }

    public void WriteRows(OutputFolder output, TableNames names) => output.Write(RowResults.RowsFile, stream =>
    {
        using CellWriter writer = names.Writer(stream);
        writer.Row(["row", "misfit", "readings", "outliers", "status", "rank", "failed channels", "jump"]);
        foreach ((int index, OnlineReport row) in Rows.Index())
        {
            writer.Text(NameOf(index));
            writer.Number(row.Misfit, "G4");
            writer.Numbers([row.Readings, row.Outliers]);
            writer.Text(row.Status == OnlineStatus.Fitted ? "ok" : Flags.Spell(row.Status));
            writer.Numbers([row.Rank, row.FailedChannels, row.Jumped ? 1 : 0]);
            writer.EndRow();
        }
    });

    private IEnumerable<(string Name, string Warning)> Doubts()
    {
        int rows = Rows.Count(row => row.Readings > 0), learning = Count(OnlineStatus.Learning), notFitted = Count(OnlineStatus.NotFitted);
        if (2 * learning > rows)
        {
            yield return ("still-learning", $"the solver was still learning in {learning:N0} of {Wording.Count(rows, Noun)}, where the "
                + "low-rank part is rough; for so short or so restless an input, leave out --online.");
        }
        else if (Rows.Count(row => row is { Rank: 0, Status: OnlineStatus.Fitted }) > rows / 2)
        {
            yield return ("no-pattern", "no pattern was found, so each reading is compared only with its own channel's usual range.");
        }

        if (notFitted > DoubtfulShare * rows)
        {
            yield return ("not-fitted", $"{notFitted:N0} of {Wording.Count(rows, Noun)} could not be fitted, and their low-rank part is a "
                + "guess; try without --online.");
        }

        if (Rows.Count(row => row.IsRankLimited) > DoubtfulShare * rows)
        {
            yield return ("rank-limit", $"the pattern has more directions than the limit of {Rows.Max(row => row.Rank)}, and the rest "
                + "counted as noise; raise --rank.");
        }
    }
}
