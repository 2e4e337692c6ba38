using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>Passes over a few long rows, for a basis that changes with every sample. Long operands include their padding.</summary>
internal static unsafe class BasisKernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>gram = rows diag(weights) rows', on and below the diagonal. Some entries above it are written too.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void WeightedGram(Block<T> rows, PaddedRow<T> weights, Block<double> gram)
    {
        int last = rows.Rows - 1;

        // A tile of three by four sums fills the registers. A short last tile repeats its last row.
        for (int top = 0; top <= last; top += 3)
        {
            int middle = Math.Min(top + 1, last), bottom = Math.Min(top + 2, last);
            for (int first = 0; first <= bottom; first += 4)
            {
                Tile(rows, weights, gram, (top, middle, bottom), first);
            }
        }
    }

    /// <summary>rows[k] = rows[k] factors + gains[k] step, entry by entry.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void ScaleAndStep(Block<T> rows, PaddedRow<T> factors, ReadOnlySpan<T> gains, PaddedRow<T> step)
    {
        T* scales = factors.Pointer, moves = step.Pointer;
        for (int k = 0; k < rows.Rows; k += 2)
        {
            // An odd last row is its own partner, and gets the same values twice.
            int other = Math.Min(k + 1, rows.Rows - 1);
            T* a = rows.RowPointer(k), b = rows.RowPointer(other);
            Vector<T> gainA = new(gains[k]), gainB = new(gains[other]);
            for (nint at = 0, width = factors.Width; at < width; at += Vector<T>.Count)
            {
                Vector<T> scale = Vector.Load(scales + at), move = Vector.Load(moves + at);
                Vector<T> newA = Simd.MultiplyAdd(gainA, move, Vector.Load(a + at) * scale);
                Vector<T> newB = Simd.MultiplyAdd(gainB, move, Vector.Load(b + at) * scale);
                newA.Store(a + at);
                newB.Store(b + at);
            }
        }
    }

    /// <summary>first and second = the sums of each column's squares, under two sets of weights for the rows.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void ColumnSquares(
        Block<T> rows, ReadOnlySpan<T> firstWeights, ReadOnlySpan<T> secondWeights, PaddedRow<T> first, PaddedRow<T> second)
    {
        for (nint at = 0, width = first.Width; at < width; at += Vector<T>.Count)
        {
            Vector<T> a = default, b = default;
            T* row = rows.Pointer + at;
            for (int k = 0; k < rows.Rows; k++, row += rows.Stride)
            {
                Vector<T> value = Vector.Load(row), square = value * value;
                (a, b) = (Simd.MultiplyAdd(square, new(firstWeights[k]), a), Simd.MultiplyAdd(square, new(secondWeights[k]), b));
            }

            a.Store(first.Pointer + at);
            b.Store(second.Pointer + at);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static void Tile(Block<T> rows, PaddedRow<T> weights, Block<double> gram, (int Top, int Middle, int Bottom) left, int first)
    {
        int last = rows.Rows - 1, second = Math.Min(first + 1, last), third = Math.Min(first + 2, last), fourth = Math.Min(first + 3, last);
        T* w = weights.Pointer, a = rows.RowPointer(left.Top), b = rows.RowPointer(left.Middle), c = rows.RowPointer(left.Bottom);
        T* p = rows.RowPointer(first), q = rows.RowPointer(second), r = rows.RowPointer(third), s = rows.RowPointer(fourth);
        Vector<T> ap = default, aq = default, ar = default, az = default, bp = default, bq = default, br = default, bz = default;
        Vector<T> cp = default, cq = default, cr = default, cz = default;
        for (nint at = 0, width = weights.Width; at < width; at += Vector<T>.Count)
        {
            Vector<T> value = Vector.Load(w + at);
            Vector<T> x = value * Vector.Load(a + at), y = value * Vector.Load(b + at), z = value * Vector.Load(c + at);
            value = Vector.Load(p + at);
            (ap, bp, cp) = (Simd.MultiplyAdd(x, value, ap), Simd.MultiplyAdd(y, value, bp), Simd.MultiplyAdd(z, value, cp));
            value = Vector.Load(q + at);
            (aq, bq, cq) = (Simd.MultiplyAdd(x, value, aq), Simd.MultiplyAdd(y, value, bq), Simd.MultiplyAdd(z, value, cq));
            value = Vector.Load(r + at);
            (ar, br, cr) = (Simd.MultiplyAdd(x, value, ar), Simd.MultiplyAdd(y, value, br), Simd.MultiplyAdd(z, value, cr));
            value = Vector.Load(s + at);
            (az, bz, cz) = (Simd.MultiplyAdd(x, value, az), Simd.MultiplyAdd(y, value, bz), Simd.MultiplyAdd(z, value, cz));
        }

        double* top = gram.RowPointer(left.Top), middle = gram.RowPointer(left.Middle), bottom = gram.RowPointer(left.Bottom);
        (top[first], top[second], top[third], top[fourth]) = (Simd.Sum(ap), Simd.Sum(aq), Simd.Sum(ar), Simd.Sum(az));
        (middle[first], middle[second], middle[third], middle[fourth]) = (Simd.Sum(bp), Simd.Sum(bq), Simd.Sum(br), Simd.Sum(bz));
        (bottom[first], bottom[second], bottom[third], bottom[fourth]) = (Simd.Sum(cp), Simd.Sum(cq), Simd.Sum(cr), Simd.Sum(cz));
    }
}
