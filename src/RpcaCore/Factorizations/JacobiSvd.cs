using System.Numerics;
using System.Runtime.CompilerServices;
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
    /// <paramref name="companion"/> get the same rotations: an identity becomes U'. It may have no columns. The rows end
    /// orthogonal to about <paramref name="epsilon"/>, by default that of their type.
    /// </summary>
    /// <returns>Whether it converged.</returns>
    public static bool Factor<T>(Block<T> rows, Block<T> companion, Span<double> values, double? epsilon = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool converged = false;
        Span<double> squares = values[..rows.Rows];
        for (int sweep = 0; sweep < MostSweeps && !converged; sweep++)
        {
            MeasureAndSort(rows, companion, squares);
            converged = !Sweep(rows, companion, squares, epsilon ?? Simd.Epsilon<T>());
        }

        MeasureAndSort(rows, companion, squares);
        foreach (ref double value in squares)
        {
            value = Math.Sqrt(value);
        }

        return converged;
    }

    /// <summary>
    /// Takes the pairs in the order of their sum. That gives the result of going row by row, but pairs of one sum share no row, so the
    /// processor works on their roots and quotients side by side.
    /// </summary>
    /// <returns>Whether another sweep is needed.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool Sweep<T>(Block<T> rows, Block<T> companion, Span<double> squares, double epsilon)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double tolerance = epsilon * epsilon * rows.Columns;

        // Rows shorter than this have products that underflow, and count as zero.
        double vanishing = typeof(T) == typeof(float) ? 1e-30 : 1e-140;
        bool again = false;
        for (int sum = 1; sum < (2 * rows.Rows) - 2; sum++)
        {
            for (int first = Math.Max(sum - rows.Rows + 1, 0), second = sum - first; first < second; first++, second--)
            {
                double product = Dot(rows, first, second), a = squares[first], b = squares[second];
                if (product * product <= tolerance * a * b || a < vanishing || b < vanishing)
                {
                    continue;
                }

                // The cosine and the sine are these two over their length.
                double difference = b - a, radius = Math.Sqrt((difference * difference) + (4 * product * product));
                double adjacent = Math.Abs(difference) + radius, opposite = 2 * product * Math.CopySign(1, difference);
                double tangent = opposite / adjacent, scale = 1 / Math.Sqrt(2 * radius * adjacent);
                T cosine = T.CreateTruncating(adjacent * scale), sine = T.CreateTruncating(opposite * scale);
                Rotate(rows, first, second, cosine, sine);
                Rotate(companion, first, second, cosine, sine);
                squares[first] = Updated(a, -tangent * product, rows, first);
                squares[second] = Updated(b, tangent * product, rows, second);

                // Convergence is quadratic: a small rotation of a nearly orthogonal pair disturbs no other pair.
                again |= (product * product > epsilon * a * b / 16) | (tangent * tangent > epsilon);
            }
        }

        return again;
    }

    // The rows are mostly a vector or two long, and a call would cost more than the work.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe double Dot<T>(Block<T> rows, int first, int second)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rows.Columns > 4 * Vector<T>.Count)
        {
            return double.CreateTruncating(VectorOps.Dot<T>(rows.PaddedRow(first), rows.PaddedRow(second)));
        }

        T* x = rows.RowPointer(first), y = rows.RowPointer(second);
        Vector<T> sum = default;
        for (nint column = 0; column < rows.Columns; column += Vector<T>.Count)
        {
            sum = Simd.MultiplyAdd(Vector.Load(x + column), Vector.Load(y + column), sum);
        }

        return Simd.Sum(sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void Rotate<T>(Block<T> rows, int first, int second, T cosine, T sine)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T* x = rows.Pointer + (first * rows.Stride), y = rows.Pointer + (second * rows.Stride);
        Vector<T> cosines = new(cosine), sines = new(sine);
        for (nint column = 0; column < rows.Columns; column += Vector<T>.Count)
        {
            Vector<T> a = Vector.Load(x + column), b = Vector.Load(y + column);
            Simd.MultiplyAdd(-sines, b, cosines * a).Store(x + column);
            Simd.MultiplyAdd(sines, a, cosines * b).Store(y + column);
        }
    }

    /// <summary>A row's squared length after a rotation, measured afresh where the update would cancel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Updated<T>(double square, double change, Block<T> rows, int row)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        change > -0.9 * square ? square + change : Dot(rows, row, row);

    private static void MeasureAndSort<T>(Block<T> rows, Block<T> companion, Span<double> squares)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < rows.Rows; row++)
        {
            squares[row] = Dot(rows, row, row);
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
                Rotate(rows, row, longest, T.Zero, T.One);
                Rotate(companion, row, longest, T.Zero, T.One);
            }
        }
    }
}
