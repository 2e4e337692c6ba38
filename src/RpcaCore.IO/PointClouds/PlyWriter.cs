using System.Text;
using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>Writes points as binary PLY.</summary>
public static class PlyWriter
{
    private const double MostRounding = 1e-5;

    /// <summary>
    /// Writes floats, which every viewer reads, unless that would move a point by more than 1e-5. Survey coordinates get doubles.
    /// </summary>
    public static void Write(Stream stream, ReadOnlySpan<Point3> points)
    {
        ArgumentNullException.ThrowIfNull(stream);
        bool wide = NeedsDoubles(points);
        string type = wide ? "double" : "float";
        using BinaryWriter writer = new(stream, Encoding.ASCII, leaveOpen: true);
        writer.Write($"ply\nformat binary_little_endian 1.0\nelement vertex {points.Length}\n".AsSpan());
        writer.Write($"property {type} x\nproperty {type} y\nproperty {type} z\nend_header\n".AsSpan());
        foreach (Point3 point in points)
        {
            foreach (double coordinate in (ReadOnlySpan<double>)[point.X, point.Y, point.Z])
            {
                if (wide)
                {
                    writer.Write(coordinate);
                }
                else
                {
                    writer.Write((float)coordinate);
                }
            }
        }
    }

    private static bool NeedsDoubles(ReadOnlySpan<Point3> points)
    {
        foreach (Point3 point in points)
        {
            if (Rounds(point.X) || Rounds(point.Y) || Rounds(point.Z))
            {
                return true;
            }
        }

        return false;

        static bool Rounds(double value) => Math.Abs((float)value - value) > MostRounding;
    }
}
