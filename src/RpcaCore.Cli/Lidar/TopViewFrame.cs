using RpcaCore.PointClouds;

namespace RpcaCore.Cli.Lidar;

/// <summary>The part of the ground plane that the pictures show.</summary>
internal readonly record struct TopViewFrame(double Left, double Bottom, double Width, double Height)
{
    private const double LeftOutShare = 0.01, Margin = 1.08, LeastAspect = 0.6;

    /// <summary>The distance between grid lines: a power of ten.</summary>
    public double GridStep => Math.Pow(10, Math.Floor(Math.Log10(Math.Max(Width, Height) / 3)));

    /// <summary>A frame around the bulk of the map and all of the objects. A few far returns would shrink the rest to a dot.</summary>
    public static TopViewFrame Around(Point3[] map, Point3[] objects, double voxelSize)
    {
        (double left, double right) = RangeOf(point => point.X);
        (double bottom, double top) = RangeOf(point => point.Y);
        double least = Math.Max(LeastAspect * Math.Max(right - left, top - bottom), 20 * voxelSize);
        double width = Margin * Math.Max(right - left, least), height = Margin * Math.Max(top - bottom, least);
        return new((left + right - width) / 2, (bottom + top - height) / 2, width, height);

        (double Low, double High) RangeOf(Func<Point3, double> axis)
        {
            int leftOut = (int)(LeftOutShare * map.Length);
            double[] shown = [.. map.Select(axis).Order().Take(leftOut..^leftOut).Concat(objects.Select(axis)).DefaultIfEmpty()];
            return (shown.Min(), shown.Max());
        }
    }
}
