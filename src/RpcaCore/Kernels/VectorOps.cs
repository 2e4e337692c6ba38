using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RpcaCore.Kernels;

/// <summary>
/// Operations on spans of any length. Lengths must agree; a destination may be a source, but must not partly overlap one.
/// </summary>
internal static class VectorOps
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static T Dot<T>(ReadOnlySpan<T> first, ReadOnlySpan<T> second)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Debug.Assert(first.Length == second.Length, "The lengths agree.");
        ref T x = ref MemoryMarshal.GetReference(first);
        ref T y = ref MemoryMarshal.GetReference(second);
        nuint width = (nuint)Vector<T>.Count, length = (nuint)first.Length, index = 0;
        Vector<T> sum0 = default, sum1 = default, sum2 = default, sum3 = default;
        for (; index + (4 * width) <= length; index += 4 * width)
        {
            sum0 = Simd.MultiplyAdd(Vector.LoadUnsafe(ref x, index), Vector.LoadUnsafe(ref y, index), sum0);
            sum1 = Simd.MultiplyAdd(Vector.LoadUnsafe(ref x, index + width), Vector.LoadUnsafe(ref y, index + width), sum1);
            sum2 = Simd.MultiplyAdd(Vector.LoadUnsafe(ref x, index + (2 * width)), Vector.LoadUnsafe(ref y, index + (2 * width)), sum2);
            sum3 = Simd.MultiplyAdd(Vector.LoadUnsafe(ref x, index + (3 * width)), Vector.LoadUnsafe(ref y, index + (3 * width)), sum3);
        }

        for (; index + width <= length; index += width)
        {
            sum0 = Simd.MultiplyAdd(Vector.LoadUnsafe(ref x, index), Vector.LoadUnsafe(ref y, index), sum0);
        }

        T sum = Vector.Sum(sum0 + sum1 + (sum2 + sum3));
        for (; index < length; index++)
        {
            sum += Unsafe.Add(ref x, index) * Unsafe.Add(ref y, index);
        }

        return sum;
    }

    /// <summary>The sum of a few values, in their order.</summary>
    public static double Sum(ReadOnlySpan<double> values)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += value;
        }

        return sum;
    }

    /// <summary>target += factor source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled<T>(Span<T> target, T factor, ReadOnlySpan<T> source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Debug.Assert(target.Length == source.Length, "The lengths agree.");
        ref T x = ref MemoryMarshal.GetReference(source);
        ref T y = ref MemoryMarshal.GetReference(target);
        nuint width = (nuint)Vector<T>.Count, length = (nuint)source.Length, index = 0;
        var factors = new Vector<T>(factor);
        for (; index + width <= length; index += width)
        {
            Simd.MultiplyAdd(factors, Vector.LoadUnsafe(ref x, index), Vector.LoadUnsafe(ref y, index)).StoreUnsafe(ref y, index);
        }

        for (; index < length; index++)
        {
            Unsafe.Add(ref y, index) += factor * Unsafe.Add(ref x, index);
        }
    }

    /// <summary>target = factor source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scale<T>(ReadOnlySpan<T> source, T factor, Span<T> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Debug.Assert(target.Length == source.Length, "The lengths agree.");
        ref T x = ref MemoryMarshal.GetReference(source);
        ref T y = ref MemoryMarshal.GetReference(target);
        nuint width = (nuint)Vector<T>.Count, length = (nuint)source.Length, index = 0;
        var factors = new Vector<T>(factor);
        for (; index + width <= length; index += width)
        {
            (factors * Vector.LoadUnsafe(ref x, index)).StoreUnsafe(ref y, index);
        }

        for (; index < length; index++)
        {
            Unsafe.Add(ref y, index) = factor * Unsafe.Add(ref x, index);
        }
    }

    /// <summary>target = first second, entry by entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply<T>(ReadOnlySpan<T> first, ReadOnlySpan<T> second, Span<T> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int index = 0;
        for (; index + Vector<T>.Count <= target.Length; index += Vector<T>.Count)
        {
            (new Vector<T>(first[index..]) * new Vector<T>(second[index..])).CopyTo(target[index..]);
        }

        for (; index < target.Length; index++)
        {
            target[index] = first[index] * second[index];
        }
    }

    /// <summary>(first, second) = (cosine first - sine second, sine first + cosine second).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Rotate<T>(Span<T> first, Span<T> second, T cosine, T sine)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Debug.Assert(first.Length == second.Length, "The lengths agree.");
        ref T x = ref MemoryMarshal.GetReference(first);
        ref T y = ref MemoryMarshal.GetReference(second);
        nuint width = (nuint)Vector<T>.Count, length = (nuint)first.Length, index = 0;
        Vector<T> cosines = new(cosine), sines = new(sine), negatedSines = -sines;
        for (; index + width <= length; index += width)
        {
            Vector<T> a = Vector.LoadUnsafe(ref x, index), b = Vector.LoadUnsafe(ref y, index);
            Simd.MultiplyAdd(negatedSines, b, cosines * a).StoreUnsafe(ref x, index);
            Simd.MultiplyAdd(sines, a, cosines * b).StoreUnsafe(ref y, index);
        }

        for (; index < length; index++)
        {
            T a = Unsafe.Add(ref x, index), b = Unsafe.Add(ref y, index);
            Unsafe.Add(ref x, index) = (cosine * a) - (sine * b);
            Unsafe.Add(ref y, index) = (sine * a) + (cosine * b);
        }
    }

    /// <summary>target = factor source, from one precision to another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Convert<TSource, TTarget>(ReadOnlySpan<TSource> source, double factor, Span<TTarget> target)
        where TSource : unmanaged, IFloatingPointIeee754<TSource>
        where TTarget : unmanaged, IFloatingPointIeee754<TTarget>
    {
        if (typeof(TSource) == typeof(TTarget))
        {
            Scale(MemoryMarshal.Cast<TSource, TTarget>(source), TTarget.CreateTruncating(factor), target);
            return;
        }

        int index = 0, half = Vector<double>.Count;
        for (; index + (2 * half) <= source.Length; index += 2 * half)
        {
            if (typeof(TSource) == typeof(double))
            {
                ReadOnlySpan<double> wide = MemoryMarshal.Cast<TSource, double>(source[index..]);
                Vector.Narrow(new Vector<double>(wide) * factor, new Vector<double>(wide[half..]) * factor).As<float, TTarget>()
                    .CopyTo(target[index..]);
            }
            else
            {
                Vector.Widen(new Vector<TSource>(source[index..]).As<TSource, float>(), out Vector<double> low, out Vector<double> high);
                (low * factor).As<double, TTarget>().CopyTo(target[index..]);
                (high * factor).As<double, TTarget>().CopyTo(target[(index + half)..]);
            }
        }

        for (; index < source.Length; index++)
        {
            target[index] = TTarget.CreateTruncating(double.CreateTruncating(source[index]) * factor);
        }
    }
}
