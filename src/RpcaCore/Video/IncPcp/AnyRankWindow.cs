using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.LinearAlgebra;
using RpcaCore.Video.Pixels;
using RpcaCore.Video.Residuals;

namespace RpcaCore.Video.IncPcp;

/// <summary>
/// incPCP's steps as the paper states them, on a <see cref="ThinSvd{T}"/>. A picture's rows, padding included, form one column.
/// </summary>
internal sealed unsafe class AnyRankWindow : IWindowSvd, IDisposable
{
    private readonly FramePipeline _pipeline;
    private readonly Grid _grid;
    private readonly CellReader _reader;
    private readonly ThinSvd<float> _svd;
    private readonly Block<float> _withoutSparse;

    // The latest frame's weights on the left vectors.
    private readonly Buffer<double> _weights;

    public AnyRankWindow(FramePipeline pipeline)
    {
        (_pipeline, _grid, _reader) = (pipeline, pipeline.Grid, new(pipeline));
        Cells = CellReader.NewPicture(pipeline.Arena, _grid.Height * _grid.Channels, _grid.Width);
        _withoutSparse = CellReader.NewPicture(pipeline.Arena, Cells.Rows, Cells.Columns);
        _weights = pipeline.Arena.Buffer<double>(Options.Rank);
        _svd = new(AsColumn(Cells).Length, Options.Rank, Options.Window, pipeline.Scheduler);
    }

    public RightFactor Right => _svd.Right;

    public Block<float> Cells { get; }

    private IncPcpOptions Options => _pipeline.Options.IncPcp;

    private Span<double> Weights => _weights.First(_svd.Rank);

    public void Append(in Frame frame)
    {
        _reader.Read(frame, Cells);
        _svd.Append(AsColumn(Cells), Options.GrowthShare);
        TakeLatestWeights();
    }

    public void ReplaceWithoutSparse()
    {
        _pipeline.Scheduler.Run(new RemoveSparseJob(this), _grid.Bands.Count);
        _svd.Replace(_svd.Columns - 1, AsColumn(_withoutSparse), growthShare: double.PositiveInfinity);
        TakeLatestWeights();
    }

    public void RemoveOldest()
    {
        _svd.Remove(0);
        TakeLatestWeights();
    }

    public void Fit(in Frame frame, int loops)
    {
        _reader.Read(frame, Cells);
        Project(Cells);
        for (int loop = 1; loop < loops; loop++)
        {
            _pipeline.Scheduler.Run(new RemoveSparseJob(this), _grid.Bands.Count);
            Project(_withoutSparse);
        }
    }

    public void TakeBackground(int row, Block<float> background)
    {
        for (int channel = 0; channel < background.Rows; channel++)
        {
            _svd.Left.Combine(Weights, (int)(((row * background.Rows) + channel) * Cells.Stride), background.Row(channel));
        }
    }

    public void Clear() => _svd.Clear();

    public void Transfer(ref StateTransfer state)
    {
        _svd.ChangesSinceCorrection = state.Value("incpcp.changes", _svd.ChangesSinceCorrection, 0, ThinSvd<float>.CorrectionPeriod - 1);
        state.Rows("incpcp.left", _svd.Left.Vectors.Top(Options.Rank), -2, 2);
    }

    public void Dispose() => _svd.Dispose();

    private static Span<float> AsColumn(Block<float> picture) => new(picture.Pointer, (int)(picture.Rows * picture.Stride));

    private void TakeLatestWeights()
    {
        for (int row = 0; row < _svd.Rank; row++)
        {
            _weights[row] = Right.Weights[row, Right.Columns - 1];
        }
    }

    private void Project(Block<float> picture)
    {
        AsColumn(picture).CopyTo(_svd.Left.Vectors.Row(Options.Rank));
        _svd.Left.SubtractAndProject(Options.Rank, [], Weights);
    }

    /// <summary>The frame less shrink(frame - background) is the background plus the clamped residual.</summary>
    private readonly struct RemoveSparseJob(AnyRankWindow window) : IJob
    {
        public void Run(int chunk, int worker)
        {
            int channels = window._grid.Channels;
            Vector<float> lambda = new((float)window.Options.Lambda);
            for ((int row, int end) = window._grid.Bands[chunk]; row < end; row++)
            {
                Block<float> target = window._withoutSparse.Band(row * channels, channels);
                window.TakeBackground(row, target);
                float* cells = window.Cells.RowPointer(row * channels);
                for (nint at = 0; at < channels * target.Stride; at += Vector<float>.Count)
                {
                    Vector<float> background = Vector.Load(target.Pointer + at);
                    (background + Simd.Clamp(Vector.Load(cells + at) - background, -lambda, lambda)).Store(target.Pointer + at);
                }
            }
        }
    }
}
