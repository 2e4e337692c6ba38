using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Online;

/// <summary>
/// Fits one row to a moving basis by a few steps of reweighted least squares. As in the default solver's refit, a reading's noise is its
/// row's level times its channel's noise. The first steps also allow for what is still unknown of the fit, so nothing is cut too soon.
/// </summary>
internal sealed class OnlineFit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The size, in noises, at which a reading has half its weight.</summary>
    public const double HalfWeight = 3;

    /// <summary>A reading beyond this many noises is an outlier.</summary>
    public const double OutlierSize = 4;

    /// <summary>Sizes are clamped here, which keeps their squares finite.</summary>
    public const double LargestSize = 1e15;

    private const double MostLeverage = 0.9;

    // A step over few channels costs little, and they need more steps, each with its own Gram matrix, since a reading has more say.
    private const int FewChannels = 64, StepsOverFew = 8, StepsOverMany = 5, GramsOverMany = 2;

    // Outliers that the first step lets in act as a noise with this share of the channels' variance.
    private const double FirstNoise = 0.05;

    // Steps are slow if the square of one is above this share of the square of the one before.
    private const double SlowShare = 0.1;

    // The fit ends when the next step's variance would be this share of the noise's, and the last allowed no more than this many times it.
    private const double SettledShare = 0.2, WidestAllowance = 5;

    private readonly Block<T> _rows;
    private readonly ScoreSteps<T> _steps;
    private double _gapFactor;

    public OnlineFit(Arena arena, int channels, int capacity) => (_rows, _steps) = (arena.Block<T>(6, channels), new(arena, capacity));

    /// <summary>The readings less their centres, over their noise; zero at a gap.</summary>
    public Span<Vector<T>> Whitened => Lanes<T>.Row(_rows, 0);

    public Span<Vector<T>> Fitted => Lanes<T>.Row(_rows, 1);

    public Span<Vector<T>> Weights => Lanes<T>.Row(_rows, 2);

    /// <summary>The misfits times their weights.</summary>
    public Span<Vector<T>> Pulls => Lanes<T>.Row(_rows, 3);

    /// <summary>After <see cref="Split"/>, each reading's distance from the fit of the others.</summary>
    public Span<Vector<T>> Sizes => Lanes<T>.Row(_rows, 4);

    public PaddedRow<T> WeightRow => new(_rows, 2);

    public PaddedRow<T> PullRow => new(_rows, 3);

    public Span<T> PullValues => _rows.PaddedRow(3);

    /// <summary>The weight of each direction in the row.</summary>
    public ReadOnlySpan<double> Scores => _steps.Scores;

    /// <summary>The row's noise, over that of its channels.</summary>
    public double Level { get; private set; }

    public RowCensus Census { get; private set; }

    /// <summary>Whether the steps ran out while they still moved the fit by more than its noise.</summary>
    public bool RanOut { get; private set; }

    /// <summary>The passes over the basis that the last fit took.</summary>
    public int Passes => _steps.Passes;

    private Span<Vector<T>> Usable => Lanes<T>.Row(_rows, 5);

    /// <summary>Cauchy's weight on the square of a size, which falls faster and is zero far out. Both arguments are squares.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> Weight(Vector<T> size, Vector<T> half) =>
        Vector.LessThan(size, half * Lanes<T>.Of(100)) & (half * half / Simd.MultiplyAdd(size, size, half * half));

    public void Run(Readings<T> readings, Channels<T> channels, MovingBasis<T> basis)
    {
        Whiten(readings, channels.All);
        _steps.Begin();
        bool isNarrow = channels.Count <= FewChannels;
        (int steps, int grams) = isNarrow ? (StepsOverFew, StepsOverFew) : (StepsOverMany, GramsOverMany);

        // A loud row has large scores too.
        Level = Math.Max(MeasureLevel(channels.All, unknown: 1), 1);
        double loudness = Level * Level, leverage = basis.Count / Math.Max(Census.Sound, 1.0);
        double allowed = loudness * (1 + (FirstNoise * basis.TotalVariance() / Math.Max(Census.Known, 1)));
        double doubt = 0, moved = double.PositiveInfinity, shrinkage = 0;
        for (int step = 0; step < steps; step++)
        {
            Weigh(channels.All, unknown: step == 0 ? 1 : 0, doubt);
            if (grams > 0 && (step == 0 || isNarrow || shrinkage > SlowShare))
            {
                _steps.Measure(basis, WeightRow);
                grams--;
            }

            // A quiet row does not let weak directions loose.
            double move = _steps.Take(basis, (step == 0 ? allowed : Math.Max(allowed, 1)) / loudness, _rows.Band(1, 3));
            (shrinkage, moved, Level) = (move / moved, move, MeasureLevel(channels.All, unknown: 0));

            // Steps shrink by a steady factor, which foretells the next one. A step that allowed much may have let outliers in.
            double noise = Level * Level, next = moved * Math.Min(step == 0 ? leverage / 2 : shrinkage, 1);
            RanOut = next > OutlierSize * noise;
            if (moved == 0 || (step > 0 && next < SettledShare * noise && allowed < WidestAllowance * noise))
            {
                RanOut = false;
                return;
            }

            doubt = Math.Max(next, moved * Math.Min(leverage / 2, SlowShare)) / noise;
            allowed = noise * (1 + (leverage * doubt));
        }
    }

    /// <summary>Writes the row's parts, each unless its span is empty, and returns the count of its outliers.</summary>
    /// <param name="readings">The row.</param>
    /// <param name="channels">Those that it was fitted with.</param>
    /// <param name="lowRank">Receives L.</param>
    /// <param name="sparse">Receives S.</param>
    /// <param name="scores">Receives each reading's size.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public int Split(Readings<T> readings, Span<Channel<T>> channels, Span<T> lowRank, Span<T> sparse, Span<T> scores)
    {
        Span<Vector<T>> present = readings.Present, whitened = Whitened, fitted = Fitted, weights = Weights, sizes = Sizes;
        Vector<T> inverseLevel = Lanes<T>.Of(1 / Math.Max(Level, 1)), gaps = Lanes<T>.Of(_gapFactor);
        int outliers = 0;
        for (int at = 0; at < channels.Length; at++)
        {
            ref Channel<T> channel = ref channels[at];
            Vector<T> reading = present[at], judged = Lanes<T>.IsNumber(reading) & channel.IsGrown;
            Vector<T> isFirst = Vector.AndNot(Lanes<T>.IsNumber(reading), Lanes<T>.IsPositive(channel.Age));
            Vector<T> expected = Vector.ConditionalSelect(isFirst, reading, Simd.MultiplyAdd(channel.Noise, fitted[at], channel.Center));
            Vector<T> size = judged & (Vector.Abs(whitened[at] - fitted[at]) / Unexplained(channel, weights[at], gaps));
            Vector<T> score = size * inverseLevel, isOutlier = Vector.GreaterThan(score, Lanes<T>.Of(OutlierSize));
            (sizes[at], outliers) = (size, outliers + Lanes<T>.Count(isOutlier));
            Lanes<T>.Put(lowRank, at, expected);
            Lanes<T>.Put(sparse, at, isOutlier & (reading - expected));
            Lanes<T>.Put(scores, at, score);
        }

        return outliers;
    }

    /// <summary>The share of a reading's distance from the fit of the others that is left once it has pulled the fit its own way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> Unexplained(in Channel<T> channel, Vector<T> weight, Vector<T> gapFactor) =>
        Vector<T>.One - (weight * Vector.MinNative(channel.Leverage * gapFactor, Lanes<T>.Of(MostLeverage)));

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void Whiten(Readings<T> readings, Span<Channel<T>> channels)
    {
        Span<Vector<T>> present = readings.Present, last = readings.Last, held = readings.Held, whitened = Whitened, usable = Usable;
        Vector<T> largest = Lanes<T>.Of(LargestSize);
        int seen = 0, young = 0, known = 0, sound = 0, failed = 0, repeats = 0;
        for (int at = 0; at < channels.Length; at++)
        {
            ref Channel<T> channel = ref channels[at];
            Vector<T> reading = present[at], isSeen = Lanes<T>.IsNumber(reading), size = (reading - channel.Center) / channel.Noise;
            Vector<T> isSound = Vector.AndNot(isSeen & channel.HasNoise, channel.HasFailed);

            // A constant channel has no noise, so it is either where it always was, or infinitely far.
            (whitened[at], usable[at]) = (Lanes<T>.IsNumber(size) & Simd.Clamp(size, -largest, largest), isSound);
            seen += Lanes<T>.Count(isSeen);
            young += Lanes<T>.Count(Vector.AndNot(isSeen, channel.IsGrown));
            known += Lanes<T>.Count(channel.HasNoise);
            sound += Lanes<T>.Count(isSound);
            failed += Lanes<T>.Count(channel.HasFailed);
            repeats += Lanes<T>.Count(isSound & (Vector.Equals(reading, last[at]) | Vector.Equals(reading, held[at])));
        }

        Fitted.Clear();
        Weights.Clear();
        (Census, _gapFactor) = (new(seen, young, known, sound, failed, repeats), known / Math.Max(sound, 1.0));
    }

    /// <param name="channels">The channels.</param>
    /// <param name="unknown">The share of each channel's variance that the fit does not hold yet.</param>
    /// <param name="doubt">The variance of the error in each score, over the level's square.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void Weigh(Span<Channel<T>> channels, double unknown, double doubt)
    {
        Span<Vector<T>> whitened = Whitened, fitted = Fitted, weights = Weights, pulls = Pulls, usable = Usable;
        Vector<T> inverseCut = Lanes<T>.Of(1 / (HalfWeight * Level)), gaps = Lanes<T>.Of(_gapFactor);
        Vector<T> unknowns = Lanes<T>.Of(unknown), doubts = Lanes<T>.Of(Math.Min(doubt, LargestSize));
        for (int at = 0; at < channels.Length; at++)
        {
            ref Channel<T> channel = ref channels[at];
            Vector<T> misfit = whitened[at] - fitted[at], size = misfit * inverseCut, left = Unexplained(channel, weights[at], gaps);
            Vector<T> variance = Simd.MultiplyAdd(channel.Variance, unknowns, Simd.MultiplyAdd(channel.Leverage, doubts, Vector<T>.One));
            Vector<T> weight = usable[at] & Weight(size * size, variance * left * left);
            (weights[at], pulls[at]) = (weight, weight * misfit);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private double MeasureLevel(Span<Channel<T>> channels, double unknown)
    {
        Span<Vector<T>> whitened = Whitened, fitted = Fitted, weights = Weights, usable = Usable, squares = Sizes;
        Vector<T> gaps = Lanes<T>.Of(_gapFactor), unknowns = Lanes<T>.Of(unknown);
        int length = 0, count = 0;
        for (int at = 0, stride = (Census.Sound / RowLevel<T>.Sample) | 1; at < channels.Length; at += stride)
        {
            Vector<T> misfit = whitened[at] - fitted[at], left = Unexplained(channels[at], weights[at], gaps);
            squares[length++] = usable[at] & (misfit * misfit / Simd.MultiplyAdd(channels[at].Variance, unknowns, left * left));
            count += Lanes<T>.Count(usable[at]);
        }

        return RowLevel<T>.Of(squares[..length], count);
    }
}

/// <summary>The counts of a row's readings and channels.</summary>
/// <param name="Readings">The entries that are no gaps.</param>
/// <param name="Young">The readings of channels that are too new to be judged.</param>
/// <param name="Known">The channels that have a noise.</param>
/// <param name="Sound">The readings of those, unless they have failed.</param>
/// <param name="Failed">The channels that have failed.</param>
/// <param name="Repeats">The sound readings that stand where they stood.</param>
internal readonly record struct RowCensus(int Readings, int Young, int Known, int Sound, int Failed, int Repeats);
