using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>Products of a few rows with one vector, for fitting one sample at a time. Long operands include their padding.</summary>
internal static unsafe class RowKernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static int Lanes => Vector<T>.Count;

    /// <summary>products[k] = rows[k] . vector</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Project(Block<T> rows, ReadOnlySpan<T> vector, Span<T> products)
    {
        int width = rows.PaddedColumns, last = rows.Rows - 1;
        Debug.Assert(vector.Length >= width, "The vector is padded.");
        fixed (T* x = vector)
        {
            // Four rows at a time hide the latency of the sums; a short last group repeats its last row.
            for (int k = 0; k <= last; k += 4)
            {
                int k1 = Math.Min(k + 1, last), k2 = Math.Min(k + 2, last), k3 = Math.Min(k + 3, last);
                T* a = rows.RowPointer(k), b = rows.RowPointer(k1), c = rows.RowPointer(k2), d = rows.RowPointer(k3);
                Vector<T> sumA = default, sumB = default, sumC = default, sumD = default;
                for (nint at = 0; at < width; at += Lanes)
                {
                    Vector<T> value = Vector.Load(x + at);
                    sumA = Simd.MultiplyAdd(Vector.Load(a + at), value, sumA);
                    sumB = Simd.MultiplyAdd(Vector.Load(b + at), value, sumB);
                    sumC = Simd.MultiplyAdd(Vector.Load(c + at), value, sumC);
                    sumD = Simd.MultiplyAdd(Vector.Load(d + at), value, sumD);
                }

                (products[k], products[k1], products[k2], products[k3]) =
                    (Vector.Sum(sumA), Vector.Sum(sumB), Vector.Sum(sumC), Vector.Sum(sumD));
            }
        }
    }

    /// <summary>result = the sum of weights[k] rows[k]</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Combine(Block<T> rows, ReadOnlySpan<T> weights, Span<T> result)
    {
        int width = rows.PaddedColumns;
        Debug.Assert(result.Length >= width, "The result is padded.");
        weights = weights[..rows.Rows];
        fixed (T* y = result)
        {
            nint at = 0;
            for (; at + (4 * Lanes) <= width; at += 4 * Lanes)
            {
                Vector<T> a = default, b = default, c = default, d = default;
                T* row = rows.Pointer + at;
                foreach (T value in weights)
                {
                    var weight = new Vector<T>(value);
                    a = Simd.MultiplyAdd(Vector.Load(row), weight, a);
                    b = Simd.MultiplyAdd(Vector.Load(row + Lanes), weight, b);
                    c = Simd.MultiplyAdd(Vector.Load(row + (2 * Lanes)), weight, c);
                    d = Simd.MultiplyAdd(Vector.Load(row + (3 * Lanes)), weight, d);
                    row += rows.Stride;
                }

                a.Store(y + at);
                b.Store(y + at + Lanes);
                c.Store(y + at + (2 * Lanes));
                d.Store(y + at + (3 * Lanes));
            }

            for (; at < width; at += Lanes)
            {
                Vector<T> sum = default;
                T* row = rows.Pointer + at;
                foreach (T value in weights)
                {
                    sum = Simd.MultiplyAdd(Vector.Load(row), new Vector<T>(value), sum);
                    row += rows.Stride;
                }

                sum.Store(y + at);
            }
        }
    }

    /// <summary>result = the squared length of each column of triangle rows, for a lower triangle.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void SquaredLengths(Block<T> triangle, Block<T> rows, Span<T> result)
    {
        int width = rows.PaddedColumns, count = rows.Rows;
        Debug.Assert(result.Length >= width, "The result is padded.");
        nint stride = rows.Stride, last = width - Lanes;
        fixed (T* y = result)
        {
            // A short last group repeats its last vector.
            for (nint at = 0; at < width; at += 4 * Lanes)
            {
                nint second = Math.Min(Lanes, last - at), third = Math.Min(2 * Lanes, last - at), fourth = Math.Min(3 * Lanes, last - at);
                Vector<T> sumA = default, sumB = default, sumC = default, sumD = default;
                T* weights = triangle.Pointer;
                for (nint k = 0; k < count; k++, weights += triangle.Stride)
                {
                    Vector<T> a = default, b = default, c = default, d = default;
                    T* row = rows.Pointer + at;
                    for (nint other = 0; other <= k; other++, row += stride)
                    {
                        var weight = new Vector<T>(weights[other]);
                        a = Simd.MultiplyAdd(Vector.Load(row), weight, a);
                        b = Simd.MultiplyAdd(Vector.Load(row + second), weight, b);
                        c = Simd.MultiplyAdd(Vector.Load(row + third), weight, c);
                        d = Simd.MultiplyAdd(Vector.Load(row + fourth), weight, d);
                    }

                    (sumA, sumB) = (Simd.MultiplyAdd(a, a, sumA), Simd.MultiplyAdd(b, b, sumB));
                    (sumC, sumD) = (Simd.MultiplyAdd(c, c, sumC), Simd.MultiplyAdd(d, d, sumD));
                }

                sumA.Store(y + at);
                sumB.Store(y + at + second);
                sumC.Store(y + at + third);
                sumD.Store(y + at + fourth);
            }
        }
    }

    /// <summary>square += rows diag(weights) rows', which is symmetric before and after.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void AddWeightedGram(Block<T> rows, ReadOnlySpan<T> weights, Block<T> square)
    {
        int width = rows.PaddedColumns, last = rows.Rows - 1;
        Debug.Assert(weights.Length >= width, "The weights are padded.");
        Span<T> sums = stackalloc T[9];
        fixed (T* w = weights)
        {
            // Three rows by three, up to the diagonal; a short last group repeats its last row.
            for (int i = 0; i <= last; i += 3)
            {
                for (int j = 0; j <= i; j += 3)
                {
                    WeightedTile(rows, i, j, w, sums);
                    for (int row = i; row <= Math.Min(i + 2, last); row++)
                    {
                        for (int column = j; column <= Math.Min(j + 2, row); column++)
                        {
                            square[column, row] = square[row, column] += sums[(3 * (row - i)) + column - j];
                        }
                    }
                }
            }
        }
    }

    /// <summary>Copies the chosen rows, padding included, to the top of <paramref name="target"/>.</summary>
    public static Block<T> Gather(Block<T> source, ReadOnlySpan<int> chosen, Block<T> target)
    {
        T* to = target.Top(chosen.Length).Pointer;
        foreach (int row in chosen)
        {
            T* from = source.RowPointer(row);
            for (nint at = 0; at < source.PaddedColumns; at += Lanes)
            {
                Vector.Load(from + at).Store(to + at);
            }

            to += target.Stride;
        }

        return target.Top(chosen.Length).Strip(0, source.Columns);
    }

    /// <summary>square += weight vector vector'</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void AddOuter(Block<T> square, T weight, ReadOnlySpan<T> vector)
    {
        int width = square.PaddedColumns;
        Debug.Assert(vector.Length >= width, "The vector is padded.");
        fixed (T* x = vector)
        {
            for (nint at = 0; at < width; at += Lanes)
            {
                Vector<T> weighted = Vector.Load(x + at) * weight;
                T* row = square.Pointer + at;
                for (nint k = 0; k < square.Rows; k++, row += square.Stride)
                {
                    Simd.MultiplyAdd(weighted, new Vector<T>(x[k]), Vector.Load(row)).Store(row);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void WeightedTile(Block<T> rows, int i, int j, T* weights, Span<T> sums)
    {
        int last = rows.Rows - 1;
        T* a = rows.RowPointer(i), b = rows.RowPointer(Math.Min(i + 1, last)), c = rows.RowPointer(Math.Min(i + 2, last));
        T* x = rows.RowPointer(j), y = rows.RowPointer(Math.Min(j + 1, last)), z = rows.RowPointer(Math.Min(j + 2, last));
        Vector<T> ax = default, ay = default, az = default, bx = default, by = default, bz = default;
        Vector<T> cx = default, cy = default, cz = default;
        for (nint at = 0, width = rows.PaddedColumns; at < width; at += Lanes)
        {
            Vector<T> weight = Vector.Load(weights + at);
            Vector<T> wa = weight * Vector.Load(a + at), wb = weight * Vector.Load(b + at), wc = weight * Vector.Load(c + at);
            Vector<T> value = Vector.Load(x + at);
            (ax, bx, cx) = (Simd.MultiplyAdd(wa, value, ax), Simd.MultiplyAdd(wb, value, bx), Simd.MultiplyAdd(wc, value, cx));
            value = Vector.Load(y + at);
            (ay, by, cy) = (Simd.MultiplyAdd(wa, value, ay), Simd.MultiplyAdd(wb, value, by), Simd.MultiplyAdd(wc, value, cy));
            value = Vector.Load(z + at);
            (az, bz, cz) = (Simd.MultiplyAdd(wa, value, az), Simd.MultiplyAdd(wb, value, bz), Simd.MultiplyAdd(wc, value, cz));
        }

        (sums[0], sums[1], sums[2]) = (Vector.Sum(ax), Vector.Sum(ay), Vector.Sum(az));
        (sums[3], sums[4], sums[5]) = (Vector.Sum(bx), Vector.Sum(by), Vector.Sum(bz));
        (sums[6], sums[7], sums[8]) = (Vector.Sum(cx), Vector.Sum(cy), Vector.Sum(cz));
    }
}
