using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace RpcaCore.IO.Tables.Text;

/// <summary>What the text of a cell looks like.</summary>
internal static partial class Cells
{
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;
    private const string Month = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mär|mai|okt|dez)";

    // Byte order marks turn up inside joined files, NUL pads fixed-width exports, and Ctrl+Z ends DOS files.
    private const string Blanks = " \t\r\n\0\u001A\u00A0\u2009\u200B\u200E\u200F\u202F\u3000\uFEFF";

    private static readonly SearchValues<char> s_ruleCharacters = SearchValues.Create("-=+:|_ \t");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<char> Trim(ReadOnlySpan<char> cell) =>
        cell is [> ' ' and < '\u007F', ..] and [.., > ' ' and < '\u007F'] ? cell : cell.Trim(Blanks);

    /// <summary>Whether a line is only a rule under a header, or a Markdown code fence.</summary>
    public static bool IsDecoration(ReadOnlySpan<char> line) =>
        line is ['-' or '=' or '+' or '|' or '_' or ':' or '`', ..]
        && (line.StartsWith("```")
            || (!line.ContainsAnyExcept(s_ruleCharacters) && (line.IndexOf("---") >= 0 || line.IndexOf("===") >= 0)));

    /// <summary>The length of the comment mark that opens a cell, or zero. A spreadsheet's error, such as #SPILL!, has none.</summary>
    public static int CommentMark(ReadOnlySpan<char> cell) => cell switch
    {
        ['#', >= 'A' and <= 'Z', .., '!' or '?'] when !cell.Contains(' ') => 0,
        ['#', ..] => cell.Length - cell.TrimStart('#').Length,
        ['/', '/', ..] => 2,
        ['%', ..] => 1,
        _ => 0,
    };

    /// <summary>Whether a first cell that opens with a comment mark could also be a label, as "#12" could.</summary>
    public static bool CouldBeLabel(ReadOnlySpan<char> cell) =>
        cell is ['#', not ('#' or ' ' or '\t'), ..] or ['%', not '%', ..] && !IsTime(cell[1..]);

    /// <summary>Whether a cell is the hashes that a spreadsheet shows where a value does not fit.</summary>
    public static bool IsOverflow(ReadOnlySpan<char> cell) => cell.Length > 3 && !cell.ContainsAnyExcept('#');

    public static bool IsTime(ReadOnlySpan<char> cell) => cell.Length is >= 4 and <= 48 && TimePattern().IsMatch(cell);

    public static bool StartsWithMonth(ReadOnlySpan<char> cell) => MonthPattern().IsMatch(cell);

    /// <summary>Whether a cell under a column's name looks like its unit.</summary>
    public static bool IsUnit(ReadOnlySpan<char> cell) => cell.Length <= 32 && UnitPattern().IsMatch(cell);

    /// <summary>Whether a cell says that a value is below a limit of detection, but not what the limit is.</summary>
    public static bool IsUnstatedLimit(ReadOnlySpan<char> cell) => cell.Length <= 16 && UnstatedLimitPattern().IsMatch(cell);

    public static bool IsInfinite(ReadOnlySpan<char> cell) => cell.Contains('∞')
        || (cell.TrimStart("+-") is var word
            && (word.Equals("inf", StringComparison.OrdinalIgnoreCase) || word.Equals("infinity", StringComparison.OrdinalIgnoreCase)));

    /// <summary>Whether a column's name is one for a clock or calendar.</summary>
    public static bool NamesTime(ReadOnlySpan<char> name) => name.Length <= 48 && TimeNamePattern().IsMatch(name);

    /// <summary>Whether a column's name is one for a point in time. Unlike "time" or "hours", it cannot be a measured duration.</summary>
    public static bool NamesCalendar(ReadOnlySpan<char> name) => NamesTime(name) && CalendarNamePattern().IsMatch(name);

    /// <summary>Whether a column's name is one for a running number.</summary>
    public static bool NamesCounter(ReadOnlySpan<char> name) => name.Length <= 48 && CounterNamePattern().IsMatch(name);

    /// <summary>Whether a column's name is one for identifiers or remarks, which are labels even if they are digits.</summary>
    public static bool NamesLabel(ReadOnlySpan<char> name) => name.Length <= 48 && LabelNamePattern().IsMatch(name);

    /// <summary>Whether a label marks a row that sums up the others.</summary>
    public static bool NamesSummary(ReadOnlySpan<char> label) =>
        label is [>= 'A', _, _, ..] && label.Length <= 16 && SummaryPattern().IsMatch(label);

    [GeneratedRegex(
        @"^([a-z]{2,9}\.?,? )?([0-9]{1,4}([-/.])[0-9]{1,2}[-/.][0-9]{1,4}|[0-9]{4}[-/][0-9]{1,2}$|[0-9]{1,2}/[0-9]{4}$|[0-9]{8}[T_ ][0-9]"
        + @"|-?[0-9]+:[0-9]{2}|[0-9]{1,4}\.?[- /]?" + Month + "|" + Month + @"[a-z]*\.?[- /]+[0-9])", AnyCase)]
    private static partial Regex TimePattern();

    [GeneratedRegex("^(" + Month + "|[ap]m$|st$|nd$|rd$|th$)", AnyCase)]
    private static partial Regex MonthPattern();

    [GeneratedRegex(
        @"^([\[(].*[\])]|.*[°%²³µμ℃].*|\w{1,4}/\w{1,4}|[-1]|[Uu]nits?|(?i:deg ?[cfk]?|rpm|pp[mb]|psi[ag]?|m?bar[ag]?|sec|min"
        + @"|utc|ts|rn|smp|avg|yyyy.*|dd.mm.*|hh:mm.*|eur|usd|pcs|counts?|volts?|amps?)"
        + @"|[kmcnuhMG]?(m[23]?|g|s|h|l|L|t|A|V|W|Wh|VA|Pa|Hz|N|Nm|J|K|C|F|dB|mol|rad))$",
        RegexOptions.ExplicitCapture)]
    private static partial Regex UnitPattern();

    [GeneratedRegex(
        @"^(((unix|utc|local|gps|elapsed|posix)[-_ ]?)?(time[-_ ]?stamp|date[-_ /]?time|time|date|epoch)|t|ts|day|week|month|year|hours?"
        + @"|minutes?|seconds?|millis|elapsed|zeit|zeitstempel|datum|temps|fecha|x_value)"
        + @"([-_ /](s|ms|us|ns|sec|min|h|utc|unix)| ?[\[(].*[\])])?$",
        AnyCase)]
    private static partial Regex TimeNamePattern();

    [GeneratedRegex(@"^(n\.?d\.?|b[dq]l|<? ?(lo[dq]|m?dl|rl))$", AnyCase)]
    private static partial Regex UnstatedLimitPattern();

    [GeneratedRegex("dat[eu]|stamp|stempel|fecha|year|month|x_value", AnyCase)]
    private static partial Regex CalendarNamePattern();

    [GeneratedRegex(
        @"^(#|n|i|no\.?|nr\.?|№|idx|index|unnamed: 0|(row|line|sample|record|frame|scan|step|seq|sequence|counter|obs|observation|cycle)"
        + @"[-_ ]?(#|no\.?|nr\.?|num|number|index)?)$", AnyCase)]
    private static partial Regex CounterNamePattern();

    [GeneratedRegex(@"^((.*[-_ .])?id|(?-i:.*[a-z]I[dD])|name|label|key|serial([-_ ]?(no\.?|number))?|comments?|remarks?|notes?)$",
        AnyCase)]
    private static partial Regex LabelNamePattern();

    [GeneratedRegex(
        @"^((grand |sub-?)?totals?|sum|summe|gesamt|average|avg|mean|mittelwert|median|min(imum)?|max(imum)?|std\.? ?(dev)?):?$", AnyCase)]
    private static partial Regex SummaryPattern();
}
