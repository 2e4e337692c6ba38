using System.Numerics;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Reports;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Apply;

/// <summary>What <c>rpca apply</c> was asked for, and the steps that its routes share.</summary>
internal sealed record ApplyJob(
    CommandRun Run, string ModelPath, RpcaModel Model, string Input, OutputFormat? Format, int? Phase, Alarms Alarms)
{
    public const string RefitAdvice =
        "the data persistently misfits the model. A real fault looks the same as a changed process, and a new model would learn it. "
        + "Check the blamed columns first; only if the process is sound, follow slow drift with --adapt or fit a new model.";

    public string InputName => TableInput.NameOf(Input);

    /// <summary>The numbers in a row of the input.</summary>
    public int Width => Model.Period is null ? Model.Columns.Count : 1;

    /// <summary>The names by which to find the input's columns; null if they go by position.</summary>
    public string[]? ColumnNames => Model is { HasNames: true, Period: null } ? [.. Model.Columns.Select(column => column.Name!)] : null;

    /// <summary>The places of a series' values if they follow one another from the phase; null if the model has no period.</summary>
    public long[]? PlacesInTurn(int values) =>
        Model.Period is null ? null : [.. Enumerable.Range(0, values).Select(index => (long)(Phase ?? 0) + index)];

    public OutputFolder OpenOutput(IEnumerable<string> results) =>
        Run.OpenOutput(
            [Input, ModelPath], [.. results, RowResults.FitFile, .. Run.WantsReport ? [HtmlReport.FileName] : Array.Empty<string>()]);

    /// <summary>For each of the model's columns, its index among the input's numeric ones, or -1 if it is absent.</summary>
    public int[] Match(IReadOnlyList<TableColumn> columns, bool hasHeader)
    {
        string[] numeric = [.. columns.Where(column => column.Kind == ColumnKind.Number).Select(column => column.Name)];
        if (ColumnNames is not { } names || !hasHeader)
        {
            RequireWidth(numeric.Length, "numeric column", " Leave columns out with --skip or --labels, or take them in with --numbers.");
            if (ColumnNames is not null)
            {
                Run.Warn("the input has no header, so its columns are taken to be in the model's order.");
            }

            return [.. Enumerable.Range(0, Width)];
        }

        int[] matches = Model.MatchColumns(numeric);
        string[] absent = [.. names.Where((_, column) => matches[column] < 0)];
        if (absent.Length == names.Length)
        {
            throw new RefusalException(
                $"{InputName}: no column has a name of the model's, which are {Wording.List(names)}. Is this the right model? "
                + "If those are its rows, add --transpose.");
        }

        if (numeric.Where((_, index) => !matches.Contains(index)).FirstOrDefault() is { } extra)
        {
            throw new RefusalException($"{InputName}: the model has no column {Wording.List([extra])} to read it for.");
        }

        Run.Json["absentColumns"] = TableInput.JsonList(absent);
        if (absent.Length > 0)
        {
            Run.Warn($"the input lacks {Wording.Count(absent.Length, "column")} of the model's, read as gaps: {Wording.List(absent)}.");
        }

        return matches;
    }

    public void RequireWidth(int width, string noun, string remedy = "")
    {
        if (width != Width)
        {
            string expected = Model.Period is null ? $"was fitted on {Width}" : "is of a single series";
            throw new RefusalException(
                $"{InputName}: there {(width == 1 ? "is" : "are")} {width} {noun}{(width == 1 ? "" : "s")}, but the model {expected}."
                + (remedy.Length > 0 ? remedy : " Use the model of this data, or fit one with rpca decompose --save-model."));
        }
    }

    /// <summary>Adds the fit to the summary, with its warnings.</summary>
    /// <param name="fit">The fit.</param>
    /// <param name="noun">What a row of the model is: a row, a period or a picture.</param>
    /// <param name="elapsed">The time that applying took.</param>
    public void Finish(ApplyReport fit, string noun, TimeSpan elapsed)
    {
        (Run.Json["rows"], Run.Json["columns"], Run.Json["rank"]) = (fit.Rows, Model.Columns.Count, Model.Rank);
        (Run.Json["outliers"], Run.Json["gaps"], Run.Json["solveSeconds"]) = (fit.Outliers, fit.Gaps, elapsed.TotalSeconds);
        (Run.Json["misfitRows"], Run.Json["rowsWithTooFewReadings"], Run.Json["refitAdvised"]) =
            (fit.MisfitRows, fit.RowsWithTooFewSound, fit.RefitAdvised);
        Run.Say($"Split {Wording.Count(fit.Rows, noun)} against a model of rank {Model.Rank} in {SolveSummary.Duration(elapsed)}; "
            + $"{(fit.MisfitRows == 0 ? "none" : $"{fit.MisfitRows:N0}")} misfit as a whole.");
        Run.Json["rowsNotFitted"] = fit.RowsNotFitted;
        if (fit.RowsNotFitted > 0)
        {
            Run.Warn($"{Wording.Count(fit.RowsNotFitted, noun)} could not be fitted, as too many readings contradict the model; "
                + $"{RowResults.FitFile} marks which.");
        }

        // Those count as having too few sound readings too.
        ApplyReport others = new() { RowsWithTooFewSound = fit.RowsWithTooFewSound - fit.RowsNotFitted };
        RowResults.WarnOfTooFewSound(Run, others, noun, RowResults.FitFile);
        if (fit.RefitAdvised)
        {
            Run.Warn(RefitAdvice);
        }
    }

    /// <summary>Ends the watch over rows: saves the monitor's state, and adds its alarms to the summary.</summary>
    public void FinishAlarms<T>(RowMonitor<T> monitor, IReadOnlyList<RowReport> rows, string noun = "row")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Alarms.Save(monitor);
        Alarms.Summarize(rows.Count(row => row.ExceedsLimit), rows.Count, noun);
    }

    /// <summary>Writes how each row of an array fitted.</summary>
    public static void WriteFit(OutputFolder output, IReadOnlyList<RowReport> rows, TableNames names, Func<int, string> nameOf) =>
        RowResults.WriteFit(output, rows, new(names), nameOf);
}
