using RpcaCore.PointClouds;
using static RpcaCore.Tests.PointClouds.Labelling;

namespace RpcaCore.Tests.PointClouds;

/// <summary>Scanners that do not stand quite still.</summary>
public class SwayTests
{
    [Theory]
    [InlineData(0.15, 0.8)]
    [InlineData(0.25, 0.55)]
    public void ASpinningScannerThatSwaysStillFindsTraffic(double sway, double least)
    {
        SimulatedYard.Scan[] scans = new SimulatedYard { Sway = sway }.Record(30);
        StaticMap map = Learn(scans);

        Assert.InRange(map.FMeasure(scans), least, 1);
        Assert.InRange(map.Sway, sway / 2, 2 * sway);
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 0)]
    [InlineData(false, 15)]
    [InlineData(true, 15)]
    [InlineData(true, 500_000)]
    public void ItIsNotTakenForARosetteInAnyOrderOrCoordinates(bool ringByRing, double east)
    {
        Point3[][] sample = [.. new SimulatedYard { Sway = 0.25 }.Record(9).Points().Select(scan => scan
            .OrderBy(point => ringByRing ? Math.Round(Math.Atan2(point.Z, double.Hypot(point.X, point.Y)), 3) : 0)
            .Select(point => new Point3(point.X + east, point.Y, point.Z))
            .ToArray())];

        Assert.Null(GridChoice.For(sample, new()).Rosette);
        Assert.Null(GridChoice.For(sample, new() { VoxelSize = 0.4 }).Rosette);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(500_000)]
    public void ARosetteThatSwaysIsStillKnownForOne(double east)
    {
        SimulatedYard.Scan[] scans = new SimulatedRosette { Sway = 0.08f, Place = new(east, 0, 0) }.Record(30);
        StaticMap map = Learn(scans);

        Assert.InRange(map.FMeasure(scans), 0.85, 1);
        Assert.InRange(map.Sway, 0.04, 0.16);
    }

    [Theory]
    [InlineData(1, 1, 0)]
    [InlineData(2, 1, 0)]
    [InlineData(3, 0.3, 0)]
    [InlineData(4, 1, 0.01)]
    public void ASteadyScannerRaisesNoDoubt(int seed, double hedgeReturns, double rain)
    {
        StaticMap map = Learn(new SimulatedYard { Seed = seed, HedgeReturns = hedgeReturns, Rain = rain }.Record(30));

        Assert.Equal((0, SolveStatus.Converged), (map.Sway, map.Report!.Value.Status));
    }
}
