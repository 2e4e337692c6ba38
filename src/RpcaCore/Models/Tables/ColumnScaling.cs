using RpcaCore.Kernels;
using RpcaCore.Models;

namespace RpcaCore;

/// <summary>A robust centre and scale for each column, so that columns in different units can be solved together.</summary>
public sealed class ColumnScaling
{
    // Keeps the reciprocal of a scale, and of the least noise, finite.
    private const double SmallestScale = 1e-290;

    private readonly double[] _centers;
    private readonly double[] _scales;

    private ColumnScaling(double[] centers, double[] scales) => (_centers, _scales) = (centers, scales);

    /// <summary>Each column's median; NaN for a column with no value.</summary>
    public ReadOnlySpan<double> Centers => _centers;

    /// <summary>
    /// Each column's median deviation from its centre, scaled to match the standard deviation of normal data. Where that is zero it is the
    /// mean deviation, scaled likewise, and for a constant column it is 1.
    /// </summary>
    public ReadOnlySpan<double> Scales => _scales;

    /// <summary>Measures the columns of a table, in which NaN is a gap.</summary>
    /// <exception cref="ArgumentException">An entry is infinite.</exception>
    public static ColumnScaling Measure(ReadOnlyMatrixView<double> table, Scheduler? scheduler = null)
    {
        ModelChecks.RequireNoInfinity(table, nameof(table));
        var scaling = new ColumnScaling(new double[table.Columns], new double[table.Columns]);
        var chunks = new Chunks(table.Columns, grain: 1);
        scheduler ??= Scheduler.Inline;
        scheduler.Run(new MeasureColumns(table, scaling, chunks, new double[scheduler.Threads][]), chunks.Count);
        return scaling;
    }

    /// <summary>Subtracts each column's centre and divides by its scale, in place.</summary>
    public void Standardize(MatrixView<double> table)
    {
        ViewChecks.RequireOutput(table.Layout, table.Rows, _centers.Length, nameof(table));
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                table[row, column] = Standardize(table[row, column], column);
            }
        }
    }

    /// <summary>
    /// Brings the parts of a standardized table back to the columns' own units, in place. The centres go into the low-rank part.
    /// </summary>
    public void Restore(MatrixView<double> lowRank, MatrixView<double> sparse)
    {
        ViewChecks.RequireOutput(lowRank.Layout, lowRank.Rows, _centers.Length, nameof(lowRank));
        ViewChecks.RequireOutput(sparse.Layout, lowRank.Rows, _centers.Length, nameof(sparse));
        ViewChecks.RequireApart<double>(lowRank, sparse, nameof(lowRank), nameof(sparse));
        for (int row = 0; row < lowRank.Rows; row++)
        {
            for (int column = 0; column < lowRank.Columns; column++)
            {
                lowRank[row, column] = _centers[column] + (lowRank[row, column] * _scales[column]);
                sparse[row, column] *= _scales[column];
            }
        }
    }

    internal double Standardize(double value, int column) => (value - _centers[column]) / _scales[column];

    internal ColumnScaling WithCenters(double[] centers) => new(centers, _scales);

    /// <summary>Takes another's centre and scale for each column that has no value here.</summary>
    internal ColumnScaling Or(ColumnScaling other) => new(
        [.. _centers.Select((center, column) => double.IsNaN(center) ? other._centers[column] : center)],
        [.. _scales.Select((scale, column) => double.IsNaN(_centers[column]) ? other._scales[column] : scale)]);

    /// <summary>Leaves every column as it is.</summary>
    internal static ColumnScaling None(int columns) => new(new double[columns], [.. Enumerable.Repeat(1.0, columns)]);

    /// <summary>The same centres with one scale, for columns that share a unit.</summary>
    internal ColumnScaling WithScale(double scale) => new(_centers, [.. _scales.Select(_ => scale)]);

    /// <summary>The same centres with one scale, measured over all the deviations of a table whose columns share a unit.</summary>
    internal ColumnScaling Pooled(ReadOnlyMatrixView<double> table)
    {
        double[] deviations = new double[checked(table.Rows * table.Columns)];
        int count = 0;
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                deviations[count] = Math.Abs(table[row, column] - _centers[column]);
                count += double.IsNaN(deviations[count]) ? 0 : 1;
            }
        }

        return WithScale(ScaleOf(deviations.AsSpan(0, count)));
    }

    private static double ScaleOf(Span<double> deviations)
    {
        double scale = Selection.Median(deviations) / Normal.MedianDeviation;
        if (scale == 0)
        {
            foreach (double deviation in deviations)
            {
                scale += deviation / deviations.Length / Normal.MeanDeviation;
            }
        }

        return scale > 0 ? Math.Clamp(scale, SmallestScale, double.MaxValue) : 1;
    }

    private readonly ref struct MeasureColumns(ReadOnlyMatrixView<double> table, ColumnScaling scaling, Chunks chunks, double[][] scratch)
        : IJob
    {
        private readonly ReadOnlyMatrixView<double> _table = table;

        public void Run(int chunk, int worker)
        {
            double[] room = scratch[worker] ??= new double[_table.Rows];
            for ((int column, int end) = chunks[chunk]; column < end; column++)
            {
                int count = 0;
                for (int row = 0; row < _table.Rows; row++)
                {
                    room[count] = _table[row, column];
                    count += double.IsNaN(room[count]) ? 0 : 1;
                }

                Span<double> values = room.AsSpan(0, count);
                double center = count > 0 ? Selection.Median(values) : double.NaN;
                foreach (ref double value in values)
                {
                    value = Math.Abs(value - center);
                }

                (scaling._centers[column], scaling._scales[column]) = (center, ScaleOf(values));
            }
        }
    }
}
