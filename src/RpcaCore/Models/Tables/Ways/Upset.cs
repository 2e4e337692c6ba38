namespace RpcaCore.Models.Tables.Ways;

/// <summary>A stretch of rows in which a model finds the same columns wrong.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Columns">The columns that are outliers in many of them.</param>
/// <param name="IsTwoSided">Whether the first of those is wrong in both directions, which a sensor with an offset is not.</param>
internal sealed record Upset(int[] Rows, int[] Columns, bool IsTwoSided)
{
    private const int FewestRows = 3;
    private const int LongestPause = 3;
    private const double OutlierShare = 0.4;
    private const double OtherSideShare = 0.1;

    /// <param name="outliers">The model's sparse part.</param>
    /// <param name="reports">Its reports.</param>
    public static List<Upset> In(ReadOnlyMatrixView<double> outliers, RowReport[] reports)
    {
        (var upsets, int[] counts) = (new List<Upset>(), new int[outliers.Columns]);
        for (int first = 0; first < reports.Length; first++)
        {
            int last = first;
            for (int row = first + 1; row < reports.Length && row - last - 1 <= LongestPause && reports[first].Outliers > 0; row++)
            {
                last = reports[row].Outliers > 0 ? row : last;
            }

            if (last - first + 1 >= FewestRows)
            {
                Array.Clear(counts);
                for (int row = first; row <= last; row++)
                {
                    for (int column = 0; column < counts.Length; column++)
                    {
                        counts[column] += outliers[row, column] != 0 ? 1 : 0;
                    }
                }

                double least = Math.Max(OutlierShare * (last - first + 1), FewestRows);
                int[] columns = [.. Enumerable.Range(0, counts.Length).Where(column => counts[column] >= least)];
                if (columns.Length > 0)
                {
                    int high = 0;
                    for (int row = first; row <= last; row++)
                    {
                        high += outliers[row, columns[0]] > 0 ? 1 : 0;
                    }

                    bool isTwoSided = Math.Min(high, counts[columns[0]] - high) > OtherSideShare * counts[columns[0]];
                    upsets.Add(new([.. Enumerable.Range(first, last - first + 1)], columns, isTwoSided));
                }
            }

            first = last;
        }

        return upsets;
    }

    /// <summary>Whether at least half of the columns of the two are common to both.</summary>
    public bool IsLike(Upset other)
    {
        int common = Columns.Count(other.Columns.Contains);
        return 2 * common >= Columns.Length + other.Columns.Length - common;
    }
}
