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

    private readonly double[] _inverseScales;
    private readonly double[][] _offsets;
    private readonly double[,] _factorWeights;

    public MonitorInputs(RpcaModel model, bool watchesReadings)
    {
        int columns = model.Columns.Count;
        (WatchesReadings, Mixed) = (watchesReadings, watchesReadings ? columns : model.Rank);
        Count = watchesReadings ? columns : model.Rank + columns;
        _inverseScales = [.. model.Columns.Select(column => 1 / column.Scale)];
        RpcaModel[] ways = [model, .. model.OtherWays];
        _offsets = [.. ways.Select(way => way.Columns.Zip(model.Columns, (own, main) => own.Center - main.Center).ToArray())];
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
}
