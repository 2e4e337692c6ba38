using RpcaCore.IO.Tables.Pivot;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>How one file is laid out, as far as its text has shown. The row parser completes it with what later rows show.</summary>
internal sealed class TableLayout(string fileName, TableOptions options)
{
    public string FileName { get; } = fileName;

    public TableOptions Options { get; } = options;

    public GapSpellings Gaps { get; } = new(options.Missing);

    public Separator Separator { get; set; } = new(',');

    /// <summary>The decimal mark of most columns, or <see cref="DecimalMarks.Unknown"/>.</summary>
    public char Mark { get; set; } = options.DecimalMark ?? DecimalMarks.Unknown;

    public TableColumn[] Columns { get; set; } = [];

    /// <summary>The header's line, or zero.</summary>
    public long HeaderLine { get; set; }

    /// <summary>How readings were gathered into rows, if they were.</summary>
    public PivotSummary? Pivot { get; set; }

    /// <summary>For a transposed table, whether the file's rows have labels that tell them apart; otherwise null.</summary>
    public bool? HasRowNames { get; init; }

    public bool HasNames => HasRowNames ?? (HeaderLine > 0 || Pivot is { Series.Length: > 0 });

    /// <summary>What kind of file it is, where that is not plain text.</summary>
    public string? Format { get; set; }

    /// <summary>The sheet of a workbook.</summary>
    public string? Sheet { get; set; }

    public long FirstDataLine { get; set; } = long.MaxValue;

    /// <summary>The fewest cells in a whole row. Labels and empty columns at its end may be left off.</summary>
    public int RequiredCells { get; set; }

    /// <summary>The count of cells in rows that end with a separator, if all sampled rows do; otherwise zero.</summary>
    public int CellsWithTrailingSeparator { get; set; }

    /// <summary>What was passed over or converted, in phrases.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>Guesses that could be wrong, in sentences that name the remedy.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>The columns' parts, if each row could be one reading of one series.</summary>
    public ReadingRoles? Roles { get; set; }

    /// <summary>The refusal of an option that names no column. It waits, since the name may be that of a series.</summary>
    public DataFormatException? UnknownColumn { get; set; }

    /// <summary>The separator and decimal mark in which to write results.</summary>
    public TableStyle Style
    {
        get
        {
            char mark = Mark != DecimalMarks.Unknown ? Mark : Separator.Character == ';' ? ',' : '.';
            return new(Separator != Separator.None ? Separator.Character : mark == ',' ? ';' : ',', mark);
        }
    }

    /// <summary>Gives a column the unit that its cells show, or the related one that the options ask for.</summary>
    public void SetUnit(TableColumn column, string shown) => column.Unit =
        Options.Units?.FirstOrDefault(pair => pair.Key.Equals(column.Name, StringComparison.OrdinalIgnoreCase)).Value is { } wanted
            && Units.Ratio(shown, wanted) is not null ? wanted : shown;

    /// <summary>Warns of something that an endless stream may bring again and again.</summary>
    public void WarnOnce(string warning)
    {
        const int MostWarnings = 100;
        if (Warnings.Count < MostWarnings && !Warnings.Contains(warning))
        {
            Warnings.Add(warning);
        }
    }

    public DataFormatException Fault(long line, string cause) => new(FileName, $"line {line}", cause);
}
