using RpcaCore.Models.Tables.Ways;

namespace RpcaCore.Models.Tables;

/// <summary>Describes the ways of running that some rows were found to be in.</summary>
internal static class WayShares
{
    public static WayOfRunning[] Of(RpcaModel model, RowReport[] reports)
    {
        int known = Math.Max(reports.Count(report => report.Readings > 0), 1);
        return [.. Enumerable.Range(0, model.WayCount).Select(way =>
        {
            int[] rows = [.. Enumerable.Range(0, reports.Length).Where(row => reports[row].Readings > 0 && reports[row].Way == way)];
            (RpcaModel own, RpcaModel other) = (model.Way(way), model.Way(way == 0 ? model.WayCount - 1 : 0));
            int column = Enumerable.Range(0, model.Columns.Count).MaxBy(index => Contrast(own, other, index));
            (int first, int last) = Recurrence.LongestStretch(rows);
            return new WayOfRunning(
                (double)rows.Length / known, own.IsIdle, Recurrence.Of(rows, reports.Length + 1).Stretches, first, last, column,
                own.Columns[column].Center);
        })];
    }

    /// <summary>How far apart two ways are in a column, beside how far it moves within them.</summary>
    private static double Contrast(RpcaModel own, RpcaModel other, int column)
    {
        double Spread(RpcaModel way) => double.Hypot(way.Columns[column].Noise / way.Columns[column].Scale, way.SharedDeviation(column));
        double apart = Math.Abs(own.Columns[column].Center - other.Columns[column].Center) / own.Columns[column].Scale;
        return double.MaxNumber(apart / (Spread(own) + Spread(other)), 0);
    }
}
