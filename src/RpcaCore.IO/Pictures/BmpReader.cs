using System.Numerics;
using System.Runtime.Intrinsics;
using CommunityToolkit.HighPerformance.Buffers;
using RpcaCore.IO.Arrays;
using static System.Buffers.Binary.BinaryPrimitives;

namespace RpcaCore.IO.Pictures;

/// <summary>Reads uncompressed BMP. The kinds that cameras write, of 8, 24 and 32 bits, go at about the speed of copying them.</summary>
internal static class BmpReader
{
    // Rows pass through a buffer that stays in the second-level cache, so the picture is the only memory written.
    private const int BufferBytes = 128 << 10;

    public static void Read(Stream stream, string name, Raster into)
    {
        var header = new BmpHeader(stream, name);
        (int width, int height, int stride) = (header.Width, header.Height, header.Stride);
        into.Claim(name, width, height, header.IsGray ? 1 : 3, ElementType.U8);
        stream.Position = header.PixelStart;
        int rowsAtOnce = Math.Max(1, BufferBytes / stride);
        using var buffer = SpanOwner<byte>.Allocate(rowsAtOnce * stride);
        for (int first = 0; first < height; first += rowsAtOnce)
        {
            int rows = Math.Min(rowsAtOnce, height - first);
            InputFile.Fill(stream, buffer.Span[..(rows * stride)], name);
            for (int done = 0; done < rows; done++)
            {
                // The picture is written at rising addresses, which the processor fetches ahead.
                int row = header.IsBottomUp ? rows - 1 - done : done;
                int y = header.IsBottomUp ? height - 1 - first - row : first + row;
                ReadRow(header, buffer.Span.Slice(row * stride, stride), into.Row(y));
            }
        }
    }

    private static void ReadRow(BmpHeader header, ReadOnlySpan<byte> source, Span<byte> target)
    {
        if (header.IsRamp)
        {
            source[..target.Length].CopyTo(target);
        }
        else if (header.Bits <= 8)
        {
            LookUp(header, source, target);
        }
        else if (header.Masks is [0xFF0000, 0xFF00, 0xFF] && header.Bits >= 24)
        {
            Reorder(source, header.Bits / 8, target);
        }
        else
        {
            Unmask(header, source, target);
        }
    }

    /// <summary>Turns blue, green, red, and perhaps a fourth byte, into red, green, blue.</summary>
    private static void Reorder(ReadOnlySpan<byte> source, int pixelBytes, Span<byte> target)
    {
        // A vector holds five pixels of three bytes or four of four. The spare bytes of one store are overwritten by the next.
        (Vector128<byte> order, int pixels) = pixelBytes == 3
            ? (Vector128.Create((byte)2, 1, 0, 5, 4, 3, 8, 7, 6, 11, 10, 9, 14, 13, 12, 0), 5)
            : (Vector128.Create((byte)2, 1, 0, 6, 5, 4, 10, 9, 8, 14, 13, 12, 0, 0, 0, 0), 4);
        int from = 0, to = 0;
        for (; to <= target.Length - Vector128<byte>.Count; from += pixels * pixelBytes, to += pixels * 3)
        {
            Vector128.ShuffleNative(Vector128.LoadUnsafe(in source[0], (nuint)from), order).StoreUnsafe(ref target[0], (nuint)to);
        }

        for (; to < target.Length; from += pixelBytes, to += 3)
        {
            (target[to], target[to + 1], target[to + 2]) = (source[from + 2], source[from + 1], source[from]);
        }
    }

    private static void LookUp(BmpHeader header, ReadOnlySpan<byte> indices, Span<byte> target)
    {
        (int bits, int channels, byte[] palette) = (header.Bits, header.IsGray ? 1 : 3, header.Palette);
        for (int to = 0, bit = 0; to < target.Length; bit += bits)
        {
            int index = (byte)(indices[bit >> 3] << (bit & 7)) >> (8 - bits);
            for (int channel = 0; channel < channels; channel++)
            {
                target[to++] = palette[(3 * index) + channel];
            }
        }
    }

    private static void Unmask(BmpHeader header, ReadOnlySpan<byte> source, Span<byte> target)
    {
        for (int x = 0, to = 0; x < header.Width; x++)
        {
            uint pixel = header.Bits == 16 ? ReadUInt16LittleEndian(source[(2 * x)..]) : ReadUInt32LittleEndian(source[(4 * x)..]);
            foreach (uint mask in header.Masks)
            {
                // A field of fewer than eight bits is repeated to fill them, so that its highest level is white.
                uint level = (pixel & mask) << BitOperations.LeadingZeroCount(mask);
                for (int filled = BitOperations.PopCount(mask); filled is > 0 and < 8; filled *= 2)
                {
                    level |= level >> filled;
                }

                target[to++] = (byte)(level >> 24);
            }
        }
    }
}
