using System.Numerics;

namespace RpcaCore;

/// <summary>
/// Where a picture lies against the common view. What that view has x pixels to the right of its centre and y below it, the picture
/// has at (<see cref="Xx"/> x + <see cref="Xy"/> y + <see cref="Dx"/>, <see cref="Yx"/> x + <see cref="Yy"/> y + <see cref="Dy"/>)
/// from its own.
/// </summary>
public readonly record struct PicturePose
{
    /// <summary>False for a picture that matches the others nowhere. It is left where it is.</summary>
    public bool IsAligned { get; internal init; }

    /// <summary>How far the common centre lies to the right in this picture, in pixels.</summary>
    public double Dx => Map.M31;

    /// <summary>How far it lies below.</summary>
    public double Dy => Map.M32;

    /// <summary>The turn in degrees, clockwise on the screen.</summary>
    public double Angle => double.RadiansToDegrees(Math.Atan2(Yx - Xy, Xx + Yy));

    /// <summary>The first entry of the linear map's first row.</summary>
    public double Xx => Map.M11;

    /// <summary>The second entry of its first row.</summary>
    public double Xy => Map.M21;

    /// <summary>The first entry of its second row.</summary>
    public double Yx => Map.M12;

    /// <summary>The second entry of its second row.</summary>
    public double Yy => Map.M22;

    /// <summary>The correlation of its edges with those of the others, up to 1. An unrelated picture reaches about 0.1.</summary>
    public double Match { get; internal init; }

    /// <summary>From the common view to the picture, in pixels from their centres.</summary>
    internal Matrix3x2 Map { get; init; }
}
