using System.Numerics;
using RpcaCore.Devices;
using RpcaCore.Video.Masks;
using RpcaCore.Video.Pixels;
using RpcaCore.Video.Residuals;

namespace RpcaCore.Video.IncPcp;

/// <summary>The way of a frame to a device, as its own bytes, and of its scores and any pictures back.</summary>
internal sealed class DeviceFrames
{
    private readonly FramePipeline _pipeline;
    private readonly PixelLayout _layout;
    private readonly Grid _grid;
    private readonly Block<float> _background;

    public DeviceFrames(FramePipeline pipeline, ComputeDevice device)
    {
        (_pipeline, _layout, _grid) = (pipeline, pipeline.Layout, pipeline.Grid);
        int vectors = pipeline.Options.IncPcp.Rank + 1;
        var shape = new WindowShape((_layout.Width, _layout.Height), (_grid.Width, _grid.Height), _grid.CellSize, _grid.Channels, vectors)
        {
            Components = Math.Max(_grid.Channels, Math.Min(_layout.SamplesPerPixel, 3)),
            SampleBytes = SampleBytes,
            PlaneBytes = (_layout.RowBytes * _layout.Height, HasChroma ? _layout.ChromaRowBytes * _layout.ChromaRows : 0),
        };
        Window = device.NewWindow(shape, pipeline.Arena);
        _background = pipeline.Arena.Reserve<float>(_grid.Height * _grid.Channels, _grid.Width);
    }

    public IDeviceWindow Window { get; }

    private int SampleBytes => _layout.IsDeep ? 2 : 1;

    private bool HasChroma => _layout.IsYuv && _grid.Channels == 3;

    /// <summary>Makes the cells that <see cref="FrameReader"/> would, and measures them against the first vector.</summary>
    public ColumnSums Read(in Frame frame)
    {
        Component first = Send(0, frame.First, _layout.RowBytes, _layout.Height, _layout.SamplesPerPixel * SampleBytes), second, third;
        if (HasChroma)
        {
            second = Send(1, frame.Second, _layout.ChromaRowBytes, _layout.ChromaRows, _layout.IsPlanar ? 1 : 2);
            third = _layout.IsPlanar ? Send(2, frame.Third, _layout.ChromaRowBytes, _layout.ChromaRows, 1) : Next(second);
            (second, third) = _layout.Format == PixelFormat.Nv21 ? (third, second) : (second, third);
        }
        else
        {
            (second, third) = (Next(first), Next(Next(first)));
            (first, third) = _layout.IsBlueFirst ? (third, first) : (first, third);
        }

        return Window.Read([first, second, third], SumsToChannels());
    }

    /// <summary>Fills the mask stage, and writes the pictures that are asked for.</summary>
    /// <returns>The cells that are far from the background.</returns>
    public long Separate(IWindowSvd svd, ResidualMask residuals, in FrameOutputs outputs, bool learnsNoise)
    {
        ScorePlane scores = _pipeline.Mask.Scores;
        long far = Window.Separate(
            svd.Pending, svd.Weights, residuals.Rule(learnsNoise), scores.Bytes, outputs.WantsPictures ? _background : default);
        for (int row = 0; row < _grid.Height; row++)
        {
            scores.RepeatEnds(row);
        }

        if (outputs.WantsPictures)
        {
            Window.FetchCells(svd.Cells);
            _pipeline.Scheduler.Run(new PictureJob(this, residuals, svd.Cells, outputs), _grid.Bands.Count);
        }

        return far;
    }

    private static Matrix4x4 Rows(Vector3 first, Vector3 second, Vector3 third) =>
        Matrix4x4.Create(new Vector4(first, 0), new Vector4(second, 0), new Vector4(third, 0), Vector4.UnitW);

    private Component Next(Component component) => component with { Offset = component.Offset + SampleBytes };

    private Component Send(int index, in Frame.Plane plane, int rowBytes, int rows, int pixelBytes)
    {
        Window.WritePlane(index, plane.Bytes, Math.Abs(plane.Stride), rowBytes, rows);
        return new(index, plane.Stride < 0 ? (rows - 1) * rowBytes : 0, Math.Sign(plane.Stride) * rowBytes, pixelBytes, Math.Min(index, 1));
    }

    private Matrix4x4 SumsToChannels()
    {
        Levels levels = _pipeline.Reader.Levels;
        Matrix4x4 toLevels = Matrix4x4.CreateScale(levels.Gain / (_grid.CellSize * _grid.CellSize))
            * Matrix4x4.CreateTranslation(new Vector3(-levels.Offset * levels.Gain));
        if (HasChroma)
        {
            return toLevels * Matrix4x4.CreateTranslation(-Bt601.Black, -Bt601.NoChroma, -Bt601.NoChroma)
                * Rows(new(Bt601.PerY), Bt601.PerU, Bt601.PerV);
        }

        bool mixes = _grid.Channels == 1 && _layout.SamplesPerPixel > 1;
        return mixes ? toLevels * Rows(new(Bt601.Luma.X), new(Bt601.Luma.Y), new(Bt601.Luma.Z)) : toLevels;
    }

    private readonly ref struct PictureJob(DeviceFrames owner, ResidualMask residuals, Block<float> cells, FrameOutputs outputs) : IJob
    {
        private readonly FrameOutputs _outputs = outputs;

        public void Run(int chunk, int worker)
        {
            (int channels, float lambda) = (owner._grid.Channels, (float)owner._pipeline.Options.IncPcp.Lambda);
            for ((int row, int end) = owner._grid.Bands[chunk]; row < end; row++)
            {
                residuals.WritePictures(
                    _outputs, row, worker, cells.Band(row * channels, channels), owner._background.Band(row * channels, channels), lambda);
            }
        }
    }
}
