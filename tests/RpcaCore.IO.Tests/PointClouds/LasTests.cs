using System.Text;
using FsCheck.Xunit;
using RpcaCore.IO.PointClouds;
using RpcaCore.IO.Tests.Support;
using RpcaCore.PointClouds;

namespace RpcaCore.IO.Tests.PointClouds;

public class LasTests
{
    private const string Geodetic =
        """GEODCRS["a project",DATUM["d",ELLIPSOID["e",6378137,298,LENGTHUNIT["metre",1]]],CS[ellipsoidal,2]]""";
    private const string Projected = """PROJCS["a",GEOGCS["b",UNIT["degree",0.01745]],UNIT["US survey foot",0.5]]""";

    private static readonly int[] RecordBytes = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
    private static readonly (int X, int Y, int Z)[] Two = [(4, -8, 12), (0, 40, -4)];

    [Property(Replay = "3,5")]
    public bool PointsComeBackInEveryFormat((int X, int Y, int Z)[] stored, byte format, byte extraBytes) =>
        PointCloudFile.Read(Write(stored, format % 11, extraBytes), "a.las")
            .SequenceEqual(stored.Select(each => new Point3(500_000 + (each.X / 4.0), 4_400_000 + (each.Y / 4.0), 300 + (each.Z / 4.0))));

    [Theory]
    [InlineData(1, 0x80)]
    [InlineData(6, 0x04)]
    public void AWithheldPointIsInvalidAndTheScanHasItsEarliestTime(int format, byte flag)
    {
        byte[] file = Write(Two, format);
        file[^(RecordBytes[format] - 15)] = flag;

        StoredScan scan = PointCloudFile.Parse(file, "a.las", new());

        Assert.Equal([true, false], scan.Points.Select(point => point.IsValid));
        Assert.Equal(999, scan.Time);
    }

    [Fact]
    public void FeetBecomeMetres()
    {
        Assert.Equal(303 * 0.3048, First(Keys(3076, 9002)).Z, 1e-9);
        Assert.Equal(new(500_001 / 2.0, 4_399_998 / 2.0, 303 / 2.0), First(Text(Projected)));
        Assert.Equal(new(500_001 / 2.0, 4_399_998 / 2.0, 303), First(Text($"""COMPD_CS[{Projected},VERT_CS["c",UNIT["metre",1]]]""")));
    }

    [Theory]
    [InlineData(3072, 2263, 2263)]
    [InlineData(3076, 9005, 9005)]
    [InlineData(3072, 32633, null)]
    [InlineData(3076, 9002, null)]
    public void AUnitThatOnlyACodeTellsIsKnownToBeInDoubt(ushort key, ushort value, int? code) =>
        Assert.Equal(code, PointCloudFile.Parse(Write(Two, 1, record: Keys(key, value)), "a.las", new()).UnitCode);

    [Fact]
    public void ASystemIsNotMistakenForTheOneItCanBeTransformedTo() => Assert.Equal(303 / 2.0, First(Text(
        $"""BOUNDCRS[SOURCECRS[PROJCRS["p",BASE{Geodetic},CS[Cartesian,2],LENGTHUNIT["foot",0.5]]],TARGETCRS[{Geodetic}]]""")).Z);

    [Fact]
    public void WhatCannotBeReadIsNamed()
    {
        byte[] file = Write(Two, 1);
        AssertRefused([.. file[..104], 0x81, .. file[105..]], "LAZ");
        AssertRefused([.. file[..107], 255, 255, 255, 255, .. file[111..]], "a scan of 4294967295 points needs");
        AssertRefused([.. file[..107], 0, 0, 0, 0, .. file[111..]], "not closed");
        AssertRefused(file[..^1], "cut short");
        AssertRefused(Write(Two, 1, record: Keys(1024, 2)), "longitude and latitude");
        AssertRefused(Write(Two, 1, record: Keys(2048, 4326)), "longitude and latitude");
        AssertRefused(Write(Two, 6, record: Text(Geodetic)), "longitude and latitude");

        static void AssertRefused(byte[] file, string phrase) =>
            Assert.Contains(phrase, Assert.Throws<DataFormatException>(() => PointCloudFile.Read(file, "a.las")).Message);
    }

    [Fact]
    public void DamageGivesAResultOrARefusal()
    {
        Mutations.AssertResultOrRefusal(Write(Two, 1, record: Keys(3076, 9002)), file => PointCloudFile.Read(file, "a.las"), count: 3000);
        Mutations.AssertResultOrRefusal(Write(Two, 6, record: Text(Projected)), file => PointCloudFile.Read(file, "a.las"), count: 3000);
    }

    [Theory]
    [InlineData("frame-1853 frame-1856 frame-1857", new[] { 0, 0.3, 0.4 })]
    [InlineData("100 200 300", new[] { 0, 0.1, 0.2 })]
    [InlineData("a b c", new[] { 0, 0.1, 0.2 })]
    [InlineData("1602859676.900 1602859677.150", new[] { 0, 0.25 })]
    [InlineData("top_1602859676900000000 top_1602859678400000000", new[] { 0, 1.5 })]
    public void NamesGiveTimes(string names, double[] seconds) => Assert.Equal(
        seconds, ScanClock.Recorded(names.Split(' '), new double?[seconds.Length]) ?? ScanClock.AtRate(names.Split(' '), 10));

    private static Point3 First(byte[] record) => PointCloudFile.Read(Write(Two, 6, record: record), "a.las")[0];

    private static byte[] Keys(ushort key, ushort value) =>
        Record(34735, [.. new ushort[] { 1, 1, 0, 1, key, 0, 1, value }.SelectMany(BitConverter.GetBytes)]);

    private static byte[] Text(string system) => Record(2112, Encoding.ASCII.GetBytes(system));

    private static byte[] Record(ushort id, byte[] data) =>
        [0, 0, .. "LASF_Projection\0"u8, .. BitConverter.GetBytes(id), .. BitConverter.GetBytes((ushort)data.Length),
            .. new byte[32], .. data];

    /// <summary>LAS 1.2 for the first formats, and 1.4 for those from 6 on.</summary>
    private static byte[] Write((int X, int Y, int Z)[] points, int format, int extraBytes = 0, byte[]? record = null)
    {
        bool isExtended = format >= 6;
        (int headerBytes, int stride) = (isExtended ? 375 : 227, RecordBytes[format] + extraBytes);
        int start = headerBytes + (record?.Length ?? 0);
        byte[] file = new byte[start + (points.Length * stride)];
        Put(0, [.. "LASF"u8]);
        Put(24, [1, (byte)(isExtended ? 4 : 2)]);
        Put(94, [.. BitConverter.GetBytes((ushort)headerBytes), .. BitConverter.GetBytes(start), (byte)(record is null ? 0 : 1)]);
        Put(104, [(byte)format, .. BitConverter.GetBytes((ushort)stride)]);
        Put(isExtended ? 247 : 107, BitConverter.GetBytes(points.Length));
        Put(131, [.. new[] { 0.25, 0.25, 0.25, 500_000, 4_400_000, 300 }.SelectMany(BitConverter.GetBytes)]);
        Put(headerBytes, record ?? []);
        foreach ((int index, (int x, int y, int z)) in points.Index())
        {
            Put(start + (index * stride), [.. new[] { x, y, z }.SelectMany(BitConverter.GetBytes)]);
            Put(start + (index * stride) + (isExtended ? 22 : 20), format is 0 or 2 ? [] : BitConverter.GetBytes(1000.0 - index));
        }

        return file;

        void Put(int offset, byte[] bytes) => bytes.CopyTo(file, offset);
    }
}
