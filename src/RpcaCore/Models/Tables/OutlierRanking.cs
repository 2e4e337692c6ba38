namespace RpcaCore;

/// <summary>Lists outliers, and merges their runs into events.</summary>
internal static class OutlierRanking
{
    // A fault near the noise dips under the bar now and then, and is still one event.
    private const int LongestPause = 3;

    /// <summary>The readings whose score reaches <paramref name="leastScore"/>, in the table's order.</summary>
    public static List<Outlier> Collect(
        ReadOnlyMatrixView<double> table, ReadOnlyMatrixView<double> expected, ReadOnlyMatrixView<double> scores, double leastScore)
    {
        var outliers = new List<Outlier>();
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Columns; column++)
            {
                if (scores[row, column] >= leastScore)
                {
                    outliers.Add(new(row, column, table[row, column], expected[row, column], scores[row, column]));
                }
            }
        }

        return outliers;
    }

    /// <summary>The events among outliers that are in the table's order, worst first.</summary>
    public static OutlierEvent[] Merge(List<Outlier> outliers, int columns)
    {
        var events = new List<OutlierEvent>();
        int[] latest = [.. Enumerable.Repeat(-1, columns)];
        foreach (Outlier outlier in outliers)
        {
            ref int index = ref latest[outlier.Column];
            if (index >= 0 && events[index] is var open && outlier.Row - open.LastRow - 1 <= LongestPause)
            {
                Outlier worst = outlier.Score > open.Worst.Score ? outlier : open.Worst;
                events[index] = open with { LastRow = outlier.Row, Count = open.Count + 1, Worst = worst };
            }
            else
            {
                index = events.Count;
                events.Add(new(outlier.Column, outlier.Row, outlier.Row, 1, outlier));
            }
        }

        return [.. events.OrderByDescending(found => found.Worst.Score)];
    }
}
