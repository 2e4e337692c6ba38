using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Live;

/// <summary>The <see cref="DetectorMethod.Auto"/> method: a running mean of each cell, learned where there is no foreground.</summary>
internal sealed unsafe class LiveModel(FramePipeline pipeline) : IBackgroundModel
{
    private const int WarmUpFrames = 30;

    private readonly Grid _grid = pipeline.Grid;
    private readonly Block<float> _background = pipeline.Grid.Plane<float>(pipeline.Arena, pipeline.Grid.Height * pipeline.Grid.Channels);
    private readonly Block<float> _rows = pipeline.Grid.Plane<float>(pipeline.Arena, 4);
    private int _frames;

    public int Delay => 0;

    public DetectorState? Apply(in Frame frame, bool frozen, in FrameOutputs outputs)
    {
        if (_frames == 0)
        {
            pipeline.Reader.Calibrate(frame);
        }

        for (int row = 0; row < _grid.Height; row++)
        {
            pipeline.Reader.ReadRow(frame, row, 0, _rows.Pointer, _rows.Stride);
            _rows.Row(3).Clear();
            for (int channel = 0; channel < _grid.Channels; channel++)
            {
                Span<float> background = _background.Row((row * _grid.Channels) + channel);
                for (int x = 0; x < _grid.Width; x++)
                {
                    background[x] += (_rows[channel, x] - background[x]) * (_frames == 0 ? 1 : frozen ? 0 : 0.02f);
                    _rows[channel, x] -= background[x];
                    _rows[3, x] = Math.Max(_rows[3, x], Math.Abs(_rows[channel, x]) / 20);
                }
            }

            pipeline.Mask.SetRow(row, _rows.RowPointer(3), null);
            pipeline.Pictures.WriteBackground(outputs, row, _background.RowPointer(row * _grid.Channels), _background.Stride);
            pipeline.Pictures.WriteSparse(outputs, row, _rows.Pointer, _rows.Stride);
        }

        pipeline.Mask.Finish();
        _frames = Math.Min(_frames + 1, WarmUpFrames);
        return _frames < WarmUpFrames ? DetectorState.WarmingUp : DetectorState.Ready;
    }

    public DetectorState? Flush(bool frozen, in FrameOutputs outputs) => null;

    public void Reset() => _frames = 0;

    public void Transfer(ref StateTransfer state)
    {
        _frames = state.Value("auto.frames", _frames, 0, WarmUpFrames);
        state.Rows("auto.background", _background, -1e5f, 1e5f);
    }
}
