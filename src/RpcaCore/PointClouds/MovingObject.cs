namespace RpcaCore.PointClouds;

/// <summary>A cluster of moving points in one scan.</summary>
/// <param name="Min">The lowest corner of the box around the points.</param>
/// <param name="Max">The highest corner of that box.</param>
/// <param name="Center">The mean of the points.</param>
/// <param name="Points">The number of points.</param>
public readonly record struct MovingObject(Point3 Min, Point3 Max, Point3 Center, int Points)
{
    /// <summary>The cluster with one more point.</summary>
    internal MovingObject With(Point3 point)
    {
        if (Points == 0)
        {
            return new(point, point, point, 1);
        }

        double weight = 1.0 / (Points + 1);
        return new(
            new(double.MinNative(Min.X, point.X), double.MinNative(Min.Y, point.Y), double.MinNative(Min.Z, point.Z)),
            new(double.MaxNative(Max.X, point.X), double.MaxNative(Max.Y, point.Y), double.MaxNative(Max.Z, point.Z)),
            new(Toward(Center.X, point.X), Toward(Center.Y, point.Y), Toward(Center.Z, point.Z)),
            Points + 1);

        double Toward(double mean, double value) => mean + (weight * (value - mean));
    }
}
