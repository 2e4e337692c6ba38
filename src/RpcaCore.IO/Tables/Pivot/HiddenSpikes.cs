using System.Globalization;
using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>Finds the readings that stand far from the others around them, and that the mean of a step would dilute.</summary>
internal static class HiddenSpikes
{
    // So many times the change that one reading in twenty makes is about seven deviations of normal noise.
    private const double Far = 2.5, RareChange = 0.95;

    // What a quarter of the steps hold is how the series runs, and no spike.
    private const double UsualExcess = 0.75;

    private const int FewestReadings = 20, FewestChanges = 10, Shown = 3;

    /// <param name="layout">The gathered table's layout, which gets the warning.</param>
    /// <param name="readings">The readings.</param>
    /// <param name="seconds">The time of each row of the file.</param>
    /// <param name="rows">The gathered row of each.</param>
    /// <param name="times">Those times as they are written.</param>
    public static void Warn(TableLayout layout, Readings readings, double[] seconds, int[] rows, LabelColumn times)
    {
        TableColumn[] columns = Array.FindAll(layout.Columns, column => column.Kind == ColumnKind.Number);
        Spike[] spikes =
        [
            .. readings.Values.Where(reading => reading.Side == Censoring.None).GroupBy(reading => reading.Column)
                .SelectMany(series => Find([.. series.OrderBy(reading => seconds[reading.Source])], rows, columns[series.Key].Form))
                .OrderByDescending(spike => spike.Size),
        ];
        if (spikes.Length > 0)
        {
            IEnumerable<string> worst = spikes.Take(Shown).Select(spike => string.Create(
                CultureInfo.InvariantCulture,
                $"{UserText.Quoted(columns[spike.Reading.Column].Name)} reads {spike.Reading.Value:G6} at "
                + $"{UserText.Quoted(times[spike.Reading.Source])}, among readings near {spike.Around:G6}"));
            layout.Warnings.Add($"The mean of a step dilutes a large spike in {Wording.Count(spikes.Length, "place")}: "
                + $"{string.Join("; ", worst)}. A shorter TableOptions.Step keeps such readings apart.");
        }
    }

    /// <summary>The worst reading of each step, if it lies far beyond the levels of that step and the two beside it.</summary>
    private static IEnumerable<Spike> Find(SourcedValue[] series, int[] rows, ColumnForm form)
    {
        int[] starts =
        [
            .. Enumerable.Range(0, series.Length)
                .Where(index => index == 0 || rows[series[index].Source] != rows[series[index - 1].Source]),
            series.Length,
        ];
        double Apart(double value, double other) => form == ColumnForm.Angle ? Math.IEEERemainder(value - other, 360) : value - other;
        double[] changes = [.. series.Zip(series.Skip(1), (first, second) => Math.Abs(Apart(second.Value, first.Value)))];
        double[] levels = [.. starts.Zip(starts.Skip(1), (start, end) =>
            series[start].Value + Quantile([.. series[start..end].Select(reading => Apart(reading.Value, series[start].Value))], 0.5))];

        List<Spike> worst = [];
        for (int step = 0; step < levels.Length && series.Length >= FewestReadings; step++)
        {
            // Of two readings, either may be the spike, so they have no level of their own.
            SourcedValue[] own = series[starts[step]..starts[step + 1]];
            int[] beside = own.Length > 2 ? [step, step - 1, step + 1] : [step - 1, step + 1];
            double[] around = [.. beside.Where(other => (uint)other < levels.Length).Select(other => levels[other])];
            if (own.Length > 1)
            {
                worst.Add(own.Select(reading => new Spike(reading, around[0], Beyond(reading.Value, around))).MaxBy(spike => spike.Size));
            }
        }

        // A series that mostly rests is measured by the changes that it does make.
        double[] moves = Array.FindAll(changes, change => change > 0);
        double usual = Math.Max(Quantile(changes, RareChange), moves.Length >= FewestChanges ? Quantile(moves, 0.5) : 0);
        double excess = worst.Count >= FewestChanges ? Quantile([.. worst.Select(spike => spike.Size)], UsualExcess) : 0;
        double bar = Far * Math.Max(usual, excess);
        return worst.Where(spike => spike.Size > bar).Select(spike => spike with { Size = spike.Size / bar });

        double Beyond(double value, double[] around)
        {
            (double above, double below) = (double.PositiveInfinity, double.PositiveInfinity);
            foreach (double level in around)
            {
                (above, below) = (Math.Min(above, Apart(value, level)), Math.Min(below, Apart(level, value)));
            }

            return Math.Max(Math.Max(above, below), 0);
        }
    }

    /// <summary>Reorders the values.</summary>
    private static double Quantile(double[] values, double share)
    {
        Array.Sort(values);
        return values.Length == 0 ? 0 : values[(int)(share * (values.Length - 1))];
    }

    private readonly record struct Spike(SourcedValue Reading, double Around, double Size);
}
