using System.Globalization;
using System.Text;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Containers.Tables;

/// <summary>
/// Reads rows of typed cells by writing them as delimited text, without loss. The text reader then finds the header, the labels and
/// the series, so that no format has rules of its own.
/// </summary>
internal sealed class TypedRows
{
    private const int SampledRows = 500, SampledCells = 50_000;

    private readonly StringBuilder _line = new();
    private readonly HashSet<int> _haveTimesOfDay = [];
    private readonly char _mark, _separator;
    private readonly string? _doubtfulText;

    /// <summary>Numbers that are stored as text decide the decimal mark, and the true numbers are then written with it.</summary>
    private TypedRows(List<object?[]> sample, TableOptions options)
    {
        var gaps = new GapSpellings(options.Missing);
        SampleCell[] numbers = [.. sample.SelectMany(row => row).OfType<string>().Select(text => SampleCell.Of(Cells.Trim(text), gaps))
            .Where(cell => cell.Kind == CellKind.Number)];
        char mark = options.DecimalMark ?? DecimalMarks.Proven(numbers);
        (_mark, _separator) = mark == ',' ? (',', ';') : ('.', ',');
        _doubtfulText = mark == DecimalMarks.Unknown
            ? Array.Find(numbers, cell => DecimalMarks.IsAmbiguous(cell) && cell.Text.Contains(',')).Text
            : null;
        _haveTimesOfDay.UnionWith(
            sample.SelectMany(row => row.Index()).Where(cell => cell.Item is DateTime { TimeOfDay.Ticks: > 0 }).Select(cell => cell.Index));
    }

    public static Table Read(IEnumerable<object?[]> rows, string name, TableOptions options, CancellationToken cancellation)
    {
        if (options.Separator is not null)
        {
            throw new DataFormatException(name, null, "TableOptions.Separator is for text, and this file keeps its cells apart itself.");
        }

        if (options.Encoding is not null)
        {
            throw new DataFormatException(name, null, "TableOptions.Encoding is for text, and this file states its encoding itself.");
        }

        using IEnumerator<object?[]> each = rows.GetEnumerator();
        List<object?[]> sample = [];
        for (long cells = 0; sample.Count < SampledRows && cells < SampledCells && each.MoveNext(); cells += each.Current.Length)
        {
            sample.Add(each.Current);
        }

        var text = new TypedRows(sample, options);
        options = options with { Separator = text._separator, DecimalMark = text._mark, Sheet = null };
        Table table = TableReader.Read(sample.Concat(Rest()).Select(text.Line), name, options, cancellation);
        if (text._doubtfulText is { } doubtful)
        {
            table.Layout.Warnings.Add($"The comma in the text {UserText.Quoted(doubtful)} was read as a thousands mark. "
                + "If it is a decimal mark, pass TableOptions.DecimalMark = ','.");
        }

        return table;

        IEnumerable<object?[]> Rest()
        {
            while (each.MoveNext())
            {
                yield return each.Current;
            }
        }
    }

    private string Line(object?[] cells)
    {
        _line.Clear();
        for (int position = 0; position < cells.Length; position++)
        {
            int start = (position > 0 ? _line.Append(_separator) : _line).Length;
            Append(cells[position], position);
            if (_mark != '.' && cells[position] is double or float or decimal or Half)
            {
                _line.Replace('.', _mark, start, _line.Length - start);
            }
        }

        return _line.ToString();
    }

    private void Append(object? cell, int position)
    {
        CultureInfo invariant = CultureInfo.InvariantCulture;
        _ = cell switch
        {
            null => _line,
            double number => _line.Append(invariant, $"{number}"),
            string text => _line.Append(LineSource.Cell(text, _separator)),
            bool truth => _line.Append(truth ? "TRUE" : "FALSE"),
            DateTime { TimeOfDay.Ticks: 0 } day when !_haveTimesOfDay.Contains(position) => _line.Append(invariant, $"{day:yyyy-MM-dd}"),
            DateTime time => _line.Append(invariant, $"{time:yyyy-MM-dd HH:mm:ss.FFFFFFF}"),
            DateTimeOffset time => _line.Append(invariant, $"{time.UtcDateTime:yyyy-MM-dd HH:mm:ss.FFFFFFF}Z"),
            DateOnly day => _line.Append(invariant, $"{day:yyyy-MM-dd}"),
            TimeSpan span => _line.Append(Clock.Spell(span)),
            _ => _line.Append(LineSource.Cell(Convert.ToString(cell, invariant) ?? "", _separator)),
        };
    }
}
