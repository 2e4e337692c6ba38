namespace RpcaCore.PointClouds;

/// <summary>What the points of one scan turned out to be.</summary>
public readonly record struct ScanSummary
{
    /// <summary>The points that are neither invalid nor more than a million voxels from the scene.</summary>
    public int ValidPoints { get; init; }

    /// <summary>The points in or beside the map's voxels. If they are few, the scanner has moved or the voxels are too small.</summary>
    public int MappedPoints { get; init; }

    /// <summary>The points labelled 1.</summary>
    public int MovingPoints { get; init; }
}
