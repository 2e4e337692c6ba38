using RpcaCore.Kernels;

namespace RpcaCore.Models.Monitoring;

/// <summary>A row, what the model expects of it, and its readings' scores.</summary>
internal readonly ref struct SplitRow(ReadOnlySpan<double> readings, ReadOnlySpan<double> expected, ReadOnlySpan<double> scores)
{
    public ReadOnlySpan<double> Readings { get; } = readings;

    public ReadOnlySpan<double> Expected { get; } = expected;

    public ReadOnlySpan<double> Scores { get; } = scores;
}

/// <summary>The same for many rows, with their reports.</summary>
internal readonly ref struct SplitTable(
    ReadOnlyMatrixView<double> readings, ReadOnlyMatrixView<double> expected, ReadOnlyMatrixView<double> scores, RowReport[] reports)
{
    public ReadOnlyMatrixView<double> Readings { get; } = readings;

    public ReadOnlyMatrixView<double> Expected { get; } = expected;

    public ReadOnlyMatrixView<double> Scores { get; } = scores;

    public RowReport[] Reports { get; } = reports;
}

/// <summary>
/// The numbers that a monitor watches in a row. With a history long enough for a whole covariance, they are the standardized readings.
/// Otherwise they are the model's factors and then each reading's signed score, which the model has already made independent.
/// Each row is measured from the centre of its own way of running.
/// </summary>
internal sealed class MonitorInputs
{
    // Keeps the fourth power of a whitened input finite.
    private const double Largest = 1e30;

    // A column is quiet at a standstill, and in any way or at any level where its noise is under this share of that over all rows.
    private const double QuietShare = 0.1;

    private readonly double[] _inverseScales;
    private readonly double[][] _offsets;
    private readonly int[][][] _quietColumns;
    private readonly double[,] _factorWeights;

    public MonitorInputs(RpcaModel model, bool watchesReadings)
    {
        int columns = model.Columns.Count;
        (WatchesReadings, Mixed) = (watchesReadings, watchesReadings ? columns : model.Rank);
        Count = watchesReadings ? columns : model.Rank + columns;
        _inverseScales = [.. model.Columns.Select(column => 1 / column.Scale)];
        RpcaModel[] ways = [model, .. model.OtherWays];
        _offsets = [.. ways.Select(way => way.Columns.Zip(model.Columns, (own, main) => own.Center - main.Center).ToArray())];
        _quietColumns = QuietColumns(ways);
        _factorWeights = new double[watchesReadings ? 0 : model.Rank, columns];
        for (int k = 0; k < _factorWeights.GetLength(0); k++)
        {
            double deviation = model.Deviation(k);
            for (int column = 0; column < columns && deviation > RpcaModel.SmallestNoise; column++)
            {
                _factorWeights[k, column] = model.Components[k, column] / deviation;
            }
        }
    }

    public bool WatchesReadings { get; }

    /// <summary>The leading inputs, which may be correlated.</summary>
    public int Mixed { get; }

    public int Count { get; }

    /// <summary>A value in units of its column's scale; zero for a column that the model passes over.</summary>
    public double Standardize(double value, double center, int column, int way) =>
        double.IsNaN(center) ? 0 : Math.Clamp((value - center - Offset(way, column)) * _inverseScales[column], -Largest, Largest);

    /// <summary>How far a way's centre lies from the main one's.</summary>
    public double Offset(int way, int column) => _offsets[way][column];

    /// <summary>
    /// The highest score among the readings that are quiet in this row's way and at its level, and its column. The inputs of all ways
    /// share one baseline, in which a fault of that size may be lost.
    /// </summary>
    public (double Score, int Column) WorstQuietReading(SplitRow row, RowReport report)
    {
        (double Score, int Column) worst = default;
        foreach (int column in _quietColumns[report.Way][report.Band])
        {
            bool isWorse = row.Scores[column] > worst.Score && !double.IsNaN(row.Readings[column]);
            worst = isWorse ? (Math.Min(row.Scores[column], Largest), column) : worst;
        }

        return worst;
    }

    /// <summary>Writes the inputs, with NaN for a gap.</summary>
    public void Read(SplitRow row, int way, ReadOnlySpan<double> centers, Span<double> inputs)
    {
        Span<double> own = inputs[(Count - _inverseScales.Length)..Count];
        for (int column = 0; column < own.Length; column++)
        {
            own[column] = Standardize(WatchesReadings ? row.Readings[column] : row.Expected[column], centers[column], column, way);
        }

        if (WatchesReadings)
        {
            return;
        }

        for (int k = 0; k < Mixed; k++)
        {
            double factor = VectorOps.Dot<double>(new MatrixView<double>(_factorWeights).Row(k), own);
            inputs[k] = double.IsNaN(factor) ? 0 : Math.Clamp(factor, -Largest, Largest);
        }

        for (int column = 0; column < own.Length; column++)
        {
            double miss = row.Readings[column] - row.Expected[column];
            own[column] = double.IsNaN(miss) ? double.NaN : Math.CopySign(Math.Min(row.Scores[column], Largest), miss);
        }
    }

    private static int[][][] QuietColumns(RpcaModel[] ways)
    {
        int[] columns = [.. Enumerable.Range(0, ways[0].Columns.Count)];
        double[][][] noise = [.. ways.Select(way => way.Bands?.Noise ?? [[.. way.Columns.Select(column => column.Noise)]])];
        double rows = ways.Sum(way => (double)way.TrainingRows);
        double Pooled(int column) => ways.Zip(noise)
            .SelectMany(way => way.Second.Select(band => band[column] * Math.Sqrt(way.First.TrainingRows / rows / way.Second.Length)))
            .Aggregate(double.Hypot);
        double[] pooled = Array.ConvertAll(columns, Pooled);
        return [.. ways.Zip(noise, (way, bands) => Array.ConvertAll(
            bands, band => Array.FindAll(columns, column => way.IsIdle || band[column] < QuietShare * pooled[column])))];
    }
}
