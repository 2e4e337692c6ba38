using System.Globalization;
using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Pivot;

namespace RpcaCore.IO.Tables;

/// <summary>A table that has been read: a matrix of its numbers, with its names and labels beside it.</summary>
public sealed class Table : IDisposable
{
    private readonly TableLayout _layout;
    private readonly Matrix<double> _values;
    private readonly Matrix<double>? _lower, _upper;
    private readonly LabelColumn?[] _labels;
    private readonly Lazy<ColumnNames> _names;
    private readonly Lazy<TableColumn[]> _key;

    internal Table(TableLayout layout, string encodingName, Matrix<double> values, LabelColumn?[] labels, Bound[] bounds)
    {
        (_layout, EncodingName, _values, _labels) = (layout, encodingName, values, labels);
        Names = [.. layout.Columns.Where(column => column.Kind == ColumnKind.Number).Select(column => column.Name)];
        _names = new(() => new ColumnNames(Names));
        _key = new(ChooseKey);
        BoundCount = bounds.Length;
        if (bounds.Length > 0)
        {
            SizeLimits.RequireMemory(layout.FileName, 16.0 * values.Rows * values.Columns, "keeping the table's limits");
            (_lower, _upper) = (Filled(double.NegativeInfinity), Filled(double.PositiveInfinity));
            foreach ((int row, int column, double lower, double upper) in bounds)
            {
                (_lower.View[row, column], _upper.View[row, column]) = (lower, upper);
            }
        }

        string[] limits = bounds.Length > 0 ? [$"{Wording.Count(bounds.Length, "cell")} read as only a limit"] : [];
        Notes = [.. layout.Notes, .. NotesOfUnits(), .. limits];
    }

    /// <summary>The numbers, a row for each row of data, with NaN for a gap. The view is valid until the table is disposed.</summary>
    public ReadOnlyMatrixView<double> Values => _values.View;

    /// <summary>Whether any cell gives only a limit, as <c>&lt;0.002</c> does. <see cref="Values"/> has NaN there.</summary>
    public bool HasBounds => _lower is not null;

    /// <summary>
    /// The least that each entry can be: zero for <c>&lt;0.002</c>, 100 for <c>&gt;100</c>, and negative infinity for a cell that is no
    /// limit. The view is empty unless <see cref="HasBounds"/>.
    /// </summary>
    public ReadOnlyMatrixView<double> LowerBounds => _lower is null ? default : _lower.View;

    /// <summary>
    /// The most that each entry can be: 0.002 for <c>&lt;0.002</c>, and infinity for a cell that sets no such limit. The view is empty
    /// unless <see cref="HasBounds"/>.
    /// </summary>
    public ReadOnlyMatrixView<double> UpperBounds => _upper is null ? default : _upper.View;

    /// <summary>The name of each column of <see cref="Values"/>.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>All columns of the file, in its order, and what each was taken for; after a pivot, the time and each series.</summary>
    public IReadOnlyList<TableColumn> Columns => _layout.Columns;

    /// <summary>Whether the file names its columns.</summary>
    public bool HasHeader => _layout.HasNames;

    /// <summary>The file's separator and decimal mark.</summary>
    public TableStyle Style => _layout.Style;

    /// <summary>The file's encoding, such as UTF-8.</summary>
    public string EncodingName { get; }

    /// <summary>What was passed over or converted, in short phrases.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>Guesses that could be wrong, each with its remedy. Show them to the user.</summary>
    public IReadOnlyList<string> Warnings => _layout.Warnings;

    internal long HeaderLine => _layout.HeaderLine;

    internal int BoundCount { get; }

    internal TableLayout Layout => _layout;

    /// <summary>The columns that name a row.</summary>
    internal TableColumn[] Key => _key.Value;

    /// <summary>If this table is a file's transpose, the file's own table, which it owns.</summary>
    internal Table? AsSaved { get; init; }

    /// <summary>Whether all names and labels are ASCII.</summary>
    internal bool IsAscii =>
        Array.TrueForAll(_labels, labels => labels?.IsAscii != false) && Columns.All(column => System.Text.Ascii.IsValid(column.Header));

    /// <summary>The column of <see cref="Values"/> that has this name, in any case; -1 if there is none.</summary>
    public int IndexOf(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return _names.Value.IndexOf(name);
    }

    /// <summary>The text of a label column in one row; empty for any other column.</summary>
    public string Label(int row, TableColumn column)
    {
        ArgumentNullException.ThrowIfNull(column);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)_values.Rows, nameof(row));
        return _layout.Columns.ElementAtOrDefault(column.Position) == column
            ? _labels[column.Position]?[row] ?? ""
            : throw new ArgumentException("The column belongs to another table.", nameof(column));
    }

    /// <summary>What people would call a row: the labels that tell it from the others, or else its number from 1.</summary>
    public string RowName(int row)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)_values.Rows, nameof(row));
        return Join(Key, row) is { Length: > 0 } name ? name : (row + 1).ToString(CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// The options of an analysis, with what this table knows: its columns' names, units and forms, and how it was gathered into rows.
    /// With a period, its times give the places of the values, unless the options do.
    /// </summary>
    public TableAnalysisOptions ForAnalysis(TableAnalysisOptions? options = null)
    {
        options ??= new();
        TableColumn[] numeric = [.. Columns.Where(column => column.Kind == ColumnKind.Number)];
        SeriesPlaces? timed = options is { Period: > 1 and int period, Places: null } ? SeriesPlaces.Find(this, period) : null;
        return options with
        {
            ColumnNames = options.ColumnNames ?? (HasHeader ? Names : null),
            ColumnUnits = options.ColumnUnits ?? Array.ConvertAll(numeric, column => column.Unit),
            ColumnForms = options.ColumnForms ?? Array.ConvertAll(numeric, column => column.Form),
            Places = options.Places ?? timed?.Places,
            Gathering = options.Gathering ?? RememberedGathering.Of(_layout) with { Clock = timed?.Clock },
        };
    }

    /// <summary>Frees the matrices.</summary>
    public void Dispose()
    {
        _values.Dispose();
        _lower?.Dispose();
        _upper?.Dispose();
        AsSaved?.Dispose();
    }

    internal string Join(IEnumerable<TableColumn> columns, int row) =>
        string.Join(' ', columns.Select(column => Label(row, column))).Trim();

    private Matrix<double> Filled(double value)
    {
        var matrix = new Matrix<double>(_values.Rows, _values.Columns);
        for (int row = 0; row < matrix.Rows; row++)
        {
            matrix.View.Row(row).Fill(value);
        }

        return matrix;
    }

    private IEnumerable<string> NotesOfUnits() => Columns.Where(column => column.Kind == ColumnKind.Number)
        .GroupBy(column => column switch
        {
            { HasMultipliers: true } => "suffixes such as k and M multiplied out",
            { IsConverted: true } => $"other prefixes converted to {UserText.Quoted(column.Unit)}",
            { Unit: "%" } => "percentages read as fractions",
            { Unit.Length: > 0 } => $"{UserText.Quoted(column.Unit)} dropped",
            _ => null,
        })
        .Where(columns => columns.Key is not null)
        .Select(columns => $"{columns.Key} in {Wording.List(columns.Select(column => column.Name))}");

    /// <summary>Takes times, then indices, then text, for as long as each tells more rows apart.</summary>
    private TableColumn[] ChooseKey()
    {
        const int RowsToCompare = 4096, MostColumns = 3;
        int rows = Math.Min(_values.Rows, RowsToCompare), distinct = 0;
        List<TableColumn> key = [];
        foreach (TableColumn column in Columns.Where(column => column.IsLabel)
            .OrderBy(column => column.Kind switch { ColumnKind.Time => 0, ColumnKind.Index when column.Header.Length > 0 => 1, _ => 2 }))
        {
            int withColumn = Enumerable.Range(0, rows).Select(row => Join([.. key, column], row)).Distinct().Count();
            if (withColumn > distinct
                || (key is [{ Kind: ColumnKind.Time }] && column.Kind == ColumnKind.Time && column.Position == key[0].Position + 1))
            {
                key.Add(column);
                distinct = withColumn;
            }

            if (key.Count == MostColumns || (distinct == rows && column.Kind != ColumnKind.Time))
            {
                break;
            }
        }

        // A label that most rows share, such as a status, does not lead a reader to the row.
        return distinct * 2 > rows || key is [{ Kind: ColumnKind.Time }, ..] ? [.. key] : [];
    }
}
