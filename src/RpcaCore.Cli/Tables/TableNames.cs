using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Tables;

/// <summary>What results call rows and columns: a table's labels, or else numbers from 1.</summary>
/// <param name="Table">The table; null for an array.</param>
/// <param name="Columns">The columns' names; null to number them.</param>
internal sealed record TableNames(Table? Table, IReadOnlyList<string>? Columns)
{
    public static TableNames Numbers { get; } = new(null, null);

    public string Row(int row) => Table?.RowName(row) ?? $"{row + 1}";

    public string Column(int column) => Columns?[column] ?? $"{column + 1}";

    public string List(IEnumerable<int> columns) => Wording.List(columns.Select(Column));

    /// <summary>A writer in the table's style.</summary>
    public CellWriter Writer(Stream stream) => new(stream, Table?.Style ?? TableStyle.Csv, byteOrderMark: Table?.IsAscii == false);

    /// <summary>The format that shows an expected value finely enough to tell it from the reading, and no finer.</summary>
    public static string FormatFor(Outlier outlier)
    {
        double ratio = Math.Abs(outlier.Expected / (outlier.Value - outlier.Expected));
        return $"G{Math.Clamp((int)Math.Log10(ratio), 2, 13) + 4}";
    }
}
