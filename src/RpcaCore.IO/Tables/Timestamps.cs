using RpcaCore.IO.Tables.Pivot;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables;

/// <summary>A row whose timestamp does not follow the one before it by the usual step.</summary>
/// <param name="Row">The row, from 0.</param>
/// <param name="Steps">
/// The time since the row before, in usual steps: above 1 where rows are missing, 0 for a repeat, negative for a step back.
/// </param>
public readonly record struct TimeBreak(int Row, double Steps);

/// <summary>Finds where a table's rows lie in time, and where they are not evenly spaced.</summary>
public static class Timestamps
{
    // Months and a logger's jitter stay within half a step.
    private const double LongestUsualStep = 1.5;

    /// <summary>
    /// The place of each row of a later series, for <see cref="TableAnalysis"/> to watch it against a model with a period. Null if the
    /// model has no period, or the table no times on the model's steps.
    /// </summary>
    /// <param name="table">The series.</param>
    /// <param name="model">The model.</param>
    /// <param name="phase">The place of the earliest row. By default it follows from the dates if both have them, or else is 0.</param>
    public static IReadOnlyList<long>? FindPlaces(Table table, RpcaModel model, int? phase = null)
    {
        ArgumentNullException.ThrowIfNull(table);
        ArgumentNullException.ThrowIfNull(model);
        if (model.Period is not int period || SeriesPlaces.Find(table, period, model.Gathering?.Clock)?.Places is not { } places)
        {
            return null;
        }

        long shift = phase - places.Min() ?? 0;
        return Array.ConvertAll(places, place => place + shift);
    }

    /// <summary>The breaks in a table's time or index column; null if it has none that can be read.</summary>
    /// <remarks>Whether 01/02/2024 is in January or February is settled by which reading spaces the rows more evenly.</remarks>
    public static IReadOnlyList<TimeBreak>? FindBreaks(Table table)
    {
        ArgumentNullException.ThrowIfNull(table);
        TableColumn[] times = [.. table.Columns.Where(column => column.Kind == ColumnKind.Time)];
        List<TableColumn[]> clocks =
            [.. times.Concat(table.Columns.Where(column => column.Kind == ColumnKind.Index).Take(times.Length > 0 ? 0 : 1))
            .Select(column => new[] { column })];
        if (times.Length > 1)
        {
            clocks.Add(times[..2]);
        }

        return clocks.SelectMany(clock => new[] { Steps(table, clock, dayFirst: false), Steps(table, clock, dayFirst: true) })
            .Select(steps => steps is null ? null : Breaks(steps))
            .Where(breaks => breaks is not null)
            .MinBy(breaks => breaks!.Count);
    }

    /// <summary>The time from each row to the next, NaN beside a blank label; null if a label is no time.</summary>
    private static double[]? Steps(Table table, TableColumn[] clock, bool dayFirst)
    {
        double[] steps = new double[Math.Max(table.Values.Rows - 1, 0)];
        double previous = double.NaN;
        for (int row = 0; row < table.Values.Rows; row++)
        {
            string label = table.Join(clock, row);
            if ((label.Length == 0 ? double.NaN : Seconds(label, table.Style.DecimalMark, dayFirst)) is not { } time)
            {
                return null;
            }

            if (row > 0)
            {
                bool passesMidnight = previous < Clock.SecondsInDay && previous - time > Clock.SecondsInDay / 2 && label.Contains(':');
                steps[row - 1] = time - previous + (passesMidnight ? Clock.SecondsInDay : 0);
            }

            previous = time;
        }

        return steps;
    }

    private static double? Seconds(string label, char mark, bool dayFirst) =>
        Numeral.Read(label, mark)?.Value ?? (double?)Clock.Read(label, dayFirst)?.Ticks / TimeSpan.TicksPerSecond;

    private static List<TimeBreak>? Breaks(double[] steps)
    {
        double[] moving = [.. steps.Where(step => Math.Abs(step) > 0).Order()];
        if (moving.Length == 0)
        {
            return null;
        }

        // The median is negative in a table that lists the newest row first.
        double usual = moving[(moving.Length - 1) / 2];
        return [.. steps.Select((step, row) => new TimeBreak(row + 1, step / usual))
            .Where(step => step.Steps is <= 0 or > LongestUsualStep)];
    }
}
