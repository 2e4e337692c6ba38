using RpcaCore.Kernels;

namespace RpcaCore.Solvers.Factoring;

/// <summary>The caller's scores or components, in memory or in a store, with room for a number of components.</summary>
internal readonly ref struct FactorTarget(MatrixView<double> view, IMatrixStore<double>? store, int room, bool isComponents)
{
    private readonly MatrixView<double> _view = view;

    /// <summary>Writes the factors of some of L's rows, or columns, and zeros in the room beyond them.</summary>
    /// <param name="firstLine">The first of those lines.</param>
    /// <param name="factors">A row for each line, and a column for each component.</param>
    public void Write(int firstLine, ReadOnlyMatrixView<double> factors)
    {
        int count = Math.Min(factors.Columns, room);
        Write(firstLine, 0, factors.Slice(0, 0, factors.Rows, count));
        Write(firstLine, count, new([0], factors.Rows, room - count, 0, 0));
    }

    private void Write(int firstLine, int firstComponent, ReadOnlyMatrixView<double> factors)
    {
        (int row, int column) = isComponents ? (firstComponent, firstLine) : (firstLine, firstComponent);
        ReadOnlyMatrixView<double> band = isComponents ? factors.Transpose() : factors;
        if (band.IsEmpty)
        {
            return;
        }

        if (store is null)
        {
            Packing.Copy(band, _view.Slice(row, column, band.Rows, band.Columns));
        }
        else
        {
            store.Write(row, column, band);
        }
    }
}
