using System.Runtime.CompilerServices;

namespace RpcaCore.Video.Live;

/// <summary>
/// A frame's coordinates in the <see cref="Subspace"/>. Each channel is that of the lead picture plus a combination of terms, so the
/// default, all zeros, is the lead picture itself.
/// </summary>
[InlineArray(3 * Terms)]
internal struct Lighting
{
    /// <summary>
    /// The terms of a channel: the lead picture's own channel; a constant; each other channel less its own,
    /// which allows any linear map of the colours; and the own channel of each further picture.
    /// </summary>
    public const int Own = 0, Offset = 1, NextColor = 2, LastColor = 3, FirstPicture = 4;

    public const int Terms = FirstPicture + Subspace.MostPictures - 1;

    private float _first;

    /// <summary>The factor on the scene's contrast that one channel's weights amount to.</summary>
    public static float GainOf(ReadOnlySpan<float> weights)
    {
        float gain = 1 + weights[Own];
        foreach (float weight in weights[FirstPicture..])
        {
            gain += weight;
        }

        return gain;
    }

    [System.Diagnostics.CodeAnalysis.UnscopedRef]
    public Span<float> Channel(int channel) => this[(channel * Terms)..((channel + 1) * Terms)];
}
