using System.Globalization;
using System.Text.RegularExpressions;

namespace RpcaCore.IO.Tables.Text;

/// <summary>Reads dates and times as people and programs write them.</summary>
internal static partial class Clock
{
    public const double SecondsInDay = 86_400;

    private const DateTimeStyles Styles =
        DateTimeStyles.AdjustToUniversal | DateTimeStyles.AssumeUniversal | DateTimeStyles.NoCurrentDateDefault;

    private static readonly DateTimeFormatInfo s_dayFirst = DayFirst();
    private static readonly string[] s_compact =
    [
        "yyyyMMdd", "yyyyMMddHHmmss", "yyyyMMdd'T'HHmmssK", "yyyyMMdd_HHmmss", "yyyyMMdd HHmmss", "yyyyMMdd HH:mm:ss", "yyyyMMdd HH:mm",
        "yyyy-MM-dd_HH-mm-ss",
    ];

    /// <summary>The time in UTC, where the text names no zone as if it were. A time of day alone falls in the year 1.</summary>
    public static DateTime? Read(string text, bool dayFirst)
    {
        DateTimeFormatInfo order = dayFirst ? s_dayFirst : DateTimeFormatInfo.InvariantInfo;
        return DateTime.TryParse(text, order, Styles, out DateTime time)
            || DateTime.TryParse(OrnamentPattern().Replace(text, " "), order, Styles, out time)
            || DateTime.TryParseExact(text, s_compact, order, Styles, out time) ? time : null;
    }

    /// <summary>The seconds in a time such as 36:15:00 or -0:00:02, whose hours need not stop at 24.</summary>
    public static double? Elapsed(string text) => ElapsedPattern().Match(text) is { Success: true, Groups: var parts }
        ? (text[0] == '-' ? -1 : 1) * ((3600.0 * Whole(parts[1].Value)) + (60 * Whole(parts[2].Value))
            + Numeral.Read("0" + parts[3].Value.Replace(',', '.'), '.')?.Value)
        : null;

    /// <summary>Writes what <see cref="Elapsed"/> reads.</summary>
    public static string Spell(TimeSpan span) => string.Create(
        CultureInfo.InvariantCulture,
        $"{(span.Ticks < 0 ? "-" : "")}{Math.Abs(span.Ticks / TimeSpan.TicksPerHour):00}"
        + $"{new DateTime(Math.Abs(span.Ticks % TimeSpan.TicksPerHour)):':'mm:ss.FFFFFFF}");

    /// <summary>The distance from UTC that a time states, if it does.</summary>
    public static TimeSpan? Zone(string text) => ZonePattern().Match(text) switch
    {
        { Success: false } => null,
        { Groups: var parts } when !parts["sign"].Success => TimeSpan.Zero,
        { Groups: var parts } => TimeSpan.FromMinutes(
            (parts["sign"].Value == "-" ? -1 : 1) * ((60 * Whole(parts["hours"].Value)) + Whole("0" + parts["minutes"].Value))),
    };

    /// <summary>The short name of a zone that ends a time, such as CEST; empty if there is none.</summary>
    public static ReadOnlySpan<char> ZoneName(string text) =>
        text.AsSpan(text.LastIndexOf(' ') + 1) is { Length: 3 or 4 } last && last[^1] is 'T' or 'Z'
            && !last.ContainsAnyExceptInRange('A', 'Z') ? last : [];

    /// <summary>
    /// Whether one name is the summer time of another, as CEST is of CET, EDT of EST and BST of GMT. One place has only these two, so
    /// their distances from UTC, which the names leave in doubt, are not needed.
    /// </summary>
    public static bool IsSummerOf(string name, string other) => name switch
    {
        [.. var stem, 'D', 'T'] => other == stem + "ST",
        "BST" or "IST" => other == "GMT",
        [.. var stem, 'S', var last] => other == stem + last,
        _ => false,
    };

    /// <summary>Whether a cell is a time from which no digit was cut.</summary>
    public static bool IsWhole(string text) =>
        Cells.IsTime(text) && text is not [.., '-' or ':', >= '0' and <= '9'] && (Read(text, false) ?? Read(text, true)) is not null;

    /// <summary>
    /// Whether a number could count the seconds, or their thousandths or smaller parts, from 1970 to a year of this century.
    /// </summary>
    public static bool IsUnixTime(double value) => value >= 9e8 && value / UnixCountsInSecond(value) < 4.1e9;

    public static double UnixCountsInSecond(double value) => Math.Pow(1000, Math.Floor(Math.Log10(value / 9e8) / 3));

    private static int Whole(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    private static DateTimeFormatInfo DayFirst()
    {
        var order = (DateTimeFormatInfo)DateTimeFormatInfo.InvariantInfo.Clone();
        order.ShortDatePattern = "dd/MM/yyyy";
        return DateTimeFormatInfo.ReadOnly(order);
    }

    [GeneratedRegex(@"^-?([0-9]{1,6}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))?$")]
    private static partial Regex ElapsedPattern();

    // Kibana's @, JavaScript's GMT before an offset, and the name of a zone.
    [GeneratedRegex(@" @ | GMT(?=[+-])| \(.*\)$| (UTC|[A-Z]{2,3}T|MES?Z)$| ?\[[\w/]+\]$")]
    private static partial Regex OrnamentPattern();

    [GeneratedRegex(@":[0-9.,]+ ?((GMT)?(?<sign>[+-])(?<hours>[01][0-9]):?(?<minutes>[0-9]{2})?|Z|UTC)", RegexOptions.ExplicitCapture)]
    private static partial Regex ZonePattern();
}
