using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.PointClouds;

/// <summary>
/// Places the grid on the scene, and picks the smallest round voxel size at which counting means something: most points have company
/// in their voxel, and one scan falls in the voxels of another. Only medians and shares are used, so stray points have no say.
/// </summary>
internal sealed class GridChoice
{
    private const int Company = 3;
    private const double MostLonely = 1.0 / 3;
    private const double LeastRepeating = 0.85;
    private const int StepsToQuadruple = 6;
    private const int Probes = 3;

    // On a sphere this large, the sizes reach down to the finest step between beams.
    private const float SphereRadius = 100;

    // One scan of a spinning scanner holds nine tenths of what the whole sample does, and one of a rosette about four tenths.
    private const double LeastInOne = 0.7;

    // With gaps, it is enough that most places are looked at again within the sample.
    private const double LeastInAny = 0.5;

    // Up to here, even the ground stays within half a voxel of its place, by three standard deviations.
    private const double HarmlessSwayInVoxels = 1.0 / 6;

    // Ground that rises by half a voxel is taken for an object, so the voxels grow with its sway. More steps than these hide people.
    private const int StepsForGround = 2;

    private static readonly decimal[] Decades = [0.001m, 0.01m, 0.1m, 1, 10, 100, 1000];
    private static readonly decimal[] RoundSteps = [1, 1.2m, 1.5m, 2, 2.5m, 3, 4, 5, 6, 8];
    private static readonly double[] Sizes = [.. from decade in Decades from step in RoundSteps select (double)(decade * step)];

    private readonly Point3[][] _sample;
    private readonly Point3[][] _probes;
    private readonly Point3 _center;
    private readonly BinnedScan _binned;

    private GridChoice(Point3[][] sample)
    {
        (_sample, _probes) = (sample, [.. ScanSelection.Spread(sample.Length, Probes).Select(index => sample[index])]);
        _center = new(Middle(point => point.X), Middle(point => point.Y), Middle(point => point.Z));
        _binned = new(sample.Max(scan => scan.Length));

        double Middle(Func<Point3, double> axis) =>
            Median(_probes.Select(scan => Median(ScanSelection.Spread(scan.Length, 1000).Select(point => axis(scan[point])))));
    }

    /// <param name="sample">A few scans, each of valid points only, and none empty.</param>
    /// <param name="options">The voxel size, if it is given, and the view.</param>
    /// <returns>
    /// The grid; the scanner's place in it, if its beams do not repeat; and how far surfaces shift, or 0 if that is too little to matter.
    /// </returns>
    public static (VoxelGrid Grid, Vector3? Rosette, double Sway) For(Point3[][] sample, StaticMapOptions options)
    {
        var choice = new GridChoice(sample);
        int dense = options.VoxelSize is null ? choice.SmallestWithCompany() : 0;
        VoxelGrid fine = new(options.VoxelSize ?? Sizes[dense], topView: false, choice._center);
        (double sway, double groundSway) = Sway.Measure(sample, fine);
        bool sways = sway > HarmlessSwayInVoxels * fine.Size;

        // Scans differ because the beams point elsewhere, or because the scanner sways. If it does, only the beams' directions tell
        // whether they repeat, and those are right only from the scanner's true place.
        bool differ = choice.HasGaps(fine.Size);
        Vector3? scanner = differ ? Viewpoint.Find(sample, fine, trustsOrigin: !sways) : null;
        bool hasGaps = sways ? scanner is { } place && choice.DirectionsHaveGaps(fine, place) : differ;

        double size = options.VoxelSize
            ?? Sizes[Math.Max(choice.SmallestRepeating(dense, hasGaps), SmallestHoldingGround(dense, groundSway))];
        VoxelGrid grid = new(size, options.TopView, choice._center);
        return (grid, hasGaps && scanner is { } found ? grid.ToLocal(fine.FromLocal(found)) : null, sways ? sway : 0);
    }

    private static double Median(IEnumerable<double> values) => Selection.Quantile([.. values], 0.5);

    private static int SmallestHoldingGround(int dense, double sway) =>
        dense + Sizes[dense..(dense + StepsForGround)].Count(size => sway > HarmlessSwayInVoxels * size);

    /// <summary>Whether a scan misses much of what the others show.</summary>
    private bool HasGaps(double size) => RepeatingShares(size) is var (inOne, inAny) && inOne < LeastInOne * inAny;

    /// <summary>The same, with every return moved along its beam to one range. A scanner's sway then leaves no trace.</summary>
    private bool DirectionsHaveGaps(VoxelGrid grid, Vector3 scanner)
    {
        var sphere = new GridChoice(Array.ConvertAll(_sample, scan => Array.ConvertAll(scan, DirectionOf)));
        return sphere.HasGaps(Sizes[sphere.SmallestWithCompany()]);

        Point3 DirectionOf(Point3 point)
        {
            Vector3 beam = grid.ToLocal(point) - scanner;
            beam *= SphereRadius / Math.Max(beam.Length(), grid.HalfSize);
            return new(beam.X, beam.Y, beam.Z);
        }
    }

    private int SmallestWithCompany()
    {
        int low = 0, high = Sizes.Length - 1 - StepsToQuadruple;
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = LonelyShare(Sizes[middle]) <= MostLonely ? (low, middle) : (middle + 1, high);
        }

        return low;
    }

    /// <summary>
    /// A scanner that sways needs more than its density asks for. Traffic never repeats, so judge by what much larger voxels achieve.
    /// </summary>
    private int SmallestRepeating(int low, bool hasGaps)
    {
        int limit = low + StepsToQuadruple;
        double wanted = hasGaps ? LeastInAny : LeastRepeating * Share(limit);
        while (low < limit && Share(low) < wanted)
        {
            low++;
        }

        return low;

        double Share(int size) => hasGaps ? RepeatingShares(Sizes[size]).InAny : RepeatingShares(Sizes[size]).InOne;
    }

    private double LonelyShare(double size)
    {
        VoxelGrid grid = new(size, topView: false, _center);
        return Median(_probes.Select(scan =>
        {
            _binned.Fill(grid, scan);
            return 1 - ((double)Enumerable.Range(0, _binned.Voxels.Count).Select(_binned.CountIn).Where(count => count >= Company).Sum()
                / scan.Length);
        }));
    }

    /// <summary>The share of a scan's points that fall in the voxels of one other scan, and in those of any other in the sample.</summary>
    private (double InOne, double InAny) RepeatingShares(double size)
    {
        VoxelCounts counts = new(new(size, topView: false, _center), _sample);
        double others = Math.Max(1, counts.Columns.Count - 1);
        return (Share(hits => (hits - 1) / others), Share(hits => hits > 1 ? 1 : 0));

        double Share(Func<int, double> weight) => counts.Columns.Count == 0 ? 0 : Median(counts.Columns.Select(column =>
            column.Sum(hit => hit.Value * hit.Value * weight(counts.HitsOf(hit.Voxel))) / column.Sum(hit => hit.Value * hit.Value)));
    }
}
