using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.PointClouds;

/// <summary>The voxels in which static things were seen: how many points each usually holds, and where in it they lie.</summary>
internal sealed class MapVoxels
{
    // Three standard deviations of the square root of a Poisson count, and half as much again for a surface that shifts between voxels.
    private const float Noise = 1.5f;
    private const float Drift = 1.5f;

    private readonly SpreadField _ceilings;

    public MapVoxels(VoxelGrid grid, VoxelIndex index, float[] levels, Extent[] extents, Plane ground)
    {
        (Index, Levels, Extents, GroundPlane) = (index, levels, extents, ground);
        _ceilings = new(index.Keys, levels, ReachOf, (ceiling, level) => Math.Max(ceiling, (Drift * level) + Noise));

        // The ground explains nothing above itself, or whatever is less than two voxels tall would go unseen.
        long[] ReachOf(int voxel) =>
            Math.Abs(Plane.DotCoordinate(ground, extents[voxel].Center)) < grid.HalfSize ? grid.LowNeighborhood : grid.Neighborhood;
    }

    /// <summary>In the grid's local coordinates.</summary>
    public Plane GroundPlane { get; }

    public VoxelIndex Index { get; }

    /// <summary>The square root of each voxel's usual count, by L. It is 0 where static returns are too rare for the map.</summary>
    public float[] Levels { get; }

    /// <summary>The box around each voxel's static returns, with a margin for noise.</summary>
    public Extent[] Extents { get; }

    public float LevelAt(long key) => Index.Find(key) is not VoxelIndex.Absent and var voxel ? Levels[voxel] : 0;

    public Extent ExtentAt(long key) => Index.Find(key) is not VoxelIndex.Absent and var voxel ? Extents[voxel] : Extent.Empty;

    /// <summary>
    /// The highest root of a count that the map explains in a voxel. It is 0 unless the map holds the voxel or one beside it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float CeilingAt(long key) => _ceilings[key];
}
