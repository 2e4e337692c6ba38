using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Reports;

namespace RpcaCore.Cli.Decompose;

/// <summary>What <c>rpca decompose</c> was asked for, and the steps that are the same for a table and a matrix.</summary>
internal sealed record DecomposeJob(
    CommandRun Run, string Input, RpcaOptions Options, OutputFormat? Format, string? HistoryPath, string? ModelPath)
{
    /// <summary>Whether the factors of L are to be written.</summary>
    public bool Factors { get; init; }

    /// <summary>Whether nothing is written that needs L or S themselves.</summary>
    public bool FactorsOnly { get; init; }

    /// <summary>Null unless there are weights.</summary>
    public WeightsFile? Weights { get; init; }

    public bool WantsReport => Run.WantsReport && !FactorsOnly;

    public bool LeavesNoiseOut => Options.Noise > 0 || Options.EstimateNoise;

    /// <summary>Null unless the factors were asked for.</summary>
    public FactorsWriter? FactorsWriter(OutputFormat usualFormat) => Factors ? new(Format ?? usualFormat) : null;

    /// <summary>Checks that the results, the report, the history and the model may all be written.</summary>
    public OutputFolder OpenOutput(IEnumerable<string> results)
    {
        OutputFolder output = Run.OpenOutput([Input, Weights?.Path], WantsReport ? results.Append(HtmlReport.FileName) : results);
        output.Reserve(HistoryPath);
        output.Reserve(ModelPath);
        return output;
    }

    public SolveWatch Watch() => new(Run, keepsIterations: WantsReport || HistoryPath is not null);

    /// <summary>Ends the display of progress, adds the solve to the summary, and writes the history.</summary>
    public void Finish(SolveWatch watch, SolveReport report, int rows, int columns, bool isSingle)
    {
        watch.Dispose();
        SolveSummary.Add(Run, report, rows, columns, isSingle);
        WriteHistory(watch);
    }

    /// <summary>Writes the history, if it was asked for.</summary>
    public void WriteHistory(SolveWatch watch)
    {
        if (HistoryPath is not null)
        {
            OutputFolder.WriteReserved(HistoryPath, watch.WriteHistory);
            Run.Say($"Wrote the history to {HistoryPath}");
        }
    }

    /// <summary>Fits and saves the model, if one was asked for.</summary>
    public void SaveModel(Func<RpcaModel> fit)
    {
        if (ModelPath is not null)
        {
            OutputFolder.WriteReserved(ModelPath, fit().Save);
            Run.Json["model"] = ModelPath;
            Run.Say($"Saved the model to {ModelPath}");
        }
    }
}
