using System.Numerics;
using RpcaCore.PointClouds;
using static RpcaCore.Tests.PointClouds.SimulatedYard;

namespace RpcaCore.Tests.PointClouds;

/// <summary>A scanner with two turning prisms, whose beams draw another rosette in every scan. It looks across a road at a house.</summary>
internal sealed record SimulatedRosette
{
    public int Seed { get; init; } = 1;

    public int Beams { get; init; } = 10_000;

    /// <summary>The turns of each prism in a scan.</summary>
    public (double First, double Second) Turns { get; init; } = (11.23, -7.41);

    /// <summary>The degrees by which each prism bends a beam.</summary>
    public double Deflection { get; init; } = 18;

    /// <summary>The height of the scanner above the ground.</summary>
    public float Height { get; init; } = 2.4f;

    /// <summary>Where the scanner is in the coordinates of the scans.</summary>
    public Point3 Place { get; init; }

    /// <summary>The distance to the house. Beams return from up to 70.</summary>
    public float House { get; init; } = 28;

    public bool HasTraffic { get; init; } = true;

    /// <summary>The standard deviation of the scanner's place from scan to scan.</summary>
    public float Sway { get; init; }

    /// <summary>A car, and a person who walks the other way.</summary>
    public Box[] TrafficAt(int time) => !HasTraffic ? [] :
    [
        Standing(12, -10 + (0.8f * time % 17), new(1.8f, 4.4f, 1.5f)),
        Standing(8, 4 - (0.2f * time % 8), new(0.5f, 0.5f, 1.8f)),
    ];

    public Scan[] Record(int count) => [.. Enumerable.Range(0, count).Select(ScanAt)];

    private Box Standing(float x, float y, Vector3 size) => new(new(x, y, -Height), new Vector3(x, y, -Height) + size);

    private Scan ScanAt(int time)
    {
        Random random = new((Seed * 100_003) + time);
        Box[] traffic = TrafficAt(time), fixtures =
        [
            new(new(-80, -80, -Height - 1), new(80, 80, -Height)),
            new(new(House, -40, -Height), new(House + 1, 40, 12)),
            Standing(17, -3, new(0.3f, 0.3f, 6)),
            Standing(15, 9, new(12, 0.3f, 3)),
            Standing(19, 3, new(2, 5, 2.2f)),
        ];
        Vector3 eye = Sway == 0 ? default : Sway * new Vector3(Normal(random), Normal(random), Normal(random));
        List<(Point3 Point, bool Moves)> returns = [];
        for (int beam = 0; beam < Beams; beam++)
        {
            double clock = Seed + time + ((double)beam / Beams);
            Complex bend = Complex.FromPolarCoordinates(1, Math.Tau * Turns.First * clock)
                + Complex.FromPolarCoordinates(1, Math.Tau * Turns.Second * clock);
            (double Sin, double Cos) turn = Math.SinCos(double.DegreesToRadians(Deflection * bend.Real));
            (double Sin, double Cos) tilt = Math.SinCos(double.DegreesToRadians((Deflection * bend.Imaginary) - 6));
            var direction = new Vector3((float)(tilt.Cos * turn.Cos), (float)(tilt.Cos * turn.Sin), (float)tilt.Sin);
            float still = Nearest(fixtures, eye, direction), moving = Nearest(traffic, eye, direction);
            if (Math.Min(still, moving) is < 70 and var range)
            {
                Vector3 point = direction * (range + (0.02f * Normal(random)));
                returns.Add((new(Place.X + point.X, Place.Y + point.Y, Place.Z + point.Z), moving < still));
            }
        }

        return new([.. returns.Select(each => each.Point)], [.. returns.Select(each => each.Moves)]);
    }
}
