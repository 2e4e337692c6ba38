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
/// Reads a table a line at a time, in constant memory, and never waits for a line beyond the one it returns. The layout therefore comes
/// from the header or the first sound row alone, and a quoted cell cannot span lines.
/// </summary>
/// <param name="stream">The text.</param>
/// <param name="name">What messages call the stream.</param>
/// <param name="options">How to read it. <see cref="TableOptions.Columns"/> are the names to look for in a header.</param>
/// <param name="width">The numbers in a row, where columns are taken by position.</param>
internal sealed class LiveTableReader(Stream stream, string name, TableOptions options, int width)
{
    private readonly TextWindow _window = new(stream, name);
    private readonly GapSpellings _gaps = new(options.Missing);
    private TableLayout? _layout;
    private RowParser? _parser;
    private char? _separator = options.Separator;
    private string? _possibleHeader, _firstRow;
    private bool _afterReturn;
    private double[] _values = [];

    public TableLayout Layout => _layout ?? throw new InvalidOperationException("The layout is not known yet.");

    /// <summary>The number of the current line.</summary>
    public long Line { get; private set; }

    /// <summary>The current row's numbers, one for each numeric column.</summary>
    public ReadOnlySpan<double> Values => _values;

    /// <summary>The current row's labels, one for each label column.</summary>
    public string[] Labels { get; private set; } = [];

    /// <summary>What is wrong with the current line, if it is malformed.</summary>
    public string Fault { get; private set; } = "";

    public LiveLine Next()
    {
        while ((_firstRow ?? ReadLine()) is { } line)
        {
            _firstRow = null;
            LiveLine? found = line.Length > TextWindow.LongestRow / 4 ? Refuse("the row is too long.")
                : _parser is null ? FindLayout(line)
                : Parse(line, _parser);
            if (found is not null)
            {
                return found.Value;
            }
        }

        return LiveLine.End;
    }

    private string? ReadLine()
    {
        // The line feed of a CRLF is dropped only now: waiting for it earlier would stall on a lone CR.
        _window.Extend(1);
        _window.Advance(_afterReturn && _window.Text is ['\n', ..] ? 1 : 0);
        int end = _window.FindLineEnd();
        if (_window.Text.IsEmpty)
        {
            return null;
        }

        string line = _window.Text[..end].ToString();
        for (; end == _window.Text.Length && !_window.HasEnded; end = _window.FindLineEnd())
        {
            _window.Advance(end);
        }

        _afterReturn = _window.Text[end..] is ['\r', ..];
        _window.Advance(Math.Min(end + 1, _window.Text.Length));
        Line++;
        return line;
    }

    private LiveLine? FindLayout(string line)
    {
        if (SeparatorFinder.Declared(line) is { } declared)
        {
            _separator ??= declared;
            return null;
        }

        if (options.HeaderLine != 0 && Line >= (options.HeaderLine ?? 0) && AsHeader(line) is { } fromHeader)
        {
            return Adopt(fromHeader);
        }

        try
        {
            return Line < options.HeaderLine ? null : FromFirstRow(line);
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
        Separator[] separators = [new('\t'), new(';'), new('|'), new(','), new(' ', KeepsSingleSpaces: true), new(' '), new(':')];
        (Separator separator, string[] cells) = separators.Where(separator => _separator is null || separator.Character == _separator)
            .Select(separator => (separator, cells: Split(text, separator)))
            .MaxBy(split => Matches(split.cells));
        int matches = Matches(cells);
        bool isHeader = matches > 0 && (matches * 2 >= Math.Min(cells.Length, width) || cells.All(IsWord))
            && (options.Columns is not null || (cells.Length > 1 && separator.Character is not (' ' or ':')));
        Separator between = cells.Length == 1 && _separator is null ? Separator.None : separator;
        return isHeader ? LayoutFinder.FromHeader(cells, Line, between, name, options) : null;
    }

    private int Matches(string[] cells)
    {
        if (options.Columns is null)
        {
            return cells.Length == width && options is { Skip.Count: 0, Labels.Count: 0 }
                && cells.All(cell => cell.Length > 0 && IsWord(cell)) ? width : 0;
        }

        var names = new ColumnNames(ColumnNames.Create(cells).Where(column => column.Header.Length > 0).Select(column => column.Name));
        return options.Columns.Count(wanted => names.IndexOf(wanted) >= 0);
    }

    private bool IsWord(string cell) => cell.Length == 0 || SampleCell.Of(cell, _gaps).Kind == CellKind.Word;

    private string[] Split(string line, Separator separator)
    {
        using var cells = new CellReader(new TextWindow(line, name), separator);
        return cells.MoveNext() ? cells.ToStrings() : [];
    }

    private LiveLine? FromFirstRow(string line)
    {
        string above = options.HeaderLine == 0 || _possibleHeader is null ? "" : _possibleHeader + "\n";
        TableOptions rowOptions = options with { Separator = _separator, HeaderLine = null };
        TableLayout layout = LayoutFinder.Find(above + line, name, rowOptions, above.Length == 0 ? Line : Line - 1);
        if (layout.FirstDataLine != Line)
        {
            _possibleHeader = Cells.Trim(line).IsEmpty ? _possibleHeader : line;
            return null;
        }

        bool isByName = layout.HeaderLine > 0 && options.Columns is not null;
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
            return Refuse($"the row has {Wording.Count(numbers, "number")} where {width} are expected.");
        }

        // One row is too little to show that all rows end with a separator.
        layout.CellsWithTrailingSeparator = 0;
        _firstRow = line;
        return Adopt(layout);
    }

    private LiveLine Adopt(TableLayout layout)
    {
        (_layout, _parser) = (layout, new RowParser(layout, isLive: true));
        _values = new double[_parser.ValueColumns.Length];
        return LiveLine.Layout;
    }

    private LiveLine? Parse(string line, RowParser parser)
    {
        using var cells = new CellReader(new TextWindow(line, name), Layout.Separator, Line);
        RowKind kind = cells.MoveNext() ? parser.Read(cells, _values) : RowKind.Empty;
        if (kind != RowKind.Data)
        {
            return kind is RowKind.Malformed or RowKind.Footer ? Refuse(parser.Fault)
                : kind == RowKind.Summary ? Refuse("the row is a total or other summary.")
                : null;
        }

        Labels = [.. Layout.Columns.Where(column => column.IsLabel).Select(column => cells[column.Position].ToString())];
        return LiveLine.Row;
    }

    private LiveLine Refuse(string cause)
    {
        Fault = new DataFormatException(name, $"line {Line}", cause).Message;
        return LiveLine.Malformed;
    }
}
