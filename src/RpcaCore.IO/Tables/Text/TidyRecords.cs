using System.Buffers;

namespace RpcaCore.IO.Tables.Text;

/// <summary>
/// Hands Sep strict CSV, a batch of whole records at a time. Blank lines go, runs of spaces become one separator, and a stray quote,
/// as in <c>5" pipe</c>, is escaped so that it cannot swallow the lines after it.
/// </summary>
/// <param name="window">The text.</param>
/// <param name="separator">What stands between cells.</param>
/// <param name="firstLine">The number of the window's first line.</param>
internal sealed class TidyRecords(TextWindow window, Separator separator, long firstLine) : TextReader
{
    /// <summary>A quote that is not closed within this many characters after its line is taken as text.</summary>
    public const int LongestRunOn = 1 << 16;

    private const int BatchCharacters = 1 << 15;

    private readonly ArrayBufferWriter<char> _batch = new();
    private readonly List<long> _lines = [];
    private long _line = firstLine;
    private int _handedOver;

    /// <summary>The line on which each record of the batch starts.</summary>
    public IReadOnlyList<long> Lines => _lines;

    /// <summary>Prepares the next batch; false at the end of the text.</summary>
    public bool NextBatch()
    {
        _batch.ResetWrittenCount();
        _lines.Clear();
        _handedOver = 0;
        while (_batch.WrittenCount < BatchCharacters && !(window.HasEnded && window.Text.IsEmpty))
        {
            TakeRecord();
        }

        return _lines.Count > 0;
    }

    public override int Read(Span<char> buffer)
    {
        int count = Math.Min(buffer.Length, _batch.WrittenCount - _handedOver);
        _batch.WrittenSpan.Slice(_handedOver, count).CopyTo(buffer);
        _handedOver += count;
        return count;
    }

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    private void TakeRecord()
    {
        int end = window.FindLineEnd(), before = _batch.WrittenCount;
        ReadOnlySpan<char> line = window.Text[..end], visible = Cells.Trim(line);
        long start = _line;
        if (!visible.IsEmpty && !Cells.IsDecoration(visible))
        {
            bool hasQuotes = line.Contains('"');
            if (separator.IsNative && (!hasQuotes || IsSimplyQuoted(line)))
            {
                _batch.Write(line);
            }
            else
            {
                end = TidyCells(hasQuotes && Cells.CommentMark(visible) == 0 ? WithLinesAfter(end) : line);
            }

            Write('\n');
            _lines.Add(start);
        }

        if (Math.Max(end, _batch.WrittenCount - before) > TextWindow.LongestRow)
        {
            throw new DataFormatException(window.Name, $"line {start}", $"the row is longer than {TextWindow.LongestRow} characters.");
        }

        window.Extend(end + 2);
        window.Advance(window.Text[end..] is ['\r', '\n', ..] ? end + 2 : Math.Min(end + 1, window.Text.Length));
        _line++;
    }

    /// <summary>Whether quotes stand only in pairs around whole cells, as most programs write them.</summary>
    private bool IsSimplyQuoted(ReadOnlySpan<char> line)
    {
        char between = separator.Character;
        bool isOpen = false;
        for (int at = 0; at < line.Length; at++)
        {
            if (line[at] == '"')
            {
                int outside = isOpen ? at + 1 : at - 1;
                isOpen = !isOpen;
                if ((uint)outside < (uint)line.Length && line[outside] != between)
                {
                    return false;
                }
            }
        }

        return !isOpen;
    }

    private ReadOnlySpan<char> WithLinesAfter(int lineEnd)
    {
        window.Extend(lineEnd + LongestRunOn);
        ReadOnlySpan<char> text = window.Text;
        return text.Length < lineEnd + LongestRunOn ? text : text[..text[..(lineEnd + LongestRunOn)].LastIndexOfAny('\r', '\n')];
    }

    /// <summary>Writes the record that opens the text, and returns its length.</summary>
    private int TidyCells(ReadOnlySpan<char> text)
    {
        for (int at = SkipPadding(text, 0); ;)
        {
            int length = QuotedLength(text[at..]);
            if (length > 0)
            {
                WriteQuoted(text.Slice(at, length));
            }
            else
            {
                length = PlainLength(text[at..]);
                WritePlain(text.Slice(at, length));
            }

            at = SkipPadding(text, at + length);
            if (at == text.Length || text[at] is '\r' or '\n')
            {
                return at;
            }

            Write(separator.Tidied);
            at = separator.IsAligned ? at : SkipPadding(text, at + 1);
        }
    }

    private int SkipPadding(ReadOnlySpan<char> text, int at)
    {
        while (at < text.Length && (text[at] is ' ' or '\uFEFF' || (text[at] == '\t' && separator.Character != '\t')))
        {
            at++;
        }

        return at;
    }

    /// <summary>The length of the quoted cell that opens the text; zero if there is none, or if text follows its closing quote.</summary>
    private int QuotedLength(ReadOnlySpan<char> text)
    {
        for (int at = 0; at < text.Length && text[at] == '"';)
        {
            int found = text[(at + 1)..].IndexOf('"');
            if (found < 0)
            {
                return 0;
            }

            at += found + 2;
            if (at == text.Length || text[at] != '"')
            {
                int next = SkipPadding(text, at);
                bool ends = next == text.Length || text[next] is '\r' or '\n'
                    || (separator.IsAligned ? next > at : text[next] == separator.Character);
                return ends ? at : 0;
            }
        }

        return 0;
    }

    private int PlainLength(ReadOnlySpan<char> text)
    {
        if (!separator.IsAligned)
        {
            return text.IndexOfAny(separator.Character, '\r', '\n') is >= 0 and var found ? found : text.Length;
        }

        int at = 0;
        while (at < text.Length
            && (text[at] is not (' ' or '\t' or '\r' or '\n') || (separator.KeepsSingleSpaces && text[at..] is [' ', > ' ', ..])))
        {
            at++;
        }

        return at;
    }

    private void WriteQuoted(ReadOnlySpan<char> cell)
    {
        _batch.Write(cell);
        if (cell.ContainsAny('\r', '\n'))
        {
            _line += cell.Count('\n') + cell.Count('\r') - cell.Count("\r\n");
        }
    }

    private void WritePlain(ReadOnlySpan<char> cell) =>
        _batch.Write(
            cell.ContainsAny('"', separator.Tidied) ? $"\"{cell.ToString().Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : cell);

    private void Write(char character)
    {
        _batch.GetSpan(1)[0] = character;
        _batch.Advance(1);
    }
}
