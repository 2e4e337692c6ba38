using System.Buffers.Binary;

namespace RpcaCore.IO.Pictures;

/// <summary>Follows the chain of a TIFF file's pages. LibTiff counts them in 16 bits, and takes a broken link for the end.</summary>
internal static class TiffDirectories
{
    /// <summary>The pages that can be reached, and whether the chain then ends as it should.</summary>
    public static (int Count, bool IsWhole) Count(Stream stream)
    {
        long length = stream.Length;
        stream.Position = 0;
        bool isBigEndian = stream.ReadByte() == 'M', isBigTiff = Read(2, 2) == 43;
        (int offsetBytes, int countBytes, int entryBytes) = isBigTiff ? (8, 8, 20) : (4, 2, 12);
        HashSet<long> visited = [];
        for (long offset = Read(offsetBytes, offsetBytes); offset != 0;)
        {
            long entries = Read(offset, countBytes);
            long next = entries is > 0 and <= ushort.MaxValue ? Read(offset + countBytes + (entries * entryBytes), offsetBytes) : -1;
            if (next < 0 || !visited.Add(offset))
            {
                return (visited.Count, false);
            }

            offset = next;
        }

        return (visited.Count, visited.Count > 0);

        // A number of so many bytes; negative if it lies outside the file.
        long Read(long position, int size)
        {
            if (position < 0 || position > length - size)
            {
                return -1;
            }

            Span<byte> bytes = stackalloc byte[8];
            stream.Position = position;
            stream.ReadExactly(bytes[..size]);
            if (isBigEndian)
            {
                bytes[..size].Reverse();
            }

            return BinaryPrimitives.ReadInt64LittleEndian(bytes);
        }
    }
}
