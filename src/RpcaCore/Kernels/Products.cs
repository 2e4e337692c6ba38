using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>
/// Matrix products on one thread, for panels and small matrices. They work in place, without packing, which suits skinny
/// operands that fit the cache. A result must not overlap an operand, and gets the right operand's padding columns too.
/// </summary>
internal static unsafe class Products
{
    // A slab of the right operand stays in the first-level cache while the rows of the left one pass over it.
    private const int SlabBytes = 20 * 1024;
    private const int SlabDepth = 256;

    /// <summary>result = left right. <paramref name="ahead"/> is fetched into the cache meanwhile.</summary>
    public static void Multiply<T>(Block<T> left, Block<T> right, Block<T> result, Block<T> ahead = default)
        where T : unmanaged => Run<T, T, StoreStep<T>, AddStep<T>>(new(left, transposed: false), right, result, ahead);

    /// <summary>result += left right.</summary>
    public static void MultiplyAdd<T>(Block<T> left, Block<T> right, Block<T> result)
        where T : unmanaged => Run<T, T, AddStep<T>, AddStep<T>>(new(left, transposed: false), right, result);

    /// <summary>result -= left right.</summary>
    public static void MultiplySubtract<T>(Block<T> left, Block<T> right, Block<T> result)
        where T : unmanaged => Run<T, T, SubtractStep<T>, SubtractStep<T>>(new(left, transposed: false), right, result);

    /// <summary>result = left' right.</summary>
    public static void TransposedMultiply<T>(Block<T> left, Block<T> right, Block<T> result)
        where T : unmanaged => Run<T, T, StoreStep<T>, AddStep<T>>(new(left, transposed: true), right, result);

    /// <summary>result -= left' right.</summary>
    public static void TransposedMultiplySubtract<T>(Block<T> left, Block<T> right, Block<T> result)
        where T : unmanaged => Run<T, T, SubtractStep<T>, SubtractStep<T>>(new(left, transposed: true), right, result);

    /// <summary>
    /// sums += left' right, in double across slabs. The rows of <paramref name="sums"/> must span the padded width of
    /// <paramref name="right"/>.
    /// </summary>
    public static void AccumulateTransposed<T>(Block<T> left, Block<T> right, Block<double> sums, Block<T> ahead = default)
        where T : unmanaged => Run<T, double, AddInDoubleStep<T>, AddInDoubleStep<T>>(new(left, transposed: true), right, sums, ahead);

    /// <summary>sums += panel' panel, on and above the diagonal. Some entries below it are changed too, and mean nothing.</summary>
    public static void AccumulateGram<T>(Block<T> panel, Block<double> sums, Block<T> ahead = default)
        where T : unmanaged =>
            Run<T, double, AddInDoubleStep<T>, AddInDoubleStep<T>>(new(panel, transposed: true), panel, sums, ahead, upper: true);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Run<T, TResult, TFirst, TLater>(
        Left<T> left, Block<T> right, Block<TResult> result, Block<T> ahead = default, bool upper = false)
        where T : unmanaged
        where TResult : unmanaged
        where TFirst : ITileStep<T>
        where TLater : ITileStep<T>
    {
        Debug.Assert(left.Depth == right.Rows && left.Rows == result.Rows && right.PaddedColumns <= result.Stride, "The shapes agree.");
        int vectors = right.PaddedColumns / Vector<T>.Count;
        if (left.Depth == 0 || left.Rows == 0 || vectors == 0)
        {
            if (typeof(TFirst) == typeof(StoreStep<T>))
            {
                result.Clear();
            }

            return;
        }

        TileRow operands = default;
        operands.LeftRowStep = left.RowStep;
        operands.LeftDepthStep = left.DepthStep;
        operands.RightStep = right.Stride * sizeof(T);
        operands.ResultStep = result.Stride * sizeof(TResult);
        operands.Ahead = ahead.Rows > 0 ? (byte*)ahead.Pointer : (byte*)right.Pointer;
        if (ahead.Rows > 0)
        {
            long steps = (long)CeilingOf(left.Rows, MicroKernel<T>.Rows) * CeilingOf(vectors, 2) * left.Depth / (upper ? 2 : 1);
            operands.AheadStep = (nint)Math.Min(64, (ahead.Rows * ahead.Stride * sizeof(T) / (steps + 1)) + 1);
        }

        int slabDepth = CeilingOf(left.Depth, CeilingOf(left.Depth, SlabDepth));
        int slabVectors = Math.Max(2, (SlabBytes / (slabDepth * sizeof(Vector<T>))) & ~1);
        for (int depth = 0; depth < left.Depth; depth += slabDepth)
        {
            operands.Depth = Math.Min(slabDepth, left.Depth - depth);
            for (int vector = 0; vector < vectors; vector += slabVectors)
            {
                int end = Math.Min(vector + slabVectors, vectors);
                int rows = upper ? Math.Min(left.Rows, end * Vector<T>.Count) : left.Rows;
                for (int row = 0, height; row < rows; row += height)
                {
                    height = TileHeight(rows - row);
                    int first = upper ? Math.Max(vector, row / Vector<T>.Count) : vector;
                    operands.Left = left.Origin + (row * left.RowStep) + (depth * left.DepthStep);
                    operands.Right = (byte*)right.Pointer + (depth * operands.RightStep) + (first * sizeof(Vector<T>));
                    operands.Result = (byte*)result.Pointer + (row * operands.ResultStep) + (first * TFirst.Bytes);
                    if (depth == 0)
                    {
                        MicroKernel<T>.Run<TFirst>(ref operands, height, end - first);
                    }
                    else
                    {
                        MicroKernel<T>.Run<TLater>(ref operands, height, end - first);
                    }
                }
            }
        }
    }

    /// <summary>Shares the last rows between two tiles, because one of fewer than four rows waits on the latency of its sums.</summary>
    private static int TileHeight(int remaining) => remaining switch
    {
        <= 6 => remaining,
        <= 9 or 13 or 14 => 4 + ((remaining - 8) / 5),
        _ => 6,
    };

    private static int CeilingOf(int dividend, int divisor) => ((dividend - 1) / divisor) + 1;

    private readonly struct Left<T>(Block<T> block, bool transposed)
        where T : unmanaged
    {
        public byte* Origin { get; } = (byte*)block.Pointer;

        public int Rows { get; } = transposed ? block.Columns : block.Rows;

        public int Depth { get; } = transposed ? block.Rows : block.Columns;

        public nint RowStep { get; } = (transposed ? 1 : block.Stride) * sizeof(T);

        public nint DepthStep { get; } = (transposed ? block.Stride : 1) * sizeof(T);
    }
}
