using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RpcaCore;

/// <summary>A read-only matrix over the caller's memory, in either order and with any stride. Nothing is copied.</summary>
/// <typeparam name="T">The element type.</typeparam>
public readonly ref struct ReadOnlyMatrixView<T>
    where T : unmanaged
{
    private readonly ref T _origin;

    /// <summary>Views <paramref name="data"/> as consecutive rows.</summary>
    public ReadOnlyMatrixView(ReadOnlySpan<T> data, int rows, int columns)
        : this(data, rows, columns, columns, 1)
    {
    }

    /// <summary>
    /// Views <paramref name="data"/> with strides counted in elements. Column-major data has strides 1 and <paramref name="rows"/>.
    /// </summary>
    public ReadOnlyMatrixView(ReadOnlySpan<T> data, int rows, int columns, nint rowStride, nint columnStride)
        : this(ref MemoryMarshal.GetReference(data), MatrixLayout.Checked(rows, columns, rowStride, columnStride, data.Length))
    {
    }

    /// <summary>Views native memory, which may be longer than a span can be. The caller vouches for its extent and lifetime.</summary>
    public unsafe ReadOnlyMatrixView(T* data, int rows, int columns, nint rowStride, nint columnStride)
        : this(ref *data, MatrixLayout.Checked(rows, columns, rowStride, columnStride, data is null ? 0 : nint.MaxValue / sizeof(T)))
    {
    }

    /// <summary>Views a rectangular array.</summary>
    public ReadOnlyMatrixView(T[,] data)
    {
        ArgumentNullException.ThrowIfNull(data);
        _origin = ref Unsafe.As<byte, T>(ref MemoryMarshal.GetArrayDataReference(data));
        Layout = new(data.GetLength(0), data.GetLength(1), data.GetLength(1), 1);
    }

    internal ReadOnlyMatrixView(ref T origin, MatrixLayout layout)
    {
        _origin = ref origin;
        Layout = layout;
    }

    /// <summary>The number of rows.</summary>
    public int Rows => Layout.Rows;

    /// <summary>The number of columns.</summary>
    public int Columns => Layout.Columns;

    /// <summary>The elements from one row to the next.</summary>
    public nint RowStride => Layout.RowStride;

    /// <summary>The elements from one column to the next.</summary>
    public nint ColumnStride => Layout.ColumnStride;

    /// <summary>Whether the view has no entries.</summary>
    public bool IsEmpty => Layout.IsEmpty;

    internal MatrixLayout Layout { get; }

    internal ref T Origin => ref _origin;

    /// <summary>The entry at a row and a column.</summary>
    public ref readonly T this[int row, int column] => ref Unsafe.Add(ref _origin, Layout.OffsetOf(row, column));

    /// <summary>Views a rectangular array.</summary>
    public static implicit operator ReadOnlyMatrixView<T>(T[,] data) => new(data);

    /// <summary>The same memory with rows and columns exchanged.</summary>
    public ReadOnlyMatrixView<T> Transpose() => new(ref _origin, Layout.Transposed);

    /// <summary>A rectangle of this view.</summary>
    public ReadOnlyMatrixView<T> Slice(int firstRow, int firstColumn, int rows, int columns)
    {
        MatrixLayout part = Layout.Slice(firstRow, firstColumn, rows, columns, out nint offset);
        return new(ref Unsafe.Add(ref _origin, offset), part);
    }

    /// <summary>One row as a span.</summary>
    /// <exception cref="InvalidOperationException">The entries of a row are not adjacent in memory.</exception>
    public ReadOnlySpan<T> Row(int row)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)Rows, nameof(row));
        return ColumnStride == 1 || Columns <= 1
            ? MemoryMarshal.CreateReadOnlySpan(ref Unsafe.Add(ref _origin, row * RowStride), Columns)
            : throw new InvalidOperationException("A row is a span only where the column stride is 1.");
    }
}
