namespace RpcaCore.IO;

/// <summary>The bytes that were taken from a stream to tell its format, and then its rest. The stream is left open.</summary>
internal sealed class ResumedStream(ReadOnlyMemory<byte> start, Stream rest) : ForwardStream
{
    private ReadOnlyMemory<byte> _start = start;

    /// <summary>Takes the first bytes of a stream; fewer if it is shorter.</summary>
    public static byte[] StartOf(Stream stream, int count)
    {
        byte[] start = new byte[count];
        return start[..stream.ReadAtLeast(start, count, throwOnEndOfStream: false)];
    }

    public override int Read(Span<byte> buffer)
    {
        int count = Math.Min(_start.Length, buffer.Length);
        _start.Span[..count].CopyTo(buffer);
        _start = _start[count..];
        return count > 0 ? count : rest.Read(buffer);
    }
}
