using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models.Tables.Factors;

/// <summary>
/// Turns the solver's split into a model with a noise for each column. The split says which readings to replace by L; image factor
/// analysis of the result gives the rank and first loadings; and a few steps of expectation and maximisation, with outliers set aside
/// reading by reading, take out the shrinkage that the nuclear norm left in L.
/// </summary>
internal sealed class FactorFit
{
    // A step's cost grows with the rank, and what it gains does not, so a high rank gets fewer.
    private const int FewestSteps = 4, MostSteps = 12, StepsTimesRank = 200;

    // The rank is chosen again from the readings that the model finds sound, until it stands still or this many times.
    private const int MostRankChecks = 2;

    // An exact solve leaves about half of the noisy readings exactly on L, so the median miss says nothing of the noise. This share
    // of normal noise is within about one deviation, and it still leaves room for 30% of outliers.
    private const double TypicalMissShare = 0.7;

    // In a few periods, faults can hold most of one place. No place of a period is taken to be noisier than this many typical ones.
    private const double NoisiestPlace = 3;

    // Readings set aside teach nothing, so the noise must not fall faster than the loadings improve.
    private const double FastestFall = 0.3;

    // The steps end when the log-likelihood of a reading gains less than this, which is a change of 0.5% in the noise.
    private const double SettledGain = 5e-3;

    private readonly SampleFits _fits;
    private readonly ColumnRegression _regression;
    private readonly ColumnNoise _noise;
    private readonly ImageFactors _image;
    private readonly double[] _leastNoise;
    private readonly bool _folded;
    private readonly Func<bool> _isOutOfTime;
    private readonly CancellationToken _cancellation;

    /// <param name="arena">Owns the memory.</param>
    /// <param name="sample">Standardized sound rows, with NaN for a gap.</param>
    /// <param name="anyRows">The same, with outlying rows among them.</param>
    /// <param name="leastNoise">A floor for each column's noise.</param>
    /// <param name="mostRank">A bound on the rank.</param>
    /// <param name="folded">Whether the columns are the places of a period.</param>
    /// <param name="isOutOfTime">Asked before each step that could be left out.</param>
    /// <param name="scheduler">The threads.</param>
    /// <param name="cancellation">Checked once a step.</param>
    public FactorFit(
        Arena arena, Block<double> sample, Block<double> anyRows, double[] leastNoise, int mostRank, bool folded, Func<bool> isOutOfTime,
        Scheduler scheduler, CancellationToken cancellation)
    {
        mostRank = Math.Max(0, Math.Min(mostRank, Math.Min(sample.Columns - 1, (sample.Rows - 2) / 2)));
        _fits = new(arena, sample, mostRank, scheduler);
        _regression = new(arena, _fits, mostRank, scheduler);
        Block<double> byColumn = arena.Block<double>(anyRows.Columns, anyRows.Rows);
        Packing.Transpose(anyRows, byColumn);
        _noise = new(arena, _fits, byColumn, _regression.RowLeverages, leastNoise, folded, scheduler);
        double observedShare = 1 - (Reductions.Measure(sample).Gaps / ((double)sample.Rows * sample.Columns));
        _image = new(arena, sample.Rows, leastNoise, mostRank, observedShare, scheduler);
        (_leastNoise, _folded, _isOutOfTime, _cancellation) = (leastNoise, folded, isOutOfTime, cancellation);
    }

    /// <inheritdoc cref="ColumnNoise.Freedom"/>
    public double Freedom(int rank) => _noise.Freedom(rank);

    /// <param name="lowRank">The solver's L for the rows of the sample. It is overwritten.</param>
    /// <param name="keptWhole">The rows whose readings are taken as they stand, however far from L.</param>
    public FactorModel Run(Block<double> lowRank, bool[] keptWhole)
    {
        KeepSoundReadings(lowRank, keptWhole);
        FactorModel model = Settle(_image.Fit(lowRank, start: null, _cancellation));
        for (int check = 0; check < MostRankChecks && !_isOutOfTime(); check++)
        {
            _fits.Complete(lowRank);
            FactorModel proposal = _image.Fit(lowRank, model, _cancellation);
            if (proposal.Rank == model.Rank)
            {
                break;
            }

            model = Settle(proposal);
        }

        return model;
    }

    /// <summary>Puts into L the readings that miss it by no more than noise would.</summary>
    private void KeepSoundReadings(Block<double> lowRank, bool[] keptWhole)
    {
        double[] room = new double[lowRank.Rows];
        double[] deviations = [.. Enumerable.Range(0, lowRank.Columns).Select(column => DeviationFromLowRank(lowRank, column, room))];
        double most = _folded ? NoisiestPlace * Selection.Median([.. deviations]) : double.PositiveInfinity;
        for (int row = 0; row < lowRank.Rows; row++)
        {
            Span<double> entries = lowRank.Row(row), readings = _fits.Sample.Row(row);
            for (int column = 0; column < entries.Length; column++)
            {
                double cut = keptWhole[row] ? double.PositiveInfinity : RowFitter<double>.Cut * Math.Min(deviations[column], most);
                bool isSound = Math.Abs(readings[column] - entries[column]) <= cut;
                entries[column] = isSound ? readings[column] : double.IsNaN(entries[column]) ? 0 : entries[column];
            }
        }
    }

    private double DeviationFromLowRank(Block<double> lowRank, int column, double[] room)
    {
        ReadOnlySpan<double> readings = _fits.Readings.Row(column);
        int count = 0;
        for (int row = 0; row < readings.Length; row++)
        {
            room[count] = Math.Abs(readings[row] - lowRank[row, column]);
            count += double.IsNaN(room[count]) ? 0 : 1;
        }

        Span<double> misses = room.AsSpan(0, count);
        double typical = Math.Max(Selection.Quantile(misses, TypicalMissShare), _leastNoise[column]);
        return Math.Max(Robust.DeviationFrom(misses, typical), typical);
    }

    /// <summary>Takes steps until the loss stands still. The rows' fits are then those of the model returned.</summary>
    private FactorModel Settle(FactorModel model)
    {
        model = model with { Noise = _noise.Floored(model) };
        double before = double.PositiveInfinity, tolerance = SettledGain * _fits.Sample.Rows * model.Columns;
        int mostSteps = Math.Clamp(StepsTimesRank / Math.Max(model.Rank, 1), FewestSteps, MostSteps);
        for (int step = 1; ; step++)
        {
            _cancellation.ThrowIfCancellationRequested();
            _fits.Run(model);
            _regression.MeasureLeverages();
            (double[] noise, double loss) = _noise.Measure(model);
            if (before - loss < tolerance || step == mostSteps || _isOutOfTime())
            {
                return model with { Noise = noise };
            }

            FactorModel next = _regression.Run(model);
            (model, before) = (next with { Noise = [.. noise.Zip(model.Noise, (now, last) => Math.Max(now, FastestFall * last))] }, loss);
        }
    }
}
