using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace RpcaCore.Kernels;

/// <summary>Copies between views of any order and stride.</summary>
internal static class Packing
{
    /// <summary>Copies a view into a block, and zeroes the block's padding.</summary>
    public static void Pack<T>(ReadOnlyMatrixView<T> source, Block<T> target)
        where T : unmanaged
    {
        // A padding is less than a vector, so one store clears it.
        for (int row = 0; row < target.Rows && target.PaddedColumns > target.Columns; row++)
        {
            Vector<T>.Zero.CopyTo(target.PaddedRow(row)[^Vector<T>.Count..]);
        }

        Copy(source, target.View);
    }

    /// <summary>Copies a block into one of another precision, and zeroes its padding.</summary>
    public static void Convert<TSource, TTarget>(Block<TSource> source, Block<TTarget> target)
        where TSource : unmanaged, IFloatingPointIeee754<TSource>
        where TTarget : unmanaged, IFloatingPointIeee754<TTarget>
    {
        for (int row = 0; row < source.Rows; row++)
        {
            Span<TTarget> padded = target.PaddedRow(row);
            if (!padded.IsEmpty)
            {
                Vector<TTarget>.Zero.CopyTo(padded[^Vector<TTarget>.Count..]);
                VectorOps.Convert<TSource, TTarget>(source.Row(row), 1, target.Row(row));
            }
        }
    }

    /// <summary>target = source'.</summary>
    public static void Transpose<T>(Block<T> source, Block<T> target)
        where T : unmanaged => Pack(source.View.Transpose(), target);

    /// <summary>Copies between views of one shape that do not overlap.</summary>
    public static void Copy<T>(ReadOnlyMatrixView<T> source, MatrixView<T> target)
        where T : unmanaged
    {
        Debug.Assert(source.Rows == target.Rows && source.Columns == target.Columns, "The shapes agree.");
        if (source.ColumnStride == 1 && target.ColumnStride == 1)
        {
            for (int row = 0; row < source.Rows; row++)
            {
                source.Row(row).CopyTo(target.Row(row));
            }
        }
        else if (source.RowStride == 1 && target.ColumnStride == 1)
        {
            CopyTransposed(ref source.Origin, source.ColumnStride, ref target.Origin, target.RowStride, source.Columns, source.Rows);
        }
        else if (source.ColumnStride == 1 && target.RowStride == 1)
        {
            CopyTransposed(ref source.Origin, source.RowStride, ref target.Origin, target.ColumnStride, source.Rows, source.Columns);
        }
        else if (source.RowStride == 1 && target.RowStride == 1)
        {
            Copy(source.Transpose(), target.Transpose());
        }
        else
        {
            for (int row = 0; row < source.Rows; row++)
            {
                for (int column = 0; column < source.Columns; column++)
                {
                    target[row, column] = source[row, column];
                }
            }
        }
    }

    /// <summary>
    /// Turns <paramref name="lines"/> runs of <paramref name="length"/> adjacent elements into columns, in squares of 256 bits a side.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CopyTransposed<T>(ref T source, nint sourceStride, ref T target, nint targetStride, nint lines, nint length)
        where T : unmanaged
    {
        nint side = 32 / Unsafe.SizeOf<T>();
        bool vectorised = Avx.IsSupported && (typeof(T) == typeof(float) || typeof(T) == typeof(double));

        // The far-strided side should be walked along its lines, a few at a time, so that the prefetcher can follow.
        bool alongSource = sourceStride >= targetStride;
        for (nint outer = 0; outer < (alongSource ? lines : length); outer += side)
        {
            for (nint inner = 0; inner < (alongSource ? length : lines); inner += side)
            {
                (nint line, nint position) = alongSource ? (outer, inner) : (inner, outer);
                ref T from = ref Unsafe.Add(ref source, (line * sourceStride) + position);
                ref T to = ref Unsafe.Add(ref target, (position * targetStride) + line);
                nint height = Math.Min(side, lines - line), width = Math.Min(side, length - position);
                if (vectorised && height == side && width == side)
                {
                    TransposeHalf(ref from, sourceStride, ref to, targetStride);
                    TransposeHalf(
                        ref Unsafe.Add(ref from, side / 2), sourceStride, ref Unsafe.Add(ref to, side / 2 * targetStride), targetStride);
                    continue;
                }

                for (nint i = 0; i < height; i++)
                {
                    for (nint j = 0; j < width; j++)
                    {
                        Unsafe.Add(ref to, (j * targetStride) + i) = Unsafe.Add(ref from, (i * sourceStride) + j);
                    }
                }
            }
        }
    }

    /// <summary>Transposes the left half of a square: 8x4 floats or 4x2 doubles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TransposeHalf<T>(ref T source, nint sourceStride, ref T target, nint targetStride)
        where T : unmanaged
    {
        if (typeof(T) == typeof(double))
        {
            Vector256<double> even = Pair(ref source, 0, 2, sourceStride).AsDouble(), odd = Pair(ref source, 1, 3, sourceStride).AsDouble();
            Avx.UnpackLow(even, odd).As<double, T>().StoreUnsafe(ref target);
            Avx.UnpackHigh(even, odd).As<double, T>().StoreUnsafe(ref target, (nuint)targetStride);
            return;
        }

        Vector256<float> a = Pair(ref source, 0, 4, sourceStride).AsSingle(), b = Pair(ref source, 1, 5, sourceStride).AsSingle();
        Vector256<float> c = Pair(ref source, 2, 6, sourceStride).AsSingle(), d = Pair(ref source, 3, 7, sourceStride).AsSingle();
        Vector256<double> lowAb = Avx.UnpackLow(a, b).AsDouble(), highAb = Avx.UnpackHigh(a, b).AsDouble();
        Vector256<double> lowCd = Avx.UnpackLow(c, d).AsDouble(), highCd = Avx.UnpackHigh(c, d).AsDouble();
        Avx.UnpackLow(lowAb, lowCd).As<double, T>().StoreUnsafe(ref target);
        Avx.UnpackHigh(lowAb, lowCd).As<double, T>().StoreUnsafe(ref target, (nuint)targetStride);
        Avx.UnpackLow(highAb, highCd).As<double, T>().StoreUnsafe(ref target, (nuint)(2 * targetStride));
        Avx.UnpackHigh(highAb, highCd).As<double, T>().StoreUnsafe(ref target, (nuint)(3 * targetStride));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<T> Pair<T>(ref T source, nint lowLine, nint highLine, nint stride) =>
        Vector256.Create(
            Vector128.LoadUnsafe(ref source, (nuint)(lowLine * stride)), Vector128.LoadUnsafe(ref source, (nuint)(highLine * stride)));
}
