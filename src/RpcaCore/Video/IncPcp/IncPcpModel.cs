using RpcaCore.Factorizations;
using RpcaCore.Video.Pixels;
using RpcaCore.Video.Residuals;

namespace RpcaCore.Video.IncPcp;

/// <summary>
/// Incremental PCP: Algorithm 2 of Rodriguez and Wohlberg, "Incremental Principal Component Pursuit for Video Background Modeling".
/// </summary>
internal sealed class IncPcpModel : IBackgroundModel, IDisposable
{
    private const int WarmUpFrames = 30;

    // Long enough for a lorry to pass close to the camera.
    private const int StrangeFramesBeforeRestart = 20;

    private readonly FramePipeline _pipeline;
    private readonly IncPcpOptions _options;
    private readonly Grid _grid;
    private readonly DeviceFrames? _device;
    private readonly IWindowSvd _svd;
    private readonly ResidualMask _residuals;
    private readonly Block<float> _backgroundRows;
    private readonly Buffer<int> _farCells;
    private int _strangeFrames;

    /// <param name="pipeline">The detector's common parts.</param>
    /// <param name="mayFuse">False takes rank 1 through the general SVD too, which is what the fused form is tested against.</param>
    public IncPcpModel(FramePipeline pipeline, bool mayFuse = true)
    {
        (_pipeline, _options, _grid) = (pipeline, pipeline.Options.IncPcp, pipeline.Grid);
        _device = pipeline.Options.Device is { } device ? new(pipeline, device) : null;
        _svd = _options.Rank == 1 && mayFuse ? new RankOneWindow(pipeline, _device) : new AnyRankWindow(pipeline, _device);
        _residuals = new ResidualMask(pipeline);
        _backgroundRows = pipeline.Arena.Block<float>(_grid.Channels * pipeline.Scheduler.Threads, _grid.Width);
        _farCells = pipeline.Arena.Buffer<int>(_grid.Bands.Count);
    }

    public int Delay => 0;

    private RightFactor Right => _svd.Right;

    public DetectorState? Apply(in Frame frame, bool frozen, in FrameOutputs outputs)
    {
        if (Right.Columns == 0)
        {
            Start(frame, outputs);
        }
        else if (frozen)
        {
            _svd.Fit(frame, _options.InnerLoops);
            Separate(outputs, learnsNoise: false);
        }
        else if (!Learn(frame, outputs))
        {
            Start(frame, outputs);
            _pipeline.Mask.Finish();
            return DetectorState.SceneCut;
        }

        _pipeline.Mask.Finish();
        return Right.Columns < Math.Clamp(_options.Window - 1, 1, WarmUpFrames) ? DetectorState.WarmingUp : DetectorState.Ready;
    }

    public DetectorState? Flush(bool frozen, in FrameOutputs outputs) => null;

    public void Reset() => _svd.Clear();

    /// <summary>The weights are D V', rank x window, and the noise is each cell's median distance from the background.</summary>
    public void Transfer(ref StateTransfer state)
    {
        int columns = state.Value("incpcp.columns", Right.Columns, 0, _options.Window - 1);
        int rank = state.Value("incpcp.current-rank", Right.Rank, 0, Math.Min(_options.Rank, columns));
        _strangeFrames = state.Value("incpcp.strange-frames", _strangeFrames, 0, StrangeFramesBeforeRestart - 1);
        state.Rows("incpcp.weights", Right.Weights.Top(_options.Rank), -1e12, 1e12);
        _device?.Window.FetchNoise(_residuals.Noise);
        state.Rows("incpcp.noise", _residuals.Noise, 0, 1e9f);
        _svd.Transfer(ref state);
        if (state.IsLoading)
        {
            Right.Restore(rank, columns);
        }
    }

    public void Dispose() => (_svd as IDisposable)?.Dispose();

    private void Start(in Frame frame, in FrameOutputs outputs)
    {
        _pipeline.Reader.Calibrate(frame);
        _residuals.ResetNoise();
        _device?.Window.FillNoise(ResidualMask.FirstNoise);
        _strangeFrames = 0;
        _svd.Clear();
        _svd.Append(frame);
        Separate(outputs, learnsNoise: false);
    }

    /// <returns>False if the background has changed abruptly.</returns>
    private bool Learn(in Frame frame, in FrameOutputs outputs)
    {
        _svd.Append(frame);
        for (int loop = 1; loop < _options.InnerLoops && Right.Columns > _options.StartFrames; loop++)
        {
            _svd.ReplaceWithoutSparse();
        }

        bool hasJumped = HasBackgroundJumped();
        if (Right.Columns == _options.Window)
        {
            _svd.RemoveOldest();
        }

        // The paper's test sees only the weights, and so misses another scene of the same brightness.
        _strangeFrames = 2 * Separate(outputs, learnsNoise: true) > (long)_grid.Width * _grid.Height ? _strangeFrames + 1 : 0;
        return !hasJumped && _strangeFrames < StrangeFramesBeforeRestart;
    }

    /// <summary>The left vectors are orthonormal, so two backgrounds are as far apart as their weights.</summary>
    private bool HasBackgroundJumped()
    {
        double change = 0, before = 0;
        for (int row = 0; row < Right.Rank; row++)
        {
            double earlier = Right.Weights[row, Right.Columns - 2], latest = Right.Weights[row, Right.Columns - 1];
            change += (latest - earlier) * (latest - earlier);
            before += earlier * earlier;
        }

        return change > 0 && change >= _options.RestartChange * before;
    }

    /// <returns>The cells that are far from the background.</returns>
    private long Separate(in FrameOutputs outputs, bool learnsNoise)
    {
        if (_device is not null)
        {
            return _device.Separate(_svd, _residuals, outputs, learnsNoise);
        }

        _pipeline.Scheduler.Run(new SeparateJob(this, outputs, learnsNoise), _grid.Bands.Count);
        long far = 0;
        foreach (int cells in _farCells.Span)
        {
            far += cells;
        }

        return far;
    }

    private readonly ref struct SeparateJob(IncPcpModel model, FrameOutputs outputs, bool learnsNoise) : IJob
    {
        private readonly FrameOutputs _outputs = outputs;

        public void Run(int chunk, int worker)
        {
            int channels = model._grid.Channels, far = 0;
            Block<float> background = model._backgroundRows.Band(worker * channels, channels);
            for ((int row, int end) = model._grid.Bands[chunk]; row < end; row++)
            {
                Block<float> cells = model._svd.Cells.Band(row * channels, channels);
                model._svd.TakeBackground(row, background);
                far += model._residuals.SetRow(row, worker, cells, background, learnsNoise);
                model._residuals.WritePictures(_outputs, row, worker, cells, background, (float)model._options.Lambda);
            }

            model._farCells[chunk] = far;
        }
    }
}
