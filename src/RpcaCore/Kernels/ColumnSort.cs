using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>Sorts all columns of a small block at once, by Batcher's network, in which nothing branches on the data.</summary>
internal static unsafe class ColumnSort
{
    /// <summary>Puts each column in rising order. No entry may be NaN.</summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Run(Block<double> block)
    {
        (int rows, nint width) = (block.Rows, block.PaddedColumns);
        int top = (int)BitOperations.RoundUpToPowerOf2((uint)rows) / 2;
        for (int bit = top; bit > 0; bit /= 2)
        {
            for (int distance = bit, next = top, wanted = 0; distance > 0; (distance, next, wanted) = (next - bit, next / 2, bit))
            {
                for (int row = wanted; row + distance < rows; row += ((row + 1) & bit) == wanted ? 1 : bit + 1)
                {
                    double* low = block.RowPointer(row), high = block.RowPointer(row + distance);
                    for (nint column = 0; column < width; column += Vector<double>.Count)
                    {
                        Vector<double> first = Vector.Load(low + column), second = Vector.Load(high + column);
                        Vector.MinNative(first, second).Store(low + column);
                        Vector.MaxNative(first, second).Store(high + column);
                    }
                }
            }
        }
    }
}
