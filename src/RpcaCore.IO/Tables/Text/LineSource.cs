namespace RpcaCore.IO.Tables.Text;

/// <summary>
/// Text that is made a line at a time. Other formats are turned into delimited text, so that one reader gives all of them the same
/// spellings, titles and messages.
/// </summary>
internal sealed class LineSource(IEnumerator<string> lines, Func<string> encodingName) : ITextSource
{
    private int _taken = -1;

    public string EncodingName => encodingName();

    /// <summary>A cell as it must be written to be read back, on one line so that lines keep their numbers.</summary>
    public static string Cell(string text, char separator)
    {
        text = text.AsSpan().ContainsAny('\r', '\n') ? text.ReplaceLineEndings(" ") : text;
        return text.AsSpan().ContainsAny(separator, '"') ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    public int Read(Span<char> characters)
    {
        if (_taken < 0 && !lines.MoveNext())
        {
            return 0;
        }

        int start = Math.Max(_taken, 0);
        ReadOnlySpan<char> rest = lines.Current.AsSpan(start);
        if (rest.Length >= characters.Length)
        {
            rest[..characters.Length].CopyTo(characters);
            _taken = start + characters.Length;
            return characters.Length;
        }

        rest.CopyTo(characters);
        (characters[rest.Length], _taken) = ('\n', -1);
        return rest.Length + 1;
    }
}
