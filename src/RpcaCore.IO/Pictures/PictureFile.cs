using CommunityToolkit.HighPerformance.Buffers;

namespace RpcaCore.IO.Pictures;

/// <summary>Reads PGM, PPM, BMP, PNG, JPEG and TIFF, known by their content. Threads may read different pictures at once.</summary>
/// <remarks>Transparency is dropped. Colour of 16 bits keeps its depth and becomes <see cref="PictureFormat.Gray16"/>.</remarks>
public static class PictureFile
{
    /// <summary>The extensions that such files have, in lower case.</summary>
    public static IReadOnlyList<string> Extensions { get; } = [".png", ".jpg", ".jpeg", ".bmp", ".pgm", ".ppm", ".pnm", ".tif", ".tiff"];

    /// <summary>Reads a picture; of a TIFF file, the first page.</summary>
    /// <exception cref="DataFormatException">The file is damaged, too large or of another kind.</exception>
    public static Picture Read(string path)
    {
        var picture = new Picture();
        Read(path, picture);
        return picture;
    }

    /// <summary>Reads a picture into <paramref name="into"/>, which takes its size and format.</summary>
    /// <exception cref="DataFormatException">The file is damaged, too large or of another kind.</exception>
    public static void Read(string path, Picture into)
    {
        ArgumentNullException.ThrowIfNull(into);
        using FileStream stream = InputFile.Open(path);
        Read(stream, path, into);
    }

    internal static void Read(Stream stream, string name, Picture into)
    {
        Span<byte> start = stackalloc byte[4];
        start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        stream.Position = 0;
        switch (start)
        {
            case [(byte)'B', (byte)'M', ..] when BmpReader.TryRead(stream, name, into):
                break;
            case [(byte)'B', (byte)'M', ..] or [0x89, (byte)'P', (byte)'N', (byte)'G'] or [0xFF, 0xD8, 0xFF, _]:
                ReadWhole(stream, name, into, StbDecoder.Decode);
                break;
            case [(byte)'P', (byte)'2' or (byte)'3' or (byte)'5' or (byte)'6', ..]:
                ReadWhole(stream, name, into, (bytes, name, into) => new PnmReader(bytes, name).Read(into));
                break;
            case [(byte)'I', (byte)'I', 42 or 43, 0] or [(byte)'M', (byte)'M', 0, 42 or 43]:
                using (var pages = new TiffPages(stream, name, ownsStream: false))
                {
                    pages.ReadNext(into);
                }

                break;
            default:
                throw new DataFormatException(
                    name, null, start.IsEmpty ? "the file is empty." : "it is not a PNG, JPEG, BMP, PGM, PPM or TIFF picture.");
        }
    }

    private static void ReadWhole(Stream stream, string name, Picture into, Action<ArraySegment<byte>, string, Picture> decode)
    {
        if (stream.Length > SizeLimits.PictureFileBytes)
        {
            throw new DataFormatException(
                name, null, $"a picture's file may hold at most {SizeLimits.Describe(SizeLimits.PictureFileBytes)}.");
        }

        using var bytes = MemoryOwner<byte>.Allocate((int)stream.Length);
        stream.Position = 0;
        InputFile.Fill(stream, bytes.Span, name);
        decode(bytes.DangerousGetArray(), name, into);
    }
}
