using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Video.Pixels;

namespace RpcaCore.Video.Masks;

/// <summary>Each cell's residual as a byte, and the thresholds that turn those into bits.</summary>
internal sealed unsafe class ScorePlane
{
    /// <summary>The score of a residual that equals its own limit.</summary>
    public const int Unit = 64;

    // Rosin's corner follows the noise down, and in a clean frame would mark round-off.
    private const int LowestRosinLevel = 4;
    private const int Bins = 256;

    // In thresholds: what makes one cell strong, the cap on a cell before smoothing, above which it is vivid, and what makes a
    // neighbourhood solid.
    private const float StrongScore = 1.5f;
    private const float CappedScore = 1.75f;
    private const float SolidScore = 1.4f;
    private const int TentWeight = 81;

    private readonly Grid _grid;
    private readonly Levels _levels;
    private readonly MaskThreshold _threshold;
    private readonly Scheduler _scheduler;
    private readonly BandClaims _bands;
    private readonly Block<byte> _scores;
    private readonly Block<ushort> _columns;
    private readonly Block<int> _histograms;
    private float _smoothScore;

    public ScorePlane(Grid grid, MaskThreshold threshold, Levels levels, Scheduler scheduler, Arena arena)
    {
        (_grid, _threshold, _levels, _scheduler) = (grid, threshold, levels, scheduler);
        _bands = new BandClaims(grid.Bands, scheduler.Threads);
        _scores = grid.Plane<byte>(arena, grid.Height);
        _columns = grid.Plane<ushort>(arena, scheduler.Threads);
        _histograms = arena.Block<int>(4 * scheduler.Threads, Bins);
    }

    /// <summary>The factor by which every threshold is lowered.</summary>
    public float Sensitivity { get; set; } = 1;

    /// <summary>The scores. Who writes a row here must then call <see cref="RepeatEnds"/>.</summary>
    public Block<byte> Bytes => _scores;

    /// <summary>Whether a distance is divided by its cell's own limit.</summary>
    public bool HasOwnLimits => _threshold == MaskThreshold.Auto;

    /// <summary>What it is multiplied by.</summary>
    public float Scale => HasOwnLimits ? Unit * Sensitivity
        : _threshold.Level is { } level ? Unit * Sensitivity / Math.Max((float)level * _levels.Gain, 1e-6f)
        : 1;

    public void SetRow(int row, float* distance, float* limit)
    {
        byte* scores = _scores.RowPointer(row);
        (bool ownLimits, float scale) = (HasOwnLimits, Scale);
        nint lanes = Vector<float>.Count;
        for (nint at = 0; at < _grid.Width; at += Vector<byte>.Count)
        {
            Vector<float> first = Vector.Load(distance + at) * scale, second = Vector.Load(distance + at + lanes) * scale;
            Vector<float> third = Vector.Load(distance + at + (2 * lanes)) * scale,
                fourth = Vector.Load(distance + at + (3 * lanes)) * scale;
            if (ownLimits && limit != null)
            {
                (first, second) = (first / Vector.Load(limit + at), second / Vector.Load(limit + at + lanes));
                (third, fourth) = (third / Vector.Load(limit + at + (2 * lanes)), fourth / Vector.Load(limit + at + (3 * lanes)));
            }

            Lanes.ToBytes(first, second, third, fourth).Store(scores + at);
        }

        RepeatEnds(row);
    }

    /// <summary>Smoothing reaches two cells beyond each end of a row.</summary>
    public void RepeatEnds(int row)
    {
        byte* scores = _scores.RowPointer(row);
        scores[-2] = scores[-1] = scores[0];
        scores[_grid.Width] = scores[_grid.Width + 1] = scores[_grid.Width - 1];
    }

    /// <summary>
    /// Marks the cells that are above the threshold, well above it and far above it, and the first two for neighbourhoods.
    /// </summary>
    public void Threshold(BitMask raw, BitMask strong, BitMask vivid, BitMask smooth, BitMask solid, float smoothScore)
    {
        _smoothScore = smoothScore;
        int level = _threshold == MaskThreshold.Rosin ? RosinLevel() : Unit;
        _scheduler.Run(new ThresholdJob(this, level, raw, strong, vivid, smooth, solid), _bands.Open());
        raw.Trim();
        strong.Trim();
        vivid.Trim();
        smooth.Trim();
        solid.Trim();
    }

    private int RosinLevel()
    {
        _histograms.Clear();
        _scheduler.Run(new HistogramJob(this), _bands.Open());
        Span<int> total = _histograms.Row(0);
        for (int part = 1; part < _histograms.Rows; part++)
        {
            Span<int> counts = _histograms.Row(part);
            for (int bin = 0; bin < Bins; bin++)
            {
                total[bin] += counts[bin];
            }
        }

        return Math.Clamp((int)(Rosin.Corner(total) / Sensitivity), LowestRosinLevel, Bins - 1);
    }

    /// <summary>Four histograms, because neighbours mostly fall in one bin and each count would wait for the last.</summary>
    private void CountRow(int row, int worker)
    {
        byte* scores = _scores.RowPointer(row);
        int* counts = _histograms.RowPointer(4 * worker);
        for (nint at = 0, width = _grid.Width, stride = _histograms.Stride; at < width; at++)
        {
            counts[((at & 3) * stride) + scores[at]]++;
        }
    }

    private void CompareRow(int row, int level, ulong* raw, ulong* strong, ulong* vivid)
    {
        byte* scores = _scores.RowPointer(row);
        Vector<byte> limit = new((byte)level), high = new((byte)Math.Min(level * StrongScore, 254));
        Vector<byte> highest = new((byte)Math.Min(level * CappedScore, 254));
        for (nint at = 0; at < _grid.Width; at += Vector<byte>.Count)
        {
            Lanes.StoreBits(Vector.GreaterThan(Vector.Load(scores + at), limit), raw, at);
            Lanes.StoreBits(Vector.GreaterThan(Vector.Load(scores + at), high), strong, at);
            Lanes.StoreBits(Vector.GreaterThan(Vector.Load(scores + at), highest), vivid, at);
        }
    }

    /// <summary>A 5x5 tent over scores that are capped, so that a bright object does not swell and a lone speck does not pass.</summary>
    private void SmoothRow(int row, int level, ushort* columns, ulong* smooth, ulong* solid)
    {
        byte* middle = _scores.RowPointer(row), up = _scores.RowPointer(_grid.ClampRow(row - 1)),
            down = _scores.RowPointer(_grid.ClampRow(row + 1));
        byte* top = _scores.RowPointer(_grid.ClampRow(row - 2)), bottom = _scores.RowPointer(_grid.ClampRow(row + 2));
        Vector<byte> cap = new((byte)Math.Min(level * CappedScore, 255));
        nint half = Vector<ushort>.Count;
        for (nint at = -2; at < _grid.Width + 2; at += Vector<byte>.Count)
        {
            Vector.Widen(Vector.Min(Vector.Load(top + at), cap), out Vector<ushort> topLow, out Vector<ushort> topHigh);
            Vector.Widen(Vector.Min(Vector.Load(up + at), cap), out Vector<ushort> upLow, out Vector<ushort> upHigh);
            Vector.Widen(Vector.Min(Vector.Load(middle + at), cap), out Vector<ushort> low, out Vector<ushort> high);
            Vector.Widen(Vector.Min(Vector.Load(down + at), cap), out Vector<ushort> downLow, out Vector<ushort> downHigh);
            Vector.Widen(Vector.Min(Vector.Load(bottom + at), cap), out Vector<ushort> bottomLow, out Vector<ushort> bottomHigh);
            Tent(topLow, upLow, low, downLow, bottomLow).Store(columns + at);
            Tent(topHigh, upHigh, high, downHigh, bottomHigh).Store(columns + at + half);
        }

        Vector<ushort> limit = new((ushort)(level * TentWeight * _smoothScore));
        Vector<ushort> solidLimit = new((ushort)(level * TentWeight * SolidScore));
        for (nint at = 0; at < _grid.Width; at += Vector<byte>.Count)
        {
            Vector<ushort> left = Across(columns + at), right = Across(columns + at + half);
            Lanes.StoreBits(Lanes.Exceed(left, right, limit), smooth, at);
            Lanes.StoreBits(Lanes.Exceed(left, right, solidLimit), solid, at);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ushort> Across(ushort* at) =>
        Tent(Vector.Load(at - 2), Vector.Load(at - 1), Vector.Load(at), Vector.Load(at + 1), Vector.Load(at + 2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ushort> Tent(Vector<ushort> a, Vector<ushort> b, Vector<ushort> c, Vector<ushort> d, Vector<ushort> e) =>
        a + c + e + ((b + c + d) << 1);

    private readonly struct HistogramJob(ScorePlane plane) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int row, int end) = plane._bands.Claim(worker); row < end; row++)
            {
                plane.CountRow(row, worker);
            }
        }
    }

    private readonly struct ThresholdJob(
        ScorePlane plane, int level, BitMask raw, BitMask strong, BitMask vivid, BitMask smooth, BitMask solid) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int row, int end) = plane._bands.Claim(worker); row < end; row++)
            {
                plane.CompareRow(row, level, raw.Row(row), strong.Row(row), vivid.Row(row));
                plane.SmoothRow(row, level, plane._columns.RowPointer(worker), smooth.Row(row), solid.Row(row));
            }
        }
    }
}
