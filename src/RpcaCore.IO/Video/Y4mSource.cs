using System.Buffers.Binary;
using System.Text;
using RpcaCore.Video;

namespace RpcaCore.IO.Video;

/// <summary>
/// Reads YUV4MPEG2. Grey keeps its depth. Colour becomes 8-bit 4:2:0 at video range, which is what nearly every stream holds already,
/// and is then read straight into the frame.
/// </summary>
internal sealed class Y4mSource(Stream stream, string name, bool ownsStream) : FrameSource(name)
{
    private const int LongestLine = 1024;

    private Y4mHeader? _header;
    private byte[] _planes = [];

    public override double? FrameRate => _header?.FrameRate;

    /// <summary>Whether the stream has ended, cleanly or not.</summary>
    public bool IsAtEnd { get; private set; }

    private protected override bool Decode(long index, VideoFrame into)
    {
        Y4mHeader header = _header ??= ReadHeader();
        if (ReadLine("FRAME", $"frame {index + 1}", "it does not begin with FRAME; the file is damaged.") is null)
        {
            return false;
        }

        if (stream.CanSeek && stream.Length - stream.Position < header.FrameBytes)
        {
            throw CutShort($"frame {index + 1}");
        }

        into.Resize(
            header.Width, header.Height, header.Planes > 1 ? PixelFormat.I420 : header.Bits > 8 ? PixelFormat.Gray16 : PixelFormat.Gray8);
        if (header is { Planes: 1 } or { Planes: 3, Subsampling: (2, 2), Bits: 8 })
        {
            Fill(into.Pixels, index);
        }
        else
        {
            _planes = _planes.Length > 0 ? _planes : new byte[header.FrameBytes];
            Fill(_planes, index);
            Reduce(header, into);
        }

        if (header is { Planes: > 1, IsFullRange: true })
        {
            Colors.ToVideoRange(into.Pixels, header.Width * header.Height);
        }

        return true;
    }

    private protected override void Close()
    {
        if (ownsStream)
        {
            stream.Dispose();
        }
    }

    /// <summary>Takes the top 8 bits of the sample that lies nearest to every <paramref name="step"/>-th pixel.</summary>
    private static void ReducePlane(
        Y4mHeader header, ReadOnlySpan<byte> plane, (int Across, int Down) subsampling, int step, Span<byte> target)
    {
        int width = (header.Width + subsampling.Across - 1) / subsampling.Across, shift = header.Bits - 8, written = 0;
        int acrossShift = int.Log2(subsampling.Across);
        for (int y = 0; y < header.Height; y += step)
        {
            ReadOnlySpan<byte> row = plane[(y / subsampling.Down * width * header.SampleBytes)..];
            for (int x = 0; x < header.Width; x += step)
            {
                int column = x >> acrossShift;
                target[written++] = shift == 0
                    ? row[column]
                    : (byte)Math.Min(BinaryPrimitives.ReadUInt16LittleEndian(row[(2 * column)..]) >> shift, byte.MaxValue);
            }
        }
    }

    private void Reduce(Y4mHeader header, VideoFrame into)
    {
        int luma = header.Width * header.Height, chroma = into.ChromaSize.Width * into.ChromaSize.Height;
        ReducePlane(header, _planes, (1, 1), 1, into.Pixels);
        ReducePlane(header, _planes.AsSpan(header.LumaBytes), header.Subsampling, 2, into.Pixels[luma..]);
        ReducePlane(header, _planes.AsSpan(header.LumaBytes + header.ChromaBytes), header.Subsampling, 2, into.Pixels[(luma + chroma)..]);
    }

    private Y4mHeader ReadHeader()
    {
        const string Advice = "it is not Y4M. For a pipe, convert it with: ffmpeg -i INPUT -pix_fmt yuv420p -f yuv4mpegpipe -";
        string line = ReadLine(Y4mHeader.Signature, "header", Advice) ?? throw new DataFormatException(Name, null, "it is empty.");
        var header = Y4mHeader.Parse(line, Name);
        SizeLimits.RequireMemory(Name, 2.0 * header.FrameBytes, $"a {header.Width}x{header.Height} frame");
        return header;
    }

    /// <summary>
    /// What follows the signature on its line; null at a clean end. It reads no further, so a live frame is never held back.
    /// </summary>
    private string? ReadLine(string signature, string place, string otherwise)
    {
        Span<byte> line = stackalloc byte[LongestLine];
        for (int length = 0; length < LongestLine; length++)
        {
            if (stream.Read(line.Slice(length, 1)) == 0)
            {
                IsAtEnd = true;
                return length == 0 ? null : throw CutShort(place);
            }

            if (length < signature.Length && line[length] != signature[length])
            {
                throw new DataFormatException(Name, place, otherwise);
            }

            if (line[length] == '\n')
            {
                return Encoding.Latin1.GetString(line[signature.Length..length]);
            }
        }

        throw new DataFormatException(Name, place, $"its first line is longer than {LongestLine} bytes; the file is damaged.");
    }

    private void Fill(Span<byte> bytes, long index)
    {
        if (stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
        {
            IsAtEnd = true;
            throw CutShort($"frame {index + 1}");
        }
    }

    private DataFormatException CutShort(string place) => new(Name, place, "it is cut short.");
}
