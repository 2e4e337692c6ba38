using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>Reads KITTI's scans, which have no header: x, y, z and reflectance as little-endian floats.</summary>
internal static class KittiReader
{
    public static Point3[] Read(ReadOnlySpan<byte> content, string fileName)
    {
        // nuScenes adds the ring's number as a fifth float, and only the name says so.
        int stride = sizeof(float) * (fileName.EndsWith(".pcd.bin", StringComparison.OrdinalIgnoreCase) ? 5 : 4);
        if (content.Length % stride != 0)
        {
            throw new DataFormatException(
                fileName,
                $"byte {content.Length}",
                $"the file ends within a point of {stride} bytes; it was cut short, or is not in KITTI's format.");
        }

        Point3[] points = CloudLimits.NewPoints(content.Length / stride, fileName);
        BinaryPoints.Read(content, [AxisAt(0), AxisAt(4), AxisAt(8)], points);
        return points;

        BinaryPoints.Axis AxisAt(int offset) => new(new('F', sizeof(float)), offset, stride);
    }
}
