namespace RpcaCore.Models.Tables;

/// <summary>A table and its low-rank part, with each column centred and scaled, as the rest of an analysis reads them.</summary>
internal sealed class StandardizedSplit
{
    // Readings this many times further out than the root mean square of all nearer ones are sentinels, and no part of a column's spread.
    private const double Gulf = 100;

    // Beyond this many spreads a reading is an outlier whatever its size, so it is brought in to here, where sums keep their digits.
    private const double FurthestSpreads = 1000;

    // Each pass lets the spread grow by up to a gulf.
    private const int MostSpreadPasses = 6;

    public StandardizedSplit(Arena arena, ReadOnlyMatrixView<double> table, ColumnScaling scaling)
    {
        (Scaling, Readings, LowRank) =
            (scaling, arena.Block<double>(table.Rows, table.Columns), arena.Block<double>(table.Rows, table.Columns));
        Spreads = [.. Enumerable.Repeat(1.0, Columns)];
        Load(table, Readings, reach: double.PositiveInfinity);
        for (int pass = 0; pass < MostSpreadPasses && WidenSpreads(); pass++)
        {
        }

        Load(table, Readings, FurthestSpreads);
    }

    public ColumnScaling Scaling { get; }

    /// <summary>NaN is a gap.</summary>
    public Block<double> Readings { get; }

    public Block<double> LowRank { get; }

    /// <summary>
    /// Each column's root mean square, sentinels apart, and at least 1. Unlike its scale, this is not small for a column that mostly
    /// rests at one level.
    /// </summary>
    public double[] Spreads { get; }

    public int Rows => Readings.Rows;

    public int Columns => Readings.Columns;

    /// <summary>Whether the whole table is few samples of many variables, as one of genes is.</summary>
    public bool IsWide { get; init; }

    /// <summary>Takes L in the table's units.</summary>
    public void SetLowRank(ReadOnlyMatrixView<double> lowRank) => Load(lowRank, LowRank, FurthestSpreads);

    private void Load(ReadOnlyMatrixView<double> source, Block<double> target, double reach)
    {
        for (int row = 0; row < Rows; row++)
        {
            Span<double> entries = target.Row(row);
            for (int column = 0; column < entries.Length; column++)
            {
                entries[column] =
                    Math.Clamp(Scaling.Standardize(source[row, column], column), -reach * Spreads[column], reach * Spreads[column]);
            }
        }
    }

    /// <summary>Returns whether any spread grew enough to take in more readings.</summary>
    private bool WidenSpreads()
    {
        double[] squares = new double[Columns], counts = new double[Columns];
        for (int row = 0; row < Rows; row++)
        {
            ReadOnlySpan<double> entries = Readings.Row(row);
            for (int column = 0; column < entries.Length; column++)
            {
                if (Math.Abs(entries[column]) <= Gulf * Spreads[column])
                {
                    (squares[column], counts[column]) = (squares[column] + (entries[column] * entries[column]), counts[column] + 1);
                }
            }
        }

        bool grew = false;
        for (int column = 0; column < Columns; column++)
        {
            double spread = Math.Max(Math.Sqrt(squares[column] / Math.Max(counts[column], 1)), 1);
            (grew, Spreads[column]) = (grew || (spread > Spreads[column] && counts[column] < Rows), spread);
        }

        return grew;
    }
}
