using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>The Cholesky factor of a small Gram matrix that may be singular, and what follows from it. Nothing here allocates.</summary>
internal static class Cholesky
{
    /// <summary>
    /// Overwrites the lower triangle with C, where C C' is the matrix, and zeroes the rest. A row that depends on those above it
    /// gets a zero column.
    /// </summary>
    /// <param name="gram">The matrix, of which the lower triangle is read.</param>
    /// <param name="relativeError">A pivot counts as zero below this share of its diagonal entry,</param>
    /// <param name="absoluteError">plus this times the entry's square root.</param>
    public static void Factor<T>(Block<T> gram, double relativeError, double absoluteError = 0)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (T relative, T absolute) = (T.CreateTruncating(relativeError), T.CreateTruncating(absoluteError));
        for (int row = 0; row < gram.Rows; row++)
        {
            Span<T> entries = gram.PaddedRow(row);
            SolveLower(gram, entries[..row]);
            T whole = T.Max(entries[row], T.Zero), remainder = whole - VectorOps.Dot<T>(entries[..row], entries[..row]);
            entries[row] = remainder > (relative * whole) + (absolute * T.Sqrt(whole)) ? T.Sqrt(remainder) : T.Zero;
            entries[(row + 1)..].Clear();
        }
    }

    /// <summary>Replaces b by the x for which C C' x = b. An unknown whose pivot is zero is zero.</summary>
    public static void Solve<T>(Block<T> factor, Span<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        SolveLower(factor, vector);
        for (int row = vector.Length - 1; row >= 0; row--)
        {
            vector[row] = Over(vector[row], factor[row, row]);
            VectorOps.AddScaled<T>(vector[..row], -vector[row], factor.Row(row)[..row]);
        }
    }

    /// <summary>Writes the inverse of a factor, with a zero row for each zero pivot.</summary>
    public static void Invert<T>(Block<T> factor, Block<T> inverse)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        inverse.Clear();
        for (int row = 0; row < factor.Rows; row++)
        {
            T pivot = factor[row, row];
            if (pivot > T.Zero)
            {
                inverse[row, row] = T.One / pivot;
                for (int above = 0; above < row; above++)
                {
                    VectorOps.AddScaled(inverse.PaddedRow(row), -factor[row, above] / pivot, inverse.PaddedRow(above));
                }
            }
        }
    }

    /// <summary>
    /// Writes the inverse R of the factor without forming that, in whole vectors, for the fit of every single row. The matrix's inverse
    /// is R' R. A pivot below <paramref name="leastPivot"/> is raised to it, so an undetermined direction gets a vast but finite variance.
    /// </summary>
    /// <param name="gram">The matrix, symmetric.</param>
    /// <param name="inverse">R, of the same shape.</param>
    /// <param name="leastPivot">A positive bound.</param>
    /// <param name="scratch">Room for one row.</param>
    public static void InverseFactor<T>(Block<T> gram, Block<T> inverse, T leastPivot, Span<T> scratch)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int k = 0; k < gram.Rows; k++)
        {
            Span<T> factorRow = scratch[..k], row = inverse.PaddedRow(k);
            RowKernels<T>.Project(inverse.Top(k), gram.PaddedRow(k), factorRow);
            T pivot = gram[k, k];
            foreach (T value in factorRow)
            {
                pivot -= value * value;
            }

            T scale = T.One / T.Sqrt(pivot > leastPivot ? pivot : leastPivot);
            foreach (ref T value in factorRow)
            {
                value *= -scale;
            }

            RowKernels<T>.Combine(inverse.Top(k), factorRow, row);
            row[k] = scale;
        }
    }

    /// <summary>Replaces b by the x for which C x = b, with as many of the factor's rows as b has entries.</summary>
    private static void SolveLower<T>(Block<T> factor, Span<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < vector.Length; row++)
        {
            vector[row] = Over(vector[row] - VectorOps.Dot<T>(vector[..row], factor.Row(row)[..row]), factor[row, row]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Over<T>(T value, T pivot)
        where T : IFloatingPointIeee754<T> => pivot > T.Zero ? value / pivot : T.Zero;
}
