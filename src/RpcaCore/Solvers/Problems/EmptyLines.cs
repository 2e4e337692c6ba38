using System.Numerics;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Problems;

/// <summary>The rows and columns that have no value at all, about which the data says nothing.</summary>
internal sealed class EmptyLines<T>(Sweeper sweeper, IPanelSource<T> source) : IPanelStep<double>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ChunkSums _sightings = new(sweeper, 1, sweeper.Columns);
    private Block<double> _columns;
    private (int Rows, int Columns) _counts;

    public (int Rows, int Columns) Find(bool hasGaps)
    {
        _counts = default;
        if (hasGaps)
        {
            _counts.Rows = (int)sweeper.Run(this);
            _columns = _sightings.Total(1);
            _counts.Columns = _columns.Row(0).Count(0.0);
        }

        return _counts;
    }

    /// <summary>Fills the rows of a block that stand for a panel's empty rows.</summary>
    public void FillRows<TEntry>(Panel panel, Block<TEntry> block, TEntry value)
        where TEntry : unmanaged
    {
        Block<T> data = _counts.Rows > 0 ? source.Read(panel) : default;
        for (int row = 0; row < data.Rows; row++)
        {
            if (IsEmpty(data.View.Slice(row, 0, 1, data.Columns)))
            {
                block.Row(row).Fill(value);
            }
        }
    }

    /// <summary>Fills the empty columns of a block that is as wide as the data.</summary>
    public void FillColumns<TEntry>(Block<TEntry> block, TEntry value)
        where TEntry : unmanaged
    {
        for (int row = 0; row < block.Rows && _counts.Columns > 0; row++)
        {
            for (int column = 0; column < block.Columns; column++)
            {
                block[row, column] = _columns[0, column] == 0 ? value : block[row, column];
            }
        }
    }

    /// <summary>Counts a panel's empty rows, and notes the columns in which it has a value.</summary>
    double IPanelStep<double>.Run(Panel panel)
    {
        MatrixView<T> data = source.Read(panel).View;
        Span<double> sightings = _sightings.For(panel, 1).Row(0);
        for (int column = 0; column < data.Columns; column++)
        {
            sightings[column] += IsEmpty(data.Transpose().Slice(column, 0, 1, data.Rows)) ? 0 : 1;
        }

        int empty = 0;
        for (int row = 0; row < data.Rows; row++)
        {
            empty += IsEmpty(data.Slice(row, 0, 1, data.Columns)) ? 1 : 0;
        }

        return empty;
    }

    /// <summary>The search ends at the first value, which is nearly always at hand.</summary>
    private static bool IsEmpty(MatrixView<T> line)
    {
        int column = 0;
        while (column < line.Columns && T.IsNaN(line[0, column]))
        {
            column++;
        }

        return column == line.Columns;
    }
}
