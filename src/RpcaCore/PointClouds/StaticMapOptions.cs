namespace RpcaCore.PointClouds;

/// <summary>How a <see cref="StaticMap"/> is learned. The defaults work untuned.</summary>
public sealed record StaticMapOptions
{
    /// <summary>The edge of a voxel, in the unit of the points. By default it is chosen from the scans.</summary>
    public double? VoxelSize { get; init; }

    /// <summary>Whether to count points in the cells of a top view, each of any height, and not in cubes.</summary>
    public bool TopView { get; init; }

    /// <summary>
    /// The surprise, in nats, at which a cluster of unmapped voxels is an object. One return where nothing ever flickered is worth 2.9,
    /// so the default asks for four. Lower it to find smaller things, and more false ones.
    /// </summary>
    public double MinEvidence { get; init; } = 9;

    /// <summary>The most scans to learn from. Of a longer recording, this many are taken at even steps.</summary>
    public int MaxScans { get; init; } = 500;

    /// <summary>The solver. Unless it says otherwise, the rank is at most 3 and the tolerance is 1e-3.</summary>
    public RpcaOptions Solver { get; init; } = new();

    internal void Validate()
    {
        if (VoxelSize is not (null or (>= VoxelGrid.LeastSize and <= VoxelGrid.MostSize)))
        {
            throw new ArgumentOutOfRangeException(nameof(VoxelSize), VoxelSize, "The voxel size must be between 1e-6 and 1e6.");
        }

        if (!(MinEvidence > 0 && double.IsFinite(MinEvidence)))
        {
            throw new ArgumentOutOfRangeException(nameof(MinEvidence), MinEvidence, "The evidence must be positive and finite.");
        }

        ArgumentOutOfRangeException.ThrowIfLessThan(MaxScans, StaticMap.MinScans);
        ArgumentNullException.ThrowIfNull(Solver);
    }
}
