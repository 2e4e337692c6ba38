using System.Globalization;

namespace RpcaCore.Video;

/// <summary>How far from the background a pixel must be to count as foreground. The default is <see cref="Auto"/>.</summary>
public readonly record struct MaskThreshold
{
    private const double RosinCode = -1;

    private MaskThreshold(double code) => Code = code;

    /// <summary>Each pixel's own threshold, from its noise.</summary>
    public static MaskThreshold Auto => default;

    /// <summary>Rosin's unimodal threshold: one for each frame, at the corner of the histogram of its residuals.</summary>
    public static MaskThreshold Rosin => new(RosinCode);

    /// <summary>The value of a <see cref="Fixed"/> threshold, else null.</summary>
    public double? Level => Code > 0 ? Code : null;

    /// <summary>The form in which it is saved: 0 for auto, -1 for Rosin, else the level.</summary>
    internal double Code { get; }

    /// <summary>One threshold for all pixels and frames.</summary>
    /// <param name="level">In the unit of the input's samples: above 0, and at most 65535.</param>
    public static MaskThreshold Fixed(double level) => level is > 0 and <= ushort.MaxValue
        ? new(level)
        : throw new ArgumentOutOfRangeException(nameof(level), level, "A threshold must be above 0 and at most 65535.");

    /// <summary>"auto", "rosin" or the number.</summary>
    public override string ToString() => Level?.ToString(CultureInfo.InvariantCulture) ?? (this == Rosin ? "rosin" : "auto");

    internal static MaskThreshold FromCode(double code) => code switch { 0 => Auto, RosinCode => Rosin, _ => Fixed(code) };
}
