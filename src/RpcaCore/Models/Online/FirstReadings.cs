using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Online;

/// <summary>A new channel's first readings, in order of size. They give it a centre and a noise that no outlier among them sets.</summary>
internal sealed class FirstReadings<T>(Arena arena, int channels)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int Count = 9;

    /// <summary>One row for each place in the order.</summary>
    public Block<T> Sorted { get; } = arena.Block<T>(Count, channels);

    /// <summary>Copies the readings of the channels that still collect them.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public void CopyTo(FirstReadings<T> other, ReadOnlySpan<Channel<T>> channels)
    {
        for (int at = 0; at < channels.Length; at++)
        {
            for (int row = 0; row < Count && !Vector.AllWhereAllBitsSet(channels[at].IsGrown); row++)
            {
                Lanes<T>.Row(other.Sorted, row)[at] = Lanes<T>.Row(Sorted, row)[at];
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public void Collect(Span<Channel<T>> channels, ReadOnlySpan<Vector<T>> readings, double evidence)
    {
        Vector<T> largest = Lanes<T>.Of(Lanes<T>.Largest);
        for (int at = 0; at < channels.Length; at++)
        {
            ref Channel<T> channel = ref channels[at];
            Vector<T> takes = Vector.AndNot(Lanes<T>.IsNumber(readings[at]), channel.IsGrown);
            if (!Vector.AnyWhereAllBitsSet(takes))
            {
                continue;
            }

            Vector<T> carried = Vector.ConditionalSelect(takes, Simd.Clamp(readings[at], -largest, largest), largest), place = default;
            for (int row = 0; row < Count; row++, place += Vector<T>.One)
            {
                ref Vector<T> slot = ref Lanes<T>.Row(Sorted, row)[at];
                Vector<T> held = Vector.ConditionalSelect(Vector.LessThan(place, channel.Age), slot, largest);
                (slot, carried) = (Vector.MinNative(held, carried), Vector.MaxNative(held, carried));
                channel.Center = Vector.ConditionalSelect(takes & Vector.LessThanOrEqual(place + place, channel.Age), slot, channel.Center);
            }

            channel.Age += takes & Vector<T>.One;
            Vector<T> isBorn = takes & channel.IsGrown;
            if (Vector.AnyWhereAllBitsSet(isBorn))
            {
                channel.Noise = Vector.ConditionalSelect(isBorn, Spread(at), channel.Noise);
                channel.Evidence = Vector.ConditionalSelect(isBorn, Lanes<T>.Of(evidence), channel.Evidence);
            }
        }
    }

    /// <summary>The shortest range that holds five readings, which is about a standard deviation; or seven, if five are equal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<T> Spread(int at)
    {
        Vector<T> half = Shortest(at, 5);
        return Vector.ConditionalSelect(Lanes<T>.IsPositive(half), half, Shortest(at, 7));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector<T> Shortest(int at, int readings)
    {
        Vector<T> shortest = Lanes<T>.Of(Lanes<T>.Largest);
        for (int first = 0; first + readings <= Count; first++)
        {
            shortest = Vector.MinNative(shortest, Lanes<T>.Row(Sorted, first + readings - 1)[at] - Lanes<T>.Row(Sorted, first)[at]);
        }

        return shortest;
    }
}
