using System.Runtime.InteropServices;
using StbImageSharp;

namespace RpcaCore.IO.Pictures;

/// <summary>Decodes PNG, JPEG and the rarer kinds of BMP with StbImageSharp, behind the checks that it leaves to its caller.</summary>
internal static unsafe class StbDecoder
{
    private const int PngDepthOffset = 24;

    // JPEG spends at least one bit on each block of 8x8 pixels, and BMP one on each pixel.
    private const int MostJpegPixelsInByte = 512, MostBmpPixelsInByte = 8;

    public static void Decode(ArraySegment<byte> file, string name, Picture into)
    {
        bool isPng = file[0] == PngChunks.Signature[0];
        if (isPng)
        {
            PngChunks.Verify(file, name);
        }

        using var stream = new WatchedStream(file);
        try
        {
            int width, height, channels;
            if (StbImage.stbi__info_main(new(stream), &width, &height, &channels) == 0)
            {
                throw Undecodable(name, stream);
            }

            // A BMP that is stored from the top down has a negative height.
            long rows = Math.Abs((long)height);
            SizeLimits.RequirePicture(name, width, rows);
            double leastBytes = isPng ? 0 : width * rows / (file[0] == 'B' ? MostBmpPixelsInByte : MostJpegPixelsInByte);
            InputFile.RequireLength(name, file.Count, leastBytes, $"a {width}x{rows} picture");
            stream.Rewind();
            DecodePixels(stream, name, channels >= 3 ? 3 : 1, isDeep: isPng && file[PngDepthOffset] == 16, into);
        }
        catch (Exception error) when (error is not DataFormatException)
        {
            throw Undecodable(name, stream, error);
        }
    }

    private static void DecodePixels(WatchedStream stream, string name, int channels, bool isDeep, Picture into)
    {
        int width, height, stored;
        void* pixels = isDeep
            ? StbImage.stbi__load_and_postprocess_16bit(new(stream), &width, &height, &stored, channels)
            : StbImage.stbi__load_and_postprocess_8bit(new(stream), &width, &height, &stored, channels);
        try
        {
            if (pixels is null || stream.RanOut)
            {
                throw Undecodable(name, stream);
            }

            into.Resize(width, height, isDeep ? PictureFormat.Gray16 : channels == 3 ? PictureFormat.Rgb24 : PictureFormat.Gray8);
            if (isDeep)
            {
                Picture.ReduceToGray16(new(pixels, width * height * channels), channels, channels == 3, into.Pixels);
            }
            else
            {
                new ReadOnlySpan<byte>(pixels, into.Pixels.Length).CopyTo(into.Pixels);
            }
        }
        finally
        {
            Marshal.FreeHGlobal((nint)pixels);
        }
    }

    // The library's own reason is one static field for all threads, so it may be another picture's.
    private static DataFormatException Undecodable(string name, WatchedStream stream, Exception? error = null) => stream.RanOut
        ? InputFile.CutShort(name, stream.Length)
        : new(
            name,
            null,
            "the picture is damaged, or is a rare kind (run-length BMP; 12-bit, lossless or arithmetic JPEG): save it as PNG.",
            error);

    /// <summary>Notes a read past the end, which the library takes for zeros: it would decode a cut file without a word.</summary>
    private sealed class WatchedStream(ArraySegment<byte> bytes) : MemoryStream(bytes.Array!, bytes.Offset, bytes.Count, writable: false)
    {
        public bool RanOut { get; private set; }

        public void Rewind() => (Position, RanOut) = (0, false);

        // The library knows the end only by standing exactly on it, and would search for ever beyond it.
        public override long Seek(long offset, SeekOrigin loc)
        {
            bool leaves = loc == SeekOrigin.Current && (offset < 0 || offset > Length - Position);
            RanOut |= leaves;
            return leaves ? base.Seek(0, SeekOrigin.End) : base.Seek(offset, loc);
        }

        public override int ReadByte()
        {
            int next = base.ReadByte();
            if (next < 0)
            {
                RanOut = true;
            }

            return next;
        }
    }
}
