using System.Text.Json.Nodes;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Tables;

/// <summary>Reads a table for a command, and tells the user how it was understood.</summary>
internal static class TableInput
{
    public static string NameOf(string input) => input == Paths.StandardInput ? "standard input" : input;

    public static Table Read(CommandRun run, string input, TableOptions options)
    {
        Table table;
        using (run.StartProgress("Reading"))
        {
            table = input == Paths.StandardInput
                ? TableFile.Read(new InterruptibleInput(run.Terminal.Input, run.Cancellation), NameOf(input), options, run.Cancellation)
                : TableFile.Read(input, options, run.Cancellation);
        }

        Describe(table).ForEach(run.Say);
        table.Warnings.ToList().ForEach(run.Warn);
        run.Json["table"] = new JsonObject
        {
            ["separator"] = TableFlags.SeparatorWord(table.Style.Separator),
            ["decimal"] = TableFlags.MarkWord(table.Style.DecimalMark),
            ["encoding"] = table.EncodingName,
            ["headerLine"] = table.HeaderLine > 0 ? table.HeaderLine : null,
            ["transposed"] = table.AsSaved is not null,
            ["labels"] = JsonList((table.AsSaved ?? table).Columns.Where(column => column.IsLabel).Select(column => column.Name)),
            ["skipped"] = JsonList(Named(table, ColumnKind.Skipped)),
            ["empty"] = JsonList(Named(table, ColumnKind.Empty)),
            ["notes"] = JsonList(table.Notes),
            ["format"] = table.Layout.Format?.ToLowerInvariant() ?? "text",
            ["sheet"] = table.Layout.Sheet,
            ["limits"] = table.BoundCount,
            ["pivot"] = table.Layout.Pivot is not { } pivot ? null : new JsonObject
            {
                ["series"] = JsonList(pivot.Series),
                ["time"] = JsonList(pivot.Time),
                ["value"] = JsonList(pivot.Value),
                ["step"] = pivot.Step,
            },
        };
        return table;
    }

    /// <summary>How the table was read, in a few sentences.</summary>
    public static List<string> Describe(Table table)
    {
        if (table.AsSaved is { } saved)
        {
            string size = $"{Wording.Count(table.Values.Rows, "row")} of {Wording.Count(table.Values.Columns, "column")}";
            return [.. Describe(saved), $"Transposed into {size}, so a row below is a column of the file."];
        }

        string separator = table.Columns.Count > 1 ? $"{TableFlags.SeparatorWord(table.Style.Separator)}-separated, " : "";
        string header = table.HeaderLine > 0 ? $"header on line {table.HeaderLine}" : "no header";
        string text = $"{separator}decimal {TableFlags.MarkWord(table.Style.DecimalMark)}, {table.EncodingName}, {header}";
        string form = table.Layout switch
        {
            { Sheet: { } sheet } => $"sheet {UserText.Quoted(sheet)}, {header}",
            { Format: "Parquet" } => "Parquet",
            { Format: { } format } => $"{format}, {text}",
            _ => text,
        };
        List<string> sentences =
        [
            $"Read {Wording.Count(table.Values.Rows, "row")} and {Wording.Count(table.Values.Columns, "numeric column")} ({form}).",
        ];
        (string What, string[] Names)[] groups =
        [
            ("Labels", [.. table.Columns.Where(column => column.IsLabel).Select(column => column.Name)]),
            ("Skipped", Named(table, ColumnKind.Skipped)),
            ("Empty", Named(table, ColumnKind.Empty)),
        ];
        sentences.AddRange(
            groups.Where(group => group.Names.Length > 0).Select(group => $"{group.What}: {Wording.List(group.Names, most: 12)}."));
        return table.Notes.Count > 0 ? [.. sentences, $"Also: {string.Join("; ", table.Notes)}."] : sentences;
    }

    /// <summary>Says where the times of a series were uneven, or why its rows are folded as they stand.</summary>
    /// <param name="run">The run.</param>
    /// <param name="table">The series.</param>
    /// <param name="places">The places that its times gave, if they did.</param>
    /// <param name="interval">The step of a model's history, if that is known.</param>
    public static void ReportFolding(CommandRun run, Table table, IReadOnlyList<long>? places, TimeSpan? interval = null)
    {
        if (places is not null)
        {
            int[] order = [.. Enumerable.Range(0, places.Count).OrderBy(row => places[row])];
            foreach (IGrouping<bool, (int First, int Second)> kind in order.Zip(order.Skip(1))
                .Where(pair => places[pair.Second] - places[pair.First] != 1).GroupBy(pair => places[pair.Second] == places[pair.First]))
            {
                (int before, int after) = kind.First();
                run.Warn($"timestamps are {(kind.Key ? "repeated" : "skipped")} in {Wording.Count(kind.Count(), "place")}, first from "
                    + $"{UserText.Quoted(table.RowName(before))} to {UserText.Quoted(table.RowName(after))}. The series is folded by its "
                    + $"times, so {(kind.Key ? "each repeat is held against the same expected value" : "those are gaps")}.");
            }
        }
        else if (Timestamps.FindBreaks(table) is [{ Row: int row }, ..] breaks)
        {
            run.Warn($"the rows are uneven in {Wording.Count(breaks.Count, "place")}, first from {UserText.Quoted(table.RowName(row - 1))} "
                + $"to {UserText.Quoted(table.RowName(row))}, and are folded as they stand, so later periods may be out of step. "
                + "Give each row one time in --time-column, or gather them with --step.");
        }
        else if (table.Columns.Any(column => column.Kind == ColumnKind.Time))
        {
            string cause = interval is { } step ? $"are not on the model's steps of {step:c}" : "could not be read";
            run.Warn($"the timestamps {cause}, so the rows are folded as they stand.");
        }
    }

    public static JsonArray JsonList(IEnumerable<string> texts) => new([.. texts.Select(text => (JsonNode)text)]);

    private static string[] Named(Table table, ColumnKind kind) =>
        [.. (table.AsSaved ?? table).Columns.Where(column => column.Kind == kind && (column.IsCarried || kind == ColumnKind.Skipped))
            .Select(column => column.Name)];
}
