using RpcaCore.Kernels;

namespace RpcaCore.Models.Tables;

/// <summary>What is known of a table's low-rank part, in the table's units. Either view may be empty, and NaN is no bound.</summary>
internal readonly ref struct EntryBounds(ReadOnlyMatrixView<double> lower, ReadOnlyMatrixView<double> upper, bool nonNegative)
{
    // A centre further than this many scales from the median would make the column's offset outweigh all that it shares with others.
    private const double FarScales = 10;

    // Bounds only cut a fit off, and cannot draw it into a range. With more censored cells than this, the readings alone fit a row poorly.
    private const int MostCensoredToAReading = 2;

    public ReadOnlyMatrixView<double> Lower { get; } = lower;

    public ReadOnlyMatrixView<double> Upper { get; } = upper;

    public bool IsEmpty => !HasViews && !nonNegative;

    private bool HasViews => !(Lower.IsEmpty && Upper.IsEmpty);

    /// <summary>A censored reading counts as the middle of its range, or the columns would seem to lie higher than they do.</summary>
    public ColumnScaling MeasureColumns(ReadOnlyMatrixView<double> table, Scheduler scheduler)
    {
        if (!HasViews)
        {
            return ColumnScaling.Measure(table, scheduler);
        }

        using var filled = new Matrix<double>(table.Rows, table.Columns);
        MatrixView<double> entries = filled.View;
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                entries[row, column] = double.IsNaN(table[row, column]) ? Middle(row, column) : table[row, column];
            }
        }

        return ColumnScaling.Measure(entries, scheduler);
    }

    /// <summary>
    /// The nuclear norm draws a gap toward its column's centre, which would press a censored cell against its limit. So a column with
    /// such cells is centred in the middle of their range, unless that lies far from all its readings.
    /// </summary>
    public ColumnScaling CenteredOnRanges(ColumnScaling units, StandardizedSplit split)
    {
        double[] centers = units.Centers.ToArray(), middles = new double[HasViews ? split.Rows : 0];
        for (int column = 0; column < centers.Length; column++)
        {
            int count = 0;
            for (int row = 0; row < middles.Length; row++)
            {
                middles[count] = Middle(row, column);
                bool isNear = Math.Abs(split.Scaling.Standardize(middles[count], column)) <= FarScales;
                count += isNear && double.IsNaN(split.Readings[row, column]) ? 1 : 0;
            }

            centers[column] = count > 0 ? Selection.Median(middles.AsSpan(0, count)) : centers[column];
        }

        return units.WithCenters(centers);
    }

    /// <summary>Whether a row has so many censored cells that its few readings say less of them than their ranges do.</summary>
    public bool IsMostlyCensored(ReadOnlyMatrixView<double> table, int row)
    {
        (int readings, int censored) = (0, 0);
        for (int column = 0; column < table.Columns && HasViews; column++)
        {
            readings += double.IsNaN(table[row, column]) ? 0 : 1;
            censored += double.IsNaN(table[row, column]) && !double.IsNaN(Middle(row, column)) ? 1 : 0;
        }

        return censored > MostCensoredToAReading * readings;
    }

    /// <summary>
    /// In a row that is mostly censored, and a column that is wholly so, the middle of each range stands in for a reading.
    /// </summary>
    public void StandIn(MatrixView<double> matrix, ColumnScaling units)
    {
        bool[] hasReading = new bool[matrix.Columns];
        for (int row = 0; row < matrix.Rows && HasViews; row++)
        {
            for (int column = 0; column < matrix.Columns; column++)
            {
                hasReading[column] |= !double.IsNaN(matrix[row, column]);
            }
        }

        for (int row = 0; row < matrix.Rows && HasViews; row++)
        {
            bool isMostlyCensored = IsMostlyCensored(matrix, row);
            for (int column = 0; column < matrix.Columns; column++)
            {
                if (double.IsNaN(matrix[row, column]) && (isMostlyCensored || !hasReading[column]))
                {
                    matrix[row, column] = units.Standardize(Middle(row, column), column);
                }
            }
        }
    }

    /// <summary>The bounds for a solver that sees the columns in these units.</summary>
    public SolveInputs<double> Standardized(Arena arena, ColumnScaling units, int rows)
    {
        if (IsEmpty)
        {
            return default;
        }

        // Without views every row has the same bounds, so one row is repeated.
        int columns = units.Scales.Length;
        Block<double> lower = arena.Block<double>(HasViews ? rows : 1, columns), upper = arena.Block<double>(HasViews ? rows : 0, columns);
        for (int row = 0; row < lower.Rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                lower[row, column] = units.Standardize(Least(row, column), column);
                if (HasViews)
                {
                    upper[row, column] = units.Standardize(Finite(Upper, row, column), column);
                }
            }
        }

        return HasViews
            ? new() { Lower = lower.View, Upper = upper.View }
            : new() { Lower = new(lower.Row(0), rows, columns, rowStride: 0, columnStride: 1) };
    }

    /// <summary>Brings values within their bounds, which a change of units can miss by round-off, and a model knows nothing of.</summary>
    public void Clamp(MatrixView<double> values)
    {
        for (int row = 0; row < values.Rows && !IsEmpty; row++)
        {
            for (int column = 0; column < values.Columns; column++)
            {
                values[row, column] = Nearest(values[row, column], row, column);
            }
        }
    }

    /// <summary>The point of an entry's range that is nearest to a value.</summary>
    public double Nearest(double value, int row, int column)
    {
        (double least, double most) = (Least(row, column), Finite(Upper, row, column));
        return value < least ? least : value > most ? most : value;
    }

    private static double Finite(ReadOnlyMatrixView<double> bounds, int row, int column) =>
        !bounds.IsEmpty && double.IsFinite(bounds[row, column]) ? bounds[row, column] : double.NaN;

    /// <summary>The middle of an entry's range, its one end, or NaN.</summary>
    private double Middle(int row, int column)
    {
        (double least, double most) = (Finite(Lower, row, column), Finite(Upper, row, column));
        return (double.MinNumber(least, most) / 2) + (double.MaxNumber(least, most) / 2);
    }

    private double Least(int row, int column) => nonNegative ? double.MaxNumber(Finite(Lower, row, column), 0) : Finite(Lower, row, column);
}
