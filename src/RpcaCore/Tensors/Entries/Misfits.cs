using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors.Entries;

/// <summary>Measures how L misses M: in each slice, and at samples of the entries that are fitted and of those held out.</summary>
internal sealed class Misfits<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int MostHeld = 4000;

    private const int MostFitted = 2000;

    // A small tensor holds out a larger share, until it has a few hundred.
    private const double HeldShare = 0.05;
    private const double HeldShareOfFew = 0.12;
    private const double FewHeld = 400;

    // Counts are no finer than their step. These shares of it are the least noise, and the least size that a misfit counts for.
    private const double NoiseOfStep = 0.6;
    private const double MisfitOfStep = 0.18;

    private readonly Buffer<double> _sample;
    private double _step;

    public Misfits(Shape shape, double tolerance, Arena arena, Scheduler scheduler)
    {
        (Shape, Tolerance, Levels) = (shape, tolerance, new(shape, arena, scheduler));
        (Sweeper, Counts, Sums) = (new(shape, Levels, arena, scheduler), new(shape, arena), new(shape, arena));
        (Held, Fitted, _sample) = (new(MostHeld, Levels, arena), new(MostFitted, Levels, arena), arena.Buffer<double>(MostFitted));
    }

    public Shape Shape { get; }

    public double Tolerance { get; }

    public Levels<T> Levels { get; }

    public EntrySweeper<T> Sweeper { get; }

    public Probes<T> Held { get; }

    public Probes<T> Fitted { get; }

    /// <summary>The values in each slice.</summary>
    public SliceValues Counts { get; }

    /// <summary>What the last pass summed over each slice.</summary>
    public SliceValues Sums { get; }

    public Parts<T> Parts { get; private set; }

    public Survey Survey { get; private set; }

    /// <summary>The entries that are no gaps.</summary>
    public double Values { get; private set; }

    /// <summary>The usual length of a run of gaps.</summary>
    public double GapRun { get; private set; }

    /// <summary>The noise that counts as none, in the data's unit. An offset adds only its rounding.</summary>
    public double Negligible =>
        Math.Max(Math.Max(Tolerance / 30 * Survey.Spread, 4 * Simd.Epsilon<T>() * (Survey.Spread + Math.Abs(Survey.Centre))), 1e-15);

    public double LeastNoise => Math.Max(NoiseOfStep * _step, Negligible);

    private double LeastMisfit => Math.Max(MisfitOfStep * _step, 0.4 * Negligible);

    /// <summary>Surveys the data, chooses the samples, and sets L to a constant, as the filter would leave it.</summary>
    public void Begin(Parts<T> parts, CancellationToken cancellation)
    {
        SplitMix random = default;
        ReadOnlySpan<T> data = parts.Data.Span;
        (Parts, Sweeper.Cancellation) = (parts, cancellation);
        Fitted.Choose(data, MostFitted, [], ref random);
        Survey = Survey.Of(data, Fitted.Entries, _sample.Span);
        Levels.Reset(Survey.Unit);
        Sweeper.Run(new StartStep<T>(Survey.Centre * Survey.Unit), parts, Counts);
        (Values, _step) = (VectorOps.Sum(Counts[0]), Survey.Step);
        GapRun = Survey.GapRun(data, Shape, Values / Shape.Count, ref random);
        Held.Choose(data, (int)Math.Max(HeldShare * Values, Math.Min(HeldShareOfFew * Values, FewHeld)), [], ref random);
        Fitted.Choose(data, MostFitted, Held.Entries, ref random);
        ReadLevels();
    }

    /// <summary>Forgets the levels, and sets L to a constant in the data's own units.</summary>
    public void Restart()
    {
        ForgetLevels();
        Parts.Fit.Span.Fill(T.CreateTruncating(Survey.Centre * Survey.Unit));
        Parts.Fit.Span.CopyTo(Parts.Other.Span);
    }

    public void ForgetLevels()
    {
        Levels.Reset(Survey.Unit);
        ReadLevels();
    }

    /// <summary>Sums the slices' misfits. Returns the root mean squares of L's change and of L, in the data's unit.</summary>
    /// <param name="momentum">The share of its last change by which L is carried on.</param>
    /// <param name="isFiltered">Whether L is still as the filter left it, in units of the levels.</param>
    public (double Change, double Size) Measure(double momentum, bool isFiltered = true)
    {
        if (isFiltered)
        {
            Held.Read(Parts, momentum);
            Fitted.Read(Parts, momentum);
        }

        var noise = new Bound(NoiseOf(Fitted), LeastMisfit * Survey.Unit);
        (double changes, double squares) = Sweeper.Run(new MeasureStep<T>(momentum, noise, Survey.Unit, isFiltered), Parts, Sums);
        return (Math.Sqrt(changes / Shape.Count), Math.Sqrt(squares / Shape.Count));
    }

    public double NoiseOf(Probes<T> probes) => probes.Noise(LeastMisfit);

    /// <summary>Whole numbers that are predicted far more finely than their step were not rounded to it.</summary>
    public void QuestionStep() => _step = (Held.Count > 0 ? Held : Fitted).FitsOthersThan(Survey.Centre, 0.1 * _step) ? 0 : _step;

    public void FollowSlices()
    {
        Levels.Follow(Sums, Counts);
        ReadLevels();
    }

    public void FollowFibres(int? axis, double noise, double loudest)
    {
        if ((axis ?? Levels.FibreAxis) is not null)
        {
            Levels.FollowFibres(axis, Parts, noise, loudest);
            ReadLevels();
        }
    }

    private void ReadLevels()
    {
        Held.ReadLevels();
        Fitted.ReadLevels();
    }
}
