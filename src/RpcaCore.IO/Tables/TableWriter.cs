using System.Numerics;
using System.Text;

namespace RpcaCore.IO.Tables;

/// <summary>Writes matrices as delimited text in UTF-8. Numbers read back exactly, and a gap is NaN. The stream is left open.</summary>
public static class TableWriter
{
    /// <summary>Writes bare numbers, with no header.</summary>
    public static void Write<T>(Stream stream, ReadOnlyMatrixView<T> values, TableStyle? style = null)
        where T : unmanaged, INumberBase<T>
    {
        ArgumentNullException.ThrowIfNull(stream);
        if (style is not (null or { Separator: ',' or ';' or '\t' or '|' or ':' or ' ', DecimalMark: '.' or ',' }))
        {
            throw new ArgumentException(
                "The separator must be one that tables are read with, and the mark a point or a comma.", nameof(style));
        }

        using var writer = new CellWriter(stream, style ?? TableStyle.Csv);
        for (int row = 0; row < values.Rows; row++)
        {
            for (int column = 0; column < values.Columns; column++)
            {
                writer.Number(values[row, column]);
            }

            writer.EndRow();
        }
    }

    /// <summary>
    /// Writes a table again with other numbers in it: its header, labels, separator and decimal mark stay. Text that a spreadsheet
    /// would run as a formula gets a leading apostrophe.
    /// </summary>
    /// <param name="stream">Where the text goes.</param>
    /// <param name="values">
    /// A row for each of the table's, and a column for each of its numeric ones and then of <paramref name="moreNames"/>.
    /// </param>
    /// <param name="like">The table.</param>
    /// <param name="moreNames">The names of columns to add after the table's own.</param>
    public static void Write(Stream stream, ReadOnlyMatrixView<double> values, Table like, IReadOnlyList<string>? moreNames = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(like);
        RequireShape(values, like, moreNames ??= []);
        if (like.AsSaved is not null)
        {
            using Table saved = TransposedTable.TurnBack(like, moreNames);
            Write(stream, values.Transpose(), saved);
            return;
        }

        TableColumn[] carried = [.. like.Columns.Where(column => column.IsCarried)];
        using var writer = new CellWriter(stream, like.Style, byteOrderMark: !like.IsAscii || !moreNames.All(name => Ascii.IsValid(name)));
        if (like.HasHeader)
        {
            writer.Row(carried.Select(column => column.Header).Concat(moreNames));
        }

        for (int row = 0; row < values.Rows; row++)
        {
            int next = 0;
            foreach (TableColumn column in carried)
            {
                if (column.Kind == ColumnKind.Number)
                {
                    writer.Number(values[row, next++]);
                }
                else
                {
                    writer.Text(like.Label(row, column));
                }
            }

            while (next < values.Columns)
            {
                writer.Number(values[row, next++]);
            }

            writer.EndRow();
        }
    }

    internal static void RequireShape(ReadOnlyMatrixView<double> values, Table like, IReadOnlyList<string> moreNames)
    {
        (int rows, int columns) = (like.Values.Rows, like.Names.Count + moreNames.Count);
        if (values.Rows != rows || values.Columns != columns)
        {
            throw new ArgumentException(
                $"The shape of values is {values.Rows}x{values.Columns}, but must be {rows}x{columns}.", nameof(values));
        }
    }
}
