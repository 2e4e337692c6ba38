using System.IO.Hashing;
using System.Runtime.InteropServices;
using RpcaCore.IO.Arrays;
using static System.Buffers.Binary.BinaryPrimitives;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// The frames of an animated PNG. Each is a patch, coded as a PNG picture is, that is laid on what the frames before it left.
/// </summary>
internal sealed class AnimatedPng : PictureSeries
{
    private const int HeaderBytes = 13, ControlBytes = 26, SequenceBytes = 4;
    private const byte ClearAfter = 1, RestoreAfter = 2;

    private readonly List<Chunk> _shared = [];
    private readonly List<Patch> _patches = [];

    // A canvas only moves forward. Each thread that reads finds one here that is not yet past its frame, or starts another.
    private readonly List<Canvas> _idle = [];
    private byte[] _header = [];
    private long _declared;
    private DataFormatException? _fault;

    private AnimatedPng(string name)
        : base(name)
    {
    }

    public override int Count => _patches.Count + (_fault is null ? 0 : 1);

    public override double? Interval => _patches.Sum(patch => patch.Seconds) is > 0 and var seconds ? seconds / _patches.Count : null;

    /// <summary>Null for a PNG that is one picture.</summary>
    public static AnimatedPng? Index(Stream stream, string name)
    {
        var animation = new AnimatedPng(name);
        try
        {
            animation.ReadChunks(stream);
        }
        catch (DataFormatException fault)
        {
            // The last patch may lack some of its data.
            animation._patches.RemoveRange(Math.Max(0, animation._patches.Count - 1), Math.Min(1, animation._patches.Count));
            animation._fault = fault;
        }

        return animation._declared > 0 ? animation : null;
    }

    public override void Read(Stream stream, int index, Raster into)
    {
        if (index == _patches.Count)
        {
            throw _fault!;
        }

        Canvas? canvas;
        lock (_idle)
        {
            canvas = _idle.Where(each => each.Next <= index).MaxBy(each => each.Next);
            _idle.Remove(canvas ?? _idle.FirstOrDefault()!);
        }

        for (canvas ??= new(); canvas.Next <= index; canvas.Next++)
        {
            Draw(stream, _patches[canvas.Next], canvas, into);
        }

        lock (_idle)
        {
            _idle.AddRange(canvas.Next < _patches.Count ? [canvas] : []);
        }
    }

    /// <summary>Lays a pixel that may be translucent over another, as the specification's formula does.</summary>
    private static void Blend(ReadOnlySpan<ushort> above, Span<ushort> below, double opaque)
    {
        double cover = above[3] / opaque, through = below[3] / opaque * (1 - cover);
        for (int channel = 0; cover > 0 && channel < 3; channel++)
        {
            below[channel] = (ushort)((((above[channel] * cover) + (below[channel] * through)) / (cover + through)) + 0.5);
        }

        below[3] = (ushort)(((cover + through) * opaque) + 0.5);
    }

    private void ReadChunks(Stream stream)
    {
        byte[] start = new byte[8];
        for (long position = PngChunks.Signature.Length; !start.AsSpan(4).SequenceEqual("IEND"u8);)
        {
            stream.Position = position;
            InputFile.Fill(stream, start, Name);
            var chunk = new Chunk(position, ReadUInt32BigEndian(start));
            position += chunk.Length + 12;
            InputFile.RequireLength(Name, stream.Length, position, "a chunk");
            switch (System.Text.Encoding.Latin1.GetString(start, 4, 4))
            {
                case "IHDR" when chunk.Length == HeaderBytes:
                    _header = Load(stream, chunk)[4..];
                    break;
                case "PLTE" or "tRNS" when _shared.Count < 2:
                    _shared.Add(chunk);
                    break;
                case "acTL" when chunk.Length == 8 && _header.Length > 0:
                    _declared = ReadUInt32BigEndian(Load(stream, chunk).AsSpan(4));
                    break;
                case "IDAT" or "fcTL" when _declared == 0:
                    return;
                case "fcTL" when chunk.Length == ControlBytes:
                    _patches.Add(ReadControl(Load(stream, chunk).AsSpan(4 + SequenceBytes)));
                    break;

                // A picture that comes before the first control is only for viewers that cannot animate.
                case "IDAT" or "fdAT" when _patches.Count > 0:
                    _patches[^1].Data.Add(chunk);
                    break;
            }
        }

        _fault = _patches.Count < _declared ? new(Name, null, $"it declares {_declared} frames, and holds {_patches.Count}.") : null;
    }

    private Patch ReadControl(ReadOnlySpan<byte> control)
    {
        (long width, long height) = (ReadUInt32BigEndian(control), ReadUInt32BigEndian(control[4..]));
        (long left, long top) = (ReadUInt32BigEndian(control[8..]), ReadUInt32BigEndian(control[12..]));
        double seconds =
            (double)ReadUInt16BigEndian(control[16..]) / (ReadUInt16BigEndian(control[18..]) is > 0 and var parts ? parts : 100);
        return left + width <= ReadUInt32BigEndian(_header) && top + height <= ReadUInt32BigEndian(_header.AsSpan(4))
            ? new((int)left, (int)top, (int)width, (int)height, seconds, Disposal: control[20], Blends: control[21] != 0, [])
            : throw new DataFormatException(Name, $"frame {_patches.Count + 1}", "the frame lies outside the picture.");
    }

    /// <summary>A chunk's type and data, once their checksum is right.</summary>
    private byte[] Load(Stream stream, Chunk chunk)
    {
        byte[] bytes = new byte[PictureFile.RequireWhole(Name, 4 + chunk.Length)];
        Span<byte> checksum = stackalloc byte[4];
        stream.Position = chunk.Start + 4;
        InputFile.Fill(stream, bytes, Name);
        InputFile.Fill(stream, checksum, Name);
        return Crc32.HashToUInt32(bytes) == ReadUInt32BigEndian(checksum) ? bytes : throw PngChunks.WrongChecksum(Name, chunk.Start);
    }

    /// <summary>Makes a PNG file of a patch, and decodes that.</summary>
    private void Decode(Stream stream, Patch patch, Raster into)
    {
        PictureFile.RequireWhole(Name, patch.Data.Sum(chunk => chunk.Length));
        byte[] header = [.. _header];
        WriteInt32BigEndian(header, patch.Width);
        WriteInt32BigEndian(header.AsSpan(4), patch.Height);
        var file = new MemoryStream();
        file.Write(PngChunks.Signature);
        PngChunks.Write(file, "IHDR"u8, header);
        foreach (ReadOnlySpan<byte> chunk in _shared.Concat(patch.Data).Select(chunk => Load(stream, chunk)))
        {
            bool isNumbered = chunk.StartsWith("fdAT"u8) && chunk.Length >= 4 + SequenceBytes;
            PngChunks.Write(file, isNumbered ? "IDAT"u8 : chunk[..4], chunk[(isNumbered ? 4 + SequenceBytes : 4)..]);
        }

        PngChunks.Write(file, "IEND"u8, []);
        StbDecoder.DecodePng(new(file.GetBuffer(), 0, (int)file.Length), Name, into, withAlpha: true);
    }

    private void Draw(Stream stream, Patch patch, Canvas canvas, Raster into)
    {
        (long width, long height) = (ReadUInt32BigEndian(_header), ReadUInt32BigEndian(_header.AsSpan(4)));
        if (canvas.Next == 0)
        {
            SizeLimits.RequirePicture(Name, width, height);
            InputFile.RequireLength(Name, stream.Length, width * height / 8 / SizeLimits.DeflateRatio, $"a {width}x{height} picture");
            SizeLimits.RequireMemory(Name, 16.0 * width * height, $"an animation of {width}x{height}");
            canvas.Rgba = new ushort[4 * width * height];
        }

        Decode(stream, patch, canvas.Patch);
        ushort[]? before = patch.Disposal == RestoreAfter ? [.. canvas.Rgba] : null;
        ushort[] row = new ushort[4 * patch.Width];
        for (int y = 0; y < patch.Height; y++)
        {
            Span<ushort> below = Under(y);
            Elements.Convert(canvas.Patch.Row(y), canvas.Patch.Type, patch.Blends ? row : below);
            for (int i = 0; patch.Blends && i < row.Length; i += 4)
            {
                Blend(row.AsSpan(i, 4), below.Slice(i, 4), canvas.Patch.Type == ElementType.U16 ? ushort.MaxValue : byte.MaxValue);
            }
        }

        into.Claim(Name, width, height, (_header[9] & 2) == 0 ? 1 : 3, canvas.Patch.Type);
        canvas.CopyTo(into);
        canvas.Rgba = before ?? canvas.Rgba;
        for (int y = 0; patch.Disposal == ClearAfter && y < patch.Height; y++)
        {
            Under(y).Clear();
        }

        Span<ushort> Under(int y) => canvas.Rgba.AsSpan(4 * (((patch.Top + y) * (int)width) + patch.Left), 4 * patch.Width);
    }

    private readonly record struct Chunk(long Start, long Length);

    private sealed record Patch(int Left, int Top, int Width, int Height, double Seconds, byte Disposal, bool Blends, List<Chunk> Data);

    private sealed class Canvas
    {
        /// <summary>The frame that is drawn next.</summary>
        public int Next { get; set; }

        public ushort[] Rgba { get; set; } = [];

        public Raster Patch { get; } = new();

        public void CopyTo(Raster into)
        {
            Span<byte> bytes = into.Bytes;
            Span<ushort> words = MemoryMarshal.Cast<byte, ushort>(bytes);
            (int channels, bool isDeep) = (into.Size.Channels, into.Type == ElementType.U16);
            for (int pixel = 0, to = 0; pixel < Rgba.Length; pixel += 4)
            {
                foreach (ushort sample in Rgba.AsSpan(pixel, channels))
                {
                    if (isDeep)
                    {
                        words[to++] = sample;
                    }
                    else
                    {
                        bytes[to++] = (byte)sample;
                    }
                }
            }
        }
    }
}
