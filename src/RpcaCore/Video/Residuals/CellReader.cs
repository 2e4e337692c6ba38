using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Residuals;

/// <summary>
/// Reads frames for the methods that treat one as a long vector. Row r x channels + c of such a picture holds channel c of row r.
/// </summary>
internal sealed unsafe class CellReader(FramePipeline pipeline)
{
    private readonly Grid _grid = pipeline.Grid;
    private readonly Block<float> _scratch =
        pipeline.Grid.Plane<float>(pipeline.Arena, pipeline.Grid.Channels * pipeline.Scheduler.Threads);

    /// <summary>
    /// A picture whose rows are padded with zeros alike on every processor, so that it can be saved as one run of values.
    /// </summary>
    public static Block<float> NewPicture(Arena arena, int rows, int width)
    {
        int stride = (width + 15) & -16;
        return new(arena.Buffer<float>(checked(rows * stride)).Pointer, rows, width, stride);
    }

    /// <summary>Takes the range of 16-bit data from the first frame or, after black ones, from the first that shows something.</summary>
    public void Calibrate(in Frame frame, bool isFirst)
    {
        if (isFirst || pipeline.Reader.Levels is { Offset: 0, Gain: 1 })
        {
            pipeline.Reader.Calibrate(frame);
        }
    }

    public void ReadRow(in Frame frame, int row, int worker, Block<float> picture)
    {
        Block<float> cells = _scratch.Band(worker * _grid.Channels, _grid.Channels);
        pipeline.Reader.ReadRow(frame, row, worker, cells.Pointer, cells.Stride);
        for (int channel = 0; channel < cells.Rows; channel++)
        {
            cells.Row(channel).CopyTo(picture.Row((row * cells.Rows) + channel));
        }
    }

    public void Read(in Frame frame, Block<float> picture) => pipeline.Scheduler.Run(new ReadJob(this, frame, picture), _grid.Bands.Count);

    private readonly ref struct ReadJob(CellReader reader, Frame frame, Block<float> picture) : IJob
    {
        private readonly Frame _frame = frame;

        public void Run(int chunk, int worker)
        {
            for ((int row, int end) = reader._grid.Bands[chunk]; row < end; row++)
            {
                reader.ReadRow(_frame, row, worker, picture);
            }
        }
    }
}
