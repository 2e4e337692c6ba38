using Parquet;
using Parquet.Meta;
using Parquet.Schema;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tables.Layout;

namespace RpcaCore.IO.Containers.Tables;

/// <summary>Reads the flat columns of a Parquet file, a row group at a time. Line 1 of its messages is the names.</summary>
internal sealed class ParquetInput
{
    // A cell is held as it was stored, with its place among the nulls, and again as a double in the table and in its blocks.
    private const int BytesInCell = 32;

    private readonly Stream _file;
    private readonly string _name;
    private readonly Faults _faults;
    private readonly CancellationToken _cancellation;
    private readonly ParquetReader _reader;
    private readonly ParquetColumn[] _columns;
    private readonly string[] _leftOut;
    private readonly Dictionary<ParquetColumn, DataField> _wanted;

    private ParquetInput(Stream file, string name, IReadOnlyList<string> skip, Faults faults, CancellationToken cancellation)
    {
        (_file, _name, _faults, _cancellation) = (file, name, faults, cancellation);
        _reader = Faults.Await(() => ParquetReader.CreateAsync(file, null, true, cancellation));
        (ParquetColumn[] flat, string[] nested) = ParquetSchemas.Flatten(Metadata);
        _columns = Array.FindAll(flat, column => !column.IsLeftOut);
        _leftOut = [.. flat.Except(_columns).Select(column => column.Name), .. nested];
        var names = new ColumnNames(ColumnNames.Create(_columns.Select(column => column.Name)).Select(column => column.Name));
        HashSet<ParquetColumn> unwanted = [.. flat.Except(_columns), .. skip.Select(names.IndexOfNameOrPosition).Where(at => at >= 0)
            .Select(at => _columns[at])];
        _wanted = flat.Zip(_reader.Schema.DataFields).Where(pair => !unwanted.Contains(pair.First)).ToDictionary();
    }

    private FileMetaData Metadata => _reader.Metadata!;

    public static bool IsAt(ReadOnlySpan<byte> start) =>
        start is [(byte)'P', (byte)'A', (byte)'R', (byte)'1' or (byte)'E', < 32 or > 126, ..];

    public static Table Read(Stream file, string name, TableOptions options, CancellationToken cancellation)
    {
        if (options is not { Sheet: null, HeaderLine: null or 1 })
        {
            throw new DataFormatException(name, null, "Parquet has one table with its own names, so it takes neither "
                + "TableOptions.Sheet nor TableOptions.HeaderLine.");
        }

        if (ResumedStream.StartOf(file, 4) is [.., (byte)'E'])
        {
            throw new DataFormatException(name, null, "the Parquet file is encrypted. Save a copy that is not.");
        }

        var faults = new Faults(name, "Parquet file");
        return faults.Guard(() => new ParquetInput(file, name, options.Skip, faults, cancellation)).Read(options);
    }

    private Table Read(TableOptions options)
    {
        RequireReadable();
        if (_faults.Guard(Measure) > SizeLimits.MostUnpacked(_file.Length))
        {
            throw SizeLimits.UnpacksTooFar(_name);
        }

        var leftOut = new ColumnNames(_leftOut);
        IEnumerable<string> indices = ParquetSchemas.IndicesOfPandas(Metadata).Intersect(_columns.Select(column => column.Name));
        Table table = TypedRows.Read(Rows(), _name, options with
        {
            HeaderLine = 1,
            Labels = [.. options.Labels, .. indices.Except(options.Numbers)],
            Skip = [.. options.Skip.Where(skipped => leftOut.IndexOf(skipped) < 0)],
        }, _cancellation);
        table.Layout.Format = "Parquet";
        foreach (TableColumn column in table.Columns.Where(column => column.IsLabel))
        {
            column.StoredType = Array.Find(_columns, stored => stored.Name == column.Header)?.LabelType;
        }

        if (_leftOut.Except(options.Skip, StringComparer.OrdinalIgnoreCase).ToArray() is [_, ..] others)
        {
            table.Layout.Warnings.Add($"Columns that are nested, binary or in a rare encoding were left out: {Wording.List(others)}.");
        }

        return table;
    }

    private void RequireReadable()
    {
        foreach (ParquetColumn column in _wanted.Keys)
        {
            if (column.Chunks.Length > Metadata.RowGroups.Count)
            {
                throw new DataFormatException(_name, null, $"two columns are named {UserText.Quoted(column.Name)}. Rename one of them.");
            }

            if (column.Obstacle is { } obstacle)
            {
                throw new DataFormatException(_name, null, $"the column {UserText.Quoted(column.Name)} uses {obstacle}, which cannot be "
                    + "read. Save it in another way, or name it in TableOptions.Skip.");
            }
        }

        if (Metadata.NumRows == 0 || _columns.Length == 0)
        {
            throw new DataFormatException(
                _name, null, Metadata.NumRows == 0 ? "the table has no rows." : "the table has no flat column of numbers, times or text.");
        }
    }

    /// <summary>Checks the file against itself, and returns what it unpacks to. It stops counting once that is beyond the limit.</summary>
    private double Measure()
    {
        List<RowGroup> groups = Metadata.RowGroups;
        double rows = groups.Sum(group => (double)group.NumRows), limit = SizeLimits.MostUnpacked(_file.Length);
        if (rows != Metadata.NumRows || groups.Exists(group => group.NumRows < 0) || !_wanted.Keys.All(
            column => column.Chunks.Select(chunk => chunk.MetaData!.NumValues).SequenceEqual(groups.Select(group => group.NumRows))))
        {
            throw _faults.Damaged();
        }

        SizeLimits.RequireMemory(_name, BytesInCell * rows * _columns.Length, $"a table of {rows}x{_columns.Length}");
        (double cells, double pages, var checker) = (sizeof(double) * rows * _columns.Length, 0, new ParquetPages(_file, _name));
        foreach ((ParquetColumn column, DataField field) in _wanted)
        {
            for (int index = 0; index < groups.Count && Math.Max(cells, pages) <= limit; index++)
            {
                _cancellation.ThrowIfCancellationRequested();
                ColumnMetaData chunk = column.Chunks[index].MetaData!;

                // The library would decode the least and the greatest value by the type that has been taken from it.
                chunk.Statistics = null;
                pages += checker.Check(column, chunk);

                // A dictionary holds a text once, however many rows have it.
                if (column.HoldsBytes && pages <= limit && chunk.NumValues > 0)
                {
                    cells += ParquetColumn.Stored<ReadOnlyMemory<byte>>(_reader.OpenRowGroupReader(index), field, _cancellation).Values
                        .Sum(value => (double)value.Length);
                }
            }
        }

        return Math.Max(cells, pages);
    }

    private IEnumerable<object?[]> Rows()
    {
        yield return [.. _columns.Select(column => column.Name)];
        foreach (ParquetRowGroupReader group in _reader.RowGroups.Where(group => group.RowCount > 0))
        {
            Func<int, object?>[] cellsOf = Array.ConvertAll(_columns, column => _wanted.TryGetValue(column, out DataField? field)
                ? _faults.Guard(() => column.Read(group, field, _cancellation))
                : _ => null);
            for (int row = 0; row < group.RowCount; row++)
            {
                object?[] cells = _faults.Guard(() => Cells(cellsOf, row));

                // A single column has no empty rows, only gaps.
                yield return cells is [null] ? ["NaN"] : cells;
            }
        }
    }

    private object?[] Cells(Func<int, object?>[] cellsOf, int row)
    {
        object?[] cells = new object?[cellsOf.Length];
        for (int column = 0; column < cells.Length; column++)
        {
            try
            {
                cells[column] = cellsOf[column](row);
            }
            catch (Exception error) when (error is ArgumentOutOfRangeException or OverflowException)
            {
                throw new DataFormatException(_name, null, $"the column {UserText.Quoted(_columns[column].Name)} holds a value out of "
                    + "range, such as a time beyond the year 9999. Correct it, or name the column in TableOptions.Skip.", error);
            }
        }

        return cells;
    }
}
