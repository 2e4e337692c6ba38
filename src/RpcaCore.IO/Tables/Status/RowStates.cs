using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Status;

/// <summary>The gaps that states and qualities make in a table with a column for each series. They count once a row proves sound.</summary>
/// <param name="layout">The layout, which gets the warnings.</param>
/// <param name="isLive">Whether rows are answered as they come, so that a warning cannot wait for the end.</param>
internal sealed class RowStates(TableLayout layout, bool isLive)
{
    private readonly StatusWords _words = new();
    private readonly List<(string Cell, TableColumn Column)> _wordsInRow = [];
    private readonly List<TableColumn> _badInRow = [];
    private readonly HashSet<TableColumn> _marking = [];
    private long _bad;

    public void StartRow(CellReader cells)
    {
        _wordsInRow.Clear();
        _badInRow.Clear();
        foreach (TableColumn column in isLive ? layout.Columns : [])
        {
            column.Quality?.Codes.Observe(cells[column.Quality.Column.Place]);
        }
    }

    /// <summary>Whether the quality of a column's cell is bad. The cell may then hold anything.</summary>
    public bool TakeBad(CellReader cells, TableColumn column)
    {
        if (column.Quality is not { } quality || quality.Codes.IsBad(cells[quality.Column.Place]) != true)
        {
            return false;
        }

        if (!layout.Gaps.Contains(cells[column.Place]))
        {
            _badInRow.Add(quality.Column);
        }

        return true;
    }

    /// <summary>Whether a cell that is no number is a state.</summary>
    public bool TakeWord(CellReader cells, TableColumn column)
    {
        string cell = cells[column.Place].ToString();
        bool isState = layout.Options.HasStates && _words.Allows(cell, column) && (_wordsInRow.Count > 0 || IsLogged(cells));
        if (isState)
        {
            _wordsInRow.Add((cell, column));
        }

        return isState;
    }

    public void KeepRow(long line)
    {
        foreach ((string cell, TableColumn column) in _wordsInRow)
        {
            if (_words.Add(cell, column, line) && isLive)
            {
                layout.WarnOnce($"{UserText.Quoted(cell)} in place of a reading is read as a gap. "
                    + "Name it in TableOptions.Missing to accept that.");
            }
        }

        foreach (TableColumn column in _badInRow)
        {
            _bad++;
            if (_marking.Add(column) && isLive)
            {
                layout.WarnOnce(QualityCodes.Warning([column.Name], count: null));
            }
        }
    }

    /// <summary>Reports on a whole file.</summary>
    public void Finish()
    {
        if (layout.Columns.Count(column => column.Quality is not null) is > 0 and var count)
        {
            layout.Notes.Add($"{Wording.Count(count, "column")} read as the quality of another");
        }

        if (_words.Warning() is { } words)
        {
            layout.Warnings.Add(words);
        }

        if (_bad > 0)
        {
            layout.Warnings.Add(QualityCodes.Warning([.. _marking.OrderBy(column => column.Position).Select(column => column.Name)], _bad));
        }
    }

    /// <summary>A logger's row has its time, or numbers under named columns. Other words may be a header, a remark or a slip.</summary>
    private bool IsLogged(CellReader cells) => Array.Exists(layout.Columns, column => column.IsLabel
        ? Cells.IsTime(cells[column.Place]) || (column.Kind == ColumnKind.Time && cells[column.Place] is [>= '0' and <= '9', ..])
        : layout.HeaderLine > 0 && column.Kind == ColumnKind.Number
            && SampleCell.Of(cells[column.Place], layout.Gaps).Kind == CellKind.Number);
}
