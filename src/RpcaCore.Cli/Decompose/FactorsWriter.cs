using RpcaCore.Cli.Common;
using RpcaCore.Cli.Matrices;
using RpcaCore.Cli.Tables;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tables;

namespace RpcaCore.Cli.Decompose;

/// <summary>Writes the three files of <c>--factors</c>. Pictures cannot hold them, so results that are pictures get .npy files.</summary>
internal sealed class FactorsWriter(OutputFormat format)
{
    private static readonly string[] Stems = ["scores", "singular-values", "components"];

    private readonly OutputFormat _format = format is OutputFormat.Csv or OutputFormat.Mat ? format : OutputFormat.Npy;

    public string[] Names => Array.ConvertAll(Stems, stem => $"{stem}.{Flags.Spell(_format)}");

    /// <param name="output">The folder.</param>
    /// <param name="factors">The factors.</param>
    /// <param name="labels">What a table calls its rows and columns; null to write bare numbers.</param>
    public void Write(OutputFolder output, PrincipalComponents factors, RowNames? labels = null)
    {
        (double[,] scores, double[] values, double[,] components) = (factors.Scores, factors.SingularValues, factors.Components);
        RowNames names = labels ?? new(TableNames.Numbers);
        static string Component(int k) => $"component {k + 1}";
        output.Write(Names[0], stream => WriteMatrix(stream, "scores", scores, labels, "row", names.Row, Component));
        output.Write(Names[1], stream =>
        {
            if (_format == OutputFormat.Npy)
            {
                NpyWriter.Write<double>(stream, values, values.Length);
                return;
            }

            WriteMatrix(stream, "singular_values", new(values, values.Length, 1), labels, "component", Component, _ => "singular value");
        });
        output.Write(Names[2], stream => WriteMatrix(stream, "components", components, labels, "component", Component, names.Column));
    }

    private void WriteMatrix(
        Stream stream, string variable, ReadOnlyMatrixView<double> matrix, RowNames? labels, string corner, Func<int, string> rowName,
        Func<int, string> columnName)
    {
        if (_format == OutputFormat.Npy)
        {
            NpyWriter.Write(stream, matrix);
            return;
        }

        if (_format == OutputFormat.Mat)
        {
            MatWriter.Write(stream, variable, matrix);
            return;
        }

        using CellWriter writer = (labels?.Names ?? TableNames.Numbers).Writer(stream);
        if (labels is not null)
        {
            writer.Row([corner, .. Enumerable.Range(0, matrix.Columns).Select(columnName)]);
        }

        for (int row = 0; row < matrix.Rows; row++)
        {
            if (labels is not null)
            {
                writer.Text(rowName(row));
            }

            writer.Numbers(matrix.Columns == 0 ? [] : matrix.Row(row));
            writer.EndRow();
        }
    }
}
