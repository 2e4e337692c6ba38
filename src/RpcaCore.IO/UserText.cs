using System.Globalization;
using ADRaffy.ENSNormalize;

namespace RpcaCore.IO;

/// <summary>Keeps users' text from acting on the terminal or spreadsheet that shows it, and gives each name one spelling.</summary>
internal static class UserText
{
    private const int LongestQuote = 40;

    /// <summary>The text with line ends and terminal escapes replaced by spaces.</summary>
    public static string OneLine(string text) => string.Create(text.Length, text, static (line, source) =>
    {
        for (int i = 0; i < line.Length; i++)
        {
            line[i] = char.IsControl(source[i]) || source[i] is '\u2028' or '\u2029' ? ' ' : source[i];
        }
    });

    /// <summary>
    /// The text in Unicode's composed form, NFC. The runtime's own normalisation does nothing in a program without ICU, such as rpca.
    /// </summary>
    public static string Composed(string text) => text.AsSpan().ContainsAnyExceptInRange('\0', '\u02FF') ? ENSNormalize.NF.NFC(text) : text;

    /// <summary>The text in quotes, cut to a length that suits a message.</summary>
    public static string Quoted(ReadOnlySpan<char> text) => $"'{Shortened(text, LongestQuote)}'";

    /// <summary>The text, cut to at most <paramref name="longest"/> characters and three dots.</summary>
    public static string Shortened(ReadOnlySpan<char> text, int longest) =>
        text.Length <= longest ? text.ToString() : $"{text[..(char.IsHighSurrogate(text[longest - 1]) ? longest - 1 : longest)]}...";

    /// <summary>The text, behind an apostrophe if a spreadsheet would run it as a formula. A signed number is left as it is.</summary>
    public static string ForSpreadsheet(string text)
    {
        ReadOnlySpan<char> visible = text.AsSpan().TrimStart();
        bool runs = text is ['\t' or '\r', ..] || visible is ['=' or '@', ..] || (visible is ['+' or '-', _, ..] && !IsNumber(visible));
        return runs ? $"'{text}" : text;
    }

    /// <summary>One cell of delimited text: safe for a spreadsheet, and quoted if it has to be.</summary>
    public static string CsvCell(string text, char separator = ',')
    {
        string safe = ForSpreadsheet(text);
        return safe.AsSpan().ContainsAny([separator, '"', '\r', '\n'])
            ? $"\"{safe.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : safe;
    }

    private static bool IsNumber(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float | NumberStyles.AllowThousands, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value);
}
