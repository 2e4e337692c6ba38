using RpcaCore.PointClouds;
using static RpcaCore.Tests.PointClouds.Labelling;

namespace RpcaCore.Tests.PointClouds;

public class StaticMapTests
{
    [Theory]
    [InlineData(2, null, false, 0.95)]
    [InlineData(3, 0.25, false, 0.95)]
    [InlineData(4, null, true, 0.85)]
    public void TrafficIsFoundInTheScansLearnedFromAndInLaterOnes(int seed, double? voxelSize, bool topView, double least)
    {
        SimulatedYard yard = new() { Seed = seed };
        SimulatedYard.Scan[] scans = yard.Record(30);
        StaticMap map = Learn(scans, new() { VoxelSize = voxelSize, TopView = topView });
        Assert.InRange(map.FMeasure(scans), least, 1);
        Assert.InRange(map.FMeasure(yard.Record(10, first: 100)), least, 1);
    }

    [Theory]
    [InlineData(0.04, 0, 0)]
    [InlineData(0.3, 0, 0)]
    [InlineData(1, 0.01, 0)]
    [InlineData(1, 0.05, 0)]
    [InlineData(1, 0, 0.04)]
    public void FlickerRainAndSwayAreNotTraffic(double hedgeReturns, double rain, double sway)
    {
        SimulatedYard yard = new() { HedgeReturns = hedgeReturns, Rain = rain, Sway = sway };
        StaticMap map = Learn(yard.Record(40));
        Assert.DoesNotContain((byte)1, map.LabelAll((yard with { HasTraffic = false }).Record(10, first: 100).Points()));
        Assert.InRange(map.FMeasure(yard.Record(10, first: 100)), 0.9, 1);
    }

    [Theory]
    [InlineData(0.05)]
    [InlineData(0.25)]
    public void SnowIsNotOnTheMapAndASavedMapStillSeesThroughIt(double share)
    {
        SimulatedYard.Scan[] scans = new SimulatedYard { Rain = share }.Record(30);
        StaticMap map = StaticMap.Load(new MemoryStream(Learn(scans).Saved()));
        Assert.DoesNotContain(map.ToPoints(), point => point is { X: > -3 and < 3, Y: > -2.4 and < 3, Z: > -1.5 });
        Assert.InRange(map.FMeasure(scans), 0.85, 1);
    }

    [Fact]
    public void AMapFromAClearDayServesInSnow() => Assert.InRange(YardMap.FMeasure(new SimulatedYard { Rain = 0.05 }.Record(10)), 0.85, 1);

    [Fact]
    public void TheMapHoldsTheGroundAndNoneOfTheTraffic()
    {
        Point3[] inVansLane = Array.FindAll(YardMap.ToPoints(), point => point is { X: > -15 and < 12, Y: > 8.5 and < 11.5 });
        Assert.True(inVansLane.Length > 100);
        Assert.All(inVansLane, point => Assert.InRange(point.Z, -2.5, -2.3));
    }

    [Fact]
    public void GroundThatWasHiddenWhileLearningIsStaticEvenOnASlope()
    {
        Point3[][] scans = [.. new SimulatedYard { HasTraffic = false }.Record(10).Points()
            .Select(scan => Array.ConvertAll(scan, point => point with { Z = point.Z + (0.2 * point.X) }))];
        Point3[][] withoutPatch =
            [.. scans.Select(scan => Array.FindAll(scan, point => point is not { X: > -4 and < 4, Y: > 4 and < 12 }))];
        Assert.DoesNotContain((byte)1, StaticMap.Learn(withoutPatch).LabelAll(scans));
    }

    [Fact]
    public void ACrowdedVoxelThatNeverChangesIsStatic()
    {
        Point3[] scan = [.. Yard[0].Points, .. Enumerable.Range(0, 5000).Select(step => new Point3(0.5, 0.5, step * 1e-5))];
        Assert.DoesNotContain((byte)1, StaticMap.Learn([.. Enumerable.Repeat(scan, StaticMap.MinScans)]).Label(scan));
    }

    [Fact]
    public void BothHalvesOfAnAlternatingScanPatternAreStatic()
    {
        Point3[][] scans = [.. new SimulatedYard { HasTraffic = false }.Record(20)
            .Select((scan, time) => Array.FindAll(scan.Points, point => point.X > 0 == (time % 2 == 0)))];
        Assert.DoesNotContain((byte)1, StaticMap.Learn(scans).LabelAll(scans));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void InvalidReturnsStrayPointsAndEmptyScansChangeNothing(bool topView)
    {
        Point3[] junk = [new(0, 0, 0), new(double.NaN, 1, 1), new(1, 1, double.PositiveInfinity), new(1e300, 0, 0), new(1, 1, 1e9)];
        Point3[][] clean = Yard.Points();
        Point3[][] dirty = [.. clean.Select(scan => (Point3[])[.. scan, .. junk]), [], junk[..3]];
        dirty[0] = [.. dirty[0], new(4000, -7000, 30)];
        StaticMapOptions options = new() { TopView = topView };
        StaticMap expected = StaticMap.Learn(clean, options), found = StaticMap.Learn(dirty, options);

        Assert.Equal(expected.VoxelSize, found.VoxelSize);
        Assert.Equal(clean.Length, found.ScanCount);
        Assert.Equal(expected.ToPoints(), found.ToPoints());
        Assert.Equal([.. expected.Label(clean[0]), .. new byte[junk.Length + 1]], found.Label(dirty[0]));
    }

    [Fact]
    public void SurveyCoordinatesGiveTheSameLabelsAndKeepMillimetres()
    {
        // Whole numbers of blocks, so that both grids cut the scene in the same places.
        const double East = 691_234, North = 5_334_567, Up = 519;
        Point3[][] near = Yard.Points();
        Point3[][] far =
            [.. near.Select(scan => Array.ConvertAll(scan, point => new Point3(point.X + East, point.Y + North, point.Z + Up)))];
        StaticMapOptions options = new() { VoxelSize = 0.25 };
        StaticMap nearMap = StaticMap.Learn(near, options), farMap = StaticMap.Learn(far, options);

        Assert.InRange(nearMap.LabelAll(near).Zip(farMap.LabelAll(far)).Count(pair => pair.First != pair.Second), 0, 3);
        Assert.Equal(nearMap.VoxelCount, farMap.VoxelCount);
        Assert.All(nearMap.ToPoints().Zip(farMap.ToPoints()), pair => Assert.Equal(pair.First.Y + North, pair.Second.Y, 1e-3));
    }

    [Fact]
    public void TheVoxelSizeFollowsTheUnitAndTheDensity()
    {
        Point3[][] millimetres =
            [.. Yard.Points().Select(scan => Array.ConvertAll(scan, p => new Point3(1000 * p.X, 1000 * p.Y, 1000 * p.Z)))];
        Assert.Equal(1000 * YardMap.VoxelSize, StaticMap.Learn(millimetres).VoxelSize, 1e-9);
        Assert.InRange(Learn(new SimulatedYard { Beams = 48, Columns = 1000 }.Record(5)).VoxelSize / YardMap.VoxelSize, 0.35, 0.7);
    }

    [Theory]
    [InlineData(SolverMethod.Ialm)]
    [InlineData(SolverMethod.Alm)]
    [InlineData(SolverMethod.Admm)]
    public void TheChosenSolverMakesTheMap(SolverMethod method)
    {
        StaticMap map = Learn(Yard, new() { Solver = new() { Method = method, MaxIterations = 100 } });
        Assert.Equal(method, map.Report?.Method);
        Assert.InRange(map.FMeasure(Yard), 0.93, 1);
    }

    [Fact]
    public void AnyThreadCountGivesTheSameMap()
    {
        using Scheduler scheduler = new(3);
        Assert.Equal(YardMap.Saved(), StaticMap.Learn(Yard.Points(), scheduler: scheduler).Saved());
    }

    [Fact]
    public void ALongRecordingIsThinned()
    {
        StaticMap map = Learn(Yard, new() { MaxScans = 15 });
        Assert.Equal(15, map.ScanCount);
        Assert.InRange(map.FMeasure(Yard), 0.9, 1);
    }

    [Fact]
    public void WithNothingStaticTheMapIsEmptyAndAllMoves()
    {
        Point3[][] scans =
            [.. Enumerable.Range(1, 8).Select(time => Enumerable.Range(0, 99).Select(i => new Point3(5 * time, i * 0.01, 1)).ToArray())];
        StaticMap map = StaticMap.Learn(scans, new() { VoxelSize = 0.2 });
        Assert.Equal((0, null), (map.VoxelCount, map.Report));
        Assert.DoesNotContain((byte)0, map.LabelAll(scans));
    }

    [Fact]
    public void BadArgumentsAreNamed()
    {
        Assert.Contains(
            "there are 4", Assert.Throws<ArgumentException>("scans", () => StaticMap.Learn([.. Yard[..4].Points(), [], []])).Message);
        Assert.Throws<ArgumentException>("scans", () => StaticMap.Learn([]));
        Assert.Throws<ArgumentException>("scans", () => StaticMap.Learn([.. Yard.Points(), null!]));
        Assert.Throws<ArgumentOutOfRangeException>("VoxelSize", () => Learn(Yard, new() { VoxelSize = double.NaN }));
        Assert.Throws<ArgumentOutOfRangeException>("MinEvidence", () => Learn(Yard, new() { MinEvidence = 0 }));
        Assert.Throws<ArgumentOutOfRangeException>("MaxScans", () => Learn(Yard, new() { MaxScans = 2 }));
        Assert.Throws<OperationCanceledException>(() => StaticMap.Learn(Yard.Points(), cancellation: new(canceled: true)));
    }
}
