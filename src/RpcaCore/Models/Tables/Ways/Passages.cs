namespace RpcaCore.Models.Tables.Ways;

/// <summary>
/// Finds the rows in which a process passes from one way of running to another, as at dawn or while a machine cools down. They fit
/// neither way, and are too brief and too unlike one another to stand apart as a group. What they share is their place.
/// </summary>
internal static class Passages
{
    public const int FewestRows = 8;

    // Rows must misfit at this share of the changes of way, and this many times as often as they do elsewhere.
    private const double LeastShare = 0.4;
    private const double BeyondChance = 3;

    // A run this many times as long as the usual one may be the fault that caused the change.
    private const int MostOverUsual = 4;

    /// <summary>The rows on the side of one way, rising; none unless its changes come with such rows again and again.</summary>
    public static int[] Beside(int way, RowReport[] reports)
    {
        // What one column does alone is a matter of that sensor, and a way made for it would hide its faults.
        bool Misfits(int row) => reports[row].Outliers > 1 || reports[row].IsMisfit;
        bool IsOther(int row) => row >= 0 && row < reports.Length && reports[row].Way != way && reports[row].Readings > 0;

        (var runs, int changes, int misfits, int own) = (new List<int[]>(), 0, 0, 0);
        for (int row = 0, first = 0; row < reports.Length; row++)
        {
            bool isOwn = reports[row].Way == way && reports[row].Readings > 0;
            own += isOwn ? 1 : 0;
            changes += isOwn && (IsOther(row - 1) || IsOther(row + 1)) ? 1 : 0;
            if (!isOwn || !Misfits(row))
            {
                first = row + 1;
            }
            else if (row + 1 == reports.Length || IsOther(row + 1) || !Misfits(row + 1))
            {
                runs.AddRange(IsOther(first - 1) || IsOther(row + 1) ? [[.. Enumerable.Range(first, row + 1 - first)]] : []);
                misfits += row + 1 - first;
            }
        }

        double elsewhere = (double)(misfits - runs.Sum(run => run.Length)) / Math.Max(own, 1);
        if (runs.Count < Math.Max(Recurrence.Times, Math.Max(LeastShare, BeyondChance * elsewhere) * changes))
        {
            return [];
        }

        int usual = runs.Select(run => run.Length).OrderDescending().ElementAt(Math.Max(Recurrence.Times - 1, runs.Count / 4));
        int[] rows = [.. runs.Where(run => run.Length <= MostOverUsual * usual).SelectMany(run => run)];
        return rows.Length >= FewestRows ? rows : [];
    }
}
