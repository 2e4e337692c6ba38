namespace RpcaCore.PointClouds;

/// <summary>The count matrix, kept sparse: a row for each voxel that was ever hit, and a column for each scan that has points.</summary>
internal sealed class VoxelCounts
{
    private readonly List<Hit[]> _columns = [];

    public VoxelCounts(VoxelGrid grid, IEnumerable<Point3[]> scans)
    {
        BinnedScan binned = new(0);
        foreach (Point3[] scan in scans)
        {
            if (scan.Length > MostPoints)
            {
                // Room to spare, since the next scan may be longer by a few points.
                MostPoints = Math.Min(scan.Length + (scan.Length / 8), ScanLabeler.PointLimit);
                binned = new(MostPoints);
            }

            binned.Fill(grid, scan);
            if (binned.ValidPoints > 0)
            {
                _columns.Add(ColumnOf(binned));
            }
        }
    }

    /// <summary>The key of each row.</summary>
    public VoxelIndex Voxels { get; } = new();

    public IReadOnlyList<Hit[]> Columns => _columns;

    /// <summary>No scan is longer.</summary>
    public int MostPoints { get; }

    private Hit[] ColumnOf(BinnedScan binned)
    {
        ReadOnlySpan<long> keys = binned.Voxels.Keys[1..];
        int[] rows = new int[keys.Length];
        Voxels.Add(keys, rows);
        return [.. rows.Select((row, voxel) => new Hit(row, MathF.Sqrt(binned.CountIn(voxel + 1))))];
    }

    /// <param name="Voxel">The row.</param>
    /// <param name="Value">The square root of the count, which gives dense and sparse voxels about the same noise.</param>
    public readonly record struct Hit(int Voxel, float Value);
}
