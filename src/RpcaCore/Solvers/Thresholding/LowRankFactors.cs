using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Thresholding;

/// <summary>L as (source x mixing) x right, to be rebuilt a panel at a time. The source is A itself, or its projections P.</summary>
internal sealed class LowRankFactors<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _rows;
    private readonly int _columns;
    private readonly Block<T> _mixingStore;
    private readonly Block<T> _rightStore;
    private readonly Block<T> _spareStore;
    private readonly WorkerBlocks<T> _lefts;
    private Block<T> _mixing;
    private Block<T> _right;
    private bool _merged;

    public LowRankFactors(Problem<T> problem)
    {
        (_rows, _columns) = (problem.Rows, problem.Columns);
        _mixingStore = problem.Arena.Reserve<T>(_columns, _columns);
        _rightStore = problem.Arena.Reserve<T>(_columns, _columns);
        _spareStore = problem.Arena.Reserve<T>(_columns, _columns);
        _lefts = problem.Sweeper.NewPanels<T>();
    }

    public int Rank { get; private set; }

    /// <summary>The columns of the source.</summary>
    public int SourceWidth => _mixing.Rows;

    public Block<T> Mixing => _mixing;

    public Block<T> Right => _right;

    /// <summary>Sets L to the sum over the rows i of weights[i] (source x mixing[i]') vectors[i].</summary>
    public void Set(Block<double> mixing, ReadOnlySpan<double> weights, Block<double> vectors)
    {
        Rank = weights.Length;
        _right = _rightStore.Top(Rank);
        for (int index = 0; index < Rank; index++)
        {
            VectorOps.Convert<double, T>(vectors.Row(index), weights[index], _right.Row(index));
            _right.PaddedRow(index)[_columns..].Clear();
        }

        Block<T> rounded = _spareStore.Reshape(Rank, mixing.Columns);
        Packing.Convert(mixing.Top(Rank), rounded);
        _mixing = _mixingStore.Reshape(mixing.Columns, Rank);
        Packing.Transpose(rounded, _mixing);

        // Beyond half the width, one product with both factors merged is cheaper than two.
        _merged = (long)(_rows - SourceWidth) * Rank * _columns + ((long)_rows * SourceWidth * _mixing.PaddedColumns)
            > (long)_rows * SourceWidth * _columns;
        if (_merged)
        {
            Products.Multiply(_mixing, _right, _spareStore.Top(SourceWidth));
        }
    }

    /// <summary>Writes a panel of L, which must not be the source's memory.</summary>
    public void Rebuild(Block<T> source, Panel panel, Block<T> lowRank)
    {
        if (_merged)
        {
            Products.Multiply(source, _spareStore.Top(SourceWidth), lowRank);
            return;
        }

        Block<T> left = _lefts[panel].Reshape(source.Rows, Rank);
        Products.Multiply(source, _mixing, left);
        Products.Multiply(left, _right, lowRank);
    }
}
