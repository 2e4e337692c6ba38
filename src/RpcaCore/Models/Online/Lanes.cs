using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;

namespace RpcaCore.Models.Online;

/// <summary>Shorthand for the loops that take one vector of channels at a time. A mask has all bits of a lane set, or none.</summary>
internal static class Lanes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Readings, centres and noises stay within this, so that their sums are finite.</summary>
    public static double Largest => typeof(T) == typeof(float) ? 1e36 : 1e300;

    /// <summary>Added to what fades, which would otherwise end among the subnormal numbers, where arithmetic is slow.</summary>
    public static Vector<T> Trace => Of(1e-6);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> Of(double value) => Simd.Broadcast<T>(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Vector<T>> Row(Block<T> block, int row) => MemoryMarshal.Cast<T, Vector<T>>(block.PaddedRow(row));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> IsNumber(Vector<T> value) => Vector.Equals(value, value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> IsPositive(Vector<T> value) => Vector.GreaterThan(value, Vector<T>.Zero);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Count(Vector<T> mask) => BitOperations.PopCount(Simd.Bits(mask));

    /// <summary>Writes the vector at an index of a row that has no padding. An empty row is left alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Put(Span<T> row, int index, Vector<T> value)
    {
        int start = index * Vector<T>.Count;
        if (start + Vector<T>.Count <= row.Length)
        {
            value.CopyTo(row[start..]);
            return;
        }

        for (int place = start; place < row.Length; place++)
        {
            row[place] = value[place - start];
        }
    }
}
