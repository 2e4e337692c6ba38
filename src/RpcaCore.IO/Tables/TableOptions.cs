namespace RpcaCore.IO.Tables;

/// <summary>How to read delimited text. By default everything is found from the text itself.</summary>
/// <remarks>A column is given by its name, in any case, or by its position from 1.</remarks>
public sealed record TableOptions
{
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

    /// <summary>Columns to read as numbers, even if they look like a clock, a counter or an identifier.</summary>
    public IReadOnlyList<string> Numbers { get; init; } = [];

    /// <summary>
    /// The names of the only columns to read as numbers; other numeric columns are skipped, and a name that the header lacks is no error.
    /// It has no effect on a table without a header.
    /// </summary>
    public IReadOnlyList<string>? Columns { get; init; }

    /// <summary>More spellings of a gap, such as <c>Bad</c> or <c>-9999</c>.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];

    /// <summary>Whether text with no row of numbers gives a table with no rows, rather than an exception.</summary>
    public bool AllowEmpty { get; init; }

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
            _ => null,
        };
        if (fault is not null)
        {
            throw new ArgumentException(fault, name);
        }
    }
}
