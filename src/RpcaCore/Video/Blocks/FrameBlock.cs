using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Video.Pixels;
using RpcaCore.Video.Residuals;

namespace RpcaCore.Video.Blocks;

/// <summary>The frames of a block, each in a slot: their colours, their grey levels, and the grey background of the last solve.</summary>
internal sealed unsafe class FrameBlock
{
    private readonly FramePipeline _pipeline;
    private readonly Grid _grid;
    private readonly CellReader _reader;

    public FrameBlock(FramePipeline pipeline, int length)
    {
        (_pipeline, _grid, _reader) = (pipeline, pipeline.Grid, new(pipeline));
        Gray = pipeline.Arena.Block<float>(length, _grid.Width * _grid.Height);
        LowRank = pipeline.Arena.Block<float>(length, Gray.Columns);
        Colors = _grid.Channels == 1 ? Gray : pipeline.Arena.Block<float>(length, 3 * Gray.Columns);
    }

    /// <summary>A row for each slot, which holds the slot's rows of cells without gaps.</summary>
    public Block<float> Gray { get; }

    /// <inheritdoc cref="Gray"/>
    public Block<float> LowRank { get; }

    /// <summary>As <see cref="Gray"/>, with a row of each channel for every row of cells. For grey frames it is the same memory.</summary>
    public Block<float> Colors { get; }

    public Block<float> GrayRow(int slot, int row) => RowOf(Gray, slot, row, 1);

    public Block<float> LowRankRow(int slot, int row) => RowOf(LowRank, slot, row, 1);

    public Block<float> ColorRows(int slot, int row) => RowOf(Colors, slot, row, _grid.Channels);

    public void Read(in Frame frame, int slot, bool isFirst)
    {
        _reader.Calibrate(frame, isFirst);
        _pipeline.Scheduler.Run(new ReadJob(this, frame, slot), _grid.Bands.Count);
    }

    public void Copy(int slot, int target)
    {
        Gray.Row(slot).CopyTo(Gray.Row(target));
        Colors.Row(slot).CopyTo(Colors.Row(target));
    }

    public void Clear()
    {
        Gray.Clear();
        Colors.Clear();
        LowRank.Clear();
    }

    public void Transfer(ref StateTransfer state)
    {
        state.Rows("block.frames", Colors, -1e5f, 1e5f);
        state.Rows("block.low-rank", LowRank, -1e9f, 1e9f);
        for (int slot = 0; slot < Gray.Rows && state.IsLoading; slot++)
        {
            for (int row = 0; row < _grid.Height; row++)
            {
                MixToGray(slot, row);
            }
        }
    }

    private Block<float> RowOf(Block<float> slots, int slot, int row, int channels) =>
        new(slots.RowPointer(slot) + ((nint)row * channels * _grid.Width), channels, _grid.Width, _grid.Width);

    /// <summary>Rows lie end to end and belong to different workers, so nothing may be written beyond one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MixToGray(int slot, int row)
    {
        if (_grid.Channels == 1)
        {
            return;
        }

        nint width = _grid.Width, at = 0;
        float* red = ColorRows(slot, row).Pointer, green = red + width, blue = green + width, gray = GrayRow(slot, row).Pointer;
        for (; at + Vector<float>.Count <= width; at += Vector<float>.Count)
        {
            ((Vector.Load(red + at) * 0.299f) + (Vector.Load(green + at) * 0.587f) + (Vector.Load(blue + at) * 0.114f)).Store(gray + at);
        }

        for (; at < width; at++)
        {
            gray[at] = (red[at] * 0.299f) + (green[at] * 0.587f) + (blue[at] * 0.114f);
        }
    }

    private readonly ref struct ReadJob(FrameBlock block, Frame frame, int slot) : IJob
    {
        private readonly Frame _frame = frame;

        public void Run(int chunk, int worker)
        {
            Grid grid = block._grid;
            var picture = new Block<float>(block.Colors.RowPointer(slot), grid.Height * grid.Channels, grid.Width, grid.Width);
            for ((int row, int end) = grid.Bands[chunk]; row < end; row++)
            {
                block._reader.ReadRow(_frame, row, worker, picture);
                block.MixToGray(slot, row);
            }
        }
    }
}
