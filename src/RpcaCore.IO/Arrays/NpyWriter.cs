using System.Numerics;

namespace RpcaCore.IO.Arrays;

/// <summary>Writes NumPy's .npy files, of any primitive number type, and leaves the stream open.</summary>
public static class NpyWriter
{
    /// <summary>Writes a matrix. One whose columns are contiguous is written in Fortran order, which needs no transposing.</summary>
    public static void Write<T>(Stream stream, ReadOnlyMatrixView<T> matrix)
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(stream);
        bool isColumnMajor = matrix is { RowStride: 1, ColumnStride: > 1, Rows: > 1, Columns: > 1 };
        stream.Write(NpyHeader.Encode(ArrayHeader.Of<T>([matrix.Rows, matrix.Columns], isColumnMajor)));
        ElementWriter.WriteRows(stream, isColumnMajor ? matrix.Transpose() : matrix);
    }

    /// <summary>Writes a complex matrix that is held with twice the columns, each entry's two parts side by side.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    public static void WriteComplex<T>(Stream stream, ReadOnlyMatrixView<T> pairs)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(stream);
        WriteHeader<ComplexOf<T>>(stream, pairs.Rows, ElementWriter.ComplexColumns(pairs));
        ElementWriter.WriteRows(stream, pairs);
    }

    /// <summary>Writes an array of any shape from values whose last index changes fastest.</summary>
    public static void Write<T>(Stream stream, ReadOnlySpan<T> values, params ReadOnlySpan<int> shape)
        where T : unmanaged => Write(stream, new ReadOnlyMatrixView<T>(values, 1, values.Length), shape);

    /// <summary>Writes a matrix with one frame in each column as a stack: frames x height x width, and x 3 for colour.</summary>
    public static void WriteFrames<T>(Stream stream, ReadOnlyMatrixView<T> frames, FrameSize size)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(frames.Rows, size.Length, nameof(frames));
        Write(stream, frames.Transpose(), StackLayout.FramesFirst(size, frames.Columns).Shape);
    }

    /// <summary>
    /// Begins a file whose values the caller writes. It is 128 bytes for up to five dimensions, so it can be rewritten in place.
    /// </summary>
    internal static void WriteHeader<T>(Stream stream, params ReadOnlySpan<int> shape)
        where T : unmanaged => stream.Write(NpyHeader.Encode(ArrayHeader.Of<T>([.. shape], isColumnMajor: false)));

    /// <summary>Writes the rows of a matrix, one after another, under another shape.</summary>
    internal static void Write<T>(Stream stream, ReadOnlyMatrixView<T> rows, ReadOnlySpan<int> shape)
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(stream);
        int[] lengths = shape.ToArray();
        if (lengths.Length > ArrayHeader.MostDimensions || lengths.Any(length => length < 0)
            || new ArrayHeader(lengths, default, false, false).Count != (double)rows.Rows * rows.Columns)
        {
            throw new ArgumentException(
                $"The shape {ArrayHeader.Describe(lengths)} does not suit {(long)rows.Rows * rows.Columns} values.", nameof(shape));
        }

        WriteHeader<T>(stream, shape);
        ElementWriter.WriteRows(stream, rows);
    }
}
