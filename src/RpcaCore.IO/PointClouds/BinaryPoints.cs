using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>Reads points whose coordinates lie at even steps in a run of bytes.</summary>
internal static class BinaryPoints
{
    /// <summary>Where one coordinate of every point is.</summary>
    public readonly record struct Axis(CloudScalar Type, long Offset, long Stride);

    /// <param name="data">Enough bytes for all the points.</param>
    /// <param name="axes">X, Y and Z.</param>
    /// <param name="points">Receives the points.</param>
    /// <param name="bigEndian">The byte order.</param>
    public static void Read(ReadOnlySpan<byte> data, Axis[] axes, Span<Point3> points, bool bigEndian = false)
    {
        (Axis x, Axis y, Axis z) = (axes[0], axes[1], axes[2]);
        for (int point = 0; point < points.Length; point++)
        {
            points[point] = new(Value(data, x, point), Value(data, y, point), Value(data, z, point));
        }

        double Value(ReadOnlySpan<byte> bytes, Axis axis, int point) =>
            axis.Type.Read(bytes[(int)(axis.Offset + (point * axis.Stride))..], bigEndian);
    }
}
