using System.Globalization;
using System.Text.RegularExpressions;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Status;

/// <summary>Which codes of a reading's quality mark it as bad. Systems differ, and the usual code shows which one it is.</summary>
/// <param name="isCertain">Whether the column's name can only mean a quality. A status of 0 or 1 may as well be a valve's.</param>
internal sealed partial class QualityCodes(bool isCertain)
{
    // OPC DA has bad codes below 64, and good ones from 192. OPC UA sets the highest of 32 bits, or the next for a doubt.
    private const double OpcUncertain = 64, OpcGood = 192, UaUncertain = 1L << 30, UaBad = 1L << 31;

    private static readonly double[] s_goodCodes = [OpcGood, 0, 1, 100];

    private readonly long[] _counts = new long[s_goodCodes.Length];
    private long _seen;
    private double? _good;

    /// <summary>Takes a cell, which came this many times, as evidence of the system.</summary>
    public void Observe(ReadOnlySpan<char> cell, long times = 1)
    {
        if (Code(cell) is not double code)
        {
            return;
        }

        _seen += times;
        if (Array.IndexOf(s_goodCodes, code) is >= 0 and var index)
        {
            _counts[index] += times;
        }

        // Zero is bad wherever 192 is good, even if it is the commoner.
        int usual = Array.FindIndex(_counts, count => count * 2 > _seen);
        _good = usual == 0 || (isCertain && _counts[0] > 0) ? OpcGood : isCertain && usual > 0 ? s_goodCodes[usual] : null;
    }

    /// <summary>Whether a cell marks its reading as bad; null if it is no code of the system.</summary>
    public bool? IsBad(ReadOnlySpan<char> cell) => Code(cell) is not double code
        ? (cell.StartsWith("bad", StringComparison.OrdinalIgnoreCase) || (isCertain && FailurePattern().IsMatch(cell)) ? true
            : SoundPattern().IsMatch(cell) || (isCertain && AssentPattern().IsMatch(cell)) ? false
            : null)
        : (_good, code) switch
        {
            (OpcGood, >= 0 and <= byte.MaxValue) => code < OpcUncertain,
            (0, >= 0 and < 16) => code > 0,
            (0, >= UaBad or <= -UaUncertain) => true,
            (0, 16 or >= UaUncertain) => false,
            (1, >= 0 and <= 9) => code is 0 or 4 or 9,
            (100, >= 0 and <= 100) => code == 0,
            _ => null,
        };

    /// <summary>The warning of readings that these columns marked; a stream has no count.</summary>
    public static string Warning(IReadOnlyList<string> columns, long? count) =>
        $"{Wording.List(columns)} {(columns.Count == 1 ? "marks" : "mark")} "
        + $"{(count is long readings ? Wording.Count(readings, "reading") : "readings")} as bad, which became gaps. "
        + $"To keep them, name {(columns.Count == 1 ? "that column" : "those columns")} in TableOptions.Skip.";

    private static double? Code(ReadOnlySpan<char> cell) => cell switch
    {
        ['0', 'x' or 'X', .. var digits] =>
            uint.TryParse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out uint bits) ? bits : null,
        _ when long.TryParse(WithoutZeroFraction(cell), CultureInfo.InvariantCulture, out long code) => code,
        _ => (Numeral.Read(cell, '.') ?? Numeral.Read(cell, ',')) is { Side: Censoring.None, Unit: "", Value: var number }
            && double.IsInteger(number) ? number : null,
    };

    private static ReadOnlySpan<char> WithoutZeroFraction(ReadOnlySpan<char> cell) =>
        cell.TrimEnd('0') is [.. var whole, '.' or ','] ? whole : cell;

    [GeneratedRegex("^(good|uncertain)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SoundPattern();

    [GeneratedRegex(
        "^(ok|valid|true|gut|unsicher|questionable|suspect|doubtful|substituted|estimated)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex AssentPattern();

    [GeneratedRegex(
        "fail|fault|error|invalid|timeout|offline|not connected|out of service|schlecht|^(false|nok)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex FailurePattern();
}
