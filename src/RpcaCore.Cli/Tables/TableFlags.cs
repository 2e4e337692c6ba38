using System.CommandLine;
using System.Globalization;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.Cli.Tables;

/// <summary>The flags that say how a table is read.</summary>
/// <param name="forModel">Whether it is read for a model, which knows its angles and totals.</param>
internal sealed class TableFlags(bool forModel = false)
{
    private static readonly (string Word, char Character)[] s_separators =
        [("comma", ','), ("semicolon", ';'), ("tab", '\t'), ("space", ' '), ("bar", '|'), ("colon", ':')];

    private static readonly (string Word, char Character)[] s_marks = [("point", '.'), ("comma", ',')];

    private readonly Option<string[]> _skip =
        Flags.List("--skip", "COLUMN", "Leave out these columns, given by name or by position from 1.");
    private readonly Option<string[]> _labels =
        Flags.List("--labels", "COLUMN", "Carry these columns as labels, even if they hold numbers.");
    private readonly Option<string[]> _numbers =
        Flags.List("--numbers", "COLUMN", "Read these columns as plain data, even if they look like a clock, an ID or a total.");
    private readonly Option<string[]> _angles = Flags.List("--angles", "COLUMN", "Judge these columns as angles that wrap at 360.");
    private readonly Option<string[]> _totals =
        Flags.List("--totals", "COLUMN", "Judge these columns as running totals, by their rise from row to row.");
    private readonly Option<string[]> _missing = Flags.List("--missing", "TEXT", "More spellings of a gap, such as Bad or -9999.");
    private readonly Option<string?> _separator =
        Flags.Text("--separator", "NAME", "A table's separator: comma, semicolon, tab, space, bar or colon.");
    private readonly Option<string?> _decimal =
        Flags.Text("--decimal", "point|comma", "A table's decimal mark, where its numbers do not show it.");
    private readonly Option<string?> _header = Flags.Text("--header", "LINE|none", "The line that names a table's columns.");
    private readonly Option<string?> _sheet = Flags.Text("--sheet", "NAME", "The sheet of a workbook, by name or by position from 1.");
    private readonly Option<string[]> _series =
        Flags.List("--series-column", "COLUMN", "In a file with one reading a row, the columns that name its series.");
    private readonly Option<string[]> _time =
        Flags.List("--time-column", "COLUMN", "The columns that give a reading's time, or name its sample.");
    private readonly Option<string[]> _value =
        Flags.List("--value-column", "COLUMN", "In a file with one reading a row, the column that holds it.");
    private readonly Option<string?> _step =
        Flags.Text("--step", "TIME", "Gather readings into rows that cover this time, such as 30s, 10min, 1h or 1d.");
    private readonly Option<bool> _noPivot = Flags.Switch("--no-pivot", "Keep a table's rows as they are, even if each is one reading.");
    private readonly Option<bool> _transpose =
        Flags.Switch("--transpose", "The table has a sample in each column, and a variable, such as a gene, in each row.");
    private readonly EncodingFlag _encoding = new();

    private Option[] All =>
    [
        _skip, _labels, _numbers, _missing, _encoding.Option, _separator, _decimal, _header, _sheet, _series, _time, _value, _step,
        _noPivot, _transpose, .. forModel ? [] : new Option[] { _angles, _totals },
    ];

    public static string SeparatorWord(char separator) => Array.Find(s_separators, pair => pair.Character == separator).Word;

    public static string MarkWord(char mark) => Array.Find(s_marks, pair => pair.Character == mark).Word;

    public void AddTo(Command command) => command.AddAll(All);

    public void RefuseUnless(CommandRun run, bool isTable) => Array.ForEach(All, option => run.RefuseUnless(isTable, option, "a table"));

    public TableOptions Read(CommandRun run) => new()
    {
        Skip = run.Get(_skip) ?? [],
        Labels = run.Get(_labels) ?? [],
        Numbers = run.Get(_numbers) ?? [],
        Angles = forModel ? [] : run.Get(_angles) ?? [],
        Totals = forModel ? [] : run.Get(_totals) ?? [],
        Missing = run.Get(_missing) ?? [],
        Encoding = _encoding.Read(run),
        Separator = Choose(run, _separator, s_separators),
        DecimalMark = Choose(run, _decimal, s_marks),
        Sheet = run.Get(_sheet),
        SeriesColumns = run.Get(_series) ?? [],
        TimeColumns = run.Get(_time) ?? [],
        ValueColumns = run.Get(_value) ?? [],
        Step = run.Get(_step) is { } step ? ReadStep(step) : null,
        Pivot = !run.Get(_noPivot),
        Transpose = run.Get(_transpose),
        HeaderLine = run.Get(_header) switch
        {
            null => null,
            "none" => 0,
            var text when int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int line) => line,
            var text => throw new UsageException($"--header takes the number of a line, or none, not {UserText.Quoted(text)}."),
        },
    };

    /// <summary>A number of seconds, or of the unit after it. As in other tools for time series, m is the minute.</summary>
    private static TimeSpan ReadStep(string text)
    {
        const double LongestSeconds = 1e10;
        double? seconds = text.Contains(',') ? null : Numeral.Read(text, '.') is { Side: Censoring.None } step
            ? step.Value * Units.Ratio(step.Unit switch { "" => "s", "m" => "min", "d" => "day", var unit => unit }, "s")
            : null;
        return seconds is >= 1e-7 and <= LongestSeconds
            ? TimeSpan.FromTicks((long)Math.Round(seconds.Value * TimeSpan.TicksPerSecond))
            : throw new UsageException($"--step takes a time such as 500ms, 30s, 10min, 1h or 1d, not {UserText.Quoted(text)}.");
    }

    /// <summary>A character is given by its name, or as itself.</summary>
    private static char? Choose(CommandRun run, Option<string?> option, (string Word, char Character)[] choices)
    {
        if (run.Get(option)?.Replace("\\t", "\t", StringComparison.Ordinal) is not { } text)
        {
            return null;
        }

        int index =
            Array.FindIndex(choices, pair => text.Equals(pair.Word, StringComparison.OrdinalIgnoreCase) || text == $"{pair.Character}");
        return index >= 0
            ? choices[index].Character
            : throw new UsageException(
                $"{option.Name} takes one of {string.Join(", ", choices.Select(pair => pair.Word))}, not {UserText.Quoted(text)}.");
    }
}
