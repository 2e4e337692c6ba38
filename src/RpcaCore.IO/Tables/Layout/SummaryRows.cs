using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>Tells totals and means from data that has such a label, as a laboratory's Total and Dissolved fractions have.</summary>
internal static class SummaryRows
{
    /// <summary>Figures are often rounded to three digits before they are written.</summary>
    public const double Rounding = 0.005;

    /// <summary>Of the rows with such words, only subtotals stand among the data. They add up the rows beside them.</summary>
    /// <param name="rows">The sample's rows.</param>
    /// <param name="body">Those that come before its closing summaries.</param>
    /// <param name="position">The column of labels.</param>
    public static bool AreData(List<SampleRow> rows, List<SampleRow> body, int position)
    {
        int[] marked = [.. Enumerable.Range(0, rows.Count).Where(row => Cells.NamesSummary(rows[row][position].Text))];
        string[] inBody = [.. marked.Where(row => row < body.Count).Select(row => rows[row][position].Text)];
        if (marked.Length > Math.Max(2, rows.Count / 2)
            || inBody.Any(label => !label.Contains("total", StringComparison.OrdinalIgnoreCase)))
        {
            return true;
        }

        int[] recurring = [.. marked.Where(row => inBody.Contains(rows[row][position].Text))];
        return recurring.Length > inBody.Distinct().Count() && 2 * recurring.Count(AddsUpNeighbours) < recurring.Length;

        bool AddsUpNeighbours(int row) =>
            AddsUp(rows[row], rows[(marked.LastOrDefault(other => other < row, -1) + 1)..row])
            || AddsUp(rows[row], rows[(row + 1)..marked.FirstOrDefault(other => other > row, rows.Count)]);
    }

    /// <summary>One column is enough, as others may hold means. A lone row may share its year, so it must match in all.</summary>
    private static bool AddsUp(SampleRow total, List<SampleRow> group)
    {
        bool[] matches =
        [
            .. total.All.Index().Where(cell => cell.Item is { Kind: CellKind.Number, Value: not 0 }).Select(cell =>
                Matches(cell.Index, number => number.WithPoint) || Matches(cell.Index, number => number.WithComma)),
        ];
        return matches.Contains(true) && (group.Count > 1 || !matches.Contains(false));

        bool Matches(int position, Func<SampleCell, Reading?> read) => read(total[position]) is { Value: var stated }
            && Math.Abs(group.Sum(row => read(row[position])?.Value ?? 0) - stated) <= Rounding * Math.Abs(stated);
    }
}
