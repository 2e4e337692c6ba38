namespace RpcaCore.PointClouds;

/// <summary>How often each block has returns that are neither the map nor traffic: dark or far surfaces, snow, rain, leaves.</summary>
internal sealed class Flicker(VoxelGrid grid, VoxelIndex blocks, float[] rates, float[]? extraReturns)
{
    // No recording shows that a place never flickers.
    private const float LeastRate = 0.02f;

    private readonly SpreadField _ratesAround = SumAround(grid, blocks, rates);
    private readonly SpreadField? _extraAround = extraReturns is null ? null : SumAround(grid, blocks, extraReturns);

    public VoxelIndex Blocks { get; } = blocks;

    /// <summary>The flickering voxels that each block has in an average scan.</summary>
    public float[] Rates { get; } = rates;

    /// <summary>The returns that those have beyond one each; null for an older map, whose flicker may be of any density.</summary>
    public float[]? ExtraReturns { get; } = extraReturns;

    /// <summary>
    /// What one unexplained voxel adds to the evidence for an object. If each flickering voxel with as many returns has on average m
    /// others within reach, a chain of k of them has a chance of about exp(-k (m - 1 - ln m)), and from m = 1 on chains of any length are
    /// common. The counts of flicker are taken to fall off geometrically, so flakes, which come singly, hardly weigh against a surface.
    /// </summary>
    /// <param name="key">The voxel.</param>
    /// <param name="returns">Its returns.</param>
    /// <param name="rateInScan">The m that the scan's own weather gives, which counts where it is higher than the map's.</param>
    public float SurpriseAt(long key, int returns, float rateInScan)
    {
        long block = VoxelGrid.BlockOf(key);
        float rate = _ratesAround[block];
        if (rate > 0 && returns > 1 && _extraAround is not null)
        {
            float extra = LeastRate + _extraAround[block];
            rate *= MathF.Pow(extra / (extra + rate), returns - 1);
        }

        float others = LeastRate + Math.Max(rate, rateInScan);
        return others < 1 ? others - 1 - MathF.Log(others) : 0;
    }

    private static SpreadField SumAround(VoxelGrid grid, VoxelIndex blocks, float[] values) =>
        new(blocks.Keys, values, _ => grid.Neighborhood, (sum, value) => sum + value);
}
