using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.LinearAlgebra;

/// <summary>
/// Shrinks the singular values of a tall matrix as A V diag(1 - cut / value) V', a panel at a time, with no need of left vectors.
/// </summary>
internal sealed class ValueShrinker<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Scheduler _scheduler;
    private readonly int _panelRows;
    private readonly Block<T> _weighted;
    private readonly Block<T> _vectors;
    private readonly Block<T> _panels;
    private readonly Block<T> _projected;

    public ValueShrinker(int rows, int columns, int mostValues, Arena arena, Scheduler scheduler)
    {
        _scheduler = scheduler;
        _panelRows = Math.Clamp(rows, 1, 96);
        _weighted = arena.Reserve<T>(mostValues, columns);
        _vectors = arena.Reserve<T>(columns, mostValues);
        _panels = arena.Reserve<T>(scheduler.Threads * _panelRows, columns);
        _projected = arena.Reserve<T>(scheduler.Threads * _panelRows, mostValues);
    }

    /// <summary>
    /// Takes <paramref name="cut"/> from the values that <paramref name="svd"/> found for factor x matrix, and returns the rank
    /// left.
    /// </summary>
    public int Shrink(LeadingSvd<T> svd, double cut, ReadOnlyMatrixView<T> matrix, T factor, MatrixView<T> result)
    {
        ReadOnlySpan<double> values = svd.Values;
        int rank = 0;
        while (rank < values.Length && values[rank] > cut)
        {
            rank++;
        }

        Block<T> weighted = _weighted.Top(rank);
        weighted.Clear();
        svd.RightVectors(weighted.View);
        Packing.Transpose(weighted, _vectors.Strip(0, rank));
        for (int index = 0; index < rank; index++)
        {
            VectorOps.Scale(weighted.Row(index), T.CreateTruncating(1 - (cut / values[index])), weighted.Row(index));
        }

        _scheduler.Run(new PanelJob(this, rank, matrix, factor, result), (int)(((long)matrix.Rows + _panelRows - 1) / _panelRows));
        return rank;
    }

    private readonly ref struct PanelJob(
        ValueShrinker<T> owner, int rank, ReadOnlyMatrixView<T> matrix, T factor, MatrixView<T> result) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _matrix = matrix;
        private readonly MatrixView<T> _result = result;

        public void Run(int chunk, int worker)
        {
            int first = chunk * owner._panelRows, rows = Math.Min(owner._panelRows, _matrix.Rows - first);
            Block<T> panel = owner._panels.Band(worker * owner._panelRows, rows);
            Block<T> projected = owner._projected.Band(worker * owner._panelRows, rows).Strip(0, rank);
            BlockOps.Load(_matrix.Slice(first, 0, rows, panel.Columns), factor, panel);
            Products.Multiply(panel, owner._vectors.Strip(0, rank), projected);
            Products.Multiply(projected, owner._weighted.Top(rank), panel);
            BlockOps.Scale(panel, T.One / factor);
            Packing.Copy(panel.View, _result.Slice(first, 0, rows, panel.Columns));
        }
    }
}
