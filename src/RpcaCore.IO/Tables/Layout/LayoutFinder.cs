using RpcaCore.IO.Tables.Pivot;
using RpcaCore.IO.Tables.Status;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Layout;

/// <summary>Works out a file's layout from its first lines.</summary>
internal static class LayoutFinder
{
    private const int SampledCells = 12_000;

    /// <summary>The layout; its <see cref="TableLayout.FirstDataLine"/> is left unset if no row holds a number.</summary>
    public static TableLayout Find(string text, string name, TableOptions options, long firstLine = 1)
    {
        var layout = new TableLayout(name, options);
        layout.Separator = new SeparatorFinder(text, name, firstLine, layout.Gaps).Find(options.Separator);
        var sample = new Sample(text, name, firstLine, layout.Separator, layout.Gaps, SampledCells);
        if (sample.Body.Count == 0)
        {
            return layout;
        }

        // Rows under another header would put their cells in the wrong columns.
        if (LaterHeader.FirstIn(sample, layout) is { } later)
        {
            return Find(FirstLines(text, later.Line - firstLine), name, options, firstLine);
        }

        (SampleRow? header, List<SampleRow> data) = new HeaderFinder(sample, layout).Find();
        int width = Math.Max(header?.Filled ?? 0, sample.Width);
        layout.HeaderLine = header?.Line ?? 0;
        layout.Columns = ColumnNames.Create(Enumerable.Range(0, width).Select(position => header?[position].Text ?? ""));

        // Short rows and totals would put words and numbers in the wrong columns.
        List<SampleRow> sound = data.FindAll(row => row.Count >= sample.Width || row.Filled >= sample.Width - 1);
        ColumnProfile[] profiles =
            [.. layout.Columns.Select(column => new ColumnProfile(WithoutSummaries(sound, column, layout), column.Position))];
        foreach (TableColumn column in layout.Columns)
        {
            column.Kind = KindOf(column, profiles[column.Position], layout);
            column.HasMultipliers = profiles[column.Position].HasMultipliers;
            layout.SetUnit(column, profiles[column.Position].Unit);
        }

        layout.Roles = ReadingRoles.Find(layout, profiles);
        ApplyOptions(layout, options);
        QualityColumns.Find(layout, profiles);
        WarnOfCounters(layout, profiles);
        DecimalMarks.Settle(layout, profiles, sound);
        CountRequiredCells(layout, profiles, data, sample);
        return layout;
    }

    /// <summary>The layout that a header alone gives, where the columns of numbers are known by name.</summary>
    public static TableLayout FromHeader(string[] headers, long line, Separator separator, string name, TableOptions options)
    {
        var layout = new TableLayout(name, options) { Separator = separator, HeaderLine = line, FirstDataLine = line + 1 };
        layout.Columns = ColumnNames.Create(headers);
        foreach (TableColumn column in layout.Columns)
        {
            column.Mark = layout.Mark;
            column.Kind = column.Header.Length == 0 && column.Position > 0 ? ColumnKind.Skipped
                : options.Columns is null ? ColumnKind.Number
                : ColumnKind.Text;
        }

        ApplyOptions(layout, options);
        QualityColumns.Find(layout, profiles: null);
        layout.RequiredCells = Array.FindLastIndex(layout.Columns, column => column.Kind == ColumnKind.Number) + 1;
        return layout;
    }

    private static string FirstLines(string text, long count)
    {
        int end = 0;
        for (long line = 0; line < count && text.AsSpan(end).IndexOfAny('\r', '\n') is >= 0 and var length; line++)
        {
            end += length + (text.AsSpan(end + length) is ['\r', '\n', ..] ? 2 : 1);
        }

        return text[..end];
    }

    private static List<SampleRow> WithoutSummaries(List<SampleRow> rows, TableColumn column, TableLayout layout)
    {
        int end = rows.Count;
        while (end > 1 && rows[end - 1][column.Position] is { Kind: CellKind.Word } cell
            && (Cells.NamesSummary(cell.Text) || (rows[end - 1].Filled == 1 && layout.Columns.Length > 1)))
        {
            end--;
        }

        List<SampleRow> kept = end == rows.Count ? rows : rows[..end];
        column.HasSummaryWords = SummaryRows.AreData(rows, kept, column.Position);
        return kept;
    }

    private static ColumnKind KindOf(TableColumn column, ColumnProfile profile, TableLayout layout)
    {
        if (profile.Kind != ColumnKind.Number || layout.HeaderLine == 0)
        {
            // LabVIEW can leave out its headers, but its first column is still the clock.
            bool isClock = column.Position == 0 && layout.Columns.Length > 1 && profile is { Kind: ColumnKind.Number, Runs: true }
                && Gzip.InnerName(layout.FileName).EndsWith(LabViewText.Extension, StringComparison.OrdinalIgnoreCase);
            return isClock ? ColumnKind.Time : profile.Kind;
        }

        string name = column.Header;
        bool isOneOfSeveral = layout.Columns.Where(other => other.Header.Length > 0).Skip(1).Any() || name.Length == 0;

        // A lone t or n, or a day, is as likely to be a measurement; these count only in first place or beside whole numbers.
        bool isPlausible = column.Position == 0 || (name.Length > 1 && (profile.IsWhole || name.Length > 3));
        return !isOneOfSeveral ? ColumnKind.Number
            : name.Length == 0 && column.Position == 0 ? ColumnKind.Index
            : Cells.NamesLabel(name) && profile.IsWhole ? ColumnKind.Index
            : Cells.NamesCalendar(name) || (Cells.NamesTime(name) && isPlausible && profile.Runs) ? ColumnKind.Time
            : Cells.NamesCounter(name) && isPlausible && profile.IsWhole && profile.Runs ? ColumnKind.Index
            : ColumnKind.Number;
    }

    /// <summary>Gives columns the kinds that the options ask for.</summary>
    public static void ApplyOptions(TableLayout layout, TableOptions options)
    {
        var names = new ColumnNames(layout.Columns.Select(column => column.Name));
        if (options.Columns is not null && layout.HasNames)
        {
            HashSet<int> wanted = [.. options.Columns.Select(names.IndexOf)];
            foreach (TableColumn column in layout.Columns)
            {
                column.Kind = wanted.Contains(column.Position) ? ColumnKind.Number
                    : column.Kind is ColumnKind.Number or ColumnKind.Empty ? ColumnKind.Skipped
                    : column.Kind;
            }
        }

        Declare(Named(options.Numbers, "TableOptions.Numbers"), ColumnForm.Amount);
        Declare(Named(options.Angles, "TableOptions.Angles"), ColumnForm.Angle);
        Declare(Named(options.Totals, "TableOptions.Totals"), ColumnForm.Total);

        foreach (TableColumn column in Named(options.Labels, "TableOptions.Labels")
            .Concat(Named(options.TimeColumns, "TableOptions.TimeColumns")))
        {
            column.Kind = column.IsLabel ? column.Kind : ColumnKind.Index;
        }

        foreach (TableColumn column in Named(options.Skip, "TableOptions.Skip"))
        {
            column.Kind = ColumnKind.Skipped;
        }

        if (options.Model?.ColumnForms is { } forms)
        {
            IEnumerable<TableColumn?> inModelsOrder = options.Columns is not null && layout.HasNames
                ? options.Columns.Select(name => layout.Columns.ElementAtOrDefault(names.IndexOf(name)))
                : layout.Columns.Where(column => column.Kind == ColumnKind.Number);
            foreach ((TableColumn? column, ColumnForm form) in inModelsOrder.Zip(forms))
            {
                column?.Form = form;
            }
        }

        void Declare(IEnumerable<TableColumn> columns, ColumnForm form)
        {
            foreach (TableColumn column in columns)
            {
                (column.Kind, column.IsDeclared, column.Form) = column.Form == ColumnForm.Amount || column.Form == form
                    ? (ColumnKind.Number, true, form)
                    : throw new DataFormatException(
                        layout.FileName, null, $"{UserText.Quoted(column.Name)} is in both TableOptions.Angles and TableOptions.Totals.");
            }
        }

        IEnumerable<TableColumn> Named(IReadOnlyList<string> given, string option)
        {
            if (given.FirstOrDefault(name => names.IndexOfNameOrPosition(name) < 0) is { } unknown)
            {
                layout.UnknownColumn ??= ColumnNames.Unknown(layout, option, unknown);
            }

            return given.Select(names.IndexOfNameOrPosition).Where(index => index >= 0).Select(index => layout.Columns[index]);
        }
    }

    /// <summary>A counter or a clock without a telling name may be a measurement, so it stays one.</summary>
    private static void WarnOfCounters(TableLayout layout, ColumnProfile[] profiles)
    {
        const int FewestRows = 10;
        if (layout is { Options: { Columns: null, Numbers.Count: 0 }, Roles: not { NamesValue: true } }
            && layout.Columns is [{ Kind: ColumnKind.Number, IsDeclared: false } first, _, ..]
            && profiles[0] is { Numbers.Count: >= FewestRows } profile
            && (profile.RisesEvenly || (profile.Runs && Clock.IsUnixTime(profile.Numbers[0].Value))))
        {
            layout.Warnings.Add(
                $"Column {UserText.Quoted(first.Name)} runs like a counter or a clock, but was read as data. "
                + "If it is one, name it in TableOptions.Labels.");
        }
    }

    private static void CountRequiredCells(TableLayout layout, ColumnProfile[] profiles, List<SampleRow> data, Sample sample)
    {
        int lastNumeric = Array.FindLastIndex(layout.Columns, column =>
            column.Kind == ColumnKind.Number || (column.Kind == ColumnKind.Skipped && profiles[column.Position].Kind == ColumnKind.Number));

        // If no row reaches the last name, nothing shows which column is the absent one, unless that is one for remarks.
        int named = Array.FindLastIndex(layout.Columns, column =>
            column.Header.Length > 0 && !(profiles[column.Position].Kind == ColumnKind.Empty && Cells.NamesLabel(column.Header))) + 1;
        layout.RequiredCells = data.Exists(row => row.Count >= named) ? lastNumeric + 1 : named;
        layout.CellsWithTrailingSeparator =
            layout.Columns[^1].Header.Length == 0 && sample.Body.TrueForAll(row => row.Filled < row.Count) ? sample.Width : 0;
    }
}
