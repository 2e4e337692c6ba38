using System.Buffers.Binary;

namespace RpcaCore.IO.Pictures;

/// <summary>
/// Follows the chain of a TIFF file's pages ahead of LibTiff, which counts them in 16 bits, takes a broken link for the end,
/// and allocates whatever a page's directory claims.
/// </summary>
internal sealed class TiffDirectories
{
    private const int ImageWidth = 256, ImageLength = 257, TileWidth = 322, TileLength = 323, ImageDepth = 32997;
    private const int ByteType = 1, ShortType = 3, LongType = 4;
    private const int SmallestTile = 16;

    private readonly Stream _stream;
    private readonly long _length;
    private readonly bool _isBigEndian;
    private readonly int _offsetBytes, _countBytes, _entryBytes;

    public TiffDirectories(Stream stream)
    {
        (_stream, _length, stream.Position) = (stream, stream.Length, 0);
        _isBigEndian = stream.ReadByte() == 'M';
        bool isBigTiff = NumberAt(2, 2) == 43;
        (_offsetBytes, _countBytes, _entryBytes) = isBigTiff ? (8, 8, 20) : (4, 2, 12);
    }

    /// <summary>The sound pages that can be reached, and whether the chain then ends as it should.</summary>
    public (int Count, bool IsWhole) Count()
    {
        HashSet<long> visited = [];
        for (long offset = NumberAt(_offsetBytes, _offsetBytes); offset != 0;)
        {
            long entries = NumberAt(offset, _countBytes), first = offset + _countBytes;
            long next = entries is > 0 and <= ushort.MaxValue ? NumberAt(first + (entries * _entryBytes), _offsetBytes) : -1;
            if (next < 0 || !AreSound(first, (int)entries) || !visited.Add(offset))
            {
                return (visited.Count, false);
            }

            offset = next;
        }

        return (visited.Count, visited.Count > 0);
    }

    /// <summary>Each entry is a tag, a type, a count, and a value or its offset.</summary>
    private bool AreSound(long first, int entries)
    {
        byte[] directory = new byte[entries * _entryBytes];
        _stream.Position = first;
        _stream.ReadExactly(directory);
        bool areSound = true;
        for (ReadOnlySpan<byte> entry = directory; !entry.IsEmpty; entry = entry[_entryBytes..])
        {
            int valueBytes = Number(entry[2..4]) switch { ByteType => 1, ShortType => 2, LongType => 4, _ => _offsetBytes };
            long count = Number(entry.Slice(4, _offsetBytes)), value = Number(entry.Slice(4 + _offsetBytes, valueBytes));
            areSound &= count >= 0 && count <= _length && Number(entry[..2]) switch
            {
                ImageWidth or ImageLength => count == 1 && value is >= 1 and <= SizeLimits.PictureSide,
                TileWidth or TileLength => count == 1 && value is >= SmallestTile and <= SizeLimits.PictureSide,
                ImageDepth => count == 1 && value == 1,
                _ => true,
            };
        }

        return areSound;
    }

    /// <summary>Negative if it lies outside the file.</summary>
    private long NumberAt(long position, int size)
    {
        if (position < 0 || position > _length - size)
        {
            return -1;
        }

        Span<byte> bytes = stackalloc byte[size];
        _stream.Position = position;
        _stream.ReadExactly(bytes);
        return Number(bytes);
    }

    private long Number(ReadOnlySpan<byte> bytes)
    {
        Span<byte> wide = stackalloc byte[8];
        bytes.CopyTo(_isBigEndian ? wide[^bytes.Length..] : wide);
        return _isBigEndian ? BinaryPrimitives.ReadInt64BigEndian(wide) : BinaryPrimitives.ReadInt64LittleEndian(wide);
    }
}
