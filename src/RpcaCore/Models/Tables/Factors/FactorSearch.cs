using System.Diagnostics;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// Fits the noise-aware model of a table: factor analysis by expectation and maximisation, with outliers set aside reading by reading.
/// The rank grows from zero for as long as that predicts each reading better from the others. Unlike principal components, factors are
/// never spent on a column that stands alone, which would hide that column's outliers.
/// </summary>
internal sealed class FactorSearch
{
    private const int HighestRank = 50;

    // With more shapes than this to draw on, the fit of a period follows a disturbance that lasts for hours, and hides it.
    private const int HighestFoldedRank = 4;

    private const int MostSteps = 50;

    // A long table is fitted on a sample of about this many entries.
    private const int SampleEntries = 400_000;
    private const int FewestSampleRows = 1000;
    private const int MostSampleRows = 16_000;

    // Readings set aside teach nothing, so the noise must not fall faster than the loadings improve.
    private const double FastestFall = 0.3;

    private readonly SampleFits _fits;
    private readonly ColumnRegression _regression;
    private readonly ColumnNoise _noise;
    private readonly FactorProposals _proposals;
    private readonly CancellationToken _cancellation;
    private readonly TimeSpan? _timeLimit;
    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly int _mostRank;

    // What a factor must gain: a little for each of its loadings, and enough in each row to matter.
    private readonly double _price;

    public FactorSearch(
        Arena arena, ReadOnlyMatrixView<double> table, ColumnScaling scaling, RpcaOptions options, bool folded, Scheduler scheduler,
        CancellationToken cancellation)
    {
        Block<double> sample = Sample(arena, table, scaling);
        int allowed = Math.Min(options.Rank ?? (folded ? HighestFoldedRank : HighestRank), HighestRank);
        _mostRank = Math.Max(0, Math.Min(allowed, Math.Min(sample.Columns - 1, (sample.Rows - 2) / 2)));
        _fits = new(arena, sample, _mostRank, scheduler);
        _regression = new(arena, _fits, _mostRank, scheduler);
        _noise = new(arena, _fits, _regression.RowLeverages, LeastNoise(scaling, options.Noise ?? 0), folded, scheduler);
        _proposals = new(arena, _fits, scheduler, cancellation);
        (_cancellation, _timeLimit, _price) = (cancellation, options.TimeLimit / 2, sample.Columns + (0.02 * sample.Rows));
    }

    /// <summary>The steps taken, those of rejected models included.</summary>
    public int Steps { get; private set; }

    /// <summary>Whether the search was cut short. It takes at most half of the time limit.</summary>
    public bool RanOutOfTime { get; private set; }

    /// <inheritdoc cref="ColumnNoise.Freedom"/>
    public double Freedom(int rank) => _noise.Freedom(rank);

    public FactorModel Run()
    {
        int columns = _fits.Sample.Columns;
        FactorModel model = Settle(new(new double[columns], new double[0, columns], _noise.First()));
        for (int round = 0; round < 2 * HighestRank && HasTime() && (Grow(model) ?? Tighten(model) ?? Loosen(model)) is { } better; round++)
        {
            model = better;
        }

        while (model.Rank > 0 && HasTime() && Shrink(model) is { } smaller)
        {
            model = smaller;
        }

        return Settle(model, forgiving: true);
    }

    /// <summary>One row from each of equal stretches of the table, at random within it, so that no cycle in the rows is missed.</summary>
    private static Block<double> Sample(Arena arena, ReadOnlyMatrixView<double> table, ColumnScaling scaling)
    {
        int rows = Math.Min(table.Rows, Math.Clamp(SampleEntries / table.Columns, FewestSampleRows, MostSampleRows));
        Block<double> sample = arena.Block<double>(rows, table.Columns);
        var random = new SplitMix(seed: 1);
        for (int row = 0; row < rows; row++)
        {
            int start = (int)((long)row * table.Rows / rows), end = (int)((row + 1L) * table.Rows / rows);
            int chosen = start + random.NextBelow(end - start);
            for (int column = 0; column < table.Columns; column++)
            {
                // Beyond this, a reading is an outlier whatever its size, and its square might overflow.
                sample[row, column] = Math.Clamp(scaling.Standardize(table[chosen, column], column), -1e50, 1e50);
            }
        }

        return sample;
    }

    private static double[] LeastNoise(ColumnScaling scaling, double given)
    {
        double[] least = new double[scaling.Scales.Length];
        for (int column = 0; column < least.Length; column++)
        {
            double roundOff = Simd.Epsilon<double>() * Math.Abs(scaling.Centers[column]);
            least[column] = Math.Clamp(double.MaxNumber(given, roundOff) / scaling.Scales[column], RpcaModel.LeastNoise, 1e50);
        }

        return least;
    }

    private bool HasTime() => !(RanOutOfTime |= Stopwatch.GetElapsedTime(_started) > _timeLimit);

    /// <summary>The proposal, once it has settled, if it is better than the model at the price of its factors.</summary>
    private FactorModel? IfBetter(FactorModel model, FactorModel proposal, int heldSteps = 0)
    {
        FactorModel settled = Settle(proposal, heldSteps);
        int added = settled.Rank - model.Rank;
        return settled.Loss < model.Loss - (_price * (added == 0 ? 1 : added)) ? settled : null;
    }

    private FactorModel? FirstBetter(FactorModel model, FactorModel[] proposals) =>
        proposals.Select(proposal => IfBetter(model, proposal)).FirstOrDefault(better => better is not null);

    private FactorModel? Grow(FactorModel model)
    {
        if (model.Rank == _mostRank)
        {
            return null;
        }

        _fits.Run(model);
        FactorModel? rare = _proposals.FromOutliers(model);
        return FirstBetter(model, _proposals.FromResiduals(model, room: _mostRank - model.Rank))
            ?? (rare is null ? null : IfBetter(model, rare));
    }

    /// <summary>
    /// Many outliers on one side drag the fit their way and then pass for noise. A few steps with too little noise set them aside.
    /// </summary>
    private FactorModel? Tighten(FactorModel model) =>
        IfBetter(model, model with { Noise = [.. model.Noise.Select(noise => 0.4 * noise)] }, heldSteps: 2);

    private FactorModel? Loosen(FactorModel model)
    {
        _fits.Run(model);
        return _proposals.Loosened(model) is { } proposal ? IfBetter(model, proposal, heldSteps: 2) : null;
    }

    /// <summary>A factor may have been accepted only for the extra steps that came with it.</summary>
    private FactorModel? Shrink(FactorModel model) => FirstBetter(model, FactorProposals.Smaller(model));

    /// <summary>Takes steps until the loss stands still, and returns the last model whose loss is known.</summary>
    /// <param name="model">The start.</param>
    /// <param name="heldSteps">The first steps, in which the noise stays as it is.</param>
    /// <param name="forgiving">Whether frequent values in a column that nothing predicts count as noise.</param>
    private FactorModel Settle(FactorModel model, int heldSteps = 0, bool forgiving = false)
    {
        for (int step = 0; step < heldSteps; step++, Steps++)
        {
            _fits.Run(model);
            model = _regression.Run(model);
        }

        double before = double.PositiveInfinity, tolerance = (_price / 20) + (2e-4 * _fits.Sample.Rows * model.Columns);
        for (int step = 1, still = 0; ; step++)
        {
            _cancellation.ThrowIfCancellationRequested();
            Steps++;
            _fits.Run(model);
            FactorModel next = _regression.Run(model);
            (double[] noise, double loss) = _noise.Measure(model, forgiving);
            still = Math.Abs(before - loss) < tolerance ? still + 1 : 0;
            if (still == 2 || step == MostSteps || (step > 2 && !HasTime()))
            {
                return model with { Loss = loss };
            }

            (model, before) = (next with { Noise = [.. noise.Zip(model.Noise, (now, last) => Math.Max(now, FastestFall * last))] }, loss);
        }
    }
}
