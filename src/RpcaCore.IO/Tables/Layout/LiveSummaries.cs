using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>Does for a stream what <see cref="SummaryRows"/> does for a file, from the earlier rows alone.</summary>
internal sealed class LiveSummaries
{
    private string[] _lastLabels = [];
    private double[] _sums = [], _allSums = [];
    private int _rows;
    private bool _followsSummary;

    /// <summary>
    /// Whether a row with a label such as Total is no data: it stands in place of a time or a number, it follows such a row, or most of
    /// its numbers are the sums of the rows before it.
    /// </summary>
    public bool Holds(string[] labels, double[] values, GapSpellings gaps)
    {
        (_sums, _allSums) = _sums.Length == values.Length ? (_sums, _allSums) : (new double[values.Length], new double[values.Length]);
        int named = Array.FindIndex(labels, label => Cells.NamesSummary(label));
        _followsSummary = named >= 0 && named < _lastLabels.Length
            && (_followsSummary || (_rows > 1 && (AddsUp(values, _sums) || AddsUp(values, _allSums)))
                || (_lastLabels[named].Length > 0 && SampleCell.Of(_lastLabels[named], gaps).Kind != CellKind.Word));
        if (_followsSummary)
        {
            _rows = 0;
            Array.Clear(_sums);
            return true;
        }

        (_lastLabels, _rows) = (labels, Math.Min(_rows + 1, 2));
        for (int column = 0; column < values.Length; column++)
        {
            double value = double.IsNaN(values[column]) ? 0 : values[column];
            (_sums[column], _allSums[column]) = (_sums[column] + value, _allSums[column] + value);
        }

        return false;
    }

    private static bool AddsUp(double[] values, double[] sums) =>
        2 * values.Where((value, column) => Math.Abs(sums[column] - value) < SummaryRows.Rounding * Math.Abs(value)).Count()
        > values.Count(value => Math.Abs(value) > 0);
}
