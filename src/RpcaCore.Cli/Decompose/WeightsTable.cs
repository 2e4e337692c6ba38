using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose;

/// <summary>Weights that were saved as a table. Beside another table they go by its header and labels, where the two share those.</summary>
/// <param name="Numbers">The weights, in the order of the input's rows and columns.</param>
/// <param name="IsVector">Whether they are one column that could belong to either.</param>
internal sealed record WeightsTable(double[,] Numbers, bool IsVector)
{
    /// <param name="run">The run.</param>
    /// <param name="path">The file.</param>
    /// <param name="input">The table that they weigh, as its file has it; null for an array.</param>
    public static WeightsTable Read(CommandRun run, string path, Table? input)
    {
        using Table table = Open(run, path, input);
        foreach (string warning in table.Warnings)
        {
            run.Warn($"{path}: {warning}");
        }

        ReadOnlyMatrixView<double> values = table.Values;
        (int[]? rows, int[]? columns) = (Order(RowNames(table), RowNames(input), "row"), Order(Header(table), Header(input), "column"));

        // A list of the input's columns, each with its weight.
        if (values.Columns == 1 && rows is null && Order(RowNames(table), Header(input), "column") is { } listed)
        {
            return new(Gather(values.Transpose(), rows: null, listed), IsVector: false);
        }

        WarnIfUnmatched(rows, RowNames(table), RowNames(input), "row");
        WarnIfUnmatched(columns, Header(table), Header(input), "column");
        return new(Gather(values, rows, columns), IsVector: values.Columns == 1 && rows is null);

        // Null where the names say nothing. One line serves all of the input's, whatever it is called.
        int[]? Order(IReadOnlyList<string> given, IReadOnlyList<string> wanted, string line)
        {
            ILookup<string, int> places = given.Index().ToLookup(each => each.Item, each => each.Index, StringComparer.OrdinalIgnoreCase);
            return given.Count == 1 || !wanted.Any(places.Contains) ? null
                : given.SequenceEqual(wanted) ? [.. Enumerable.Range(0, given.Count)]
                : [.. wanted.Select(name => places[name].Count() == 1 ? places[name].First() : throw new RefusalException(
                    $"{path}: the weights are matched by name, but the {line} {UserText.Quoted(name)} is "
                    + (places.Contains(name) ? "there more than once." : "not there.")))];
        }

        void WarnIfUnmatched(int[]? order, IReadOnlyList<string> given, IReadOnlyList<string> wanted, string line)
        {
            if (order is null && given.Count > 1 && given.Count == wanted.Count)
            {
                run.Warn($"the {line}s of {path} have other names than the input's, so they are taken in their order.");
            }
        }
    }

    private static Table Open(CommandRun run, string path, Table? input)
    {
        TableOptions given = input?.Layout.Options ?? new();
        var options = new TableOptions
        {
            Encoding = given.Encoding,
            DecimalMark = given.DecimalMark,
            Missing = given.Missing,
            Pivot = input?.Layout.Pivot is not null,
            HasStates = false,
        };
        Table table = TableFile.Read(path, options, run.Cancellation);

        // What the input was told to read as numbers may look like labels here too.
        string[] numbers = [.. table.Columns.Where(column => column.IsLabel).Select(column => column.Name).Intersect(Header(input))];
        if (numbers.Length == 0)
        {
            return table;
        }

        table.Dispose();
        return TableFile.Read(path, options with { Numbers = numbers }, run.Cancellation);
    }

    private static IReadOnlyList<string> Header(Table? table) => table is { HasHeader: true } ? table.Names : [];

    private static string[] RowNames(Table? table) =>
        table is { Key.Length: > 0 } ? [.. Enumerable.Range(0, table.Values.Rows).Select(table.RowName)] : [];

    private static double[,] Gather(ReadOnlyMatrixView<double> values, int[]? rows, int[]? columns)
    {
        double[,] numbers = new double[rows?.Length ?? values.Rows, columns?.Length ?? values.Columns];
        for (int row = 0; row < numbers.GetLength(0); row++)
        {
            for (int column = 0; column < numbers.GetLength(1); column++)
            {
                numbers[row, column] = values[rows?[row] ?? row, columns?[column] ?? column];
            }
        }

        return numbers;
    }
}
