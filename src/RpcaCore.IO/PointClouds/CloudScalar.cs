using static System.Buffers.Binary.BinaryPrimitives;

namespace RpcaCore.IO.PointClouds;

/// <summary>A number type of PCD or PLY.</summary>
/// <param name="Kind">F, I or U, as PCD spells floating point, signed and unsigned.</param>
/// <param name="Size">The bytes of one number.</param>
internal readonly record struct CloudScalar(char Kind, int Size)
{
    public bool IsKnown => this is ('F', 4 or 8) or ('I' or 'U', 1 or 2 or 4 or 8);

    public double Read(ReadOnlySpan<byte> bytes, bool bigEndian = false) => this switch
    {
        ('F', 4) => bigEndian ? ReadSingleBigEndian(bytes) : ReadSingleLittleEndian(bytes),
        ('F', _) => bigEndian ? ReadDoubleBigEndian(bytes) : ReadDoubleLittleEndian(bytes),
        ('I', _) => (long)ReadIntoHighBits(bytes, bigEndian) >> (64 - (8 * Size)),
        _ => ReadIntoHighBits(bytes, bigEndian) >> (64 - (8 * Size)),
    };

    private ulong ReadIntoHighBits(ReadOnlySpan<byte> bytes, bool bigEndian)
    {
        ulong bits = 0;
        for (int i = 0; i < Size; i++)
        {
            bits = (bits >> 8) | ((ulong)bytes[bigEndian ? Size - 1 - i : i] << 56);
        }

        return bits;
    }
}
