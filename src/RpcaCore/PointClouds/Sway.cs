using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.PointClouds;

/// <summary>
/// Measures how far flat surfaces shift from scan to scan. Where the beams fall on a surface has no bearing on it, so it is near 0 for
/// any scanner that stands still, whatever its pattern.
/// </summary>
internal static class Sway
{
    // A patch this wide holds several scan lines, and keeps a surface that shifts by a voxel.
    private const int PatchInVoxels = 4;
    private const int LeastPoints = 6, LeastPatches = 8;

    // As shares of a patch's edge, in standard deviations. One scan line is too narrow to have a normal; leaves and corners are too thick.
    private const float LeastWidth = 0.1f, MostThickness = 0.04f;

    // A shift along a surface does not show, so the patches that show the most count. Doors and traffic touch fewer than the rest.
    private const double ShowingShare = 0.75;

    /// <summary>The standard deviation of the shift, for all surfaces and for level ones; 0 where too few are flat.</summary>
    /// <param name="sample">A few scans, of valid points only.</param>
    /// <param name="voxels">The grid that they would be counted in.</param>
    public static (double All, double Level) Measure(Point3[][] sample, VoxelGrid voxels)
    {
        VoxelGrid grid = new(PatchInVoxels * voxels.Size, topView: false, voxels.Origin);
        BinnedScan binned = new(sample.Max(scan => scan.Length));
        List<(long Key, Patch Patch)> patches = [];
        List<Vector3> points = [];
        foreach (Point3[] scan in sample)
        {
            binned.Fill(grid, scan);
            for (int patch = 1; patch < binned.Voxels.Count; patch++)
            {
                points.Clear();
                for (int point = binned.FirstPointIn(patch); point != BinnedScan.NoPoint; point = binned.NextPoint(point))
                {
                    points.Add(grid.ToLocal(scan[point]) / (float)grid.Size);
                }

                if (points.Count >= LeastPoints && FlatFit(points) is { } flat)
                {
                    patches.Add((binned.Voxels.Keys[patch], flat));
                }
            }
        }

        Patch[][] views = [.. patches.GroupBy(each => each.Key, each => each.Patch)
            .Select(group => group.ToArray())
            .Where(group => 2 * group.Length > sample.Length)];
        return (ShiftOf(views), ShiftOf(Array.FindAll(views, group => Math.Abs(group[0].Normal.Z) > Ground.LeastUpright)));

        double ShiftOf(Patch[][] some) =>
            some.Length < LeastPatches ? 0 : grid.Size * Selection.Quantile(Array.ConvertAll(some, Deviation), ShowingShare);
    }

    private static double Deviation(Patch[] views)
    {
        double[] offsets = Array.ConvertAll(views, views[0].DistanceTo);
        double mean = offsets.Average();
        return Math.Sqrt(offsets.Sum(offset => (offset - mean) * (offset - mean)) / Math.Max(1, offsets.Length - 1));
    }

    /// <summary>The plane through some points, unless they are not flat.</summary>
    private static Patch? FlatFit(List<Vector3> points)
    {
        Vector3 middle = points[0] + (points.Aggregate(Vector3.Zero, (sum, point) => sum + (point - points[0])) / points.Count);
        (Vector3 x, Vector3 y, Vector3 z) = (default, default, default);
        foreach (Vector3 point in points)
        {
            Vector3 offset = point - middle, share = offset / points.Count;
            (x, y, z) = (x + (offset.X * share), y + (offset.Y * share), z + (offset.Z * share));
        }

        // The covariance has the columns x, y and z. If it is flat, each column of its adjugate lies along the normal, and the adjugate's
        // trace is the product of the two larger variances.
        Vector3[] adjugate = [Vector3.Cross(y, z), Vector3.Cross(z, x), Vector3.Cross(x, y)];
        float area = adjugate[0].X + adjugate[1].Y + adjugate[2].Z;
        bool isFlat = area > LeastWidth * LeastWidth * (x.X + y.Y + z.Z)
            && Vector3.Dot(x, adjugate[0]) < MostThickness * MostThickness * area;
        return isFlat ? new(middle, Vector3.Normalize(adjugate.MaxBy(column => column.LengthSquared()))) : null;
    }

    private readonly record struct Patch(Vector3 Middle, Vector3 Normal)
    {
        public double DistanceTo(Patch other) => Vector3.Dot(Normal, other.Middle - Middle);
    }
}
