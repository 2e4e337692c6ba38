using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>
/// Gathers readings into rows: one for each time where the series share their times, and otherwise one for each step. Nothing is
/// interpolated or held, so a series with no reading in a row has a gap there.
/// </summary>
internal static class Alignment
{
    // Two sets of series that take turns fill half of the table, so sharing means clearly more.
    private const double SharedFill = 2.0 / 3;

    // With fewer readings than this in the average row, most have none beside them.
    private const double FewestInRow = 1.5;

    /// <summary>Why readings cannot be placed in time, if they cannot.</summary>
    public static DataFormatException? FaultOfTimes(TableLayout layout, TimeAxis axis, LabelColumn times, Func<int, string> place) =>
        axis.Unreadable is >= 0 and var row
            ? new(layout.FileName, place(row), $"{UserText.Quoted(times[row])} is not a time like those of the other rows.")
            : axis.Kind == TimeAxis.Form.Name && layout.Options.Step is not null
            ? new(layout.FileName, place(0), $"TableOptions.Step needs times, and {UserText.Quoted(times[0])} cannot be read as one.")
            : null;

    /// <param name="layout">The new table's layout, whose first column is the time.</param>
    /// <param name="encodingName">The file's encoding.</param>
    /// <param name="readings">The readings.</param>
    /// <param name="axis">The time of each row of the file.</param>
    /// <param name="times">Those times as they are written.</param>
    public static Table Gather(TableLayout layout, string encodingName, Readings readings, TimeAxis axis, LabelColumn times)
    {
        if (readings.Values.Count == 0)
        {
            throw new DataFormatException(layout.FileName, null, layout.Options.Columns is { } sought
                ? $"none of the series {Wording.List(sought)} has a number."
                : "no series of numbers is left; all are words, empty or skipped.");
        }

        bool isClock = axis.Kind != TimeAxis.Form.Number;
        double[][] series = TimesOfSeries(readings, axis);
        TimeGrid? grid = layout.Options.Step is { } step ? TimeGrid.WithStep(series, step.TotalSeconds)
            : axis.Kind == TimeAxis.Form.Name || series.Length == 1 ? null
            : GridUnlessShared(series, isClock);

        // Where the times are shared, one at which every series has a gap is still a row.
        double[] rowTimes = grid is { } even ? Array.ConvertAll(axis.Seconds, even.RowOf) : axis.Seconds;
        bool keepsEmptyRows = grid is null && layout.Columns.All(column => column.Kind != ColumnKind.Skipped);
        Dictionary<double, int> sources = [];
        foreach (int source in keepsEmptyRows ? Enumerable.Range(0, rowTimes.Length) : readings.Values.Select(value => value.Source))
        {
            sources.TryAdd(rowTimes[source], source);
        }

        double[] rows = [.. sources.Keys];
        Array.Sort(rows);
        if (axis.Kind == TimeAxis.Form.Name && series.Length > 1 && readings.Values.Count < FewestInRow * rows.Length)
        {
            throw new DataFormatException(layout.FileName, null, $"the series seldom share a label in {Wording.List(layout.Pivot!.Time)}, "
                + $"and {UserText.Quoted(times[0])} is no time by which to align them. Write times as in 2025-03-01T10:00:00, "
                + "name another column in TableOptions.TimeColumns, or pass TableOptions.Pivot = false.");
        }

        SizeLimits.RequireMemory(
            layout.FileName, 12.0 * rows.Length * readings.Columns, $"a pivoted table of {rows.Length}x{readings.Columns}");
        var labels = new LabelColumn?[layout.Columns.Length];
        LabelColumn label = labels[0] = new LabelColumn(0);
        Array.ForEach(rows, time => label.Add(grid is null ? times[sources[time]] : axis.Label(time, grid.Value.Step)));

        var values = new Matrix<double>(rows.Length, readings.Columns);
        int[] rowOf = Array.ConvertAll(rowTimes, time => Array.BinarySearch(rows, time));
        bool[] areAngles = [.. layout.Columns.Where(each => each.Kind == ColumnKind.Number).Select(each => each.Form == ColumnForm.Angle)];
        (Bound[] bounds, int merged) = Average(readings, rowOf, areAngles, values.View);
        layout.Pivot = layout.Pivot! with { Step = grid?.Step };
        Report(layout, readings, grid is null ? null : TimeGrid.Describe(grid.Value.Step, isClock), merged, axis);
        if (grid is not null && merged > 0)
        {
            HiddenSpikes.Warn(layout, readings, axis.Seconds, rowOf, times);
            if (layout.Options.Step is null || GridUnlessShared(series, isClock) is not null)
            {
                StepCentering.Apply(readings, axis.Seconds, rowOf, areAngles, values.View);
            }
        }

        return new Table(layout, encodingName, values, labels, bounds);
    }

    /// <summary>The times of each series that has readings, in order.</summary>
    public static double[][] TimesOfSeries(Readings readings, TimeAxis axis)
    {
        List<double>[] series = [.. Enumerable.Range(0, readings.Columns).Select(_ => new List<double>())];
        readings.Values.ForEach(value => series[value.Column].Add(axis.Seconds[value.Source]));
        Array.ForEach(series, times => times.Sort());
        return [.. series.Where(times => times.Count > 0).Select(times => times.ToArray())];
    }

    /// <summary>Null if a row for each time is well filled and leaves no series mostly alone, or if no step joins any times.</summary>
    private static TimeGrid? GridUnlessShared(double[][] series, bool isClock)
    {
        double[] all = [.. series.SelectMany(WithoutRepeats)];
        Array.Sort(all);
        double[] instants = [.. WithoutRepeats(all)];
        if (all.Length >= SharedFill * instants.Length * series.Length)
        {
            double[] alone = [.. all.Where((time, index) =>
                (index == 0 || all[index - 1] != time) && (index == all.Length - 1 || all[index + 1] != time))];
            if (Array.TrueForAll(series, times => times.Count(time => Array.BinarySearch(alone, time) >= 0) * 2 <= times.Length))
            {
                return null;
            }
        }

        TimeGrid grid = TimeGrid.Choose(series, instants, isClock);
        return grid.CountRows(instants) < instants.Length ? grid : null;
    }

    private static IEnumerable<double> WithoutRepeats(double[] ordered) =>
        ordered.Where((time, index) => index == 0 || time != ordered[index - 1]);

    /// <summary>Fills each entry with the mean of its readings or, if it has only limits, bounds it by the widest of them.</summary>
    /// <returns>The bounds, and the count of readings that differed from an earlier one in their entry.</returns>
    private static (Bound[] Bounds, int Merged) Average(Readings readings, int[] rowOf, bool[] areAngles, MatrixView<double> values)
    {
        int[][] counts = new int[values.Columns][];
        for (int column = 0; column < counts.Length; column++)
        {
            counts[column] = new int[values.Rows];
        }

        for (int row = 0; row < values.Rows; row++)
        {
            values.Row(row).Fill(double.NaN);
        }

        Dictionary<(int Row, int Column), Bound> bounds = [];
        int merged = 0;
        foreach ((int source, int column, double value, Censoring side) in readings.Values)
        {
            int row = rowOf[source];
            if (side != Censoring.None)
            {
                Bound bound = Bound.Of(row, column, value, side), earlier = bounds.GetValueOrDefault((row, column), bound);
                bounds[(row, column)] = new(row, column, Math.Min(bound.Lower, earlier.Lower), Math.Max(bound.Upper, earlier.Upper));
                continue;
            }

            int count = ++counts[column][row];
            double mean = values[row, column];
            merged += count > 1 && value != mean ? 1 : 0;
            values[row, column] = count == 1 ? value
                : areAngles[column] ? Turned(mean, Math.IEEERemainder(value - mean, 360) / count, isSigned: Math.Min(mean, value) < 0)
                : mean + ((value / count) - (mean / count));
        }

        return ([.. bounds.Values.Where(bound => counts[bound.Column][bound.Row] == 0)], merged);
    }

    private static double Turned(double degrees, double by, bool isSigned) =>
        Math.IEEERemainder(degrees + by, 360) is var signed && signed < 0 && !isSigned ? signed + 360 : signed;

    private static void Report(TableLayout layout, Readings readings, string? step, int merged, TimeAxis axis)
    {
        (string[] series, string[] time, string[] value) = layout.Pivot!;
        List<string> notes = [];
        if (series.Length > 0)
        {
            notes.Add($"one reading a row, pivoted to {readings.Columns} series "
                + $"(named by {Wording.List(series)}, timed by {Wording.List(time)}, read from {Wording.List(value)})");
        }

        if (step is not null)
        {
            notes.Add($"readings gathered into {(layout.Options.StepIsModels ? "the model's " : "")}steps of {step}"
                + (merged > 0 ? ", by their mean where a series has several in one" : ""));
        }

        layout.Notes.InsertRange(0, notes);
        if (step is not null && layout.Options.Step is null)
        {
            layout.Warnings.Add($"The series do not share their times, so each row covers {step}. Set that with TableOptions.Step.");
        }

        if (step is null && merged > 0)
        {
            layout.Warnings.Add($"In {Wording.Count(merged, "place")} a series has different readings at one time, and their mean was "
                + "taken. If another column tells them apart, add it to TableOptions.SeriesColumns. If the clocks went back, "
                + "put each series in its order of time, or give the times their zone.");
        }

        if (axis.HoursRepeated.Any())
        {
            layout.Warnings.Add($"The hour from {Wording.List(axis.HoursRepeated)} comes twice, as it does when the clocks go back from "
                + "summer time. Both passes were kept, in the file's order.");
        }

        if (axis.GuessedDayFirst is { } dayFirst && step is not null)
        {
            layout.Warnings.Add(
                $"The dates do not show whether the day or the month comes first, and were read {(dayFirst ? "day" : "month")} first.");
        }
    }
}
