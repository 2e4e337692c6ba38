using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Masks;

/// <summary>From residuals to a mask and its objects, for every method: <see cref="SetRow"/> for all rows, then <see cref="Finish()"/>.</summary>
internal sealed unsafe class MaskStage
{
    private const int ClosingRadius = 3;
    private const int FewestStrongCells = 8;

    private readonly Grid _grid;
    private readonly bool _keepRaw;
    private readonly Scheduler _scheduler;
    private readonly ScorePlane _scores;
    private readonly ObjectList _objects;
    private readonly Blobs _blobs;
    private readonly Buffer<int> _tallies;
    private readonly BitMask _strong;
    private readonly BitMask _region;
    private readonly BitMask _scratch;

    public MaskStage(Grid grid, DetectorOptions options, Levels levels, Scheduler scheduler, Arena arena)
    {
        (_grid, _keepRaw, _scheduler) = (grid, options.RawMask, scheduler);
        _scores = new ScorePlane(grid, options.Threshold, levels, scheduler, arena);
        _objects = new ObjectList(grid, options.MaxObjects);
        _blobs = new Blobs(arena, grid.Width, grid.Height);
        _tallies = arena.Buffer<int>(_blobs.Capacity);
        Bits = new BitMask(arena, grid.Width, grid.Height);
        (Raw, Clean) = (Bits.Sibling(arena), Bits.Sibling(arena));
        (_strong, _region, _scratch) = (Bits.Sibling(arena), Bits.Sibling(arena), Bits.Sibling(arena));
        _region.Fill();
    }

    /// <summary>The cells above the threshold.</summary>
    public BitMask Raw { get; }

    /// <summary>The mask after clean-up, whatever the region and the options: the one to learn by.</summary>
    public BitMask Clean { get; }

    /// <summary>The mask as the caller gets it.</summary>
    public BitMask Bits { get; }

    public ReadOnlySpan<DetectedObject> Objects => _objects.Objects;

    public int ForegroundPixels => _objects.Pixels;

    /// <summary>Takes a row of residuals, from any worker. Both rows are read up to <see cref="Grid.PaddedWidth"/>.</summary>
    /// <param name="row">The row of cells.</param>
    /// <param name="distance">How far each cell is from the background, in levels; not negative.</param>
    /// <param name="limit">Each cell's own threshold, above zero, for <see cref="MaskThreshold.Auto"/>; null if the distance is already divided by it.</param>
    public void SetRow(int row, float* distance, float* limit) => _scores.SetRow(row, distance, limit);

    public void Finish()
    {
        Segment();
        (_keepRaw ? Raw : Clean).CopyTo(Bits);
        Publish();
    }

    /// <summary>Finishes with no foreground, as for a first frame.</summary>
    public void FinishEmpty()
    {
        Raw.Clear();
        Clean.Clear();
        Bits.Clear();
        _objects.Clear();
    }

    /// <summary>The first half of <see cref="Finish"/>, which makes <see cref="Raw"/> and <see cref="Clean"/>.</summary>
    public void Segment()
    {
        _scores.Threshold(Raw, _strong, Clean);
        Clean.Dilate(ClosingRadius, _scratch);
        Clean.Erode(ClosingRadius, _scratch);
        DropWeakBlobs();
        FillHoles();
    }

    /// <summary>The second half of <see cref="Finish"/>, which confines <see cref="Bits"/> to the region and measures its objects.</summary>
    public void Publish()
    {
        Bits.And(_region);
        _blobs.Label(Bits, corners: true);
        _objects.Measure(_blobs, _tallies.First(_blobs.Count));
    }

    /// <summary>Writes the mask at the frame's size, if it is asked for.</summary>
    public void Write(in FrameOutputs outputs)
    {
        if (!outputs.Mask.IsEmpty)
        {
            _scheduler.Run(new WriteJob(_grid, Bits, outputs.Mask, outputs.MaskStride), _grid.CellSize > 1 ? _grid.Bands.Count : 1);
        }
    }

    /// <summary>A cell is watched if all its pixels are, so that nothing is ever marked outside the region.</summary>
    public void SetRegion(ReadOnlySpan<byte> region, int stride)
    {
        Frame.Plane plane = new Frame.Plane(region, stride).Checked(_grid.FrameWidth, _grid.FrameHeight, nameof(region));
        _region.Fill();
        for (int y = 0; y < _grid.FrameHeight; y++)
        {
            ReadOnlySpan<byte> pixels = plane.Row(y, _grid.FrameHeight, _grid.FrameWidth);
            for (int x = 0; x < pixels.Length; x++)
            {
                if (pixels[x] == 0)
                {
                    _region.ClearRun(y / _grid.CellSize, x / _grid.CellSize, (x / _grid.CellSize) + 1);
                }
            }
        }
    }

    public void ClearRegion() => _region.Fill();

    public void Transfer(ref StateTransfer state) => state.Bits("region", _region);

    private void DropWeakBlobs()
    {
        _blobs.Label(Clean, corners: true);
        Span<int> strongCells = _tallies.First(_blobs.Count);
        strongCells.Clear();
        foreach (Blobs.Run run in _blobs.Runs)
        {
            strongCells[run.Blob] += _strong.Count(run.Row, run.Start, run.End);
        }

        foreach (Blobs.Run run in _blobs.Runs)
        {
            if (strongCells[run.Blob] < FewestStrongCells)
            {
                Clean.ClearRun(run.Row, run.Start, run.End);
            }
        }
    }

    /// <summary>Fills the parts of the background that do not reach the frame's edge.</summary>
    private void FillHoles()
    {
        Clean.InvertTo(_scratch);
        _blobs.Label(_scratch, corners: false);
        Span<int> open = _tallies.First(_blobs.Count);
        open.Clear();
        foreach (Blobs.Run run in _blobs.Runs)
        {
            open[run.Blob] |= run.Row == 0 || run.Row == _grid.Height - 1 || run.Start == 0 || run.End == _grid.Width ? 1 : 0;
        }

        foreach (Blobs.Run run in _blobs.Runs)
        {
            if (open[run.Blob] == 0)
            {
                Clean.SetRun(run.Row, run.Start, run.End);
            }
        }
    }

    private readonly ref struct WriteJob(Grid grid, BitMask bits, Span<byte> mask, int stride) : IJob
    {
        private readonly Span<byte> _mask = mask;

        public void Run(int chunk, int worker)
        {
            int size = grid.CellSize, width = grid.FrameWidth;
            for ((int row, int end) = size > 1 ? grid.Bands[chunk] : (0, grid.Height); row < end; row++)
            {
                Span<byte> line = _mask.Slice(row * size * stride, width);
                line.Clear();
                for (int start = bits.Next(row, 0, set: true); start < grid.Width;)
                {
                    int stop = bits.Next(row, start, set: false);
                    line[(start * size)..Math.Min(stop * size, width)].Fill(byte.MaxValue);
                    start = bits.Next(row, stop, set: true);
                }

                for (int y = (row * size) + 1; y < Math.Min((row + 1) * size, grid.FrameHeight); y++)
                {
                    line.CopyTo(_mask[(y * stride)..]);
                }
            }
        }
    }
}
