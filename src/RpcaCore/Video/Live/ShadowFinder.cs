using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Video.Masks;

namespace RpcaCore.Video.Live;

/// <summary>
/// Takes cast shadows out of a mask. A shadow is darker than the background by an even factor, keeps its hue, lies at the outside of its
/// blob, and shows the background's texture. The last sets it apart from a grey coat: without texture to go by, nothing is taken out.
/// Reads the frame and the low-rank part; changes a mask.
/// </summary>
internal sealed unsafe class ShadowFinder(Scene scene, Patches patches, BitMask scratch, Arena arena)
{
    // Anything darker shows too little of the background to be judged.
    private const float DarkestRatio = 0.28f;

    // Shade is lit by the sky, so a turn toward blue counts for less.
    private const float SkyWeight = 0.4f;

    // How far the frame's slope may be from the relit background's: in levels, for each level, and as a squared share of that slope.
    private const float SlopeFloor = 4;
    private const float SlopePerLevel = 0.04f;
    private const float SlopeShare = 0.25f;

    // The width of a shadow's rim in cells.
    private const int Penumbra = 3;

    private readonly Buffer<Candidate> _candidates = arena.Buffer<Candidate>(patches.Capacity);
    private readonly ShadeMemory _memory = new();
    private readonly BitMask _dark = scratch.Sibling(arena);
    private readonly BitMask _outer = scratch.Sibling(arena);
    private readonly BitMask _shadows = scratch.Sibling(arena);

    // The foreground cells whose slopes are the background's, times the change of level: those that light alone may explain.
    private readonly BitMask _even = scratch.Sibling(arena);

    /// <summary>Marks the foreground cells of one row that are dark as a shadow is, and those whose slopes are even.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void MarkRow(int row, BitMask foreground)
    {
        var slopes = new Slopes(scene, row);
        float* seen = scene.Seen.Row(row), background = scene.LowRank.Row(row);
        ulong* marked = foreground.Row(row), darkBits = _dark.Row(row), evenBits = _even.Row(row);
        new Span<ulong>(darkBits, _dark.Stride).Clear();
        new Span<ulong>(evenBits, _even.Stride).Clear();
        nint step = scene.Frame.Step, width = scene.Grid.Width;
        Vector<float> scale = new(scene.FloorScale), hueFloor = scale * Scorer.HueFloor;
        Vector<float> slopeFloor = scale * SlopeFloor, perLevel = scale * SlopePerLevel;
        for (nint at = foreground.Next(row, 0, set: true) & -Vector<float>.Count; at < width; at += Vector<float>.Count)
        {
            if (!Lanes.AnyBits(marked, at))
            {
                continue;
            }

            var residual = new Residual(Colors.Load(seen + at, step), Colors.Load(background + at, step));
            Vector<float> hue = (residual.U * residual.U * SkyWeight) + (residual.V * residual.V);
            Vector<float> dark = Vector.LessThan<float>(residual.Ratio, Vector<float>.One)
                & Vector.GreaterThan<float>(residual.Ratio, new(DarkestRatio))
                & Vector.LessThan<float>(hue, hueFloor * hueFloor);

            Vector<float> factor = residual.Ratio, tolerance = (residual.Level * perLevel) + slopeFloor;
            Vector<float> across = Slopes.Across(background + step + at) * factor, down = slopes.Down(background + step + at) * factor;
            Vector<float> acrossError = Slopes.Across(seen + step + at) - across, downError = slopes.Down(seen + step + at) - down;
            Vector<float> limit = (tolerance * tolerance) + (((across * across) + (down * down)) * SlopeShare);
            Lanes.StoreBits(dark, darkBits, at);
            Lanes.StoreBits(Vector.LessThan<float>((acrossError * acrossError) + (downError * downError), limit), evenBits, at);
        }
    }

    /// <summary>Follows <see cref="MarkRow"/> on all rows.</summary>
    public void RemoveFrom(BitMask foreground, bool frozen)
    {
        _even.CopyTo(patches.Cells);
        patches.Cells.And(foreground);
        patches.Cells.And(_dark);
        Span<Candidate> candidates = _candidates.First(patches.Label());
        candidates.Clear();
        foreground.InvertTo(_outer);

        // A patch ends short of its rim by the reach of the slopes.
        _outer.Dilate(Penumbra + Planes.Edge, scratch);
        foreach (Blobs.Run run in patches.Runs)
        {
            candidates[run.Blob].Texture.Add(scene, run);
            candidates[run.Blob].OuterArea += _outer.Count(run.Row, run.Start, run.End);
        }

        bool found = false;
        foreach (ref Candidate candidate in candidates)
        {
            found |= candidate.IsShadow = candidate.IsOuter && _memory.Regression(candidate.Texture) > Texture.LeastRegression;
        }

        foreach (Candidate candidate in frozen ? default : candidates)
        {
            if (candidate.IsOuter)
            {
                _memory.Learn(candidate.Texture);
            }
        }

        _shadows.Clear();
        foreach (Blobs.Run run in patches.Runs)
        {
            if (candidates[run.Blob].IsShadow)
            {
                _shadows.SetRun(run.Row, run.Start, run.End);
            }
        }

        if (found)
        {
            AddPenumbra();
            foreground.AndNot(_shadows);
        }
    }

    public void Reset() => _memory.Reset();

    public void Transfer(ref StateTransfer state) => _memory.Transfer(ref state);

    private void AddPenumbra()
    {
        _dark.Or(_outer);
        for (int step = 0; step < Penumbra; step++)
        {
            _shadows.DilateTo(scratch, corners: step % 2 == 0);
            scratch.And(_dark);
            scratch.CopyTo(_shadows);
        }
    }

    private struct Candidate
    {
        public Texture Texture;
        public int OuterArea;
        public bool IsShadow;

        /// <summary>
        /// Whether a stretch of the patch about as long as it is wide lies at the outside of its blob, as a windscreen does not.
        /// </summary>
        public readonly bool IsOuter => (long)OuterArea * OuterArea >= Texture.Area;
    }
}
