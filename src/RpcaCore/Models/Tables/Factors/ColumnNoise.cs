using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models.Tables.Factors;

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
    private readonly double[] _rowLeverages, _leastNoise;
    private readonly Resolution[] _resolutions;
    private readonly Block<double> _sizes;
    private readonly int[] _counts, _stepMisses;
    private readonly double[][] _scratch;
    private readonly Scheduler _scheduler;
    private readonly int _reach;
    private readonly bool _folded;

    /// <param name="arena">Owns the memory.</param>
    /// <param name="fits">The rows' fits.</param>
    /// <param name="anyRows">A sample of all the rows, one column a row. A rare step shows there even if it made its row outlying.</param>
    /// <param name="rowLeverages">Where the rows' leverages will be.</param>
    /// <param name="leastNoise">A floor for each column.</param>
    /// <param name="folded">Whether the columns are the places of a period, so that neighbours have about the same noise.</param>
    /// <param name="scheduler">The threads.</param>
    public ColumnNoise(
        Arena arena, SampleFits fits, Block<double> anyRows, double[] rowLeverages, double[] leastNoise, bool folded, Scheduler scheduler)
    {
        (_fits, _rowLeverages, _leastNoise, _folded, _scheduler) = (fits, rowLeverages, leastNoise, folded, scheduler);
        (int rows, int columns) = (fits.Sample.Rows, fits.Sample.Columns);
        _sizes = arena.Block<double>(columns, rows);
        _reach = folded ? Math.Min(PooledReadings / rows / 2, (columns - 1) / 2) : 0;
        _scratch = [.. Enumerable.Range(0, scheduler.Threads).Select(_ => new double[rows * Pooled])];
        (_resolutions, _stepMisses, _counts) = (new Resolution[columns], new int[columns], new int[columns]);
        double[] room = new double[Math.Max(rows, anyRows.Columns) * Pooled];
        for (int column = 0; column < columns; column++)
        {
            _counts[column] = Gather(fits.Readings, column, room).Length;
            _resolutions[column] = Resolution.Of(Gather(anyRows, column, room));
        }
    }

    private int Pooled => (2 * _reach) + 1;

    /// <summary>The degrees of freedom behind a complete column's noise.</summary>
    public double Freedom(int rank) => (Math.Max(_fits.Sample.Rows - rank - 1, 0) * Pooled) + TypicalWeight;

    /// <summary>A first model's noise, raised to what each column's resolution implies.</summary>
    public double[] Floored(FactorModel model) => [.. model.Noise.Select((noise, column) => Math.Max(noise, Least(model, column)))];

    /// <summary>New noise for the model that the rows were fitted to, and its loss.</summary>
    public (double[] Noise, double Loss) Measure(FactorModel model)
    {
        double[] noise = new double[model.Columns], losses = new double[model.Columns];
        var chunks = new Chunks(model.Columns, grain: 2);
        _scheduler.Run(new StudentizeColumns(this, model, losses, chunks), chunks.Count);
        _scheduler.Run(new MeasureColumns(this, model, noise, chunks), chunks.Count);
        double[] known = [.. noise.Where((_, column) => _counts[column] > 0).Select(size => Math.Max(size, RpcaModel.LeastNoise))];
        double typical = known.Length > 0 ? Selection.Median(known) : 1;
        for (int column = 0; column < noise.Length; column++)
        {
            double freedom = Math.Max(_counts[column] - ((model.Rank + 1) * Pooled), 0), trust = freedom / (freedom + TypicalWeight);
            double least = Least(model, column), prior = freedom > 0 ? typical : 1;
            noise[column] = Math.Max(Math.Pow(Math.Max(noise[column], least), trust) * Math.Pow(prior, 1 - trust), least);
        }

        return (noise, losses.Sum());
    }

    private double Least(FactorModel model, int column)
    {
        int stepMisses = 0;
        for (int offset = -_reach; offset <= _reach; offset++)
        {
            stepMisses += _stepMisses[Neighbour(column, offset)];
        }

        // The last bound keeps the fit of a heavy-tailed column well conditioned.
        double shared = Math.Sqrt(model.SharedVariance(column));
        return Math.Max(Math.Max(_leastNoise[column], _resolutions[column].LeastNoise(shared, stepMisses, _counts[column])), 1e-5 * shared);
    }

    private int Neighbour(int column, int offset) => (column + offset + _counts.Length) % _counts.Length;

    /// <summary>The sizes of a column and its neighbours, less the gaps.</summary>
    private Span<double> Gather(Block<double> values, int column, double[] room)
    {
        int count = 0;
        for (int offset = -_reach; offset <= _reach; offset++)
        {
            foreach (double value in values.Row(Neighbour(column, offset)))
            {
                room[count] = Math.Abs(value);
                count += double.IsNaN(value) ? 0 : 1;
            }
        }

        return room.AsSpan(0, count);
    }

    /// <summary>Scales a column's residuals so that noise alone would give them all one spread, and returns their loss.</summary>
    private double Studentize(int column, double noise)
    {
        const double Cut = RowFitter<double>.Cut;
        ReadOnlySpan<double> residuals = _fits.Residuals.Row(column), slacks = _fits.Slack.Row(column);
        Span<double> sizes = _sizes.Row(column);
        double squares = 0, logs = 0, product = 1, inverseNoise = 1 / noise, count = 0;
        (Resolution resolution, int stepMisses) = (_resolutions[column], 0);
        for (int row = 0; row < sizes.Length; row++)
        {
            // A residual varies less than the noise where the fit has seen the reading, and more where it has not.
            double leverage = double.MinNative(_rowLeverages[row], MostRowLeverage);
            double slack = Math.Abs(slacks[row]) * (slacks[row] > 0 && _fits.Explained[row] ? 1 - leverage : 1 + leverage);
            sizes[row] = Math.Abs(residuals[row]) / Math.Sqrt(slack);
            stepMisses += resolution.Step > 0 && resolution.IsOneStep(Math.Abs(residuals[row]) / (slacks[row] > 0 ? slacks[row] : 1))
                ? 1
                : 0;
            if (slack > 0)
            {
                // The prediction from the others has that variance, or its inverse where the fit has seen the reading.
                double score = double.MinNative(sizes[row] * inverseNoise, Cut);
                (squares, count, product) = (squares + (score * score), count + 1, product * double.MaxNative(slack, 1 / slack));
                (logs, product) = product > 1e100 ? (logs + Math.Log(product), 1) : (logs, product);
            }
        }

        _stepMisses[column] = stepMisses;
        return (count * Math.Log(noise)) + ((logs + Math.Log(product) + squares) / 2);
    }

    private double Deviation(FactorModel model, int column, double[] room)
    {
        Span<double> sizes = Gather(_sizes, column, room);
        if (sizes.IsEmpty)
        {
            return 1;
        }

        double least = Least(model, column);
        double deviation = Robust.DeviationFrom(sizes, Math.Max(Selection.Median(sizes) / Normal.MedianDeviation, least));
        return !_folded && Math.Sqrt(model.SharedVariance(column)) < Math.Max(deviation, least)
            ? Math.Max(deviation, Robust.DeviationFrom(sizes, Selection.Quantile(sizes, FrequentShare) / FrequentSize))
            : deviation;
    }

    private readonly struct StudentizeColumns(ColumnNoise owner, FactorModel model, double[] losses, Chunks chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int column, int end) = chunks[chunk]; column < end; column++)
            {
                losses[column] = owner.Studentize(column, model.Noise[column]);
            }
        }
    }

    private readonly struct MeasureColumns(ColumnNoise owner, FactorModel model, double[] noise, Chunks chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int column, int end) = chunks[chunk]; column < end; column++)
            {
                noise[column] = owner.Deviation(model, column, owner._scratch[worker]);
            }
        }
    }
}
