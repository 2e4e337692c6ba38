using RpcaCore.Models.Monitoring;

namespace RpcaCore.Models.Tables;

/// <summary>Chooses the rows that alarms are calibrated on: all but the outlying ones whose like the table has not seen again.</summary>
internal static class NormalRows
{
    // Another run of outlying rows is like this one if it blames the same column, and has this share of its length and of its score.
    private const double LikeShare = 1.0 / 3;

    public static int[] Of(RowReport[] reports, bool[] inEpisode, int columns)
    {
        bool[] isNormal = [.. reports.Select((report, row) => report.Readings > 0 && !report.ExceedsLimit)];
        foreach (IGrouping<int, AlarmPeriod> alike in OutlierRanking.Periods(reports, columns).GroupBy(run => Culprit(run.Blame)))
        {
            AlarmPeriod[] runs = [.. alike.OrderByDescending(run => run.Count)];
            foreach (AlarmPeriod run in runs)
            {
                bool recurs = runs.TakeWhile(other => other.Count >= LikeShare * run.Count)
                    .Where(other => other.Score >= LikeShare * run.Score).Skip(Scatter.FewestBursts - 1).Any();
                for (int row = run.FirstRow; row <= run.LastRow && recurs; row++)
                {
                    isNormal[row] |= reports[row].Readings > 0 && !inEpisode[row];
                }
            }
        }

        return [.. Enumerable.Range(0, reports.Length).Where(row => isNormal[row])];
    }

    private static int Culprit(Blame blame) => blame.Count > 0 ? blame[0] : -1;
}
