using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// Solves a large positive definite system that may be singular to working precision, with nearly all the work in products.
/// </summary>
internal static class BlockedCholesky
{
    // Whole register tiles, and whole vectors.
    private const int BandRows = 48;
    private const int StripColumns = 96;

    /// <summary>
    /// Overwrites the upper triangle with R, where R'R is the matrix. The entries below it mean nothing, but must be finite.
    /// A pivot that rounding has swamped gets a zero row, and its unknown will be zero.
    /// </summary>
    /// <param name="matrix">The matrix.</param>
    /// <param name="scratch">One element for each row.</param>
    /// <param name="scheduler">The threads.</param>
    public static void Factor(Block<double> matrix, Span<double> scratch, Scheduler scheduler)
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            scratch[row] = 4 * Simd.Epsilon<double>() * matrix[row, row];
        }

        for (int first = 0; first < matrix.Rows; first += BandRows)
        {
            int rows = Math.Min(BandRows, matrix.Rows - first), end = first + rows;
            SubtractEarlierBands(matrix, first, rows, first, rows);
            for (int row = first; row < end; row++)
            {
                Eliminate(matrix, first, row, row, end - row);
                double pivot = matrix[row, row];
                VectorOps.Scale(matrix.Row(row)[row..end], pivot > scratch[row] ? 1 / Math.Sqrt(pivot) : 0, matrix.Row(row)[row..end]);
            }

            scheduler.Run(new StripJob(matrix, first), (matrix.Rows - end + StripColumns - 1) / StripColumns);
        }
    }

    /// <summary>Replaces b by the x for which R'R x = b.</summary>
    public static void Solve(Block<double> factor, Span<double> vector)
    {
        for (int row = 0; row < factor.Rows; row++)
        {
            vector[row] *= InversePivot(factor, row);
            VectorOps.AddScaled(vector[(row + 1)..], -vector[row], factor.Row(row)[(row + 1)..]);
        }

        for (int row = factor.Rows - 1; row >= 0; row--)
        {
            vector[row] =
                (vector[row] - VectorOps.Dot<double>(factor.Row(row)[(row + 1)..], vector[(row + 1)..])) * InversePivot(factor, row);
        }
    }

    private static double InversePivot(Block<double> factor, int row) => factor[row, row] > 0 ? 1 / factor[row, row] : 0;

    private static void SubtractEarlierBands(Block<double> matrix, int first, int rows, int column, int columns) =>
        Products.TransposedMultiplySubtract(
            matrix.Top(first).Strip(first, rows), matrix.Top(first).Strip(column, columns),
            matrix.Band(first, rows).Strip(column, columns));

    /// <summary>Takes the finished rows of a band, from <paramref name="first"/> on, out of part of the row below them.</summary>
    private static void Eliminate(Block<double> matrix, int first, int row, int column, int columns)
    {
        for (int above = first; above < row; above++)
        {
            VectorOps.AddScaled(matrix.Row(row).Slice(column, columns), -matrix[above, row], matrix.Row(above).Slice(column, columns));
        }
    }

    private readonly struct StripJob(Block<double> matrix, int first) : IJob
    {
        public void Run(int chunk, int worker)
        {
            int column = first + BandRows + (chunk * StripColumns), columns = Math.Min(StripColumns, matrix.Columns - column);
            SubtractEarlierBands(matrix, first, BandRows, column, columns);
            for (int row = first; row < first + BandRows; row++)
            {
                Eliminate(matrix, first, row, column, columns);
                Span<double> entries = matrix.Row(row).Slice(column, columns);
                VectorOps.Scale(entries, InversePivot(matrix, row), entries);
            }
        }
    }
}
