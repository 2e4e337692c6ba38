using RpcaCore.IO;

namespace RpcaCore.Cli.Tables;

/// <summary>The memory for a table's L and S.</summary>
internal sealed class TableParts : IDisposable
{
    // The parts, the expected values, the scores, and the analysis's working copies.
    private const int MatricesNeeded = 7;

    private readonly Matrix<double> _lowRank, _sparse;

    public TableParts(string input, int rows, int columns, long solverBytes = 0)
    {
        SizeLimits.RequireMemory(input, (MatricesNeeded * 8.0 * rows * columns) + solverBytes, $"splitting a table of {rows}x{columns}");
        (_lowRank, _sparse) = (new(rows, columns), new(rows, columns));
    }

    public MatrixView<double> LowRank => _lowRank.View;

    public MatrixView<double> Sparse => _sparse.View;

    public void Dispose()
    {
        _lowRank.Dispose();
        _sparse.Dispose();
    }
}
