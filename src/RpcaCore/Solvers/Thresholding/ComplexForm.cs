using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Solvers.Thresholding;

/// <summary>
/// A complex matrix A, with the parts of each entry adjacent, is the upper half of the real matrix [A; iA]. That has each of A's
/// singular values twice, and thresholding it thresholds A. What the lower half adds to a product follows from the upper half's,
/// so the real kernels run on A alone.
/// </summary>
internal static class ComplexForm
{
    /// <summary>Adds the lower half's part to the upper triangle of A'A.</summary>
    public static void CompleteGram(Block<double> gram)
    {
        for (int row = 0; row < gram.Rows; row += 2)
        {
            for (int column = row; column < gram.Rows; column += 2)
            {
                double real = gram[row, column] + gram[row + 1, column + 1];
                double imaginary = column == row ? 0 : gram[row, column + 1] - gram[row + 1, column];
                (gram[row, column], gram[row, column + 1]) = (real, imaginary);
                (gram[row + 1, column], gram[row + 1, column + 1]) = (-imaginary, real);
            }
        }
    }

    /// <summary>Adds the lower half's part to the rows of V'A'A, for a basis V from <see cref="Pair"/>.</summary>
    public static void CompleteProducts(Block<double> products)
    {
        for (int row = 0; row < products.Rows; row += 2)
        {
            Span<double> first = products.Row(row), second = products.Row(row + 1);
            for (int column = 0; column < first.Length; column += 2)
            {
                (first[column], first[column + 1]) = (first[column] + second[column + 1], first[column + 1] - second[column]);
            }

            TimesI(first, second);
        }
    }

    /// <summary>Makes the rows orthonormal pairs of a vector and i times that vector.</summary>
    public static void Pair(Block<double> vectors, ref SplitMix random)
    {
        for (int row = 0; row < vectors.Rows; row += 2)
        {
            GramSchmidt.OrthonormalizeRows(vectors.Top(row + 1), row, ref random);
            TimesI(vectors.Row(row), vectors.Row(row + 1));
        }
    }

    /// <summary>Makes the rows orthonormal, and pairs them if the matrix is complex. A dependent row gives way to a random one.</summary>
    public static void Orthonormalize(Block<double> vectors, bool isComplex, ref SplitMix random, int known = 0)
    {
        if (isComplex)
        {
            Pair(vectors, ref random);
        }
        else
        {
            GramSchmidt.OrthonormalizeRows(vectors, known, ref random);
        }
    }

    private static void TimesI(ReadOnlySpan<double> vector, Span<double> result)
    {
        for (int column = 0; column < vector.Length; column += 2)
        {
            (result[column], result[column + 1]) = (-vector[column + 1], vector[column]);
        }
    }
}
