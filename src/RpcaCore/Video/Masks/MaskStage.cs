using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Masks;

/// <summary>
/// From residuals to a mask and its objects, for every method: <see cref="SetRow"/> for all rows, then <see cref="Finish()"/>.
/// </summary>
internal sealed unsafe class MaskStage
{
    private const int ClosingRadius = 2;
    private const int FewestStrongCells = 8;

    // In thresholds, what makes a neighbourhood foreground: by itself, and within some cells of a strong one.
    private const float SmoothScore = 1;
    private const float FaintScore = 0.9f;
    private const int FaintReach = 5;

    // A thin ring of foreground, such as a frame of flicker, must not fill all that it surrounds.
    private const int LargestHoleRatio = 8;

    private readonly Grid _grid;
    private readonly bool _keepRaw;
    private readonly ScorePlane _scores;
    private readonly Buffer<int> _tallies;
    private readonly Buffer<int> _mouths;
    private readonly BitMask _strong;
    private readonly BitMask _vivid;
    private readonly BitMask _near;
    private readonly BitMask _region;
    private readonly BitMask _scratch;

    public MaskStage(Grid grid, DetectorOptions options, Levels levels, Scheduler scheduler, Arena arena)
    {
        (_grid, _keepRaw, MinArea) = (grid, options.RawMask, options.MinArea);
        _scores = new ScorePlane(grid, options.Threshold, levels, scheduler, arena) { Sensitivity = (float)options.Sensitivity };
        Output = new MaskOutput(grid, options.MaxObjects, scheduler, arena);
        Blobs = new Blobs(arena, grid.Width, grid.Height);
        (_tallies, _mouths) = (Blobs.Reserve<int>(arena), Blobs.Reserve<int>(arena));
        Bits = Output.Bits;
        (Raw, Clean, Solid) = (Bits.Sibling(arena), Bits.Sibling(arena), Bits.Sibling(arena));
        (_strong, _vivid, _region, _scratch) = (Bits.Sibling(arena), Bits.Sibling(arena), Bits.Sibling(arena), Bits.Sibling(arena));
        _near = Bits.Sibling(arena);
        _region.Fill();
    }

    public ScorePlane Scores => _scores;

    /// <summary>The cells above the threshold.</summary>
    public BitMask Raw { get; }

    /// <summary>The mask after clean-up, whatever the region and the options: the one to learn by.</summary>
    public BitMask Clean { get; }

    /// <summary>The cells whose whole neighbourhood is well above the threshold, as noise seldom is.</summary>
    public BitMask Solid { get; }

    /// <summary><see cref="Raw"/> or <see cref="Clean"/>, as the options say.</summary>
    public BitMask Chosen => _keepRaw ? Raw : Clean;

    /// <summary>Scratch, which a method may use after <see cref="Segment"/>.</summary>
    public Blobs Blobs { get; }

    /// <summary>The cells of the finished mask.</summary>
    public BitMask Bits { get; }

    /// <summary>
    /// What the caller gets. It holds <see cref="Bits"/>, unless a method has put a finer one here, which it fills itself.
    /// </summary>
    public MaskOutput Output { get; set; }

    public ReadOnlySpan<DetectedObject> Objects => Output.Objects;

    public int ForegroundPixels => Output.ForegroundPixels;

    /// <summary>The fewest pixels of an object.</summary>
    public int MinArea { get; private set; }

    public void Adjust(DetectorOptions options) => (_scores.Sensitivity, MinArea) = ((float)options.Sensitivity, options.MinArea);

    /// <summary>Takes a row of residuals, from any worker. Both rows are read up to <see cref="Grid.PaddedWidth"/>.</summary>
    /// <param name="row">The row of cells.</param>
    /// <param name="distance">How far each cell is from the background, in levels; not negative.</param>
    /// <param name="limit">
    /// Each cell's own threshold, above zero, for <see cref="MaskThreshold.Auto"/>; null if the distance is already divided by it.
    /// </param>
    public void SetRow(int row, float* distance, float* limit) => _scores.SetRow(row, distance, limit);

    public void Finish()
    {
        Segment(fillBays: true);
        Chosen.CopyTo(Bits);
        ConfineToRegion();
        Output.Measure(MinArea);
    }

    /// <summary>Finishes with no foreground, as for a first frame.</summary>
    public void FinishEmpty()
    {
        Raw.Clear();
        Clean.Clear();
        Bits.Clear();
        Output.Clear();
    }

    /// <summary>The first part of <see cref="Finish"/>, which makes <see cref="Raw"/> and <see cref="Clean"/>.</summary>
    /// <param name="fillBays">
    /// Whether to fill holes that the frame's edge closes. It suits residuals that leave large objects hollow.
    /// </param>
    public void Segment(bool fillBays = false)
    {
        _scores.Threshold(Raw, _strong, _vivid, Clean, Solid, SmoothScore);
        Tidy(fillBays, vividBonus: 0);
    }

    /// <summary>
    /// As <see cref="Segment"/>, for scores that each cell's own noise has made dependable. Faint cells count, but only near strong ones,
    /// so that surf or soft shade does not join an object that touches it. Where a cell is the mean of several pixels, a vivid one needs
    /// no support from its neighbours, which keeps targets of a few cells.
    /// </summary>
    public void SegmentByHysteresis()
    {
        _scores.Threshold(Raw, _strong, _vivid, Clean, Solid, FaintScore);
        _strong.CopyTo(_near);
        _near.And(Clean);
        _near.Dilate(FaintReach, _scratch);
        Clean.And(_near);
        if (_grid.CellSize > 1)
        {
            _vivid.DilateTo(_near, corners: true);
            _near.And(Raw);
            Clean.Or(_near);
        }

        Tidy(fillBays: false, vividBonus: _grid.CellSize - 1);
    }

    public void ConfineToRegion() => Bits.And(_region);

    /// <inheritdoc cref="MaskOutput.Write"/>
    public void Write(in FrameOutputs outputs) => Output.Write(outputs);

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

    private void Tidy(bool fillBays, int vividBonus)
    {
        Clean.Dilate(ClosingRadius, _scratch);
        Clean.Erode(ClosingRadius, _scratch);
        DropWeakBlobs(vividBonus);
        FillHoles(fillBays);
    }

    private void DropWeakBlobs(int vividBonus)
    {
        Blobs.Label(Clean, corners: true);
        Span<int> strongCells = _tallies.First(Blobs.Count);
        strongCells.Clear();
        foreach (Blobs.Run run in Blobs.Runs)
        {
            strongCells[run.Blob] += _strong.Count(run.Row, run.Start, run.End) + (vividBonus * _vivid.Count(run.Row, run.Start, run.End));
        }

        foreach (Blobs.Run run in Blobs.Runs)
        {
            if (strongCells[run.Blob] < FewestStrongCells)
            {
                Clean.ClearRun(run.Row, run.Start, run.End);
            }
        }
    }

    /// <summary>A bay is a part of the background whose mouth on the frame's edge is narrow for its area, and that is small.</summary>
    private void FillHoles(bool fillBays)
    {
        Clean.InvertTo(_scratch);
        Blobs.Label(_scratch, corners: false);
        Span<int> areas = _tallies.First(Blobs.Count), mouths = _mouths.First(Blobs.Count);
        areas.Clear();
        mouths.Clear();
        foreach (Blobs.Run run in Blobs.Runs)
        {
            int ends = (run.Start == 0 ? 1 : 0) + (run.End == _grid.Width ? 1 : 0);
            areas[run.Blob] += run.Length;
            mouths[run.Blob] += run.Row == 0 || run.Row == _grid.Height - 1 ? run.Length : ends;
        }

        long foreground = Clean.Count();
        foreach (Blobs.Run run in Blobs.Runs)
        {
            (long area, long mouth) = (areas[run.Blob], mouths[run.Blob]);
            if (mouth == 0 ? area < LargestHoleRatio * foreground : fillBays && mouth * mouth < 4 * area && area < foreground)
            {
                Clean.SetRun(run.Row, run.Start, run.End);
            }
        }
    }
}
