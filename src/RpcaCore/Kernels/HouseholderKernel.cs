using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>The Householder QR of a strip three vectors wide, with one pass over its rows for each column.</summary>
internal static unsafe class HouseholderKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static int Columns => 3 * Vector<T>.Count;

    /// <summary>Entries whose squares sum to less than this count as zero, before their products underflow.</summary>
    public static double Vanishing => typeof(T) == typeof(float) ? 1e-30 : 1e-200;

    /// <summary>Copies up to <see cref="Columns"/> columns into a strip, and zeroes the rest of it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Gather(Block<T> source, Block<T> strip)
    {
        nint width = source.PaddedColumns;
        for (nint row = 0; row < source.Rows; row++)
        {
            for (nint lane = 0; lane < Columns; lane += Vector<T>.Count)
            {
                Vector<T> entries = lane < width ? Vector.Load(source.Pointer + (row * source.Stride) + lane) : default;
                entries.Store(strip.Pointer + (row * strip.Stride) + lane);
            }
        }
    }

    /// <summary>Factors the first columns of a strip as Q R, where Q' = I - Y S Y'.</summary>
    /// <param name="strip">
    /// The strip, <see cref="Columns"/> wide and padded with zeros. It is left holding Y, whose columns are not normalised.
    /// </param>
    /// <param name="coupling">Gets S, which is lower triangular. It has a row for each column to factor.</param>
    /// <param name="triangle">Gets R.</param>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Factor(Block<T> strip, Block<T> coupling, Block<T> triangle)
    {
        // `products` holds those of the current column with every column, below the diagonal.
        T* products = stackalloc T[Columns], update = stackalloc T[Columns];
        new Span<T>(update, Columns).Clear();
        Reflect(strip, 0, 0, update, products);
        for (int column = 0; column < coupling.Rows; column++)
        {
            T* row = strip.RowPointer(column);
            T pivot = row[column], image = pivot, head = T.Zero, weight = T.Zero;
            if (double.CreateTruncating(products[column]) >= Vanishing)
            {
                image = -T.CopySign(T.Sqrt(products[column] + (pivot * pivot)), pivot);
                head = pivot - image;
                weight = -T.One / (image * head);
            }

            Vector<T> heads = new(head), weights = new(-weight), diagonal = new(T.CreateTruncating(column));
            T* result = triangle.RowPointer(column);
            for (int lane = 0; lane < Columns; lane += Vector<T>.Count)
            {
                Vector<T> entries = Vector.Load(row + lane), lanes = Vector<T>.Indices + new Vector<T>(T.CreateTruncating(lane));
                Vector<T> later = Vector.GreaterThan<T>(lanes, diagonal), own = Vector.Equals<T>(lanes, diagonal);
                Vector<T> along = weights * Simd.MultiplyAdd(heads, entries, Vector.Load(products + lane));
                along.Store(products + lane);
                (along & later).Store(update + lane);
                Vector.ConditionalSelect(own, heads, Vector.AndNot(entries, later)).Store(row + lane);
                if (lane < triangle.Columns)
                {
                    Vector.ConditionalSelect(own, new(image), Simd.MultiplyAdd(heads, along, entries) & later).Store(result + lane);
                }
            }

            Couple(coupling, column, products, weight);
            if (column + 1 < coupling.Rows)
            {
                Reflect(strip, column, column + 1, update, products);
            }
        }
    }

    /// <summary>Fills a row of S, given minus the reflector's weight times its products with those before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Couple(Block<T> coupling, int row, T* along, T weight)
    {
        nint width = Vector<T>.Count;
        Sums sums = default;
        for (int above = 0; above < row; above++)
        {
            T* entries = coupling.Pointer + (above * coupling.Stride);
            sums.Add(new(along[above]), Vector.Load(entries), Vector.Load(entries + width), Vector.Load(entries + (2 * width)));
        }

        sums.Store(coupling.RowPointer(row));
        coupling[row, row] = weight;
    }

    /// <summary>
    /// From row <paramref name="next"/> down, adds to each row its entry in <paramref name="column"/> times the update, and gathers the
    /// products of column <paramref name="next"/> below that row.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static void Reflect(Block<T> strip, nint column, nint next, T* update, T* products)
    {
        nint width = Vector<T>.Count, stride = strip.Stride;
        Vector<T> update0 = Vector.Load(update), update1 = Vector.Load(update + width), update2 = Vector.Load(update + (2 * width));
        Vector<T> nextUpdate = new(update[next]), counted = Vector<T>.Zero;
        Sums sums = default;
        for (T* row = strip.Pointer + (next * stride), end = strip.Pointer + (strip.Rows * stride); row < end; row += stride)
        {
            // Working the next column's entry out again is quicker than reading it back from the store.
            Vector<T> factor = new(row[column]), nextFactor = Simd.MultiplyAdd(factor, nextUpdate, new(row[next])) & counted;
            Vector<T> first = Simd.MultiplyAdd(factor, update0, Vector.Load(row));
            Vector<T> second = Simd.MultiplyAdd(factor, update1, Vector.Load(row + width));
            Vector<T> third = Simd.MultiplyAdd(factor, update2, Vector.Load(row + (2 * width)));
            first.Store(row);
            second.Store(row + width);
            third.Store(row + (2 * width));
            sums.Add(nextFactor, first, second, third);
            counted = Vector<T>.AllBitsSet;
        }

        sums.Store(products);
    }

    private struct Sums
    {
        private Vector<T> _first, _second, _third;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Vector<T> factor, Vector<T> first, Vector<T> second, Vector<T> third)
        {
            _first = Simd.MultiplyAdd(factor, first, _first);
            _second = Simd.MultiplyAdd(factor, second, _second);
            _third = Simd.MultiplyAdd(factor, third, _third);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(T* row)
        {
            _first.Store(row);
            _second.Store(row + Vector<T>.Count);
            _third.Store(row + (2 * Vector<T>.Count));
        }
    }
}
