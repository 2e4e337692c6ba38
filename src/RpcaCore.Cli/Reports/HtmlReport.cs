using System.Text;
using RpcaCore.Cli.Common;

namespace RpcaCore.Cli.Reports;

/// <summary>
/// Builds report.html: one file with no script and no network, in light and dark. The verdict and warnings come first, and the rest
/// in the order of the calls. All text is escaped, and the page stays under <see cref="MostBytes"/> whatever it is given.
/// </summary>
internal sealed class HtmlReport(string title, string? subtitle = null)
{
    public const string FileName = "report.html";
    public const int MostBytes = 1_900_000;

    private const int MostMarkupBytes = 700_000;
    private const int MostTableRows = 200, MostTableColumns = 16, MostListItems = 30, MostPictures = 120;
    private const int LongestLabel = 120, LongestSentence = 1500;

    private readonly List<Block> _blocks = [];
    private string _verdict = "";
    private string _warnings = "";
    private int _markupBytes;
    private bool _isCut;

    /// <summary>The outcome in a plain sentence or two.</summary>
    /// <param name="text">What was found.</param>
    /// <param name="isSound">False where the reader should be wary of the result.</param>
    public HtmlReport Verdict(string text, bool isSound = true)
    {
        _verdict = $"<p class=\"verdict {(isSound ? "sound" : "doubtful")}\">{Sentence(text)}</p>\n";
        return this;
    }

    public HtmlReport Warnings(IEnumerable<string> warnings)
    {
        _warnings = ListMarkup("warnings", [.. warnings.Select(Html.Capitalized)]);
        return this;
    }

    /// <summary>A row of headline figures.</summary>
    public HtmlReport Facts(params IEnumerable<(string Name, string Value)> facts) =>
        Add($"<dl>{string.Concat(facts.Select(fact => $"<div><dt>{Label(fact.Name)}</dt><dd>{Label(fact.Value)}</dd></div>"))}</dl>\n");

    public HtmlReport Heading(string text) => Add($"<h2>{Label(text)}</h2>\n");

    public HtmlReport Paragraph(string text) => Add($"<p>{Sentence(text)}</p>\n");

    public HtmlReport List(IEnumerable<string> items) => Add(ListMarkup("plain", [.. items]));

    /// <summary>A table. Columns of numbers are aligned to the right. Only the first rows are asked for and shown.</summary>
    public HtmlReport Table(IReadOnlyList<string> header, IEnumerable<IReadOnlyList<string>> rows)
    {
        List<IReadOnlyList<string>> shown = [.. rows.Take(MostTableRows + 1)];
        int columns = Math.Min(header.Count, MostTableColumns);
        string[] styles =
            [.. Enumerable.Range(0, columns).Select(column => shown.All(row => IsNumber(row[column])) ? " class=\"n\"" : "")];
        string Row(string tag, IReadOnlyList<string> cells) =>
            $"<tr>{string.Concat(styles.Select((style, column) => $"<{tag}{style}>{Label(cells[column])}</{tag}>"))}</tr>\n";

        string body = string.Concat(shown.Take(MostTableRows).Select(row => Row("td", row)));
        Add($"<div class=\"wide\"><table><thead>{Row("th", header)}</thead><tbody>{body}</tbody></table></div>\n");
        return shown.Count > MostTableRows ? Paragraph($"The first {MostTableRows} rows are shown.") : this;
    }

    /// <summary>One chart across the page, or several side by side.</summary>
    public HtmlReport Chart(params LineChart[] charts)
    {
        IEnumerable<string> drawn = charts.Select(chart => new SvgChart(chart, isNarrow: charts.Length > 1).Markup());
        return Add($"<div class=\"charts\">{string.Concat(drawn)}</div>\n");
    }

    /// <summary>
    /// Pictures side by side. They are encoded by <see cref="Write"/>, smaller if need be, and must not change until then.
    /// </summary>
    public HtmlReport Pictures(params Figure[] figures) => PictureGrid(figures, figures.Length);

    /// <summary>Pictures in a grid with so many columns.</summary>
    public HtmlReport PictureGrid(IEnumerable<Figure> figures, int columns)
    {
        Figure[] shown = [.. figures.Take(MostPictures - _blocks.Sum(block => block.Figures.Length))];
        return shown.Length == 0 ? this : Add($"<div class=\"pictures\" style=\"--columns:{Math.Max(1, columns)}\">", shown);
    }

    public void Write(Stream stream)
    {
        using var page = new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true);
        string opening = $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <title>{Label(title)}</title><style>{ReportStyle.Css}</style></head>
            <body><main><h1>{Label(title)}</h1>
            {(subtitle is null ? "" : $"<p class=\"subtitle\">{Sentence(subtitle)}</p>")}
            {_verdict}{_warnings}
            """;
        string closing = $"{(_isCut ? "<p>The rest is left out, to keep this page small.</p>" : "")}</main></body></html>\n";
        long spare = MostBytes - _markupBytes - Encoding.UTF8.GetByteCount(opening + closing);
        int picturesLeft = _blocks.Sum(block => block.Figures.Length);
        page.Write(opening);
        foreach (Block block in _blocks)
        {
            page.Write(block.Markup);
            foreach (Figure figure in block.Figures)
            {
                // What one picture leaves of its share goes to those after it.
                string markup = figure.Markup(mostBytes: spare / picturesLeft--, columns: block.Figures.Length);
                spare -= Encoding.UTF8.GetByteCount(markup);
                page.Write(markup);
            }

            page.Write(block.Figures.Length > 0 ? "</div>\n" : "");
        }

        page.Write(closing);
    }

    private static bool IsNumber(string cell) => cell is "" || Flags.ParseNumber(cell.TrimEnd('%').Replace(",", "")) is not null;

    private static string Label(string text) => Html.Escape(text, LongestLabel);

    private static string Sentence(string text) => Html.Escape(text, LongestSentence);

    private static string ListMarkup(string kind, List<string> items)
    {
        IEnumerable<string> shown = items.Count > MostListItems
            ? [.. items[..MostListItems], $"And {items.Count - MostListItems} more."]
            : items;
        return items.Count == 0 ? "" : $"<ul class=\"{kind}\">{string.Concat(shown.Select(item => $"<li>{Sentence(item)}</li>"))}</ul>\n";
    }

    private HtmlReport Add(string markup, params Figure[] figures)
    {
        int bytes = Encoding.UTF8.GetByteCount(markup) + "</div>\n".Length;
        _isCut |= _markupBytes + bytes > MostMarkupBytes;
        if (!_isCut)
        {
            _markupBytes += bytes;
            _blocks.Add(new(markup, figures));
        }

        return this;
    }

    private sealed record Block(string Markup, Figure[] Figures);
}
