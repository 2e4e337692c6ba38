using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>Modified Gram-Schmidt with reorthogonalisation, on the rows of a block whose squares stay in range.</summary>
internal static class GramSchmidt
{
    /// <summary>
    /// Removes from <paramref name="vector"/> its parts along the orthonormal rows of <paramref name="basis"/>, and scales it to length 1.
    /// </summary>
    /// <returns>Its length before scaling; or 0, with the vector zeroed, if it lies in the basis's span to working precision.</returns>
    public static T Orthonormalize<T>(Block<T> basis, Span<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T square = VectorOps.Dot<T>(vector, vector);
        T lost = square * T.CreateTruncating(16 * Simd.Epsilon<T>() * Simd.Epsilon<T>());
        for (int pass = 0; pass < 3; pass++)
        {
            for (int row = 0; row < basis.Rows; row++)
            {
                VectorOps.AddScaled(vector, -VectorOps.Dot<T>(basis.Row(row), vector), basis.Row(row));
            }

            T before = square;
            square = VectorOps.Dot<T>(vector, vector);
            if (square <= lost)
            {
                break;
            }

            // A pass that cancels little leaves the vector orthogonal; one that cancels much must be repeated.
            if (square + square > before)
            {
                T length = T.Sqrt(square);
                VectorOps.Scale(vector, T.One / length, vector);
                return length;
            }
        }

        vector.Clear();
        return T.Zero;
    }

    /// <summary>
    /// Makes the rows from <paramref name="first"/> on orthonormal to all above them. A dependent row gives way to a random one.
    /// </summary>
    public static void OrthonormalizeRows<T>(Block<T> rows, int first, ref SplitMix random)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rows.Rows, rows.Columns);
        for (int row = first; row < rows.Rows; row++)
        {
            for (int attempt = 0; Orthonormalize(rows.Top(row), rows.Row(row)) == T.Zero && attempt < 8; attempt++)
            {
                foreach (ref T entry in rows.Row(row))
                {
                    entry = T.CreateTruncating(random.NextSigned());
                }
            }
        }
    }
}
