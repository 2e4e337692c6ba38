using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>Products with a vector that use each row twice while it is in the first-level cache. A vector is a block of one row.</summary>
internal static unsafe class TwoSidedKernels
{
    /// <summary>The rows taken at a time.</summary>
    public const int Group = 4;

    /// <summary>sums += panel' (panel vector).</summary>
    /// <returns>The squared length of panel vector.</returns>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static double AccumulateNormal<T>(Block<T> panel, Block<T> vectorRow, Block<T> sumsRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint width = panel.PaddedColumns;
        T* vector = vectorRow.Pointer, sums = sumsRow.Pointer;
        T square = T.Zero;
        for (int first = 0; first < panel.Rows;)
        {
            // A row left over at the end stands in for a whole group, and counts once.
            bool whole = first + Group <= panel.Rows;
            nint stride = whole ? panel.Stride : 0;
            T* row0 = panel.Pointer + (first * panel.Stride), row1 = row0 + stride, row2 = row1 + stride, row3 = row2 + stride;
            Dots(row0, stride, vector, width, out T dot0, out T dot1, out T dot2, out T dot3);
            if (!whole)
            {
                dot1 = dot2 = dot3 = T.Zero;
            }

            square += (dot0 * dot0) + (dot1 * dot1) + ((dot2 * dot2) + (dot3 * dot3));
            Vector<T> weight0 = new(dot0), weight1 = new(dot1), weight2 = new(dot2), weight3 = new(dot3);
            for (nint column = 0; column < width; column += Vector<T>.Count)
            {
                Vector<T> sum = Simd.MultiplyAdd(weight0, Vector.Load(row0 + column), Vector.Load(sums + column));
                sum = Simd.MultiplyAdd(weight1, Vector.Load(row1 + column), sum);
                sum = Simd.MultiplyAdd(weight2, Vector.Load(row2 + column), sum);
                Simd.MultiplyAdd(weight3, Vector.Load(row3 + column), sum).Store(sums + column);
            }

            first += whole ? Group : 1;
        }

        return double.CreateTruncating(square);
    }

    /// <summary>
    /// The whole of one step of a bidiagonal reduction in one pass. It finishes a reflection from the left, rows -= u y', applies
    /// I - v v' from the right, and prepares the next one from the left: c, the new leading column, and z += rows' c.
    /// The rows are taken in whole groups, so zero rows must follow the last.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void ReflectBothSides<T>(Block<T> rows, in ReductionStep<T> step, int firstRow, Block<T> zRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint width = rows.PaddedColumns, stride = rows.Stride;
        T* u = step.U + firstRow, c = step.C + firstRow, z = zRow.Pointer;
        for (nint first = 0; first < rows.Rows; first += Group)
        {
            T* row = rows.Pointer + (first * stride);
            Dots(row, stride, step.V, width, out T dot0, out T dot1, out T dot2, out T dot3);
            ReflectPair(row, row + stride, width, step, u + first, c + first, z, dot0, dot1);
            ReflectPair(row + (2 * stride), row + (3 * stride), width, step, u + first + 2, c + first + 2, z, dot2, dot3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ReflectPair<T>(T* row0, T* row1, nint width, in ReductionStep<T> step, T* u, T* c, T* z, T dot0, T dot1)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T* y = step.Y, v = step.V;
        T x0 = dot0 - (u[0] * step.YDotV), x1 = dot1 - (u[1] * step.YDotV);
        T lead0 = row0[step.Lead] - (u[0] * y[step.Lead]) - (x0 * v[step.Lead]);
        T lead1 = row1[step.Lead] - (u[1] * y[step.Lead]) - (x1 * v[step.Lead]);
        Vector<T> alongY0 = new(-u[0]), alongV0 = new(-x0), weight0 = new(lead0);
        Vector<T> alongY1 = new(-u[1]), alongV1 = new(-x1), weight1 = new(lead1);
        c[0] = lead0;
        c[1] = lead1;
        for (nint column = 0; column < width; column += Vector<T>.Count)
        {
            Vector<T> ys = Vector.Load(y + column), vs = Vector.Load(v + column);
            Vector<T> new0 = Simd.MultiplyAdd(alongV0, vs, Simd.MultiplyAdd(alongY0, ys, Vector.Load(row0 + column)));
            Vector<T> new1 = Simd.MultiplyAdd(alongV1, vs, Simd.MultiplyAdd(alongY1, ys, Vector.Load(row1 + column)));
            new0.Store(row0 + column);
            new1.Store(row1 + column);
            Simd.MultiplyAdd(weight1, new1, Simd.MultiplyAdd(weight0, new0, Vector.Load(z + column))).Store(z + column);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Dots<T>(T* row0, nint stride, T* vector, nint width, out T dot0, out T dot1, out T dot2, out T dot3)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T* row1 = row0 + stride, row2 = row1 + stride, row3 = row2 + stride;
        Vector<T> sum0 = default, sum1 = default, sum2 = default, sum3 = default;
        for (nint column = 0; column < width; column += Vector<T>.Count)
        {
            Vector<T> entries = Vector.Load(vector + column);
            sum0 = Simd.MultiplyAdd(entries, Vector.Load(row0 + column), sum0);
            sum1 = Simd.MultiplyAdd(entries, Vector.Load(row1 + column), sum1);
            sum2 = Simd.MultiplyAdd(entries, Vector.Load(row2 + column), sum2);
            sum3 = Simd.MultiplyAdd(entries, Vector.Load(row3 + column), sum3);
        }

        (dot0, dot1, dot2, dot3) = (Vector.Sum(sum0), Vector.Sum(sum1), Vector.Sum(sum2), Vector.Sum(sum3));
    }
}

/// <summary>
/// The operands of <see cref="TwoSidedKernels.ReflectBothSides"/>. U and C have an entry for each row, Y and V for each column.
/// </summary>
internal readonly unsafe struct ReductionStep<T>(Block<T> u, Block<T> c, Block<T> y, Block<T> v, int lead)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public T* U { get; } = u.Pointer;

    public T* C { get; } = c.Pointer;

    public T* Y { get; } = y.Pointer;

    public T* V { get; } = v.Pointer;

    public T YDotV { get; } = VectorOps.Dot<T>(y.PaddedRow(0), v.PaddedRow(0));

    /// <summary>The column that becomes C.</summary>
    public nint Lead { get; } = lead;
}
