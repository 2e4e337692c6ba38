using RpcaCore.PointClouds;
using static RpcaCore.Tests.PointClouds.Labelling;

namespace RpcaCore.Tests.PointClouds;

public class ScanLabelerTests
{
    private const int MaxPoints = 12_000;

    [Fact]
    public void EachMoverIsOneObjectWithATightBox()
    {
        const int Time = 12;
        (Point3[] points, byte[] labels) = (Yard[Time].Points, new byte[Yard[Time].Points.Length]);
        ScanLabeler labeler = new(YardMap, MaxPoints);
        ScanSummary summary = labeler.Label(points, labels);
        MovingObject[] objects = labeler.Objects.ToArray();

        Assert.Equal(3, objects.Length);
        Assert.Equal(labels.Count(label => label == 1), summary.MovingPoints);
        Assert.Equal(summary.MovingPoints, objects.Sum(each => each.Points));
        foreach (SimulatedYard.Box box in new SimulatedYard().TrafficAt(Time))
        {
            Point3[] own = [.. points.Where((point, index) => labels[index] == 1 && IsNear(box, point))];
            MovingObject found = Assert.Single(objects, each => IsNear(box, each.Center));
            Assert.Equal(own.Length, found.Points);
            Assert.Equal(new(own.Min(point => point.X), own.Min(point => point.Y), own.Min(point => point.Z)), found.Min);
            Assert.Equal(new(own.Max(point => point.X), own.Max(point => point.Y), own.Max(point => point.Z)), found.Max);
            Assert.Equal(own.Average(point => point.X), found.Center.X, 1e-9);
        }

        static bool IsNear(SimulatedYard.Box box, Point3 point) =>
            point.X > box.Min.X - 0.1 && point.X < box.Max.X + 0.1 && point.Y > box.Min.Y - 0.1 && point.Y < box.Max.Y + 0.1;
    }

    [Fact]
    public void LabellingAllocatesNothingFromTheFirstScanOn()
    {
        ScanLabeler labeler = new(YardMap, MaxPoints);
        Point3[] scattered = [.. Enumerable.Range(1, MaxPoints).Select(i => new Point3(i % 100 * 3, i / 100 * 3, 50))];
        Point3[][] scans = [.. Yard.Points(), scattered, []];
        (byte[] labels, float[] records) = (new byte[MaxPoints], Records(Yard[0].Points, 4));
        Assert.Equal(0, Allocations.During(Scheduler.Inline, () =>
        {
            foreach (Point3[] scan in scans)
            {
                labeler.Label(scan, labels.AsSpan(0, scan.Length));
            }

            labeler.Label(records, 4, labels.AsSpan(0, records.Length / 4));
        }));
    }

    [Fact]
    public void LabelsDependNeitherOnEarlierScansNorOnThePointsOrder()
    {
        Point3[] scan = Yard[20].Points;
        Assert.Equal(YardMap.Label(scan), YardMap.LabelAll([Yard[3].Points, [], scan])[^scan.Length..]);
        Assert.Equal(YardMap.Label(scan), Enumerable.Reverse(YardMap.Label([.. Enumerable.Reverse(scan)])));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(8)]
    public void RecordsOfFloatsGetTheSameLabels(int stride)
    {
        Point3[] scan = Yard[7].Points;
        byte[] labels = new byte[scan.Length];
        new ScanLabeler(YardMap, scan.Length).Label(Records(scan, stride), stride, labels);
        Assert.Equal(YardMap.Label(scan), labels);
    }

    [Fact]
    public void TheSummaryShowsAScannerThatHasMoved()
    {
        ScanLabeler labeler = new(YardMap, MaxPoints);
        Point3[] scan = [.. Yard[0].Points, default];
        ScanSummary still = labeler.Label(scan, new byte[scan.Length]);
        ScanSummary moved =
            labeler.Label(Array.ConvertAll(scan, point => new Point3(point.Y, point.X, point.Z + 1)), new byte[scan.Length]);
        Assert.Equal(scan.Length - 1, still.ValidPoints);
        Assert.InRange((double)still.MappedPoints / still.ValidPoints, 0.85, 1);
        Assert.InRange((double)moved.MappedPoints / moved.ValidPoints, 0, 0.2);
    }

    [Fact]
    public void BadArgumentsAreNamed()
    {
        ScanLabeler labeler = new(YardMap, 2);
        Assert.Throws<ArgumentException>("points", () => labeler.Label(new Point3[3], new byte[3]));
        Assert.Throws<ArgumentException>("labels", () => labeler.Label(new Point3[2], new byte[1]));
        Assert.Throws<ArgumentException>("records", () => labeler.Label(new float[7], 3, new byte[2]));
        Assert.Throws<ArgumentOutOfRangeException>("stride", () => labeler.Label(new float[4], 2, new byte[2]));
        Assert.Throws<ArgumentOutOfRangeException>("maxPoints", () => new ScanLabeler(YardMap, -1));
    }

    private static float[] Records(Point3[] scan, int stride) =>
        [.. scan.SelectMany(point => (float[])[(float)point.X, (float)point.Y, (float)point.Z,
            .. Enumerable.Repeat(float.NaN, stride - 3)])];
}
