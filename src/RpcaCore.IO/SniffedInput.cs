namespace RpcaCore.IO;

/// <summary>A file or a pipe whose format is told by its first bytes, unpacked if it is gzip. The stream is left open.</summary>
internal sealed class SniffedInput : IDisposable
{
    // Text is told from other content by its first read.
    private const int StartBytes = 1 << 14;

    private readonly Stream? _unpacked;

    public SniffedInput(Stream stream, string name, CancellationToken cancellation)
    {
        (Start, Content) = Sniff(stream);
        if (Gzip.IsAt(Start))
        {
            _unpacked = Gzip.OpenMeasured(Content, name, cancellation).Content;
            (Start, Content) = Sniff(_unpacked);
        }

        if (Gzip.IsAt(Start))
        {
            Dispose();
            throw new DataFormatException(name, null, "this is compressed twice with gzip. Unpack it first.");
        }
    }

    public byte[] Start { get; }

    /// <summary>All the bytes, from the first. It can seek if the input is a plain file.</summary>
    public Stream Content { get; }

    public void Dispose() => _unpacked?.Dispose();

    private static (byte[] Start, Stream Whole) Sniff(Stream stream)
    {
        byte[] start = ResumedStream.StartOf(stream, StartBytes);
        if (!stream.CanSeek)
        {
            return (start, new ResumedStream(start, stream));
        }

        stream.Position -= start.Length;
        return (start, stream);
    }
}
