using System.Numerics;
using System.Runtime.CompilerServices;
using PureHDF.VOL.Native;
using static RpcaCore.IO.Containers.Hdf5.Hdf5Bytes;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>Where a chunk is, how long it is there, and which filters were skipped for it, as one bit for each.</summary>
internal readonly record struct StoredChunk(long Address, long Length, uint SkippedFilters);

/// <summary>
/// Finds the chunks of a dataset, in each of the six indexes of the HDF5 file format specification, appendix C. PureHDF's own search goes
/// wrong in a dataset that can grow. Chunks are numbered in row-major order over the present shape.
/// </summary>
internal sealed class ChunkIndex
{
    private const long Unlimited = -1;
    private const int ChecksumBytes = 4, MaskBytes = 4;

    // A signature, a version and a type.
    private const int PrefixBytes = 6;

    private readonly Dictionary<long, StoredChunk> _chunks = [];
    private readonly HashSet<long> _visited = [];
    private readonly Hdf5Bytes _file;
    private readonly long[] _chunk, _counts, _mostCounts;
    private readonly long _chunkBytes;
    private readonly int[] _slowestFirst;
    private readonly long _contiguousFrom = Nowhere;

    public ChunkIndex(NativeDataset dataset, Hdf5Bytes file, DataLayout layout)
    {
        (_file, _chunk) = (file, Array.ConvertAll(dataset.Layout.Chunks, side => (long)side));
        _chunkBytes = _chunk.Aggregate((long)dataset.Type.Size, (product, side) => product * side);
        (_counts, _mostCounts) = (InChunks(dataset.Space.Dimensions), InChunks(dataset.Space.MaxDimensions));

        // The arrays count over the largest shape that the dataset may take, with its unlimited axis first.
        _slowestFirst = [.. Enumerable.Range(0, _chunk.Length).OrderBy(axis => _mostCounts[axis] != Unlimited)];
        switch (layout.Address == Nowhere ? null : layout.Index)
        {
            case ChunkIndexKind.BTree1:
                WalkOldTree(layout.Address);
                break;
            case ChunkIndexKind.SingleChunk:
                _chunks[0] = new(layout.Address, layout.SingleLength > 0 ? layout.SingleLength : _chunkBytes, layout.SingleSkippedFilters);
                break;
            case ChunkIndexKind.Implicit:
                _contiguousFrom = layout.Address;
                break;
            case ChunkIndexKind.FixedArray:
                ReadFixedArray(layout.Address);
                break;
            case ChunkIndexKind.ExtensibleArray:
                ReadExtensibleArray(layout.Address);
                break;
            case ChunkIndexKind.BTree2:
                ReadTree(layout.Address);
                break;
        }

        long[] InChunks(ulong[] sides) =>
            [.. sides.Zip(_chunk, (side, chunk) => side == ulong.MaxValue ? Unlimited : ((long)side + chunk - 1) / chunk)];
    }

    /// <summary>The chunk at a place that counts chunks along each axis; null if it was never written.</summary>
    public StoredChunk? Find(long[] place) => _contiguousFrom != Nowhere
        ? new(_contiguousFrom + (NumberOf(place, _mostCounts) * _chunkBytes), _chunkBytes, 0)
        : _chunks.TryGetValue(NumberOf(place, _counts), out StoredChunk chunk) ? chunk : null;

    private static long NumberOf(long[] place, long[] counts)
    {
        long number = 0;
        for (int axis = 0; axis < place.Length; axis++)
        {
            number = (number * counts[axis]) + place[axis];
        }

        return number;
    }

    private static int BytesToHold(long most) => (BitOperations.Log2((ulong)most) / 8) + 1;

    private static bool IsSet(ReadOnlySpan<byte> bitmap, long bit) => (bitmap[(int)(bit / 8)] & (0x80 >> (int)(bit % 8))) != 0;

    /// <summary>Each block has one parent, so one that is reached again shows a loop.</summary>
    private byte[] Block(long address, long length, ReadOnlySpan<byte> signature) =>
        _visited.Add(address) ? _file.Read(address, length, signature) : throw new InvalidDataException("Its addresses form a loop.");

    private void Add(long[] place, StoredChunk chunk)
    {
        // A dataset that has shrunk may keep chunks beyond its edge.
        if (chunk.Address != Nowhere && place.Zip(_counts).All(axis => axis.First >= 0 && axis.First < axis.Second))
        {
            _chunks[NumberOf(place, _counts)] = chunk;
        }
    }

    /// <summary>An entry is an address, and for a filtered chunk then a length of any width and a mask.</summary>
    private StoredChunk Entry(ReadOnlySpan<byte> entry) => entry.Length == _file.AddressBytes
        ? new(_file.Address(entry), _chunkBytes, 0)
        : new(_file.Address(entry), Number(entry[_file.AddressBytes..^MaskBytes]), (uint)Number(entry[^MaskBytes..]));

    private long[] Place(ReadOnlySpan<byte> numbers)
    {
        long[] place = new long[_chunk.Length];
        for (int axis = 0; axis < place.Length; axis++)
        {
            place[axis] = Number(numbers.Slice(8 * axis, 8));
        }

        return place;
    }

    private void AddEntries(ReadOnlySpan<byte> entries, int entryBytes, long first)
    {
        long[] place = new long[_chunk.Length];
        for (long index = first; !entries.IsEmpty; index++, entries = entries[entryBytes..])
        {
            long rest = index;
            for (int order = place.Length - 1; order > 0; order--)
            {
                (rest, place[_slowestFirst[order]]) = Math.DivRem(rest, _mostCounts[_slowestFirst[order]]);
            }

            place[_slowestFirst[0]] = rest;
            Add(place, Entry(entries[..entryBytes]));
        }
    }

    /// <summary>A long block of entries is cut into pages, each with a checksum. Only those that a bitmap marks were written.</summary>
    private void AddPages(long address, (long First, long Count) entries, int entryBytes, long inPage, byte[] bitmap, long firstBit)
    {
        for (long page = 0, done = 0; done < entries.Count; page++, done += inPage)
        {
            if (IsSet(bitmap, firstBit + page))
            {
                long length = Math.Min(inPage, entries.Count - done) * entryBytes;
                AddEntries(Block(address + (page * ((inPage * entryBytes) + ChecksumBytes)), length, []), entryBytes, entries.First + done);
            }
        }
    }

    private void WalkOldTree(long address)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        byte[] header = Block(address, 8 + (2 * _file.AddressBytes), "TREE"u8);
        int keyBytes = 8 + (8 * (_chunk.Length + 1)), entryBytes = keyBytes + _file.AddressBytes;
        foreach (byte[] entry in _file.Read(address + header.Length, Number(header.AsSpan(6, 2)) * entryBytes).Chunk(entryBytes))
        {
            long child = _file.Address(entry.AsSpan(keyBytes));
            if (header[5] > 0)
            {
                WalkOldTree(child);
                continue;
            }

            long[] place = [.. Place(entry.AsSpan(8)).Zip(_chunk, (offset, side) => offset / side)];
            Add(place, new(child, Number(entry.AsSpan(0, 4)), (uint)Number(entry.AsSpan(4, MaskBytes))));
        }
    }

    private void ReadFixedArray(long address)
    {
        byte[] header = Block(address, PrefixBytes + 2 + _file.LengthBytes + _file.AddressBytes, "FAHD"u8);
        (int entryBytes, long inPage, long count) = (header[6], 1L << header[7], Number(header.AsSpan(8, _file.LengthBytes)));
        if (_file.Address(header.AsSpan(8 + _file.LengthBytes)) is not Nowhere and var block)
        {
            int start = PrefixBytes + _file.AddressBytes;
            long bitmapBytes = (((count + inPage - 1) / inPage) + 7) / 8;
            byte[] body = Block(block, start + (count > inPage ? bitmapBytes : count * entryBytes), "FADB"u8)[start..];
            if (count > inPage)
            {
                AddPages(block + start + body.Length + ChecksumBytes, (0, count), entryBytes, inPage, body, firstBit: 0);
            }
            else
            {
                AddEntries(body, entryBytes, first: 0);
            }
        }
    }

    /// <summary>
    /// An index block holds the first entries. The others lie in levels of data blocks, whose count and length double in turn. The index
    /// block has the addresses of the first levels' blocks, and for each later level that of a secondary block which has them.
    /// </summary>
    private void ReadExtensibleArray(long address)
    {
        int width = _file.AddressBytes, start = PrefixBytes + width;
        byte[] header = Block(address, PrefixBytes + 6 + (6 * _file.LengthBytes) + width, "EAHD"u8);
        int entryBytes = header[6], indexBits = header[7], inIndex = header[8], shortest = header[9], fewestBlocks = header[10];
        if (_file.Address(header.AsSpan(^width)) is not (not Nowhere and var indexBlock))
        {
            return;
        }

        int levels = 1 + indexBits - BitOperations.Log2((uint)shortest), directLevels = 2 * BitOperations.Log2((uint)fewestBlocks);
        int directBlocks = 2 * (fewestBlocks - 1), blockStart = start + ((indexBits + 7) / 8);
        byte[] index = Block(indexBlock, start + (inIndex * entryBytes) + ((directBlocks + levels - directLevels) * width), "EAIB"u8);
        AddEntries(index.AsSpan(start, inIndex * entryBytes), entryBytes, first: 0);
        ReadOnlySpan<byte> addresses = index.AsSpan(start + (inIndex * entryBytes));
        for (long level = 0, first = inIndex, inPage = 1L << header[11]; level < levels; level++)
        {
            (long blocks, long inBlock) = (1L << (int)(level / 2), (long)shortest << (int)((level + 1) / 2));
            long pages = inBlock > inPage ? inBlock / inPage : 0, bitmapBytes = blocks * ((pages + 7) / 8);
            byte[] secondary = level < directLevels ? addresses[..(int)(blocks * width)].ToArray()
                : _file.Address(addresses) is not Nowhere and var place
                    ? Block(place, blockStart + bitmapBytes + (blocks * width), "EASB"u8)[blockStart..]
                : [];
            addresses = addresses[(level < directLevels ? secondary.Length : width)..];
            for (long block = 0; block < blocks && secondary.Length > 0; block++)
            {
                long data = _file.Address(secondary.AsSpan((int)(bitmapBytes + (block * width)))), from = first + (block * inBlock);
                if (data != Nowhere && pages > 0)
                {
                    AddPages(data + blockStart + ChecksumBytes, (from, inBlock), entryBytes, inPage, secondary, block * pages);
                }
                else if (data != Nowhere)
                {
                    AddEntries(Block(data, blockStart + (inBlock * entryBytes), "EADB"u8).AsSpan(blockStart), entryBytes, from);
                }
            }

            first += blocks * inBlock;
        }
    }

    /// <summary>A pointer to a node is its address, its count of records, and from the second level up the count in all below it.</summary>
    private void ReadTree(long address)
    {
        const int DeepestTree = 16;
        byte[] header = Block(address, PrefixBytes + 12 + _file.AddressBytes, "BTHD"u8);
        (long room, int recordBytes) = (Number(header.AsSpan(6, 4)) - PrefixBytes - ChecksumBytes, (int)Number(header.AsSpan(10, 2)));
        int[] pointerBytes = new int[Math.Min(Number(header.AsSpan(12, 2)), DeepestTree) + 1];
        long mostBelow = room / recordBytes;
        int countBytes = BytesToHold(mostBelow), placeBytes = 8 * _chunk.Length;
        for (int level = 1; level < pointerBytes.Length; level++)
        {
            pointerBytes[level] = _file.AddressBytes + countBytes + (level > 1 ? BytesToHold(mostBelow) : 0);
            long mostHere = (room - pointerBytes[level]) / (recordBytes + pointerBytes[level]);
            mostBelow = ((mostHere + 1) * mostBelow) + mostHere;
        }

        if (_file.Address(header.AsSpan(16)) is not Nowhere and var root)
        {
            Walk(root, (int)Number(header.AsSpan(^2)), pointerBytes.Length - 1);
        }

        void Walk(long node, int records, int level)
        {
            long length = PrefixBytes + ((long)records * recordBytes) + ((records + 1L) * pointerBytes[level]);
            ReadOnlySpan<byte> rest = Block(node, length, level > 0 ? "BTIN"u8 : "BTLF"u8).AsSpan(PrefixBytes);
            for (int record = 0; record < records; record++, rest = rest[recordBytes..])
            {
                Add(Place(rest[(recordBytes - placeBytes)..]), Entry(rest[..(recordBytes - placeBytes)]));
            }

            for (; !rest.IsEmpty; rest = rest[pointerBytes[level]..])
            {
                Walk(_file.Address(rest), (int)Number(rest.Slice(_file.AddressBytes, countBytes)), level - 1);
            }
        }
    }
}
