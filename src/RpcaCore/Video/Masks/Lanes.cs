using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RpcaCore.Video.Masks;

/// <summary>Moves between the lanes of a vector and the bits or bytes of a mask.</summary>
internal static unsafe class Lanes
{
    /// <summary>Stores one bit for each lane of a comparison, at bit <paramref name="column"/>, a multiple of the lane count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreBits(Vector<byte> lanes, ulong* bits, nint column)
    {
        if (Vector<byte>.Count == 16)
        {
            ((ushort*)bits)[column >> 4] = (ushort)lanes.AsVector128().ExtractMostSignificantBits();
        }
        else
        {
            ((uint*)bits)[column >> 5] = lanes.AsVector256().ExtractMostSignificantBits();
        }
    }

    /// <summary>All ones in the lanes whose bits are set, from bit <paramref name="column"/>, a multiple of the lane count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> LoadBits(ulong* bits, nint column)
    {
        int group = ((byte*)bits)[column >> 3];
        Vector<int> each = Vector<int>.Count == 4 ? Vector128.Create(1, 2, 4, 8).AsVector() : Vector256.Create(1, 2, 4, 8, 16, 32, 64, 128).AsVector();
        group >>= Vector<int>.Count == 4 ? (int)column & 4 : 0;
        return Vector.AsVectorSingle(Vector.Equals(new Vector<int>(group) & each, each));
    }

    /// <summary>Rounds four vectors of values that are not negative to bytes; what is above 255 becomes 255.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<byte> ToBytes(Vector<float> first, Vector<float> second, Vector<float> third, Vector<float> fourth) =>
        Vector.Narrow(Vector.Narrow(Round(first), Round(second)), Vector.Narrow(Round(third), Round(fourth)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Round(Vector<float> values) =>
        Vector.AsVectorUInt32(Vector.ConvertToInt32Native(Vector.MinNative(values + new Vector<float>(0.5f), new Vector<float>(255))));
}
