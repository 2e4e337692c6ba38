using RpcaCore.Kernels;

namespace RpcaCore.PointClouds;

/// <summary>Splits the count matrix into L and S, and reads from L the level of each voxel: the square root of its usual count.</summary>
internal static class MapLevels
{
    // A scene has few states, such as two interleaved scan patterns or a door. More rank would only take in the traffic.
    private const int DefaultRank = 3;
    private const double DefaultTolerance = 1e-3;

    // A row this empty belongs to S anyway. Leaving it out bounds the matrix by the size of the scans, however much of it rains.
    private const double LeastHitShare = 0.2;

    // A little above the median, so that a voxel which L holds in every other scan is mapped.
    private const double LevelQuantile = 0.6;

    /// <param name="counts">The scans.</param>
    /// <param name="standing">For each voxel, whether the scans that do not hit it merely missed it.</param>
    /// <param name="options">The solver's options.</param>
    /// <param name="scheduler">Its threads.</param>
    /// <param name="progress">Called after each iteration.</param>
    /// <param name="cancellation">Stops the solve.</param>
    /// <returns>A level for each voxel, 0 off the map; the rows that were solved for; and the report, unless there were none.</returns>
    public static (float[] Levels, int Rows, SolveReport? Report) Solve(
        VoxelCounts counts,
        bool[] standing,
        RpcaOptions options,
        Scheduler? scheduler,
        Action<IterationReport>? progress,
        CancellationToken cancellation)
    {
        float[] levels = new float[counts.Voxels.Count];
        int[] voxelOfRow = [.. Enumerable.Range(0, levels.Length)
            .Where(voxel => standing[voxel] || counts.HitsOf(voxel) > LeastHitShare * counts.Columns.Count)];
        (int rows, int columns) = (voxelOfRow.Length, counts.Columns.Count);
        if (rows == 0)
        {
            return (levels, 0, null);
        }

        options = options with
        {
            Rank = options.Rank ?? Math.Clamp(Math.Min(rows, columns) / StaticMap.MinScans, 1, DefaultRank),
            Tolerance = options.Tolerance ?? DefaultTolerance,
            FitsOwnRows = true,
        };
        CheckMemory(rows, columns, options);
        using RpcaSolver<float> solver = new(rows, columns, options, scheduler) { Progress = progress };
        using Matrix<float> data = new(rows, columns), lowRank = new(rows, columns), sparse = new(rows, columns);
        Fill(data.View, counts, voxelOfRow);
        float[] scales = ScaleRows(data.View);

        // A scan that merely missed a voxel is given its median hit. As gaps, they would leave too little of the row for L to hold it.
        for (int row = 0; row < rows; row++)
        {
            data.View.Row(row).Replace(0, standing[voxelOfRow[row]] ? 1 : 0);
        }

        SolveReport report = solver.Solve(data.View, lowRank.View, sparse.View, cancellation);
        for (int row = 0; row < rows; row++)
        {
            float share = Selection.Quantile(lowRank.View.Row(row), LevelQuantile);
            levels[voxelOfRow[row]] = share >= 0.5f ? share * scales[row] : 0;
        }

        return (levels, rows, report);
    }

    private static void CheckMemory(int rows, int columns, RpcaOptions options)
    {
        long needed = (3L * rows * columns * sizeof(float)) + RpcaSolver<float>.EstimateBytes(rows, columns, options);
        if (needed > GC.GetGCMemoryInfo().TotalAvailableMemoryBytes)
        {
            throw new InsufficientMemoryException(
                $"{rows} voxels by {columns} scans need {needed >> 20} MB, which is more than there is. Use larger voxels or fewer scans.");
        }
    }

    private static void Fill(MatrixView<float> data, VoxelCounts counts, int[] voxelOfRow)
    {
        int[] rowFromOne = new int[counts.Voxels.Count];
        for (int row = 0; row < voxelOfRow.Length; row++)
        {
            rowFromOne[voxelOfRow[row]] = row + 1;
        }

        for (int column = 0; column < data.Columns; column++)
        {
            foreach (VoxelCounts.Hit hit in counts.Columns[column])
            {
                if (rowFromOne[hit.Voxel] > 0)
                {
                    data[rowFromOne[hit.Voxel] - 1, column] = hit.Value;
                }
            }
        }
    }

    /// <summary>
    /// Divides each row by the median of its hits. That changes neither rank nor support, but the few crowded voxels beside the scanner
    /// would otherwise look like outliers in every scan.
    /// </summary>
    private static float[] ScaleRows(MatrixView<float> data)
    {
        float[] scales = new float[data.Rows];
        Span<float> room = new float[data.Columns];
        for (int row = 0; row < data.Rows; row++)
        {
            Span<float> values = data.Row(row);
            values.CopyTo(room);
            scales[row] = Selection.Nth(room, (values.Count(0f) - 1 + values.Length) / 2);
            foreach (ref float value in values)
            {
                value /= scales[row];
            }
        }

        return scales;
    }
}
