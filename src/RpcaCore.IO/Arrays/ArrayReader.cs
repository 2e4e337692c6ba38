using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance.Buffers;

namespace RpcaCore.IO.Arrays;

/// <summary>Reads one array of real numbers from a NumPy .npy file or a MAT file of version 5, known by its content.</summary>
/// <remarks>Opening reads only the header, so the shape and type can be seen before any memory is taken.</remarks>
public sealed class ArrayReader : IDisposable
{
    private const int BufferBytes = 128 << 10;
    private const int MostBytesAtOnce = 1 << 30;

    private readonly Stream _file;
    private readonly Stream _data;
    private readonly ArrayHeader _header;
    private long _read;

    /// <summary>Takes over a stream that can seek.</summary>
    internal ArrayReader(Stream file, string name, string? variable = null)
    {
        (_file, Name) = (file, name);
        try
        {
            (_header, _data) = ArraySignature.IsNpy(file, name) ? (NpyHeader.Read(file, name), file) : MatFile.Open(file, name, variable);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>The dimensions in the file.</summary>
    public IReadOnlyList<int> Shape => _header.Shape;

    /// <summary>The type of the entries in the file.</summary>
    public ElementType ElementType => _header.Type;

    /// <summary>The MAT variable that is read; null for a .npy file.</summary>
    public string? Variable => _header.Variable;

    /// <summary>Whether the array has more than two dimensions, and so is a stack of frames.</summary>
    public bool IsStack => Shape.Count > 2;

    internal string Name { get; }

    internal bool IsColumnMajor => _header.IsColumnMajor;

    /// <summary>The rows and columns of an array that is not a stack.</summary>
    internal (int Rows, int Columns) MatrixSize => (Shape.Count > 0 ? Shape[0] : 1, Shape.Count > 1 ? Shape[1] : 1);

    /// <summary>Opens a file and reads its header.</summary>
    /// <param name="path">The file.</param>
    /// <param name="variable">
    /// The MAT variable to read. It may be left out where only one could be meant, and a .npy file ignores it.
    /// </param>
    /// <exception cref="DataFormatException">The file is damaged, or holds no such array.</exception>
    public static ArrayReader Open(string path, string? variable = null) => new(InputFile.Open(path), path, variable);

    /// <summary>Reads the whole array, once, and converts it to <typeparamref name="T"/>.</summary>
    /// <exception cref="DataFormatException">The file is damaged, or the array does not fit in memory.</exception>
    public NumericArray<T> Read<T>()
        where T : unmanaged, INumberBase<T>
    {
        if (_read > 0)
        {
            throw new InvalidOperationException("The array has been read already.");
        }

        if (IsStack)
        {
            return new StackReader(this).ReadAll<T>();
        }

        return ReadInFileOrder<T>(MatrixSize.Rows, MatrixSize.Columns);
    }

    /// <summary>Closes the file.</summary>
    public void Dispose()
    {
        _data.Dispose();
        _file.Dispose();
    }

    internal NumericArray<T> Allocate<T>(int rows, int columns, bool isColumnMajor)
        where T : unmanaged
    {
        SizeLimits.RequireMemory(Name, _header.Count * Unsafe.SizeOf<T>(), $"a {ArrayHeader.Describe(Shape)} array");
        return new(rows, columns, isColumnMajor, Shape);
    }

    internal NumericArray<T> ReadInFileOrder<T>(int rows, int columns)
        where T : unmanaged, INumberBase<T>
    {
        NumericArray<T> array = Allocate<T>(rows, columns, IsColumnMajor);
        try
        {
            long count = (long)rows * columns, most = MostBytesAtOnce / Unsafe.SizeOf<T>();
            for (long start = 0; start < count; start += most)
            {
                ReadNext(
                    MemoryMarshal.CreateSpan(ref Unsafe.Add(ref array.Storage[0, 0], (nint)start), (int)Math.Min(most, count - start)));
            }

            return array;
        }
        catch
        {
            array.Dispose();
            throw;
        }
    }

    /// <summary>Reads the next entries in the file's order.</summary>
    internal void ReadNext<T>(Span<T> values)
        where T : unmanaged, INumberBase<T>
    {
        int size = _header.StoredType.Size();
        bool isDirect = _header.StoredType == Elements.Of<T>();
        using var buffer = SpanOwner<byte>.Allocate(isDirect ? 0 : BufferBytes);
        for (int most = (isDirect ? MostBytesAtOnce : BufferBytes) / size; !values.IsEmpty;)
        {
            Span<T> part = values[..Math.Min(most, values.Length)];
            Span<byte> bytes = isDirect ? MemoryMarshal.AsBytes(part) : buffer.Span[..(part.Length * size)];
            InputFile.Fill(_data, bytes, Name);
            Elements.SwapBytes(bytes, _header.IsBigEndian ? size : 1);
            if (!isDirect)
            {
                Elements.Convert(bytes, _header.StoredType, part);
            }

            _read += part.Length;
            values = values[part.Length..];
        }

        if (_read == _header.Count)
        {
            (_data as MatInflater)?.RequireEnd();
        }
    }
}
