using RpcaCore.Kernels;

namespace RpcaCore.Models.Tables;

/// <summary>
/// Measures each column's noise from how far each reading is from what the rest of its row predicts, over all rows and in bands of
/// their level. A fit that has seen a reading would flatter itself, most of all in a narrow or short table.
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

    private const double MostLeverage = 0.8;
    private const double MostWeight = 5;
    private const double SettledRatio = 1.1;

    // Among more factors than this the first is no level, and the second fit of each row that bands need is dear.
    private const int HighestBandedRank = 10;

    // Fewer rows in a band leave its noise too rough. Bands count where they differ by this ratio, beyond the deviations of chance.
    private const int FewestBandRows = 50;
    private const double NotableRatio = 1.3;
    private const double ChanceDeviations = 6;

    private readonly Block<double> _sample, _expected, _sparse, _scores, _sizes, _missesOfOthers;
    private readonly double[] _leastNoise, _shared;
    private readonly Resolution[] _resolutions;
    private readonly int[] _allRows, _counts, _stepMisses;
    private readonly double[][] _scratch;
    private readonly Scheduler _scheduler;
    private readonly int _reach;
    private readonly bool _folded;
    private int _rank;

    /// <param name="arena">Owns the memory.</param>
    /// <param name="sample">Standardized sound rows, with NaN for a gap.</param>
    /// <param name="anyRows">A sample of all the rows. A rare step shows there even if it made its row outlying.</param>
    /// <param name="leastNoise">A floor for each column.</param>
    /// <param name="folded">Whether the columns are the places of a period, so that neighbours have about the same noise.</param>
    /// <param name="scheduler">The threads.</param>
    public ColumnNoise(Arena arena, Block<double> sample, Block<double> anyRows, double[] leastNoise, bool folded, Scheduler scheduler)
    {
        (_sample, _leastNoise, _folded, _scheduler, Typical) = (sample, leastNoise, folded, scheduler, leastNoise);
        (int rows, int columns) = (sample.Rows, sample.Columns);
        (_expected, _sparse) = (arena.Block<double>(rows, columns), arena.Block<double>(rows, columns));
        (_scores, _sizes) = (arena.Block<double>(rows, columns), arena.Block<double>(columns, Math.Max(rows, anyRows.Rows)));
        _missesOfOthers = arena.Block<double>(columns, rows);
        _reach = folded ? Math.Min(PooledReadings / rows / 2, (columns - 1) / 2) : 0;
        _scratch = [.. Enumerable.Range(0, scheduler.Threads).Select(_ => new double[_sizes.Columns * Pooled])];
        (_allRows, _stepMisses, _shared) = ([.. Enumerable.Range(0, rows)], new int[columns], new double[columns]);
        int[] allOfAny = [.. Enumerable.Range(0, anyRows.Rows)];
        Packing.Transpose(anyRows, _sizes.Strip(0, anyRows.Rows));
        _resolutions = new Resolution[columns];
        EachColumn.Run(
            scheduler, columns, (column, worker) => _resolutions[column] = Resolution.Of(Gather(column, allOfAny, _scratch[worker])));
        Packing.Transpose(sample, _sizes.Strip(0, rows));
        _counts = [.. Enumerable.Range(0, columns).Select(column => Gather(column, _allRows, _scratch[0]).Length)];
    }

    /// <summary>Each column's noise over all rows.</summary>
    public double[] Typical { get; private set; }

    public NoiseBands? Bands { get; private set; }

    /// <summary>Whether the last measure changed little.</summary>
    public bool HasSettled { get; private set; }

    private int Pooled => (2 * _reach) + 1;

    /// <summary>The degrees of freedom behind a complete column's noise.</summary>
    public double Freedom(int rank) => (Math.Max(_sample.Rows - rank - 1, 0) * Pooled) + TypicalWeight;

    /// <summary>Takes a first guess from the readings' distances from L.</summary>
    public void Start(Block<double> lowRank)
    {
        for (int column = 0; column < _shared.Length; column++)
        {
            (double sum, double squares) = (0, 0);
            for (int row = 0; row < _sample.Rows; row++)
            {
                _sizes[column, row] = _sample[row, column] - lowRank[row, column];
                (sum, squares) = (sum + lowRank[row, column], squares + (lowRank[row, column] * lowRank[row, column]));
                _stepMisses[column] += _resolutions[column].IsOneStep(Math.Abs(_sizes[column, row])) ? 1 : 0;
            }

            _shared[column] = Math.Sqrt(Math.Max((squares - (sum * sum / _sample.Rows)) / _sample.Rows, 0));
        }

        Typical = Steadied(Deviations(_allRows));
    }

    /// <summary>Fits every row to a pattern with the noise so far, and measures the noise again.</summary>
    public void Measure(Pattern pattern, CancellationToken cancellation)
    {
        RpcaModel model = pattern.Model(Typical.Select(noise => new ModelColumn(null, 0, 1, noise)), _sample.Rows, Bands);
        var reports = new RowReport[_sample.Rows];
        using (var applier = new ModelApplier<double>(model, _scheduler))
        {
            applier.Apply(_sample.View, _expected.View, _sparse.View, _scores.View, reports, cancellation);
        }

        (_rank, double[] before, bool hadBands) = (model.Rank, Typical, Bands is not null);
        Studentize(model, reports);
        Typical = Steadied(Deviations(_allRows));
        Bands = _folded || _rank is 0 or > HighestBandedRank ? null : Banded(reports);
        HasSettled = hadBands == Bands is not null && Typical.Zip(before).All(
            pair => pair.First < SettledRatio * pair.Second && pair.Second < SettledRatio * pair.First);
    }

    /// <summary>
    /// Writes the rows with their fits in place of gaps and outliers, and returns what the other columns cannot predict of each. In
    /// that unit a column that stands alone has unit variance, so it gets no direction of its own, which would hide its outliers.
    /// </summary>
    public double[] Clean(Pattern pattern, Block<double> cleaned)
    {
        using var arena = new Arena();
        (double[] units, double[] misses, LateColumn? late) = (new double[_counts.Length], new double[_sample.Rows], null);
        double usualCount = Selection.Median([.. _counts.Select(count => (double)count)]);
        for (int column = 0; column < units.Length; column++)
        {
            (int sound, double squares) = (0, 0);
            for (int row = 0; row < misses.Length; row++)
            {
                misses[row] = _sparse[row, column] == 0 ? _sample[row, column] - _expected[row, column] : double.NaN;
                double ofOthers = _missesOfOthers[column, row];
                (sound, squares) = double.IsNaN(misses[row]) ? (sound, squares) : (sound + 1, squares + (ofOthers * ofOthers));
            }

            // The readings that are there speak for those that are not.
            double weight = Math.Min((double)misses.Length / Math.Max(sound, 1), MostWeight);
            if (2 * _counts[column] < usualCount && sound > 2 * (_rank + 1))
            {
                (late ??= new(arena, pattern, _expected)).Fill(misses);
                (squares, weight) = (squares * weight, 1);
            }

            for (int row = 0; row < misses.Length; row++)
            {
                double expected = _expected[row, column];
                cleaned[row, column] = (double.IsNaN(expected) ? 0 : expected) + (double.IsNaN(misses[row]) ? 0 : weight * misses[row]);
            }

            double unseen = 1 / Math.Sqrt(1 - Math.Min((_rank + 1.0) / Math.Max(sound, 1), MostLeverage));
            units[column] = Math.Max(weight * unseen * Math.Sqrt(squares / _sample.Rows), Typical[column]);
        }

        return units;
    }

    /// <summary>Scales the residuals so that noise alone would give them all its own spread.</summary>
    private void Studentize(RpcaModel model, RowReport[] reports)
    {
        Array.Clear(_stepMisses);
        for (int column = 0; column < _counts.Length; column++)
        {
            _shared[column] = model.SharedDeviation(column);

            // The pattern has seen these readings too, which shrinks their residuals by its leverage.
            double unseen = 1 / Math.Sqrt(1 - Math.Min((_rank + 1.0) * Pooled / Math.Max(_counts[column], 1), MostLeverage));
            for (int row = 0; row < reports.Length; row++)
            {
                double size = _scores[row, column] * model.NoiseAt(reports[row].Band, column);
                double residual = Math.Abs(_sample[row, column] - _expected[row, column]);
                double missOfOthers = _sparse[row, column] != 0 || residual == 0 ? residual : size * size / residual;
                _missesOfOthers[column, row] = missOfOthers;
                _sizes[column, row] = double.IsNaN(residual) ? double.NaN : size * unseen;
                _stepMisses[column] += _resolutions[column].IsOneStep(missOfOthers) ? 1 : 0;
            }
        }
    }

    private double[] Steadied(double[] noise)
    {
        double[] known = [.. noise.Where((_, column) => _counts[column] > 0).Select(size => Math.Max(size, RpcaModel.LeastNoise))];
        double typical = known.Length > 0 ? Selection.Median(known) : 1;
        for (int column = 0; column < noise.Length; column++)
        {
            double freedom = Math.Max(_counts[column] - ((_rank + 1) * Pooled), 0), trust = freedom / (freedom + TypicalWeight);
            double least = Least(column), prior = freedom > 0 ? typical : 1;
            noise[column] = Math.Max(Math.Pow(Math.Max(noise[column], least), trust) * Math.Pow(prior, 1 - trust), least);
        }

        return noise;
    }

    /// <summary>Bands with equal numbers of rows; or null, if no column's noise differs between them.</summary>
    private NoiseBands? Banded(RowReport[] reports)
    {
        int count = Math.Min(reports.Length / FewestBandRows, NoiseBands.Most);
        if (count < 2)
        {
            return null;
        }

        int[] byLevel = [.. _allRows.OrderBy(row => reports[row].Level)];
        int Start(int band) => band * byLevel.Length / count;
        double[][] noise = [.. Enumerable.Range(0, count).Select(band => Deviations(byLevel[Start(band)..Start(band + 1)]))];
        bool anyDiffers = false;
        for (int column = 0; column < _counts.Length; column++)
        {
            double readings = (double)_counts[column] / count, chance = 1 / Math.Sqrt(2 * readings), least = Least(column);
            double lowest = Math.Max(noise.Min(band => band[column]), least), highest = noise.Max(band => band[column]);
            bool differs = 2 * readings >= FewestBandRows && _shared[column] > Typical[column]
                && highest > lowest * NotableRatio * Math.Exp(ChanceDeviations * chance);
            anyDiffers |= differs;
            foreach (double[] band in noise)
            {
                // A band's few readings may by chance be quiet ones.
                band[column] = differs ? Math.Max(band[column] * (1 + (2 * chance)), least) : Typical[column];
            }
        }

        return anyDiffers ? new([.. Enumerable.Range(1, count - 1).Select(band => reports[byLevel[Start(band)]].Level)], noise) : null;
    }

    private double Least(int column)
    {
        int stepMisses = 0;
        for (int offset = -_reach; offset <= _reach; offset++)
        {
            stepMisses += _stepMisses[Neighbour(column, offset)];
        }

        // The last bound keeps the fit of a heavy-tailed column well conditioned.
        double ofResolution = _resolutions[column].LeastNoise(_shared[column], stepMisses, _counts[column]);
        return Math.Max(Math.Max(_leastNoise[column], ofResolution), 1e-5 * _shared[column]);
    }

    private int Neighbour(int column, int offset) => (column + offset + _sample.Columns) % _sample.Columns;

    /// <summary>The sizes of a column and its neighbours in some rows, less the gaps.</summary>
    private Span<double> Gather(int column, int[] rows, double[] room)
    {
        int count = 0;
        for (int offset = -_reach; offset <= _reach; offset++)
        {
            ReadOnlySpan<double> sizes = _sizes.Row(Neighbour(column, offset));
            foreach (int row in rows)
            {
                room[count] = Math.Abs(sizes[row]);
                count += double.IsNaN(sizes[row]) ? 0 : 1;
            }
        }

        return room.AsSpan(0, count);
    }

    private double[] Deviations(int[] rows)
    {
        double[] noise = new double[_counts.Length];
        EachColumn.Run(_scheduler, noise.Length, (column, worker) => noise[column] = Deviation(column, rows, _scratch[worker]));
        return noise;
    }

    private double Deviation(int column, int[] rows, double[] room)
    {
        Span<double> sizes = Gather(column, rows, room);
        if (sizes.IsEmpty)
        {
            return 1;
        }

        double least = Least(column);
        double deviation = Robust.DeviationFrom(sizes, Math.Max(Selection.Median(sizes) / Normal.MedianDeviation, least));
        return !_folded && _shared[column] < Math.Max(deviation, least)
            ? Math.Max(deviation, Robust.DeviationFrom(sizes, Selection.Quantile(sizes, FrequentShare) / FrequentSize))
            : deviation;
    }
}
