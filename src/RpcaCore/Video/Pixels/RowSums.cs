using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;

namespace RpcaCore.Video.Pixels;

/// <summary>The two halves of averaging pixels into cells: add rows of samples together, then fold the sums across.</summary>
internal static unsafe class RowSums
{
    /// <summary>
    /// Adds up to three rows of bytes to the sums, or starts them so. Unused rows are empty. It reads nothing beyond the rows.
    /// </summary>
    public static void Add(ReadOnlySpan<byte> upper, ReadOnlySpan<byte> middle, ReadOnlySpan<byte> lower, ushort* sums, bool first)
    {
        nint at = 0, half = Vector<ushort>.Count;
        for (; at <= upper.Length - Vector<byte>.Count; at += Vector<byte>.Count)
        {
            Vector<ushort> low = first ? default : Vector.Load(sums + at), high = first ? default : Vector.Load(sums + at + half);
            AddVector(upper, at, ref low, ref high);
            AddVector(middle, at, ref low, ref high);
            AddVector(lower, at, ref low, ref high);
            low.Store(sums + at);
            high.Store(sums + at + half);
        }

        for (int next = (int)at; next < upper.Length; next++)
        {
            int sum = upper[next] + (middle.IsEmpty ? 0 : middle[next]) + (lower.IsEmpty ? 0 : lower[next]);
            sums[next] = (ushort)(sum + (first ? 0 : sums[next]));
        }
    }

    public static void Add(ReadOnlySpan<ushort> row, uint* sums, bool first)
    {
        ref ushort source = ref MemoryMarshal.GetReference(row);
        nint at = 0, half = Vector<uint>.Count;
        for (; at <= row.Length - Vector<ushort>.Count; at += Vector<ushort>.Count)
        {
            Vector.Widen(Vector.LoadUnsafe(ref source, (nuint)at), out Vector<uint> low, out Vector<uint> high);
            (first ? low : low + Vector.Load(sums + at)).Store(sums + at);
            (first ? high : high + Vector.Load(sums + at + half)).Store(sums + at + half);
        }

        for (; at < row.Length; at++)
        {
            sums[at] = row[(int)at] + (first ? 0 : sums[at]);
        }
    }

    /// <summary>Fills the last cell, where the frame ends inside it, with the frame's last pixel.</summary>
    public static void RepeatLastPixel<T>(T* sums, int samplesPerPixel, int pixels, int paddedPixels)
        where T : unmanaged
    {
        for (int at = pixels * samplesPerPixel; at < paddedPixels * samplesPerPixel; at++)
        {
            sums[at] = sums[at - samplesPerPixel];
        }
    }

    /// <summary>
    /// Brings one chroma channel to the full width. With <paramref name="half"/> -1 the sums are planar, else they are pairs.
    /// </summary>
    public static void DoubleChroma(ushort* sums, int count, int half, ushort* doubled)
    {
        for (nint at = 0; at < count; at += Vector<uint>.Count)
        {
            Vector<uint> values = half < 0
                ? Vector.WidenLower(Vector.Load(sums + at))
                : (Vector.Load((uint*)sums + at) >>> (16 * half)) & new Vector<uint>(0xFFFF);
            (values | (values << 16)).Store((uint*)doubled + at);
        }
    }

    /// <summary>Folds one channel of deep samples: cell = scale x (its sums) + shift.</summary>
    public static void Fold(uint* sums, int samplesPerPixel, int cellSize, int cells, float scale, float shift, float* row)
    {
        for (nint cell = 0; cell < cells; cell++)
        {
            uint total = 0;
            for (int pixel = 0; pixel < cellSize; pixel++, sums += samplesPerPixel)
            {
                total += *sums;
            }

            ((uint*)row)[cell] = total;
        }

        for (nint at = 0; at < cells; at += Vector<float>.Count)
        {
            ((Vector.ConvertToSingle(Vector.Load((int*)row + at)) * scale) + new Vector<float>(shift)).Store(row + at);
        }
    }

    /// <summary>Folds a plane of one sample a pixel. The sums are overwritten.</summary>
    public static void Fold(ushort* sums, int cellSize, int cells, float scale, float* row)
    {
        if (cellSize > 1)
        {
            AddAcross(sums, 1, cellSize, cells);
            ushort* next = sums;
            for (nint cell = 0; cell < cells; cell++, next += cellSize)
            {
                sums[cell] = *next;
            }
        }

        for (nint at = 0; at < cells; at += Vector<float>.Count)
        {
            (ToSingle(Vector.WidenLower(Vector.Load(sums + at))) * scale).Store(row + at);
        }
    }

    /// <summary>Folds interleaved pixels of three or four samples into three rows. The sums are overwritten.</summary>
    public static void Fold(
        ushort* sums, int samplesPerPixel, int cellSize, int cells, ulong* packed, float* first, float* second, float* third)
    {
        if (cellSize > 1)
        {
            AddAcross(sums, samplesPerPixel, cellSize, cells);
        }

        // One 64-bit move carries all channels of a cell. It runs up to three cells over, into the scratch's slack.
        nint step = samplesPerPixel * cellSize;
        for (nint cell = 0; cell < cells; cell += 4, sums += 4 * step)
        {
            packed[cell] = Unsafe.ReadUnaligned<ulong>(sums);
            packed[cell + 1] = Unsafe.ReadUnaligned<ulong>(sums + step);
            packed[cell + 2] = Unsafe.ReadUnaligned<ulong>(sums + (2 * step));
            packed[cell + 3] = Unsafe.ReadUnaligned<ulong>(sums + (3 * step));
        }

        Vector<float> scale = new(1f / (cellSize * cellSize));
        Vector<uint> lowHalf = new(0xFFFF);
        for (nint at = 0; at < cells; at += Vector<float>.Count)
        {
            Vector<ulong> left = Vector.Load(packed + at), right = Vector.Load(packed + at + Vector<ulong>.Count);
            Vector<uint> front = Vector.Narrow(left, right), back = Vector.Narrow(left >>> 32, right >>> 32);
            (ToSingle(front & lowHalf) * scale).Store(first + at);
            (ToSingle(front >>> 16) * scale).Store(second + at);
            (ToSingle(back & lowHalf) * scale).Store(third + at);
        }
    }

    /// <summary>
    /// Adds to every sample the same sample of the next pixels. Doing all pixels in vectors beats picking the cells' first.
    /// </summary>
    private static void AddAcross(ushort* sums, nint samplesPerPixel, int cellSize, int cells)
    {
        nint reach = samplesPerPixel * cellSize;
        for (ushort* at = sums, end = sums + (reach * cells); at < end; at += 2 * Vector<ushort>.Count)
        {
            ushort* beside = at + Vector<ushort>.Count;
            Vector<ushort> left = Vector.Load(at), right = Vector.Load(beside);
            for (nint next = samplesPerPixel; next < reach; next += samplesPerPixel)
            {
                left += Vector.Load(at + next);
                right += Vector.Load(beside + next);
            }

            left.Store(at);
            right.Store(beside);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddVector(ReadOnlySpan<byte> row, nint at, ref Vector<ushort> low, ref Vector<ushort> high)
    {
        if (!row.IsEmpty)
        {
            // The processor's own prefetching stops at the end of each page, so this asks for the same place three rows on.
            ref byte source = ref MemoryMarshal.GetReference(row);
            Simd.Prefetch((byte*)Unsafe.AsPointer(ref source) + at + (3 * row.Length));
            Vector<byte> bytes = Vector.LoadUnsafe(ref source, (nuint)at);
            (low, high) = (low + Vector.WidenLower(bytes), high + Vector.WidenUpper(bytes));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> ToSingle(Vector<uint> values) => Vector.ConvertToSingle(Vector.AsVectorInt32(values));
}
