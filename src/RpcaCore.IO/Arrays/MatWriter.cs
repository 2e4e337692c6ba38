using System.IO.Compression;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using CommunityToolkit.HighPerformance.Buffers;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.IO.Arrays;

/// <summary>Writes a MAT file of version 5 with one variable, and leaves the stream open.</summary>
public static class MatWriter
{
    /// <summary>The most bytes of values in a variable. MATLAB reads no more from a file of this version.</summary>
    internal const int MostBytes = int.MaxValue - 1024;

    private const int LongestName = 63, TextBytes = 116;

    /// <summary>Writes all the real parts of a variable, or all its imaginary ones, in MATLAB's order.</summary>
    private delegate void PartWriter<TValues>(Stream stream, TValues values, int part, bool isBigEndian)
        where TValues : allows ref struct;

    /// <summary>Writes a matrix.</summary>
    public static void Write<T>(Stream stream, string variable, ReadOnlyMatrixView<T> matrix, MatOptions? options = null)
        where T : unmanaged => WriteFile(
            stream, variable, ArrayHeader.Of<T>([matrix.Rows, matrix.Columns], isColumnMajor: true), matrix, options,
            static (target, values, _, isBigEndian) => ElementWriter.WriteRows(target, values.Transpose(), isBigEndian));

    /// <inheritdoc cref="NpyWriter.WriteComplex"/>
    public static void WriteComplex<T>(Stream stream, string variable, ReadOnlyMatrixView<T> pairs, MatOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T> => WriteFile(
            stream, variable, ArrayHeader.Of<ComplexOf<T>>([pairs.Rows, ElementWriter.ComplexColumns(pairs)], isColumnMajor: true),
            pairs, options, static (target, values, part, isBigEndian) =>
            {
                for (int column = part; column < values.Columns; column += 2)
                {
                    ElementWriter.WriteRows(target, values.Slice(0, column, values.Rows, 1).Transpose(), isBigEndian);
                }
            });

    /// <summary>
    /// Writes a matrix with one frame in each column as a stack: height x width x frames, with x 3 before the frames for colour.
    /// </summary>
    public static void WriteFrames<T>(
        Stream stream, string variable, ReadOnlyMatrixView<T> frames, FrameSize size, MatOptions? options = null)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(frames.Rows, size.Length, nameof(frames));
        var layout = StackLayout.FramesLast(size, frames.Columns);
        WriteFile(stream, variable, ArrayHeader.Of<T>(layout.Shape, true), frames, options, (target, values, _, isBigEndian) =>
        {
            using SpanOwner<T> frame = SpanOwner<T>.Allocate(size.Length), stored = SpanOwner<T>.Allocate(size.Length);
            for (int index = 0; index < values.Columns; index++)
            {
                MatrixMath.Copy(values.Slice(0, index, size.Length, 1).Transpose(), new MatrixView<T>(frame.Span, 1, size.Length));
                layout.ToFortran<T>(frame.Span, stored.Span);
                ElementWriter.WriteRows(target, new ReadOnlyMatrixView<T>(stored.Span, 1, size.Length), isBigEndian);
            }
        });
    }

    /// <summary>Writes an array of any shape from values whose last index changes fastest.</summary>
    internal static void Write<T>(Stream stream, string variable, ReadOnlySpan<T> values, int[] shape)
        where T : unmanaged => WriteFile(stream, variable, ArrayHeader.Of<T>(shape, true), values, null, (target, all, _, _) =>
        {
            const int PieceEntries = 1 << 16;
            int length = Math.Max(shape[0], 1), lines = all.Length / length, most = Math.Max(PieceEntries / length, 1);
            using var room = SpanOwner<T>.Allocate(most * length);
            for (int first = 0; first < lines; first += most)
            {
                Span<T> piece = room.Span[..(Math.Min(most, lines - first) * length)];
                FortranOrder.Gather(all, shape, first, piece);
                target.Write(MemoryMarshal.AsBytes(piece));
            }
        });

    /// <summary>Writes a matrix or a stack, real or complex, without holding more than a piece of it.</summary>
    internal static void Write<T>(
        Stream stream, string variable, IStoredMatrix<T> matrix, StackLayout? stack, bool compress, string? scratchFolder)
        where T : unmanaged
    {
        var header = ArrayHeader.Of<T>(stack?.Shape ?? [matrix.Rows, matrix.Columns], isColumnMajor: true);
        WriteFile(stream, variable, header, matrix, new() { Compress = compress }, (target, values, part, _) =>
        {
            if (stack is not null)
            {
                stack.Write(values, isFortran: true, scratchFolder, Take);
                return;
            }

            foreach (Tile tile in Tile.InOrder<T>(values.Rows, values.Columns, isColumnMajor: true))
            {
                using var entries = SpanOwner<T>.Allocate(tile.Count);
                values.Read(tile.Row, tile.Column, tile.Over(entries.Span, isColumnMajor: true));
                Take(entries.Span);
            }

            void Take(Span<T> entries) => target.Write(MemoryMarshal.AsBytes(entries) is var bytes && Elements.IsComplex<T>()
                ? Unsafe.SizeOf<T>() == 2 * sizeof(float) ? KeepPart<float>(bytes, part) : KeepPart<double>(bytes, part)
                : bytes);
        });
    }

    /// <summary>Moves one part of each pair to the front, and returns those.</summary>
    private static Span<byte> KeepPart<T>(Span<byte> pairs, int part)
        where T : unmanaged
    {
        Span<T> values = MemoryMarshal.Cast<byte, T>(pairs);
        for (int index = 0; index < values.Length / 2; index++)
        {
            values[index] = values[(2 * index) + part];
        }

        return pairs[..(pairs.Length / 2)];
    }

    private static void WriteFile<TValues>(
        Stream stream, string variable, ArrayHeader header, TValues values, MatOptions? options, PartWriter<TValues> write)
        where TValues : allows ref struct
    {
        options ??= new();
        Validate(stream, variable, header.Count * header.EntryBytes, options);
        uint element = MatCodes.Of(header.Type).Element;
        (bool isBigEndian, uint partBytes) = (options.BigEndian, (uint)(header.Count * header.Type.Size()));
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

        void WriteVariable(Stream target, TValues entries)
        {
            target.Write(Describe(variable, header, partBytes, isBigEndian));
            for (int part = 0; part < (header.IsComplex ? 2 : 1); part++)
            {
                target.Write(Words(isBigEndian, element, partBytes));
                write(target, entries, part, isBigEndian);
                target.Write(Padding(partBytes));
            }
        }
    }

    private static void Validate(Stream stream, string variable, double bytes, MatOptions options)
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

    /// <summary>Everything in a variable before its values.</summary>
    private static byte[] Describe(string variable, ArrayHeader header, uint partBytes, bool isBigEndian)
    {
        int[] shape = header.Shape;
        byte[] parts =
        [
            .. Words(isBigEndian, MatCodes.UInt32, 8, MatCodes.Of(header.Type).Class | (header.IsComplex ? MatCodes.ComplexFlag : 0), 0),
            .. Words(isBigEndian, [MatCodes.Int32, (uint)(4 * shape.Length), .. shape.Select(side => (uint)side)]),
            .. Padding(4 * shape.Length),
            .. Words(isBigEndian, MatCodes.Int8, (uint)variable.Length), .. Encoding.ASCII.GetBytes(variable), .. Padding(variable.Length),
        ];
        long valueBytes = (header.IsComplex ? 2 : 1) * (8 + partBytes + Padding(partBytes).Length);
        return [.. Words(isBigEndian, MatCodes.Matrix, (uint)(parts.Length + valueBytes)), .. parts];
    }

    private static byte[] Padding(long length) => new byte[-length & 7];

    private static byte[] Words(bool isBigEndian, params ReadOnlySpan<uint> words)
    {
        byte[] bytes = MemoryMarshal.AsBytes(words).ToArray();
        Elements.SwapBytes(bytes, isBigEndian ? 4 : 1);
        return bytes;
    }
}
