using System.Globalization;
using System.Numerics;
using System.Text;

namespace RpcaCore.IO.Tables;

/// <summary>Writes delimited text a cell at a time, in UTF-8. Disposing flushes it and leaves the stream open.</summary>
/// <param name="stream">Where the text goes.</param>
/// <param name="style">The separator and decimal mark.</param>
/// <param name="byteOrderMark">Whether to start with the mark without which Excel misreads accents.</param>
internal sealed class CellWriter(Stream stream, TableStyle style, bool byteOrderMark = false) : IDisposable
{
    private readonly StreamWriter _writer = new(stream, new UTF8Encoding(byteOrderMark), bufferSize: 1 << 14, leaveOpen: true);
    private bool _isInRow;

    /// <summary>The punctuation, which a live table may show only after its first rows.</summary>
    public TableStyle Style { get; set; } = style;

    /// <summary>Writes text so that a spreadsheet shows it and never runs it.</summary>
    public void Text(string text)
    {
        Separate();
        string cell = UserText.CsvCell(text, Style.Separator);

        // A spreadsheet may split at another separator than ours, and would then find a formula inside the cell.
        bool needsQuotes =
            cell is not ['"', ..] && (cell.AsSpan().ContainsAny(";\t") || (cell.Contains(',') && cell.AsSpan().ContainsAny("=+-@"))
            || (cell.Length == 0 && Style.Separator == ' '));
        _writer.Write(needsQuotes ? $"\"{cell}\"" : cell);
    }

    /// <summary>Writes a number, by default with the fewest digits that read back as the same value.</summary>
    public void Number<T>(T value, string? format = null)
        where T : INumberBase<T>
    {
        Separate();
        Span<char> text = stackalloc char[320];
        if (format is not null || value is not double number || !PlainDecimal.TryFormat(number, text, out int length))
        {
            (T.IsZero(value) ? T.Zero : value).TryFormat(text, out length, format, CultureInfo.InvariantCulture);
        }

        text = text[..length];
        if (Style.DecimalMark != '.')
        {
            text.Replace('.', Style.DecimalMark);
        }

        _writer.Write(Style.DecimalMark == Style.Separator && text.Contains(Style.Separator) ? $"\"{text}\"" : text);
    }

    public void Numbers(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            Number(value);
        }
    }

    public void Row(IEnumerable<string> texts)
    {
        foreach (string text in texts)
        {
            Text(text);
        }

        EndRow();
    }

    public void EndRow()
    {
        _writer.Write('\n');
        _isInRow = false;
    }

    public void Flush() => _writer.Flush();

    public void Dispose() => _writer.Dispose();

    private void Separate()
    {
        if (_isInRow)
        {
            _writer.Write(Style.Separator);
        }

        _isInRow = true;
    }
}
