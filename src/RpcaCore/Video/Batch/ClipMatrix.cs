using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Video.Pixels;
using RpcaCore.Video.Residuals;

namespace RpcaCore.Video.Batch;

/// <summary>
/// A clip as M, L and S. Each is stored a frame to a row, so that a frame is contiguous and the solver sees the transpose.
/// Once the clip is in a scratch store, each has a single row in memory, for the frame at hand.
/// </summary>
internal sealed unsafe class ClipMatrix(FramePipeline pipeline) : IDisposable
{
    /// <summary>The frames in memory for a clip in a scratch store: one of each part, and the reader's and mask's planes.</summary>
    public const int FramesHeld = 6;

    private const int MostNoiseFrames = 63;

    private readonly Grid _grid = pipeline.Grid;
    private readonly CellReader _reader = new(pipeline);
    private readonly ResidualMask _residuals = new(pipeline);
    private Arena? _dataMemory;
    private Arena? _partsMemory;
    private Block<float> _data;
    private Block<float> _lowRank;
    private Block<float> _sparse;
    private Block<float> _noiseRows;
    private ScratchClip? _scratch;

    public int Frames { get; private set; }

    public bool IsSolved { get; private set; }

    public PicturePose[] Poses { get; private set; } = [];

    /// <summary>The length of a column.</summary>
    public int Cells => _grid.Width * _grid.Height * _grid.Channels;

    public long FrameBytes => (long)Cells * sizeof(float);

    public bool IsInScratch => _scratch is not null;

    public void MoveTo(IScratchStore store)
    {
        var scratch = new ScratchClip(store, Cells);
        for (int frame = 0; frame < Frames; frame++)
        {
            scratch.Data.Write(frame, 0, _data.Row(frame));
        }

        Dispose();
        (_scratch, _dataMemory, _partsMemory, IsSolved) = (scratch, new Arena(), null, false);
        (_data, _lowRank, _sparse) =
            (_dataMemory.Block<float>(1, Cells), _dataMemory.Block<float>(1, Cells), _dataMemory.Block<float>(1, Cells));
        _noiseRows = _dataMemory.Block<float>(2 * MostNoiseFrames * pipeline.Scheduler.Threads, _grid.Width * _grid.Channels);
    }

    public void Add(in Frame frame)
    {
        _reader.Calibrate(frame, isFirst: Frames == 0);
        if (_scratch is null && Frames == _data.Rows)
        {
            Grow();
        }

        // Kernels read on into the padding, and what was reserved is not zeroed.
        _data.PaddedRow(Held(Frames))[Cells..].Clear();
        _reader.Read(frame, Picture(_data, Held(Frames)));
        _scratch?.Data.Write(Frames, 0, _data.Row(0));
        (Frames, IsSolved) = (Frames + 1, false);
    }

    public SolveReport Solve(RpcaOptions options, PictureMotion? motion, Action<IterationReport>? progress, CancellationToken cancellation)
    {
        float gain = pipeline.Reader.Levels.Gain;
        options = options with { Noise = options.Noise * gain, Mu = options.Mu / gain, Lambda = options.Lambda ?? UsualLambda(options) };
        using var solver = new RpcaSolver<float>(Cells, Frames, options, pipeline.Scheduler, _scratch?.After(Frames), reduction: null);
        (solver.Progress, IsSolved) = (progress, false);
        if (_scratch is null)
        {
            _partsMemory?.Dispose();
            _partsMemory = new Arena();
            (_lowRank, _sparse) = (_partsMemory.Block<float>(Frames, Cells), _partsMemory.Block<float>(Frames, Cells));
        }

        SolveReport report = motion is not null ? SolveAligned(solver, motion.Value, cancellation)
            : _scratch is null
                ? solver.Solve(_data.Top(Frames).View.Transpose(), _lowRank.View.Transpose(), _sparse.View.Transpose(), cancellation)
            : solver.Solve(_scratch.Data, _scratch.LowRank, _scratch.Sparse, cancellation);
        pipeline.Scheduler.Run(new NoiseJob(this), _grid.Bands.Count);
        IsSolved = true;
        return report with { Noise = report.Noise / gain };
    }

    /// <summary>Gives the mask stage a frame's residuals, and writes its pictures.</summary>
    public void Separate(int frame, in FrameOutputs outputs)
    {
        _scratch?.Data.Read(frame, 0, _data.Row(0));
        _scratch?.LowRank.Read(frame, 0, _lowRank.Row(0));
        _scratch?.Sparse.Read(frame, 0, _sparse.Row(0));
        pipeline.Scheduler.Run(new SeparateJob(this, Held(frame), outputs), _grid.Bands.Count);
    }

    public void Dispose()
    {
        _dataMemory?.Dispose();
        _partsMemory?.Dispose();
    }

    /// <summary>
    /// Half the textbook's weight. That one is for scattered outliers, and lets an object that lingers, being low-rank itself, into L.
    /// In a clip of a few frames the background is barely cheaper in L than in S, so there the weight stays.
    /// </summary>
    private double? UsualLambda(RpcaOptions options) => Solvers.MethodTable.IsConvex(options.Method)
        ? Math.Clamp(3 / Math.Sqrt(Frames), 0.5, 1) / Math.Sqrt(Math.Max(Cells / Math.Max(options.Partitions, 1), Frames))
        : null;

    /// <summary>The row of the blocks in memory that holds a frame.</summary>
    private int Held(int frame) => _scratch is null ? frame : 0;

    private SolveReport SolveAligned(RpcaSolver<float> solver, PictureMotion motion, CancellationToken cancellation)
    {
        using var alignment = new ClipAlignment(_grid, motion, pipeline.Scheduler);
        Poses = new PicturePose[Frames];
        return alignment.Solve(
            _scratch is null
                ? (new ClipAlignment.Held(_data), new ClipAlignment.Held(_lowRank), new ClipAlignment.Held(_sparse))
                : (_scratch.Data, _scratch.LowRank, _scratch.Sparse),
            Poses, solver, cancellation);
    }

    /// <summary>Spare rows are only reserved, so they cost no physical memory.</summary>
    private void Grow()
    {
        var memory = new Arena();
        Block<float> larger = memory.Reserve<float>(Math.Max(16, 2 * Frames), Cells);
        if (Frames > 0)
        {
            _data.CopyTo(larger.Top(Frames));
        }

        _dataMemory?.Dispose();
        (_dataMemory, _data) = (memory, larger);
    }

    private Block<float> Picture(Block<float> part, int frame) =>
        new(part.RowPointer(frame), _grid.Height * _grid.Channels, _grid.Width, _grid.Width);

    private Block<float> Rows(Block<float> part, int frame, int row) => Picture(part, frame).Band(row * _grid.Channels, _grid.Channels);

    private void SeparateRow(int frame, int row, int worker, in FrameOutputs outputs)
    {
        Block<float> background = Rows(_lowRank, frame, row), sparse = Rows(_sparse, frame, row);
        _residuals.SetRow(row, worker, Rows(_data, frame, row), background, learnsNoise: false);
        pipeline.Pictures.WriteBackground(outputs, row, background.Pointer, background.Stride);
        pipeline.Pictures.WriteSparse(outputs, row, sparse.Pointer, sparse.Stride);
    }

    /// <summary>Each cell's median distance from the background, over evenly spaced frames.</summary>
    private void MeasureNoise(int row, int worker)
    {
        int count = Math.Min(Frames, MostNoiseFrames), lanes = Vector<float>.Count;
        Span<Block<float>> data = stackalloc Block<float>[MostNoiseFrames], lowRank = stackalloc Block<float>[MostNoiseFrames];
        for (int sample = 0; sample < count; sample++)
        {
            int frame = (int)((long)sample * Frames / count), slot = 2 * ((worker * MostNoiseFrames) + sample);
            data[sample] = _scratch is null ? Rows(_data, frame, row) : Fetch(_scratch.Data, frame, row, slot);
            lowRank[sample] = _scratch is null ? Rows(_lowRank, frame, row) : Fetch(_scratch.LowRank, frame, row, slot + 1);
        }

        Span<float> distances = stackalloc float[lanes * MostNoiseFrames];
        for (int first = 0; first < _grid.Width; first += lanes)
        {
            for (int sample = 0; sample < count; sample++)
            {
                Vector<float> distance = ResidualMask.Distance(data[sample], lowRank[sample], first);
                for (int lane = 0; lane < lanes; lane++)
                {
                    distances[(lane * count) + sample] = distance[lane];
                }
            }

            for (int lane = 0; lane < Math.Min(lanes, _grid.Width - first); lane++)
            {
                _residuals.Noise[row, first + lane] = Selection.Nth(distances.Slice(lane * count, count), (count - 1) / 2);
            }
        }
    }

    private Block<float> Fetch(ScratchClip.Part part, int frame, int row, int slot)
    {
        part.Read(frame, row * _noiseRows.Columns, _noiseRows.Row(slot));
        return new(_noiseRows.RowPointer(slot), _grid.Channels, _grid.Width, _grid.Width);
    }

    private readonly struct NoiseJob(ClipMatrix clip) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int row, int end) = clip._grid.Bands[chunk]; row < end; row++)
            {
                clip.MeasureNoise(row, worker);
            }
        }
    }

    private readonly ref struct SeparateJob(ClipMatrix clip, int frame, FrameOutputs outputs) : IJob
    {
        private readonly FrameOutputs _outputs = outputs;

        public void Run(int chunk, int worker)
        {
            for ((int row, int end) = clip._grid.Bands[chunk]; row < end; row++)
            {
                clip.SeparateRow(frame, row, worker, _outputs);
            }
        }
    }
}
