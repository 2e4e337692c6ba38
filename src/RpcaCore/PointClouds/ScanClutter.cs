namespace RpcaCore.PointClouds;

/// <summary>
/// Measures the snow or rain of one scan, which the map need not have seen. An object's returns adjoin, and lie in one place. Lone returns
/// all around a place are weather, and there the voxels with a single return show how dense it is. It is reused from scan to scan.
/// </summary>
internal sealed class ScanClutter(VoxelGrid grid, int maxPoints)
{
    // A region has eight voxels on a side, which is more than a person, and several of them more than a car.
    private const int RegionSide = 8;

    // Snow is denser in some parts of a region than in others, so flakes share a voxel more often than its mean density says.
    private const float Unevenness = 10;
    private const float MostSharing = 0.85f;

    private readonly long[] _faces = grid.TopView ? [VoxelGrid.StepX, VoxelGrid.StepY] : [VoxelGrid.StepX, VoxelGrid.StepY, 1];
    private readonly VoxelIndex _regions = new(maxPoints);
    private readonly Tally[] _tallies = GC.AllocateUninitializedArray<Tally>(maxPoints);

    /// <param name="scan">The scan.</param>
    /// <param name="ceilings">What the map explains in each of its voxels.</param>
    public void Measure(BinnedScan scan, ReadOnlySpan<float> ceilings)
    {
        _regions.Clear();
        ReadOnlySpan<long> keys = scan.Voxels.Keys;
        for (int voxel = 0; voxel < keys.Length; voxel++)
        {
            if (ceilings[voxel] == 0 && scan.CountIn(voxel) == 1)
            {
                (int known, int region) = (_regions.Count, _regions.Add(RegionOf(keys[voxel])));
                Tally tally = region < known ? _tallies[region] : default;
                _tallies[region] = new(tally.Singles + 1, tally.HasLoneReturn || IsLone(scan.Voxels, keys[voxel]));
            }
        }

        for (int region = 0; region < _regions.Count; region++)
        {
            _tallies[region].IsInWeather = IsAmidLoneReturns(_regions.Keys[region]);
        }
    }

    /// <summary>The voxels within reach of one that this scan's weather can be expected to give as many returns.</summary>
    public float RateAt(long key, int returns)
    {
        int region = _regions.Find(RegionOf(key));
        if (region == VoxelIndex.Absent || !_tallies[region].IsInWeather)
        {
            return 0;
        }

        // The reach is that of the map's flicker: the neighbourhood of a block, whose side is a quarter of a region's.
        float singles = _tallies[region].Singles, density = singles / MathF.Pow(RegionSide, _faces.Length);
        return singles * grid.Neighborhood.Length / MathF.Pow(RegionSide / 2, _faces.Length)
            * MathF.Pow(Math.Min(Unevenness * density, MostSharing), returns - 1);
    }

    private static long RegionOf(long key) => VoxelGrid.BlockOf(VoxelGrid.BlockOf(VoxelGrid.BlockOf(key)));

    private bool IsLone(VoxelIndex voxels, long key)
    {
        foreach (long step in _faces)
        {
            if (voxels.Find(key + step) != VoxelIndex.Absent || voxels.Find(key - step) != VoxelIndex.Absent)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether at least six of the nine regions around one, at its height, have a lone return.</summary>
    private bool IsAmidLoneReturns(long region)
    {
        int count = 0;
        for (int place = 0; place < 9; place++)
        {
            int other = _regions.Find(region + (((place / 3) - 1) * VoxelGrid.StepX) + (((place % 3) - 1) * VoxelGrid.StepY));
            count += other != VoxelIndex.Absent && _tallies[other].HasLoneReturn ? 1 : 0;
        }

        return count >= 6;
    }

    private record struct Tally(int Singles, bool HasLoneReturn, bool IsInWeather = false);
}
