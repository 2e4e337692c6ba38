using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace RpcaCore.IO.Pictures;

/// <summary>Reads PGM and PPM, binary or as text. Samples of 16 bits keep their values; narrower ones are stretched to 0..255.</summary>
internal ref struct PnmReader(ReadOnlySpan<byte> bytes, string name)
{
    private readonly ReadOnlySpan<byte> _bytes = bytes;
    private int _position = 2;

    public void Read(Picture into)
    {
        bool isText = _bytes[1] is (byte)'2' or (byte)'3', isColor = _bytes[1] is (byte)'3' or (byte)'6';
        int width = Number("the width"), height = Number("the height"), white = Number("the highest level");
        SizeLimits.RequirePicture(name, width, height);
        if (white is < 1 or > ushort.MaxValue)
        {
            throw new DataFormatException(name, "header", $"the highest level is {white}; it must be 1 to 65535.");
        }

        int channels = isColor ? 3 : 1, sampleBytes = white > byte.MaxValue ? 2 : 1;
        long leastBytes = (long)width * height * channels * (isText ? 2 : sampleBytes);
        _position += isText ? 0 : SeparatorLength(leastBytes);
        InputFile.RequireLength(name, _bytes.Length, _position + leastBytes, $"a {width}x{height} picture");
        into.Resize(width, height, sampleBytes == 2 ? PictureFormat.Gray16 : isColor ? PictureFormat.Rgb24 : PictureFormat.Gray8);
        if (!isText && white == byte.MaxValue)
        {
            _bytes.Slice(_position, into.Pixels.Length).CopyTo(into.Pixels);
            return;
        }

        ushort[] samples = new ushort[width * channels];
        for (int y = 0; y < height; y++)
        {
            ReadSamples(samples, isText, white);
            Store(samples, channels, white, into.Row(y));
        }
    }

    private static void Store(ReadOnlySpan<ushort> samples, int channels, int white, Span<byte> row)
    {
        if (white > byte.MaxValue)
        {
            Picture.ReduceToGray16(samples, channels, channels == 3, row);
            return;
        }

        for (int i = 0; i < samples.Length; i++)
        {
            row[i] = (byte)(((samples[i] * 255) + (white / 2)) / white);
        }
    }

    /// <summary>One byte ends the header. A header typed on Windows has two, which shows in the file's length.</summary>
    private readonly int SeparatorLength(long pixelBytes) =>
        _bytes[_position..].StartsWith("\r\n"u8) && _bytes.Length == _position + 2 + pixelBytes ? 2 : 1;

    private void ReadSamples(Span<ushort> samples, bool isText, int white)
    {
        if (!isText && white > byte.MaxValue)
        {
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, ushort>(_bytes.Slice(_position, 2 * samples.Length)), samples);
            _position += 2 * samples.Length;
            return;
        }

        foreach (ref ushort sample in samples)
        {
            int level = isText ? Number("a level") : _bytes[_position++];
            sample = level <= white ? (ushort)level : throw Fault($"the level {level} is above the header's highest, {white}.");
        }
    }

    private int Number(string what)
    {
        SkipSpaceAndComments();
        if (_position == _bytes.Length)
        {
            throw InputFile.CutShort(name, _position);
        }

        int digits = _bytes[_position..].IndexOfAnyExceptInRange((byte)'0', (byte)'9');
        ReadOnlySpan<byte> text = digits < 0 ? _bytes[_position..] : _bytes.Slice(_position, digits);
        int value = int.TryParse(text, out int parsed) ? parsed : throw Fault($"{what} should be here, as a whole number.");
        _position += text.Length;
        return value;
    }

    private void SkipSpaceAndComments()
    {
        for (bool inComment = false; _position < _bytes.Length; _position++)
        {
            byte next = _bytes[_position];
            inComment = next == '#' || (inComment && next is not ((byte)'\n' or (byte)'\r'));
            if (!inComment && next is not ((byte)' ' or (>= (byte)'\t' and <= (byte)'\r')))
            {
                return;
            }
        }
    }

    private readonly DataFormatException Fault(string cause) => new(name, $"byte {_position}", cause);
}
