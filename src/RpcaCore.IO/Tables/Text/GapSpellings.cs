using System.Globalization;

namespace RpcaCore.IO.Tables.Text;

/// <summary>The ways in which a table says that a value is missing.</summary>
internal sealed class GapSpellings
{
    private static readonly string[] s_usual =
    [
        "", "NaN", "-NaN", "+NaN", "NaN(ind)", "-NaN(ind)", "NA", "N/A", "N.A.", "<NA>", "NaT", "null", "(null)", "None", "nil", "missing",
        @"\N", "undefined", "unavailable",
        "-", "--", "---", "\u2013", "\u2014", "?", ".", "$-", "$ -",
        "#N/A", "#N/A N/A", "#NA", "#NV", "#N/D", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!", "#WERT!", "#ZAHL!",
    ];

    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> _words;
    private readonly double[] _values;

    public GapSpellings(IReadOnlyList<string> more)
    {
        _words = s_usual.Concat(more.Select(text => text.Trim())).ToHashSet(StringComparer.OrdinalIgnoreCase)
            .GetAlternateLookup<ReadOnlySpan<char>>();
        _values = [.. more.Select(ValueOf).Where(double.IsFinite)];
    }

    public bool Contains(ReadOnlySpan<char> cell) => _words.Contains(cell);

    /// <summary>Whether a number stands for a gap, however it is spelled: -9999 also covers -9999.00.</summary>
    public bool Contains(double value) => _values.Length > 0 && _values.AsSpan().Contains(value);

    private static double ValueOf(string text) =>
        double.TryParse(text.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;
}
