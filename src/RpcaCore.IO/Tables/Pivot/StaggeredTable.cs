using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>
/// Aligns a table whose series have a column each but seldom share a row, as when a dashboard joins them by their exact times. It also
/// gives any table the step that the options ask for.
/// </summary>
internal static class StaggeredTable
{
    // Rows with one reading each have nothing to check it against.
    private const double MostlyAlone = 0.5;
    private const int FewestRows = 20, SampledRows = 200;

    /// <summary>The table itself, or one that replaces it; the first is then disposed.</summary>
    /// <param name="table">The table.</param>
    /// <param name="isKnown">Whether its format says that its columns have their own times.</param>
    public static Table Align(Table table, bool isKnown = false)
    {
        TableOptions options = table.Layout.Options;
        if (!options.Pivot || table.Values.Rows == 0 || (options.Step is null && !isKnown && !IsStaggered(table.Values)))
        {
            return table;
        }

        Table? aligned = null;
        try
        {
            return aligned = TryAlign(table, isKnown || options.Step is not null) ?? table;
        }
        finally
        {
            if (aligned != table)
            {
                table.Dispose();
            }
        }
    }

    private static bool IsStaggered(ReadOnlyMatrixView<double> values)
    {
        if (values.Columns < 2 || values.Rows < FewestRows)
        {
            return false;
        }

        int alone = 0, full = 0;
        for (int row = 0; row < values.Rows; row++)
        {
            int readings = values.Columns - values.Row(row).Count(double.NaN);
            (alone, full) = (alone + (readings == 1 ? 1 : 0), full + (readings * 2 > values.Columns ? 1 : 0));
        }

        // One fast column beside slow ones has its full rows already.
        return alone > MostlyAlone * values.Rows && full * FewestRows < values.Rows;
    }

    /// <summary>The columns that tell a table's time, their texts and their times; null if it has none.</summary>
    public static (TableColumn[] Clock, LabelColumn Times, TimeAxis Axis)? ReadTimes(Table table)
    {
        if (table.Values.Rows == 0 || ClockOf(table) is not [_, ..] clock)
        {
            return null;
        }

        var times = new LabelColumn(0);
        for (int row = 0; row < table.Values.Rows; row++)
        {
            times.Add(table.Join(clock, row));
        }

        return (clock, times, TimeAxis.Read(table.Values.Rows, row => times[row], table.Style.DecimalMark));
    }

    private static Table? TryAlign(Table table, bool isAsked)
    {
        TableLayout source = table.Layout;
        if (ReadTimes(table) is not var (clock, times, axis))
        {
            return source.Options.Step is null ? null : throw new DataFormatException(
                source.FileName, null, "TableOptions.Step needs a column of times. Name it in TableOptions.TimeColumns.");
        }

        if (Alignment.FaultOfTimes(source, axis, times, row => $"row {row + 1}") is { } fault)
        {
            return isAsked ? throw fault : null;
        }

        axis.PassMidnights(new int[table.Values.Rows], 1);
        axis.KeepRepeatedHours(
            times, new int[table.Values.Rows], 1, row => string.Join(' ', table.Values.Row(row).ToArray()), source.Options.Step);
        if (source.Options is { StepIsModels: true, Step: { } step } && !IsStaggered(table.Values) && HaveStep(axis.Seconds, step))
        {
            return null;
        }

        Readings readings = ReadingsOf(table);
        if (!isAsked && (axis.Kind == TimeAxis.Form.Name || !TakeTurns(Alignment.TimesOfSeries(readings, axis))))
        {
            return null;
        }

        return Alignment.Gather(LayoutFor(source, clock), table.EncodingName, readings, axis, times);
    }

    private static bool HaveStep(double[] times, TimeSpan step) =>
        times.Zip(times.Skip(1)).All(pair => pair.Second - pair.First > 0.75 * step.TotalSeconds);

    private static bool TakeTurns(double[][] series) => series.Length > 1
        && series.Sum(times => times[^1] - times[0]) > 1.5 * (series.Max(times => times[^1]) - series.Min(times => times[0]));

    private static TableColumn[] ClockOf(Table table)
    {
        TableLayout layout = table.Layout;
        if (layout.Pivot is not null)
        {
            return [layout.Columns[0]];
        }

        int[] given = ReadingRoles.Given(layout, layout.Options.TimeColumns, "TableOptions.TimeColumns");
        IEnumerable<int> rows = Enumerable.Range(0, Math.Min(table.Values.Rows, SampledRows));
        ColumnProfile[] profiles = [.. layout.Columns.Select(column =>
            new ColumnProfile(rows.Select(row => SampleCell.Of(table.Label(row, column), layout.Gaps))))];
        return given.Length > 0
            ? Array.ConvertAll(given, position => layout.Columns[position])
            : [.. ReadingRoles.FindTimes([.. layout.Columns.Where(column => column.IsLabel)], profiles)];
    }

    private static Readings ReadingsOf(Table table)
    {
        ReadOnlyMatrixView<double> values = table.Values;
        long count = 0;
        for (int row = 0; row < values.Rows; row++)
        {
            count += values.Columns - values.Row(row).Count(double.NaN);
        }

        const int BytesInReading = 64;
        SizeLimits.RequireMemory(table.Layout.FileName, (double)BytesInReading * count, $"aligning {count} readings");
        List<SourcedValue> readings = [];
        for (int row = 0; row < values.Rows; row++)
        {
            for (int column = 0; column < values.Columns; column++)
            {
                (double value, Censoring side) =
                    !double.IsNaN(values[row, column]) || !table.HasBounds ? (values[row, column], Censoring.None)
                    : double.IsFinite(table.UpperBounds[row, column]) ? (table.UpperBounds[row, column], Censoring.Below)
                    : (table.LowerBounds[row, column], Censoring.Above);
                if (double.IsFinite(value))
                {
                    readings.Add(new(row, column, value, side));
                }
            }
        }

        return new Readings(values.Columns, readings);
    }

    /// <summary>The time comes first. Other labels belonged to single readings, and are left out.</summary>
    private static TableLayout LayoutFor(TableLayout source, TableColumn[] clock)
    {
        var time = new TableColumn(0, string.Join(' ', clock.Select(column => column.Header)), clock[0].Name) { Kind = ColumnKind.Time };
        var layout = new TableLayout(source.FileName, source.Options)
        {
            Separator = source.Separator,
            HeaderLine = source.HeaderLine,
            Mark = source.Mark,
            Pivot = new([], [.. clock.Select(column => column.Name)], []),
            Columns = [time, .. source.Columns.Except(clock).Select((column, index) => column.MovedTo(index + 1))],
        };
        foreach (TableColumn column in layout.Columns.Skip(1).Where(column => column.IsLabel))
        {
            column.Kind = ColumnKind.Skipped;
        }

        layout.Notes.AddRange(source.Notes);
        layout.Warnings.AddRange(source.Warnings);
        return layout;
    }
}
