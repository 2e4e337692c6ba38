using System.Globalization;
using RpcaCore.IO.Tables.Layout;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>Decides whether a file holds one reading a row and, if so, pivots it to a column for each series.</summary>
internal static class LongTable
{
    /// <summary>The pivoted table; null if the file is to be read as it stands.</summary>
    public static Table? Pivot(ReadingLog log, string encodingName, CancellationToken cancellation)
    {
        TableLayout source = log.Layout;
        bool isAsked = source.Options is not { SeriesColumns: [], Columns: null };
        if (log.Lines.Count == 0 || !(isAsked || log.Keys.Exists(key => key.Texts.Count > 1)))
        {
            return null;
        }

        TimeAxis axis = TimeAxis.Read(log.Lines.Count, reading => log.Times[reading], source.Style.DecimalMark);
        cancellation.ThrowIfCancellationRequested();
        if (ChooseSeries(log, axis.Seconds) is not { } split)
        {
            return null;
        }

        if ((log.Fault ?? Alignment.FaultOfTimes(source, axis, log.Times, reading => $"line {log.Lines[reading]}")) is { } fault)
        {
            throw fault;
        }

        var layout = new TableLayout(source.FileName, source.Options)
        {
            Separator = source.Separator,
            HeaderLine = source.HeaderLine,
            Mark = log.Mark,
            Pivot = new(NamesOf(split), NamesOf(source, log.Roles.Times), NamesOf(source, log.Roles.Values)),
        };
        layout.Notes.AddRange(log.Notes);
        layout.Warnings.AddRange(log.Warnings);
        WarnOfWhatIsLeftOut(log, split, layout);
        axis.PassMidnights(split.Series, split.Count);
        axis.KeepRepeatedHours(log.Times, split.Series, split.Count, reading => log.Values[0].Cells[reading], source.Options.Step);
        Readings readings = new SeriesReader(log, split, layout).Read(cancellation);
        return Alignment.Gather(layout, encodingName, readings, axis, log.Times);
    }

    /// <summary>
    /// A narrow table with rows for several devices is sound as it stands, but compares a device only with itself.
    /// </summary>
    public static void WarnOfStackedSources(Table table)
    {
        const int MostNumbers = 4, RowsToCompare = 1009, FewestRows = 10;
        int rows = table.Values.Rows;
        if (table.Layout is not { Options: { Pivot: true, Columns: null }, Pivot: null } || table.Values.Columns is < 2 or > MostNumbers
            || !table.Columns.Any(column => column.Kind == ColumnKind.Time))
        {
            return;
        }

        // A prime stride does not keep step with devices that take turns.
        int[] sample = [.. Enumerable.Range(0, Math.Min(rows, RowsToCompare)).Select(index => (int)(index * 1_000_003L % rows))];
        TableColumn? source = table.Columns
            .Where(column => column.IsLabel && (RoleNames.IsSeries(column.Header) || RoleNames.IsSource(column.Header)))
            .FirstOrDefault(column =>
                sample.DistinctBy(row => table.Label(row, column)).Count() is > 1 and var count && count * FewestRows <= sample.Length);
        if (source is not null)
        {
            table.Layout.Warnings.Add($"The rows of each {UserText.Quoted(source.Name)} were read as more samples of the same columns. "
                + "To set them side by side, name it in TableOptions.SeriesColumns; if not, pass TableOptions.Pivot = false.");
        }
    }

    private static string[] NamesOf(TableLayout layout, IEnumerable<int> positions) =>
        [.. positions.Select(position => layout.Columns[position].Name)];

    private static string[] NamesOf(SeriesSplit split) => [.. split.Keys.Select(key => key.Column.Name)];

    private static string[] NumbersLeftOut(ReadingLog log, SeriesSplit split) =>
        NamesOf(log.Layout, log.Roles.OtherNumbers.Except(split.Keys.Select(key => key.Column.Position)));

    private static SeriesSplit? ChooseSeries(ReadingLog log, double[] times)
    {
        TableOptions options = log.Layout.Options;
        if (options.SeriesColumns.Count > 0)
        {
            return log.Keys.Find(key => key.HasOverflowed) is { } crowded
                ? throw new DataFormatException(
                    log.Layout.FileName, null, $"{UserText.Quoted(crowded.Column.Name)} names more than {Sample.MostColumns} series.")
                : new SeriesSplit(log.Keys, times);
        }

        SeriesSplit split = SeriesSplit.Choose(log.Keys, times);
        if (split.Count > 1)
        {
            return options.ValueColumns.Count > 0 || AreSeries(log, split, times) ? split : null;
        }

        // One series alone stays as it is, unless it is sought by its name.
        CodedColumn? name = log.Keys.Find(key => key.Texts.Count == 1 && key.NamesSeriesOrSource);
        bool isSought = name is not null && options.Columns is { } sought && new ColumnNames(sought).IndexOf(name.Texts[0]) >= 0;
        return isSought ? new SeriesSplit([name!], times) : TakingTurns(log, times);
    }

    private static bool AreSeries(ReadingLog log, SeriesSplit split, double[] times)
    {
        const double FewRepeats = 0.05;
        bool namesSeries = split.Keys.Any(key => key.NamesSeries), namesSource = split.Keys.Any(key => key.NamesSeriesOrSource);
        int readings = times.Length;
        if (readings < 2 * split.Count || (NumbersLeftOut(log, split).Length > 0 && !(namesSeries && log.Roles.NamesValue)))
        {
            return false;
        }

        if (namesSeries ? log.Roles.NamesValue || split.Overlap() : namesSource && log.Roles.NamesValue && split.Overlap())
        {
            return true;
        }

        // Without telling names, the rows must show it: they fill a grid of series and times, or come series by series, or take turns.
        if (!split.Overlap() || readings < 3 * split.Count)
        {
            return false;
        }

        bool areDistinct = split.Repeats().AsSpan().Count(true) <= FewRepeats * readings;
        double instants = times.Distinct().Count();
        bool isRegular = (readings >= 0.6 * split.Count * instants && readings >= 1.5 * instants)
            || split.Changes * readings < 2 * split.Count || HaveOwnLevels(log, split);
        return (areDistinct && isRegular) || Doubt(log, split);
    }

    /// <summary>Series that are logged in turn never clash in time, so only their values show them.</summary>
    private static SeriesSplit? TakingTurns(ReadingLog log, double[] times)
    {
        const double FrequentChanges = 0.4;
        const int FewestReadings = 5;
        SeriesSplit? split = log.Keys
            .Where(key => !key.HasOverflowed && key.Texts.Count > 1 && key.Texts.Count * FewestReadings <= times.Length)
            .Where(key => (key.HasLetters || RoleNames.IsSeries(key.Column.Header)) && !key.Texts.Exists(IsDayOrMonth))
            .Select(key => new SeriesSplit([key], times))
            .Where(split => split.Changes >= FrequentChanges && NumbersLeftOut(log, split).Length == 0)
            .MaxBy(split => split.Count);
        return split is not null && (log.Layout.Options.ValueColumns.Count > 0 || HaveOwnLevels(log, split) || Doubt(log, split))
            ? split
            : null;
    }

    private static bool IsDayOrMonth(string text) => DateTimeFormatInfo.InvariantInfo is var calendar
        && calendar.DayNames.Concat(calendar.AbbreviatedDayNames).Concat(calendar.AbbreviatedMonthNames[..12])
            .Contains(text, StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether a value lies much nearer to the last of its own series than to that of the row before it.</summary>
    private static bool HaveOwnLevels(ReadingLog log, SeriesSplit split)
    {
        const int ReadingsToCompare = 10_000;
        const double MuchNearer = 3;
        double[] last = new double[split.Count];
        Array.Fill(last, double.NaN);
        List<double> within = [], across = [];
        double previous = double.NaN;
        for (int reading = 0; reading < Math.Min(split.Series.Length, ReadingsToCompare); reading++)
        {
            double value = SampleCell.Of(log.Values[0].Cells[reading], log.Layout.Gaps).Value;
            if (!double.IsNaN(value - last[split.Series[reading]] - previous))
            {
                within.Add(Math.Abs(value - last[split.Series[reading]]));
                across.Add(Math.Abs(value - previous));
            }

            previous = last[split.Series[reading]] = value;
        }

        return within.Count > 0 && MuchNearer * within.Order().ElementAt(within.Count / 2) < across.Order().ElementAt(across.Count / 2);
    }

    /// <summary>Leaves the file as it stands, but says what else it could be.</summary>
    private static bool Doubt(ReadingLog log, SeriesSplit split)
    {
        log.Layout.Warnings.Add($"The rows were read as one series, but {Wording.List(NamesOf(split))} may tell several apart. "
            + "If so, name it in TableOptions.SeriesColumns; if not, pass TableOptions.Pivot = false.");
        return false;
    }

    private static void WarnOfWhatIsLeftOut(ReadingLog log, SeriesSplit split, TableLayout layout)
    {
        if (NumbersLeftOut(log, split) is [_, ..] others)
        {
            layout.Warnings.Add($"The numbers in {Wording.List(others)} were left out of the pivot. If they are readings too, "
                + "name every such column in TableOptions.ValueColumns.");
        }

        if (log.Untimed is (var line, > 0 and var count))
        {
            layout.Warnings.Add($"Line {line} {(count == 1 ? "was" : $"and {count - 1} more were")} left out for having no time.");
        }

        if (split.Names().GroupBy(name => name.TrimEnd('.', ',', ':'), StringComparer.OrdinalIgnoreCase)
            .FirstOrDefault(names => names.Count() > 1) is { } alike)
        {
            layout.Warnings.Add($"{Wording.List(alike)} were read as different series. If they are one, spell them alike.");
        }
    }
}
