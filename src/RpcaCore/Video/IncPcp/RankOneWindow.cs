using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;
using RpcaCore.Video.Residuals;

namespace RpcaCore.Video.IncPcp;

/// <summary>
/// incPCP's steps for rank 1, fused. An update or a replacement needs only three sums over the picture, and turns the left vector into a
/// blend of itself and the new column. That blend is left to the next pass, so a frame takes one pass for each inner loop and one for its
/// mask.
/// </summary>
internal sealed unsafe class RankOneWindow : IWindowSvd
{
    // An entry whose cell stays black shrinks with every frame, and would slow all arithmetic once it became subnormal.
    private const float Tiny = 1e-20f;

    private readonly FramePipeline _pipeline;
    private readonly Grid _grid;
    private readonly CellReader _reader;
    private readonly Block<float> _vector;
    private readonly Buffer<Sums> _bandSums;
    private Blend _pending = Blend.None;
    private float _weight;

    public RankOneWindow(FramePipeline pipeline)
    {
        (_pipeline, _grid, _reader) = (pipeline, pipeline.Grid, new(pipeline));
        Cells = pipeline.Arena.Block<float>(_grid.Height * _grid.Channels, _grid.Width);
        _vector = pipeline.Arena.Block<float>(Cells.Rows, Cells.Columns);
        _bandSums = pipeline.Arena.Buffer<Sums>(_grid.Bands.Count);
        Right = new(pipeline.Arena, maxRank: 1, pipeline.Options.IncPcp.Window, Simd.Epsilon<float>());
    }

    public RightFactor Right { get; }

    public Block<float> Cells { get; }

    private Column WithoutSparse => new(_weight, (float)_pipeline.Options.IncPcp.Lambda);

    public void Append(in Frame frame) => Set(Right.Columns, Column.Whole, Read(frame));

    public void ReplaceWithoutSparse() => Set(Right.Columns - 1, WithoutSparse, MeasureWithoutSparse());

    // Taking a column from a matrix of rank 1 leaves its left vector as it is.
    public void RemoveOldest() => Right.Remove(0);

    public void Fit(in Frame frame, int loops)
    {
        _pending = Blend.None;
        for (int loop = 0; loop < loops; loop++)
        {
            Sums sums = loop == 0 ? Read(frame) : MeasureWithoutSparse();
            _weight = sums.VectorSquare > 0 ? (float)(sums.Product / sums.VectorSquare) : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void TakeBackground(int row, Block<float> background)
    {
        (Blend blend, Vector<float> weight) = (_pending, new(_weight));
        for (int channel = 0; channel < background.Rows; channel++)
        {
            int line = (row * background.Rows) + channel;
            float* vector = _vector.RowPointer(line), cells = Cells.RowPointer(line), target = background.RowPointer(channel);
            for (nint at = 0, width = background.Columns; at < width; at += Vector<float>.Count)
            {
                Vector<float> entries = blend.Of(Vector.Load(vector + at), Vector.Load(cells + at));
                entries &= Vector.GreaterThan<float>(Vector.Abs(entries), new(Tiny));
                entries.Store(vector + at);
                (weight * entries).Store(target + at);
            }
        }
    }

    public void Clear() => Right.Clear();

    public void Transfer(ref StateTransfer state) => state.Rows("incpcp.left", _vector, -2, 2);

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static Sums Measure(float* vector, float* cells, nint width)
    {
        Vector<float> vectorSquares = default, products = default, columnSquares = default;
        for (nint at = 0; at < width; at += Vector<float>.Count)
        {
            Vector<float> entries = Vector.Load(vector + at), values = Vector.Load(cells + at);
            vectorSquares = Simd.MultiplyAdd(entries, entries, vectorSquares);
            products = Simd.MultiplyAdd(entries, values, products);
            columnSquares = Simd.MultiplyAdd(values, values, columnSquares);
        }

        return new(Simd.Sum(vectorSquares), Simd.Sum(products), Simd.Sum(columnSquares));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static Sums BlendAndMeasure(float* vector, float* cells, nint width, Blend blend, Column column)
    {
        Vector<float> vectorSquares = default, products = default, columnSquares = default;
        for (nint at = 0; at < width; at += Vector<float>.Count)
        {
            Vector<float> entries = blend.Of(Vector.Load(vector + at), Vector.Load(cells + at)),
                values = column.Of(entries, Vector.Load(cells + at));
            entries.Store(vector + at);
            vectorSquares = Simd.MultiplyAdd(entries, entries, vectorSquares);
            products = Simd.MultiplyAdd(entries, values, products);
            columnSquares = Simd.MultiplyAdd(values, values, columnSquares);
        }

        return new(Simd.Sum(vectorSquares), Simd.Sum(products), Simd.Sum(columnSquares));
    }

    /// <summary>The vector's length is measured with every step and divided out, so rounding cannot make it drift.</summary>
    private void Set(int index, Column column, Sums sums)
    {
        bool hasVector = Right.Rank == 1 && sums.VectorSquare > 0;
        double length = hasVector ? Math.Sqrt(sums.VectorSquare) : 1, along = hasVector ? sums.Product / length : 0;

        // The difference cancels for a column that is nearly the vector, but the blend then hardly depends on it, as long as it is not
        // zero.
        double across = Math.Sqrt(Math.Max(sums.ColumnSquare - (along * along), 1e-12 * sums.ColumnSquare));
        int rank = Right.Rank;
        Right.Set(index, [along], across, growthShare: 0);
        double ofColumn = across > 0 ? Right.Rotation[0, rank] / across : 0;
        double ofVector = hasVector ? (Right.Rotation[0, 0] - (ofColumn * along)) / length : 0;
        _pending = new((float)ofVector, (float)ofColumn, column);
        _weight = (float)Right.Weights[0, index];
    }

    private Sums Read(in Frame frame)
    {
        _pipeline.Scheduler.Run(new ReadJob(this, frame), _grid.Bands.Count);
        return Total();
    }

    private Sums MeasureWithoutSparse()
    {
        _pipeline.Scheduler.Run(new BlendJob(this), _grid.Bands.Count);
        return Total();
    }

    private Sums Total()
    {
        Sums total = default;
        foreach (Sums band in _bandSums.Span)
        {
            total += band;
        }

        return total;
    }

    /// <summary>The three dot products of the left vector and a column.</summary>
    private readonly record struct Sums(double VectorSquare, double Product, double ColumnSquare)
    {
        public static Sums operator +(Sums left, Sums right) =>
            new(left.VectorSquare + right.VectorSquare, left.Product + right.Product, left.ColumnSquare + right.ColumnSquare);
    }

    /// <summary>A column that is never stored: the frame, brought to within lambda of the background weight x vector.</summary>
    private readonly struct Column(float weight, float lambda)
    {
        private readonly Vector<float> _weight = new(weight), _lambda = new(lambda);

        public static Column Whole => new(0, float.PositiveInfinity);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<float> Of(Vector<float> vector, Vector<float> cells)
        {
            Vector<float> background = _weight * vector;
            return Simd.Clamp(cells, background - _lambda, background + _lambda);
        }
    }

    /// <summary>The next left vector, as shares of the last one and of a column.</summary>
    private readonly struct Blend(float ofVector, float ofColumn, Column column)
    {
        private readonly Vector<float> _ofVector = new(ofVector), _ofColumn = new(ofColumn);

        public static Blend None => new(1, 0, Column.Whole);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<float> Of(Vector<float> vector, Vector<float> cells) =>
            Simd.MultiplyAdd(_ofColumn, column.Of(vector, cells), _ofVector * vector);
    }

    private readonly ref struct ReadJob(RankOneWindow window, Frame frame) : IJob
    {
        private readonly Frame _frame = frame;

        public void Run(int chunk, int worker)
        {
            int channels = window._grid.Channels;
            Sums sums = default;
            for ((int row, int end) = window._grid.Bands[chunk]; row < end; row++)
            {
                window._reader.ReadRow(_frame, row, worker, window.Cells);
                for (int line = row * channels; line < (row + 1) * channels; line++)
                {
                    sums += Measure(window._vector.RowPointer(line), window.Cells.RowPointer(line), window.Cells.Columns);
                }
            }

            window._bandSums[chunk] = sums;
        }
    }

    private readonly struct BlendJob(RankOneWindow window) : IJob
    {
        public void Run(int chunk, int worker)
        {
            (int firstRow, int endRow) = window._grid.Bands[chunk];
            Column column = window.WithoutSparse;
            Sums sums = default;
            for (int line = firstRow * window._grid.Channels; line < endRow * window._grid.Channels; line++)
            {
                sums += BlendAndMeasure(
                    window._vector.RowPointer(line), window.Cells.RowPointer(line), window.Cells.Columns, window._pending, column);
            }

            window._bandSums[chunk] = sums;
        }
    }
}
