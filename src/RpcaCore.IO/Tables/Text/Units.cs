namespace RpcaCore.IO.Tables.Text;

/// <summary>Relates units that differ by a prefix, as dashboards change them from cell to cell.</summary>
internal static class Units
{
    private static readonly HashSet<string> s_bases =
    [
        "W", "Wh", "VA", "VAh", "var", "VAr", "VAR", "varh", "V", "A", "Ah", "Hz", "Pa", "bar", "g", "m", "s", "l", "J", "N", "Nm", "Ω",
        "ohm", "F", "H", "S", "T", "B", "b", "bit", "bps", "mol", "M", "eV", "Bq", "Sv", "Gy", "lx", "lm",
    ];

    // Elsewhere these letters are no prefix: a dB is not a tenth of a byte.
    private static readonly HashSet<string> s_basesOfSmallPrefixes = ["m", "l", "g", "Pa"];

    /// <summary>What a number in one unit is multiplied by to be in another; null if they measure different things.</summary>
    public static double? Ratio(string from, string to) =>
        from == to ? 1 : (Split(from), Split(to)) is var (source, target) && source.Base == target.Base ? source.Size / target.Size : null;

    /// <summary>The unit without its prefix, and how many of those it is. An unknown unit is its own base.</summary>
    public static (string Base, double Size) Split(string unit)
    {
        int slash = unit.IndexOf('/') is >= 0 and var found ? found : unit.Length;
        (string head, double size) = SplitHead(unit[..slash].Replace('L', 'l').Replace('\u2126', 'Ω').Replace("Ohm", "ohm"));
        return (head + unit[slash..].Replace('L', 'l'), size);
    }

    /// <summary>What a count is multiplied by where it is shortened, as in <c>1.2k</c> or <c>3 Mil</c>.</summary>
    public static double? Multiplier(string unit) => unit switch
    {
        "k" or "K" => 1e3,
        "M" or "Mil" => 1e6,
        "G" or "B" or "Bil" => 1e9,
        "T" or "Tri" => 1e12,
        _ => null,
    };

    /// <summary>The product as decimal arithmetic gives it, so that 1.022 kW is 1022 W exactly.</summary>
    public static double Scale(double value, double ratio) =>
        Math.Abs(value) is > 1e-6 and < 1e12 && ratio is >= 1e-6 and <= 1e15 && (double)(decimal)value == value
            ? (double)((decimal)value * (decimal)ratio)
            : value * ratio;

    private static (string Base, double Size) SplitHead(string unit) => unit switch
    {
        "sec" or "secs" => ("s", 1),
        "min" or "mins" => ("s", 60),
        "h" or "hr" or "hrs" or "hour" or "hours" => ("s", 3600),
        "day" or "days" => ("s", 86_400),
        "t" => ("g", 1e6),
        "ppb" => ("ppm", 1e-3),
        _ when s_bases.Contains(unit) => (unit, 1),
        ['K' or 'M' or 'G' or 'T' or 'P', 'i', 'B' or 'b'] => (unit[2..], Math.Pow(1024, "KMGTP".IndexOf(unit[0]) + 1)),
        ['d' or 'c' or 'h', .. var rest] when s_basesOfSmallPrefixes.Contains(rest) =>
            (rest, unit[0] switch { 'd' => 0.1, 'c' => 0.01, _ => 100 }),
        [var prefix, .. var rest] when s_bases.Contains(rest) && SizeOf(prefix) is { } size => (rest, size),
        _ => (unit, 1),
    };

    private static double? SizeOf(char prefix) => prefix switch
    {
        'p' => 1e-12,
        'n' => 1e-9,
        'u' or '\u00B5' or '\u03BC' => 1e-6,
        'm' => 1e-3,
        'k' or 'K' => 1e3,
        'M' => 1e6,
        'G' => 1e9,
        'T' => 1e12,
        _ => null,
    };
}
