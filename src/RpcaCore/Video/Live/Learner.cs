using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Video.Masks;

namespace RpcaCore.Video.Live;

/// <summary>Updates each cell's background, noise and history from the frame, by what the mask says of it.</summary>
internal sealed unsafe class Learner(Scene scene, int holdFrames, BitMask shape, Arena arena)
{
    // Each frame teaches every second row, which halves the cost of the pass with the most writes. Rates are for one lesson.
    private const int FramesPerLesson = 2;
    private const float BackgroundRate = 0.04f;
    private const float NoiseRate = 0.02f;
    private const float FirstNoise = 3;

    // Noise must be learned under foreground too, or leaves that were once marked would be marked for ever. These are shares of the rate:
    // for faint foreground, and for solid foreground that keeps changing.
    private const float UnderFaint = 0.25f;
    private const float UnderRestless = 0.03f;

    // A restless cell that has been covered for nearly all of its life is no object, however solid, and counts as faint.
    private const float LeastOpenShare = 0.1f;

    // No single residual counts for more than this many squared thresholds.
    private const float NoiseClip = 1.3f;
    private const int CoverMargin = 2;
    private const int SolidMargin = 4;
    private const float StillTolerance = 8;
    private const int StillFrames = 20;

    // A background that was barely seen is no more credible than what now stands in its place, so it gives way sooner.
    private const float ShortestHold = 15;
    private const float HoldPerSupport = 10;

    // The background slowly takes on the lighting, which keeps the gain near 1 from day to night.
    private const float LightingRate = 0.02f;

    private readonly BitMask _covered = shape.Sibling(arena);
    private readonly BitMask _solid = shape.Sibling(arena);
    private readonly BitMask _absorbed = shape.Sibling(arena);

    /// <summary>The foreground and its surroundings, where the frame does not show the background.</summary>
    public BitMask Covered => _covered;

    /// <summary>The covered cells that have not changed for a while.</summary>
    public BitMask Still { get; } = shape.Sibling(arena);

    /// <summary>Whether a cell's brightness is the one that it has kept lately.</summary>
    public bool IsSteady(int row, int column)
    {
        float* seen = scene.Seen.Row(row) + column;
        nint step = scene.Frame.Step;
        return Math.Abs(((seen[0] + seen[step] + seen[2 * step]) / 3) - scene.History.Row(row)[column]) < StillTolerance;
    }

    /// <summary>Makes one row of the frame the background.</summary>
    public void StartRow(int row)
    {
        scene.Frame.CopyRow(row, scene.Background);
        scene.History.Fill(row, 0, 3, 0);
        scene.Noise.Fill(row, 0, 3, FirstNoise * FirstNoise);
        scene.Noise.Fill(row, 3, 3, 0);
        new Span<ulong>(Still.Row(row), Still.Stride).Clear();
        new Span<ulong>(_covered.Row(row), _covered.Stride).Clear();
    }

    /// <summary>Notes where the foreground is, before its ghosts and shadows are taken out of it.</summary>
    public void Cover(MaskStage mask, BitMask scratch)
    {
        mask.Clean.CopyTo(_covered);
        _covered.Dilate(CoverMargin, scratch);
        mask.Solid.CopyTo(_solid);
        _solid.Dilate(SolidMargin, scratch);
    }

    public void Absorb(BitMask ghosts) => ghosts.DilateTo(_absorbed, corners: true);

    /// <summary>The rows take turns by the Thue-Morse sequence: plain alternation would hide from each a flicker of two frames.</summary>
    public void LearnRows(int start, int end, bool isSceneCut)
    {
        int turn = BitOperations.PopCount((ulong)scene.Age);
        for (int row = start; row < end; row++)
        {
            if ((row + turn) % FramesPerLesson == 0)
            {
                UpdateHistory(row, FramesPerLesson);
                if (!isSceneCut)
                {
                    UpdateNoise(row);
                    UpdateBackground(row, Rate(BackgroundRate));
                }
            }
            else if (_absorbed.Next(row, 0, set: true) < scene.Grid.Width)
            {
                // A ghost goes whole: stripes of it would have no outline to be known by.
                UpdateHistory(row, 0);
                UpdateBackground(row, 0);
            }
        }
    }

    /// <summary>Also adds the cells whose hold has run out to those that are absorbed.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void UpdateHistory(int row, int frames)
    {
        float* seen = scene.Seen.Row(row), noise = scene.Noise.Row(row), anchors = scene.History.Row(row);
        float* background = scene.Background.Row(row);
        float* waits = anchors + scene.History.Step, supports = waits + scene.History.Step;
        ulong* covered = _covered.Row(row), absorbed = _absorbed.Row(row), still = Still.Row(row);
        Vector<float> lesson = new(frames), hold = new(holdFrames), stillAfter = new(Math.Min(StillFrames, 1 + (scene.Age / 8)));
        Vector<float> tolerance = new(StillTolerance * StillTolerance);
        for (nint at = 0, step = scene.Frame.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Planes.Prefetch(noise, at, Covariance.Planes);
            Planes.Prefetch(background, at, 3);
            Vector<float> anchor = Vector.Load(anchors + at), change = Colors.Load(seen + at, step).Brightness - anchor;
            Vector<float> stays = Vector.LessThan<float>(change * change, tolerance + (Vector.Load(noise + at) * 4));
            Vector<float> isCovered = Lanes.LoadBits(covered, at), support = Vector.Load(supports + at);
            Vector<float> wait = (Vector.Load(waits + at) + lesson) & stays & isCovered;
            Vector<float> limit = Vector.MinNative(hold, (support * HoldPerSupport) + new Vector<float>(ShortestHold));
            Vector<float> isAbsorbed = Lanes.LoadBits(absorbed, at) | Vector.GreaterThanOrEqual<float>(wait, limit);

            // An anchor that has arrived stays put, or in a black cell it would decay into denormal numbers.
            Vector<float> drift = (change * 0.2f) & Vector.GreaterThan<float>(Vector.Abs(change), new(0.01f));
            (anchor + Vector.ConditionalSelect(stays, drift, change)).Store(anchors + at);
            wait.Store(waits + at);
            Vector.AndNot(support + Vector.AndNot(lesson, isCovered), isAbsorbed).Store(supports + at);
            Lanes.StoreBits(Vector.GreaterThanOrEqual<float>(wait, stillAfter), still, at);
            Lanes.StoreBits(isAbsorbed, absorbed, at);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void UpdateNoise(int row)
    {
        var light = new RowLight(scene, row);
        float* seen = scene.Seen.Row(row), background = scene.Background.Row(row), noise = scene.Noise.Row(row);
        float* waits = scene.History.Row(row) + scene.History.Step;
        float* nextSeen = scene.Seen.Row(row + FramesPerLesson), nextHistory = scene.History.Row(row + FramesPerLesson);
        ulong* covered = _covered.Row(row), solid = _solid.Row(row), absorbed = _absorbed.Row(row);
        Vector<float> rate = new(Rate(NoiseRate)), floor = new(Scorer.BrightnessFloor * Scorer.BrightnessFloor * NoiseClip);
        Vector<float> leastSupport = new(LeastOpenShare * Math.Min(scene.Age, 100));
        nint step = scene.Frame.Step, noiseStep = scene.Noise.Step, width = scene.Grid.Width;
        for (nint at = 0; at < width; at += Vector<float>.Count)
        {
            Planes.Prefetch(nextSeen, at, 3);
            Planes.Prefetch(nextHistory, at, 3);
            var residual = new Residual(Colors.Load(seen + at, step), light.Clip(light.Apply(Colors.Load(background + at, step), at)));
            Vector<float> isUnknown = Vector.LessThan<float>(Vector.Load(waits + scene.History.Step + at), leastSupport);
            Vector<float> restless = Vector.ConditionalSelect(isUnknown, rate * UnderFaint, rate * UnderRestless)
                & Vector.LessThan<float>(Vector.Load(waits + at), new(2 * FramesPerLesson));
            Vector<float> under = Vector.ConditionalSelect(Lanes.LoadBits(solid, at), restless, rate * UnderFaint);
            Vector<float> share =
                Vector.AndNot(Vector.ConditionalSelect(Lanes.LoadBits(covered, at), under, rate), Lanes.LoadBits(absorbed, at));

            var old = new Covariance(noise + at, noiseStep);
            Vector<float> limit = (Vector.Abs(old.YY + old.UU + old.VV) * (Scorer.Deviations * Scorer.Deviations * NoiseClip)) + floor;
            Vector<float> square = (residual.Y * residual.Y) + (residual.U * residual.U) + (residual.V * residual.V);
            old.StoreBlend(Vector<float>.One - share, share * limit / Vector.MaxNative(limit, square), residual, noise + at, noiseStep);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void UpdateBackground(int row, float openRate)
    {
        var light = new RowLight(scene, row);
        float* seen = scene.Seen.Row(row), background = scene.Background.Row(row), nextNoise = scene.Noise.Row(row + FramesPerLesson);
        ulong* covered = _covered.Row(row), absorbed = _absorbed.Row(row);
        Vector<float> rate = new(openRate), largest = new(Scene.LargestLevel), trace = new(1e-12f);
        Vector<float> relighting = new(openRate > 0 ? LightingRate : 0);
        for (nint at = 0, step = scene.Frame.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Planes.Prefetch(nextNoise, at, 3);
            Colors old = Colors.Load(background + at, step), lit = light.Apply(old, at);
            Vector<float> share = Vector.AndNot(rate, Lanes.LoadBits(covered, at));
            share = Vector.ConditionalSelect(Lanes.LoadBits(absorbed, at), Vector<float>.One, share) / light.Gain(at);
            Colors change = Colors.Load(seen + at, step) - light.Clip(lit) + new Colors(trace, trace, trace);
            (old + ((lit - old) * relighting) + (change * share)).Clamp(-largest, largest).Store(background + at, step);
        }

        scene.Background.RepeatEdges(row);
    }

    /// <summary>A plain mean of the first frames, and from then on a moving one.</summary>
    private float Rate(float lasting) => Math.Max(lasting, (float)FramesPerLesson / (scene.Age + FramesPerLesson + 1));
}
