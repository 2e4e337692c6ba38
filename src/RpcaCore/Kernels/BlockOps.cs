using System.Numerics;

namespace RpcaCore.Kernels;

/// <summary>Small operations on whole blocks.</summary>
internal static unsafe class BlockOps
{
    /// <summary>target = factor source, with the padding zeroed.</summary>
    public static void Load<T>(ReadOnlyMatrixView<T> source, T factor, Block<T> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Packing.Pack(source, target);
        Scale(target, factor);
    }

    /// <summary>block *= factor.</summary>
    public static void Scale<T>(Block<T> block, T factor)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < block.Rows && factor != T.One; row++)
        {
            VectorOps.Scale(block.PaddedRow(row), factor, block.PaddedRow(row));
        }
    }

    /// <summary>target += source.</summary>
    public static void Add<T>(Block<T> source, Block<T> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < target.Rows; row++)
        {
            VectorOps.AddScaled(target.PaddedRow(row), T.One, source.PaddedRow(row));
        }
    }

    /// <summary>The top left corner.</summary>
    public static Block<T> Corner<T>(this Block<T> block, int rows, int columns)
        where T : unmanaged => block.Top(rows).Strip(0, columns);

    /// <summary>The rows from one on.</summary>
    public static Block<T> Below<T>(this Block<T> block, int firstRow)
        where T : unmanaged => block.Band(firstRow, block.Rows - firstRow);

    /// <summary>The same memory with the last row first.</summary>
    public static Block<T> UpsideDown<T>(this Block<T> block)
        where T : unmanaged => new(block.Pointer + ((block.Rows - 1) * block.Stride), block.Rows, block.Columns, -block.Stride);
}
