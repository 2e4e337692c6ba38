using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Devices;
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
    private readonly DeviceFrames? _device;
    private readonly Block<float> _vector;
    private readonly Buffer<ColumnSums> _bandSums;
    private Blend _pending = Blend.None;
    private double _weight;

    public RankOneWindow(FramePipeline pipeline, DeviceFrames? device)
    {
        (_pipeline, _grid, _reader, _device) = (pipeline, pipeline.Grid, new(pipeline), device);
        Cells = pipeline.Arena.Block<float>(_grid.Height * _grid.Channels, _grid.Width);
        _vector = pipeline.Arena.Block<float>(Cells.Rows, Cells.Columns);
        _bandSums = pipeline.Arena.Buffer<ColumnSums>(_grid.Bands.Count);
        Right = new(pipeline.Arena, maxRank: 1, pipeline.Options.IncPcp.Window, Simd.Epsilon<float>());
    }

    public RightFactor Right { get; }

    public Block<float> Cells { get; }

    public ReadOnlySpan<double> Weights => new(in _weight);

    public VectorBlend? Pending => _pending.Numbers;

    private Column WithoutSparse => new((float)_weight, (float)_pipeline.Options.IncPcp.Lambda);

    public void Append(in Frame frame) => Set(Right.Columns, Column.Whole, Read(frame));

    public void ReplaceWithoutSparse() => Set(Right.Columns - 1, WithoutSparse, MeasureWithoutSparse());

    // Taking a column from a matrix of rank 1 leaves its left vector as it is.
    public void RemoveOldest() => Right.Remove(0);

    public void Fit(in Frame frame, int loops)
    {
        _pending = Blend.None;
        for (int loop = 0; loop < loops; loop++)
        {
            ColumnSums sums = loop == 0 ? Read(frame) : MeasureWithoutSparse();
            _weight = sums.VectorSquare > 0 ? sums.Product / sums.VectorSquare : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void TakeBackground(int row, Block<float> background)
    {
        (Blend blend, Vector<float> weight) = (_pending, new((float)_weight));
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

    public void Transfer(ref StateTransfer state)
    {
        _device?.Window.FetchVector(0, _vector);
        state.Rows("incpcp.left", _vector, -2, 2);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static ColumnSums Measure(float* vector, float* cells, nint width)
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
    private static ColumnSums BlendAndMeasure(float* vector, float* cells, nint width, Blend blend, Column column)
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
    private void Set(int index, Column column, ColumnSums sums)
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
        _weight = Right.Weights[0, index];
    }

    private ColumnSums Read(in Frame frame)
    {
        if (_device is not null)
        {
            return _device.Read(frame);
        }

        _pipeline.Scheduler.Run(new ReadJob(this, frame), _grid.Bands.Count);
        return Total();
    }

    private ColumnSums MeasureWithoutSparse()
    {
        if (_device is not null)
        {
            return _device.Window.Blend(_pending.Numbers, WithoutSparse.Weight, WithoutSparse.Lambda);
        }

        _pipeline.Scheduler.Run(new BlendJob(this), _grid.Bands.Count);
        return Total();
    }

    private ColumnSums Total()
    {
        ColumnSums total = default;
        foreach (ColumnSums band in _bandSums.Span)
        {
            total += band;
        }

        return total;
    }

    /// <summary>A column that is never stored: the frame, brought to within lambda of the background weight x vector.</summary>
    private readonly struct Column(float weight, float lambda)
    {
        private readonly Vector<float> _weight = new(weight), _lambda = new(lambda);

        public static Column Whole => new(0, float.PositiveInfinity);

        public float Weight => _weight[0];

        public float Lambda => _lambda[0];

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

        public VectorBlend Numbers => new(_ofVector[0], _ofColumn[0], column.Weight, column.Lambda);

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
            ColumnSums sums = default;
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
            ColumnSums sums = default;
            for (int line = firstRow * window._grid.Channels; line < endRow * window._grid.Channels; line++)
            {
                sums += BlendAndMeasure(
                    window._vector.RowPointer(line), window.Cells.RowPointer(line), window.Cells.Columns, window._pending, column);
            }

            window._bandSums[chunk] = sums;
        }
    }
}
