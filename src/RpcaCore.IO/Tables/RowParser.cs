using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Status;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables;

/// <summary>What a record proved to be.</summary>
internal enum RowKind
{
    Data,
    Empty,
    Comment,
    RepeatedHeader,
    Units,
    Summary,

    /// <summary>Text alone: a footer if no data follows it, and otherwise a fault.</summary>
    Footer,
    Malformed,
}

/// <summary>Reads the numbers of one record after another, and tells data from the rows that people put among it.</summary>
internal sealed class RowParser
{
    private readonly TableLayout _layout;
    private readonly ValueReader _reader;
    private readonly TableColumn[] _labels;
    private readonly bool _isLive;
    private TableColumn? _first;
    private int _width;
    private bool _hasSeenSummary, _followsHeader, _hasReportedUnits;

    /// <param name="layout">The layout, which is completed as empty columns, later headers and decimal marks show themselves.</param>
    /// <param name="isLive">Whether rows are answered as they come, so that no earlier row can be taken into account.</param>
    public RowParser(TableLayout layout, bool isLive = false)
    {
        (_layout, _isLive, _reader) = (layout, isLive, new ValueReader(layout, isLive));
        States = new(layout, isLive);
        ValueColumns = Array.FindAll(layout.Columns, column => column.Kind is ColumnKind.Number or ColumnKind.Empty);
        _labels = isLive ? [] : [.. layout.Columns.Where(column => column.IsLabel && !column.HasSummaryWords).Take(2)];
        (_first, _width, _followsHeader) = (layout.Columns.FirstOrDefault(), layout.Columns.Length, isLive && layout.HeaderLine > 0);
    }

    /// <summary>The columns that hold numbers or, being empty so far, still might. A later header may add to them.</summary>
    public TableColumn[] ValueColumns { get; private set; }

    /// <summary>The bounds in the last row of data. Their columns count <see cref="ValueColumns"/>, and their row is zero.</summary>
    public List<Bound> Bounds { get; } = [];

    /// <summary>The gaps that states and qualities have made.</summary>
    public RowStates States { get; }

    /// <summary>The rows so far that held only their time.</summary>
    public long RowsOfTimeAlone { get; private set; }

    /// <summary>What is wrong with the last record that was malformed or a footer.</summary>
    public string Fault { get; private set; } = "";

    private ColumnKind FirstKind => _first?.Kind ?? ColumnKind.Skipped;

    /// <summary>Reads the current record into <paramref name="values"/>, one for each of <see cref="ValueColumns"/>.</summary>
    public RowKind Read(CellReader cells, Span<double> values)
    {
        ReadOnlySpan<char> first = cells[0];
        if (first.IsEmpty && _layout.Columns.Length > 1 && cells.CountFilled() == 0)
        {
            return RowKind.Empty;
        }

        // Names that are numbers, such as wavelengths, would pass for data.
        if (!first.IsEmpty && first.SequenceEqual(_first?.Header) && !char.IsAsciiDigit(first[0]) && TakeHeader(cells))
        {
            return RowKind.RepeatedHeader;
        }

        if (_followsHeader && Cells.CommentMark(first) == 0 && TakeUnits(cells))
        {
            return TakeHeader(cells) ? RowKind.RepeatedHeader : RowKind.Units;
        }

        Bounds.Clear();
        RowKind kind = Classify(cells, first, values);
        _followsHeader &= kind != RowKind.Data;
        return kind != RowKind.Data && TakeHeader(cells) ? RowKind.RepeatedHeader : kind;
    }

    private RowKind Classify(CellReader cells, ReadOnlySpan<char> first, Span<double> values)
    {
        bool hasCommentMark = Cells.CommentMark(first) > 0 && !_layout.Gaps.Contains(first) && !IsOverflowedCell(cells, first);
        if (hasCommentMark && !(FirstKind is ColumnKind.Text or ColumnKind.Index or ColumnKind.Skipped && Cells.CouldBeLabel(first)))
        {
            return RowKind.Comment;
        }

        foreach (TableColumn column in _labels)
        {
            // Among names, Max and Min are people, unless they follow a total or a mean.
            ReadOnlySpan<char> label = cells[column.Place];
            if (Cells.NamesSummary(label) && (_hasSeenSummary || column.Kind != ColumnKind.Text || label is not ("Max" or "Min")))
            {
                _hasSeenSummary = true;
                return RowKind.Summary;
            }
        }

        if (IsFooter(cells, first))
        {
            Fault = $"{UserText.Quoted(first)} stands alone among rows of numbers.";
            return RowKind.Footer;
        }

        return (HasRightLength(cells) || HoldsOnlyItsTime(cells)) && ReadValues(cells, values) ? RowKind.Data
            : hasCommentMark ? RowKind.Comment
            : FirstKind == ColumnKind.Number && _width > 1 && Cells.NamesSummary(first) ? RowKind.Summary
            : RowKind.Malformed;
    }

    private bool IsOverflowedCell(CellReader cells, ReadOnlySpan<char> first) =>
        Cells.IsOverflow(first) && cells.Count >= Math.Max(2, _layout.RequiredCells) && !HasNoDigits(cells);

    /// <summary>
    /// Under a column of text, a lone word may be a row that was cut; only a phrase with a colon or brackets is safe to drop.
    /// </summary>
    private bool IsFooter(CellReader cells, ReadOnlySpan<char> first)
    {
        if (first.IsEmpty || char.IsAsciiDigit(first[0]) || first[0] is '-' or '<' or '>' || _width == 1)
        {
            return false;
        }

        bool isAlone = cells[1].IsEmpty && cells.CountFilled() == 1;
        return isAlone && !_layout.Gaps.Contains(first) && !Cells.IsTime(first) && first.ContainsAnyInRange('A', 'z')
            && (FirstKind is ColumnKind.Number or ColumnKind.Time || first.Contains(": ", StringComparison.Ordinal) || first[0] == '(');
    }

    private bool HasRightLength(CellReader cells)
    {
        int count = cells.Count;
        bool lacksCell = count < _layout.CellsWithTrailingSeparator && cells[count - 1].IsEmpty;
        if (count < _layout.RequiredCells || lacksCell)
        {
            (int has, int needs) = lacksCell ? (count - 1, _layout.CellsWithTrailingSeparator - 1) : (count, _layout.RequiredCells);
            Fault = $"the row has {Wording.Count(has, "cell")} where {needs} are expected. Is it cut short?";
            return false;
        }

        if (count > _width && cells.CountFilled() > _width)
        {
            Fault = $"the row has {cells.CountFilled()} cells where {_width} are expected. A cell that holds the separator needs quotes.";
            return false;
        }

        return true;
    }

    /// <summary>A logger with nothing to report may write the time and stop. Such a row is all gaps.</summary>
    private bool HoldsOnlyItsTime(CellReader cells)
    {
        int filled = cells.CountFilled();
        TableColumn[] columns = Array.FindAll(_layout.Columns, column => column.Place < filled);
        if (filled > _width || columns.Length == 0 || Array.Exists(columns, column => column.Kind == ColumnKind.Number))
        {
            return false;
        }

        string last = cells[filled - 1].ToString();
        TableColumn column = columns.MaxBy(column => column.Place)!;
        bool isTime = Cells.IsTime(last)
            ? Clock.IsWhole(last)
            : (column.Kind == ColumnKind.Time || Cells.NamesTime(column.Header)) && Numeral.Read(last.Replace(',', '.'), '.') is not null;
        RowsOfTimeAlone += isTime ? 1 : 0;
        return isTime;
    }

    private bool ReadValues(CellReader cells, Span<double> values)
    {
        TableColumn[] columns = ValueColumns;
        States.StartRow(cells);
        for (int i = 0; i < columns.Length; i++)
        {
            TableColumn column = columns[i];
            ReadOnlySpan<char> cell = cells[column.Place];
            if (column.Quality is not null && States.TakeBad(cells, column))
            {
                values[i] = double.NaN;
            }
            else if (column is { Kind: ColumnKind.Number, Unit.Length: 0 } && Numeral.TryReadPlain(cell, column.Mark, out double value))
            {
                values[i] = _layout.Gaps.Contains(value) ? double.NaN : value;
            }
            else if (!TryReadUnusual(cell, i, cells, out values[i]))
            {
                return false;
            }
        }

        States.KeepRow(cells.Line);
        return true;
    }

    private bool TryReadUnusual(ReadOnlySpan<char> cell, int index, CellReader cells, out double value)
    {
        TableColumn column = ValueColumns[index];
        value = double.NaN;
        if (column.IsLabel || _layout.Gaps.Contains(cell))
        {
            return true;
        }

        Reading? reading = _reader.Parse(cell, column, cells.Line);
        if (column.Kind == ColumnKind.Empty)
        {
            if (MatchHeader(cells) is not null)
            {
                return false;
            }

            bool isNumber = reading is { } first && (!first.Unit.Any(char.IsLetter) || cell.Contains(' '))
                && !Cells.NamesLabel(column.Header);
            column.Kind = isNumber ? ColumnKind.Number : ColumnKind.Text;
            if (!isNumber)
            {
                return true;
            }

            _layout.SetUnit(column, reading!.Value.Unit);
        }

        if (reading is { } number && _reader.Convert(number, column) is { } converted)
        {
            if (number.Side == Censoring.None)
            {
                value = converted;
            }
            else if (!double.IsNaN(converted))
            {
                Bounds.Add(Bound.Of(0, index, converted, number.Side));
            }

            return true;
        }

        if (reading is null && States.TakeWord(cells, column))
        {
            return true;
        }

        const int LongestPreamble = 50;
        long line = cells.Line;
        bool couldBeHeader = line == _layout.FirstDataLine ? _layout.HeaderLine == 0 : line < LongestPreamble && HasNoDigits(cells);
        string header = couldBeHeader && !_isLive ? $"; if this line is the header, pass TableOptions.HeaderLine = {line}" : "";
        Fault = $"{ValueReader.Explain(cell, column, reading)}{header}.";
        return false;
    }

    private static bool HasNoDigits(CellReader cells) => !cells.ToStrings().Any(cell => cell.Length > 0 && char.IsAsciiDigit(cell[0]));

    private bool TakeUnits(CellReader cells)
    {
        var row = new SampleRow(cells.Line, Array.ConvertAll(cells.ToStrings(), cell => SampleCell.Of(cell, _layout.Gaps)));
        int[] numeric = [.. ValueColumns.Where(column => column.Kind == ColumnKind.Number).Select(column => column.Place)];
        int numbers = numeric.Count(place => row[place].Kind == CellKind.Number);
        int words = numeric.Count(place => row[place].Kind == CellKind.Word);
        if (numbers > words || row.All.Any(cell => cell.Kind == CellKind.Time) || !UnitRows.IsPassedOver(row, numeric, numbers, words))
        {
            return false;
        }

        // An endless stream may bring the same rows again and again.
        if (!_hasReportedUnits && MatchHeader(cells) is null)
        {
            UnitRows.Report(row, numeric, _layout);
            _hasReportedUnits = true;
        }

        return true;
    }

    private (TableColumn[] Columns, int[] Places)? MatchHeader(CellReader cells)
    {
        // Columns that have no header but were asked for by name have those names, in order.
        var asked = new Queue<string>(_layout.HeaderLine == 0 ? _layout.Options.Columns ?? [] : []);
        string[] known = Array.ConvertAll(_layout.Columns, column =>
            column.Header.Length > 0 ? column.Name : column.Kind == ColumnKind.Number && asked.TryDequeue(out string? name) ? name : "");
        return LaterHeader.Match(cells, known, _layout);
    }

    /// <summary>If the record is a header, reads the rows after it by its names.</summary>
    private bool TakeHeader(CellReader cells)
    {
        if (MatchHeader(cells) is not var (columns, places))
        {
            return false;
        }

        _followsHeader = true;
        TableColumn[] added = [.. columns.ExceptBy(places, column => column.Position).Where(column => column.Header.Length > 0)];
        if (added.Length == 0 && _layout.Columns.All(column => column.Place == places[column.Position] || !column.IsCarried))
        {
            return true;
        }

        Array.ForEach(_layout.Columns, column => column.Place = places[column.Position]);
        Array.ForEach(added, Add);
        (_first, _width) = (Array.Find(_layout.Columns, column => column.Place == 0), columns.Length);
        _layout.CellsWithTrailingSeparator = 0;
        _layout.RequiredCells = ValueColumns.Where(column => column.Kind == ColumnKind.Number && column.Place != LaterHeader.Absent)
            .Select(column => column.Place + 1).DefaultIfEmpty().Max();
        string[] lost = [.. ValueColumns.Where(column => column is { Kind: ColumnKind.Number, Place: LaterHeader.Absent })
            .Select(column => column.Name)];
        _layout.WarnOnce(lost.Length > 0
            ? $"A later header lacks {Wording.List(lost)}; the rows under it have gaps there."
            : "A later header has other columns, or another order; the rows under it were read by its names.");
        return true;
    }

    private void Add(TableColumn named)
    {
        IReadOnlyList<string>? wanted = _layout.Options.Columns;
        if (wanted is not null && new ColumnNames(wanted).IndexOf(named.Name) < 0)
        {
            return;
        }

        if (_isLive || _layout.Columns.Length >= Sample.MostColumns)
        {
            _layout.WarnOnce($"A later header adds {UserText.Quoted(named.Name)}, which is passed over since the first header lacks it.");
            return;
        }

        var column = new TableColumn(_layout.Columns.Length, named.Header, named.Name)
        {
            Place = named.Position,
            Kind = ColumnKind.Empty,
            Mark = _layout.Mark,
        };
        (_layout.Columns, ValueColumns) = ([.. _layout.Columns, column], [.. ValueColumns, column]);
    }
}
