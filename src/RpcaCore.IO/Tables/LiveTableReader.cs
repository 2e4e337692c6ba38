using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Pivot;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables;

/// <summary>What a line of a live table proved to be.</summary>
internal enum LiveLine
{
    /// <summary>The layout is now known. This comes once, before any row.</summary>
    Layout,
    Row,
    Malformed,
    End,
}

/// <summary>
/// Reads a table a row at a time, in constant memory, and waits for a line beyond the row only where a quote is left open. The layout
/// therefore comes from the header or the first sound row alone.
/// </summary>
/// <param name="stream">The text.</param>
/// <param name="name">What messages call the stream.</param>
/// <param name="options">How to read it. <see cref="TableOptions.Columns"/> are the names to look for in a header.</param>
/// <param name="width">The numbers in a row, where columns are taken by position.</param>
/// <param name="cancellation">Checked at every read.</param>
internal sealed class LiveTableReader(Stream stream, string name, TableOptions options, int width, CancellationToken cancellation = default)
{
    private const string CannotGather =
        "each row of a stream is answered as it comes, so readings cannot be gathered into rows by series or step.";

    private const string IsSummary = "the row is a total or other summary.";

    private static readonly Separator[] s_separators =
        [new('\t'), new(';'), new('|'), new(','), new(' ', KeepsSingleSpaces: true), new(' '), new(':')];

    private readonly GapSpellings _gaps = new(options.Missing);
    private readonly Stack<string> _readAhead = [];
    private readonly LiveSummaries _summaries = new();
    private TextWindow _window = new("", name);
    private TableOptions _options = options;
    private TableLayout? _layout;
    private RowParser? _parser;
    private char? _separator;
    private string? _possibleHeader, _firstRow;
    private bool _hasStarted, _hasPassedTitle;
    private long _linesTaken;
    private double[] _values = [], _lower = [], _upper = [];

    public TableLayout Layout => _layout ?? throw new InvalidOperationException("The layout is not known yet.");

    /// <summary>The line on which the current row starts.</summary>
    public long Line { get; private set; }

    /// <summary>The current row's numbers, one for each numeric column.</summary>
    public ReadOnlySpan<double> Values => _values;

    /// <summary>Whether a cell of the current row gives only a limit. Its value is NaN.</summary>
    public bool HasBounds => _parser?.Bounds.Count > 0;

    /// <summary>The least that each of <see cref="Values"/> can be, as <see cref="Table.LowerBounds"/> gives it.</summary>
    public ReadOnlySpan<double> LowerBounds => _lower;

    /// <summary>The most that each of <see cref="Values"/> can be, as <see cref="Table.UpperBounds"/> gives it.</summary>
    public ReadOnlySpan<double> UpperBounds => _upper;

    /// <summary>The current row's labels, one for each label column.</summary>
    public string[] Labels { get; private set; } = [];

    /// <summary>What is wrong with the current line, if it is malformed.</summary>
    public string Fault { get; private set; } = "";

    public LiveLine Next()
    {
        if (!_hasStarted)
        {
            _hasStarted = true;
            if (_options is not { Sheet: null, Step: null, SeriesColumns: [], TimeColumns: [], ValueColumns: [] })
            {
                throw new DataFormatException(name, null, $"{CannotGather} Nor has a stream a sheet.");
            }

            if (_options.Transpose)
            {
                throw new DataFormatException(name, null, "a stream is answered row by row, so TableOptions.Transpose needs a file.");
            }

            _window = new(new TextDecoder(Unpacked(), name, _options.Encoding, isLive: true), name, cancellation);
            LabViewText.Open(ref _window, ref _options);
            _separator = _options.Separator;
        }

        while ((_firstRow ?? ReadRecord()) is { } record)
        {
            _firstRow = null;
            LiveLine? found = record.Length > TextWindow.LongestRow / 4 ? Refuse("the row is too long.")
                : record.Contains(TextDecoder.Unreadable) ? RefuseUnreadable(record)
                : _parser is null ? FindLayout(record)
                : Parse(record, _parser);
            if (found is not null)
            {
                return found.Value;
            }
        }

        (bool endsOnTitle, _hasPassedTitle) = (_hasPassedTitle && _layout is null, false);
        return endsOnTitle ? LiveLine.Malformed : LiveLine.End;
    }

    private Stream Unpacked()
    {
        // The first row may be as short as this, and must be answered before more comes.
        byte[] start = ResumedStream.StartOf(stream, 2);
        var whole = new ResumedStream(start, stream);
        return start is [0x1F, 0x8B] ? Gzip.Open(whole, name) : whole;
    }

    /// <summary>Noise on the line costs a row. Without what may be its header, a stream's columns could be mistaken.</summary>
    private LiveLine RefuseUnreadable(string line)
    {
        string cause = $"the text is not {_window.EncodingName}. {TextDecoder.EncodingAdvice}";
        bool mayBeHeader = _layout is null && Separators().Any(separator => Split(line, separator).Count(IsWord) >= width);
        return mayBeHeader ? throw new DataFormatException(name, $"line {Line}", cause) : Refuse(cause);
    }

    private string? ReadLine() => _readAhead.TryPop(out string? line) ? line : _window.ReadLine();

    /// <summary>A line, and those that continue its quoted cell. A line whose quote proves to be stray stands alone.</summary>
    private string? ReadRecord()
    {
        if (ReadLine() is not { } first)
        {
            return null;
        }

        Line = ++_linesTaken;
        if (!OpensQuotedText(first))
        {
            return first;
        }

        List<string> lines = [first];
        for (int quotes = 1, length = 0; quotes % 2 == 1 && length < TidyRecords.LongestRunOn && ReadLine() is { } next;)
        {
            lines.Add(next);
            (quotes, length) = (quotes + next.AsSpan().Count('"'), length + next.Length + 1);
            if (quotes % 2 == 1 && StandsAlone(next))
            {
                break;
            }
        }

        string record = string.Join('\n', lines);
        if (record.AsSpan().Count('"') % 2 == 0 && Separators().Any(separator => IsOneRecord(record, separator)))
        {
            _linesTaken += lines.Count - 1;
            return record;
        }

        for (int index = lines.Count - 1; index > 0; index--)
        {
            _readAhead.Push(lines[index]);
        }

        return first;
    }

    /// <summary>A number never spans lines, so a quote that is left open before one is not waited on.</summary>
    private bool OpensQuotedText(string line)
    {
        if (line.AsSpan().Count('"') % 2 == 0 || Cells.CommentMark(Cells.Trim(line)) > 0)
        {
            return false;
        }

        return _layout is null || (Split(line, _layout.Separator) is var cells
            && Array.FindIndex(cells, cell => cell is ['"', ..]) is >= 0 and var place
            && !(cells[place] is [_, >= '+' and <= '9', ..] && _parser!.ValueColumns.Any(column => column.Place == place)));
    }

    /// <summary>Whether a line is plainly a header or a row, rather than more of a remark.</summary>
    private bool StandsAlone(string line) => Separators().Select(separator => Split(line, separator)).Any(cells =>
        Matches(cells) == width || (cells.Length >= (_layout?.RequiredCells ?? width) && cells.Count(cell => !IsWord(cell)) * 2 > width));

    private bool IsOneRecord(string text, Separator separator)
    {
        using var cells = new CellReader(new TextWindow(text, name), separator);
        return cells.MoveNext() && !cells.MoveNext();
    }

    private IEnumerable<Separator> Separators() => _layout is not null
        ? [_layout.Separator]
        : s_separators.Where(separator => _separator is null || separator.Character == _separator);

    private LiveLine? FindLayout(string line)
    {
        if (SeparatorFinder.Declared(line) is { } declared)
        {
            _separator ??= declared;
            return null;
        }

        if (_options.HeaderLine != 0 && Line >= (_options.HeaderLine ?? 0) && AsHeader(line) is { } fromHeader)
        {
            return Adopt(fromHeader);
        }

        try
        {
            return Line < _options.HeaderLine ? null : FromFirstRow(line);
        }
        catch (DataFormatException fault) when (fault.Place is not null)
        {
            return Refuse(fault.Cause);
        }
    }

    /// <summary>A header is known at once if it has the names sought, or just one word for each number.</summary>
    private TableLayout? AsHeader(string line)
    {
        ReadOnlySpan<char> visible = Cells.Trim(line);
        string text = visible[(visible is ['%', ..] ? 0 : Cells.CommentMark(visible))..].ToString();
        (Separator separator, string[] cells) = Separators()
            .Select(separator => (separator, cells: Split(text, separator)))
            .MaxBy(split => Matches(split.cells));
        int matches = Matches(cells);
        bool isHeader = matches > 0 && (matches * 2 >= Math.Min(cells.Length, width) || cells.All(IsWord))
            && !cells.Any(cell => Cells.IsTime(cell) && _options.Columns?.Contains(cell) != true)
            && (_options.Columns is not null || (cells.Length > 1 && separator.Character is not (' ' or ':')));
        Separator between = cells.Length == 1 && _separator is null ? Separator.None : separator;
        return isHeader ? LayoutFinder.FromHeader(cells, Line, between, name, _options) : null;
    }

    private int Matches(string[] cells)
    {
        if (_options.Columns is null)
        {
            return cells.Length == width && _options is { Skip.Count: 0, Labels.Count: 0 }
                && cells.All(cell => cell.Length > 0 && IsWord(cell)) ? width : 0;
        }

        var names = new ColumnNames(ColumnNames.Create(cells).Where(column => column.Header.Length > 0).Select(column => column.Name));
        return _options.Columns.Count(wanted => names.IndexOf(wanted) >= 0);
    }

    private bool IsWord(string cell) => cell.Length == 0 || SampleCell.Of(cell, _gaps).Kind == CellKind.Word;

    private string[] Split(string line, Separator separator)
    {
        using var cells = new CellReader(new TextWindow(line, name), separator);
        return cells.MoveNext() ? cells.ToStrings() : [];
    }

    private LiveLine? FromFirstRow(string line)
    {
        string above = _options.HeaderLine == 0 || _possibleHeader is null ? "" : _possibleHeader + "\n";
        TableOptions rowOptions = _options with { Separator = _separator, HeaderLine = null };
        TableLayout layout = LayoutFinder.Find(above + line, name, rowOptions, above.Length == 0 ? Line : Line - 1);
        if (layout.FirstDataLine != Line)
        {
            _possibleHeader = Cells.Trim(line).IsEmpty ? _possibleHeader : line;
            return null;
        }

        if (layout.Roles is { NamesSeries: true, NamesValue: true } && width > 1)
        {
            throw new DataFormatException(name, null, $"this has one reading a row, and {CannotGather} Read it as a whole file.");
        }

        bool isByName = layout.HeaderLine > 0 && _options.Columns is not null;
        int numbers = layout.Columns.Count(column => column.Kind == ColumnKind.Number);
        foreach (TableColumn column in layout.Columns.Where(column => column.Kind == ColumnKind.Empty))
        {
            column.Kind = !isByName && numbers < width ? ColumnKind.Number : ColumnKind.Skipped;
            numbers += column.Kind == ColumnKind.Number ? 1 : 0;
            layout.RequiredCells = column.Kind == ColumnKind.Number
                ? Math.Max(layout.RequiredCells, column.Position + 1)
                : layout.RequiredCells;
        }

        if (!isByName && numbers != width)
        {
            // A title or a setting, such as "Rate,100", is a fault only if no table follows it.
            const int LongestPreamble = 50;
            LiveLine refusal = Refuse($"the row has {Wording.Count(numbers, "number")} where {width} are expected.");
            _hasPassedTitle = numbers < width && Line < LongestPreamble && layout.Columns[0].Kind == ColumnKind.Text
                && (numbers == 1 || layout.Separator.IsAligned);
            return _hasPassedTitle ? null : refusal;
        }

        // One row is too little to show that all rows end with a separator.
        layout.CellsWithTrailingSeparator = 0;
        _firstRow = line;
        return Adopt(layout);
    }

    private LiveLine Adopt(TableLayout layout)
    {
        (_layout, _parser) = (layout, layout.UnknownColumn is { } fault ? throw fault : new RowParser(layout, isLive: true));
        RememberedGathering.WarnOfAnotherStep(layout);
        int count = _parser.ValueColumns.Length;
        (_values, _lower, _upper) = (new double[count], new double[count], new double[count]);
        return LiveLine.Layout;
    }

    private LiveLine? Parse(string line, RowParser parser)
    {
        using var cells = new CellReader(new TextWindow(line, name), Layout.Separator, Line);
        RowKind kind = cells.MoveNext() ? parser.Read(cells, _values) : RowKind.Empty;
        if (kind != RowKind.Data)
        {
            return kind is RowKind.Malformed or RowKind.Footer ? Refuse(parser.Fault)
                : kind == RowKind.Summary ? Refuse(IsSummary)
                : null;
        }

        string[] labels = [.. Layout.Columns.Where(column => column.IsLabel).Select(column => cells[column.Place].ToString())];
        if (_summaries.Holds(labels, _values, _gaps))
        {
            return Refuse(IsSummary);
        }

        // A unit that comes after plain numbers is a fault, and not the column's.
        for (int index = 0; index < _values.Length; index++)
        {
            TableColumn column = parser.ValueColumns[index];
            column.HasBareNumbers |= column.Unit.Length == 0 && Math.Abs(_values[index]) > 0;
        }

        Array.Fill(_lower, double.NegativeInfinity);
        Array.Fill(_upper, double.PositiveInfinity);
        parser.Bounds.ForEach(bound => (_lower[bound.Column], _upper[bound.Column]) = (bound.Lower, bound.Upper));
        Labels = labels;
        return LiveLine.Row;
    }

    private LiveLine Refuse(string cause)
    {
        Fault = new DataFormatException(name, $"line {Line}", cause).Message;
        return LiveLine.Malformed;
    }
}
