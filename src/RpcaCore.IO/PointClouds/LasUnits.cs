using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using RpcaCore.PointClouds;
using static System.Buffers.Binary.BinaryPrimitives;

namespace RpcaCore.IO.PointClouds;

/// <summary>
/// Finds the unit of a LAS file's coordinates, in the GeoTIFF keys or the well-known text among its variable-length records.
/// </summary>
internal sealed partial class LasUnits(string name)
{
    private const int RecordHeaderBytes = 54, ExtendedRecordHeaderBytes = 60;
    private const int WellKnownText = 2112, GeoKeys = 34735;
    private const int ModelType = 1024, GeographicSystem = 2048, ProjectedSystem = 3072, LinearUnit = 3076, VerticalUnit = 4099;
    private const int Geographic = 2, UserDefined = 32767;

    /// <summary>The metres in a unit of each axis; null where the file does not say.</summary>
    public Point3? Meters { get; private set; }

    /// <summary>The EPSG code of the file's unit or, if it names none, of its projected system.</summary>
    public int? Code { get; private set; }

    public static LasUnits Of(ReadOnlySpan<byte> file, int headerBytes, bool isExtended, string name)
    {
        var units = new LasUnits(name);
        units.Search(file[headerBytes..], ReadUInt32LittleEndian(file[100..]), RecordHeaderBytes);
        if (isExtended && ReadUInt64LittleEndian(file[235..]) is var start && start < (ulong)file.Length)
        {
            units.Search(file[(int)start..], ReadUInt32LittleEndian(file[243..]), ExtendedRecordHeaderBytes);
        }

        return units;
    }

    /// <summary>Units by their EPSG codes, and the UTM zones of WGS 84, ETRS89 and NAD83, which are all in metres.</summary>
    private static double? MetersOf(int? code) => code switch
    {
        9001 or (>= 32601 and <= 32660) or (>= 32701 and <= 32760) or (>= 25828 and <= 25838) or (>= 26901 and <= 26923) => 1,
        9002 => 0.3048,
        9003 => 1200.0 / 3937,
        _ => null,
    };

    private static double? LastUnit(string text) =>
        double.TryParse(LengthUnit().Matches(text).LastOrDefault()?.Groups[1].Value, CultureInfo.InvariantCulture, out double meters)
            && double.IsNormal(meters) ? meters : null;

    private void Search(ReadOnlySpan<byte> records, long count, int headerBytes)
    {
        for (; count > 0 && records.Length >= headerBytes && Meters is null; count--)
        {
            ulong length = headerBytes == RecordHeaderBytes ? ReadUInt16LittleEndian(records[20..]) : ReadUInt64LittleEndian(records[20..]);
            ReadOnlySpan<byte> data = records.Slice(headerBytes, (int)Math.Min(length, (ulong)(records.Length - headerBytes)));
            Meters = (records[2..].StartsWith("LASF_Projection"u8) ? ReadUInt16LittleEndian(records[18..]) : 0) switch
            {
                GeoKeys => InKeys(MemoryMarshal.Cast<byte, ushort>(data)),
                WellKnownText => InText(Encoding.Latin1.GetString(data[..Math.Min(data.Length, ushort.MaxValue)])),
                _ => null,
            };
            records = records[(headerBytes + data.Length)..];
        }
    }

    /// <summary>After four words of header, a key is its number, where its value is kept, a count, and the value.</summary>
    private Point3? InKeys(ReadOnlySpan<ushort> words)
    {
        Dictionary<int, int?> keys = [];
        for (int key = 4; key + 3 < words.Length; key += 4)
        {
            keys[words[key]] = words[key + 3] is > 0 and var value ? value : null;
        }

        Code = keys.GetValueOrDefault(LinearUnit) ?? keys.GetValueOrDefault(ProjectedSystem);
        if (keys.GetValueOrDefault(ModelType) is { } model
            ? model == Geographic
            : Code is null && keys.GetValueOrDefault(GeographicSystem) is not (null or UserDefined))
        {
            throw InDegrees();
        }

        return MetersOf(Code) is { } unit ? new(unit, unit, MetersOf(keys.GetValueOrDefault(VerticalUnit)) ?? unit) : null;
    }

    /// <summary>
    /// A system's own unit is the last that it names, and the system of heights comes after that of the map. Either may be followed by
    /// another system, into which it can be transformed.
    /// </summary>
    private Point3? InText(string text)
    {
        string[] systems = Array.ConvertAll(VerticalSystem().Split(text, 2), system => TargetSystem().Split(system, 2)[0]);
        if (Angular().IsMatch(systems[0]) && !Projected().IsMatch(systems[0]))
        {
            throw InDegrees();
        }

        return LastUnit(systems[0]) is { } unit ? new(unit, unit, LastUnit(systems[^1]) ?? unit) : null;
    }

    private DataFormatException InDegrees() =>
        new(name, "header", "its coordinates are longitude and latitude; project them to metres first.");

    [GeneratedRegex("""UNIT\s*\[\s*"[^"]{0,40}(?:met|foot|feet|ft)[^"]{0,40}",\s*([0-9.]+)""", RegexOptions.IgnoreCase)]
    private static partial Regex LengthUnit();

    // WKT2:2015 calls a geographic system geodetic, as it does one in metres from the earth's centre. Only its axes tell.
    [GeneratedRegex(@"\bGEOGCS\s*\[|\bCS\s*\[\s*(?:ellipsoidal|spherical)", RegexOptions.IgnoreCase)]
    private static partial Regex Angular();

    [GeneratedRegex(@"\bPROJ(?:ECTED)?CR?S\s*\[", RegexOptions.IgnoreCase)]
    private static partial Regex Projected();

    [GeneratedRegex(@"\bVERT(?:ICAL|_)?CR?S\s*\[", RegexOptions.IgnoreCase)]
    private static partial Regex VerticalSystem();

    [GeneratedRegex(@"\bTARGETCRS\s*\[", RegexOptions.IgnoreCase)]
    private static partial Regex TargetSystem();
}
