using System.Net;
using RpcaCore.IO;

namespace RpcaCore.Cli.Reports;

/// <summary>Prepares text for a page.</summary>
internal static class Html
{
    /// <summary>The text, cut to a length, and safe in an element or a quoted attribute.</summary>
    public static string Escape(string text, int longest) => WebUtility.HtmlEncode(UserText.OneLine(UserText.Shortened(text, longest)));

    /// <summary>A message as a sentence. A first word that is not plain letters may be a file's name, and is left alone.</summary>
    public static string Capitalized(string text) =>
        text.Split(' ')[0] is [var first, ..] word && word.All(char.IsAsciiLetterLower) ? char.ToUpperInvariant(first) + text[1..] : text;
}
