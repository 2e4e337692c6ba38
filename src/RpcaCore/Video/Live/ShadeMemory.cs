namespace RpcaCore.Video.Live;

/// <summary>
/// Remembers, for each depth of darkening, whether dark patches have shown the background's texture. One light casts shadows of one depth,
/// so this speaks for a patch that lies on too plain a ground to speak for itself.
/// </summary>
internal sealed class ShadeMemory
{
    private const int Depths = 12;

    // Texture is the sum of the squared slopes in a patch. The memory weighs as much as a patch with this much.
    private const float Weight = 1000;
    private const float Rate = 0.03f;

    private readonly float[] _regressions = new float[Depths];

    public void Reset() => Array.Clear(_regressions);

    /// <summary>A patch's regression, drawn toward that of earlier ones as far as its own texture is weak.</summary>
    public float Regression(float depth, float products, float squares) =>
        (products + (Weight * _regressions[Bin(depth)])) / (squares + Weight);

    public void Learn(float depth, float products, float squares)
    {
        ref float regression = ref _regressions[Bin(depth)];
        float next = float.Lerp(regression, Regression(depth, products, squares), Rate);
        regression = next > 1e-6f ? Math.Min(next, 1) : 0;
    }

    public void Transfer(ref StateTransfer state) => state.Values<float>("auto.shade", _regressions, 0, 1);

    private static int Bin(float depth) => Math.Clamp((int)(depth * Depths), 0, Depths - 1);
}
