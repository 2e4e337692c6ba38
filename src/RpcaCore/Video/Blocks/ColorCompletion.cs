using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Video.Pixels;
using RpcaCore.Video.Residuals;

namespace RpcaCore.Video.Blocks;

/// <summary>
/// Colours a grey background. A cell's tint is the mean of colour less grey over the frames of the block in which the cell shows the
/// background; one that is covered throughout keeps the tint it had.
/// </summary>
internal sealed unsafe class ColorCompletion(FramePipeline pipeline, FrameBlock block)
{
    private readonly Grid _grid = pipeline.Grid;
    private readonly Block<float> _tints = pipeline.Arena.Block<float>(pipeline.Grid.Height * pipeline.Grid.Channels, pipeline.Grid.Width);
    private readonly Block<float> _sums = pipeline.Arena.Block<float>(4 * pipeline.Scheduler.Threads, pipeline.Grid.Width);

    public void Update() => pipeline.Scheduler.Run(new UpdateJob(this), _grid.Channels == 1 ? 0 : _grid.Bands.Count);

    /// <summary>Writes the channels of one row of the background.</summary>
    public void Paint(int row, float* gray, Block<float> background)
    {
        for (int channel = 0; channel < background.Rows; channel++)
        {
            float* tints = _tints.RowPointer((row * background.Rows) + channel), target = background.RowPointer(channel);
            for (nint at = 0; at < _grid.Width; at += Vector<float>.Count)
            {
                (Vector.Load(gray + at) + Vector.Load(tints + at)).Store(target + at);
            }
        }
    }

    public void Clear() => _tints.Clear();

    public void Transfer(ref StateTransfer state) => state.Rows("block.tints", _tints, -1e6f, 1e6f);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateRow(int row, Block<float> sums)
    {
        sums.Clear();
        nint width = _grid.Width, stride = sums.Stride;
        float* counts = sums.RowPointer(3);
        for (int slot = 0; slot < block.Gray.Rows; slot++)
        {
            float* colors = block.ColorRows(slot, row).Pointer, grays = block.GrayRow(slot, row).Pointer,
                lowRank = block.LowRankRow(slot, row).Pointer;
            for (nint at = 0; at < width; at += Vector<float>.Count)
            {
                Vector<float> gray = Vector.Load(grays + at);
                Vector<float> isShown = Vector.LessThan<float>(Vector.Abs(gray - Vector.Load(lowRank + at)), new(ResidualMask.LeastLimit));
                (Vector.Load(counts + at) + (isShown & Vector<float>.One)).Store(counts + at);
                for (nint channel = 0; channel < 3; channel++)
                {
                    float* sum = sums.Pointer + (channel * stride) + at;
                    (Vector.Load(sum) + (isShown & (Vector.Load(colors + (channel * width) + at) - gray))).Store(sum);
                }
            }
        }

        for (int channel = 0; channel < 3; channel++)
        {
            float* tints = _tints.RowPointer((3 * row) + channel);
            for (nint at = 0; at < width; at += Vector<float>.Count)
            {
                Vector<float> count = Vector.Load(counts + at), mean = Vector.Load(sums.RowPointer(channel) + at) / count;
                Vector.ConditionalSelect(Vector.GreaterThan(count, Vector<float>.Zero), mean, Vector.Load(tints + at)).Store(tints + at);
            }
        }
    }

    private readonly struct UpdateJob(ColorCompletion completion) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int row, int end) = completion._grid.Bands[chunk]; row < end; row++)
            {
                completion.UpdateRow(row, completion._sums.Band(4 * worker, 4));
            }
        }
    }
}
