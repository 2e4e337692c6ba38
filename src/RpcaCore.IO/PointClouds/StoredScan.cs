using RpcaCore.PointClouds;

namespace RpcaCore.IO.PointClouds;

/// <summary>A scan as its file has it.</summary>
/// <param name="Points">The points, in the file's unit.</param>
/// <param name="Unit">The metres in one unit of each axis; null where the file does not say.</param>
/// <param name="Time">When the scan began, in seconds on the file's own clock; null where it does not say.</param>
internal sealed record StoredScan(Point3[] Points, Point3? Unit = null, double? Time = null)
{
    // The returns of a fixed scanner lie within tens of metres of their middle, and those of a depth camera within about one.
    private const double LeastSpreadOfMillimeters = 300;
    private const int SampledPoints = 1000;

    /// <summary>The EPSG code of a coordinate system or a unit, where the unit can be told only by looking that up.</summary>
    public int? UnitCode { get; init; }

    /// <summary>Whether the file names no unit, and its points lie too far apart to be in metres.</summary>
    public bool SeemsInMillimeters()
    {
        Point3[] sample = [.. Points.Where((point, index) => index % ((Points.Length / SampledPoints) + 1) == 0 && point.IsValid)];
        if (Unit is not null || UnitCode is not null || sample.Length == 0)
        {
            return false;
        }

        (double x, double y) = (Median(point => point.X), Median(point => point.Y));
        return Median(point => double.Hypot(point.X - x, point.Y - y)) > LeastSpreadOfMillimeters;

        double Median(Func<Point3, double> value) => sample.Select(value).Order().ElementAt(sample.Length / 2);
    }

    /// <summary>Converts the points in place, by the unit that is given or else by the file's.</summary>
    public Point3[] ToMeters(double? metersPerUnit)
    {
        if ((metersPerUnit is { } given ? new(given, given, given) : Unit) is { } unit and not (1, 1, 1))
        {
            // Dividing by 1000 gives the double nearest to the decimal value, which multiplying by 0.001 does not.
            Point3 perMeter = new(1 / unit.X, 1 / unit.Y, 1 / unit.Z);
            foreach (ref Point3 point in Points.AsSpan())
            {
                point = new(point.X / perMeter.X, point.Y / perMeter.Y, point.Z / perMeter.Z);
            }
        }

        return Points;
    }
}
