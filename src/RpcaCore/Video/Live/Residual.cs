using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Video.Live;

/// <summary>
/// A frame less the background, as a change of brightness and two of hue. Hue is compared at equal brightness, so shade leaves it alone.
/// </summary>
internal readonly struct Residual
{
    /// <summary>Added to both sides of a ratio of levels, which near black would be all noise.</summary>
    public const float Dark = 8;

    /// <summary>Brighter.</summary>
    public readonly Vector<float> Y;

    /// <summary>More red than blue.</summary>
    public readonly Vector<float> U;

    /// <summary>More green than magenta.</summary>
    public readonly Vector<float> V;

    /// <summary>The background's brightness.</summary>
    public readonly Vector<float> Level;

    /// <summary>The frame's brightness over the background's.</summary>
    public readonly Vector<float> Ratio;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Residual(Colors seen, Colors expected)
    {
        Vector<float> level = expected.Brightness, brightness = seen.Brightness;
        Level = Vector.MaxNative(level, Vector<float>.Zero);
        Y = brightness - level;
        Ratio = (Vector.MaxNative(brightness, Vector<float>.Zero) + new Vector<float>(Dark)) / (Level + new Vector<float>(Dark));

        // A dark background's hue is too uncertain to scale up far.
        Colors hue = seen - (expected * Vector.MinNative(Ratio, new(1.25f)));
        U = (hue.Red - hue.Blue) * 0.70710678f;
        V = (hue.Green + hue.Green - hue.Red - hue.Blue) * 0.40824829f;
    }
}
