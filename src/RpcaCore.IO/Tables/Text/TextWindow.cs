using System.Diagnostics;

namespace RpcaCore.IO.Tables;

/// <summary>
/// The characters that have been read but not yet used. It reads only when asked, so a live stream is never waited on in vain.
/// </summary>
internal sealed class TextWindow
{
    /// <summary>The most characters in a row.</summary>
    public const int LongestRow = 8_000_000;

    private readonly TextDecoder? _decoder;
    private char[] _characters;
    private int _start, _end;

    public TextWindow(Stream stream, string name) =>
        (_decoder, Name, _characters) = (new TextDecoder(stream, name), name, new char[TextDecoder.MostCharacters]);

    public TextWindow(ReadOnlySpan<char> text, string name) =>
        (Name, _characters, _end, HasEnded) = (name, text.ToArray(), text.Length, true);

    public string Name { get; }

    public string EncodingName => _decoder?.EncodingName ?? "UTF-8";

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

    private void ReadMore()
    {
        Debug.Assert(_decoder is not null, "A window over a string has ended from the start.");
        if (_characters.Length - _end < TextDecoder.MostCharacters)
        {
            int held = _end - _start, needed = held + TextDecoder.MostCharacters;
            char[] target = needed * 2 > _characters.Length ? new char[needed * 3] : _characters;
            Text.CopyTo(target);
            (_characters, _start, _end) = (target, 0, held);
        }

        int read = _decoder.Read(_characters.AsSpan(_end));
        _end += read;
        HasEnded = read == 0;
    }
}
