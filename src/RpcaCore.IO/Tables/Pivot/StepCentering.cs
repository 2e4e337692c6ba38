using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>
/// Series that log at different seconds have means that stand for different moments, so that a trend would set them apart. Each mean is
/// therefore moved along the trend of its own readings, to the mean time of its whole row.
/// </summary>
internal static class StepCentering
{
    // Fewer readings give too rough a trend.
    private const int FewestReadings = 5;

    /// <param name="readings">The readings.</param>
    /// <param name="seconds">The time of each row of the file.</param>
    /// <param name="rows">The gathered row of each.</param>
    /// <param name="areAngles">Whether each column wraps.</param>
    /// <param name="means">The gathered table.</param>
    public static void Apply(Readings readings, double[] seconds, int[] rows, bool[] areAngles, MatrixView<double> means)
    {
        foreach (IGrouping<int, SourcedValue> row in readings.Values.Where(each => each.Side == Censoring.None)
            .GroupBy(each => rows[each.Source]))
        {
            double start = seconds[row.First().Source], shared = row.Average(each => seconds[each.Source] - start);
            foreach (IGrouping<int, SourcedValue> series in row.GroupBy(each => each.Column)
                .Where(series => !areAngles[series.Key] && series.Count() >= FewestReadings))
            {
                double[] times = [.. series.Select(each => seconds[each.Source] - start)];
                double own = times.Average(), mean = means[row.Key, series.Key];
                double interval = (times.Max() - times.Min()) / (times.Length - 1);
                double slope = series.Zip(times, (each, time) => (time - own) * (each.Value - mean)).Sum()
                    / times.Sum(time => (time - own) * (time - own));

                // A series that is further off covers only a part of the step, and its trend is not known beyond that.
                double moved = mean + (slope * (shared - own));
                means[row.Key, series.Key] = Math.Abs(shared - own) <= interval && double.IsFinite(moved) ? moved : mean;
            }
        }
    }
}
