using System.Buffers.Binary;
using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>Reads the Point Cloud Library's format. An organised cloud comes row by row, with its NaN points in place.</summary>
internal static class PcdReader
{
    public static Point3[] Read(ReadOnlySpan<byte> content, string fileName)
    {
        CloudCursor cursor = new(content, fileName);
        var header = PcdHeader.Read(ref cursor);
        return header.Data switch
        {
            "ascii" => ReadText(ref cursor, header),
            "binary" => ReadRecords(cursor, header),
            "binary_compressed" => header.Points == 0 ? [] : ReadCompressed(ref cursor, header),
            _ => throw cursor.Fault($"DATA is {UserText.Quoted(header.Data)}; it must be ascii, binary or binary_compressed."),
        };
    }

    private static Point3[] ReadText(ref CloudCursor cursor, PcdHeader header)
    {
        Point3[] points = cursor.NewPoints(header.Points, leastBytes: 5.0 * header.Points);
        double[] values = new double[header.Fields.Length];
        for (int point = 0; point < points.Length; point++)
        {
            cursor.RequireLine(point, points.Length, "points");
            for (int field = 0; field < values.Length; field++)
            {
                if (header.Axes.Contains(field))
                {
                    values[field] = cursor.NextNumber();
                }
                else
                {
                    cursor.SkipWords(header.Fields[field].Count);
                }
            }

            cursor.RequireEndOfLine();
            points[point] = new(values[header.Axes[0]], values[header.Axes[1]], values[header.Axes[2]]);
        }

        cursor.RequireEndOfFile(points.Length);
        return points;
    }

    /// <summary>Bytes may follow the points: the library pads a file to a whole page.</summary>
    private static Point3[] ReadRecords(CloudCursor cursor, PcdHeader header)
    {
        double stride = BytesBefore(header, header.Fields.Length);
        Point3[] points = cursor.NewPoints(header.Points, stride * header.Points);
        BinaryPoints.Read(cursor.Rest, [.. header.Axes.Select(AxisOf)], points);
        return points;

        BinaryPoints.Axis AxisOf(int field) => new(header.Fields[field].Type, (long)BytesBefore(header, field), (long)stride);
    }

    /// <summary>Unpacked, the data has one field of all the points, then the next field.</summary>
    private static Point3[] ReadCompressed(ref CloudCursor cursor, PcdHeader header)
    {
        ReadOnlySpan<byte> sizes = cursor.Take(8, "the sizes of the compressed data");
        uint packed = BinaryPrimitives.ReadUInt32LittleEndian(sizes), unpacked = BinaryPrimitives.ReadUInt32LittleEndian(sizes[4..]);
        if (unpacked != BytesBefore(header, header.Fields.Length) * header.Points || unpacked > (long)packed * Lzf.MostExpansion)
        {
            throw cursor.ByteFault(
                $"{packed} bytes that unpack to {unpacked} cannot be the {header.Points} points that the header declares.");
        }

        Point3[] points = cursor.NewPoints(header.Points, packed);
        byte[] data = CloudLimits.NewBytes(unpacked, cursor.FileName);
        if (Lzf.Unpack(cursor.Rest[..(int)packed], data) != data.Length)
        {
            throw cursor.ByteFault("the compressed data is damaged.");
        }

        BinaryPoints.Read(data, [.. header.Axes.Select(AxisOf)], points);
        return points;

        BinaryPoints.Axis AxisOf(int field) =>
            new(header.Fields[field].Type, (long)BytesBefore(header, field) * header.Points, header.Fields[field].Type.Size);
    }

    private static double BytesBefore(PcdHeader header, int field) => header.Fields.Take(field).Sum(earlier => earlier.Bytes);
}
