using System.Text.RegularExpressions;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Status;

/// <summary>The states that a logger writes in place of a reading, such as <c>I/O Timeout</c>. They are gaps in either layout.</summary>
internal sealed partial class StatusWords
{
    // A logger has only a few states. A column with more holds text.
    private const int MostInColumn = 20, Longest = 64;

    private readonly Dictionary<TableColumn, HashSet<string>> _words = [];
    private long _count, _firstLine;

    /// <summary>An infinite value, a limit that is not stated and a spreadsheet's #### stand for a value, so they are no gaps.</summary>
    public static bool Includes(ReadOnlySpan<char> cell) => cell is { Length: <= Longest } and not ['#', ..]
        && WordsPattern().IsMatch(cell) && !Cells.IsInfinite(cell) && !Cells.IsUnstatedLimit(cell);

    /// <summary>Whether a cell is a state, of which its column does not have too many.</summary>
    public bool Allows(string cell, TableColumn column) =>
        Includes(cell) && (!_words.TryGetValue(column, out HashSet<string>? words) || words.Count < MostInColumn || words.Contains(cell));

    /// <summary>Counts a cell that was read as a gap, and returns whether its column has not had that word before.</summary>
    public bool Add(string cell, TableColumn column, long line)
    {
        _firstLine = _count++ == 0 ? line : _firstLine;
        return (_words.TryGetValue(column, out HashSet<string>? words) ? words : _words[column] = []).Add(cell);
    }

    /// <summary>The warning of the words so far; null if there were none.</summary>
    public string? Warning() => _count == 0 ? null
        : $"Words in place of a reading were read as gaps in {Wording.Count(_count, "cell")}, from line {_firstLine}: "
            + $"{Wording.List(_words.Values.SelectMany(words => words).Distinct())}. Name them in TableOptions.Missing to accept that.";

    // OSIsoft's PI puts an error's number in brackets before its text.
    [GeneratedRegex(@"^(\[-?[0-9]+\] )?\D+$")]
    private static partial Regex WordsPattern();
}
