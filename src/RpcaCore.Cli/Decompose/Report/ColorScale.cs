using System.Globalization;
using System.Numerics;

namespace RpcaCore.Cli.Decompose.Report;

/// <summary>
/// The colours of values: blue at <see cref="Reach"/> below the centre, pale at it, red as far above, and grey for a gap.
/// </summary>
internal readonly record struct ColorScale(double Center, double Reach)
{
    private const int Samples = 20_000;
    private const double ClippedShare = 0.005;

    private static readonly Vector3 s_low = new(33, 92, 168), s_middle = new(240, 238, 233), s_high = new(190, 35, 40),
        s_gap = new(110, 110, 110);

    /// <summary>The scale that spans nearly all of L, or of one column. Outliers saturate, or they would wash out all else.</summary>
    public static ColorScale Spanning<T>(MatrixParts<T> parts, int? column = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new Random(1);
        List<double> lowRank = [], data = [];
        for (int sample = 0; sample < Samples; sample++)
        {
            (double whole, double low, _) = parts[random.Next(parts.Rows), column ?? random.Next(parts.Columns)];
            data.Add(whole);
            lowRank.Add(low);
        }

        ColorScale scale = Spanning(lowRank, ClippedShare), ofData = Spanning(data, clipped: 0);
        return scale.Reach > 1e-3 * Math.Min(ofData.Reach, Math.Abs(scale.Center)) ? scale
            : scale with { Reach = ofData.Reach > 0 ? ofData.Reach : Math.Max(1, Math.Abs(scale.Center)) };
    }

    public string Legend =>
        $"M and L run from blue at {Show(Center - Reach)} to red at {Show(Center + Reach)}; "
        + $"S runs from {Show(-Reach)} to {Show(Reach)}. Gaps are grey.";

    /// <summary>A value to the precision that the scale makes visible.</summary>
    public string Show(double value) => Reach is >= 1e-4 and < 1e9
        ? value.ToString($"N{Math.Max(0, 2 - (int)Math.Floor(Math.Log10(Reach)))}", CultureInfo.InvariantCulture)
        : value.ToString("G4", CultureInfo.InvariantCulture);

    /// <summary>Paints a distance from the centre.</summary>
    public void Paint(double distance, Span<byte> rgb)
    {
        float share = (float)Math.Clamp(distance / Reach, -1, 1);
        Vector3 color = float.IsNaN(share) ? s_gap : Vector3.Lerp(s_middle, share < 0 ? s_low : s_high, Math.Abs(share));
        (rgb[0], rgb[1], rgb[2]) = ((byte)color.X, (byte)color.Y, (byte)color.Z);
    }

    private static ColorScale Spanning(List<double> values, double clipped)
    {
        double[] sorted = [.. values.Where(double.IsFinite).DefaultIfEmpty().Order()];
        int margin = (int)(clipped * sorted.Length);
        (double low, double high) = (sorted[margin] / 2, sorted[^(margin + 1)] / 2);
        return new(low + high, high - low);
    }
}
