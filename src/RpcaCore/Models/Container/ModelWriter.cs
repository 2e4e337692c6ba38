using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace RpcaCore.Models.Container;

/// <summary>
/// Writes a saved model as named sections, to a stream or to the caller's memory, or only counts its bytes. Numbers are written
/// without allocating. Pass it by <c>ref</c>, and end with <see cref="Finish"/>.
/// </summary>
internal ref struct ModelWriter
{
    private readonly Stream? _stream;
    private readonly Span<byte> _memory;
    private readonly bool _countsOnly;
    private long _written;
    private long _sectionEnd;
    private uint _checksum;

    private ModelWriter(ModelKind kind, Stream? stream, Span<byte> memory, bool countsOnly, ushort version = ModelFormat.FirstVersion)
    {
        ModelFormat.RequireLittleEndian();
        _stream = stream;
        _memory = memory;
        _countsOnly = countsOnly;
        PutBytes(ModelFormat.Signature);
        Put(version);
        Put((ushort)kind);
        Put(_checksum);
        _sectionEnd = _written;
    }

    public static ModelWriter ToStream(Stream destination, ModelKind kind, ushort version = ModelFormat.FirstVersion)
    {
        ArgumentNullException.ThrowIfNull(destination);
        return new(kind, destination, default, countsOnly: false, version);
    }

    /// <summary>
    /// Throws <see cref="ArgumentException"/> once the memory runs out; <see cref="Counting"/> gives the size beforehand.
    /// </summary>
    public static ModelWriter ToMemory(Span<byte> destination, ModelKind kind) => new(kind, null, destination, countsOnly: false);

    /// <summary>A writer that reads no array and writes nothing, so that <see cref="Finish"/> gives the size cheaply.</summary>
    public static ModelWriter Counting(ModelKind kind) => new(kind, null, default, countsOnly: true);

    public void WriteValue<T>(string name, T value)
        where T : unmanaged => WriteArray(name, new ReadOnlySpan<T>(in value));

    public void WriteFlag(string name, bool value) => WriteValue(name, value ? (byte)1 : (byte)0);

    public void WriteArray<T>(string name, scoped ReadOnlySpan<T> values)
        where T : unmanaged
    {
        BeginArray<T>(name, values.Length);
        Append(values);
    }

    /// <summary>Writes the rows one after another, without their padding.</summary>
    public void WriteBlock<T>(string name, Block<T> block)
        where T : unmanaged
    {
        BeginArray<T>(name, (long)block.Rows * block.Columns);
        for (int row = 0; row < block.Rows; row++)
        {
            Append<T>(block.Row(row));
        }
    }

    /// <summary>Writes each string as a 32-bit count of bytes and its UTF-8. This allocates.</summary>
    public void WriteStrings(string name, IReadOnlyList<string> values)
    {
        BeginArray<byte>(name, values.Sum(value => (long)sizeof(int) + Encoding.UTF8.GetByteCount(value)));
        foreach (string value in values)
        {
            byte[] bytes = Encoding.UTF8.GetBytes(value);
            Put(bytes.Length);
            PutBytes(bytes);
        }
    }

    /// <summary>Starts a section whose <paramref name="count"/> elements follow in calls of <see cref="Append"/>.</summary>
    public void BeginArray<T>(string name, long count)
        where T : unmanaged
    {
        Debug.Assert(name.Length is > 0 and <= ModelFormat.LongestName && Ascii.IsValid(name), "A name is 1 to 255 ASCII characters.");
        RequireSectionComplete();
        long bytes = count * Unsafe.SizeOf<T>();
        if (bytes > ModelFormat.LargestSection)
        {
            throw new NotSupportedException($"The model is too large to save: its section '{name}' would pass 2 GB.");
        }

        Span<byte> ascii = stackalloc byte[ModelFormat.LongestName];
        Put((byte)name.Length);
        PutBytes(ascii[..Encoding.ASCII.GetBytes(name, ascii)]);
        Put((byte)ModelFormat.TypeOf<T>());
        Put((ulong)bytes);
        _sectionEnd = _written + bytes;
    }

    public void Append<T>(scoped ReadOnlySpan<T> values)
        where T : unmanaged => PutBytes(MemoryMarshal.AsBytes(values));

    /// <summary>Ends the model, and returns its size in bytes.</summary>
    public long Finish()
    {
        RequireSectionComplete();
        Put((byte)0);
        Put(_checksum);
        return _written;
    }

    private readonly void RequireSectionComplete()
    {
        if (_written != _sectionEnd)
        {
            throw new UnreachableException("A section was given more or fewer elements than it declared.");
        }
    }

    private void Put<T>(T value)
        where T : unmanaged => Append(new ReadOnlySpan<T>(in value));

    private void PutBytes(scoped ReadOnlySpan<byte> bytes)
    {
        if (!_countsOnly)
        {
            _checksum = ModelFormat.Checksum(_checksum, bytes);
            if (_stream is not null)
            {
                _stream.Write(bytes);
            }
            else if (!bytes.TryCopyTo(_memory[(int)_written..]))
            {
                throw new ArgumentException($"The destination has {_memory.Length} bytes, which is too few for the model.");
            }
        }

        _written += bytes.Length;
    }
}
