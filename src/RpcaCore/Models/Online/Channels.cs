using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Online;

/// <summary>Each channel's centre and noise, and how a fitted row changes them.</summary>
internal sealed class Channels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A noise moves by Rate / (evidence + Lag) of its error, so it can fall as the third power of the evidence grows.
    private const double NoiseRate = 3, NoiseLag = 8;

    // Sizes are clamped here before they are averaged, which gives normal noise this mean. An outlier has a little less say.
    private const double NoiseClamp = 2.5, ClampedMean = 0.795, OutlierSay = 0.75;

    // While a channel is failed the pattern may move on. In each memory, its noise grows by these shares of itself and of its deviation.
    private const double NoiseSlack = 0.3, PatternSlack = 0.01;

    // A noise that holds all that the others cannot predict leaves a channel a leverage of a half at most.
    private const double MostLeverage = 0.6;

    private readonly Buffer<Channel<T>> _lanes;

    public Channels(Arena arena, int count)
    {
        (Count, First) = (count, new(arena, count));
        _lanes = arena.Buffer<Channel<T>>(Block<T>.Padded(count) / Vector<T>.Count);
        All.Fill(new() { Center = new(T.NaN) });
    }

    public int Count { get; }

    public Span<Channel<T>> All => _lanes.Span;

    public FirstReadings<T> First { get; }

    /// <summary>The mean evidence of the channels that are being learnt.</summary>
    public double MeanEvidence { get; set; }

    public ref T this[int channel, ChannelField field] =>
        ref MemoryMarshal.Cast<Channel<T>, T>(All.Slice(channel / Vector<T>.Count, 1))[
            ((int)field * Vector<T>.Count) + (channel % Vector<T>.Count)];

    public void CopyTo(Channels<T> other)
    {
        All.CopyTo(other.All);
        First.CopyTo(other.First, All);
        other.MeanEvidence = MeanEvidence;
    }

    /// <summary>The typical ratio of another regime's noise to this one's.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public double NoiseRatioOf(Channels<T> other)
    {
        Span<Channel<T>> ours = All, theirs = other.All;
        Vector<T> ourShare = default, theirShare = default;
        for (int at = 0; at < ours.Length; at++)
        {
            Vector<T> own = ours[at].Noise, others = theirs[at].Noise, both = ours[at].HasNoise & theirs[at].HasNoise;
            ourShare += both & (own / (own + others));
            theirShare += both & (others / (own + others));
        }

        return Simd.Sum(theirShare) / Simd.Sum(ourShare);
    }

    /// <summary>After a jump: the noise is as large as the misfit, and no channel is to blame for it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public void Loosen(double misfit, double evidence)
    {
        foreach (ref Channel<T> channel in All)
        {
            channel.Noise = Vector.MinNative(channel.Noise * Lanes<T>.Of(misfit), Lanes<T>.Of(Lanes<T>.Largest));
            channel.Variance *= Lanes<T>.Of(1 / (misfit * misfit));
            channel.Evidence = Vector.MinNative(channel.Evidence, Lanes<T>.Of(evidence));
            channel.Trouble = channel.FailedFor = default;
        }
    }

    /// <summary>
    /// Takes each channel's variance and leverage from a basis that was just tidied. A channel that mostly fits itself is noisier than
    /// it seemed, since the others cannot predict it, and its noise is raised to match.
    /// </summary>
    /// <param name="variances">The variances.</param>
    /// <param name="leverages">The leverages, which are replaced by the factors that restate the basis.</param>
    /// <returns>Whether any of those factors is not 1.</returns>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public bool Take(ReadOnlySpan<Vector<T>> variances, Span<Vector<T>> leverages)
    {
        Span<Channel<T>> channels = All;
        Vector<T> one = Vector<T>.One, most = Lanes<T>.Of(MostLeverage);
        bool isRaised = false;
        for (int at = 0; at < channels.Length; at++)
        {
            ref Channel<T> channel = ref channels[at];
            Vector<T> leverage = leverages[at], factor = one;
            if (Vector.GreaterThanAny(leverage, most))
            {
                Vector<T> odds = Vector.MaxNative(one - leverage, Lanes<T>.Trace) / leverage;
                (factor, isRaised) = (Vector.SquareRoot(Vector.MinNative(odds * most / (one - most), one)), true);
                channel.Noise = Vector.MinNative(channel.Noise / factor, Lanes<T>.Of(Lanes<T>.Largest));
            }

            channel.Variance = Vector.MinNative(variances[at] * factor * factor, Lanes<T>.Of(OnlineFit<T>.LargestSize));
            (channel.Leverage, leverages[at]) = (Vector.MinNative(leverage, most), factor);
        }

        return isRaised;
    }

    /// <summary>Moves the centres, and leaves in the fit's pulls the step that the basis is to take.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public void LearnCenters(Readings<T> readings, OnlineFit<T> fit, Lesson lesson)
    {
        Span<Channel<T>> channels = All;
        Span<Vector<T>> present = readings.Present, whitened = fit.Whitened, fitted = fit.Fitted, sizes = fit.Sizes;
        Span<Vector<T>> steps = fit.Pulls, weights = fit.Weights;
        Vector<T> one = Vector<T>.One, inverseCut = Lanes<T>.Of(1 / (OnlineFit<T>.HalfWeight * Math.Max(fit.Level, 1)));
        Vector<T> kept = Lanes<T>.Of(lesson.Kept), rowWeight = Lanes<T>.Of(lesson.RowWeight), total = Lanes<T>.Of(1 / lesson.Evidence);
        Vector<T> reach = Lanes<T>.Of(lesson.Reach), centering = rowWeight * total, largest = Lanes<T>.Of(Lanes<T>.Largest);
        for (int at = 0; at < channels.Length; at++)
        {
            ref Channel<T> channel = ref channels[at];
            Vector<T> isFailed = channel.HasFailed, far = sizes[at] * inverseCut;
            Vector<T> learns = Vector.AndNot(channel.HasNoise & Lanes<T>.IsNumber(present[at]), isFailed);
            Vector<T> weight = learns & OnlineFit<T>.Weight(far * far, one);
            Vector<T> evidence = (channel.Evidence * kept) + (weight * rowWeight) + Lanes<T>.Trace;
            channel.Evidence = Vector.ConditionalSelect(isFailed, channel.Evidence, evidence);

            // A channel with less evidence than the basis takes a longer step, up to the one that would match its reading.
            Vector<T> step = weight * (whitened[at] - fitted[at]) / (reach + ((one - reach) * Vector.MinNative(evidence * total, one)));
            Vector<T> center = channel.Center + (channel.Noise * (centering * (fitted[at] + step)));
            channel.Center = Vector.ConditionalSelect(Vector.LessThan(Vector.Abs(center), largest), center, channel.Center);
            (steps[at], weights[at]) = (step, weight);
        }
    }

    /// <summary>Moves the noises, and leaves in the fit's weights the factors that restate the basis for them.</summary>
    /// <param name="readings">The row.</param>
    /// <param name="fit">Its fit, after <see cref="LearnCenters"/>.</param>
    /// <param name="pace">The share of their usual step that the noises take.</param>
    /// <param name="loudest">How much louder than usual a row counts in full.</param>
    /// <param name="memory">The rows that the solver remembers.</param>
    /// <returns>The mean change in the logarithm of the noise.</returns>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public double LearnNoise(Readings<T> readings, OnlineFit<T> fit, double pace, double loudest, double memory)
    {
        Span<Channel<T>> channels = All;
        Span<Vector<T>> present = readings.Present, last = readings.Last, sizes = fit.Sizes, steps = fit.Pulls, weights = fit.Weights;
        Vector<T> one = Vector<T>.One, rate = Lanes<T>.Of(NoiseRate * pace), clamp = Lanes<T>.Of(NoiseClamp * loudest);
        Vector<T> evidence = default, change = default;
        Vector<T> roundOff = Lanes<T>.Of(2 * Simd.Epsilon<T>()), largest = Lanes<T>.Of(Lanes<T>.Largest);
        int learners = 0;
        for (int at = 0; at < channels.Length; at++)
        {
            ref Channel<T> channel = ref channels[at];
            Vector<T> isFailed = channel.HasFailed, learns = Vector.AndNot(channel.HasNoise & Lanes<T>.IsNumber(present[at]), isFailed);
            Vector<T> error = (Vector.MinNative(sizes[at], clamp) * Lanes<T>.Of(1 / ClampedMean)) - one;
            Vector<T> say = Vector.MaxNative(weights[at], Lanes<T>.Of(OutlierSay));
            Vector<T> growth = error * say * rate / (channel.Evidence + Lanes<T>.Of(NoiseLag));

            // A repeated reading says nothing of the noise, which would otherwise vanish in a standstill.
            growth &= Vector.AndNot(learns, Vector.Equals(present[at], last[at]));
            if (Vector.AnyWhereAllBitsSet(isFailed))
            {
                Vector<T> slack = Lanes<T>.Of(NoiseSlack) + (Lanes<T>.Of(PatternSlack) * Vector.SquareRoot(channel.Variance));
                growth += isFailed & (slack * Lanes<T>.Of(1 / memory));
            }

            growth = Bounded(growth, channel, roundOff, largest);
            Vector<T> factor = channel.HasNoise & (one / (one + growth));
            (channel.Noise, channel.Variance) = (channel.Noise * (one + growth), channel.Variance * factor * factor);
            (steps[at], weights[at]) = (steps[at] * factor, factor);
            (evidence, learners) = (evidence + (learns & channel.Evidence), learners + Lanes<T>.Count(learns));

            // The logarithm of 1 + growth, by the trapezoid rule.
            change += learns & (growth * (one + factor));
        }

        MeanEvidence = Simd.Sum(evidence) / Math.Max(learners, 1);
        return Simd.Sum(change) / 2 / Math.Max(learners, 1);
    }

    /// <summary>A noise stays finite, and falls no further than a small share of the channel's deviation, or than round-off.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> Bounded(Vector<T> growth, in Channel<T> channel, Vector<T> roundOff, Vector<T> largest)
    {
        const double MostGrowth = 9;
        Vector<T> mayFall = Vector.GreaterThan(channel.Noise, Vector.Abs(channel.Center) * roundOff)
            & Vector.GreaterThan(channel.Noise * largest, Vector<T>.One)
            & Vector.LessThan(channel.Variance, Lanes<T>.Of(1 / (RpcaModel.LeastNoise * RpcaModel.LeastNoise)));
        Vector<T> mayRise = Vector.LessThan(channel.Noise, largest);
        return Simd.Clamp(growth, mayFall & -Vector<T>.One, mayRise & Lanes<T>.Of(MostGrowth));
    }
}

/// <summary>How much one row teaches.</summary>
/// <param name="Kept">The share of the past that is kept.</param>
/// <param name="RowWeight">The row's weight: 1, and less if it is unusual.</param>
/// <param name="Evidence">The weight of all rows so far, this one included.</param>
/// <param name="Reach">The share of a reading's misfit that a plain step removes.</param>
internal readonly record struct Lesson(double Kept, double RowWeight, double Evidence, double Reach);
