using System.Numerics;

namespace RpcaCore.PointClouds;

/// <summary>The voxels in which static things were seen: how many points each usually holds, and where in it they lie.</summary>
internal sealed class MapVoxels
{
    // Three standard deviations of the square root of a Poisson count, and half as much again for a surface that shifts between voxels.
    private const float Noise = 1.5f;
    private const float Drift = 1.5f;

    private readonly VoxelGrid _grid;
    private readonly float[] _ceilings;

    public MapVoxels(VoxelGrid grid, VoxelIndex index, float[] levels, Extent[] extents)
    {
        (_grid, Index, Levels, Extents) = (grid, index, levels, extents);
        _ceilings = new float[index.Count];
        for (int voxel = 0; voxel < _ceilings.Length; voxel++)
        {
            _ceilings[voxel] = CeilingFromNeighbors(index.Keys[voxel]);
        }
    }

    public VoxelIndex Index { get; }

    /// <summary>The square root of each voxel's usual count, by L. It is 0 where static returns are too rare for the map.</summary>
    public float[] Levels { get; }

    /// <summary>The box around each voxel's static returns, with a margin for noise.</summary>
    public Extent[] Extents { get; }

    /// <summary>The middle of the static returns in each mapped voxel.</summary>
    public Vector3[] MappedPlaces() => [.. Extents.Where((_, voxel) => Levels[voxel] > 0).Select(extent => extent.Center)];

    /// <param name="voxel">A number from <see cref="Index"/>, which may be <see cref="VoxelIndex.Absent"/>.</param>
    public float LevelOf(int voxel) => voxel == VoxelIndex.Absent ? 0 : Levels[voxel];

    public Extent ExtentOf(int voxel) => voxel == VoxelIndex.Absent ? Extent.Empty : Extents[voxel];

    /// <summary>The highest root of a count that the map explains in a voxel. It is 0 unless the map holds the voxel or one beside it.</summary>
    public float CeilingOf(int voxel, long key) => voxel == VoxelIndex.Absent ? CeilingFromNeighbors(key) : _ceilings[voxel];

    private float CeilingFromNeighbors(long key)
    {
        float highest = 0;
        foreach (long step in _grid.Neighborhood)
        {
            highest = float.MaxNative(highest, LevelOf(Index.Find(key + step)));
        }

        return highest > 0 ? (Drift * highest) + Noise : 0;
    }
}
