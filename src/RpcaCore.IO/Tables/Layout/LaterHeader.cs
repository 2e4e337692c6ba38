using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>A header among the rows, as joined files and restarted loggers have. Its columns may be in another order, or others.</summary>
internal static class LaterHeader
{
    /// <summary>The place of a column that the header lacks. A cell there is always empty.</summary>
    public const int Absent = int.MaxValue;

    /// <summary>The first row of a sample that has most of the names of an earlier header, but not in their places.</summary>
    public static SampleRow? FirstIn(Sample sample, TableLayout layout)
    {
        // Names may have rows of units between them and their numbers.
        const int MostRowsOfHeader = 4, MostRemembered = 16;
        List<string[]> earlier = [], pending = [];
        foreach (SampleRow row in sample.Rows.Where(row => row.Line >= (layout.Options.HeaderLine ?? 0)))
        {
            SampleRow plain = row.HasCommentMark ? row.Uncommented(sample.Separator, layout.Gaps) : row;
            if (row.Numbers > 0 && !row.HasCommentMark)
            {
                earlier.AddRange(earlier.Count < MostRemembered ? pending.TakeLast(MostRowsOfHeader) : []);
                pending.Clear();
            }

            if (!plain.All.All(cell => cell.Kind == CellKind.Word || cell.Text.Length == 0))
            {
                continue;
            }

            string[] names = [.. plain.All.Take(plain.Filled).Select(cell => cell.Text.ToUpperInvariant())];
            if (earlier.Exists(other => !other.SequenceEqual(names) && other.Intersect(names).Count(name => name.Length > 0) is >= 2
                and var shared && shared * 2 > Math.Min(names.Length, other.Length)))
            {
                return row;
            }

            pending.Add(names);
        }

        return null;
    }

    /// <summary>The record's columns if it is a header, and the place among them of each known name; otherwise null.</summary>
    /// <param name="cells">The record.</param>
    /// <param name="known">The names so far; empty for a column without one.</param>
    /// <param name="layout">The file's layout.</param>
    public static (TableColumn[] Columns, int[] Places)? Match(CellReader cells, IReadOnlyList<string> known, TableLayout layout)
    {
        string[] texts = cells.ToStrings();
        bool isComment = Cells.CommentMark(texts[0]) > 0 && !known.Contains(texts[0]);
        if (isComment)
        {
            texts[0] = Cells.Trim(texts[0].AsSpan(Cells.CommentMark(texts[0]))).ToString();
            texts = texts[0].Length == 0 && layout.Separator.IsAligned ? texts[1..] : texts;
        }

        TableColumn[] columns = ColumnNames.Create(texts);
        var names = new ColumnNames(columns.Select(column => column.Name));
        int[] places = [.. known.Select(name => name.Length > 0 && names.IndexOf(name) is >= 0 and var place ? place : Absent)];

        // Of two names that differ only in case, the cell belongs to the one that is spelled alike.
        HashSet<int> exact = [.. places.Where((place, index) => place != Absent && columns[place].Name == known[index])], taken = [];
        for (int index = 0; index < places.Length; index++)
        {
            int place = places[index];
            bool isOwn = place != Absent && (columns[place].Name == known[index] || !exact.Contains(place)) && taken.Add(place);
            places[index] = isOwn ? place : Absent;
        }

        TableColumn[] others = Array.FindAll(columns, column => !taken.Contains(column.Position));
        string[] newNames = [.. others.Select(column => column.Header).Where(header => header.Length > 0)];
        bool isHeader = taken.Count >= (isComment ? Math.Max(2, 2 * newNames.Length) : 1)
            && (texts.Length > 1 || known.Count == 1)
            && Array.TrueForAll(newNames, name => SampleCell.Of(name, layout.Gaps).Kind == CellKind.Word);
        if (!isHeader)
        {
            return null;
        }

        // Columns without a name keep their order. Where there was no header before, they take the names that are left.
        var left = new Queue<TableColumn>(others.Where(column => column.Header.Length == 0 || layout.HeaderLine == 0));
        for (int index = 0; index < places.Length; index++)
        {
            places[index] = known[index].Length == 0 && left.TryDequeue(out TableColumn? next) ? next.Position : places[index];
        }

        return (columns, places);
    }
}
