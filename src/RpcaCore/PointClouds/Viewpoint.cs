using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.PointClouds;

/// <summary>
/// Finds where the scanner stands, since scans may be in a site's coordinates. Where a beam slips off an edge, two returns in a row lie
/// nearly on one line of sight, and those lines meet at the scanner.
/// </summary>
internal static class Viewpoint
{
    // A step this many times as long as those before and after it crosses an edge.
    private const float Leap = 5;

    // The angle within which a line counts as passing a place: a few times that between one beam and the next.
    private const float Aim = 0.04f;

    // The least leap as a share of the range. From far enough away, any parallel lines would seem to meet.
    private const float LeastDepth = 0.1f;

    // Leaps across the sky, and the seams between lasers, point anywhere.
    private const double LeastShare = 0.3;
    private const int LeastLines = 12, MostLines = 2000, Trials = 200, Refinements = 3;

    // The scanner's own coordinates have their origin no further than this from the nearest return.
    private const float FarthestOriginInVoxels = 1024;

    /// <summary>
    /// The place in local coordinates. Where the order of the points does not show it, it is the origin if that is near and trusted,
    /// and otherwise null.
    /// </summary>
    public static Vector3? Find(Point3[][] sample, VoxelGrid grid, bool trustsOrigin = true)
    {
        Line[] all = [.. sample.SelectMany(scan => LinesOfSight(Array.ConvertAll(scan, grid.ToLocal)))];
        Line[] lines = [.. ScanSelection.Spread(all.Length, MostLines).Select(index => all[index])];
        SplitMix random = new(1);
        Vector3 origin = grid.ToLocal(default), best = origin;
        for (int trial = 0, most = 0; trial < Trials && lines.Length >= LeastLines; trial++)
        {
            Vector3 place = Nearest([lines[random.NextBelow(lines.Length)], lines[random.NextBelow(lines.Length)]]);
            (best, most) = Through(place).Length is var count && count > most ? (place, count) : (best, most);
        }

        for (int round = 0; round < Refinements; round++)
        {
            best = Nearest(Through(best));
        }

        // The origin is exact where it is right, so it need only do nearly as well.
        int support = Through(best).Length;
        best = Through(origin).Length < 0.9 * support ? best : origin;
        bool isFound = support >= Math.Max(LeastLines, LeastShare * lines.Length);

        // A spinning scanner leaps from its top beam to its bottom one in every column, and those lines meet under the ground.
        Plane ground = Ground.Find(Array.ConvertAll(sample[0], grid.ToLocal), grid.HalfSize);
        isFound &= Plane.DotCoordinate(ground, best) * ground.Normal.Z >= 0;
        return isFound ? best : trustsOrigin && Array.Exists(sample[0], IsNearOrigin) ? origin : null;

        bool IsNearOrigin(Point3 point) => Vector3.Distance(grid.ToLocal(point), origin) < FarthestOriginInVoxels * grid.Size;

        Line[] Through(Vector3 place) => Array.FindAll(lines, line => line.Point - place is var sight
            && Vector3.Cross(sight, line.Direction).Length() < Aim * sight.Length() && line.Length > LeastDepth * sight.Length());
    }

    private static IEnumerable<Line> LinesOfSight(Vector3[] points) => Enumerable.Range(1, Math.Max(0, points.Length - 3))
        .Where(i => Vector3.Distance(points[i], points[i + 1])
            > Leap * Math.Max(Vector3.Distance(points[i - 1], points[i]), Vector3.Distance(points[i + 1], points[i + 2])))
        .Select(i => new Line(points[i], Vector3.Normalize(points[i + 1] - points[i]), Vector3.Distance(points[i], points[i + 1])));

    /// <summary>The place with the least squared distance to the lines. It is NaN if they are all parallel.</summary>
    private static Vector3 Nearest(Line[] lines)
    {
        (Vector3 x, Vector3 y, Vector3 z, Vector3 sum) = (default, default, default, default);
        foreach ((Vector3 point, Vector3 along, _) in lines)
        {
            (x, y, z, sum) = (x + Across(Vector3.UnitX), y + Across(Vector3.UnitY), z + Across(Vector3.UnitZ), sum + Across(point));

            Vector3 Across(Vector3 vector) => vector - (Vector3.Dot(vector, along) * along);
        }

        // Cramer's rule, for the normal equations with the columns x, y and z.
        return new Vector3(Volume(sum, y, z), Volume(x, sum, z), Volume(x, y, sum)) / Volume(x, y, z);

        static float Volume(Vector3 first, Vector3 second, Vector3 third) => Vector3.Dot(first, Vector3.Cross(second, third));
    }

    private readonly record struct Line(Vector3 Point, Vector3 Direction, float Length);
}
