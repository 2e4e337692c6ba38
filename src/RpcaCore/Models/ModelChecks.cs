using System.Numerics;

namespace RpcaCore.Models;

/// <summary>Argument checks that fitting, applying and table analysis share.</summary>
internal static class ModelChecks
{
    public static void RequireRow<T>(ReadOnlySpan<T> row, int columns, Span<T> lowRank, Span<T> sparse, Span<T> scores)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        static MatrixView<T> AsRow(Span<T> values) => values.IsEmpty ? default : new(values, 1, values.Length);
        RequireWidth(row.Length, columns, nameof(row));
        RequireOptionalSplit(new(row, 1, row.Length), nameof(row), AsRow(lowRank), AsRow(sparse), AsRow(scores));
    }

    public static void RequireRows<T>(
        ReadOnlyMatrixView<T> rows, int columns, MatrixView<T> lowRank, MatrixView<T> sparse, MatrixView<T> scores, int reports)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireWidth(rows.Columns, columns, nameof(rows));
        if (reports != 0 && reports != rows.Rows)
        {
            throw new ArgumentException($"There are {rows.Rows} rows, but room for {reports} reports.", nameof(reports));
        }

        RequireOptionalSplit(rows, nameof(rows), lowRank, sparse, scores);
    }

    public static void RequireSplit<T>(
        ReadOnlyMatrixView<T> data, string name, MatrixView<T> lowRank, MatrixView<T> sparse, MatrixView<T> scores = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ViewChecks.RequireOutput(lowRank.Layout, data.Rows, data.Columns, nameof(lowRank));
        ViewChecks.RequireOutput(sparse.Layout, data.Rows, data.Columns, nameof(sparse));
        RequireOptionalSplit(data, name, lowRank, sparse, scores);
    }

    public static void RequireSameColumns(RpcaModel model, RpcaModel old, string name)
    {
        if (model.Columns.Count != old.Columns.Count)
        {
            throw new ArgumentException($"The new model has {model.Columns.Count} columns, but the rows have {old.Columns.Count}.", name);
        }

        int[] places = model.HasNames && old.HasNames ? model.MatchColumns([.. old.Columns.Select(column => column.Name!)]) : [];
        if (places.TakeWhile((place, column) => place == column).Count() is var moved && moved < places.Length)
        {
            throw new ArgumentException(
                $"Column {moved} of the new model is '{model.Columns[moved].Name}', but the rows have '{old.Columns[moved].Name}' there.",
                name);
        }
    }

    public static void RequireBounds(ReadOnlyMatrixView<double> bounds, string name, MatrixView<double> lowRank, MatrixView<double> sparse)
    {
        if (!bounds.IsEmpty)
        {
            ViewChecks.RequireShape(bounds.Layout, lowRank.Rows, lowRank.Columns, name);
            ViewChecks.RequireApart(bounds, lowRank, name, nameof(lowRank));
            ViewChecks.RequireApart(bounds, sparse, name, nameof(sparse));
        }
    }

    public static void RequireNoInfinity<T>(ReadOnlyMatrixView<T> data, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < data.Rows; row++)
        {
            if (data.ColumnStride == 1 && !HasInfinity(data.Row(row)))
            {
                continue;
            }

            for (int column = 0; column < data.Columns; column++)
            {
                if (T.IsInfinity(data[row, column]))
                {
                    throw new ArgumentException($"The entry at row {row}, column {column} is infinite. Use NaN for a missing value.", name);
                }
            }
        }
    }

    public static void RequireEntries(MatrixLayout layout, string name)
    {
        if (layout.IsEmpty)
        {
            throw new ArgumentException($"The shape of {name} is {layout.Rows}x{layout.Columns}, so it has no entries.", name);
        }
    }

    public static void RequireWidth(int width, int expected, string name)
    {
        if (width != expected)
        {
            throw new ArgumentException(
                $"The rows have {width} columns, but the model has {expected}. Give it the columns it was fitted on, with NaN for a gap.",
                name);
        }
    }

    public static void RequireNames(IReadOnlyList<string>? names, int columns, string name)
    {
        if (names is not null && (names.Count != columns || names.Contains(null)))
        {
            throw new ArgumentException($"There must be one name for each of the {columns} columns, and none may be null.", name);
        }
    }

    public static void RequireGathering(RowGathering? gathering, string name)
    {
        if (gathering is { IsValid: false })
        {
            throw new ArgumentException("A gathering's names must not be null, and its times must be positive.", name);
        }
    }

    /// <summary>An output with neither rows nor columns is left out.</summary>
    private static void RequireOptionalSplit<T>(
        ReadOnlyMatrixView<T> data, string name, MatrixView<T> lowRank, MatrixView<T> sparse, MatrixView<T> scores)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireOptionalOutput(data, name, lowRank, nameof(lowRank));
        RequireOptionalOutput(data, name, sparse, nameof(sparse));
        RequireOptionalOutput(data, name, scores.IsEmpty ? default : scores, nameof(scores));
        ViewChecks.RequireApart<T>(lowRank, sparse, nameof(lowRank), nameof(sparse));
        ViewChecks.RequireApart<T>(lowRank, scores, nameof(lowRank), nameof(scores));
        ViewChecks.RequireApart<T>(sparse, scores, nameof(sparse), nameof(scores));
        RequireNoInfinity(data, name);
    }

    private static void RequireOptionalOutput<T>(ReadOnlyMatrixView<T> data, string name, MatrixView<T> output, string outputName)
        where T : unmanaged
    {
        if (output.Rows > 0 || output.Columns > 0)
        {
            ViewChecks.RequireOutput(output.Layout, data.Rows, data.Columns, outputName);
            ViewChecks.RequireApart(data, output, name, outputName);
        }
    }

    private static bool HasInfinity<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> found = default;
        for (; values.Length >= Vector<T>.Count; values = values[Vector<T>.Count..])
        {
            found |= Vector.IsInfinity(new Vector<T>(values));
        }

        return Vector.AnyWhereAllBitsSet(found) || values.ContainsAny(T.PositiveInfinity, T.NegativeInfinity);
    }
}
