using System.Numerics;

namespace RpcaCore.PointClouds;

/// <summary>A box in the grid's local coordinates.</summary>
internal readonly record struct Extent(Vector3 Min, Vector3 Max)
{
    public static Extent Empty => new(new(float.MaxValue), new(float.MinValue));

    public Vector3 Center => (Min + Max) / 2;

    public bool Contains(Vector3 point) => Vector3.GreaterThanOrEqualAll(point, Min) && Vector3.LessThanOrEqualAll(point, Max);

    public Extent With(Vector3 point) => new(Vector3.MinNative(Min, point), Vector3.MaxNative(Max, point));

    public Extent Padded(float margin) => new(Min - new Vector3(margin), Max + new Vector3(margin));
}
