using System.Numerics;

namespace RpcaCore.Tests;

/// <summary>How a test lays a matrix out in memory.</summary>
public enum Storage
{
    RowMajor,
    ColumnMajor,
    Scattered,
}

/// <summary>
/// A matrix with odd strides, between elements that must stay untouched. They are NaN, so reading one spoils a result too.
/// </summary>
internal sealed class Fenced<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Margin = 19;

    private readonly T[] _memory;
    private readonly MatrixLayout _layout;

    public Fenced(int rows, int columns, Storage storage)
    {
        _layout = storage switch
        {
            Storage.RowMajor => new(rows, columns, columns + 3, 1),
            Storage.ColumnMajor => new(rows, columns, 1, rows + 5),
            _ => new(rows, columns, (2 * columns) + 1, 2),
        };
        _memory = new T[_layout.Extent + (2 * Margin)];
        Array.Fill(_memory, T.NaN);
    }

    public Fenced(double[,] entries, Storage storage)
        : this(entries.Rows(), entries.Columns(), storage) => entries.CopyTo(View);

    public MatrixView<T> View => Over(_memory);

    /// <summary>The entries, once the elements around them are seen to be untouched.</summary>
    public double[,] Entries()
    {
        T[] rest = [.. _memory];
        Dense.Of(_layout.Rows, _layout.Columns, (_, _) => double.NaN).CopyTo(Over(rest));
        Assert.True(Array.TrueForAll(rest, T.IsNaN), "Nothing outside the view was written.");
        return Dense.Of<T>(View);
    }

    private MatrixView<T> Over(T[] memory) =>
        new(memory.AsSpan(Margin), _layout.Rows, _layout.Columns, _layout.RowStride, _layout.ColumnStride);
}
