namespace RpcaCore.PointClouds;

/// <summary>One scan sorted into voxels: which are occupied, and by which points. It is reused from scan to scan.</summary>
internal sealed class BinnedScan(int maxPoints)
{
    /// <summary>Ends a voxel's chain of points.</summary>
    public const int NoPoint = -1;

    private readonly Chain[] _chains = new Chain[maxPoints];
    private readonly int[] _earlierPoint = new int[maxPoints];

    public VoxelIndex Voxels { get; } = new(maxPoints);

    /// <summary>The points that fell in a voxel.</summary>
    public int ValidPoints { get; private set; }

    public int CountIn(int voxel) => _chains[voxel].Count;

    public int FirstPointIn(int voxel) => _chains[voxel].Latest;

    public int NextPoint(int point) => _earlierPoint[point];

    public void Fill(VoxelGrid grid, ReadOnlySpan<Point3> points)
    {
        VoxelIndex voxels = Voxels;
        Span<Chain> chains = _chains;
        Span<int> earlierPoint = _earlierPoint.AsSpan(0, points.Length);
        chains[..voxels.Count].Clear();
        voxels.Clear();
        int valid = 0;
        for (int point = 0; point < points.Length; point++)
        {
            long key = grid.KeyOf(points[point]);
            if (key != VoxelGrid.NoVoxel)
            {
                ref Chain chain = ref chains[voxels.Add(key)];
                earlierPoint[point] = chain.Latest;
                chain = new(chain.Count + 1, point + 1);
                valid++;
            }
        }

        ValidPoints = valid;
    }

    private readonly record struct Chain(int Count, int LatestFromOne)
    {
        public int Latest => LatestFromOne - 1;
    }
}
