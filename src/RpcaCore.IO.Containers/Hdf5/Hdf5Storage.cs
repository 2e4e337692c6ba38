using PureHDF;
using PureHDF.VOL.Native;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>Reads boxes of a dataset, whether its values are compact, contiguous or in chunks. Axes are in the file's order.</summary>
internal sealed class Hdf5Storage
{
    /// <summary>An array of bytes, which is what a chunk is unpacked into, holds no more than twice this.</summary>
    public const int MostChunkBytes = 1_000_000_000;

    // A few of h5py's largest automatic chunks, and little beside a tight bound on memory.
    private const int BoxBytes = 4 << 20;

    private readonly NativeDataset _dataset;
    private readonly Hdf5Bytes _file;
    private readonly DataLayout _layout;
    private readonly int _entryBytes;
    private readonly long[]? _chunk;
    private readonly byte[] _fill;
    private (ChunkIndex Index, Hdf5Filters Filters)? _chunks;
    private byte[] _stored = [];

    public Hdf5Storage(NativeDataset dataset)
    {
        (_dataset, _file, _layout, _entryBytes) = (dataset, new(dataset), Internals.LayoutOf(dataset), dataset.Type.Size);
        _fill = dataset.FillValue.Value is { } fill && fill.Length == _entryBytes ? fill : new byte[_entryBytes];
        _chunk = dataset.Layout.Class == H5DataLayoutClass.Chunked ? Array.ConvertAll(dataset.Layout.Chunks, side => (long)side) : null;
        Sides = Array.ConvertAll(dataset.Space.Dimensions, side => (long)side);
        Box = [.. Sides.Select((side, axis) => Math.Clamp(_chunk?[axis] ?? 1, 1, Math.Max(side, 1)))];
        for (int axis = Box.Length - 1; axis >= 0; axis--)
        {
            Box[axis] = Math.Clamp(Box[axis] * Math.Max(1, BoxBytes / (Boxes.Product(Box) * _entryBytes)), 1, Math.Max(Sides[axis], 1));
        }
    }

    public long[] Sides { get; }

    /// <summary>The box to read at once. It holds whole chunks, so that each is unpacked once, or else a contiguous run.</summary>
    public long[] Box { get; }

    /// <summary>Reads one of the tiles that <see cref="Box"/> cuts the dataset into.</summary>
    public void Read(long[] start, long[] extent, Span<byte> into, long[] strides)
    {
        if (_chunk is null)
        {
            Put(ReadRun(Boxes.Offset(start, Boxes.Strides(Sides, _entryBytes)), Boxes.Product(extent)), extent, into, strides, extent);
            return;
        }

        _chunks ??= (new(_dataset, _file, _layout), new(_dataset, (int)Boxes.Product(_chunk) * _entryBytes));
        foreach ((long[] corner, long[] part) in Boxes.Tiles(extent, _chunk))
        {
            StoredChunk? stored = _chunks.Value.Index.Find([.. corner.Select((first, axis) => (start[axis] + first) / _chunk[axis])]);
            bool isRaw = _layout.HasRawEdges && !part.AsSpan().SequenceEqual(_chunk);
            Memory<byte> values = stored is var (address, length, skipped)
                ? _chunks.Value.Filters.Undo(ReadStored(address, length), isRaw ? uint.MaxValue : skipped)
                : default;
            Put(values.Span, _chunk, into[(int)Boxes.Offset(corner, strides)..], strides, part);
        }
    }

    /// <summary>Values that were never written are the fill value.</summary>
    private void Put(ReadOnlySpan<byte> values, long[] sides, Span<byte> into, long[] strides, long[] extent) => Boxes.Copy(
        values.IsEmpty ? _fill : values, values.IsEmpty ? new long[sides.Length] : Boxes.Strides(sides, _entryBytes), into, strides, extent,
        _entryBytes);

    private ReadOnlySpan<byte> ReadRun(long offset, long entries) =>
        _layout.Compact is { } compact ? compact.AsSpan((int)offset, (int)entries * _entryBytes)
        : _layout.Address == Hdf5Bytes.Nowhere ? []
        : ReadStored(_layout.Address + offset, entries * _entryBytes).Span;

    private Memory<byte> ReadStored(long address, long length)
    {
        if (length > _stored.Length)
        {
            _stored = length <= _file.Length ? new byte[length] : throw new EndOfStreamException();
        }

        _file.Read(address, _stored.AsSpan(0, (int)length));
        return _stored.AsMemory(0, (int)length);
    }
}
