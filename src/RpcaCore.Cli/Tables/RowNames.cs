using RpcaCore.IO;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Tables;

/// <summary>What results call the rows and columns of a model. For a folded series those are periods, and places in a period.</summary>
internal sealed record RowNames(TableNames Names, Folding? Folding = null)
{
    public int? Period => Folding?.Period;

    /// <summary>What one row of the model is.</summary>
    public string Noun => Period is null ? "row" : "period";

    /// <summary>A period goes by its first value.</summary>
    public string Row(int row) => Names.Row(Folding?.FirstIn(row) ?? row);

    public string Column(int column) => Period is null ? Names.Column(column) : $"place {column + 1}";

    public string[] Columns(Blame blame) => Array.ConvertAll(blame.ToArray(), Column);

    public string Span(AlarmPeriod period) => period.FirstRow == period.LastRow
        ? $"{Noun} {UserText.Quoted(Row(period.FirstRow))}"
        : $"{Noun}s {UserText.Quoted(Row(period.FirstRow))} to {UserText.Quoted(Row(period.LastRow))}";

    public string Describe(AlarmPeriod period) =>
        $"{Span(period)} (score {RowResults.Show(period.Score)})"
            + (period.Blame.Count > 0 ? $": {Wording.List(Columns(period.Blame))}" : "");
}
