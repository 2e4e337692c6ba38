using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>The Cholesky factor of a small Gram matrix that may be singular.</summary>
internal static class Cholesky
{
    /// <summary>
    /// Overwrites the lower triangle with C, where C C' is the matrix, and zeroes the rest. A row that depends on those above it
    /// gets a zero column.
    /// </summary>
    /// <param name="gram">The matrix, of which the lower triangle is read.</param>
    /// <param name="relativeError">A pivot counts as zero below this share of its diagonal entry,</param>
    /// <param name="absoluteError">plus this times the entry's square root.</param>
    public static void Factor(Block<double> gram, double relativeError, double absoluteError = 0)
    {
        for (int row = 0; row < gram.Rows; row++)
        {
            Span<double> entries = gram.PaddedRow(row);
            for (int column = 0; column < row; column++)
            {
                double pivot = gram[column, column];
                entries[column] = pivot > 0
                    ? (entries[column] - VectorOps.Dot<double>(entries[..column], gram.Row(column)[..column])) / pivot
                    : 0;
            }

            double whole = Math.Max(entries[row], 0), remainder = whole - VectorOps.Dot<double>(entries[..row], entries[..row]);
            entries[row] = remainder > (relativeError * whole) + (absoluteError * Math.Sqrt(whole)) ? Math.Sqrt(remainder) : 0;
            entries[(row + 1)..].Clear();
        }
    }

    /// <summary>Writes the inverse of a factor, with a zero row for each zero pivot.</summary>
    public static void Invert(Block<double> factor, Block<double> inverse)
    {
        inverse.Clear();
        for (int row = 0; row < factor.Rows; row++)
        {
            double pivot = factor[row, row];
            if (pivot > 0)
            {
                inverse[row, row] = 1 / pivot;
                for (int above = 0; above < row; above++)
                {
                    VectorOps.AddScaled(inverse.PaddedRow(row), -factor[row, above] / pivot, inverse.PaddedRow(above));
                }
            }
        }
    }
}
