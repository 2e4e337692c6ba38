using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace RpcaCore.Tests;

internal static class Bits
{
    /// <summary>A digest of arrays of numbers, of any rank, for comparing results bit for bit.</summary>
    public static string Of(params Array[] arrays) =>
        string.Concat(arrays.Select(array => Convert.ToHexString(SHA256.HashData(Bytes(array)))));

    private static ReadOnlySpan<byte> Bytes(Array array) =>
        MemoryMarshal.CreateReadOnlySpan(ref MemoryMarshal.GetArrayDataReference(array), Buffer.ByteLength(array));
}
