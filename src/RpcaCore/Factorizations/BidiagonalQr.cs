using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The QR iteration of Golub and Kahan, with Wilkinson's shift, for an upper bidiagonal matrix whose norm is not extreme.
/// </summary>
internal static class BidiagonalQr
{
    /// <summary>Leaves the singular values on the diagonal, with signs and in no order.</summary>
    /// <param name="diagonal">The diagonal.</param>
    /// <param name="above">Entry i joins i and i + 1.</param>
    /// <param name="epsilon">The precision of the entries. Any below this share of the largest count as zero.</param>
    /// <param name="left">Gets the rotations from the left, if wanted. The rows are numbered from the last, as a log expects.</param>
    /// <param name="right">Gets the rotations from the right, likewise.</param>
    /// <param name="spare">Room for one chain of rotations that no log keeps.</param>
    /// <returns>False if it ran too long, which no matrix is known to cause.</returns>
    public static bool Diagonalize(
        Span<double> diagonal, Span<double> above, double epsilon, RotationLog? left, RotationLog? right, Span<Rotation> spare)
    {
        left?.Clear();
        right?.Clear();
        int order = diagonal.Length, sweepsLeft = 30 * order;
        double largest = Math.Max(Reductions.LargestMagnitude<double>(diagonal), Reductions.LargestMagnitude<double>(above));
        double negligible = 0.5 * epsilon * largest;
        for (int last = order - 1; last > 0;)
        {
            int first = last;
            while (first > 0 && Math.Abs(above[first - 1]) > negligible)
            {
                first--;
            }

            int length = last - first;
            if (length == 0)
            {
                last--;
                continue;
            }

            Span<Rotation> fromLeft = left is null ? spare : left.Begin(length), fromRight = right is null ? spare : right.Begin(length);
            if (fromLeft.IsEmpty || fromRight.IsEmpty || sweepsLeft-- == 0)
            {
                return false;
            }

            Span<double> block = diagonal[first..(last + 1)], joins = above[first..last];
            if (ClearNegligible(block, negligible))
            {
                SweepWithoutShift(block, joins, fromLeft, fromRight);
            }
            else
            {
                Sweep(block, joins, fromLeft, fromRight);
            }

            left?.Commit(order - 1 - first, length);
            right?.Commit(order - 1 - first, length);
        }

        return true;
    }

    private static bool ClearNegligible(Span<double> diagonal, double negligible)
    {
        bool any = false;
        foreach (ref double entry in diagonal)
        {
            if (Math.Abs(entry) <= negligible)
            {
                (entry, any) = (0, true);
            }
        }

        return any;
    }

    /// <summary>The eigenvalue of the last 2x2 block of B'B that is nearer its last entry.</summary>
    private static double Shift(Span<double> diagonal, Span<double> above)
    {
        double before = above.Length > 1 ? above[^2] : 0, coupling = diagonal[^2] * above[^1];
        double upper = (diagonal[^2] * diagonal[^2]) + (before * before), lower = (diagonal[^1] * diagonal[^1]) + (above[^1] * above[^1]);
        double half = (upper - lower) / 2;
        return lower - (coupling * coupling / (half + Math.CopySign(Math.Sqrt((half * half) + (coupling * coupling)), half)));
    }

    /// <summary>Chases the bulge that a shifted first rotation makes down an unreduced block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweep(Span<double> diagonal, Span<double> above, Span<Rotation> fromLeft, Span<Rotation> fromRight)
    {
        double pivot = diagonal[0], join = above[0];
        double kept = (pivot * pivot) - Shift(diagonal, above), bulge = pivot * join;
        for (int index = 0; index < above.Length; index++)
        {
            (double cosine, double sine) = fromRight[index] = Annihilate(kept, bulge, out double length);
            if (index > 0)
            {
                above[index - 1] = length;
            }

            (kept, join) = (double.MultiplyAddEstimate(cosine, pivot, sine * join), (cosine * join) - (sine * pivot));
            (bulge, pivot) = (sine * diagonal[index + 1], cosine * diagonal[index + 1]);

            (cosine, sine) = fromLeft[index] = Annihilate(kept, bulge, out diagonal[index]);
            (kept, pivot) = (double.MultiplyAddEstimate(cosine, join, sine * pivot), (cosine * pivot) - (sine * join));
            double next = index + 1 < above.Length ? above[index + 1] : 0;
            (bulge, join) = (sine * next, cosine * next);
        }

        (diagonal[^1], above[^1]) = (pivot, kept);
    }

    /// <summary>
    /// The sweep of Demmel and Kahan. It subtracts nothing, so it carries a zero on the diagonal to the end and splits it off.
    /// </summary>
    private static void SweepWithoutShift(Span<double> diagonal, Span<double> above, Span<Rotation> fromLeft, Span<Rotation> fromRight)
    {
        Rotation left = new(1, 0), right = new(1, 0);
        for (int index = 0; index < above.Length; index++)
        {
            right = fromRight[index] = Annihilate(diagonal[index] * right.Cosine, above[index], out double length);
            if (index > 0)
            {
                above[index - 1] = left.Sine * length;
            }

            left = fromLeft[index] = Annihilate(left.Cosine * length, diagonal[index + 1] * right.Sine, out diagonal[index]);
        }

        double end = diagonal[^1] * right.Cosine;
        (diagonal[^1], above[^1]) = (end * left.Cosine, end * left.Sine);
    }

    /// <summary>The rotation that turns (kept, cleared) into (length, 0).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Rotation Annihilate(double kept, double cleared, out double length)
    {
        double square = double.MultiplyAddEstimate(kept, kept, cleared * cleared);
        if (square < 1e-290)
        {
            length = kept;
            return new(1, 0);
        }

        // The reciprocal is ready before the root, so only one product follows the root.
        double inverse = 1 / square, root = Math.Sqrt(square);
        length = root;
        return new(kept * inverse * root, cleared * inverse * root);
    }
}
