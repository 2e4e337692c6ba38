namespace RpcaCore.Video.Pixels;

/// <summary>
/// The map from samples to levels, in which the scene spans about 0 to 255 whatever its depth: level = (sample - offset) x gain.
/// For 8-bit formats it is the identity. Levels are not clipped, so a hot object in a cold scene keeps its contrast.
/// </summary>
internal sealed class Levels
{
    public const float White = 255;

    public float Offset { get; private set; }

    public float Gain { get; private set; } = 1;

    /// <summary>A scene that spans fewer than 255 steps is not stretched, which would only magnify its noise.</summary>
    public void Span(float darkest, float brightest) => (Offset, Gain) = (darkest, White / Math.Max(brightest - darkest, White));

    public void Transfer(ref StateTransfer state)
    {
        Offset = state.Value("levels.offset", Offset, 0, ushort.MaxValue);
        Gain = state.Value("levels.gain", Gain, White / ushort.MaxValue, 1);
    }
}
