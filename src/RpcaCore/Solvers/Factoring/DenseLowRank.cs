using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Factoring;

/// <summary>An L that the caller holds whole, in units in which no square overflows.</summary>
internal sealed class DenseLowRank<T>(PinnedView<T> matrix, int rank, int exponent, Placement place, Sweeper sweeper) : ILowRank<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly WorkerBlocks<T> _panels = sweeper.NewPanels<T>();

    public int Rank => rank;

    public Block<double> RowSpace => default;

    /// <summary>Finds the SVD of a matrix that has no infinite entry, and lends it to <paramref name="take"/>.</summary>
    public static unsafe TResult Factor<TResult>(
        ReadOnlyMatrixView<T> matrix, int mostRank, Scheduler scheduler, Func<LowRankSvd<T>, TResult> take)
    {
        using var arena = new Arena();
        var place = new Placement(0, matrix.Rows, matrix.Columns);
        var sweeper = new Sweeper(place.TallRows, place.TallColumns, Unsafe.SizeOf<T>(), new(arena, scheduler));
        int exponent = ExponentOf(matrix);
        fixed (T* origin = &matrix.Origin)
        {
            var lowRank = new DenseLowRank<T>(new(origin, matrix.Layout), mostRank, exponent, place, sweeper);
            var emptyLines = new EmptyLines<T>(sweeper, lowRank);
            emptyLines.Find(hasGaps: true);
            var svd = new LowRankSvd<T>(sweeper, place, emptyLines, LowRankSvd<T>.WidthFor(lowRank, sweeper.Columns));
            svd.Find(lowRank, exponent);
            return take(svd);
        }
    }

    public Block<T> Read(Panel panel)
    {
        (int row, int column, int rows, int columns) = place.Rectangle(panel.FirstRow, panel.Rows);
        place.Copy(matrix.View.Slice(row, column, rows, columns), _panels[panel].View);
        BlockOps.ScaleByPowerOfTwo(_panels[panel], -exponent);
        return _panels[panel];
    }

    private static int ExponentOf(ReadOnlyMatrixView<T> matrix)
    {
        T largest = T.Zero;
        for (int row = 0; row < matrix.Rows; row++)
        {
            for (int column = 0; column < matrix.Columns; column++)
            {
                largest = T.Abs(matrix[row, column]) is var size && size > largest ? size : largest;
            }
        }

        return largest > T.Zero ? T.ILogB(largest) : 0;
    }
}
