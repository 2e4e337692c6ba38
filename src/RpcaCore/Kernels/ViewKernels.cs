using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>Threaded passes over the entries of a view of any stride, in the order of its memory.</summary>
internal static unsafe class ViewKernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostChunks = 16;
    private const int EntriesPerChunk = 32 * 1024;

    // Sums are in the element's precision over at most this many entries.
    private const int RunLength = 1024;

    /// <summary>Measures factor x matrix. NaN counts as a gap.</summary>
    public static Magnitudes Measure(ReadOnlyMatrixView<T> matrix, T factor, Scheduler scheduler)
    {
        matrix = IsByColumns(matrix.Layout) ? matrix.Transpose() : matrix;
        Chunks bands = BandsOf(matrix.Layout);
        Span<Magnitudes> parts = stackalloc Magnitudes[MostChunks];
        scheduler.Run(new MeasureJob(matrix, factor, bands, parts), bands.Count);
        Magnitudes total = default;
        foreach (Magnitudes part in parts[..bands.Count])
        {
            total = total.Plus(part);
        }

        return total;
    }

    /// <summary>
    /// The power of two that brings a finite <paramref name="largest"/> entry near 1; or 1, if it is near enough already.
    /// </summary>
    public static T FactorFor(double largest)
    {
        // The factor and its inverse must both be normal numbers.
        int limit = typeof(T) == typeof(float) ? 126 : 1022, exponent = largest > 0 ? Math.ILogB(largest) : 0;
        return Math.Abs(exponent) <= 10 ? T.One : T.ScaleB(T.One, Math.Clamp(-exponent, -limit, limit));
    }

    /// <summary>Moves each entry toward zero by the threshold, and no further. The target is the source itself, or apart from it.</summary>
    public static void SoftThreshold(ReadOnlyMatrixView<T> source, T threshold, MatrixView<T> target, Scheduler scheduler)
    {
        if (IsByColumns(target.Layout))
        {
            source = source.Transpose();
            target = target.Transpose();
        }

        Chunks bands = BandsOf(target.Layout);
        scheduler.Run(new SoftThresholdJob(source, threshold, target, bands), bands.Count);
    }

    private static bool IsByColumns(MatrixLayout layout) =>
        layout.Rows > 1 && (layout.Columns == 1 || layout.RowStride < layout.ColumnStride);

    private static Chunks BandsOf(MatrixLayout layout) =>
        new(layout.IsEmpty ? 0 : layout.Rows, 1, (int)Math.Min((long)layout.Rows * layout.Columns / EntriesPerChunk, MostChunks));

    /// <summary>Joins rows that follow one another with no gap into one long row.</summary>
    private static MatrixLayout Joined(MatrixLayout layout) =>
        layout.ColumnStride == 1 && layout.RowStride == layout.Columns && layout.Extent <= int.MaxValue
            ? new(1, (int)layout.Extent, layout.Extent, 1)
            : layout;

    private static Magnitudes MeasureBand(ReadOnlyMatrixView<T> band, T factor)
    {
        T* copy = stackalloc T[RunLength];
        Magnitudes total = default;
        band = new(ref band.Origin, Joined(band.Layout));
        fixed (T* origin = &band.Origin)
        {
            // Whole vectors are measured where they lie, and anything else in a padded copy.
            int inPlace = band.ColumnStride == 1 && factor == T.One ? band.Columns & -Vector<T>.Count : 0;
            for (int row = 0; row < band.Rows; row++)
            {
                for (int first = 0, length; first < band.Columns; first += length)
                {
                    length = Math.Min(RunLength, (first < inPlace ? inPlace : band.Columns) - first);
                    var run = new Block<T>(first < inPlace ? origin + (row * band.RowStride) + first : copy, 1, length, RunLength);
                    if (first >= inPlace)
                    {
                        BlockOps.Load(band.Slice(row, first, 1, length), factor, run);
                    }

                    total = total.Plus(Reductions.Measure(run));
                }
            }
        }

        return total;
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static void SoftThresholdBand(ReadOnlyMatrixView<T> source, T threshold, MatrixView<T> target)
    {
        MatrixLayout from = source.Layout, to = target.Layout;
        (from, to) = from == to ? (Joined(from), Joined(to)) : (from, to);
        Vector<T> high = new(threshold), low = -high;
        nint whole = from.ColumnStride == 1 && to.ColumnStride == 1 ? to.Columns & -Vector<T>.Count : 0;
        for (nint row = 0; row < to.Rows; row++)
        {
            ref T entries = ref Unsafe.Add(ref source.Origin, row * from.RowStride);
            ref T results = ref Unsafe.Add(ref target.Origin, row * to.RowStride);
            nint column = 0;
            for (; column < whole; column += Vector<T>.Count)
            {
                Vector<T> values = Vector.LoadUnsafe(ref entries, (nuint)column);
                (values - Simd.Clamp(values, low, high)).StoreUnsafe(ref results, (nuint)column);
            }

            for (; column < to.Columns; column++)
            {
                T value = Unsafe.Add(ref entries, column * from.ColumnStride);
                Unsafe.Add(ref results, column * to.ColumnStride) = value - T.MinNative(T.MaxNative(value, -threshold), threshold);
            }
        }
    }

    private readonly ref struct MeasureJob(ReadOnlyMatrixView<T> matrix, T factor, Chunks bands, Span<Magnitudes> parts) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _matrix = matrix;
        private readonly Span<Magnitudes> _parts = parts;

        public void Run(int chunk, int worker)
        {
            (int start, int end) = bands[chunk];
            _parts[chunk] = MeasureBand(_matrix.Slice(start, 0, end - start, _matrix.Columns), factor);
        }
    }

    private readonly ref struct SoftThresholdJob(ReadOnlyMatrixView<T> source, T threshold, MatrixView<T> target, Chunks bands) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _source = source;
        private readonly MatrixView<T> _target = target;

        public void Run(int chunk, int worker)
        {
            (int start, int end) = bands[chunk];
            SoftThresholdBand(
                _source.Slice(start, 0, end - start, _source.Columns), threshold, _target.Slice(start, 0, end - start, _target.Columns));
        }
    }
}
