using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Matrices;

/// <summary>
/// The kernels' matrix: row-major native memory whose rows are padded with zeros to whole vectors.
/// Kernels read and write the padding, so they need no tail loops, and they leave it zero.
/// </summary>
internal readonly unsafe struct Block<T>(T* pointer, int rows, int columns, nint stride)
    where T : unmanaged
{
    public T* Pointer { get; } = pointer;

    public int Rows { get; } = rows;

    public int Columns { get; } = columns;

    /// <summary>The elements from one row to the next.</summary>
    public nint Stride { get; } = stride;

    /// <summary>The columns and their padding.</summary>
    public int PaddedColumns => Padded(Columns);

    public MatrixView<T> View => new(ref *Pointer, new(Rows, Columns, Stride, 1));

    /// <summary>All the memory from the first entry to the last row's padding, with whatever lies between the rows.</summary>
    public Span<T> Extent => new(Pointer, Rows > 0 ? checked((int)((Rows - 1) * Stride) + PaddedColumns) : 0);

    /// <summary>Whether the rows follow one another, and are short enough that a call for each would show.</summary>
    private bool IsCompact => Stride == PaddedColumns && Rows * Stride < 1 << 20;

    public ref T this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Debug.Assert((uint)row < (uint)Rows && (uint)column < (uint)PaddedColumns, "The entry is inside the block.");
            return ref Pointer[(row * Stride) + column];
        }
    }

    public static int Padded(int columns) => (columns + Vector<T>.Count - 1) & -Vector<T>.Count;

    /// <summary>The padded width, kept off multiples of 512 bytes, which would map a column onto a few cache sets.</summary>
    public static int StrideFor(int columns)
    {
        int padded = Padded(columns);
        return padded > 0 && (long)padded * sizeof(T) % 512 == 0 ? padded + (64 / sizeof(T)) : padded;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Row(int row) => new(RowPointer(row), Columns);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> PaddedRow(int row) => new(RowPointer(row), PaddedColumns);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* RowPointer(int row)
    {
        Debug.Assert((uint)row < (uint)Rows, "The row is inside the block.");
        return Pointer + (row * Stride);
    }

    /// <summary>The first row.</summary>
    public Buffer<T> AsBuffer() => new(Pointer, Columns);

    /// <summary>A band of rows.</summary>
    public Block<T> Band(int firstRow, int rows)
    {
        Debug.Assert(firstRow >= 0 && rows >= 0 && firstRow + rows <= Rows, "The band is inside the block.");
        return new(Pointer + (firstRow * Stride), rows, Columns, Stride);
    }

    /// <summary>The first rows.</summary>
    public Block<T> Top(int rows) => Band(0, rows);

    /// <summary>A range of columns. It starts on a whole vector; what follows it in the row serves as its padding.</summary>
    public Block<T> Strip(int firstColumn, int columns)
    {
        Debug.Assert(firstColumn % Vector<T>.Count == 0 && firstColumn + columns <= PaddedColumns, "The strip is aligned and inside.");
        return new(Pointer + firstColumn, Rows, columns, Stride);
    }

    /// <summary>The same memory as a compact block of another shape. Its contents, padding included, are then undefined.</summary>
    public Block<T> Reshape(int rows, int columns)
    {
        int stride = StrideFor(columns);
        if ((nint)rows * stride > Rows * Stride)
        {
            stride = Padded(columns);
        }

        return (nint)rows * stride <= Rows * Stride
            ? new(Pointer, rows, columns, stride)
            : throw new UnreachableException("A workspace is too small for the shape asked of it.");
    }

    public void Clear()
    {
        if (IsCompact)
        {
            Extent.Clear();
            return;
        }

        for (int row = 0; row < Rows; row++)
        {
            PaddedRow(row).Clear();
        }
    }

    public void ClearPadding()
    {
        for (int row = 0; row < Rows && PaddedColumns > Columns; row++)
        {
            PaddedRow(row)[Columns..].Clear();
        }
    }

    public void CopyTo(Block<T> destination)
    {
        Debug.Assert(destination.Rows == Rows && destination.Columns == Columns, "The shapes agree.");
        if (IsCompact && destination.IsCompact)
        {
            Extent.CopyTo(destination.Extent);
            return;
        }

        for (int row = 0; row < Rows; row++)
        {
            PaddedRow(row).CopyTo(destination.PaddedRow(row));
        }
    }
}
