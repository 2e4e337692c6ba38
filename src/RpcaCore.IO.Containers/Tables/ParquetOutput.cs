using System.Globalization;
using System.IO.Compression;
using Parquet;
using Parquet.Schema;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Containers.Tables;

/// <summary>Writes a table as Parquet, a row group at a time.</summary>
internal static class ParquetOutput
{
    // Long enough for readers to scan well, and short enough to cost little memory.
    private const int RowsInGroup = 1 << 17;

    private delegate Task ColumnWriter(ParquetRowGroupWriter group, int firstRow, int rows);

    public static void Write(Stream stream, ReadOnlyMatrixView<double> values, Table like, IReadOnlyList<string> moreNames)
    {
        // Parquet needs names, and distinct ones. Columns without a writer are the numbers, in order.
        TableColumn[] carried = [.. like.Columns.Where(column => column.IsCarried)];
        TableColumn[] named = ColumnNames.Create([.. carried.Select(column => column.Name), .. moreNames]);
        (DataField Field, ColumnWriter? Write)[] columns = [.. named.Select((column, index) =>
            carried.ElementAtOrDefault(index) is { Kind: not ColumnKind.Number } label
                ? Labels(like, label, column.Name)
                : (new DataField<double?>(column.Name), null))];

        var schema = new ParquetSchema(columns.Select(column => column.Field));
        var settings = new ParquetOptions { CompressionMethod = CompressionMethod.Snappy, CompressionLevel = CompressionLevel.Fastest };
        ParquetWriter writer = Faults.Await(() => ParquetWriter.CreateAsync(schema, stream, settings));
        double?[] numbers = new double?[Math.Min(values.Rows, RowsInGroup)];
        for (int first = 0; first < values.Rows; first += RowsInGroup)
        {
            int rows = Math.Min(values.Rows - first, RowsInGroup), next = 0;
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            foreach ((DataField field, ColumnWriter? write) in columns)
            {
                if (write is not null)
                {
                    Faults.Await(() => write(group, first, rows));
                    continue;
                }

                for (int row = 0; row < rows; row++)
                {
                    numbers[row] = values[first + row, next] is var value && double.IsNaN(value) ? null : value;
                }

                next++;
                Faults.Await(() => group.WriteAsync<double>(field, (ReadOnlyMemory<double?>)numbers.AsMemory(0, rows)));
            }
        }

        Faults.Await(() => writer.DisposeAsync().AsTask());
    }

    /// <summary>A column of labels in its stored type, or as text if a label is not of that type.</summary>
    private static (DataField, ColumnWriter?) Labels(Table table, TableColumn column, string name)
    {
        Type? type = column.StoredType;
        CultureInfo invariant = CultureInfo.InvariantCulture;
        (DataField, ColumnWriter?)? typed =
            type == typeof(DateTime) || type == typeof(DateTimeOffset) ? Typed(Timestamp(), text => Clock.Read(text, dayFirst: false))
            : type == typeof(DateOnly) ? Typed<DateOnly>(
                new DataField<DateOnly?>(name), text => DateOnly.TryParse(text, invariant, out DateOnly day) ? day : null)
            : type == typeof(long) ? Typed<long>(
                new DataField<long?>(name), text => long.TryParse(text, invariant, out long whole) ? whole : null)
            : type == typeof(bool) ? Typed<bool>(new DataField<bool?>(name), text => bool.TryParse(text, out bool truth) ? truth : null)
            : type == typeof(double) ? Typed(new DataField<double?>(name), text => Numeral.Read(text, table.Style.DecimalMark)?.Value)
            : null;
        var texts = new DataField<string>(name);
        return typed ?? (texts, (group, first, rows) => group.WriteAsync(
            texts, [.. Enumerable.Range(first, rows).Select(row => table.Label(row, column) is [_, ..] text ? text : null)]));

        DataField Timestamp() => new DateTimeDataField(
            name, DateTimeFormat.Timestamp, isAdjustedToUTC: type == typeof(DateTimeOffset), DateTimeTimeUnit.Micros, isNullable: true);

        (DataField, ColumnWriter?)? Typed<T>(DataField field, Func<string, T?> parse)
            where T : struct
        {
            var cells = new T?[table.Values.Rows];
            for (int row = 0; row < cells.Length; row++)
            {
                if (table.Label(row, column) is [_, ..] text && (cells[row] = parse(text)) is null)
                {
                    return null;
                }
            }

            return (field, (group, first, rows) => group.WriteAsync<T>(field, (ReadOnlyMemory<T?>)cells.AsMemory(first, rows)));
        }
    }
}
