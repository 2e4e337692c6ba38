using RpcaCore.IO.Tables.Layout;
using RpcaCore.IO.Tables.Status;

namespace RpcaCore.IO.Tables;

/// <summary>What a column of a table was taken for.</summary>
public enum ColumnKind
{
    /// <summary>Numbers. These columns alone make up the matrix.</summary>
    Number,

    /// <summary>Text, carried as labels.</summary>
    Text,

    /// <summary>Dates, times of day or a running clock, carried as labels.</summary>
    Time,

    /// <summary>Row numbers or identifiers, carried as labels.</summary>
    Index,

    /// <summary>A column with no value at all.</summary>
    Empty,

    /// <summary>Left out on request.</summary>
    Skipped,
}

/// <summary>A column of a table.</summary>
public sealed class TableColumn
{
    internal TableColumn(int position, string header, string name) => (Position, Place, Header, Name) = (position, position, header, name);

    /// <summary>Its place in a row of the file, from 0.</summary>
    public int Position { get; }

    /// <summary>Its cell of the header; empty if there is none.</summary>
    public string Header { get; }

    /// <summary>A name that no other column has: the header on one line, numbered if it is repeated, or else the position from 1.</summary>
    public string Name { get; }

    /// <summary>What it was taken for.</summary>
    public ColumnKind Kind { get; internal set; }

    /// <summary>Whether it is carried as labels.</summary>
    public bool IsLabel => Kind is ColumnKind.Text or ColumnKind.Time or ColumnKind.Index;

    /// <summary>The unit, currency or percent sign that its cells carry, or nothing. Its values are in this unit.</summary>
    /// <remarks>Percentages are read as fractions.</remarks>
    public string Unit { get; internal set; } = "";

    /// <summary>Whether its numbers are plain amounts, angles or a running total, as the options say.</summary>
    internal ColumnForm Form { get; set; }

    /// <summary>Whether the options name it as one of numbers, so that no other guess is made of it.</summary>
    internal bool IsDeclared { get; set; }

    /// <summary>The column that gives the quality of its readings, if there is one.</summary>
    internal Quality? Quality { get; set; }

    /// <summary>The decimal mark, or <see cref="DecimalMarks.Unknown"/> while every number has been whole.</summary>
    internal char Mark { get; set; } = DecimalMarks.Unknown;

    /// <summary>Its place in the rows under the latest header, or <see cref="LaterHeader.Absent"/>.</summary>
    internal int Place { get; set; }

    /// <summary>Whether its large numbers are shortened, as in 1.2k.</summary>
    internal bool HasMultipliers { get; set; }

    /// <summary>Whether a cell was converted from a unit with another prefix.</summary>
    internal bool IsConverted { get; set; }

    /// <summary>Whether a number other than zero came without the column's unit.</summary>
    internal bool HasBareNumbers { get; set; }

    /// <summary>The type in which a typed format stored it, so that results can keep it.</summary>
    internal Type? StoredType { get; set; }

    /// <summary>Whether a row such as "Total" is one of its ordinary labels.</summary>
    internal bool HasSummaryWords { get; set; }

    /// <summary>Whether it appears in a table that is written back. An empty column without a name is only a trailing separator.</summary>
    internal bool IsCarried => Kind != ColumnKind.Skipped && (Kind != ColumnKind.Empty || Header.Length > 0);

    internal TableColumn MovedTo(int position) => new(position, Header, Name)
    {
        Kind = Kind,
        Unit = Unit,
        Form = Form,
        IsDeclared = IsDeclared,
        HasMultipliers = HasMultipliers,
        IsConverted = IsConverted,
    };
}
