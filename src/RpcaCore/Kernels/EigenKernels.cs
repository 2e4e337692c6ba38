using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>A plane rotation.</summary>
internal readonly record struct Rotation(double Cosine, double Sine);

/// <summary>The inner loops of the tridiagonal eigensolver. The bidiagonal SVD shares those on strips.</summary>
internal static unsafe class EigenKernels
{
    /// <summary>
    /// The width of the strips that <see cref="RotateStrip"/> and <see cref="ReflectStrip"/> keep in registers, in vectors.
    /// </summary>
    public const int StripVectors = 4;

    public static int StripColumns => StripVectors * Vector<double>.Count;

    /// <summary>
    /// One pass over the first <paramref name="order"/> rows of a symmetric matrix, stored below its diagonal with zeros elsewhere:
    /// subtracts u w' + w u', then sets <paramref name="product"/> to the result times <paramref name="next"/>.
    /// Doing both at once halves the traffic, which is what limits a tridiagonal reduction.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void UpdateAndMultiply(
        Block<double> lower, int order, Buffer<double> u, Buffer<double> w, Buffer<double> next, Buffer<double> product)
    {
        nint width = Vector<double>.Count;
        double* left = u.Pointer, right = w.Pointer, x = next.Pointer, y = product.Pointer;
        product.Span.Clear();
        for (nint row = 0; row < order; row += 2)
        {
            // An odd order is rounded up; the extra row is spare, and has a zero in `next`.
            double* first = lower.Pointer + (row * lower.Stride), second = first + lower.Stride;
            Vector<double> u0 = new(-left[row]), w0 = new(-right[row]), x0 = new(x[row]), sum0 = default;
            Vector<double> u1 = new(-left[row + 1]), w1 = new(-right[row + 1]), x1 = new(x[row + 1]), sum1 = default;
            nint column = 0;
            for (; column + width <= row; column += width)
            {
                Vector<double> us = Vector.Load(left + column), ws = Vector.Load(right + column), xs = Vector.Load(x + column);
                Vector<double> a0 = Simd.MultiplyAdd(u0, ws, Simd.MultiplyAdd(w0, us, Vector.Load(first + column)));
                Vector<double> a1 = Simd.MultiplyAdd(u1, ws, Simd.MultiplyAdd(w1, us, Vector.Load(second + column)));
                a0.Store(first + column);
                a1.Store(second + column);
                sum0 = Simd.MultiplyAdd(a0, xs, sum0);
                sum1 = Simd.MultiplyAdd(a1, xs, sum1);
                Simd.MultiplyAdd(a1, x1, Simd.MultiplyAdd(a0, x0, Vector.Load(y + column))).Store(y + column);
            }

            // The vector that holds the diagonal. Its entries on the diagonal count once, those below it twice.
            Vector<double> lanes = Vector<double>.Indices, diagonal0 = new(row - column), diagonal1 = new(row + 1 - column);
            Vector<double> lastU = Vector.Load(left + column), lastW = Vector.Load(right + column), lastX = Vector.Load(x + column);
            Vector<double> b0 = Simd.MultiplyAdd(u0, lastW, Simd.MultiplyAdd(w0, lastU, Vector.Load(first + column)))
                & Vector.LessThanOrEqual<double>(lanes, diagonal0);
            Vector<double> b1 = Simd.MultiplyAdd(u1, lastW, Simd.MultiplyAdd(w1, lastU, Vector.Load(second + column)))
                & Vector.LessThanOrEqual<double>(lanes, diagonal1);
            b0.Store(first + column);
            b1.Store(second + column);
            Vector<double> own0 = new(Vector.Sum(Simd.MultiplyAdd(b0, lastX, sum0))),
                own1 = new(Vector.Sum(Simd.MultiplyAdd(b1, lastX, sum1)));
            Vector<double> from0 = Vector.ConditionalSelect(Vector.Equals<double>(lanes, diagonal0), own0, b0 * x0);
            Vector<double> from1 = Vector.ConditionalSelect(Vector.Equals<double>(lanes, diagonal1), own1, b1 * x1);
            (Vector.Load(y + column) + from0 + from1).Store(y + column);
        }
    }

    /// <summary>
    /// Applies a chain of rotations to one strip: the last of <paramref name="chain"/> to rows (first, first + 1), the one before it
    /// to the next pair, and so on. Each turns (a, b) into (cosine a + sine b, cosine b - sine a).
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void RotateStrip<T>(Block<T> strip, int firstRow, ReadOnlySpan<Rotation> chain)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint width = Vector<T>.Count, stride = strip.Stride;
        T* row = strip.RowPointer(firstRow);
        Vector<T> a0 = Vector.Load(row), a1 = Vector.Load(row + width), a2 = Vector.Load(row + (2 * width)),
            a3 = Vector.Load(row + (3 * width));
        for (int index = chain.Length - 1; index >= 0; index--, row += stride)
        {
            Vector<T> cosine = Simd.Broadcast<T>(chain[index].Cosine), sine = Simd.Broadcast<T>(chain[index].Sine), negatedSine = -sine;
            T* below = row + stride;
            Turn(row, below, ref a0, cosine, sine, negatedSine);
            Turn(row + width, below + width, ref a1, cosine, sine, negatedSine);
            Turn(row + (2 * width), below + (2 * width), ref a2, cosine, sine, negatedSine);
            Turn(row + (3 * width), below + (3 * width), ref a3, cosine, sine, negatedSine);
        }

        a0.Store(row);
        a1.Store(row + width);
        a2.Store(row + (2 * width));
        a3.Store(row + (3 * width));
    }

    /// <summary>Applies the reflection I - u u' to the first rows of one strip.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void ReflectStrip<T>(Block<T> strip, ReadOnlySpan<T> u)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint width = Vector<T>.Count, stride = strip.Stride;
        Vector<T> sum0 = default, sum1 = default, sum2 = default, sum3 = default;
        T* row = strip.Pointer;
        foreach (T entry in u)
        {
            var factor = new Vector<T>(entry);
            sum0 = Simd.MultiplyAdd(factor, Vector.Load(row), sum0);
            sum1 = Simd.MultiplyAdd(factor, Vector.Load(row + width), sum1);
            sum2 = Simd.MultiplyAdd(factor, Vector.Load(row + (2 * width)), sum2);
            sum3 = Simd.MultiplyAdd(factor, Vector.Load(row + (3 * width)), sum3);
            row += stride;
        }

        (sum0, sum1, sum2, sum3) = (-sum0, -sum1, -sum2, -sum3);
        row = strip.Pointer;
        foreach (T entry in u)
        {
            var factor = new Vector<T>(entry);
            Simd.MultiplyAdd(factor, sum0, Vector.Load(row)).Store(row);
            Simd.MultiplyAdd(factor, sum1, Vector.Load(row + width)).Store(row + width);
            Simd.MultiplyAdd(factor, sum2, Vector.Load(row + (2 * width))).Store(row + (2 * width));
            Simd.MultiplyAdd(factor, sum3, Vector.Load(row + (3 * width))).Store(row + (3 * width));
            row += stride;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Turn<T>(T* row, T* below, ref Vector<T> carried, Vector<T> cosine, Vector<T> sine, Vector<T> negatedSine)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> next = Vector.Load(below);
        Simd.MultiplyAdd(cosine, carried, sine * next).Store(row);
        carried = Simd.MultiplyAdd(negatedSine, carried, cosine * next);
    }
}
