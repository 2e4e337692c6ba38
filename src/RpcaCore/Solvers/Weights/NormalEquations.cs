using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Solvers.Weights;

/// <summary>
/// The weighted least squares of one row or column in a few directions. Its sums are one row of numbers: the lower triangle of the
/// Gram matrix, and then the gradient. Those of many lines therefore come from two matrix products. Each thread needs its own.
/// </summary>
internal sealed class NormalEquations(int mostWidth, Arena arena)
{
    // A coefficient is larger than usual if it stands out of its own noise by more than the root of this.
    private const double Significant = 9;

    private readonly Block<double> _store = arena.Block<double>(mostWidth, mostWidth);

    public static int Pairs(int width) => width * (width + 1) / 2;

    /// <summary>Writes the product of each pair of some values, in the order of the sums.</summary>
    public static void Multiply(ReadOnlySpan<double> values, Span<double> pairs)
    {
        for (int first = 0, pair = 0; first < values.Length; first++)
        {
            for (int second = 0; second <= first; second++)
            {
                pairs[pair++] = values[first] * values[second];
            }
        }
    }

    /// <summary>
    /// Finds the change of a line's coefficients. They are expected to have a usual variance, or their own where the data shows that to
    /// be larger. That steadies a line with few values, and shrinks one that is mostly noise.
    /// </summary>
    /// <param name="pairs">The Gram matrix.</param>
    /// <param name="change">Has the gradient, and gets the change.</param>
    /// <param name="coefficients">The present ones.</param>
    /// <param name="usual">The usual variance.</param>
    public void Solve(ReadOnlySpan<double> pairs, Span<double> change, ReadOnlySpan<double> coefficients, double usual)
    {
        int width = change.Length;
        Block<double> gram = _store.Reshape(width, width);
        double own = 0;
        for (int index = 0; index < width; index++)
        {
            pairs.Slice(Pairs(index), index + 1).CopyTo(gram.Row(index));
            double precision = gram[index, index], alone = coefficients[index] + (change[index] / precision);
            own += precision > 0 ? Math.Max((alone * alone) - (Significant / precision), 0) : 0;
        }

        double prior = 1 / Math.Max(usual, own / width);
        for (int index = 0; index < width; index++)
        {
            gram[index, index] += prior;
            change[index] -= prior * coefficients[index];
        }

        Cholesky.Factor(gram, 64 * Simd.Epsilon<double>());
        Cholesky.Solve(gram, change);
    }

    /// <summary>
    /// Makes the sums of a complex column from those of its real part, and the gradient of its imaginary part. The directions are pairs
    /// of a vector and i times that vector, so the two parts have the same unknowns, turned by a quarter.
    /// </summary>
    public static void JoinParts(Span<double> pairs, Span<double> gradient, ReadOnlySpan<double> imaginary)
    {
        for (int row = 0; row < gradient.Length; row += 2)
        {
            (gradient[row], gradient[row + 1]) = (gradient[row] + imaginary[row + 1], gradient[row + 1] - imaginary[row]);
            Span<double> even = pairs[Pairs(row)..], odd = pairs[Pairs(row + 1)..];
            for (int column = 0; column < row; column += 2)
            {
                (double same, double crossed) = (even[column] + odd[column + 1], even[column + 1] - odd[column]);
                (even[column], even[column + 1], odd[column], odd[column + 1]) = (same, crossed, -crossed, same);
            }

            (even[row], odd[row], odd[row + 1]) = (even[row] + odd[row + 1], 0, even[row] + odd[row + 1]);
        }
    }
}
