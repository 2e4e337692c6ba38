using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The one-sided Jacobi SVD, for a matrix with few rows whose squares stay in range. It finds the small singular values of a
/// graded matrix to high relative accuracy, and converges in a sweep or two from nearly orthogonal rows.
/// </summary>
internal static class JacobiSvd
{
    private const int MostSweeps = 40;

    /// <summary>
    /// Rotates the rows of A = U S V' until they are orthogonal, longest first, which leaves S V'. The rows of
    /// <paramref name="companion"/> get the same rotations: an identity becomes U'. It may have no columns.
    /// </summary>
    /// <returns>Whether it converged.</returns>
    public static bool Factor<T>(Block<T> rows, Block<T> companion, Span<double> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool converged = false;
        Span<double> squares = values[..rows.Rows];
        for (int sweep = 0; sweep < MostSweeps && !converged; sweep++)
        {
            MeasureAndSort(rows, companion, squares);
            converged = !Sweep(rows, companion, squares);
        }

        MeasureAndSort(rows, companion, squares);
        foreach (ref double value in squares)
        {
            value = Math.Sqrt(value);
        }

        return converged;
    }

    /// <returns>Whether another sweep is needed.</returns>
    private static bool Sweep<T>(Block<T> rows, Block<T> companion, Span<double> squares)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double epsilon = Simd.Epsilon<T>(), tolerance = epsilon * epsilon * rows.Columns;

        // Rows shorter than this have products that underflow, and count as zero.
        double vanishing = typeof(T) == typeof(float) ? 1e-30 : 1e-140;
        bool again = false;
        for (int first = 0; first < rows.Rows; first++)
        {
            for (int second = first + 1; second < rows.Rows; second++)
            {
                double product = double.CreateTruncating(VectorOps.Dot<T>(rows.PaddedRow(first), rows.PaddedRow(second)));
                double a = squares[first], b = squares[second];
                if (product * product <= tolerance * a * b || a < vanishing || b < vanishing)
                {
                    continue;
                }

                double difference = b - a;
                double tangent =
                    2 * product / (difference + Math.CopySign(Math.Sqrt((difference * difference) + (4 * product * product)), difference));
                double cosine = 1 / Math.Sqrt(1 + (tangent * tangent));
                T roundedCosine = T.CreateTruncating(cosine), roundedSine = T.CreateTruncating(cosine * tangent);
                VectorOps.Rotate(rows.PaddedRow(first), rows.PaddedRow(second), roundedCosine, roundedSine);
                if (companion.Columns > 0)
                {
                    VectorOps.Rotate(companion.PaddedRow(first), companion.PaddedRow(second), roundedCosine, roundedSine);
                }

                squares[first] = Updated(a, -tangent * product, rows, first);
                squares[second] = Updated(b, tangent * product, rows, second);

                // Convergence is quadratic: a small rotation of a nearly orthogonal pair disturbs no other pair.
                again |= product * product > epsilon * a * b / 16 || tangent * tangent > epsilon;
            }
        }

        return again;
    }

    /// <summary>A row's squared length after a rotation, measured afresh where the update would cancel.</summary>
    private static double Updated<T>(double square, double change, Block<T> rows, int row)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        change > -0.9 * square ? square + change : double.CreateTruncating(VectorOps.Dot<T>(rows.PaddedRow(row), rows.PaddedRow(row)));

    private static void MeasureAndSort<T>(Block<T> rows, Block<T> companion, Span<double> squares)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < rows.Rows; row++)
        {
            squares[row] = double.CreateTruncating(VectorOps.Dot<T>(rows.PaddedRow(row), rows.PaddedRow(row)));
        }

        for (int row = 0; row < rows.Rows; row++)
        {
            int longest = row;
            for (int other = row + 1; other < rows.Rows; other++)
            {
                longest = squares[other] > squares[longest] ? other : longest;
            }

            if (longest != row)
            {
                // A quarter turn is an exact exchange, but for a sign that both blocks share.
                (squares[row], squares[longest]) = (squares[longest], squares[row]);
                VectorOps.Rotate(rows.PaddedRow(row), rows.PaddedRow(longest), T.Zero, T.One);
                if (companion.Columns > 0)
                {
                    VectorOps.Rotate(companion.PaddedRow(row), companion.PaddedRow(longest), T.Zero, T.One);
                }
            }
        }
    }
}
