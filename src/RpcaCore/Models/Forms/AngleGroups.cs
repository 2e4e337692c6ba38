namespace RpcaCore.Models.Forms;

/// <summary>Finds the angles that turn together, as the vanes of one wind farm do, and where they usually point.</summary>
internal static class AngleGroups
{
    // Two angles whose difference stays within about 40 degrees can be kept on the same side of a cut in the circle.
    private const double SteadyDifference = 0.8;

    // Angles go round if more than this share of the rows point nearly away from their usual direction.
    private const double RareShare = 0.005, Away = 150;

    private const int RowsToCompare = 2000;

    /// <summary>Completes the codes of the angles.</summary>
    public static void Learn(ReadOnlyMatrixView<double> table, ColumnCode[] codes, bool nonNegative)
    {
        List<int> angles = [.. Enumerable.Range(0, codes.Length).Where(column => codes[column].Form == ColumnForm.Angle)];
        while (angles is [int leader, ..])
        {
            Bearing usual = Compare(table, leader, other: null);
            List<int> group = [];
            foreach (int column in angles)
            {
                Bearing difference = Compare(table, column, leader);
                double apart = Math.Min(usual.Steadiness, Compare(table, column, other: null).Steadiness);
                if (column == leader || difference.Steadiness > Math.Max(SteadyDifference, apart))
                {
                    group.Add(column);
                    codes[column] = Code(table, column, leader, usual.Mean + difference.Mean, nonNegative);
                }
            }

            bool goesRound = GoesRound(table, group, codes);
            group.ForEach(column => codes[column] = codes[column] with { Cycles = goesRound });
            angles.RemoveAll(group.Contains);
        }
    }

    /// <summary>Where expected values are held at zero or above, the centre lies a turn or two higher, so that none is cut off.</summary>
    private static ColumnCode Code(ReadOnlyMatrixView<double> table, int column, int leader, double direction, bool nonNegative)
    {
        int negative = 0, beyondHalf = 0;
        for (int row = 0; row < table.Rows; row++)
        {
            (negative, beyondHalf) = (negative + (table[row, column] < 0 ? 1 : 0), beyondHalf + (table[row, column] > 180 ? 1 : 0));
        }

        double center = Bearing.Signed(direction);
        bool isSigned = negative > beyondHalf;
        return new(ColumnForm.Angle, leader, center + (nonNegative ? 720 : center < 0 && !isSigned ? 360 : 0), IsSigned: isSigned);
    }

    /// <summary>The directions of a column, or its differences from another.</summary>
    private static Bearing Compare(ReadOnlyMatrixView<double> table, int column, int? other)
    {
        Bearing sum = default;
        for (int row = 0; row < table.Rows; row += 1 + (table.Rows / RowsToCompare))
        {
            sum = sum.Plus(table[row, column] - (other is int known ? table[row, known] : 0));
        }

        return sum;
    }

    private static bool GoesRound(ReadOnlyMatrixView<double> table, List<int> group, ColumnCode[] codes)
    {
        int away = 0;
        for (int row = 0; row < table.Rows; row++)
        {
            Bearing shared = default;
            foreach (int column in group)
            {
                shared = shared.Plus(table[row, column] - codes[column].Center);
            }

            away += Math.Abs(shared.Mean) > Away ? 1 : 0;
        }

        return away > RareShare * table.Rows;
    }
}
