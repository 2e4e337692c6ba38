using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Models.Online;

/// <summary>What is known of one vector of channels. Everything but the centre and the noise is in units of that noise.</summary>
internal struct Channel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>NaN until the first reading.</summary>
    public Vector<T> Center;

    /// <summary>
    /// The standard deviation of what the other channels cannot predict, so that no channel earns a direction of its own. It is zero for
    /// a channel that is new or constant.
    /// </summary>
    public Vector<T> Noise;

    /// <summary>The variance that the basis gives the channel.</summary>
    public Vector<T> Variance;

    /// <summary>The share of its own fit that a reading decides, in a row without gaps.</summary>
    public Vector<T> Leverage;

    /// <summary>The rows that the channel has learnt from, faded as the basis's are.</summary>
    public Vector<T> Evidence;

    /// <summary>The share of its latest readings that missed.</summary>
    public Vector<T> Trouble;

    /// <summary>The readings for which it has been failed, or zero.</summary>
    public Vector<T> FailedFor;

    /// <summary>The count of its first readings.</summary>
    public Vector<T> Age;

    public readonly Vector<T> HasNoise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Lanes<T>.IsPositive(Noise);
    }

    public readonly Vector<T> HasFailed
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Lanes<T>.IsPositive(FailedFor);
    }

    /// <summary>Whether it has had all its first readings.</summary>
    public readonly Vector<T> IsGrown
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Vector.GreaterThanOrEqual(Age, Lanes<T>.Of(FirstReadings<T>.Count));
    }
}

/// <summary>The fields of a <see cref="Channel{T}"/>, in their order.</summary>
internal enum ChannelField
{
    Center,
    Noise,
    Variance,
    Leverage,
    Evidence,
    Trouble,
    FailedFor,
    Age,
}
