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

    public MapVoxels(VoxelGrid grid, VoxelIndex index, float[] levels, Extent[] extents)
    {
        (Index, Levels, Extents) = (index, levels, extents);
        _ceilings = new(grid, index.Keys, levels, (ceiling, level) => Math.Max(ceiling, (Drift * level) + Noise));
    }

    public VoxelIndex Index { get; }

    /// <summary>The square root of each voxel's usual count, by L. It is 0 where static returns are too rare for the map.</summary>
    public float[] Levels { get; }

    /// <summary>The box around each voxel's static returns, with a margin for noise.</summary>
    public Extent[] Extents { get; }

    /// <summary>The middle of the static returns in each mapped voxel.</summary>
    public Vector3[] MappedPlaces() => [.. Extents.Where((_, voxel) => Levels[voxel] > 0).Select(extent => extent.Center)];

    public float LevelAt(long key) => Index.Find(key) is not VoxelIndex.Absent and var voxel ? Levels[voxel] : 0;

    public Extent ExtentAt(long key) => Index.Find(key) is not VoxelIndex.Absent and var voxel ? Extents[voxel] : Extent.Empty;

    /// <summary>
    /// The highest root of a count that the map explains in a voxel. It is 0 unless the map holds the voxel or one beside it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float CeilingAt(long key) => _ceilings[key];
}
