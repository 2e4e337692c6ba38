using System.IO.Compression;
using CommunityToolkit.HighPerformance;
using PureHDF.Filters;
using PureHDF.VOL.Native;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>Undoes the filters of a dataset's chunks. PureHDF's own pipeline mistakes which of them were skipped for a chunk.</summary>
internal sealed class Hdf5Filters(NativeDataset dataset, int chunkBytes)
{
    private const ushort LzfId = 32000;

    // A filter before the compression may add a checksum or a small header to the chunk.
    private const int MostExtraBytes = 64;

    private readonly (int Id, uint[] Parameters)[] _filters = Internals.FiltersOf(dataset);
    private byte[] _unpacked = [];

    /// <summary>Why the dataset's chunks cannot be unpacked, and what to do; null if they can.</summary>
    public static string? Obstacle(NativeDataset dataset) => Internals.FiltersOf(dataset)
        .Select(filter => filter.Id switch
        {
            ScaleOffsetFilter.Id when Hdf5Types.Of(dataset.Type) is { IsBigEndian: true } => "scale-offset on big-endian numbers",
            DeflateFilter.Id or ShuffleFilter.Id or Fletcher32Filter.Id or ScaleOffsetFilter.Id or LzfId => null,
            4 => "SZIP",
            5 => "N-bit",
            307 => "bzip2",
            32001 or 32026 => "Blosc",
            32004 => "LZ4",
            32008 => "Bitshuffle",
            32015 => "Zstandard",
            var id => $"filter {id}",
        })
        .OfType<string>()
        .Select(name => $"is packed with {name}, which cannot be read; pack it again with h5repack -f GZIP=1.")
        .FirstOrDefault();

    /// <summary>The chunk's values, which are valid until the next call.</summary>
    public Memory<byte> Undo(Memory<byte> chunk, uint skipped)
    {
        for (int index = _filters.Length - 1; index >= 0; index--)
        {
            var info = new FilterInfo(H5FilterFlags.Decompress, _filters[index].Parameters, chunkBytes, chunk);
            chunk = (skipped >> index) % 2 == 1 ? chunk : _filters[index].Id switch
            {
                DeflateFilter.Id => Inflate(chunk),
                LzfId => UnpackLzf(chunk),
                ShuffleFilter.Id => Unshuffle(info),
                Fletcher32Filter.Id => new Fletcher32Filter().Filter(info),
                _ when info.Parameters is [_, _, var count, _, var size, ..] && (long)count * size == chunkBytes =>
                    new ScaleOffsetFilter().Filter(info),
                _ => throw new InvalidDataException("The scale-offset filter does not suit the chunks."),
            };
        }

        return chunk.Length == chunkBytes ? chunk : throw new InvalidDataException("A chunk is not as long as it claims.");
    }

    /// <summary>Bytes beyond the last whole entry, such as a checksum, were left as they are.</summary>
    private static Memory<byte> Unshuffle(FilterInfo info)
    {
        int whole = info.Buffer.Length - (info.Buffer.Length % (int)info.Parameters[0]);
        new ShuffleFilter().Filter(info with { Buffer = info.Buffer[..whole] }).CopyTo(info.Buffer);
        return info.Buffer;
    }

    /// <summary>Room for what a chunk unpacks to. The last room is used again, unless it holds the packed chunk itself.</summary>
    private byte[] RoomFor(Memory<byte> packed) => _unpacked.Length > 0 && !packed.Span.Overlaps(_unpacked)
        ? _unpacked
        : _unpacked = GC.AllocateUninitializedArray<byte>(chunkBytes + MostExtraBytes);

    private Memory<byte> Inflate(Memory<byte> packed)
    {
        byte[] room = RoomFor(packed);
        using var inflater = new ZLibStream(packed.AsStream(), CompressionMode.Decompress);
        return room.AsMemory(0, inflater.ReadAtLeast(room, room.Length, throwOnEndOfStream: false));
    }

    private Memory<byte> UnpackLzf(Memory<byte> packed)
    {
        byte[] room = RoomFor(packed);
        return room.AsMemory(0, Lzf.Unpack(packed.Span, room) ?? throw new InvalidDataException("A chunk's LZF data is wrong."));
    }
}
