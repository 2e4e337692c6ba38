namespace RpcaCore;

/// <summary>How to analyse a table. The defaults work untuned.</summary>
public sealed record TableAnalysisOptions
{
    /// <summary>
    /// The solve. Its rank also bounds the model's, and a noise given here is in the table's unit, which all columns must then share.
    /// </summary>
    public RpcaOptions Solver { get; init; } = new();

    /// <summary>Whether the solver sees the columns centred and scaled. The model always has a centre and scale for each.</summary>
    public bool Standardize { get; init; } = true;

    /// <summary>For a table of one column, the values in one period, by which it is folded.</summary>
    public int? Period { get; init; }

    /// <summary>
    /// With a period, the place of each value, counted in even steps from the start of any period; by default 0, 1, 2 and so on. A place
    /// that is left out is a gap. Values that share a place are all held against what is expected there.
    /// </summary>
    public IReadOnlyList<long>? Places { get; init; }

    /// <summary>A name for each column, to keep in the model.</summary>
    public IReadOnlyList<string>? ColumnNames { get; init; }

    /// <summary>A unit for each column, empty where it has none, to keep in the model.</summary>
    public IReadOnlyList<string>? ColumnUnits { get; init; }

    /// <summary>Whether each column is a plain amount, as all are by default, an angle or a running total. The model keeps it.</summary>
    public IReadOnlyList<ColumnForm>? ColumnForms { get; init; }

    /// <summary>How readings were gathered into the table's rows, to keep in the model.</summary>
    public RowGathering? Gathering { get; init; }
}
