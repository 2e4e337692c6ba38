using System.Diagnostics;
using System.Numerics;
using RpcaCore.Devices;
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
    private readonly DeviceFrames? _device;
    private readonly ThinSvd<float> _svd;
    private readonly Block<float> _withoutSparse;

    // The latest frame's weights on the left vectors.
    private readonly Buffer<double> _weights;

    public AnyRankWindow(FramePipeline pipeline, DeviceFrames? device)
    {
        (_pipeline, _grid, _reader, _device) = (pipeline, pipeline.Grid, new(pipeline), device);
        Cells = CellReader.NewPicture(pipeline.Arena, _grid.Height * _grid.Channels, _grid.Width);
        _withoutSparse = CellReader.NewPicture(pipeline.Arena, Cells.Rows, Cells.Columns);
        _weights = pipeline.Arena.Buffer<double>(Options.Rank);
        _svd = new(AsColumn(Cells).Length, Options.Rank, Options.Window, pipeline.Scheduler);
        _svd.Passes = device?.Window ?? _svd.Passes;
    }

    public RightFactor Right => _svd.Right;

    public Block<float> Cells { get; }

    public ReadOnlySpan<double> Weights => _weights.First(_svd.Rank);

    public VectorBlend? Pending => null;

    private IncPcpOptions Options => _pipeline.Options.IncPcp;

    public void Append(in Frame frame)
    {
        Read(frame);
        Set(_svd.Columns, isWhole: true, Options.GrowthShare);
    }

    public void ReplaceWithoutSparse() => Set(_svd.Columns - 1, isWhole: false, growthShare: double.PositiveInfinity);

    public void RemoveOldest()
    {
        _svd.Remove(0);
        TakeLatestWeights();
    }

    public void Fit(in Frame frame, int loops)
    {
        Read(frame);
        for (int loop = 0; loop < loops; loop++)
        {
            Span<double> weights = _weights.First(_svd.Rank);
            double unit = FillSpareRow(isWhole: loop == 0);
            _svd.Passes.SubtractAndProject(_svd.Rank, [], weights);
            VectorOps.Scale(weights, unit, weights);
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

    /// <summary>U is saved as one picture for each vector, with each row of cells padded with zeros to a multiple of 16.</summary>
    public void Transfer(ref StateTransfer state)
    {
        _svd.ChangesSinceCorrection = state.Value("incpcp.changes", _svd.ChangesSinceCorrection, 0, ThinSvd<float>.CorrectionPeriod - 1);
        for (int index = 0; index < _svd.Rank; index++)
        {
            _device?.Window.FetchVector(index, new(_svd.Left.Vectors.RowPointer(index), Cells.Rows, Cells.Columns, Cells.Stride));
        }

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

    private void Read(in Frame frame)
    {
        if (_device is null)
        {
            _reader.Read(frame, Cells);
        }
        else
        {
            _device.Read(frame);
        }
    }

    private void Set(int index, bool isWhole, double growthShare)
    {
        bool isFinite = _svd.TrySetFromSpareRow(index, FillSpareRow(isWhole), growthShare);
        Debug.Assert(isFinite, "Cells are finite.");
        TakeLatestWeights();
    }

    /// <summary>Puts the frame, whole or less its sparse part, after the last vector, and returns its unit there.</summary>
    private double FillSpareRow(bool isWhole)
    {
        if (_device is not null)
        {
            _device.Window.SetVector(_svd.Rank, isWhole ? [] : Weights, isWhole ? float.PositiveInfinity : (float)Options.Lambda);
            return 1;
        }

        if (!isWhole)
        {
            _pipeline.Scheduler.Run(new RemoveSparseJob(this), _grid.Bands.Count);
        }

        return _svd.CopyToSpareRow(AsColumn(isWhole ? Cells : _withoutSparse));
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
