namespace RpcaCore;

/// <summary>
/// Measures each column's noise, and the model's loss, from how far each reading is from what the rest of the table predicts. A fit
/// that has seen a reading would flatter itself, most of all in a narrow or short table.
/// </summary>
internal sealed class ColumnNoise
{
    // The readings behind a folded column's noise: its own, and its neighbours' in the period.
    private const int PooledReadings = 120;

    // A column's noise is drawn toward the typical one, as if by this many readings.
    private const double TypicalWeight = 3;

    // A column that nothing predicts gives no reason to call a frequent value wrong. Its noise starts from the size that this share of
    // normal readings is within: 1.5 deviations.
    private const double FrequentShare = 0.8664;
    private const double FrequentSize = 1.5;

    private const double MostRowLeverage = 0.999;

    private readonly SampleFits _fits;
    private readonly double[] _rowLeverages, _leastNoise, _steps, _spreads;
    private readonly int[] _counts;
    private readonly double[][] _scratch;
    private readonly Scheduler _scheduler;
    private readonly int _reach;
    private readonly bool _folded;

    /// <param name="fits">The rows' fits.</param>
    /// <param name="rowLeverages">Where the rows' leverages will be.</param>
    /// <param name="leastNoise">A floor for each column.</param>
    /// <param name="folded">Whether the columns are the places of a period, so that neighbours have about the same noise.</param>
    /// <param name="scheduler">The threads.</param>
    public ColumnNoise(SampleFits fits, double[] rowLeverages, double[] leastNoise, bool folded, Scheduler scheduler)
    {
        (_fits, _rowLeverages, _leastNoise, _folded, _scheduler) = (fits, rowLeverages, leastNoise, folded, scheduler);
        (int rows, int columns) = (fits.Sample.Rows, fits.Sample.Columns);
        _reach = folded ? Math.Min(PooledReadings / rows / 2, (columns - 1) / 2) : 0;
        _scratch = [.. Enumerable.Range(0, scheduler.Threads).Select(_ => new double[rows * Pooled])];
        (_steps, _spreads, _counts) = (new double[columns], new double[columns], new int[columns]);
        for (int column = 0; column < columns; column++)
        {
            Span<double> sizes = Gather(column, _scratch[0], (row, other) => Math.Abs(fits.Sample[row, other]));
            _counts[column] = sizes.Length;
            (_steps[column], _spreads[column]) = Flicker(sizes);
        }
    }

    private int Pooled => (2 * _reach) + 1;

    /// <summary>The degrees of freedom behind a complete column's noise.</summary>
    public double Freedom(int rank) => (Math.Max(_fits.Sample.Rows - rank - 1, 0) * Pooled) + TypicalWeight;

    /// <summary>The noise before anything is fitted: one scale, or more for a column that flickers.</summary>
    public double[] First() => [.. _leastNoise.Select((least, column) => Math.Max(Math.Max(least, 1), _steps[column] / 3))];

    /// <summary>New noise for the model that the rows were fitted to, and its loss.</summary>
    /// <param name="model">That model.</param>
    /// <param name="forgiving">Whether frequent values in a column that nothing predicts count as noise.</param>
    public (double[] Noise, double Loss) Measure(FactorModel model, bool forgiving)
    {
        double[] noise = new double[model.Columns], losses = new double[model.Columns];
        var chunks = new Chunks(model.Columns, grain: 2);
        _scheduler.Run(new MeasureColumns(this, model, forgiving && !_folded, noise, losses, chunks), chunks.Count);
        double[] known = [.. noise.Where((_, column) => _counts[column] > 0).Select(size => Math.Max(size, RpcaModel.LeastNoise))];
        double typical = known.Length > 0 ? Robust.Median(known) : 1;
        for (int column = 0; column < noise.Length; column++)
        {
            double freedom = Math.Max(_counts[column] - ((model.Rank + 1) * Pooled), 0), trust = freedom / (freedom + TypicalWeight);
            double least = Least(model, column), prior = freedom > 0 ? typical : 1;
            noise[column] = Math.Max(Math.Pow(Math.Max(noise[column], least), trust) * Math.Pow(prior, 1 - trust), least);
        }

        return (noise, losses.Sum());
    }

    /// <summary>
    /// For a coarse reading that mostly rests on one value and often steps off it: the size of a step, and the spread that the steps make.
    /// </summary>
    private static (double Step, double Spread) Flicker(Span<double> sizes)
    {
        int moved = sizes.Length - sizes.Count(0);
        if (2 * moved > sizes.Length || moved < Math.Max(5, sizes.Length / 200))
        {
            return default;
        }

        double step = Robust.Quantile(sizes, 1 - (0.25 * moved / sizes.Length));
        return (step, step * Math.Sqrt((double)moved / sizes.Length));
    }

    private double Least(FactorModel model, int column)
    {
        double shared = Math.Sqrt(model.SharedVariance(column));

        // A step that no factor explains is the column's resolution. The last bound keeps the fit of a heavy-tailed column well conditioned.
        return Math.Max(Math.Max(_leastNoise[column], shared < _spreads[column] / 2 ? _steps[column] / 3 : 0), 1e-5 * shared);
    }

    private Span<double> Gather(int column, double[] room, Func<int, int, double> size)
    {
        int count = 0;
        for (int offset = -_reach; offset <= _reach; offset++)
        {
            int other = (column + offset + _counts.Length) % _counts.Length;
            for (int row = 0; row < _rowLeverages.Length; row++)
            {
                room[count] = size(row, other);
                count += double.IsNaN(room[count]) ? 0 : 1;
            }
        }

        return room.AsSpan(0, count);
    }

    /// <summary>The variance of a residual as a share of the noise's: less for a reading that the fit has seen, more for one it has not.</summary>
    private double Slack(int row, int column) =>
        Math.Abs(_fits.Slack[row, column]) * (_fits.IsSound(row, column) ? 1 - RowLeverage(row) : 1 + RowLeverage(row));

    private double RowLeverage(int row) => Math.Min(_rowLeverages[row], MostRowLeverage);

    private double Size(int row, int column) => Math.Abs(_fits.Residuals[row, column]) / Math.Sqrt(Slack(row, column));

    private double Deviation(FactorModel model, int column, bool forgiving, double[] room)
    {
        Span<double> sizes = Gather(column, room, Size);
        if (sizes.IsEmpty)
        {
            return 1;
        }

        double deviation = Robust.Deviation(sizes);
        if (!forgiving)
        {
            return deviation;
        }

        double wide = Robust.DeviationFrom(sizes, Robust.Quantile(sizes, FrequentShare) / FrequentSize);
        return model.SharedVariance(column) < Math.Max(deviation * deviation, _leastNoise[column] * _leastNoise[column]) ? Math.Max(deviation, wide) : deviation;
    }

    private double Loss(FactorModel model, int column)
    {
        const double Cut = RowFitter<double>.Cut;
        double loss = 0, noise = model.Noise[column], logNoise = Math.Log(noise);
        for (int row = 0; row < _rowLeverages.Length; row++)
        {
            if (!double.IsNaN(_fits.Residuals[row, column]))
            {
                // The spread of the prediction is the residual's, or its inverse where the fit has seen the reading.
                double score = Math.Min(Size(row, column) / noise, Cut);
                loss += logNoise + ((Math.Abs(Math.Log(Slack(row, column))) + (score * score)) / 2);
            }
        }

        return loss;
    }

    private readonly struct MeasureColumns(ColumnNoise owner, FactorModel model, bool forgiving, double[] noise, double[] losses, Chunks chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int column, int end) = chunks[chunk]; column < end; column++)
            {
                noise[column] = owner.Deviation(model, column, forgiving, owner._scratch[worker]);
                losses[column] = owner.Loss(model, column);
            }
        }
    }
}
