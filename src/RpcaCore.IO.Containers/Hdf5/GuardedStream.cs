using System.Runtime.CompilerServices;
using PureHDF;
using PureHDF.VOL.Native;
using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>
/// The file as PureHDF reads it. That library trusts the file's addresses, so a damaged one can send it round a loop for ever or into
/// endless recursion. Each read here checks the stack and spends from a budget, and every failure becomes our own exception.
/// </summary>
internal sealed class GuardedStream(Stream file, string name) : Stream
{
    // Structures are parsed a field at a time and some of them many times over, but no sound one is read this often.
    private const long ReadsForEachByte = 16, LeastReads = 1 << 20;

    private readonly BufferedStream _buffered = new(file);
    private long _readsLeft, _shift;
    private NewerMessages? _newer;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length { get; } = file.Length;

    public override long Position { get => _buffered.Position - _shift; set => _buffered.Position = value + _shift; }

    /// <summary>
    /// Opens the file at its superblock, which the library does not find behind every user block. Addresses count from there, even if a
    /// block was put in front later and the superblock states another base.
    /// </summary>
    public NativeFile Open()
    {
        long start = _buffered.Position = ArraySignature.Hdf5Start(_buffered) ?? 0;
        byte[] superblock = ResumedStream.StartOf(_buffered, 40);
        (int baseAt, int widthsAt) = superblock[8] switch { 0 => (24, 13), 1 => (28, 13), _ => (12, 9) };
        _shift = start - Hdf5Bytes.Number(superblock.AsSpan(baseAt, superblock[widthsAt]));
        _newer = new(_buffered, start, superblock[widthsAt], superblock[widthsAt + 1]);
        _buffered.Position = start;
        return H5File.Open(this, leaveOpen: true);
    }

    /// <summary>Calls the library with a fresh budget.</summary>
    public T Run<T>(Func<T> call)
    {
        _readsLeft = LeastReads + (ReadsForEachByte * Length);
        try
        {
            return call();
        }
        catch (Exception error) when (error is not (DataFormatException or MissingMemberException))
        {
            // The library throws plain exceptions, and whatever its indexing and arithmetic run into.
            Exception first = error.GetBaseException();
            string cause = first switch
            {
                EndOfStreamException => "is cut short",
                _ when first.Message.Contains("message class '11'", StringComparison.Ordinal) =>
                    "has the complex type of HDF5 2, which cannot be read; save it as a compound of r and i, as h5py does",
                _ when first.Message.Contains("must be in the range", StringComparison.Ordinal) && _newer?.HasFoundAny == true =>
                    "has a nested type in the form of HDF5 1.12 or later, which cannot be read; "
                    + $"name another array with {ArrayChoice.Parameter}, or save the file with libver='v110'",
                _ => $"is damaged, or uses a feature that cannot be read ({first.Message.TrimEnd('.')})",
            };
            throw new DataFormatException(name, null, $"the HDF5 file {cause}.", error);
        }
    }

    public override int Read(Span<byte> buffer)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        int read = --_readsLeft >= 0 ? _buffered.Read(buffer) : throw new InvalidDataException("Its addresses form a loop.");
        if (buffer.Length == 1 && read == 1)
        {
            buffer[0] = _newer!.Shown(_buffered.Position - 1, buffer[0]);
        }

        return read;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override long Seek(long offset, SeekOrigin origin)
    {
        long place = _buffered.Seek(origin == SeekOrigin.Begin ? offset + _shift : offset, origin);
        _newer!.Survey(place);
        return (_buffered.Position = place) - _shift;
    }

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _buffered.Dispose();
        base.Dispose(disposing);
    }
}
