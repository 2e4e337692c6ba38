using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Solvers.Problems;

/// <summary>
/// The value that each column is most often near. Where many rows are dark or idle, it is what they hold, which under an offset is not
/// zero. Such rows fit any L, so they must not speak for the others. A row is <i>still</i> if it repeats those values exactly.
/// </summary>
internal sealed class UsualRow<T>(Problem<T> problem)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostDrawn = 32;

    // A column's value is the middle of the shortest range that holds this share of it.
    private const double Share = 0.25;

    // Fewer still rows among those drawn change no median, and fewer others may be mere faults in a constant matrix.
    private const int LeastStill = 4, LeastActive = 2;

    private readonly Block<T> _drawn = problem.Arena.Reserve<T>(Math.Min(problem.Rows, MostDrawn), problem.Columns);
    private readonly Block<double> _sorted = problem.Arena.Reserve<double>(Math.Min(problem.Rows, MostDrawn), problem.Columns);

    /// <summary>One row.</summary>
    public Block<T> Values { get; } = problem.Arena.Block<T>(1, problem.Columns);

    /// <summary>The same if many rows are still, and otherwise no row.</summary>
    public Block<T> Still => Values.Top(ActiveShare < 1 ? 1 : 0);

    /// <summary>Roughly the share of the rows that are not still.</summary>
    public double ActiveShare { get; private set; } = 1;

    public void Find()
    {
        problem.Draw(_drawn, shared: _sorted);
        Packing.Convert(_drawn, _sorted);
        BlockOps.ReplaceNaN(_sorted, double.PositiveInfinity, double.NegativeInfinity, double.PositiveInfinity);
        ColumnSort.Run(_sorted);
        for (int column = 0, reach = (int)(Share * problem.ObservedShare * _drawn.Rows); column < problem.Columns; column++)
        {
            Values[0, column] = T.CreateTruncating(Densest(column, reach));
        }

        int still = 0;
        for (int row = 0; row < _drawn.Rows; row++)
        {
            still += SizeBins.Repeats(_drawn, row, Values) ? 1 : 0;
        }

        // Weights state the noise of every row, still or not.
        bool areMany = still >= LeastStill && _drawn.Rows - still >= LeastActive && !problem.HasUnevenWeights;
        ActiveShare = areMany ? 1 - ((double)still / _drawn.Rows) : 1;
    }

    /// <summary>Takes that of the matrix which this problem is a sample of.</summary>
    public void CopyFrom(UsualRow<T> whole)
    {
        whole.Values.CopyTo(Values);
        ActiveShare = whole.ActiveShare;
    }

    /// <summary>Zero for a column with too few values.</summary>
    private double Densest(int column, int reach)
    {
        (double shortest, double middle) = (double.PositiveInfinity, 0);
        for (int first = 0; first + reach < _sorted.Rows; first++)
        {
            double length = _sorted[first + reach, column] - _sorted[first, column];
            (shortest, middle) = length < shortest ? (length, _sorted[first + (reach / 2), column]) : (shortest, middle);
        }

        return middle;
    }
}
