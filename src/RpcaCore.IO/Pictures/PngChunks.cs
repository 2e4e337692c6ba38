using System.Buffers;
using System.IO.Compression;
using System.IO.Hashing;
using CommunityToolkit.HighPerformance.Buffers;
using static System.Buffers.Binary.BinaryPrimitives;

namespace RpcaCore.IO.Pictures;

/// <summary>The envelope of a PNG file: a signature, then chunks of a length, a type, data and a checksum.</summary>
internal static class PngChunks
{
    private const int Overhead = 12;

    // The decoder inflates all that it is given. Data that could grow past this is first measured, which costs a tenth of decoding it.
    private const long TrustedInflation = 256 << 20;

    public static ReadOnlySpan<byte> Signature => [0x89, (byte)'P', (byte)'N', (byte)'G', 13, 10, 26, 10];

    public static void Write(Stream stream, ReadOnlySpan<byte> type, ReadOnlySpan<byte> data)
    {
        Span<byte> number = stackalloc byte[4];
        WriteInt32BigEndian(number, data.Length);
        stream.Write(number);
        stream.Write(type);
        stream.Write(data);
        var checksum = new Crc32();
        checksum.Append(type);
        checksum.Append(data);
        WriteUInt32BigEndian(number, checksum.GetCurrentHashAsUInt32());
        stream.Write(number);
    }

    public static DataFormatException WrongChecksum(string name, long position) =>
        new(name, $"byte {position}", "the file is damaged: a checksum is wrong.");

    /// <summary>Checks what the decoder does not: lengths, checksums, and that the compressed data suits the size in the header.</summary>
    public static void Verify(ReadOnlySpan<byte> file, string name)
    {
        List<Range> pixelData = [];
        int position = Signature.Length;
        for (bool ended = false; !ended;)
        {
            if (file.Length - position < Overhead || ReadUInt32BigEndian(file[position..]) > file.Length - position - Overhead)
            {
                throw InputFile.CutShort(name, file.Length);
            }

            ReadOnlySpan<byte> chunk = file.Slice(position + 4, 4 + ReadInt32BigEndian(file[position..]));
            bool isCritical = char.IsAsciiLetterUpper((char)chunk[0]);
            if (isCritical && Crc32.HashToUInt32(chunk) != ReadUInt32BigEndian(file[(position + 4 + chunk.Length)..]))
            {
                throw WrongChecksum(name, position);
            }

            if (chunk.StartsWith("IDAT"u8))
            {
                pixelData.Add((position + 8)..(position + 4 + chunk.Length));
            }

            ended = chunk.StartsWith("IEND"u8);
            position += chunk.Length + 8;
        }

        VerifySize(file, pixelData, name);
    }

    private static void VerifySize(ReadOnlySpan<byte> file, List<Range> pixelData, string name)
    {
        if (!file[Signature.Length..].StartsWith("\0\0\0\rIHDR"u8))
        {
            throw new DataFormatException(name, "header", "the file is damaged: it does not begin with the picture's size.");
        }

        long width = ReadUInt32BigEndian(file[16..]), height = ReadUInt32BigEndian(file[20..]);
        SizeLimits.RequirePicture(name, width, height);
        int channels = file[25] switch { 2 => 3, 4 => 2, 6 => 4, _ => 1 };
        long pixelBytes = width * height * channels * file[24] / 8;
        long mostInflated = pixelData.Sum(range => (long)range.End.Value - range.Start.Value) * SizeLimits.DeflateRatio;

        // Filter bytes and the padding of interlaced rows are extra.
        long allowed = pixelBytes + (8 * height) + (1 << 20);
        if (pixelBytes > mostInflated || (mostInflated > TrustedInflation && !InflatesWithin(file, pixelData, allowed)))
        {
            throw new DataFormatException(
                name, "header", $"the file is damaged: its compressed data is not that of a {width}x{height} picture.");
        }
    }

    private static bool InflatesWithin(ReadOnlySpan<byte> file, List<Range> pixelData, long allowed)
    {
        using var joined = new ArrayPoolBufferWriter<byte>(file.Length);
        foreach (Range range in pixelData)
        {
            joined.Write(file[range]);
        }

        ArraySegment<byte> data = joined.DangerousGetArray();
        using var inflater = new ZLibStream(new MemoryStream(data.Array!, data.Offset, data.Count), CompressionMode.Decompress);
        Span<byte> sink = stackalloc byte[1 << 15];
        try
        {
            for (int read; allowed >= 0 && (read = inflater.Read(sink)) > 0;)
            {
                allowed -= read;
            }

            return allowed >= 0;
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            return false;
        }
    }
}
