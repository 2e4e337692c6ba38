using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace RpcaCore.Kernels;

/// <summary>
/// Copies that go around the cache. An ordinary store first reads the line it overwrites, which doubles the traffic of a large output.
/// </summary>
internal static unsafe class Streaming
{
    private const int Width = 32;

    /// <summary>
    /// Copies a block into a view whose rows follow one another with no gap. Returns false, having done nothing, for any other.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool TryCopy<T>(Block<T> source, MatrixView<T> target)
        where T : unmanaged
    {
        nint rowBytes = (nint)source.Columns * sizeof(T);
        if (!Avx.IsSupported || target.ColumnStride != 1 || target.RowStride != source.Columns || rowBytes < 2 * Width || source.Rows == 0)
        {
            return false;
        }

        byte* seam = stackalloc byte[2 * Width];
        fixed (T* origin = &target.Origin)
        {
            // Only aligned vectors can stream, so both ends take ordinary stores, and a vector that spans two rows is joined first.
            byte* to = (byte*)origin, from = (byte*)source.Pointer;
            Vector256.Load(from).Store(to);
            nint offset = -(nint)to & (Width - 1);
            for (int row = 0; ; to += rowBytes, offset -= rowBytes)
            {
                for (; offset + Width <= rowBytes; offset += Width)
                {
                    Avx.StoreAlignedNonTemporal(to + offset, Vector256.Load(from + offset));
                }

                Vector256<byte> tail = Vector256.Load(from + rowBytes - Width);
                if (++row == source.Rows)
                {
                    tail.Store(to + rowBytes - Width);
                    break;
                }

                from = (byte*)source.RowPointer(row);
                if (offset < rowBytes)
                {
                    tail.Store(seam);
                    Vector256.Load(from).Store(seam + Width);
                    Avx.StoreAlignedNonTemporal(to + offset, Vector256.Load(seam + Width - (rowBytes - offset)));
                    offset += Width;
                }
            }

            Sse.StoreFence();
        }

        return true;
    }
}
