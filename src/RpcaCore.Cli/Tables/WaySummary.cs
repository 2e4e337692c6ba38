using System.Globalization;
using System.Text.Json.Nodes;
using RpcaCore.Cli.Common;
using RpcaCore.IO;

namespace RpcaCore.Cli.Tables;

/// <summary>Names the ways of running that an analysis found, and points to those that may as well be long faults.</summary>
internal static class WaySummary
{
    private const int FewestStretches = 3;

    public static void Add(CommandRun run, TableAnalysis analysis, TableNames names)
    {
        run.Json["ways"] = new JsonArray([.. analysis.Ways.Select(
            way => new JsonObject { ["share"] = way.Share, ["idle"] = way.IsIdle, ["stretches"] = way.Stretches })]);
        if (analysis.Ways.Count == 1)
        {
            return;
        }

        run.Say($"Each row was judged against its own of {analysis.Ways.Count} ways of running:");
        double largest = analysis.Ways.Max(way => way.Share);
        foreach ((int index, WayOfRunning way) in analysis.Ways.Index())
        {
            run.Say($"  {Name(index, way)}: {Share(way)} of the rows, with {Mark(way, names)}");
            if (analysis.Solve is not null && way.Share < largest && way.Stretches is > 0 and < FewestStretches)
            {
                run.Warn($"rows {UserText.Quoted(names.Row(way.FirstRow))} to {UserText.Quoted(names.Row(way.LastRow))} are unlike the "
                    + $"rest, and were learnt as way {index + 1}, which came only {(way.Stretches == 1 ? "once" : "twice")}. "
                    + "If they are a long fault, leave them out and fit again.");
            }
        }
    }

    public static string Name(int index, WayOfRunning way) => $"way {index + 1}{(way.IsIdle ? " (idle)" : "")}";

    public static string Share(WayOfRunning way) => $"{100 * way.Share:0.#}%";

    public static string Mark(WayOfRunning way, TableNames names) =>
        $"{UserText.Quoted(names.Column(way.Column))} around {way.Center.ToString("G4", CultureInfo.InvariantCulture)}";
}
