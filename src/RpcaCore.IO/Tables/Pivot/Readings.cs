using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>One number or limit, of a column that is yet to be built.</summary>
/// <param name="Source">The row that it came from, whose time it has.</param>
/// <param name="Column">Its column among those of numbers.</param>
/// <param name="Value">The number, or the limit.</param>
/// <param name="Side">Whether it is a limit.</param>
internal readonly record struct SourcedValue(int Source, int Column, double Value, Censoring Side);

/// <summary>The values of some columns, each at its own time. Gaps are not among them.</summary>
internal sealed record Readings(int Columns, List<SourcedValue> Values);

/// <summary>How readings were gathered into rows.</summary>
/// <param name="Series">The columns that named the series; none if each already had a column.</param>
/// <param name="Time">The columns that gave the time.</param>
/// <param name="Value">The columns that held the readings; none if each series had its own.</param>
internal sealed record PivotSummary(string[] Series, string[] Time, string[] Value)
{
    /// <summary>The seconds that a row covers; null if each row is one of the file's times.</summary>
    public double? Step { get; init; }
}
