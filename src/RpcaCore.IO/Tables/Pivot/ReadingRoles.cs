using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>The part that each column would play if every row were one reading of one series. Columns are given by position.</summary>
internal sealed record ReadingRoles
{
    // A file with more numbers than this beside its value is a table in its own right.
    private const int MostOtherNumbers = 6;

    public required int[] Times { get; init; }

    public required int[] Values { get; init; }

    /// <summary>The columns that may name the series. The whole file shows which of them do.</summary>
    public required int[] Keys { get; init; }

    /// <summary>The columns of numbers that a pivot would leave out, apart from those known to describe a reading.</summary>
    public required int[] OtherNumbers { get; init; }

    public required int? Unit { get; init; }

    public required int? Quality { get; init; }

    public required bool NamesSeries { get; init; }

    public required bool NamesValue { get; init; }

    /// <summary>The roles; null if the file cannot be of that kind, or is not to be read so.</summary>
    public static ReadingRoles? Find(TableLayout layout, ColumnProfile[] profiles)
    {
        TableOptions options = layout.Options;
        var names = new ColumnNames(layout.Columns.Select(column => column.Name));
        bool isAsked = options.SeriesColumns.Count + options.ValueColumns.Count > 0;
        if (!options.Pivot || (!isAsked && options.Columns?.Any(name => names.IndexOf(name) >= 0) == true))
        {
            return null;
        }

        int[] keys = Given(layout, options.SeriesColumns, "TableOptions.SeriesColumns");
        int[] values = Given(layout, options.ValueColumns, "TableOptions.ValueColumns");
        int[] times = Given(layout, options.TimeColumns, "TableOptions.TimeColumns");
        HashSet<int> labels = [.. options.Labels.Select(names.IndexOfNameOrPosition)];
        List<TableColumn> free =
            [.. layout.Columns.ExceptBy([.. keys, .. values, .. times, .. options.Skip.Select(names.IndexOfNameOrPosition)], Position)];

        times = times.Length > 0 ? times : Take(FindTimes(free, profiles));
        List<TableColumn> numbers = free.FindAll(column => column.Kind == ColumnKind.Number && !labels.Contains(column.Position)
            && !RoleNames.IsAuxiliary(column.Header) && !RoleNames.IsTime(column.Header)
            && !(IsNumberedSource(column) && RoleNames.IsIdentifier(column.Header)));
        TableColumn? named = free.Where(column => RoleNames.IsValue(column.Header) && profiles[column.Position].Quantities > 0)
            .MinBy(column => (column.Header.Equals("state", StringComparison.OrdinalIgnoreCase), -profiles[column.Position].Quantities));
        numbers = numbers.Count > 0 ? numbers : free.FindAll(column => profiles[column.Position].HasSeveralUnits);
        List<TableColumn> measured = numbers.FindAll(column => numbers.Count == 1 || !IsNumberedSource(column));
        values = values.Length > 0 ? values : Take(named is not null ? [named] : isAsked ? numbers : measured.Count == 1 ? measured : []);

        bool namesSeries = keys.Length > 0 || free.Exists(column => RoleNames.IsSeries(column.Header));
        if (times.Length == 0 && namesSeries && (isAsked || named is not null))
        {
            // Without a clock, a row is a sample, as in a laboratory's results or a table that was melted.
            times = Take(free.Where(column => column.IsLabel && !RoleNames.IsSeries(column.Header) && !RoleNames.IsUnit(column.Header)
                && !RoleNames.IsAuxiliary(column.Header)).MaxBy(column => (column.Header.Length > 0, profiles[column.Position].Distinct))
                is { } sample ? [sample] : []);
        }

        keys = keys.Length > 0 ? keys : [.. free.Where(column => CouldBeKey(column, profiles[column.Position])).Select(Position)];
        int[] others = [.. numbers.Select(Position).Except(values)];
        if (keys.Length == 0 || values.Length == 0 || times.Length == 0 || (!isAsked && others.Length > MostOtherNumbers))
        {
            return !isAsked ? null : throw new DataFormatException(layout.FileName, null, (keys, values) switch
            {
                ([], _) => "no column seems to name the series of each reading. Name it in TableOptions.SeriesColumns.",
                (_, []) => "no column seems to hold the readings. Name it in TableOptions.ValueColumns.",
                _ => "no column seems to hold the time of each reading. Name it in TableOptions.TimeColumns.",
            });
        }

        return new ReadingRoles
        {
            Times = times,
            Values = values,
            Keys = keys,
            OtherNumbers = others,
            Unit = free.Find(column => RoleNames.IsUnit(column.Header) && profiles[column.Position].Numbers.Count == 0)?.Position,
            Quality = free.Find(column => RoleNames.IsQuality(column.Header))?.Position,
            NamesSeries = namesSeries,
            NamesValue = named is not null || options.ValueColumns.Count > 0,
        };

        bool IsNumberedSource(TableColumn column) =>
            profiles[column.Position].IsWhole && (RoleNames.IsSeries(column.Header) || RoleNames.IsSource(column.Header));

        int[] Take(List<TableColumn> columns)
        {
            free.RemoveAll(columns.Contains);
            return [.. columns.Select(Position)];
        }
    }

    /// <summary>The positions of columns that an option gives.</summary>
    public static int[] Given(TableLayout layout, IReadOnlyList<string> given, string option)
    {
        var names = new ColumnNames(layout.Columns.Select(column => column.Name));
        return [.. given.Select(name =>
            names.IndexOfNameOrPosition(name) is >= 0 and var position ? position : throw ColumnNames.Unknown(layout, option, name))];
    }

    /// <summary>Of several times, such as the bounds of a query beside each reading's own, the one that tells most rows apart.</summary>
    public static List<TableColumn> FindTimes(List<TableColumn> columns, ColumnProfile[] profiles)
    {
        List<TableColumn> written = columns.FindAll(column => profiles[column.Position].Kind == ColumnKind.Time);
        if (written.MaxBy(column => (profiles[column.Position].Distinct, RoleNames.IsTime(column.Header))) is { } best)
        {
            TableColumn? day = written.Find(column => !FirstTime(column).Contains(':'));
            TableColumn? hour = written.Find(column => FirstTime(column).IndexOf(':') is 1 or 2);
            return day is not null && hour is not null && (best == day || best == hour) ? [day, hour] : [best];
        }

        List<TableColumn> counted = columns.FindAll(column => profiles[column.Position].Kind == ColumnKind.Number);
        TableColumn? unix = counted
            .Where(column => profiles[column.Position].Numbers.TrueForAll(cell => Clock.IsUnixTime(cell.Value)))
            .Where(column => !RoleNames.IsValue(column.Header) && !RoleNames.IsSeries(column.Header) && !Cells.NamesLabel(column.Header))
            .MaxBy(column => (RoleNames.IsTime(column.Header), profiles[column.Position].Distinct));

        // A year, a month and a day tell the time only together.
        return unix is not null ? [unix] : counted.FindAll(column => RoleNames.IsTime(column.Header));

        string FirstTime(TableColumn column) => profiles[column.Position].Others.First(cell => cell.Kind == CellKind.Time).Text;
    }

    private static int Position(TableColumn column) => column.Position;

    private static bool CouldBeKey(TableColumn column, ColumnProfile profile) => profile.Kind switch
    {
        _ when RoleNames.IsAuxiliary(column.Header) => false,
        ColumnKind.Number => profile.IsWhole && !RoleNames.IsTime(column.Header),
        ColumnKind.Empty => RoleNames.IsSeries(column.Header) || RoleNames.IsSource(column.Header),
        _ => profile.Kind == ColumnKind.Text || RoleNames.IsSeries(column.Header),
    };
}
