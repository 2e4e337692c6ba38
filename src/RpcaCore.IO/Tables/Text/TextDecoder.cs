using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace RpcaCore.IO.Tables.Text;

/// <summary>Turns bytes into characters: as a byte order mark says, or else in the encoding that was named, or else as UTF-8.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The reader holds nothing but the stream, which its caller closes.")]
internal sealed class TextDecoder : ITextSource
{
    /// <summary>Stands in a live stream for bytes that are not text, since one bad line must not end the stream.</summary>
    public const char Unreadable = '\uFFFD';

    public const string EncodingAdvice = "Name its encoding with TableOptions.Encoding; CSV from Excel is often windows-1252.";

    private const int BufferBytes = 1 << 15;

    private readonly Bytes _bytes;
    private readonly StreamReader _reader;
    private readonly string _name;
    private bool _hasStarted;

    public TextDecoder(Stream stream, string name, Encoding? encoding, bool isLive = false)
    {
        var strict = (Encoding)(encoding ?? Encoding.UTF8).Clone();
        strict.DecoderFallback = isLive ? new DecoderReplacementFallback($"{Unreadable}") : DecoderFallback.ExceptionFallback;
        (_bytes, _name) = (new Bytes(stream, name), name);
        _reader = new StreamReader(_bytes, strict, detectEncodingFromByteOrderMarks: true, BufferBytes);
    }

    public string EncodingName => _reader.CurrentEncoding.WebName switch
    {
        ['u', 't', 'f', ..] and var name => name.ToUpperInvariant().TrimEnd('B', 'E'),
        var name => char.ToUpperInvariant(name[0]) + name[1..],
    };

    public int Read(Span<char> characters)
    {
        try
        {
            int count = _reader.Read(characters);
            if (!_hasStarted && BinaryContent.Fills(characters[..count]))
            {
                throw BinaryContent.Refusal(_name);
            }

            _hasStarted = true;
            return count;
        }
        catch (DecoderFallbackException error)
        {
            throw !_hasStarted && _bytes.StartsWithZeros ? BinaryContent.Refusal(_name) : new DataFormatException(
                _name, $"byte {_bytes.BeforeLastRead + error.Index}", $"the text is not {EncodingName}. {EncodingAdvice}", error);
        }
    }

    /// <summary>The bytes as the reader gets them. It waits for more after a read that fills its buffer, so none does.</summary>
    private sealed class Bytes(Stream stream, string name) : ForwardStream
    {
        // Enough for a byte order mark, which the reader looks for in its first read, and for the signature of another format.
        private const int FirstBytes = 5;

        private long _count;

        public long BeforeLastRead { get; private set; }

        public bool StartsWithZeros { get; private set; }

        public override int Read(Span<byte> buffer)
        {
            int read = stream.Read(buffer[..^1]);
            if (_count == 0)
            {
                for (int more = read; more > 0 && read < FirstBytes && !buffer[..read].ContainsAny("\r\n"u8); read += more)
                {
                    more = stream.Read(buffer[read..^1]);
                }

                BinaryContent.RefuseContainers(buffer[..read], name);
            }

            StartsWithZeros |= _count < BufferBytes && buffer[..read].Contains((byte)0);
            (BeforeLastRead, _count) = (_count, _count + read);
            return read;
        }
    }
}
