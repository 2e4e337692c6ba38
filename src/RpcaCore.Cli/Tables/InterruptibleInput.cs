namespace RpcaCore.Cli.Tables;

/// <summary>Lets Ctrl+C end the wait on a quiet pipe. A read of standard input cannot be cancelled, so it is abandoned.</summary>
internal sealed class InterruptibleInput(Stream input, CancellationToken cancellation) : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override int Read(byte[] buffer, int offset, int count) =>
        Task.Run(() => input.Read(buffer, offset, count), cancellation).WaitAsync(cancellation).GetAwaiter().GetResult();

    // An abandoned read may still write to its buffer, which therefore must not be a pooled one.
    public override int Read(Span<byte> buffer)
    {
        int count = Read(Held, 0, Math.Min(buffer.Length, Held.Length));
        Held.AsSpan(0, count).CopyTo(buffer);
        return count;
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private byte[] Held { get; } = new byte[1 << 15];
}
