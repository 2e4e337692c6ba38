using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>The QL iteration with implicit Wilkinson shifts, for a symmetric tridiagonal matrix whose norm is near 1.</summary>
internal static class TridiagonalQl
{
    /// <summary>Leaves the eigenvalues on the diagonal, in no order. Entry i of <paramref name="offDiagonal"/> joins i and i + 1.</summary>
    /// <returns>False if the log filled up first.</returns>
    public static bool Diagonalize(Span<double> diagonal, Span<double> offDiagonal, RotationLog log)
    {
        log.Clear();
        if (diagonal.IsEmpty)
        {
            return true;
        }

        offDiagonal[^1] = 0;
        double norm = Math.Max(Reductions.LargestMagnitude<double>(diagonal), Reductions.LargestMagnitude<double>(offDiagonal));
        double negligible = 0.5 * Simd.Epsilon<double>() * norm;
        for (int first = 0; first < diagonal.Length;)
        {
            int last = first;
            while (Math.Abs(offDiagonal[last]) > negligible)
            {
                last++;
            }

            if (last == first)
            {
                first++;
                continue;
            }

            Span<Rotation> chain = log.Begin(last - first);
            if (chain.IsEmpty)
            {
                return false;
            }

            log.Commit(last, Chase(diagonal[first..(last + 1)], offDiagonal[first..(last + 1)], chain));
        }

        return true;
    }

    /// <summary>One shifted step on an unreduced block, from its last row up. Returns the rotations made.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Chase(Span<double> diagonal, Span<double> offDiagonal, Span<Rotation> chain)
    {
        double ratio = (diagonal[1] - diagonal[0]) / (2 * offDiagonal[0]);
        double shift = diagonal[0] - (offDiagonal[0] / (ratio + Math.CopySign(Math.Sqrt((ratio * ratio) + 1), ratio)));
        double pivot = diagonal[^1] - shift, cosine = 1, sine = 1, moved = 0;
        int made = 0;
        for (int row = diagonal.Length - 2; row >= 0; row--)
        {
            double bulge = sine * offDiagonal[row], coupling = cosine * offDiagonal[row];
            double square = double.MultiplyAddEstimate(pivot, pivot, bulge * bulge);
            if (square < 1e-290)
            {
                // The block has split here by underflow.
                diagonal[row + 1] -= moved;
                offDiagonal[row + 1] = offDiagonal[^1] = 0;
                return made;
            }

            // The root and the reciprocal run side by side, where a division after the root would lengthen the chain.
            double length = Math.Sqrt(square), inverse = 1 / square;
            offDiagonal[row + 1] = length;
            (sine, cosine) = (bulge * inverse * length, pivot * inverse * length);
            double below = diagonal[row + 1] - moved;
            double mixed = double.MultiplyAddEstimate(diagonal[row] - below, sine, 2 * coupling * cosine);
            moved = sine * mixed;
            diagonal[row + 1] = below + moved;
            pivot = double.MultiplyAddEstimate(cosine, mixed, -coupling);
            chain[made++] = new(cosine, sine);
        }

        diagonal[0] -= moved;
        offDiagonal[0] = pivot;
        offDiagonal[^1] = 0;
        return made;
    }
}
