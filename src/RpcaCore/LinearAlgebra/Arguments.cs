using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.LinearAlgebra;

/// <summary>What the public calls of this folder do with their arguments.</summary>
internal static class Arguments
{
    // Below this many multiplications, starting threads costs more than they save.
    private const double WorkWorthThreads = 4e6;

    /// <summary>Threads for the length of one allocating call, if the caller gave none and the matrix is large.</summary>
    public static Scheduler? OwnScheduler(Scheduler? given, int rows, int columns) =>
        given is null && (double)rows * columns * Math.Min(rows, columns) >= WorkWorthThreads ? new() : null;

    public static void RequireShape<T>(int rows, int columns)
    {
        ViewChecks.RequireRealType<T>();
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
    }

    public static void RequireLength(int length, int expected, string name)
    {
        if (length != expected)
        {
            throw new ArgumentException($"The length of {name} is {length}, but must be {expected}.", name);
        }
    }

    public static void RequireThreshold<T>(T threshold)
        where T : IFloatingPointIeee754<T>
    {
        if (!T.IsFinite(threshold) || threshold < T.Zero)
        {
            throw new ArgumentOutOfRangeException(nameof(threshold), threshold, "The threshold must be finite and not negative.");
        }
    }

    public static void RequireSameOrApart<T>(ReadOnlyMatrixView<T> matrix, ReadOnlyMatrixView<T> result)
        where T : unmanaged
    {
        if (!Unsafe.AreSame(ref matrix.Origin, ref result.Origin) || matrix.Layout != result.Layout)
        {
            ViewChecks.RequireApart(matrix, result, nameof(matrix), nameof(result));
        }
    }

    public static ReadOnlyMatrixView<T> AsRow<T>(ReadOnlySpan<T> vector)
        where T : unmanaged => new(vector, 1, vector.Length);

    /// <summary>
    /// Refuses a matrix that is not finite, and returns the power of two that brings it into the range of the factorizations.
    /// </summary>
    public static T FactorFor<T>(ReadOnlyMatrixView<T> matrix, Scheduler scheduler)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Magnitudes magnitudes = ViewKernels<T>.Measure(matrix, T.One, scheduler);
        for (int row = 0; row < matrix.Rows && (magnitudes.Gaps > 0 || double.IsInfinity(magnitudes.Largest)); row++)
        {
            for (int column = 0; column < matrix.Columns; column++)
            {
                RequireFinite(matrix, row, column);
            }
        }

        return ViewKernels<T>.FactorFor(magnitudes.Largest);
    }

    public static T RequireFinite<T>(ReadOnlyMatrixView<T> matrix, int row, int column)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T entry = matrix[row, column];
        return T.IsFinite(entry) ? entry : throw new ArgumentException(
            $"The entry at row {row}, column {column} is {(T.IsNaN(entry) ? "NaN" : "infinite")}.", nameof(matrix));
    }

    public static void RequireConvergence(bool converged)
    {
        if (!converged)
        {
            throw new ArithmeticException("The QR iteration did not converge. No matrix is known to cause this: please report it.");
        }
    }
}
