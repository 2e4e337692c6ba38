using System.Numerics;

namespace RpcaCore;

/// <summary>Finds the rows and columns that have no value at all, about which the data says nothing.</summary>
internal sealed class EmptyLines<T>(Problem<T> problem)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Sets such lines to NaN in the tall <paramref name="lowRank"/>, and counts them.</summary>
    public (int Rows, int Columns) Mark(MatrixView<T> lowRank) =>
        problem.HasGaps ? (MarkRows(problem.Data.View, lowRank), MarkRows(problem.Data.View.Transpose(), lowRank.Transpose())) : default;

    private static int MarkRows(ReadOnlyMatrixView<T> data, MatrixView<T> lowRank)
    {
        int empty = 0;
        for (int row = 0; row < data.Rows; row++)
        {
            // The search ends at the first value, which is nearly always at hand.
            int column = 0;
            while (column < data.Columns && T.IsNaN(data[row, column]))
            {
                column++;
            }

            if (column == data.Columns)
            {
                empty++;
                while (column-- > 0)
                {
                    lowRank[row, column] = T.NaN;
                }
            }
        }

        return empty;
    }
}
