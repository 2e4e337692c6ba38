using System.Buffers.Binary;
using System.Text;
using PureHDF;

namespace RpcaCore.IO.Containers.Hdf5;

/// <summary>The file that holds an object, read by HDF5's own addresses. A link may have led to it from another file.</summary>
internal sealed class Hdf5Bytes(IH5Object owner)
{
    /// <summary>The address of what was never written.</summary>
    public const long Nowhere = -1;

    private readonly object _driver = Internals.DriverOf(owner);

    public long Length { get; } = Internals.FileLengthOf(owner);

    public int AddressBytes { get; } = Internals.WidthsOf(owner).Address;

    public int LengthBytes { get; } = Internals.WidthsOf(owner).Length;

    /// <summary>An unsigned number of up to eight bytes.</summary>
    public static long Number(ReadOnlySpan<byte> bytes)
    {
        Span<byte> wide = stackalloc byte[sizeof(long)];
        bytes.CopyTo(wide);
        return BinaryPrimitives.ReadInt64LittleEndian(wide);
    }

    /// <summary>The address with which the bytes begin.</summary>
    public long Address(ReadOnlySpan<byte> bytes) =>
        bytes[..AddressBytes].ContainsAnyExcept(byte.MaxValue) ? Number(bytes[..AddressBytes]) : Nowhere;

    public void Read(long address, Span<byte> bytes) => Internals.Read(_driver, address, bytes);

    /// <summary>Reads a structure, which begins with its signature if it has one.</summary>
    public byte[] Read(long address, long count, ReadOnlySpan<byte> signature = default)
    {
        byte[] bytes = address >= 0 && count >= 0 && count <= Length - address ? new byte[count] : throw new EndOfStreamException();
        Read(address, bytes);
        return bytes.AsSpan().StartsWith(signature)
            ? bytes
            : throw new InvalidDataException($"There is no {Encoding.ASCII.GetString(signature)} at byte {address}.");
    }

    /// <summary>The value of variable length that a reference leads to: its count, the address of a heap, and its number there.</summary>
    public ReadOnlySpan<byte> InHeap(ReadOnlySpan<byte> reference)
    {
        const int Alignment = 8;
        (long heap, long wanted) = (Address(reference[4..]), Number(reference.Slice(4 + AddressBytes, 4)));
        int header = Aligned(8 + LengthBytes);
        ReadOnlySpan<byte> objects = heap <= 0
            ? []
            : Read(heap, Number(Read(heap, header, "GCOL"u8).AsSpan(8, LengthBytes))).AsSpan(header);
        while (objects.Length >= header && Number(objects[..2]) is > 0 and var number)
        {
            ReadOnlySpan<byte> value = objects.Slice(header, checked((int)Number(objects.Slice(8, LengthBytes))));
            if (number == wanted)
            {
                return value;
            }

            objects = objects[(header + Aligned(value.Length))..];
        }

        return [];

        static int Aligned(int length) => (length + Alignment - 1) / Alignment * Alignment;
    }
}
