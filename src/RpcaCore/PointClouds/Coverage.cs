using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.PointClouds;

/// <summary>
/// Tells, for a scanner whose beams do not repeat, a voxel that was empty from one that no beam met. A wall may be hit in only a few scans,
/// as the side of a passing car is. But in the other scans, beams pass through the place where the car was.
/// </summary>
internal sealed class Coverage
{
    // A beam passes a voxel if it comes about as near to its returns as one that hits it. Nearer than half a voxel finds too few beams.
    private const float NearInVoxels = 0.6f;

    // A beam that meets a surface at a slant runs beside it for the last few voxels.
    private const float EndMarginInVoxels = 3;

    // Beams also slip past edges and poles, now and then.
    private const float MostEmptyForEachHit = 0.3f;

    // Nothing returns from the sky, so there only time can tell. An absence this many times as long as most voxels' longest is real.
    private const double UsualShare = 0.75, LongAbsence = 3;

    // Far surfaces are hit more seldom than most, and go this many scans without by chance.
    private const int ChanceAbsence = 12;

    // A return further off than this is a stray, and is not followed.
    private const float FarthestInVoxels = 4096;

    private readonly VoxelCounts _counts;
    private readonly VoxelGrid _grid;
    private readonly Vector3 _scanner;
    private readonly SpreadField _besideReturns;

    private Coverage(VoxelCounts counts, Vector3 scanner)
    {
        (_counts, _grid, _scanner) = (counts, counts.Grid, scanner);
        _besideReturns = new(counts.Voxels.Keys, [.. Enumerable.Repeat(1f, counts.Voxels.Count)], _ => _grid.Neighborhood, Math.Max);
    }

    /// <summary>For each voxel, whether the scans that do not hit it merely missed it.</summary>
    /// <param name="counts">The scans.</param>
    /// <param name="scanner">Where the beams come from, in the grid's local coordinates.</param>
    public static bool[] FindStanding(VoxelCounts counts, Vector3 scanner)
    {
        int[] empty = new Coverage(counts, scanner).CountEmpty(), absences = LongestAbsences(counts);
        Vector3[] places = [.. Enumerable.Range(0, empty.Length).Select(counts.PlaceOf)];

        // Beams graze far ground for many voxels, so what passes there says nothing.
        Plane ground = Ground.Find(places, counts.Grid.HalfSize);
        bool[] standing = [.. places.Select((place, voxel) => empty[voxel] <= MostEmptyForEachHit * counts.HitsOf(voxel)
            || Math.Abs(Plane.DotCoordinate(ground, place)) < counts.Grid.HalfSize / 2)];
        double[] usual = [.. absences.Where((_, voxel) => standing[voxel]).Select(scans => (double)scans)];
        double longest = Math.Max(ChanceAbsence, usual.Length == 0 ? 0 : LongAbsence * (1 + Selection.Quantile(usual, UsualShare)));
        return [.. standing.Select((stands, voxel) => stands && absences[voxel] <= longest)];
    }

    /// <summary>The recording is taken as a ring, so that the time before a passer-by and the time after it are one absence.</summary>
    private static int[] LongestAbsences(VoxelCounts counts)
    {
        int[] longest = new int[counts.Voxels.Count], latest = new int[counts.Voxels.Count];
        for (int scan = 0; scan < 2 * counts.Columns.Count; scan++)
        {
            foreach ((int voxel, _) in counts.Columns[scan % counts.Columns.Count])
            {
                (longest[voxel], latest[voxel]) = (Math.Max(longest[voxel], scan - latest[voxel] - 1), scan);
            }
        }

        return longest;
    }

    /// <summary>For each voxel, the scans in which a beam passes it and none ends in it.</summary>
    private int[] CountEmpty()
    {
        int voxels = _counts.Voxels.Count;
        int[][] passed = [.. Enumerable.Range(0, voxels).Select(OnTheWayTo)];
        int[] empty = new int[voxels], settledIn = new int[voxels];
        for (int scan = 1; scan <= _counts.Columns.Count; scan++)
        {
            foreach (VoxelCounts.Hit hit in _counts.Columns[scan - 1])
            {
                settledIn[hit.Voxel] = scan;
            }

            foreach (VoxelCounts.Hit hit in _counts.Columns[scan - 1])
            {
                foreach (int voxel in passed[hit.Voxel])
                {
                    empty[voxel] += settledIn[voxel] == scan ? 0 : 1;
                    settledIn[voxel] = scan;
                }
            }
        }

        return empty;
    }

    /// <summary>The voxels whose returns lie close to the beam that ends in one.</summary>
    private int[] OnTheWayTo(int voxel)
    {
        float size = (float)_grid.Size;
        Vector3 beam = _counts.PlaceOf(voxel) - _scanner, direction = Vector3.Normalize(beam);
        float reach = beam.Length() < FarthestInVoxels * size ? beam.Length() - (EndMarginInVoxels * size) : 0;
        HashSet<int> passed = [];
        for (float range = size; range < reach; range += size)
        {
            long key = _grid.KeyOf(_grid.FromLocal(_scanner + (range * direction)));
            foreach (long step in _besideReturns[key] > 0 ? _grid.Neighborhood : [])
            {
                if (_counts.Voxels.Find(key + step) is not VoxelIndex.Absent and var other
                    && _counts.PlaceOf(other) - _scanner is var toOther
                    && Vector3.Cross(toOther, direction).Length() < NearInVoxels * size && toOther.Length() < reach)
                {
                    passed.Add(other);
                }
            }
        }

        return [.. passed];
    }
}
