using System.Globalization;
using System.Text.RegularExpressions;

namespace RpcaCore.IO.Tables.Text;

/// <summary>
/// Turns a LabVIEW measurement file into a plain table with one column of times. Its headers and special blocks become blank lines, so
/// that lines keep their numbers. It reads no further than the line that it returns.
/// </summary>
internal sealed partial class LabViewText
{
    public const string Extension = ".lvm";

    private const string Signature = "LabVIEW Measurement", EndOfHeader = "***End_of_Header***", TimeName = "X_Value";

    private readonly TextWindow _window;
    private char _separator = '\t';
    private char? _mark;
    private string _timeColumns = "One";
    private string[] _starts = [], _steps = [];
    private int _channels;
    private int? _declaredChannels;
    private long _line, _openHeaderLine, _sample;
    private bool _isInSpecialBlock, _hasComments;

    private LabViewText(TextWindow window) => _window = window;

    /// <summary>Whether channels were sampled at different times, so that a line of the file became several rows.</summary>
    public bool HasSeveralClocks { get; private set; }

    private bool HasTimeForEachChannel => _timeColumns == "Multi";

    /// <summary>Replaces the text and settles its punctuation if it is such a file; otherwise returns null.</summary>
    public static LabViewText? Open(ref TextWindow window, ref TableOptions options)
    {
        int end = window.FindLineEnd();
        ReadOnlySpan<char> first = Cells.Trim(window.Text[..end]);
        if (first.TrimEnd(',') is not Signature)
        {
            return null;
        }

        var file = new LabViewText(window) { _separator = first is [.., ','] ? ',' : '\t' };
        file.ReadFileHeader();
        window = new TextWindow(new LineSource(file.Lines().GetEnumerator(), () => file._window.EncodingName), window.Name);
        options = options with { Separator = file._separator, DecimalMark = options.DecimalMark ?? file._mark };
        return file;
    }

    private void ReadFileHeader()
    {
        for (string[]? cells; (cells = NextCells()) is not [EndOfHeader, ..];)
        {
            TakeTag(cells ?? throw new DataFormatException(_window.Name, $"line {_line}", $"the header does not end with {EndOfHeader}."));
        }
    }

    /// <summary>The cells of the next line; none inside a special block, and null at the end.</summary>
    private string[]? NextCells()
    {
        if (_window.ReadLine() is not { } line)
        {
            return null;
        }

        _line++;
        _separator = line.StartsWith("Separator,", StringComparison.Ordinal) ? ',' : _separator;
        bool isSpecial = _isInSpecialBlock || line.StartsWith("***Start_Special***", StringComparison.Ordinal);
        _isInSpecialBlock = isSpecial && !line.StartsWith("***End_Special***", StringComparison.Ordinal);
        return isSpecial ? [] : line.Split(_separator, StringSplitOptions.TrimEntries);
    }

    private IEnumerable<string> Lines()
    {
        for (long line = 0; line < _line; line++)
        {
            yield return "";
        }

        while (NextCells() is { } cells)
        {
            foreach (string line in Translate(cells))
            {
                yield return line;
            }
        }
    }

    private IEnumerable<string> Translate(string[] cells)
    {
        switch (cells)
        {
            case [TimeName, ..]:
                int columns = Array.FindLastIndex(cells, cell => cell.Length > 0 && cell != "Comment") + 1;
                int named = HasTimeForEachChannel ? columns / 2 : columns - 1;

                // One name more than there are channels is that of the comments, in any language.
                _channels = named == _declaredChannels + 1 ? named - 1 : named;
                _hasComments = cells.ElementAtOrDefault(PlaceOf(_channels - 1) + 1) is [_, ..];
                return [Row(TimeName, cells, channel => true)];
            case [EndOfHeader, ..]:
                _openHeaderLine = 0;
                return [""];
            case [[var first, ..], ..] when char.IsLetter(first):
                _openHeaderLine = _openHeaderLine == 0 ? _line : _openHeaderLine;
                TakeTag(cells);
                return [""];
            case var _ when Array.TrueForAll(cells, cell => cell.Length == 0):
                return [""];
            default:
                return _openHeaderLine == 0 ? Readings(cells) : throw new DataFormatException(
                    _window.Name, $"line {_openHeaderLine}", $"this is no row of numbers, and no {EndOfHeader} follows it.");
        }
    }

    private void TakeTag(string[] cells)
    {
        string[] values = [.. cells.Skip(1).Where(cell => cell.Length > 0)];
        switch (cells, values)
        {
            case (["Decimal_Separator", ..], ["." or ","]):
                _mark = values[0][0];
                break;
            case (["X_Columns", ..], [var kind, ..]):
                _timeColumns = kind;
                break;
            case (["Channels", ..], [var count, ..]):
                _declaredChannels = int.TryParse(count, CultureInfo.InvariantCulture, out int channels) && channels > 0 ? channels : null;
                break;
            case (["X0", ..], _):
                (_starts, _sample) = (values, 0);
                break;
            case (["Delta_X", ..], _):
                _steps = values;
                break;
        }
    }

    /// <summary>One row, or a row for each time where the channels were sampled at different ones.</summary>
    private IEnumerable<string> Readings(string[] cells)
    {
        if (_channels == 0 || cells.Length <= PlaceOf(_channels - 1))
        {
            // The table's reader says what is wrong with a short row.
            return [_channels == 0 ? string.Join(_separator, cells) : Row(cells[0], cells, channel => true)];
        }

        bool sharesTimes = _starts.Distinct().Count() <= 1 && _steps.Distinct().Count() <= 1;
        string shared = cells[0].Length > 0 ? cells[0] : TimeFromHeader(0);
        string[] times = [.. Enumerable.Range(0, _channels).Select(channel =>
            HasTimeForEachChannel ? cells[2 * channel] : sharesTimes ? shared : TimeFromHeader(channel))];
        _sample++;
        string[] distinct = [.. times.Where((_, channel) => cells[PlaceOf(channel)].Length > 0).Distinct().DefaultIfEmpty(shared)];
        HasSeveralClocks |= distinct.Length > 1;
        return distinct.Select(time => Row(time, cells, channel => times[channel] == time));
    }

    private int PlaceOf(int channel) => HasTimeForEachChannel ? Math.Max(0, (2 * channel) + 1) : channel + 1;

    private string Row(string time, string[] cells, Func<int, bool> isWanted) => string.Join(_separator,
    [
        time,
        .. Enumerable.Range(0, _channels).Where(channel => PlaceOf(channel) < cells.Length)
            .Select(channel => isWanted(channel) ? Unescaped(cells[PlaceOf(channel)]) : ""),
        .. _hasComments && cells.Length == PlaceOf(_channels - 1) + 1 ? [""] : cells.Skip(PlaceOf(_channels - 1) + 1).Select(Unescaped),
    ]);

    private string TimeFromHeader(int channel)
    {
        double time = Number(_starts, 0) + (_sample * Number(_steps, 1));
        return time.ToString("G15", CultureInfo.InvariantCulture).Replace('.', _mark ?? '.');

        double Number(string[] values, double otherwise) =>
            Numeral.Read(values.ElementAtOrDefault(channel)?.Replace(',', '.'), '.')?.Value ?? otherwise;
    }

    private string Unescaped(string cell) => LineSource.Cell(
        cell.Contains('\\') ? EscapePattern().Replace(cell, match => $"{(char)Convert.ToInt32(match.Value[1..], 16)}") : cell, _separator);

    [GeneratedRegex(@"\\(09|0A|0D|2C|5C)")]
    private static partial Regex EscapePattern();
}
