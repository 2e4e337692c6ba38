namespace RpcaCore.PointClouds;

/// <summary>One scan sorted into voxels: which are occupied, and by which points. It is reused from scan to scan.</summary>
internal sealed class BinnedScan(int maxPoints)
{
    /// <summary>Ends a voxel's chain of points.</summary>
    public const int NoPoint = -1;

    private const int Batch = 512;

    private readonly Chain[] _chains = new Chain[maxPoints + 1];
    private readonly int[] _earlierPoint = new int[maxPoints];

    /// <summary>The first is <see cref="VoxelGrid.NoVoxel"/>, which has no points. The others are occupied.</summary>
    public VoxelIndex Voxels { get; } = new(maxPoints + 1);

    /// <summary>The points that fell in a voxel.</summary>
    public int ValidPoints { get; private set; }

    public int CountIn(int voxel) => _chains[voxel].Count;

    public int FirstPointIn(int voxel) => _chains[voxel].Latest;

    public int NextPoint(int point) => _earlierPoint[point];

    public void Fill(VoxelGrid grid, ReadOnlySpan<Point3> points)
    {
        Span<Chain> chains = _chains;
        chains[..Voxels.Count].Clear();
        Voxels.Clear();
        Voxels.Add(VoxelGrid.NoVoxel);

        // Short loops over a batch that stays in the cache let the processor work on many points at once.
        Span<long> keys = stackalloc long[Batch];
        Span<int> voxels = stackalloc int[Batch];
        for (int start = 0; start < points.Length; start += Batch)
        {
            Span<int> earlierPoint = _earlierPoint.AsSpan(start, Math.Min(Batch, points.Length - start));
            grid.KeysOf(points.Slice(start, earlierPoint.Length), keys);
            Voxels.Add(keys[..earlierPoint.Length], voxels);
            for (int i = 0; i < earlierPoint.Length; i++)
            {
                ref Chain chain = ref chains[voxels[i]];
                earlierPoint[i] = chain.Latest;
                chain = new(chain.Count + 1, start + i + 1);
            }
        }

        ValidPoints = points.Length - chains[0].Count;
        chains[0] = default;
    }

    private readonly record struct Chain(int Count, int LatestFromOne)
    {
        public int Latest => LatestFromOne - 1;
    }
}
