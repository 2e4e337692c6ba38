using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Pivot;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables;

/// <summary>Reads delimited text as people, loggers and spreadsheets save it, plain or packed with gzip.</summary>
public static class TableReader
{
    // The layout is found from this much text, or from this many lines if they are long.
    private const int SampledCharacters = 1 << 18, SampledLines = 24;

    // A home hub lists its doors and switches before its sensors, so the first numbers may come this late.
    private const int SearchedCharacters = 1 << 22;

    /// <summary>Reads a file.</summary>
    /// <exception cref="DataFormatException">The text is malformed, ambiguous or too large.</exception>
    public static Table Read(string path, TableOptions? options = null, CancellationToken cancellation = default)
    {
        using FileStream stream = Open(path);
        return Read(stream, path, options, cancellation);
    }

    /// <summary>Reads a stream to its end, and leaves it open. Gzip from a pipe goes through a temporary file.</summary>
    /// <param name="stream">The text.</param>
    /// <param name="name">What messages call the stream.</param>
    /// <param name="options">What not to find from the text itself.</param>
    /// <param name="cancellation">Checked between rows.</param>
    /// <exception cref="DataFormatException">The text is malformed, ambiguous or too large.</exception>
    public static Table Read(Stream stream, string name, TableOptions? options = null, CancellationToken cancellation = default)
    {
        options = CheckArguments(stream, name, options);
        using var input = new SniffedInput(stream, name, cancellation);
        return TransposedTable.Read(options, asSaved => ReadText(input.Content, name, asSaved, cancellation));
    }

    internal static Table ReadText(Stream stream, string name, TableOptions options, CancellationToken cancellation)
    {
        if (options.Sheet is not null)
        {
            throw new DataFormatException(name, null, "TableOptions.Sheet is for a workbook, and this is read as text.");
        }

        var window = new TextWindow(new TextDecoder(stream, name, options.Encoding), name, cancellation);
        LabViewText? labView = LabViewText.Open(ref window, ref options);
        Table table = Read(window, options, cancellation);
        table = labView is { HasSeveralClocks: true } && table.Layout.Pivot is null ? StaggeredTable.Align(table, isKnown: true) : table;
        table.Layout.Format = labView is null ? null : "LabVIEW";
        return table;
    }

    /// <summary>Opens a file that a logger or a spreadsheet may still have open.</summary>
    internal static FileStream Open(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        return new(path, new FileStreamOptions { Share = FileShare.ReadWrite, Options = FileOptions.SequentialScan });
    }

    /// <summary>Returns the options, or the defaults in place of null.</summary>
    internal static TableOptions CheckArguments(Stream stream, string name, TableOptions? options)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        options ??= new TableOptions();
        options.Validate(nameof(options));
        return options;
    }

    /// <summary>Reads the lines that another format was turned into.</summary>
    internal static Table Read(IEnumerable<string> lines, string name, TableOptions options, CancellationToken cancellation)
    {
        using IEnumerator<string> each = lines.GetEnumerator();
        return Read(new TextWindow(new LineSource(each, () => "UTF-8"), name, cancellation), options, cancellation);
    }

    private static Table Read(TextWindow window, TableOptions options, CancellationToken cancellation)
    {
        string top = TopOf(window, SampledCharacters);
        TableLayout layout = LayoutFinder.Find(top, window.Name, options);
        if (layout.Columns.Length == 0 && top.Length >= SampledCharacters)
        {
            top = TopOf(window, SearchedCharacters);
            layout = LayoutFinder.Find(top, window.Name, options);
        }

        if (layout.Columns.Length == 0 && !(options.AllowEmpty && top.Length == window.Text.Length && window.HasEnded))
        {
            throw new DataFormatException(window.Name, null, WhyNoNumbers(top, options));
        }

        layout = RememberedGathering.OptionsFor(layout) is { } asHistory ? LayoutFinder.Find(top, window.Name, asHistory) : layout;

        // Only the last row shows whether a file holds several series, so one that might is read in both ways at once.
        ReadingLog? log = layout.Roles is { } roles ? new ReadingLog(layout, roles) : null;
        DataFormatException? fault = layout.UnknownColumn;
        using var builder = new TableBuilder(layout);
        using (var cells = new CellReader(window, layout.Separator))
        {
            while ((fault is null || log is not null) && cells.MoveNext())
            {
                cancellation.ThrowIfCancellationRequested();
                if (cells.Line >= layout.FirstDataLine)
                {
                    log?.Add(cells);
                    fault ??= builder.Add(cells);
                }
            }
        }

        Table table = (log is null ? null : LongTable.Pivot(log, window.EncodingName, cancellation))
            ?? (fault is null ? StaggeredTable.Align(builder.Finish(window.EncodingName)) : throw fault);
        LongTable.WarnOfStackedSources(table);
        RememberedGathering.WarnOfAnotherStep(table.Layout);
        FormHints.Warn(table);
        return table;
    }

    private static string TopOf(TextWindow window, int characters)
    {
        window.Extend(characters);
        int end = 0;
        for (int lines = 0; end < window.Text.Length && (end < characters || lines < SampledLines) && end < TextWindow.LongestRow;
            lines++)
        {
            end = Math.Min(window.FindLineEnd(end) + 1, window.Text.Length);
            window.Extend(end + 1);
        }

        return window.Text[..end].ToString();
    }

    private static string WhyNoNumbers(string top, TableOptions options) => Cells.Trim(top) switch
    {
        [] => "the file is empty.",
        ['{' or '[', ..] and [.., '}' or ']'] or ['<', ..] => "this looks like JSON, XML or HTML, not a table. Export it as CSV.",
        var text when !text.ContainsAny('\r', '\n') => "there are no numbers, only one line of text such as a header.",
        _ => options.Separator is null
            ? "no row holds a number, whether split at commas, semicolons, tabs, bars or spaces."
            : "no row holds a number. Is TableOptions.Separator right?",
    };
}
