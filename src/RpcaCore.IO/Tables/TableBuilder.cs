using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables;

/// <summary>Gathers the rows of a whole file, and an account of those that were not data.</summary>
internal sealed class TableBuilder : IDisposable
{
    private readonly TableLayout _layout;
    private readonly RowParser _parser;
    private readonly RowBlocks _rows;
    private readonly List<Bound> _bounds = [];
    private readonly Dictionary<RowKind, (long FirstLine, int Count)> _passedOver = [];
    private LabelColumn?[] _labels = [];
    private TableColumn[] _possibleLabels = [];
    private DataFormatException? _footer;
    private long _lastLine, _firstSkippedLine;

    public TableBuilder(TableLayout layout)
    {
        (_layout, _parser, _rows) = (layout, new RowParser(layout), new RowBlocks(layout.FileName));
        MakeRoomForLabels();
    }

    /// <summary>Takes a record, or returns what is wrong with it.</summary>
    public DataFormatException? Add(CellReader cells)
    {
        long line = cells.Line;
        RowKind kind = _parser.Read(cells, _rows.Next(_parser.ValueColumns.Length));
        _firstSkippedLine = _firstSkippedLine == 0 && _lastLine > 0 && line > _lastLine + 1 ? _lastLine + 1 : _firstSkippedLine;
        _lastLine = line;
        if (kind == RowKind.Data)
        {
            Keep(cells);
            return _footer;
        }

        if (kind == RowKind.Malformed)
        {
            return _footer ?? _layout.Fault(line, _parser.Fault);
        }

        MakeRoomForLabels();
        _footer ??= kind == RowKind.Footer ? _layout.Fault(line, _parser.Fault) : null;
        _passedOver[kind] = _passedOver.TryGetValue(kind, out var earlier) ? (earlier.FirstLine, earlier.Count + 1) : (line, 1);
        return null;
    }

    public Table Finish(string encodingName)
    {
        int[] numeric = [.. _parser.ValueColumns.Index().Where(pair => pair.Item.Kind == ColumnKind.Number).Select(pair => pair.Index)];
        if (!_layout.Options.AllowEmpty && (_rows.Rows == 0 || (numeric.Length == 0 && _layout.Options.Columns is null)))
        {
            throw new DataFormatException(_layout.FileName, null, _rows.Rows == 0
                ? "there is a header, but no row of numbers."
                : "no column of numbers is left; all are labels, empty or skipped. TableOptions.Numbers reads a label column as data.");
        }

        RefuseManySummaries();
        DescribeRowsPassedOver();
        _parser.States.Finish();
        WarnOfLateNumbers();
        Matrix<double> values = _rows.Join(numeric);
        if (EndsWithSums(values.View))
        {
            _layout.Warnings.Add("The last row is the sum of the others, but has no label that says so. If it is a total, remove it.");
        }

        IEnumerable<Bound> bounds = _bounds.Select(bound => bound with { Column = Array.BinarySearch(numeric, bound.Column) });
        return new Table(_layout, encodingName, values, _labels, [.. bounds]);
    }

    public void Dispose() => _rows.Dispose();

    private void MakeRoomForLabels()
    {
        if (_labels.Length != _layout.Columns.Length)
        {
            Array.Resize(ref _labels, _layout.Columns.Length);
            _possibleLabels = Array.FindAll(_layout.Columns, column => column.IsLabel || column.Kind == ColumnKind.Empty);
        }
    }

    private void Keep(CellReader cells)
    {
        foreach (TableColumn column in _possibleLabels)
        {
            if (column.IsLabel)
            {
                (_labels[column.Position] ??= new LabelColumn(_rows.Rows)).Add(cells[column.Place]);
            }
        }

        foreach (Bound bound in _parser.Bounds)
        {
            _bounds.Add(bound with { Row = _rows.Rows });
        }

        _rows.Keep();
    }

    /// <summary>The layout is found from the top of the file. Rows further down may show that a word such as Total labels data.</summary>
    private void RefuseManySummaries()
    {
        const int MostInRow = 12;
        if (_passedOver.TryGetValue(RowKind.Summary, out (long FirstLine, int Count) found) && found.Count > MostInRow
            && 2L * found.Count >= _lastLine - found.FirstLine)
        {
            throw _layout.Fault(found.FirstLine, $"from here on, {found.Count} rows are labelled as totals or means, which is too many for "
                + "summaries. If they are data, name the column of those labels in TableOptions.Skip; otherwise remove them.");
        }
    }

    /// <summary>A sensor that gave only its state at the top of the file was taken for labels.</summary>
    private void WarnOfLateNumbers()
    {
        const int RowsToCompare = 200, FewestNumbers = 20;
        int[] rows = [.. Enumerable.Range(0, RowsToCompare).Select(index => (int)((long)index * _rows.Rows / RowsToCompare)).Distinct()];
        string[] late = [.. _layout.Columns.Where(column => column.Kind == ColumnKind.Text && _layout.Options.Columns is null
            && _labels[column.Position] is { } labels
            && new ColumnProfile(rows.Select(row => SampleCell.Of(labels[row], _layout.Gaps))) is { Kind: ColumnKind.Number } profile
            && profile is { IsWhole: false, Distinct: > FewestNumbers }).Select(column => column.Name)];
        if (late.Length > 0)
        {
            _layout.Warnings.Add($"Numbers come only after words in {Wording.List(late)}, and were carried as labels. "
                + "If they are readings, name the column in TableOptions.Numbers.");
        }
    }

    private void DescribeRowsPassedOver()
    {
        foreach ((RowKind kind, (long line, int count)) in _passedOver)
        {
            string lines = count == 1 ? $"Line {line} was" : $"Line {line} and {count - 1} more were";
            if (kind is RowKind.Summary or RowKind.Footer)
            {
                _layout.Warnings.Add($"{lines} left out, as {(kind == RowKind.Summary ? "a total or other summary" : "a footer")}.");
            }
            else if (kind != RowKind.Units)
            {
                string noun = kind switch { RowKind.Comment => "comment", RowKind.Empty => "empty row", _ => "repeated header" };
                _layout.Notes.Add($"{Wording.Count(count, noun)} passed over");
            }
        }

        if (_parser.RowsOfTimeAlone > 0)
        {
            _layout.Notes.Add($"{Wording.Count(_parser.RowsOfTimeAlone, "row")} with only a time read as gaps");
        }

        if (_layout.Columns.Length == 1 && _firstSkippedLine > 0)
        {
            _layout.Warnings.Add(
                $"Blank lines, from line {_firstSkippedLine}, were passed over. If they are gaps in the series, write NA in them.");
        }
    }

    private static bool EndsWithSums(ReadOnlyMatrixView<double> values)
    {
        const int FewestRows = 5;
        const double Rounding = 1e-4;
        bool agrees = values.Rows >= FewestRows, anyNonzero = false;
        for (int column = 0; column < values.Columns && agrees; column++)
        {
            double sum = 0, last = values[values.Rows - 1, column];
            for (int row = 0; row < values.Rows - 1; row++)
            {
                sum += double.IsNaN(values[row, column]) ? 0 : values[row, column];
            }

            agrees = double.IsNaN(last) || Math.Abs(sum - last) <= Rounding * Math.Abs(last);
            anyNonzero |= Math.Abs(last) > 0;
        }

        return agrees && anyNonzero;
    }
}
