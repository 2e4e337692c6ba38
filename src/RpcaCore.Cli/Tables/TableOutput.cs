using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.IO;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Tables;

/// <summary>Writes a table's two parts and its list of outliers.</summary>
/// <param name="format">The value of <c>--format</c>.</param>
/// <param name="series">The input, if it is an array that holds one series.</param>
internal sealed class TableOutput(OutputFormat? format, MatrixSource? series = null)
{
    private const string OutliersFile = "outliers.csv";

    private readonly PartsWriter _parts = new(format ?? series?.DefaultFormat ?? OutputFormat.Csv, series);

    public IEnumerable<string> Names => _parts.Names.Append(OutliersFile);

    /// <summary>The output for a table's file. Parquet gives Parquet, and all else delimited text.</summary>
    public static TableOutput For(string input, OutputFormat? format) => new(format
        ?? (Path.GetExtension(Gzip.InnerName(input)).ToLowerInvariant() is ".parquet" or ".parq" or ".pq" ? OutputFormat.Parquet : null));

    /// <param name="run">The run.</param>
    /// <param name="output">The folder.</param>
    /// <param name="split">The parts.</param>
    /// <param name="table">The table that they came from; null for an array.</param>
    /// <param name="moreNames">The names of columns beyond the table's.</param>
    public void WriteParts(CommandRun run, OutputFolder output, TableParts split, Table? table, IReadOnlyList<string>? moreNames = null)
    {
        if (table is null || format is not (null or OutputFormat.Csv or OutputFormat.Parquet))
        {
            bool isTurned = series is { Rows: 1, Columns: > 1 } || table?.AsSaved is not null;
            _parts.Write<double>(
                run, output, isTurned ? split.LowRank.Transpose() : split.LowRank, isTurned ? split.Sparse.Transpose() : split.Sparse);
            return;
        }

        using AtomicFile lowRank = output.Create(_parts.Names[0]), sparse = output.Create(_parts.Names[1]);
        Action<Stream, ReadOnlyMatrixView<double>, Table, IReadOnlyList<string>?> write =
            format == OutputFormat.Parquet ? TableFile.WriteParquet : TableWriter.Write;
        run.ForEach(
            "Writing", 2, part => write((part == 0 ? lowRank : sparse).Stream, part == 0 ? split.LowRank : split.Sparse, table, moreNames));
        lowRank.Commit();
        sparse.Commit();
    }

    public static void WriteOutliers(OutputFolder output, IReadOnlyList<Outlier> outliers, TableNames names) =>
        output.Write(OutliersFile, stream =>
    {
        using CellWriter writer = names.Writer(stream);
        writer.Row(["row", "column", "value", "expected", "score"]);
        foreach (Outlier outlier in outliers)
        {
            writer.Text(names.Row(outlier.Row));
            writer.Text(names.Column(outlier.Column));
            writer.Number(outlier.Value);
            writer.Number(outlier.Expected, TableNames.FormatFor(outlier));
            writer.Number(outlier.Score, outlier.Score < 1e6 ? "0.0" : "G3");
            writer.EndRow();
        }
    });
}
