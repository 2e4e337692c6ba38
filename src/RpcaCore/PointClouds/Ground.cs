using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.PointClouds;

/// <summary>
/// Finds the plane that most of the map lies on. Ground turns up where the map has none, when a scanner nods and its rings slide or
/// when a parked car leaves, and is no sign of an object.
/// </summary>
internal static class Ground
{
    /// <summary>The cosine of 45 degrees, by which a scanner on a pole may look down.</summary>
    public const float LeastUpright = 0.7f;

    private const int Trials = 300;
    private const int MostSamples = 2000;
    private const double LeastShare = 0.15;

    /// <summary>A plane that is far from every point.</summary>
    public static Plane None => new(Vector3.Zero, float.MaxValue);

    /// <summary>Of the planes through three random places, the one that the others lie closest to.</summary>
    public static Plane Find(Vector3[] map, float tolerance)
    {
        Vector3[] places = [.. ScanSelection.Spread(map.Length, MostSamples).Select(index => map[index])];
        SplitMix random = new(1);
        (Plane best, double bestSupport) = (None, LeastShare * places.Length);
        for (int trial = 0; trial < Trials && places.Length > 0; trial++)
        {
            var plane = Plane.CreateFromVertices(
                places[random.NextBelow(places.Length)], places[random.NextBelow(places.Length)], places[random.NextBelow(places.Length)]);

            // Three places in a line give NaN, which fails the comparison.
            if (Math.Abs(plane.Normal.Z) > LeastUpright && Support(plane, places, tolerance) is var support && support > bestSupport)
            {
                (best, bestSupport) = (plane, support);
            }
        }

        return best;
    }

    private static double Support(Plane plane, Vector3[] places, float tolerance)
    {
        double support = 0;
        foreach (Vector3 place in places)
        {
            support += float.MaxNative(0, 1 - (Math.Abs(Plane.DotCoordinate(plane, place)) / tolerance));
        }

        return support;
    }
}
