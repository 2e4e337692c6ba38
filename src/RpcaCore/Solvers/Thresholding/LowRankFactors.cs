using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore;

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

    public LowRankFactors(Problem<T> problem, int panelHeight)
    {
        (_rows, _columns) = (problem.Rows, problem.Columns);
        _mixingStore = problem.Arena.Reserve<T>(_columns, _columns);
        _rightStore = problem.Arena.Reserve<T>(_columns, _columns);
        _spareStore = problem.Arena.Reserve<T>(_columns, _columns);
        _lefts = new(panelHeight, _columns, problem.Arena, problem.Scheduler);
    }

    public int Rank { get; private set; }

    /// <summary>The columns of the source.</summary>
    public int SourceWidth => _mixing.Rows;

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
    public void Rebuild(Block<T> source, Block<T> lowRank, int worker, Block<T> ahead = default)
    {
        if (_merged)
        {
            Products.Multiply(source, _spareStore.Top(SourceWidth), lowRank, ahead);
            return;
        }

        Block<T> left = _lefts[worker].Reshape(source.Rows, Rank);
        Products.Multiply(source, _mixing, left);
        Products.Multiply(left, _right, lowRank, ahead);
    }
}
