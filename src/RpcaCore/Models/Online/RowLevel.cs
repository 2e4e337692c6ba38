using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Online;

/// <summary>A row's level of noise, from the median of its misfits. Bisection finds that at a fixed cost, whatever their order.</summary>
internal static class RowLevel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>About this many readings are enough to measure it.</summary>
    public const int Sample = 256;

    // The level is drawn toward 1 as if this many more readings lay there.
    private const double PriorReadings = 4;

    // The logarithm of its square is sought in this range, which makes the level at least a quarter, to within 1%.
    private const int LeastExponent = -4, Exponents = 64, Halvings = 10;

    // The factors by which the bisection moves, which are ever smaller roots.
    private static readonly double[] Factors =
        [.. Enumerable.Range(2, Halvings).Select(halving => Math.Pow(2, Math.ScaleB(Exponents, -halving)))];

    /// <param name="squares">The misfits' squares in units of their noise, and zeros.</param>
    /// <param name="count">The misfits among them.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static double Of(ReadOnlySpan<Vector<T>> squares, int count)
    {
        double square = Math.ScaleB(1, LeastExponent + (Exponents / 2));
        foreach (double factor in Factors)
        {
            Vector<T> bound = Lanes<T>.Of(square * Normal.MedianDeviation * Normal.MedianDeviation);
            int above = 0;
            foreach (Vector<T> value in squares)
            {
                above += Lanes<T>.Count(Vector.GreaterThan(value, bound));
            }

            square = 2 * above > count ? square * factor : square / factor;
        }

        return Math.Pow(square, 0.5 * count / (count + PriorReadings));
    }
}
