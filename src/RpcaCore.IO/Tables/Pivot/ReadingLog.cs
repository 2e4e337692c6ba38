using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>Keeps the cells of a file that may hold one reading a row, until its end shows whether it does.</summary>
internal sealed class ReadingLog
{
    private const int RowsBetweenChecks = 1 << 20, BytesInRow = 128;

    private readonly List<TableColumn> _columns;
    private readonly TableColumn[] _times;
    private int _width;

    /// <summary>Takes what it needs of the layout now, since reading the file as it stands will change that.</summary>
    public ReadingLog(TableLayout layout, ReadingRoles roles)
    {
        (Layout, Roles, _width) = (layout, roles, layout.Columns.Length);
        (Notes, Warnings, Mark) = ([.. layout.Notes], [.. layout.Warnings], layout.Mark);
        _columns = [.. layout.Columns.Select(column => new TableColumn(column.Position, column.Header, column.Name))];
        _times = Array.ConvertAll(roles.Times, position => _columns[position]);
        Keys = [.. roles.Keys.Select(position => new CodedColumn(_columns[position]))];
        Values = Array.ConvertAll(roles.Values, position => (_columns[position], new LabelColumn(0)));
        Units = roles.Unit is { } unit ? new CodedColumn(_columns[unit]) : null;
        Qualities = roles.Quality is { } quality ? new CodedColumn(_columns[quality]) : null;
    }

    public TableLayout Layout { get; }

    public ReadingRoles Roles { get; }

    public List<string> Notes { get; }

    public List<string> Warnings { get; }

    public char Mark { get; }

    public List<long> Lines { get; } = [];

    public LabelColumn Times { get; } = new(0);

    public List<CodedColumn> Keys { get; }

    public (TableColumn Column, LabelColumn Cells)[] Values { get; }

    public CodedColumn? Units { get; }

    public CodedColumn? Qualities { get; }

    /// <summary>The lines that were left out for having no time, as totals and footers have none.</summary>
    public (long First, int Count) Untimed { get; private set; }

    /// <summary>The first malformed row. It counts only if the file proves to be of this kind.</summary>
    public DataFormatException? Fault { get; private set; }

    /// <summary>Whether the times were dates or numbers from the start. Otherwise they name samples.</summary>
    private bool? HasDigitsInTimes { get; set; }

    public void Add(CellReader cells)
    {
        ReadOnlySpan<char> time = _times.Length == 1 ? cells[_times[0].Place] : JoinedTime(cells);
        bool hasDigits = time.ContainsAnyInRange('0', '9'), isMarked = Cells.CommentMark(cells[0]) > 0;
        if (cells.CountFilled() == 0 || (!hasDigits && TakeHeader(cells))
            || (isMarked && (!Cells.CouldBeLabel(cells[0]) || !hasDigits || cells[0] is "#datatype" or "#default")))
        {
            return;
        }

        // WinCC marks the start and end of logging with rows of its own.
        if (cells[0].StartsWith("$RT_", StringComparison.Ordinal))
        {
            return;
        }

        if (time.IsEmpty || Cells.NamesSummary(time) || (!hasDigits && (HasDigitsInTimes == true || cells.CountFilled() == 1)))
        {
            Untimed = (Untimed.Count == 0 ? cells.Line : Untimed.First, Untimed.Count + 1);
            return;
        }

        HasDigitsInTimes ??= hasDigits && (Cells.IsTime(time) || !char.IsLetter(time[0]));
        if (cells.Count > _width && cells.CountFilled() > _width)
        {
            Fault ??= Layout.Fault(cells.Line,
                $"the row has {cells.CountFilled()} cells where {_width} are expected. A cell that holds the separator needs quotes.");
        }

        Keep(cells, time);
    }

    private string JoinedTime(CellReader cells) => string.Join(' ', _times.Select(column => cells[column.Place].ToString())).Trim();

    private void Keep(CellReader cells, ReadOnlySpan<char> time)
    {
        if (Lines.Count % RowsBetweenChecks == RowsBetweenChecks - 1)
        {
            SizeLimits.RequireMemory(Layout.FileName, (double)BytesInRow * Lines.Count, $"a file of over {Lines.Count} readings");
        }

        Lines.Add(cells.Line);
        Times.Add(time);
        foreach (CodedColumn key in Keys)
        {
            key.Add(cells[key.Column.Place]);
        }

        foreach ((TableColumn column, LabelColumn values) in Values)
        {
            values.Add(cells[column.Place]);
        }

        Units?.Add(cells[Units.Column.Place]);
        Qualities?.Add(cells[Qualities.Column.Place]);
    }

    /// <summary>InfluxDB starts a new header wherever the tags change, and a tag that is new may tell series apart.</summary>
    private bool TakeHeader(CellReader cells)
    {
        string[] known = [.. _columns.Select(column => column.Header.Length > 0 ? column.Name : "")];
        if (Layout.HeaderLine == 0 || LaterHeader.Match(cells, known, Layout) is not var (columns, places)
            || Array.Exists(_times, column => places[column.Position] == LaterHeader.Absent))
        {
            return false;
        }

        _width = columns.Length;
        _columns.ForEach(column => column.Place = places[column.Position]);
        foreach (TableColumn added in columns.ExceptBy(places, column => column.Position).Where(column => column.Header.Length > 0))
        {
            _columns.Add(new TableColumn(_columns.Count, added.Header, added.Name) { Place = added.Position });
            if (Layout.Options.SeriesColumns.Count == 0 && !RoleNames.IsAuxiliary(added.Header))
            {
                SizeLimits.RequireMemory(Layout.FileName, 8.0 * Lines.Count, "another column");
                Keys.Add(new CodedColumn(_columns[^1], Lines.Count));
            }
        }

        return true;
    }
}
