using System.Globalization;
using System.Text;
using RpcaCore.PointClouds;

namespace RpcaCore.IO.Tests.PointClouds;

/// <summary>Writes points in every form that is read, with other fields before, between and after the coordinates.</summary>
internal static class CloudFiles
{
    /// <summary>Each name says what <see cref="Write"/> makes of it.</summary>
    public static TheoryData<string> Names { get; } =
    [
        "ascii.pcd", "binary.pcd", "binary_compressed.pcd", "ascii.ply", "binary_little_endian.ply", "binary_big_endian.ply",
        "kitti.bin", "nuscenes.pcd.bin", "named.csv", "bare.xyz",
    ];

    public static byte[] Write(string name, Point3[] points) => name.Split('.') switch
    {
        [var data, "pcd"] => Pcd(data, points),
        [var format, "ply"] => Ply(format, points),
        [_, "bin"] => [.. points.SelectMany(point => Floats(point.X, point.Y, point.Z, 0.5))],
        [_, "pcd", "bin"] => [.. points.SelectMany(point => Floats(point.X, point.Y, point.Z, 0.5, 31))],
        [_, "csv"] => Text($"Intensity;Z;x;Y\n{Lines(points, point => $"7;{point.Z};{point.X};{point.Y}")}"),
        _ => Text(Lines(points, point => $"{point.X} {point.Y} {point.Z} 255")),
    };

    public static byte[] Text(string text) => Encoding.UTF8.GetBytes(text);

    private static byte[] Pcd(string data, Point3[] points)
    {
        int height = points.Length % 2 == 0 ? 2 : 1;
        byte[] header = Text(
            "# .PCD v0.7\nVERSION 0.7\nFIELDS ring x y normal z\nSIZE 2 4 8 4 4\nTYPE U F F F F\nCOUNT 1 1 1 3 1\n"
            + $"WIDTH {points.Length / height}\nHEIGHT {height}\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {points.Length}\nDATA {data}\n");
        Func<Point3, byte[]>[] fields =
        [
            _ => [10, 0], point => Floats(point.X), point => BitConverter.GetBytes(point.Y), _ => Floats(0, 0, 1), point => Floats(point.Z),
        ];
        byte[] byField = [.. fields.SelectMany(field => points.SelectMany(field))], packed = Pack(byField);
        return data switch
        {
            "ascii" => [.. header, .. Text(Lines(points, point => $"10 {point.X} {point.Y} 0 0 1 {point.Z}"))],
            "binary" => [.. header, .. points.SelectMany(point => fields.SelectMany(field => field(point)))],
            _ => [.. header, .. BitConverter.GetBytes(packed.Length), .. BitConverter.GetBytes(byField.Length), .. packed],
        };
    }

    private static byte[] Ply(string format, Point3[] points)
    {
        byte[] header = Text(
            $"ply\nformat {format} 1.0\ncomment a face comes first\nelement face 1\nproperty list uchar int vertex_indices\n"
            + $"element vertex {points.Length}\nproperty uchar red\nproperty float z\nproperty double y\nproperty float32 x\nend_header\n");
        byte[] Ordered(byte[] number) => format == "binary_big_endian" ? [.. Enumerable.Reverse(number)] : number;
        byte[] Vertex(Point3 point) =>
            [200, .. Ordered(Floats(point.Z)), .. Ordered(BitConverter.GetBytes(point.Y)), .. Ordered(Floats(point.X))];
        return format == "ascii"
            ? [.. header, .. Text($"3 0 0 0\n{Lines(points, point => $"200 {point.Z} {point.Y} {point.X}")}")]
            : [.. header, 3, .. new byte[12], .. points.SelectMany(Vertex)];
    }

    /// <summary>LZF by brute force: the longest match in the last 300 bytes, or else one literal.</summary>
    private static byte[] Pack(byte[] data)
    {
        List<byte> packed = [];
        for (int at = 0, length; at < data.Length; at += length)
        {
            (length, int back) = Enumerable.Range(0, Math.Min(at, 300))
                .Select(back => (Math.Min(264, data.AsSpan(at).CommonPrefixLength(data.AsSpan(at - back - 1))), back))
                .DefaultIfEmpty()
                .Max();
            length = length < 3 ? 1 : length;
            packed.AddRange(length switch
            {
                1 => [0, data[at]],
                < 9 => [(byte)(((length - 2) << 5) + (back >> 8)), (byte)back],
                _ => (byte[])[(byte)((7 << 5) + (back >> 8)), (byte)(length - 9), (byte)back],
            });
        }

        return [.. packed];
    }

    private static byte[] Floats(params double[] values) => [.. values.SelectMany(value => BitConverter.GetBytes((float)value))];

    private static string Lines(Point3[] points, Func<Point3, FormattableString> line) =>
        string.Concat(points.Select(point => $"{line(point).ToString(CultureInfo.InvariantCulture)}\n"));
}
