namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>
/// HDF5 1.12 and 2.0 gave new version numbers to the messages of types and of layouts, which PureHDF therefore refuses. The fields that it
/// parses are the same, so it is shown the older numbers. Files have the newer ones if they were written with <c>libver="latest"</c>.
/// </summary>
/// <param name="file">The file.</param>
/// <param name="origin">The place in it from which addresses count.</param>
/// <param name="addressBytes">The width of an address.</param>
/// <param name="lengthBytes">The width of a length.</param>
internal sealed class NewerMessages(Stream file, long origin, int addressBytes, int lengthBytes)
{
    private const int DataType = 3, Layout = 8, Attribute = 12, Continuation = 16;
    private const int SignatureBytes = 4, ChecksumBytes = 4, IsShared = 2;

    private readonly HashSet<long> _surveyed = [];
    private readonly Dictionary<long, byte> _olderVersions = [];

    public bool HasFoundAny => _olderVersions.Count > 0;

    /// <summary>The byte to show at a place in the file.</summary>
    public byte Shown(long place, byte stored) => _olderVersions.GetValueOrDefault(place, stored);

    /// <summary>Goes through the messages of an object's header, if one of version 2 begins here. It moves the file's position.</summary>
    public void Survey(long place)
    {
        if (Read(place, 6) is not [(byte)'O', (byte)'H', (byte)'D', (byte)'R', 2, var flags] || _surveyed.Contains(place))
        {
            return;
        }

        // The flags tell of four times, two counts of attributes, the width of the length, and messages that count their order.
        long lengthAt = place + 6 + ((flags & 0x20) != 0 ? 16 : 0) + ((flags & 0x10) != 0 ? 4 : 0);
        (int width, int prefixBytes) = (1 << (flags & 3), (flags & 4) != 0 ? 6 : 4);
        Stack<(long Start, long Length)> blocks = new([(lengthAt + width, Hdf5Bytes.Number(Read(lengthAt, width)))]);
        _surveyed.Add(place);
        while (blocks.TryPop(out (long Start, long Length) block))
        {
            for (long at = block.Start; at + prefixBytes < block.Start + block.Length && _surveyed.Add(at)
                && Read(at, 4) is [var type, var low, var high, var messageFlags]; at += prefixBytes + low + (high << 8))
            {
                long body = at + prefixBytes;
                if (type == Continuation && Read(body, addressBytes) is var address)
                {
                    long length = Hdf5Bytes.Number(Read(body + addressBytes, lengthBytes));
                    blocks.Push((origin + Hdf5Bytes.Number(address) + SignatureBytes, length - SignatureBytes - ChecksumBytes));
                }
                else if ((messageFlags & IsShared) == 0)
                {
                    Note(type, body);
                }
            }
        }
    }

    private void Note(int type, long body)
    {
        const int AttributePrefixBytes = 9;
        switch (type, Read(body, 4))
        {
            case (Layout, [5, ..]):
                _olderVersions[body] = 4;
                break;

            // The high four bits are the version, and the low four the class: a compound, an enumeration, a list or an array.
            case (DataType, [>= 0x40 and < 0x60 and var first, ..]) when (first & 0xF) is 6 or 8 or 9 or 10:
                _olderVersions[body] = (byte)(0x30 | (first & 0xF));
                break;
            case (Attribute, [3, 0, var low, var high]):
                Note(DataType, body + AttributePrefixBytes + low + (high << 8));
                break;
        }
    }

    private byte[] Read(long place, int count)
    {
        file.Position = place;
        return ResumedStream.StartOf(file, count);
    }
}
