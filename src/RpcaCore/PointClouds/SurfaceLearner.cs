using System.Numerics;

namespace RpcaCore.PointClouds;

/// <summary>Finds where in each voxel its static returns lie, so that a foot can be told from the ground that shares its voxel.</summary>
internal static class SurfaceLearner
{
    private const double MarginInVoxels = 0.1;

    /// <param name="draft">
    /// A map that has every voxel with a point for its surface, so its objects take in all that lies beside them.
    /// </param>
    /// <param name="scans">The scans that it was learned from.</param>
    /// <param name="mostPoints">No scan is longer.</param>
    /// <returns>The voxels that are mapped or have static returns.</returns>
    public static MapVoxels Learn(StaticMap draft, IEnumerable<Point3[]> scans, int mostPoints)
    {
        (VoxelGrid grid, VoxelIndex index, float[] levels) = (draft.Grid, draft.Voxels.Index, draft.Voxels.Levels);
        Returns[] still = new Returns[index.Count], besideObjects = new Returns[index.Count];
        ScanLabeler labeler = new(draft, mostPoints);
        byte[] labels = new byte[mostPoints];
        foreach (Point3[] scan in scans)
        {
            labeler.Label(scan, labels.AsSpan(0, scan.Length));
            for (int point = 0; point < scan.Length; point++)
            {
                if (index.Find(grid.KeyOf(scan[point])) is not VoxelIndex.Absent and var voxel)
                {
                    (labels[point] == 0 ? still : besideObjects)[voxel].Add(grid.ToLocal(scan[point]));
                }
            }
        }

        int[] kept = [.. Enumerable.Range(0, index.Count).Where(voxel => levels[voxel] > 0 || still[voxel].Count > 1)];
        float margin = (float)(MarginInVoxels * grid.Size);
        return new(
            grid,
            index.Subset(kept),
            [.. kept.Select(voxel => levels[voxel])],
            [.. kept.Select(voxel => (still[voxel].Count > 0 ? still : besideObjects)[voxel].Extent.Padded(margin))],
            draft.Voxels.GroundPlane);
    }

    /// <summary>The box around some returns. Of many, the outermost on each side is left out: it may be a raindrop.</summary>
    private struct Returns
    {
        private const int Many = 16;

        private Extent _all;
        private Extent _inner;

        public long Count { get; private set; }

        public readonly Extent Extent => Count >= Many ? _inner : _all;

        public void Add(Vector3 point)
        {
            if (Count++ == 0)
            {
                (_all, _inner) = (Extent.Empty, Extent.Empty);
            }

            _inner = new(
                Vector3.MinNative(_inner.Min, Vector3.MaxNative(_all.Min, point)),
                Vector3.MaxNative(_inner.Max, Vector3.MinNative(_all.Max, point)));
            _all = _all.With(point);
        }
    }
}
