using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>The constants of one sweep's clamp.</summary>
/// <param name="Level">Lambda times the threshold: entries of T beyond it belong to S.</param>
/// <param name="Carry">The inverse of the penalty's growth, which rescales the multiplier for the next iteration.</param>
internal readonly record struct SweepClamp(double Level, double Carry);

/// <summary>What a sweep sums. All but the residual are optional.</summary>
/// <param name="Residual">The squares of M - L - S.</param>
/// <param name="SparseChange">The squares of the change in S.</param>
/// <param name="Multiplier">The squares of the scaled multiplier.</param>
/// <param name="Misfit">The absolute values of M - L.</param>
internal readonly record struct SweepSums(double Residual, double SparseChange, double Multiplier, double Misfit)
{
    public SweepSums Plus(SweepSums other) =>
        new(Residual + other.Residual, SparseChange + other.SparseChange, Multiplier + other.Multiplier, Misfit + other.Misfit);
}

/// <summary>
/// The entry-wise half of an ALM iteration, fused into one pass. Its only state is T = M - L + Y / mu, which gives back both
/// S = T - clamp(T) and the scaled multiplier clamp(T). A gap is NaN in M; there the multiplier is zero and T is -L.
/// </summary>
internal static unsafe class SweepKernel
{
    /// <summary>Updates the state from L, which <paramref name="panel"/> holds, and replaces L by the next matrix to threshold.</summary>
    public static SweepSums Advance<T>(
        Block<T> data, Block<T> state, Block<T> panel, SweepClamp before, SweepClamp now, bool gaps, bool detailed)
        where T : unmanaged, IFloatingPointIeee754<T> => (gaps, detailed) switch
        {
            (false, false) => Step<T, Off, Off, Off>(data, state, panel, panel, before, now),
            (true, false) => Step<T, On, Off, Off>(data, state, panel, panel, before, now),
            (false, true) => Step<T, Off, On, Off>(data, state, panel, panel, before, now),
            _ => Step<T, On, On, Off>(data, state, panel, panel, before, now),
        };

    /// <summary>Writes the S that goes with L, and leaves the state as it is.</summary>
    public static SweepSums Finish<T>(
        Block<T> data, Block<T> state, Block<T> lowRank, Block<T> sparse, SweepClamp before, SweepClamp now, bool plain)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        plain
            ? Step<T, Off, Off, On>(data, state, lowRank, sparse, before, now)
            : Step<T, On, On, On>(data, state, lowRank, sparse, before, now);

    /// <summary>Recovers the matrix to threshold that <see cref="Advance"/> made with <paramref name="clamp"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Recover<T>(Block<T> data, Block<T> state, Block<T> panel, SweepClamp clamp)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> high = Simd.Broadcast<T>(clamp.Level), low = -high, weight = Simd.Broadcast<T>(1 + clamp.Carry);
        nint width = data.PaddedColumns;
        for (int row = 0; row < data.Rows; row++)
        {
            T* m = data.RowPointer(row), t = state.RowPointer(row), a = panel.RowPointer(row);
            for (nint column = 0; column < width; column += Vector<T>.Count)
            {
                Vector<T> value = Vector.Load(m + column), current = Vector.Load(t + column);
                Vector<T> observed = Simd.MultiplyAdd(Simd.Clamp(current, low, high), weight, value) & Vector.Equals(value, value);
                (observed - current).Store(a + column);
            }
        }
    }

    /// <summary>Copies with NaN as zero, and everything else held within <paramref name="bound"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void CopyFinite<T>(Block<T> source, Block<T> target, double bound)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> high = Simd.Broadcast<T>(bound), low = -high;
        nint width = source.PaddedColumns;
        for (int row = 0; row < source.Rows; row++)
        {
            T* from = source.RowPointer(row), to = target.RowPointer(row);
            for (nint column = 0; column < width; column += Vector<T>.Count)
            {
                Vector<T> value = Vector.Load(from + column);
                Simd.Clamp(value & Vector.Equals(value, value), low, high).Store(to + column);
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static SweepSums Step<T, TGaps, TDetailed, TFinal>(
        Block<T> data, Block<T> state, Block<T> lowRank, Block<T> output, SweepClamp before, SweepClamp now)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TGaps : IFlag
        where TDetailed : IFlag
        where TFinal : IFlag
    {
        Vector<T> highBefore = Simd.Broadcast<T>(before.Level), lowBefore = -highBefore, carryBefore = Simd.Broadcast<T>(before.Carry);
        Vector<T> high = Simd.Broadcast<T>(now.Level), low = -high, carry = Simd.Broadcast<T>(now.Carry);
        Vector<T> residuals = default, changes = default, multipliers = default, misfits = default;
        nint width = data.PaddedColumns;
        for (int row = 0; row < data.Rows; row++)
        {
            T* m = data.RowPointer(row), t = state.RowPointer(row), l = lowRank.RowPointer(row), result = output.RowPointer(row);
            for (nint column = 0; column < width; column += Vector<T>.Count)
            {
                Vector<T> value = Vector.Load(m + column), old = Vector.Load(t + column), fit = Vector.Load(l + column);
                Vector<T> seen = TGaps.IsSet ? Vector.Equals(value, value) : default;
                Vector<T> oldClamped = Simd.Clamp(old, lowBefore, highBefore);
                Vector<T> multiplier = Keep<T, TGaps>(oldClamped * carryBefore, seen);
                Vector<T> misfit = Keep<T, TGaps>(value, seen) - fit;
                Vector<T> next = misfit + multiplier;
                Vector<T> clamped = Keep<T, TGaps>(Simd.Clamp(next, low, high), seen);
                Vector<T> residual = clamped - multiplier;
                residuals = Simd.MultiplyAdd(residual, residual, residuals);
                if (TFinal.IsSet)
                {
                    Keep<T, TGaps>(next - clamped, seen).Store(result + column);
                }
                else
                {
                    next.Store(t + column);
                    Simd.MultiplyAdd(clamped, carry, fit + residual).Store(result + column);
                }

                if (TDetailed.IsSet)
                {
                    Vector<T> change = Keep<T, TGaps>(next - clamped - (old - oldClamped), seen);
                    changes = Simd.MultiplyAdd(change, change, changes);
                    multipliers = Simd.MultiplyAdd(clamped, clamped, multipliers);
                    misfits += Keep<T, TGaps>(Vector.Abs(misfit), seen);
                }
            }
        }

        return new(Simd.Sum(residuals), Simd.Sum(changes), Simd.Sum(multipliers), Simd.Sum(misfits));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> Keep<T, TGaps>(Vector<T> value, Vector<T> seen)
        where TGaps : IFlag => TGaps.IsSet ? value & seen : value;
}
