using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Models.Online;

/// <summary>Decides which channels have failed. A failed channel is filled from the others, and teaches nothing.</summary>
internal static class ChannelHealth<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A channel fails when half of a few readings miss, and is sound again when under a quarter of some more do.
    private const double FailingRows = 8, FailingShare = 0.5, MendingRows = 16, MendedShare = 0.25;

    // A reading of a failed or a stuck channel misses at this share of an outlier's size.
    private const double SuspectShare = 0.6;

    // A failed channel starts afresh after this many memories.
    private const double Patience = 10;

    /// <param name="channels">The channels.</param>
    /// <param name="readings">The row.</param>
    /// <param name="fit">Its fit, once split.</param>
    /// <param name="memory">The rows that the solver remembers.</param>
    /// <param name="leastEvidence">A channel with less evidence is more likely behind the others than broken, and cannot fail.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Watch(Span<Channel<T>> channels, Readings<T> readings, OnlineFit<T> fit, double memory, double leastEvidence)
    {
        Span<Vector<T>> present = readings.Present, last = readings.Last, sizes = fit.Sizes;
        Vector<T> mature = Lanes<T>.Of(leastEvidence), patience = Lanes<T>.Of(Patience * memory), one = Vector<T>.One;
        Vector<T> cut = Lanes<T>.Of(OnlineFit<T>.OutlierSize * Math.Max(fit.Level, 1)), suspectCut = cut * Lanes<T>.Of(SuspectShare);
        for (int at = 0; at < channels.Length; at++)
        {
            ref Channel<T> channel = ref channels[at];
            Vector<T> size = sizes[at], wasFailed = channel.HasFailed, isConstant = Vector.AndNot(channel.IsGrown, channel.HasNoise);
            Vector<T> watched = Lanes<T>.IsNumber(present[at]) & (Vector.GreaterThan(channel.Evidence, mature) | wasFailed | isConstant);

            // A stuck sensor is not mended by the signal passing through its value.
            Vector<T> repeats = Vector.Equals(present[at], last[at]), isSuspect = repeats | wasFailed;
            Vector<T> bar = Vector.ConditionalSelect(isSuspect, suspectCut, cut);
            Vector<T> missed = (Vector.GreaterThan(size, bar) | (repeats & wasFailed)) & one;
            Vector<T> rate = Vector.ConditionalSelect(wasFailed, Lanes<T>.Of(1 / MendingRows), Lanes<T>.Of(1 / FailingRows));
            channel.Trouble += watched & ((missed + Lanes<T>.Trace - channel.Trouble) * rate);
            Vector<T> bound = Vector.ConditionalSelect(wasFailed | isConstant, Lanes<T>.Of(MendedShare), Lanes<T>.Of(FailingShare));
            Vector<T> isFailed = Vector.GreaterThan(channel.Trouble, bound);
            channel.FailedFor = isFailed & (channel.FailedFor + (watched & one));

            // A constant channel that moves has no pattern to defend.
            Vector<T> stays = ~((isFailed & isConstant) | Vector.GreaterThan(channel.FailedFor, patience));
            if (!Vector.AllWhereAllBitsSet(stays))
            {
                channel.Noise &= stays;
                channel.Age &= stays;
                channel.Evidence &= stays;
                channel.Trouble &= stays;
                channel.FailedFor &= stays;
            }
        }
    }
}
