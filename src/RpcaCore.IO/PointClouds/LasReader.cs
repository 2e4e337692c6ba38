using RpcaCore.PointClouds;
using static System.Buffers.Binary.BinaryPrimitives;

namespace RpcaCore.IO.PointClouds;

/// <summary>
/// Reads LAS 1.0 to 1.4, in every point format. A coordinate is a whole number, times the header's scale, plus its offset.
/// </summary>
internal static class LasReader
{
    private const int OldHeaderBytes = 227, ExtendedHeaderBytes = 375;
    private const int FirstExtendedFormat = 6, CompressedFormats = 0xC0;

    private static ReadOnlySpan<byte> RecordBytes => [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];

    public static StoredScan Read(ReadOnlySpan<byte> file, string name)
    {
        if (!file.StartsWith("LASF"u8))
        {
            throw Fault("a LAS file begins with 'LASF'.");
        }

        InputFile.RequireLength(name, file.Length, OldHeaderBytes, "the header");
        (int headerBytes, long start) = (ReadUInt16LittleEndian(file[94..]), ReadUInt32LittleEndian(file[96..]));
        (int format, int stride) = (file[104], ReadUInt16LittleEndian(file[105..]));
        if (file[24] != 1 || format >= RecordBytes.Length)
        {
            throw Fault((format & CompressedFormats) != 0
                ? "its points are compressed as LAZ, which is not supported; unpack it with laszip or PDAL."
                : $"LAS {file[24]}.{file[25]} with the point format {format} is not supported.");
        }

        if (headerBytes < OldHeaderBytes || start < headerBytes || stride < RecordBytes[format])
        {
            throw Fault("the lengths of the header and of a point do not suit the format.");
        }

        InputFile.RequireLength(name, file.Length, start, "the header");
        bool isExtended = file[25] >= 4 && headerBytes >= ExtendedHeaderBytes;
        ulong count = isExtended && ReadUInt64LittleEndian(file[247..]) is > 0 and var wide ? wide : ReadUInt32LittleEndian(file[107..]);
        InputFile.RequireLength(name, file.Length, start + ((double)count * stride), $"a scan of {count} points");
        (Point3 scale, Point3 offset) = (ReadPoint(file[131..]), ReadPoint(file[155..]));
        if (!double.IsNormal(scale.X * scale.Y * scale.Z) || !double.IsFinite(offset.X + offset.Y + offset.Z))
        {
            throw Fault("a scale or an offset is zero or not finite.");
        }

        // A writer that is stopped never goes back to fill in its count.
        if (count == 0 && file.Length - start >= stride && !(isExtended && ReadUInt32LittleEndian(file[243..]) > 0))
        {
            throw Fault("it declares no points, but goes on after its header; the recording was not closed.");
        }

        Point3[] points = CloudLimits.NewPoints((int)count, name);
        double time = ReadPoints(file[(int)start..], format, stride, scale, offset, points);
        LasUnits units = LasUnits.Of(file, headerBytes, isExtended, name);
        return new(points, units.Meters, double.IsFinite(time) ? time : null) { UnitCode = units.Meters is null ? units.Code : null };

        DataFormatException Fault(string cause) => new(name, "header", cause);
    }

    private static Point3 ReadPoint(ReadOnlySpan<byte> bytes) =>
        new(ReadDoubleLittleEndian(bytes), ReadDoubleLittleEndian(bytes[8..]), ReadDoubleLittleEndian(bytes[16..]));

    /// <summary>A point that is withheld, as the format marks a deleted one, keeps its place and is invalid.</summary>
    /// <returns>The earliest GPS time; infinite if there is none.</returns>
    private static double ReadPoints(ReadOnlySpan<byte> records, int format, int stride, Point3 scale, Point3 offset, Span<Point3> points)
    {
        (int withheld, int timeOffset) = format >= FirstExtendedFormat ? (0x04, 22) : (0x80, 20);
        double earliest = double.PositiveInfinity;
        foreach (ref Point3 point in points)
        {
            point = (records[15] & withheld) != 0 ? new(double.NaN, double.NaN, double.NaN) : new(
                (ReadInt32LittleEndian(records) * scale.X) + offset.X,
                (ReadInt32LittleEndian(records[4..]) * scale.Y) + offset.Y,
                (ReadInt32LittleEndian(records[8..]) * scale.Z) + offset.Z);
            earliest = format is 0 or 2 ? earliest : double.MinNumber(earliest, ReadDoubleLittleEndian(records[timeOffset..]));
            records = records[stride..];
        }

        return earliest;
    }
}
