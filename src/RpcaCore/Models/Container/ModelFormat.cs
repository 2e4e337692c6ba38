using System.Buffers.Binary;
using System.Numerics;

namespace RpcaCore.Models.Container;

/// <summary>What a saved model holds. The numbers are part of the format.</summary>
internal enum ModelKind : ushort
{
    Matrix = 1,
    Detector = 2,
    Map = 3,
    MonitorState = 4,
    OnlineState = 5,
}

/// <summary>The type of a section's elements. The numbers are part of the format.</summary>
internal enum SectionType : byte
{
    UInt8 = 1,
    Int8 = 2,
    UInt16 = 3,
    Int16 = 4,
    UInt32 = 5,
    Int32 = 6,
    UInt64 = 7,
    Int64 = 8,
    Single = 9,
    Double = 10,
}

/// <summary>What the reader and the writer of saved models share. docs/model-format.md has the layout.</summary>
internal static class ModelFormat
{
    /// <summary>
    /// The latest version. It is raised only by sections that an older reader must not pass over, and only a file with those states it.
    /// </summary>
    public const ushort Version = 2;

    public const ushort FirstVersion = 1;

    public const int LongestName = byte.MaxValue;

    /// <summary>The most bytes in one section: what an array can hold.</summary>
    public const int LargestSection = 0x7FFF_FFC0;

    /// <summary>The high first byte and the line ends show up a transfer in text mode.</summary>
    public static ReadOnlySpan<byte> Signature => [0x89, (byte)'R', (byte)'P', (byte)'C', (byte)'A', (byte)'\r', (byte)'\n', 0x1A];

    public static SectionType TypeOf<T>()
        where T : unmanaged =>
        typeof(T) == typeof(byte) ? SectionType.UInt8
        : typeof(T) == typeof(sbyte) ? SectionType.Int8
        : typeof(T) == typeof(ushort) ? SectionType.UInt16
        : typeof(T) == typeof(short) ? SectionType.Int16
        : typeof(T) == typeof(uint) ? SectionType.UInt32
        : typeof(T) == typeof(int) ? SectionType.Int32
        : typeof(T) == typeof(ulong) ? SectionType.UInt64
        : typeof(T) == typeof(long) ? SectionType.Int64
        : typeof(T) == typeof(float) ? SectionType.Single
        : typeof(T) == typeof(double) ? SectionType.Double
        : throw new NotSupportedException($"A section holds integers, floats or doubles, not {typeof(T).Name}.");

    /// <summary>Extends a CRC-32C, which is 0 for no bytes, over more bytes.</summary>
    public static uint Checksum(uint soFar, ReadOnlySpan<byte> bytes)
    {
        uint state = ~soFar;
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            state = BitOperations.Crc32C(state, BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        }

        foreach (byte value in bytes)
        {
            state = BitOperations.Crc32C(state, value);
        }

        return ~state;
    }

    /// <summary>Arrays are copied as they lie in memory.</summary>
    public static void RequireLittleEndian()
    {
        if (!BitConverter.IsLittleEndian)
        {
            throw new PlatformNotSupportedException("Saved models need a little-endian processor.");
        }
    }
}
