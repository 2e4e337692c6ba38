using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;

namespace RpcaCore.Video.Pixels;

/// <summary>Turns a frame of any format into planar rows of cells: grey, or red, green and blue, in <see cref="Levels"/>.</summary>
internal sealed unsafe class FrameReader
{
    // Kernels run over the end of a row by up to four cells of the largest size, or two vectors.
    private const int Slack = 512;

    private readonly PixelLayout _layout;
    private readonly Grid _grid;
    private readonly Block<uint> _sums;
    private readonly Block<ulong> _packed;
    private readonly Block<float> _colors;

    public FrameReader(PixelLayout layout, Grid grid, int workers, Arena arena, Levels levels)
    {
        (_layout, _grid, Levels) = (layout, grid, levels);
        _sums = arena.Block<uint>(2 * workers, (grid.PaddedWidth * grid.CellSize * layout.SamplesPerPixel) + Slack);
        _packed = grid.Plane<ulong>(arena, workers);
        _colors = grid.Plane<float>(arena, 3 * workers);
    }

    public Levels Levels { get; }

    private int PaddedPixels => _grid.Width * _grid.CellSize;

    /// <summary>
    /// Takes the range of 16-bit data from this frame. Call it whenever the background starts anew; 8-bit data, and a range that the
    /// caller gave, are left alone.
    /// </summary>
    public void Calibrate(in Frame frame)
    {
        if (!_layout.IsDeep || Levels.IsGiven)
        {
            return;
        }

        // A sample that equals its neighbours on both sides has no noise: it is a border, an overlay or clipped, and not the scene.
        const int Side = 32;
        Span<int> samples = stackalloc int[Side * Side], steps = stackalloc int[Side * Side];
        int varied = 0, flat = samples.Length, pixel = _layout.SamplesPerPixel;
        for (int index = 0; index < samples.Length; index++)
        {
            ReadOnlySpan<ushort> row = DeepRow(frame, ((2 * (index / Side)) + 1) * _layout.Height / (2 * Side));
            int at = ((2 * (index % Side)) + 1) * row.Length / (2 * Side);
            int before = row[at >= pixel ? at - pixel : at], after = row[at + pixel < row.Length ? at + pixel : at];
            steps[varied] = Math.Abs(after - row[at]);
            samples[before == row[at] && after == row[at] ? --flat : varied++] = row[at];
        }

        // A drawing has too few varied samples to go by, and no noise.
        bool isDrawing = varied < samples.Length / 16;
        Levels.Fit(isDrawing ? samples : samples[..varied], isDrawing ? 0 : Selection.Nth(steps[..varied], varied / 2));
    }

    /// <summary>
    /// Writes one row of cells. Channel c goes to <paramref name="cells"/> + c x <paramref name="channelStride"/>, and is padded with
    /// zeros to whole vectors. The frame must have passed <see cref="PixelLayout.Checked(Frame)"/>.
    /// </summary>
    public void ReadRow(in Frame frame, int row, int worker, float* cells, nint channelStride)
    {
        bool mix = _grid.Channels == 1 && _layout.SamplesPerPixel > 1;
        float* target = mix ? _colors.RowPointer(3 * worker) : cells;
        nint stride = mix ? _colors.Stride : channelStride;
        if (_layout.IsDeep)
        {
            ReadDeep(frame, row, worker, target, stride);
        }
        else
        {
            ReadBytes(frame, row, worker, target, stride);
        }

        if (mix)
        {
            MixToGray(target, stride, cells);
        }
        else if (_layout.IsYuv && _grid.Channels == 3)
        {
            ReadChroma(frame, row, worker, cells + channelStride, cells + (2 * channelStride));
            YuvToRgb(cells, channelStride);
        }

        for (int channel = 0; channel < _grid.Channels; channel++)
        {
            new Span<float>(cells + (channel * channelStride) + _grid.Width, Block<float>.Padded(_grid.Width) - _grid.Width).Clear();
        }
    }

    private int PixelRow(int row, int line) => Math.Min((row * _grid.CellSize) + line, _layout.Height - 1);

    private ReadOnlySpan<ushort> DeepRow(in Frame frame, int row) =>
        MemoryMarshal.Cast<byte, ushort>(frame.First.Row(row, _layout.Height, _layout.RowBytes));

    /// <summary>Sums the lines of one row of cells. A plane of chroma has half of the rows, by a shift of 1.</summary>
    private void SumLines(in Frame.Plane plane, int row, int shift, int rows, int rowBytes, ushort* sums)
    {
        for (int line = 0, size = _grid.CellSize; line < size; line += 3)
        {
            RowSums.Add(
                plane.Row(PixelRow(row, line) >> shift, rows, rowBytes),
                line + 1 < size ? plane.Row(PixelRow(row, line + 1) >> shift, rows, rowBytes) : default,
                line + 2 < size ? plane.Row(PixelRow(row, line + 2) >> shift, rows, rowBytes) : default,
                sums,
                first: line == 0);
        }
    }

    private void ReadBytes(in Frame frame, int row, int worker, float* cells, nint stride)
    {
        ushort* sums = (ushort*)_sums.RowPointer(2 * worker);
        int size = _grid.CellSize, samples = _layout.SamplesPerPixel;
        SumLines(frame.First, row, 0, _layout.Height, _layout.RowBytes, sums);
        RowSums.RepeatLastPixel(sums, samples, _layout.Width, PaddedPixels);
        if (samples == 1)
        {
            RowSums.Fold(sums, size, _grid.Width, 1f / (size * size), cells);
            return;
        }

        nint first = _layout.IsBlueFirst ? 2 * stride : 0;
        RowSums.Fold(
            sums, samples, size, _grid.Width, _packed.RowPointer(worker), cells + first, cells + stride, cells + (2 * stride) - first);
    }

    private void ReadDeep(in Frame frame, int row, int worker, float* cells, nint stride)
    {
        uint* sums = _sums.RowPointer(2 * worker);
        int size = _grid.CellSize, samples = _layout.SamplesPerPixel;
        for (int line = 0; line < size; line++)
        {
            RowSums.Add(DeepRow(frame, PixelRow(row, line)), sums, line == 0);
        }

        RowSums.RepeatLastPixel(sums, samples, _layout.Width, PaddedPixels);
        (float scale, float shift) = (Levels.Gain / (size * size), -Levels.Offset * Levels.Gain);
        for (int channel = 0; channel < samples; channel++)
        {
            RowSums.Fold(sums + channel, samples, size, _grid.Width, scale, shift, cells + (channel * stride));
        }
    }

    private void ReadChroma(in Frame frame, int row, int worker, float* u, float* v)
    {
        ushort* sums = (ushort*)_sums.RowPointer(2 * worker), doubled = (ushort*)_sums.RowPointer((2 * worker) + 1);
        int size = _grid.CellSize;
        for (int channel = 0; channel < 2; channel++)
        {
            // Pairs of U and V are summed once for both.
            if (channel == 0 || _layout.IsPlanar)
            {
                SumLines(channel == 0 ? frame.Second : frame.Third, row, 1, _layout.ChromaRows, _layout.ChromaRowBytes, sums);
            }

            int half = _layout.IsPlanar ? -1 : _layout.Format == PixelFormat.Nv12 ? channel : 1 - channel;
            RowSums.DoubleChroma(sums, (_layout.Width + 1) / 2, half, doubled);
            RowSums.RepeatLastPixel(doubled, 1, _layout.Width, PaddedPixels);
            RowSums.Fold(doubled, size, _grid.Width, 1f / (size * size), channel == 0 ? u : v);
        }
    }

    private void YuvToRgb(float* cells, nint stride)
    {
        for (float* at = cells, end = cells + _grid.Width; at < end; at += Vector<float>.Count)
        {
            Vector<float> y = (Vector.Load(at) - new Vector<float>(Bt601.Black)) * Bt601.PerY;
            Vector<float> u = Vector.Load(at + stride) - new Vector<float>(Bt601.NoChroma),
                v = Vector.Load(at + (2 * stride)) - new Vector<float>(Bt601.NoChroma);
            (y + (v * Bt601.PerV.X)).Store(at);
            (y + (u * Bt601.PerU.Y) + (v * Bt601.PerV.Y)).Store(at + stride);
            (y + (u * Bt601.PerU.Z)).Store(at + (2 * stride));
        }
    }

    private void MixToGray(float* colors, nint stride, float* gray)
    {
        for (nint at = 0; at < _grid.Width; at += Vector<float>.Count)
        {
            Vector<float> red = Vector.Load(colors + at), green = Vector.Load(colors + stride + at),
                blue = Vector.Load(colors + (2 * stride) + at);
            ((red * Bt601.Luma.X) + (green * Bt601.Luma.Y) + (blue * Bt601.Luma.Z)).Store(gray + at);
        }
    }
}
