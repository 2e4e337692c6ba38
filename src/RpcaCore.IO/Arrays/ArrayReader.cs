using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance.Buffers;
using Microsoft.Win32.SafeHandles;

namespace RpcaCore.IO.Arrays;

/// <summary>
/// Reads one array of numbers from a NumPy .npy or .npz file or a MAT file of version 5, known by its content and gzipped or not.
/// </summary>
/// <remarks>Opening reads only the header, so the shape and type can be seen before any memory is taken.</remarks>
public sealed class ArrayReader : IDisposable
{
    private const int MostEntriesAtOnce = 1 << 26;

    private readonly IDisposable? _file;
    private readonly Stream _data;
    private readonly long _offset;
    private StackLayout? _layout;
    private long _read;

    /// <summary>Takes over a stream that can seek.</summary>
    internal ArrayReader(Stream file, string name, string? variable = null, Index? frameAxis = null, Hdf5Opener? openHdf5 = null)
    {
        (_file, Name) = (file, name);
        try
        {
            (Header, _data) = ArraySignature.Of(file, name) switch
            {
                ArrayFormat.Npy => (NpyHeader.Read(file, file.Length, name), file),
                ArrayFormat.Npz => NpzFile.Open(file, name, variable),
                ArrayFormat.Mat => MatFile.Open(file, name, variable),
                _ => openHdf5?.Invoke(file, name, variable) ?? throw new DataFormatException(name, null,
                    "HDF5 and MAT 7.3 are read by ArrayContainers.Open, in the package RpcaCore.IO.Containers."),
            };
            (Header, _offset) = (Header with { FrameAxis = frameAxis }, _data is FileStream ? _data.Position : 0);
            _layout = frameAxis is null ? null : StackLayout.Of(Header, name);
        }
        catch
        {
            _data?.Dispose();
            file.Dispose();
            throw;
        }
    }

    /// <summary>Takes over a stream that stands at an array's first value.</summary>
    internal ArrayReader(ArrayHeader header, Stream data, string name) => (Header, _data, Name) = (header, data, name);

    /// <summary>Gives the header of the array that is wanted, and a stream at its first value.</summary>
    internal delegate (ArrayHeader Header, Stream Data) Hdf5Opener(Stream file, string name, string? variable);

    /// <summary>
    /// The dimensions in the file. Unless an axis was chosen, those of a stack in HDF5 have time first, and lack spare ones of length 1.
    /// </summary>
    public IReadOnlyList<int> Shape => Header.Shape;

    /// <summary>The type of the entries in the file, or of their two parts if they are complex.</summary>
    public ElementType ElementType => Header.Type;

    /// <summary>Whether the entries are complex, and so are read by <see cref="ReadComplex{T}"/>.</summary>
    public bool IsComplex => Header.IsComplex;

    /// <summary>The name of the array that is read; null for a .npy file.</summary>
    public string? Variable => Header.Variable;

    /// <summary>Whether the array has more than two dimensions, and so is a stack of frames.</summary>
    public bool IsStack => Shape.Count > 2;

    internal string Name { get; }

    internal ArrayHeader Header { get; }

    /// <summary>Where a copy is kept that is too large for memory; by default the system's temporary folder.</summary>
    internal string? ScratchFolder { get; init; }

    /// <summary>Whether the stream goes on after the array, so that its end is not to be checked.</summary>
    internal bool IsFollowedByMore { get; set; }

    /// <summary>Where a stack's frames lie.</summary>
    /// <exception cref="DataFormatException">The array is no stack.</exception>
    internal StackLayout Layout => _layout ??= StackLayout.Of(Header, Name);

    /// <summary>The rows and columns of the matrix. A vector is one column, and a stack has one frame in each column.</summary>
    internal (int Rows, int Columns) MatrixSize => IsStack
        ? (Layout.Size.Length, Layout.Count)
        : (Shape.Count > 0 ? Shape[0] : 1, Shape.Count > 1 ? Shape[1] : 1);

    /// <summary>Whether the matrix's columns are contiguous, in the file or, for a stack, once it is read.</summary>
    internal bool IsColumnMajor => Header.IsColumnMajor || (IsStack && !HasFramesLast);

    /// <summary>Whether any part of the matrix can be read straight from the file, by <see cref="InPlace{T}"/>.</summary>
    internal bool IsAddressable => _data is FileStream && IsPlainMatrix;

    /// <summary>Whether reading may put the entries in order in a scratch file first.</summary>
    internal bool MayBeReordered => Header.HasChunksAcrossRows || (IsStack && Header.IsColumnMajor && !Layout.IsFrameByFrame(true));

    private bool HasFramesLast => Layout.Axis == Shape.Count - 1;

    /// <summary>Whether the entries are the matrix's, row by row or column by column.</summary>
    private bool IsPlainMatrix => !IsStack || (!Header.IsColumnMajor && (Layout.Axis == 0 || HasFramesLast));

    /// <summary>Opens a file and reads its header.</summary>
    /// <param name="path">The file.</param>
    /// <param name="variable">
    /// The name of the array to read. It may be left out where only one could be meant, and a .npy file ignores it.
    /// </param>
    /// <exception cref="DataFormatException">The file is damaged, or holds no such array.</exception>
    public static ArrayReader Open(string path, string? variable = null) => new(Gzip.OpenSeekable(path), path, variable);

    /// <summary>Opens a stack whose frames lie along any axis. The other axes, in their order, make up a frame.</summary>
    /// <param name="path">The file.</param>
    /// <param name="frameAxis">The axis that counts the frames: 0 for the first, and <c>^1</c> for the last.</param>
    /// <param name="variable">The name of the array to read, where the file has several.</param>
    /// <exception cref="DataFormatException">The file is damaged, or holds no such array, or the array has no such axis.</exception>
    public static ArrayReader OpenStack(string path, Index frameAxis, string? variable = null) =>
        new(Gzip.OpenSeekable(path), path, variable, frameAxis);

    /// <summary>Reads the whole array, once, and converts it to <typeparamref name="T"/>.</summary>
    /// <exception cref="DataFormatException">The file is damaged, or the array is complex or does not fit in memory.</exception>
    public NumericArray<T> Read<T>()
        where T : unmanaged, INumberBase<T>
    {
        RequireReal();
        NumericArray<T> array = Allocate<T>(MatrixSize.Columns, IsColumnMajor);
        return Filled(array, () => ReadInto(array, Elements.Convert));
    }

    /// <summary>
    /// Reads a whole complex array, once, as the solver takes it: with twice the columns, and the real and imaginary parts of each
    /// entry side by side.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <exception cref="DataFormatException">The file is damaged, or the array is real or does not fit in memory.</exception>
    public NumericArray<T> ReadComplex<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!IsComplex || MatrixSize.Columns > int.MaxValue / 2)
        {
            throw new DataFormatException(Name, null, IsComplex ? "the array has too many columns." : "the array is real, not complex.");
        }

        using NumericArray<ComplexOf<T>> entries = Allocate<ComplexOf<T>>(MatrixSize.Columns, IsColumnMajor);
        ReadInto(entries, Elements.ConvertEntries);
        NumericArray<T> pairs = Allocate<T>(2 * MatrixSize.Columns, isColumnMajor: false);
        return Filled(pairs, () => new RealPairs<T>(entries).Read(0, 0, pairs.View));
    }

    /// <summary>Closes the file.</summary>
    public void Dispose()
    {
        _data.Dispose();
        _file?.Dispose();
    }

    internal void RequireReal()
    {
        if (IsComplex)
        {
            throw new DataFormatException(Name, null, "the array is complex, and real numbers are needed here.");
        }
    }

    /// <summary>The matrix in its file, valid until the reader is disposed. See <see cref="IsAddressable"/>.</summary>
    internal RawMatrix<T> InPlace<T>()
        where T : unmanaged
    {
        SafeFileHandle handle = ((FileStream)_data).SafeFileHandle;
        (int rows, int columns) = MatrixSize;
        return new(Name, () => handle, _offset, Header with { Shape = [rows, columns], IsColumnMajor = IsColumnMajor });
    }

    /// <summary>Reads the whole array, once, into a matrix of <see cref="MatrixSize"/>.</summary>
    /// <param name="target">The matrix.</param>
    /// <param name="convert">Turns stored numbers into entries.</param>
    /// <param name="progress">Is told the entries read so far.</param>
    internal void ReadInto<T>(IStoredMatrix<T> target, Elements.Converter<T> convert, Action<long>? progress = null)
        where T : unmanaged
    {
        if (_read > 0)
        {
            throw new InvalidOperationException("The array has been read already.");
        }

        if (IsPlainMatrix)
        {
            ReadInFileOrder(target, IsColumnMajor, convert, progress);
            return;
        }

        if (!Header.IsColumnMajor)
        {
            Layout.Read(
                entries =>
                {
                    ReadNext(entries, convert);
                    progress?.Invoke(_read);
                },
                isFortran: false,
                target);
            return;
        }

        using var frames = new FrameCursor<T>(this, convert);
        using var frame = SpanOwner<T>.Allocate(target.Rows);
        for (int index = 0; index < target.Columns; index++)
        {
            frames.ReadNext(frame.Span);
            target.WriteColumn<T>(index, frame.Span);
            progress?.Invoke((index + 1L) * target.Rows);
        }
    }

    internal void ReadInFileOrder<T>(IStoredMatrix<T> target, bool isColumnMajor, Elements.Converter<T> convert, Action<long>? progress)
        where T : unmanaged
    {
        if (target is NumericArray<T> array && target.IsColumnMajor == isColumnMajor)
        {
            for (long start = 0, count = (long)target.Rows * target.Columns; start < count; start += MostEntriesAtOnce)
            {
                ref T first = ref Unsafe.Add(ref array.Storage[0, 0], (nint)start);
                ReadNext(MemoryMarshal.CreateSpan(ref first, (int)Math.Min(MostEntriesAtOnce, count - start)), convert);
                progress?.Invoke(_read);
            }

            return;
        }

        foreach (Tile tile in Tile.InOrder<T>(target.Rows, target.Columns, isColumnMajor))
        {
            using var buffer = SpanOwner<T>.Allocate(tile.Count);
            ReadNext(buffer.Span, convert);
            target.Write(tile.Row, tile.Column, tile.Over(buffer.Span, isColumnMajor));
            progress?.Invoke(_read);
        }
    }

    /// <summary>Reads the next real entries in the file's order.</summary>
    internal void ReadNext<T>(Span<T> values)
        where T : unmanaged, INumberBase<T> => ReadNext(values, Elements.Convert);

    internal void ReadNext<T>(Span<T> entries, Elements.Converter<T> convert)
        where T : unmanaged
    {
        Elements.Decode(new StreamBytes(_data, Name), Header, entries, convert);
        _read += entries.Length;
        if (_read == Header.Count && !IsFollowedByMore)
        {
            (_data as MatInflater)?.RequireEnd();
        }
    }

    private static NumericArray<T> Filled<T>(NumericArray<T> array, Action fill)
        where T : unmanaged
    {
        try
        {
            fill();
            return array;
        }
        catch
        {
            array.Dispose();
            throw;
        }
    }

    private NumericArray<T> Allocate<T>(int columns, bool isColumnMajor)
        where T : unmanaged
    {
        SizeLimits.RequireMemory(Name, (double)MatrixSize.Rows * columns * Unsafe.SizeOf<T>(), $"a {ArrayHeader.Describe(Shape)} array");
        return new(MatrixSize.Rows, columns, isColumnMajor, Shape);
    }

    private readonly struct StreamBytes(Stream stream, string name) : IByteSource
    {
        public void Fill(Span<byte> bytes) => InputFile.Fill(stream, bytes, name);
    }
}
