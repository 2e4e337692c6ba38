using System.Diagnostics;

namespace RpcaCore.IO.Tables.Text;

/// <summary>
/// The characters that have been read but not yet used. It reads only when asked, so a live stream is never waited on in vain.
/// </summary>
internal sealed class TextWindow
{
    /// <summary>The most characters in a row.</summary>
    public const int LongestRow = 8_000_000;

    private const int CharactersAtOnce = 1 << 15;

    private readonly ITextSource? _source;
    private readonly CancellationToken _cancellation;
    private char[] _characters;
    private int _start, _end;
    private bool _afterReturn;

    /// <param name="source">The text.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="cancellation">Checked at every read, so that lines which give no record cannot keep a reader from stopping.</param>
    public TextWindow(ITextSource source, string name, CancellationToken cancellation = default) =>
        (_source, Name, _cancellation, _characters) = (source, name, cancellation, new char[CharactersAtOnce]);

    public TextWindow(ReadOnlySpan<char> text, string name) =>
        (Name, _characters, _end, HasEnded) = (name, text.ToArray(), text.Length, true);

    public string Name { get; }

    public string EncodingName => _source?.EncodingName ?? "UTF-8";

    /// <summary>Whether <see cref="Text"/> holds all that is left.</summary>
    public bool HasEnded { get; private set; }

    public ReadOnlySpan<char> Text => _characters.AsSpan(_start.._end);

    public void Advance(int count) => _start += count;

    /// <summary>Reads until the window holds this many characters, or all that is left.</summary>
    public void Extend(int count)
    {
        while (_end - _start < count && !HasEnded)
        {
            ReadMore();
        }
    }

    /// <summary>
    /// Reads until the window holds the end of the line that runs through <paramref name="from"/>, and returns its place.
    /// It gives up once the line is longer than <see cref="LongestRow"/>.
    /// </summary>
    public int FindLineEnd(int from = 0)
    {
        for (int searched = from; ; ReadMore())
        {
            int found = Text[searched..].IndexOfAny('\r', '\n');
            if (found >= 0)
            {
                return searched + found;
            }

            searched = Text.Length;
            if (HasEnded || searched - from > LongestRow)
            {
                return searched;
            }
        }
    }

    /// <summary>Takes the next line, of which it keeps little more than <see cref="LongestRow"/>; null at the end.</summary>
    public string? ReadLine()
    {
        // The line feed of a CRLF is dropped only now: waiting for it earlier would stall on a lone CR.
        Extend(1);
        Advance(_afterReturn && Text is ['\n', ..] ? 1 : 0);
        int end = FindLineEnd();
        if (Text.IsEmpty)
        {
            return null;
        }

        string line = Text[..end].ToString();
        for (; end == Text.Length && !HasEnded; end = FindLineEnd())
        {
            Advance(end);
        }

        _afterReturn = Text[end..] is ['\r', ..];
        Advance(Math.Min(end + 1, Text.Length));
        return line;
    }

    private void ReadMore()
    {
        Debug.Assert(_source is not null, "A window over a string has ended from the start.");
        _cancellation.ThrowIfCancellationRequested();
        if (_characters.Length - _end < CharactersAtOnce)
        {
            int held = _end - _start, needed = held + CharactersAtOnce;
            char[] target = needed * 2 > _characters.Length ? new char[needed * 3] : _characters;
            Text.CopyTo(target);
            (_characters, _start, _end) = (target, 0, held);
        }

        int read = _source.Read(_characters.AsSpan(_end));
        _end += read;
        HasEnded = read == 0;
    }
}
