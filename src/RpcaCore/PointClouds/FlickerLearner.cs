namespace RpcaCore.PointClouds;

/// <summary>
/// Tells flicker from traffic, which both land in S. They differ in time: a place flickers at a steady rate, and traffic comes in bursts.
/// </summary>
internal sealed class FlickerLearner
{
    // A place is taken to be free of traffic in at least this share of the scans.
    private const double QuietShare = 1.0 / 3;

    private readonly VoxelGrid _grid;
    private readonly VoxelIndex _blocks = new();
    private readonly List<Excess>[] _scans;
    private readonly float[] _around;
    private readonly List<int> _reached = [];

    private FlickerLearner(VoxelGrid grid, VoxelCounts counts, MapVoxels map)
    {
        _grid = grid;
        _scans = [.. counts.Columns.Select(column => Unexplained(column, map))];
        _around = new float[_blocks.Count];
    }

    /// <param name="grid">The grid.</param>
    /// <param name="counts">The scans.</param>
    /// <param name="map">The levels, with voxels numbered as in <paramref name="counts"/>.</param>
    public static Flicker Learn(VoxelGrid grid, VoxelCounts counts, MapVoxels map) => new FlickerLearner(grid, counts, map).Learn();

    private Flicker Learn()
    {
        float[] limits = BurstLimits();
        (int[] quietVoxels, long[] extraReturns) = (new int[_blocks.Count], new long[_blocks.Count]);
        foreach (List<Excess> scan in _scans)
        {
            SumAround(scan);
            foreach (Excess excess in scan)
            {
                if (_around[excess.Block] <= limits[excess.Block])
                {
                    quietVoxels[excess.Block]++;
                    extraReturns[excess.Block] += excess.Returns - 1;
                }
            }
        }

        int[] flickering = [.. Enumerable.Range(0, _blocks.Count).Where(block => quietVoxels[block] > 0)];
        return new(_grid, _blocks.Subset(flickering), InEachScan(block => quietVoxels[block]), InEachScan(block => extraReturns[block]));

        float[] InEachScan(Func<int, long> total) => Array.ConvertAll(flickering, block => (float)total(block) / _scans.Length);
    }

    private List<Excess> Unexplained(VoxelCounts.Hit[] column, MapVoxels map)
    {
        List<Excess> unexplained = [];
        foreach ((int voxel, float value) in column)
        {
            long key = map.Index.Keys[voxel];
            if (value > map.CeilingAt(key))
            {
                unexplained.Add(new(_blocks.Add(VoxelGrid.BlockOf(key)), value - map.Levels[voxel], (int)MathF.Round(value * value)));
            }
        }

        return unexplained;
    }

    /// <summary>
    /// For each block, the most that chance puts around it: the usual amount, three Poisson deviations, and three returns.
    /// </summary>
    private float[] BurstLimits()
    {
        var sums = new List<float>?[_blocks.Count];
        foreach (List<Excess> scan in _scans)
        {
            SumAround(scan);
            _reached.ForEach(block => (sums[block] ??= []).Add(_around[block]));
        }

        return Array.ConvertAll(sums, nonzero =>
        {
            int rank = (int)(QuietShare * _scans.Length) - (_scans.Length - nonzero!.Count);
            float usual = rank < 0 ? 0 : nonzero.Order().ElementAt(rank);
            return usual + (3 * MathF.Sqrt(usual)) + 3;
        });
    }

    /// <summary>Sums one scan's excess over the neighbourhood of each block, and lists the blocks where there is any.</summary>
    private void SumAround(List<Excess> scan)
    {
        _reached.ForEach(block => _around[block] = 0);
        _reached.Clear();
        foreach (Excess excess in scan)
        {
            long key = _blocks.Keys[excess.Block];
            foreach (long step in _grid.Neighborhood)
            {
                if (_blocks.Find(key + step) is not VoxelIndex.Absent and var block)
                {
                    if (_around[block] == 0)
                    {
                        _reached.Add(block);
                    }

                    _around[block] += excess.Value;
                }
            }
        }
    }

    /// <summary>One voxel of one scan that holds more than the map explains.</summary>
    private readonly record struct Excess(int Block, float Value, int Returns);
}
