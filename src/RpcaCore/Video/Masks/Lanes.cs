using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Video.Masks;

/// <summary>Moves between the lanes of a vector and the bits or bytes of a mask.</summary>
internal static unsafe class Lanes
{
    private static ReadOnlySpan<int> LaneBits => [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];

    /// <summary>Stores one bit for each lane of a comparison, from bit <paramref name="column"/>, a multiple of the lane count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreBits<T>(Vector<T> lanes, ulong* bits, nint column)
        where T : unmanaged
    {
        ulong group = Simd.Bits(lanes);
        byte* target = (byte*)bits + (column >> 3);
        if (Vector<T>.Count == 4)
        {
            *target = (byte)((*target & (0xF0 >> ((int)column & 4))) | ((int)group << ((int)column & 4)));
        }
        else if (Vector<T>.Count == 8)
        {
            *target = (byte)group;
        }
        else if (Vector<T>.Count == 16)
        {
            *(ushort*)target = (ushort)group;
        }
        else if (Vector<T>.Count == 32)
        {
            *(uint*)target = (uint)group;
        }
        else
        {
            *(ulong*)target = group;
        }
    }

    /// <summary>All ones in the lanes whose bits are set, from bit <paramref name="column"/>, a multiple of the lane count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> LoadBits(ulong* bits, nint column)
    {
        Vector<int> each = new(LaneBits);
        return Vector.AsVectorSingle(Vector.Equals(new Vector<int>(Group(bits, column)) & each, each));
    }

    /// <summary>Whether <see cref="LoadBits"/> would set any lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AnyBits(ulong* bits, nint column) => (Group(bits, column) & ((1 << Vector<float>.Count) - 1)) != 0;

    /// <summary>Rounds four vectors of values that are not negative to bytes; what is above 255 becomes 255.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<byte> ToBytes(Vector<float> first, Vector<float> second, Vector<float> third, Vector<float> fourth) =>
        Vector.Narrow(Vector.Narrow(Round(first), Round(second)), Vector.Narrow(Round(third), Round(fourth)));

    /// <summary>A byte of all ones for each lane of two vectors that is above a limit.</summary>
    /// <remarks>
    /// On WebAssembly, the jiterpreter of .NET 10 narrows 16 bits with signed saturation, which turns all ones into zero. So only
    /// values that fit in a byte are narrowed.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<byte> Exceed(Vector<ushort> first, Vector<ushort> second, Vector<ushort> limit) =>
        Vector.Narrow(Vector.GreaterThan(first, limit) >>> 8, Vector.GreaterThan(second, limit) >>> 8);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Group(ulong* bits, nint column) =>
        Vector<float>.Count > 8
            ? ((ushort*)bits)[column >> 4]
            : ((byte*)bits)[column >> 3] >> (Vector<float>.Count == 4 ? (int)column & 4 : 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Round(Vector<float> values) =>
        Vector.AsVectorUInt32(Vector.ConvertToInt32Native(Vector.MinNative(values + new Vector<float>(0.5f), new Vector<float>(255))));
}
