using System.Numerics;
using RpcaCore.PointClouds;
using static RpcaCore.Tests.PointClouds.Labelling;

namespace RpcaCore.Tests.PointClouds;

/// <summary>Scanners whose beams never repeat.</summary>
public class RosetteTests
{
    private static readonly Dictionary<string, SimulatedRosette> Scanners = new()
    {
        ["plain"] = new(),
        ["slow"] = new() { Turns = (6.13, -3.87) },
        ["fast"] = new() { Turns = (41.3, -27.1), Beams = 15_000 },
        ["sparse"] = new() { Beams = 4000, House = 45 },
        ["low"] = new() { Height = 1.2f },
        ["in survey coordinates"] = new() { Place = new(500_000, 4_400_000, 300) },
        ["beside the origin"] = new() { Place = new(-15, 4, 2.4) },
    };

    public static TheoryData<string> Names => [.. Scanners.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void TrafficIsFound(string name)
    {
        SimulatedYard.Scan[] scans = Scanners[name].Record(30);
        StaticMap map = Learn(scans);

        Assert.InRange(map.FMeasure(scans), 0.93, 1);
        Assert.Equal(0, map.Sway);
    }

    [Fact]
    public void AnEmptyStreetHasNoObjectsInLaterScansEither()
    {
        SimulatedYard.Scan[] scans = new SimulatedRosette { HasTraffic = false }.Record(50);

        Assert.DoesNotContain((byte)1, Learn(scans[..40]).LabelAll(scans.Points()));
    }

    [Fact]
    public void TheScannersPlaceIsFoundFromTheOrderOfThePoints()
    {
        Point3 place = new(500_000, 4_400_000, 300);
        Point3[][] scans = new SimulatedRosette { Place = place }.Record(9).Points();
        VoxelGrid grid = new(0.25, topView: false, place);

        Assert.InRange(Vector3.Distance(grid.ToLocal(place), Viewpoint.Find(scans, grid)!.Value), 0, 0.4);
        Array.ForEach(scans, new Random(1).Shuffle);
        Assert.Null(Viewpoint.Find(scans, grid));
    }
}
