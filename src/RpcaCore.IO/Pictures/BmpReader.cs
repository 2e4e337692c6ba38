using System.Runtime.Intrinsics;
using CommunityToolkit.HighPerformance.Buffers;
using static System.Buffers.Binary.BinaryPrimitives;

namespace RpcaCore.IO.Pictures;

/// <summary>Reads uncompressed BMP of 8, 24 and 32 bits, the kinds that cameras write, at about the speed of copying it.</summary>
internal static class BmpReader
{
    private const int FileHeaderBytes = 14;
    private const int InfoHeaderBytes = 40;
    private const int LongestHeaderBytes = FileHeaderBytes + 124;
    private const int PaletteBytes = 256 * 4;
    private const uint Uncompressed = 0, BitFields = 3;

    // Rows pass through a buffer that stays in the second-level cache, so the picture is the only memory written.
    private const int BufferBytes = 128 << 10;

    private static ReadOnlySpan<byte> PlainMasks => [0, 0, 0xFF, 0, 0, 0xFF, 0, 0, 0xFF, 0, 0, 0];

    /// <summary>False for the rarer kinds of BMP, which are left to the general decoder.</summary>
    public static bool TryRead(Stream stream, string name, Picture into)
    {
        Span<byte> header = stackalloc byte[LongestHeaderBytes + PaletteBytes];
        if (stream.ReadAtLeast(header, header.Length, throwOnEndOfStream: false) < FileHeaderBytes + InfoHeaderBytes)
        {
            return false;
        }

        uint start = ReadUInt32LittleEndian(header[10..]), infoBytes = ReadUInt32LittleEndian(header[14..]);
        long width = ReadInt32LittleEndian(header[18..]), signedHeight = ReadInt32LittleEndian(header[22..]);
        long height = Math.Abs(signedHeight);
        int bits = ReadUInt16LittleEndian(header[28..]);
        uint compression = ReadUInt32LittleEndian(header[30..]);
        bool isPlain = compression == Uncompressed || (compression == BitFields && bits == 32 && header[54..].StartsWith(PlainMasks));
        if (infoBytes is < InfoHeaderBytes or > LongestHeaderBytes - FileHeaderBytes || bits is not (8 or 24 or 32) || !isPlain)
        {
            return false;
        }

        SizeLimits.RequirePicture(name, width, height);
        int paletteStart = FileHeaderBytes + (int)infoBytes, stride = (int)((width * bits) + 31) / 32 * 4;
        if (start < paletteStart)
        {
            throw new DataFormatException(name, "header", $"the pixels are said to start at byte {start}, inside the header.");
        }

        InputFile.RequireLength(name, stream.Length, start + (stride * height), $"a {width}x{height} picture");
        Span<byte> palette = header.Slice(paletteStart, PaletteBytes);
        palette[(int)Math.Min(start - paletteStart, PaletteBytes)..].Clear();
        into.Resize((int)width, (int)height, bits == 8 && IsGray(palette) ? PictureFormat.Gray8 : PictureFormat.Rgb24);
        stream.Position = start;
        ReadRows(stream, name, new(stride, bits / 8, IsBottomUp: signedHeight > 0), palette, into);
        return true;
    }

    private static void ReadRows(Stream stream, string name, Layout layout, ReadOnlySpan<byte> palette, Picture into)
    {
        int rowsAtOnce = Math.Max(1, BufferBytes / layout.Stride);
        bool isRamp = layout.PixelBytes == 1 && into.Format == PictureFormat.Gray8 && IsRamp(palette);
        using var buffer = SpanOwner<byte>.Allocate(rowsAtOnce * layout.Stride);
        for (int first = 0; first < into.Height; first += rowsAtOnce)
        {
            int rows = Math.Min(rowsAtOnce, into.Height - first);
            InputFile.Fill(stream, buffer.Span[..(rows * layout.Stride)], name);
            for (int row = 0; row < rows; row++)
            {
                ReadOnlySpan<byte> source = buffer.Span.Slice(row * layout.Stride, into.Width * layout.PixelBytes);
                Span<byte> target = into.Row(layout.IsBottomUp ? into.Height - 1 - first - row : first + row);
                if (isRamp)
                {
                    source.CopyTo(target);
                }
                else if (layout.PixelBytes == 1)
                {
                    LookUp(source, palette, target);
                }
                else
                {
                    Reorder(source, layout.PixelBytes, target);
                }
            }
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

    private static void LookUp(ReadOnlySpan<byte> indices, ReadOnlySpan<byte> palette, Span<byte> target)
    {
        int channels = target.Length / indices.Length;
        for (int x = 0; x < indices.Length; x++)
        {
            for (int channel = 0; channel < channels; channel++)
            {
                target[(x * channels) + channel] = palette[(4 * indices[x]) + 2 - channel];
            }
        }
    }

    private static bool IsGray(ReadOnlySpan<byte> palette)
    {
        bool isGray = true;
        for (int i = 0; i < palette.Length; i += 4)
        {
            isGray &= palette[i] == palette[i + 1] && palette[i] == palette[i + 2];
        }

        return isGray;
    }

    private static bool IsRamp(ReadOnlySpan<byte> grayPalette)
    {
        bool isRamp = true;
        for (int level = 0; level < 256; level++)
        {
            isRamp &= grayPalette[4 * level] == level;
        }

        return isRamp;
    }

    private readonly record struct Layout(int Stride, int PixelBytes, bool IsBottomUp);
}
