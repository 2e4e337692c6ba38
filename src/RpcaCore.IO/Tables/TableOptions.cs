using System.Text;

namespace RpcaCore.IO.Tables;

/// <summary>How to read a table. By default everything is found from the file itself.</summary>
/// <remarks>A column is given by its name, in any case, or by its position from 1.</remarks>
public sealed record TableOptions
{
    /// <summary>
    /// The encoding of text that has no byte order mark. By default it is UTF-8, and other bytes are refused. Code pages such as
    /// Windows-1252 come from <see cref="CodePagesEncodingProvider.Instance"/>.
    /// </summary>
    public Encoding? Encoding { get; init; }

    /// <summary>The separator: a comma, semicolon, tab, bar or colon, or a space for any run of spaces.</summary>
    public char? Separator { get; init; }

    /// <summary>The decimal mark: a point or a comma. The other is then a thousands mark.</summary>
    public char? DecimalMark { get; init; }

    /// <summary>The line, from 1, that holds the columns' names; 0 if there is none.</summary>
    public int? HeaderLine { get; init; }

    /// <summary>Columns to leave out altogether.</summary>
    public IReadOnlyList<string> Skip { get; init; } = [];

    /// <summary>Columns to carry as labels, even if they hold numbers.</summary>
    public IReadOnlyList<string> Labels { get; init; } = [];

    /// <summary>Columns to read as numbers, even if they look like a clock, an identifier, a quality, an angle or a total.</summary>
    public IReadOnlyList<string> Numbers { get; init; } = [];

    /// <summary>Columns of angles in degrees, which wrap at 360. <see cref="Table.ForAnalysis"/> passes them on.</summary>
    public IReadOnlyList<string> Angles { get; init; } = [];

    /// <summary>Columns of running totals, which are judged by their rise. <see cref="Table.ForAnalysis"/> passes them on.</summary>
    public IReadOnlyList<string> Totals { get; init; } = [];

    /// <summary>
    /// The names of the only columns to read as numbers; other numeric columns are skipped, and a name that the header lacks is no error.
    /// It has no effect on a table without a header.
    /// </summary>
    public IReadOnlyList<string>? Columns { get; init; }

    /// <summary>More spellings of a gap, such as <c>Bad</c> or <c>-9999</c>.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];

    /// <summary>Whether text with no row of numbers gives a table with no rows, rather than an exception.</summary>
    public bool AllowEmpty { get; init; }

    /// <summary>
    /// The unit in which to give the values of each column named here, where its cells carry that unit with another prefix. Pass the
    /// <see cref="TableColumn.Unit"/> of an earlier table, so that a file in kW can be compared with one in W.
    /// </summary>
    public IReadOnlyDictionary<string, string>? Units { get; init; }

    /// <summary>The sheet of a workbook, by its name or its position from 1. It is needed only where several hold tables.</summary>
    public string? Sheet { get; init; }

    /// <summary>Whether a file with one reading a row becomes a table with a column for each series. By default it does.</summary>
    public bool Pivot { get; init; } = true;

    /// <summary>
    /// Whether the file has a sample in each column and a variable in each row, as tables of genes do. The table is then its transpose,
    /// and is written back as the file had it. <see cref="Skip"/>, <see cref="Labels"/> and <see cref="Numbers"/> still name the file's
    /// columns, and the options that describe variables name its rows.
    /// </summary>
    public bool Transpose { get; init; }

    /// <summary>In a file with one reading a row, the columns that together name its series.</summary>
    public IReadOnlyList<string> SeriesColumns { get; init; } = [];

    /// <summary>The columns that together give a reading's time, or name its sample, where readings are gathered into rows.</summary>
    public IReadOnlyList<string> TimeColumns { get; init; } = [];

    /// <summary>In a file with one reading a row, the column that holds it. With several, each series gets a column for each.</summary>
    public IReadOnlyList<string> ValueColumns { get; init; } = [];

    /// <summary>
    /// The time that a row covers, where series log at different times. Each row has the mean of a series' readings in that time.
    /// Times that are plain numbers are taken for seconds.
    /// </summary>
    public TimeSpan? Step { get; init; }

    /// <summary>Whether the text may be a logger's, with states and qualities among its numbers. A list of points has none.</summary>
    internal bool HasStates { get; init; } = true;

    /// <summary>The model that the table is read for.</summary>
    internal RpcaModel? Model { get; private init; }

    /// <summary>Whether <see cref="Step"/> is the model's, so that rows which already have it can stay as they are.</summary>
    internal bool StepIsModels { get; init; }

    /// <summary>
    /// These options for new rows of a model: its columns, in their units, and gathered into rows as its history was. A step or columns
    /// to pivot by that are given here come first, and the model's are used only where the file has them.
    /// </summary>
    public TableOptions ForModel(RpcaModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        string[]? names = model is { HasNames: true, Period: null } ? [.. model.Columns.Select(column => column.Name!)] : null;
        return this with
        {
            Model = model,
            Columns = names,
            Units = (names ?? []).Zip(model.Units ?? []).Where(column => column.Second.Length > 0).DistinctBy(column => column.First)
                .ToDictionary(),
        };
    }

    /// <summary>These options for the file of a transposed table, without those that are about variables.</summary>
    internal TableOptions AsSaved() => this with { Pivot = false, Model = null, Columns = null, Units = null, Angles = [], Totals = [] };

    internal void Validate(string name)
    {
        string? fault = this switch
        {
            { Separator: not (null or ',' or ';' or '\t' or '|' or ':' or ' ') } =>
                "Separator must be a comma, semicolon, tab, bar, colon or space.",
            { DecimalMark: not (null or '.' or ',') } => "DecimalMark must be a point or a comma.",
            { HeaderLine: < 0 } => "HeaderLine must not be negative.",
            { Skip: null } or { Labels: null } or { Numbers: null } or { Missing: null } =>
                "Skip, Labels, Numbers and Missing must not be null.",
            { Angles: null } or { Totals: null } => "Angles and Totals must not be null.",
            { SeriesColumns: null } or { TimeColumns: null } or { ValueColumns: null } =>
                "SeriesColumns, TimeColumns and ValueColumns must not be null.",
            { Step.Ticks: <= 0 } => "Step must be positive.",
            { Pivot: false } when Step is not null || SeriesColumns.Count + TimeColumns.Count + ValueColumns.Count > 0 =>
                "TableOptions.Pivot = false leaves the rows as they are, so it cannot go with a step or with columns to pivot by.",
            { Transpose: true } when Step is not null || SeriesColumns.Count + TimeColumns.Count + ValueColumns.Count > 0 =>
                "TableOptions.Transpose takes each column for a sample, so it cannot go with a step or with columns to pivot by.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new ArgumentException(fault, name);
        }
    }
}
