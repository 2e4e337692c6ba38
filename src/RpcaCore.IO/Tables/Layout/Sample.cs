using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>The top of a file, split at one separator.</summary>
internal sealed class Sample
{
    /// <summary>The most cells in a row.</summary>
    public const int MostColumns = 250_000;

    private const int FewestRows = 8;

    public Sample(ReadOnlySpan<char> text, string name, long firstLine, Separator separator, GapSpellings gaps, int mostCells)
    {
        Separator = separator;
        using var reader = new CellReader(new TextWindow(text, name), separator, firstLine);
        for (int cellsOfData = 0, rowsOfData = 0; (cellsOfData < mostCells || rowsOfData < FewestRows) && reader.MoveNext();)
        {
            if (reader.Count > MostColumns)
            {
                throw new DataFormatException(
                    name, $"line {reader.Line}", $"the row has {reader.Count} cells; the limit is {MostColumns}.");
            }

            var row = new SampleRow(
                reader.Line, [.. Enumerable.Range(0, reader.Count).Select(position => SampleCell.Of(reader[position], gaps))]);
            if (row.Filled > 0)
            {
                Rows.Add(row);
            }

            if (row.Numbers > 0 && !row.IsSurelyComment)
            {
                (cellsOfData, rowsOfData) = (cellsOfData + row.Count, rowsOfData + 1);
            }
        }

        // A row counts by its numbers, so that a long list of settings above a short table cannot outvote it.
        List<SampleRow> numeric = Rows.FindAll(row => row.Numbers > 0 && !row.IsSurelyComment);
        Body = [.. numeric.GroupBy(row => row.Count).MaxBy(rows => (rows.Sum(row => (long)row.Numbers), rows.Last().Line))?.AsEnumerable()
            ?? []];
        Agreement = Body.Count == 0 ? 0 : (double)Body.Count / numeric.Count(row => row.Line >= Body[0].Line);
    }

    public Separator Separator { get; }

    /// <summary>The records that are not empty.</summary>
    public List<SampleRow> Rows { get; } = [];

    /// <summary>The records that hold numbers and have the usual count of cells.</summary>
    public List<SampleRow> Body { get; }

    /// <summary>The usual count of cells, or zero if no record holds a number.</summary>
    public int Width => Body.Count > 0 ? Body[0].Count : 0;

    /// <summary>The share of the records with numbers, from the body's first on, that belong to the body.</summary>
    public double Agreement { get; }

    /// <summary>The record just above the body, comments and rows that hold only their time aside.</summary>
    public SampleRow? Above => Body.Count == 0
        ? null
        : Rows.FindLast(row => row.Line < Body[0].Line && row.Numbers < row.Filled && !row.HasCommentMark && !row.HasOnlyTimes);

    /// <summary>The share of the body's digits that lie in cells that are numbers. A wrong separator leaves some in words.</summary>
    public double DigitsRead()
    {
        long read = 0, all = 0;
        foreach (SampleCell cell in Body.SelectMany(row => row.All))
        {
            int digits = cell.Text.Count(char.IsDigit);
            all += digits;
            read += cell.Kind is CellKind.Number or CellKind.Gap or CellKind.Time && !HidesNumber(cell) ? digits : 0;
        }

        return (double)read / Math.Max(all, 1);
    }

    // "2024-01-15;1" starts like a date.
    private static bool HidesNumber(SampleCell cell) => cell.Kind == CellKind.Time && cell.Text.AsSpan().ContainsAny(";|\t");
}
