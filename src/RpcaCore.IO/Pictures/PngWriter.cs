using System.Buffers.Binary;
using System.IO.Compression;
using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using CommunityToolkit.HighPerformance.Buffers;

namespace RpcaCore.IO.Pictures;

/// <summary>Writes PNG, fast enough for every frame of a clip.</summary>
public static class PngWriter
{
    private const byte DifferenceFromAbove = 2;
    private const int BufferBytes = 64 << 10;

    /// <summary>Writes a picture, and leaves the stream open.</summary>
    public static void Write(Stream stream, Picture picture, CompressionLevel compression = CompressionLevel.Fastest)
    {
        ArgumentNullException.ThrowIfNull(picture);
        Write(stream, picture.Pixels, picture.Width, picture.Height, picture.Stride, picture.Format, compression);
    }

    /// <summary>Writes pixels whose rows begin <paramref name="stride"/> bytes apart, and leaves the stream open.</summary>
    public static void Write(
        Stream stream,
        ReadOnlySpan<byte> pixels,
        int width,
        int height,
        int stride,
        PictureFormat format,
        CompressionLevel compression = CompressionLevel.Fastest)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(width);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(height);
        ArgumentOutOfRangeException.ThrowIfLessThan(stride, (long)width * (int)format);
        int rowBytes = width * (int)format;
        ArgumentOutOfRangeException.ThrowIfLessThan(pixels.Length, ((height - 1L) * stride) + rowBytes, nameof(pixels));

        Span<byte> header = stackalloc byte[13];
        BinaryPrimitives.WriteInt32BigEndian(header, width);
        BinaryPrimitives.WriteInt32BigEndian(header[4..], height);
        (header[8], header[9]) = format switch
        {
            PictureFormat.Gray8 => ((byte)8, (byte)0),
            PictureFormat.Gray16 => ((byte)16, (byte)0),
            PictureFormat.Rgb24 => ((byte)8, (byte)2),
            _ => throw new ArgumentOutOfRangeException(nameof(format)),
        };

        using var compressed = new ArrayPoolBufferWriter<byte>(BufferBytes);
        using (var deflater = new ZLibStream(compressed.AsStream(), compression, leaveOpen: true))
        {
            WriteRows(deflater, pixels, rowBytes, height, stride, swapBytes: format == PictureFormat.Gray16);
        }

        stream.Write(PngChunks.Signature);
        PngChunks.Write(stream, "IHDR"u8, header);
        PngChunks.Write(stream, "IDAT"u8, compressed.WrittenSpan);
        PngChunks.Write(stream, "IEND"u8, []);
    }

    // One filter for all rows: it vectorises, and choosing among five would cost more than deflating.
    private static void WriteRows(Stream deflater, ReadOnlySpan<byte> pixels, int rowBytes, int height, int stride, bool swapBytes)
    {
        using var buffer = SpanOwner<byte>.Allocate(Math.Max(BufferBytes, rowBytes + 1));
        int used = 0;
        for (int y = 0; y < height; y++)
        {
            if (used + rowBytes + 1 > buffer.Length)
            {
                deflater.Write(buffer.Span[..used]);
                used = 0;
            }

            buffer.Span[used] = DifferenceFromAbove;
            Span<byte> filtered = buffer.Span.Slice(used + 1, rowBytes);
            pixels.Slice(y * stride, rowBytes).CopyTo(filtered);
            if (y > 0)
            {
                Subtract(filtered, pixels.Slice((y - 1) * stride, rowBytes));
            }

            if (swapBytes)
            {
                Span<ushort> words = MemoryMarshal.Cast<byte, ushort>(filtered);
                BinaryPrimitives.ReverseEndianness(words, words);
            }

            used += rowBytes + 1;
        }

        deflater.Write(buffer.Span[..used]);
    }

    private static void Subtract(Span<byte> row, ReadOnlySpan<byte> above)
    {
        int i = 0;
        for (; i <= row.Length - Vector<byte>.Count; i += Vector<byte>.Count)
        {
            (new Vector<byte>(row[i..]) - new Vector<byte>(above[i..])).CopyTo(row[i..]);
        }

        for (; i < row.Length; i++)
        {
            row[i] -= above[i];
        }
    }
}
