using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>One vector of entries from each of a solver's matrices.</summary>
internal struct Entries<T>
{
    /// <summary>The data.</summary>
    public Vector<T> M;

    /// <summary>The low-rank part, as made from <see cref="A"/>.</summary>
    public Vector<T> L;

    /// <summary>The sparse part that goes with <see cref="L"/>, for the step to set.</summary>
    public Vector<T> S;

    /// <summary>The matrix whose singular values are thresholded. The step replaces it by the next.</summary>
    public Vector<T> A;

    /// <summary>A running sum for the step's own use.</summary>
    public Vector<T> Sum;

    /// <summary>Another.</summary>
    public Vector<T> OtherSum;
}

/// <summary>The entry-wise part of an iteration. It must map zeros to zeros, since it also runs on the padding.</summary>
/// <typeparam name="T">The element type.</typeparam>
/// <typeparam name="TKept">What the method keeps between iterations: a struct of one vector for each matrix.</typeparam>
internal interface IEntryStep<T, TKept>
{
    void Apply(ref Entries<T> at, ref TKept kept);
}

/// <summary>What a method keeps if it keeps no matrix.</summary>
internal readonly struct Nothing;

/// <summary>What a pass sums.</summary>
/// <param name="Residual">The squares of M - L - S.</param>
/// <param name="Misfit">The absolute values of M - L.</param>
/// <param name="Sum">The step's <see cref="Entries{T}.Sum"/>.</param>
/// <param name="OtherSum">The step's <see cref="Entries{T}.OtherSum"/>.</param>
internal readonly record struct StepSums(double Residual, double Misfit, double Sum, double OtherSum)
{
    public static StepSums Total(ReadOnlySpan<StepSums> parts)
    {
        StepSums total = default;
        foreach (StepSums part in parts)
        {
            total = total.Plus(part);
        }

        return total;
    }

    public StepSums Plus(StepSums other) =>
        new(Residual + other.Residual, Misfit + other.Misfit, Sum + other.Sum, OtherSum + other.OtherSum);
}

/// <summary>The one loop under every <see cref="IEntryStep{T, TKept}"/>, and the shrinkages that steps are made of.</summary>
internal static unsafe class EntryKernel
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> Clamp<T>(Vector<T> value, Vector<T> level) => Simd.Clamp(value, -level, level);

    /// <summary>Moves each entry towards zero by the level, and no further.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> Soft<T>(Vector<T> value, Vector<T> level) => value - Clamp(value, level);

    /// <summary>Keeps the entries beyond the level whole, and zeroes the rest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> Hard<T>(Vector<T> value, Vector<T> level) => value & Vector.GreaterThan(Vector.Abs(value), level);

    /// <summary>The magnitude with the sign of each entry, and zero for zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> Sign<T>(Vector<T> value, Vector<T> magnitude) =>
        (magnitude & Vector.GreaterThan(value, Vector<T>.Zero)) - (magnitude & Vector.LessThan(value, Vector<T>.Zero));

    /// <summary>Runs a step over a panel.</summary>
    /// <param name="step">The step.</param>
    /// <param name="data">M.</param>
    /// <param name="input">A, which is updated. It may be the same memory as the output that it yields to.</param>
    /// <param name="kept">One element for each vector of the panel, which are updated; or none, for <see cref="Nothing"/>.</param>
    /// <param name="lowRank">L. It receives the step's L if S is wanted, and otherwise a copy of the new A.</param>
    /// <param name="sparse">Receives S, unless it has no rows.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static StepSums Run<T, TKept, TStep>(
        in TStep step, Block<T> data, Block<T> input, Span<TKept> kept, Block<T> lowRank, Block<T> sparse)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TKept : unmanaged
        where TStep : struct, IEntryStep<T, TKept>
    {
        // A local copy lets the constants live in registers.
        TStep local = step;
        Entries<T> at = default;
        Vector<T> residuals = default, misfits = default;
        nint width = data.PaddedColumns;
        fixed (TKept* first = kept)
        {
            TKept* slot = first;
            for (int row = 0; row < data.Rows; row++)
            {
                T* m = data.RowPointer(row), a = input.RowPointer(row), l = lowRank.RowPointer(row);
                T* s = sparse.Rows > 0 ? sparse.RowPointer(row) : null;
                for (nint column = 0; column < width; column += Vector<T>.Count)
                {
                    at.M = Vector.Load(m + column);
                    at.L = Vector.Load(l + column);
                    at.A = Vector.Load(a + column);
                    local.Apply(ref at, ref Unsafe.AsRef<TKept>(slot++));
                    at.A.Store(a + column);
                    Vector<T> misfit = at.M - at.L, residual = misfit - at.S;
                    residuals = Simd.MultiplyAdd(residual, residual, residuals);
                    misfits += Vector.Abs(misfit);
                    if (s is null)
                    {
                        at.A.Store(l + column);
                    }
                    else
                    {
                        at.L.Store(l + column);
                        at.S.Store(s + column);
                    }
                }
            }
        }

        return new(Simd.Sum(residuals), Simd.Sum(misfits), Simd.Sum(at.Sum), Simd.Sum(at.OtherSum));
    }
}
