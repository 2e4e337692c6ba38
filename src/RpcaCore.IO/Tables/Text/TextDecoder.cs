using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace RpcaCore.IO.Tables.Text;

/// <summary>
/// Turns bytes into characters in one pass, so that a pipe works too, and unpacks gzip. A byte order mark or a pattern of zeros shows
/// UTF-16 or UTF-32; any other text is UTF-8, in which a byte that is not valid is read as Windows-1252.
/// </summary>
internal sealed class TextDecoder(Stream stream, string name) : ITextSource
{
    /// <summary>The room that <see cref="Read"/> needs.</summary>
    public const int MostCharacters = BufferBytes + 4;

    private const int BufferBytes = 1 << 15;
    private static readonly Encoding s_windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    private readonly byte[] _bytes = new byte[BufferBytes];
    private Stream _stream = stream;
    private int _count;
    private bool _started, _ended;
    private Decoder? _wideDecoder;

    public string EncodingName { get; private set; } = "UTF-8";

    public int Read(Span<char> characters)
    {
        int written = 0;
        while (written == 0 && !_ended)
        {
            int read = _started ? _stream.Read(_bytes.AsSpan(_count)) : ReadStart();
            _count += read;
            _ended = read == 0;
            int mark = _started ? 0 : Recognise();
            _started = true;
            written = Decode(_bytes.AsSpan(mark.._count), characters);
        }

        return written;
    }

    private int ReadStart()
    {
        int read = _stream.ReadAtLeast(_bytes, 2, throwOnEndOfStream: false);
        if (_bytes is not [0x1F, 0x8B, ..])
        {
            return read;
        }

        _stream = Gzip.Open(_stream, name, leaveOpen: true, _bytes.AsSpan(0, read).ToArray());
        return _stream.ReadAtLeast(_bytes, 2, throwOnEndOfStream: false);
    }

    private int Decode(ReadOnlySpan<byte> bytes, Span<char> characters)
    {
        if (_wideDecoder is not null)
        {
            _count = 0;
            return _wideDecoder.GetChars(bytes, characters, _ended);
        }

        for (int written = 0; ;)
        {
            OperationStatus status = Utf8.ToUtf16(bytes, characters[written..], out int used, out int made, false, _ended);
            written += made;
            bytes = bytes[used..];
            if (status != OperationStatus.InvalidData)
            {
                bytes.CopyTo(_bytes);
                _count = bytes.Length;
                return written;
            }

            EncodingName = "Windows-1252";
            written += s_windows1252.GetChars(bytes[..1], characters[written..]);
            bytes = bytes[1..];
        }
    }

    /// <summary>
    /// Chooses the encoding, and returns the length of its byte order mark. That of UTF-8 is trimmed later, as blank space.
    /// </summary>
    private int Recognise()
    {
        ReadOnlySpan<byte> start = _bytes.AsSpan(0, Math.Min(_count, 512));
        (Encoding? wide, int mark) = start switch
        {
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            _ when LooksWide(start, zerosAt: 1) => (Encoding.Unicode, 0),
            _ when LooksWide(start, zerosAt: 0) => (Encoding.BigEndianUnicode, 0),
            _ => (default(Encoding), 0),
        };
        if (wide is null)
        {
            RefuseOtherKinds(start);
        }
        else
        {
            (_wideDecoder, EncodingName) = (wide.GetDecoder(), wide is UTF32Encoding ? "UTF-32" : "UTF-16");
        }

        return mark;
    }

    private static bool LooksWide(ReadOnlySpan<byte> start, int zerosAt)
    {
        int plainCharacters = 0;
        for (int i = 0; i + 1 < start.Length; i += 2)
        {
            plainCharacters += start[i + zerosAt] == 0 && start[i + 1 - zerosAt] is >= 9 and < 127 ? 1 : 0;
        }

        return plainCharacters * 3 > start.Length;
    }

    private void RefuseOtherKinds(ReadOnlySpan<byte> start)
    {
        int controls = 0;
        foreach (byte value in start.TrimEnd((byte)0))
        {
            controls += value is > 0 and < 9 or > 13 and < 26 ? 1 : 0;
        }

        string? cause = start switch
        {
            [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] =>
                "this is a workbook or an archive, and only text can be read in this way. Save the sheet as CSV.",
            _ when start.StartsWith("PAR1\u0015"u8) => "this is Parquet, and only text can be read in this way. Save the table as CSV.",
            [0x1F, 0x8B, ..] => "this is compressed twice with gzip. Unpack it first.",
            _ => controls > 2 && controls * 20 > start.Length ? "this is not a text file." : null,
        };
        if (cause is not null)
        {
            throw new DataFormatException(name, null, cause);
        }
    }
}
