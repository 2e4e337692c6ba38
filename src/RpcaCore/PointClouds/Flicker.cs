namespace RpcaCore.PointClouds;

/// <summary>How often each block has returns that are neither the map nor traffic: dark or far surfaces, rain, leaves.</summary>
internal sealed class Flicker(VoxelGrid grid, VoxelIndex blocks, float[] rates)
{
    // No recording shows that a place never flickers.
    private const float LeastRate = 0.02f;

    private readonly SpreadField _ratesAround = new(blocks.Keys, rates, _ => grid.Neighborhood, (sum, rate) => sum + rate);

    public VoxelIndex Blocks { get; } = blocks;

    /// <summary>The flickering voxels that each block has in an average scan.</summary>
    public float[] Rates { get; } = rates;

    /// <summary>
    /// What one unexplained voxel adds to the evidence for an object. If each flickering voxel has on average m others within reach,
    /// a chain of k of them has a chance of about exp(-k (m - 1 - ln m)), and from m = 1 on chains of any length are common.
    /// </summary>
    public float SurpriseAt(long key)
    {
        float others = LeastRate + _ratesAround[VoxelGrid.BlockOf(key)];
        return others < 1 ? others - 1 - MathF.Log(others) : 0;
    }
}
