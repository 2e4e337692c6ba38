using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RpcaCore.Kernels;

/// <summary>What is done to one vector of a tensor's entries. Sums are kept in the step.</summary>
internal interface ITensorStep<T>
{
    /// <summary>Whether the step changes <c>other</c>.</summary>
    static abstract bool WritesOther { get; }

    /// <param name="data">M, with NaN at a gap.</param>
    /// <param name="fit">The memory of L.</param>
    /// <param name="other">The memory of S.</param>
    /// <param name="level">Each entry's level of noise.</param>
    /// <returns>What is to be summed over each slice.</returns>
    Vector<T> Apply(Vector<T> data, ref Vector<T> fit, ref Vector<T> other, Vector<T> level);
}

/// <summary>Entry-wise loops of the tensor solver.</summary>
internal static class TensorKernels
{
    /// <summary>Runs a step over some entries. Its results replace the levels, which must have room for whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static TStep Run<T, TStep>(TStep given, ReadOnlySpan<T> data, Span<T> fit, Span<T> other, Span<T> levels)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TStep : struct, ITensorStep<T>
    {
        TStep step = given;
        ReadOnlySpan<Vector<T>> values = MemoryMarshal.Cast<T, Vector<T>>(data);
        Span<Vector<T>> fits = Vectors(fit)[..values.Length], others = Vectors(other)[..values.Length];
        Span<Vector<T>> results = Vectors(levels)[..values.Length];
        for (int index = 0; index < values.Length; index++)
        {
            (Vector<T> own, Vector<T> second) = (fits[index], others[index]);
            results[index] = step.Apply(values[index], ref own, ref second, results[index]);
            fits[index] = own;
            if (TStep.WritesOther)
            {
                others[index] = second;
            }
        }

        int done = values.Length * Vector<T>.Count;
        return done == data.Length ? step : RunTail(step, data[done..], fit[done..], other[done..], levels[done..]);
    }

    /// <summary>Multiplies each column by its factor. There are factors for the padding too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ScaleColumns<T>(Block<T> block, Span<T> factors)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < block.Rows; row++)
        {
            Span<Vector<T>> entries = Vectors(block.PaddedRow(row)), own = Vectors(factors)[..entries.Length];
            for (int index = 0; index < entries.Length; index++)
            {
                entries[index] *= own[index];
            }
        }
    }

    /// <summary>Multiplies each x of whole vectors by the less of its own gain and the common one, and by x² / (x² + variance).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Shrink<T>(Span<T> values, Span<T> gains, T commonGain, double variance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<Vector<T>> entries = Vectors(values), own = Vectors(gains)[..entries.Length];
        (Vector<T> common, Vector<T> noise) = (new(commonGain), Simd.Broadcast<T>(Math.Max(variance, 1e-36)));
        for (int index = 0; index < entries.Length; index++)
        {
            Vector<T> square = entries[index] * entries[index];
            entries[index] *= Vector.MinNative(own[index], common) * (square / (square + noise));
        }
    }

    /// <summary>Adds the values to the totals, and returns their sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static T AddAndSum<T>(Span<T> values, Span<T> totals)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<Vector<T>> entries = Vectors(values), sums = Vectors(totals)[..entries.Length];
        Vector<T> lanes = Vector<T>.Zero;
        for (int index = 0; index < entries.Length; index++)
        {
            lanes += entries[index];
            sums[index] += entries[index];
        }

        T sum = Vector.Sum(lanes);
        for (int index = entries.Length * Vector<T>.Count; index < values.Length; index++)
        {
            sum += values[index];
            totals[index] += values[index];
        }

        return sum;
    }

    private static Span<Vector<T>> Vectors<T>(Span<T> values)
        where T : unmanaged => MemoryMarshal.Cast<T, Vector<T>>(values);

    /// <summary>Fills up the last vector with gaps.</summary>
    private static TStep RunTail<T, TStep>(TStep step, ReadOnlySpan<T> data, Span<T> fit, Span<T> other, Span<T> levels)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TStep : struct, ITensorStep<T>
    {
        int width = Vector<T>.Count;
        Span<T> values = stackalloc T[width], fits = stackalloc T[width], others = stackalloc T[width];
        values.Fill(T.NaN);
        fits.Clear();
        others.Clear();
        levels[data.Length..width].Fill(T.One);
        data.CopyTo(values);
        fit.CopyTo(fits);
        other.CopyTo(others);
        step = Run<T, TStep>(step, values, fits, others, levels);
        fits[..data.Length].CopyTo(fit);
        others[..data.Length].CopyTo(other);
        return step;
    }
}
