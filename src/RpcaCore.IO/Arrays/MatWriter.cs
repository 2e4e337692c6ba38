using System.IO.Compression;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using CommunityToolkit.HighPerformance.Buffers;

namespace RpcaCore.IO.Arrays;

/// <summary>Writes a MAT file of version 5 with one variable, and leaves the stream open.</summary>
public static class MatWriter
{
    /// <summary>The most bytes of values in a variable. MATLAB reads no more from a file of this version.</summary>
    internal const int MostBytes = int.MaxValue - 1024;

    private const int LongestName = 63, TextBytes = 116;

    private delegate void ValueWriter<T>(Stream stream, ReadOnlyMatrixView<T> values, bool isBigEndian)
        where T : unmanaged;

    /// <summary>Writes a matrix.</summary>
    public static void Write<T>(Stream stream, string variable, ReadOnlyMatrixView<T> matrix, MatOptions? options = null)
        where T : unmanaged =>
        WriteFile(stream, variable, [matrix.Rows, matrix.Columns], matrix.Transpose(), ElementWriter.WriteRows, options ?? new());

    /// <summary>
    /// Writes a matrix with one frame in each column as a stack: height x width x frames, with x 3 before the frames for colour.
    /// </summary>
    public static void WriteFrames<T>(
        Stream stream, string variable, ReadOnlyMatrixView<T> frames, FrameSize size, MatOptions? options = null)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(frames.Rows, size.Length, nameof(frames));
        int[] shape = size.Channels == 1
            ? [size.Height, size.Width, frames.Columns]
            : [size.Height, size.Width, size.Channels, frames.Columns];
        WriteFile(stream, variable, shape, frames, WriteEachFrame, options ?? new());

        void WriteEachFrame(Stream target, ReadOnlyMatrixView<T> values, bool isBigEndian)
        {
            using var frame = SpanOwner<T>.Allocate(size.Length);
            for (int index = 0; index < values.Columns; index++)
            {
                size.ToColumnMajor(values.Slice(0, index, size.Length, 1), frame.Span);
                ElementWriter.WriteRows(target, new ReadOnlyMatrixView<T>(frame.Span, 1, size.Length), isBigEndian);
            }
        }
    }

    private static void WriteFile<T>(
        Stream stream, string variable, int[] shape, ReadOnlyMatrixView<T> values, ValueWriter<T> write, MatOptions options)
        where T : unmanaged
    {
        long bytes = (long)values.Rows * values.Columns * Unsafe.SizeOf<T>();
        Validate(stream, variable, bytes, options);
        bool isBigEndian = options.BigEndian;
        byte[] description = Describe(variable, shape, Elements.Of<T>(), (uint)bytes, isBigEndian);
        stream.Write(Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by RpcaCore".PadRight(TextBytes)));
        stream.Write([.. new byte[8], .. isBigEndian ? "\x01\0MI"u8 : "\0\x01IM"u8]);
        if (!options.Compress)
        {
            WriteVariable(stream, values);
            return;
        }

        // The tag is written again once the compressed length is known.
        long start = stream.Position;
        stream.Write(Words(isBigEndian, MatCodes.Compressed, 0));
        using (var deflater = new ZLibStream(stream, CompressionLevel.Fastest, leaveOpen: true))
        {
            WriteVariable(deflater, values);
        }

        long end = stream.Position;
        stream.Position = start;
        stream.Write(Words(isBigEndian, MatCodes.Compressed, (uint)(end - start - 8)));
        stream.Position = end;

        void WriteVariable(Stream target, ReadOnlyMatrixView<T> entries)
        {
            target.Write(description);
            write(target, entries, isBigEndian);
            target.Write(Padding(bytes));
        }
    }

    private static void Validate(Stream stream, string variable, long bytes, MatOptions options)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentException.ThrowIfNullOrEmpty(variable);
        if (variable.Length > LongestName || !char.IsAsciiLetter(variable[0])
            || !variable.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_'))
        {
            throw new ArgumentException(
                $"A variable's name is a letter, then up to {LongestName - 1} letters, digits or underscores.", nameof(variable));
        }

        if (bytes > MostBytes)
        {
            throw new ArgumentException(
                $"A MAT variable holds at most {SizeLimits.Describe(MostBytes)}; write .npy instead.", nameof(variable));
        }

        if (options.Compress && !stream.CanSeek)
        {
            throw new ArgumentException("Compressing needs a stream that can seek.", nameof(stream));
        }
    }

    /// <summary>Everything in a variable before its first value.</summary>
    private static byte[] Describe(string variable, int[] shape, ElementType type, uint bytes, bool isBigEndian)
    {
        (uint element, byte arrayClass) = MatCodes.Of(type);
        byte[] parts =
        [
            .. Words(isBigEndian, MatCodes.UInt32, 8, arrayClass, 0),
            .. Words(isBigEndian, [MatCodes.Int32, (uint)(4 * shape.Length), .. shape.Select(side => (uint)side)]),
            .. Padding(4 * shape.Length),
            .. Words(isBigEndian, MatCodes.Int8, (uint)variable.Length), .. Encoding.ASCII.GetBytes(variable), .. Padding(variable.Length),
            .. Words(isBigEndian, element, bytes),
        ];
        return [.. Words(isBigEndian, MatCodes.Matrix, (uint)(parts.Length + bytes + Padding(bytes).Length)), .. parts];
    }

    private static byte[] Padding(long length) => new byte[-length & 7];

    private static byte[] Words(bool isBigEndian, params ReadOnlySpan<uint> words)
    {
        byte[] bytes = MemoryMarshal.AsBytes(words).ToArray();
        Elements.SwapBytes(bytes, isBigEndian ? 4 : 1);
        return bytes;
    }
}
