using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.PointClouds;

/// <summary>
/// Takes snow, rain and dust off the map. Beside the scanner the beams lie so close that some flake is in a voxel in most scans. But
/// flakes fill a volume and stop few of its beams, whereas a surface is thin and stops all that meet it.
/// </summary>
internal static class OpenAir
{
    // Of the beams that a typical voxel of the map would stop at the same range.
    private const double MostStopped = 0.15;

    // A fence fills a third of its neighbourhood, and a cloud more even at its rim.
    private const double LeastFilled = 0.4;
    private const double LeastHitShare = 0.1;

    /// <param name="levels">The level of each voxel, which becomes 0 in open air.</param>
    /// <param name="counts">The scans.</param>
    /// <param name="scanner">Its place in the grid's local coordinates.</param>
    public static void Clear(float[] levels, VoxelCounts counts, Vector3 scanner)
    {
        int[] mapped = [.. Enumerable.Range(0, levels.Length).Where(voxel => levels[voxel] > 0)];
        double usual = Selection.Quantile(Array.ConvertAll(mapped, Stopped), 0.5);
        foreach (int voxel in mapped.Where(voxel => Stopped(voxel) < MostStopped * usual && IsInCloud(counts, voxel)))
        {
            levels[voxel] = 0;
        }

        // The beams through a voxel fall off with the square of its range.
        double Stopped(int voxel) => levels[voxel] * levels[voxel] * Vector3.DistanceSquared(counts.PlaceOf(voxel), scanner);
    }

    private static bool IsInCloud(VoxelCounts counts, int voxel)
    {
        long key = counts.Voxels.Keys[voxel];
        int filled = counts.Grid.Neighborhood.Count(step => counts.Voxels.Find(key + step) is not VoxelIndex.Absent and var other
            && counts.HitsOf(other) > LeastHitShare * counts.Columns.Count);
        return filled >= LeastFilled * counts.Grid.Neighborhood.Length;
    }
}
