using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;
using RpcaCore.Video.Masks;

namespace RpcaCore.Video.Live;

/// <summary>Reads the frame, its low-rank part and its mask; updates the pictures, the noise and the history.</summary>
internal sealed unsafe class Learner(Scene scene, LightField field, int holdFrames, BitMask shape, Arena arena)
{
    // Each frame teaches every second row, which halves the cost of the pass with the most writes. Rates are for one lesson.
    private const int FramesPerLesson = 2;
    private const float BackgroundRate = 0.04f;
    private const float NoiseRate = 0.02f;

    // The noise that is assumed at first. A second frame that differs by more than the largest shows another scene.
    private const float FirstNoise = 3, LargestFirstNoise = 12;

    // Noise must be learned under foreground too, or leaves that were once marked would be marked for ever. These are shares of the rate:
    // for faint foreground, and for solid foreground that keeps changing.
    private const float UnderFaint = 0.2f;
    private const float UnderRestless = 0.05f;

    // A restless cell that has been covered for nearly all of its life is no object, however solid, and counts as faint.
    private const float LeastOpenShare = 0.1f;

    // No single residual counts for more than this many squared thresholds.
    private const float NoiseClip = 1.3f;
    private const int CoverMargin = 2;
    private const int SolidMargin = 4;
    private const float StillTolerance = 8;
    private const int StillFrames = 12;

    // A background that was barely seen is no more credible than what now stands in its place, so it gives way sooner.
    private const float ShortestHold = 15;
    private const float HoldPerSupport = 10;

    // A cell that has kept its brightness for this many frames is at rest.
    private const int RestingFrames = 4;

    // The lead picture learns only this much of the field's gains at a time, so a lamp is taken in and a passing beam leaves no trail.
    private const float LastingLight = 0.1f;

    // Where the field is in more doubt than this, a new picture takes the frame's own levels.
    private const float LargestDoubt = 0.03f;

    private readonly BitMask _covered = shape.Sibling(arena);
    private readonly BitMask _solid = shape.Sibling(arena);
    private readonly BitMask _absorbed = shape.Sibling(arena);

    // The absorbed cells whose background had been seen under this light, so that it is the scene itself which has changed.
    private readonly BitMask _matter = shape.Sibling(arena);

    /// <summary>The foreground and its surroundings, where the frame does not show the background.</summary>
    public BitMask Covered => _covered;

    /// <summary>The covered cells that have not changed for a while.</summary>
    public BitMask Still { get; } = shape.Sibling(arena);

    /// <summary>The cells that the caller wants absorbed with the next frame.</summary>
    public BitMask Dismissed { get; } = shape.Sibling(arena);

    public bool IsAbsorbing => _absorbed.Count() > 0;

    /// <summary>Whether a cell's brightness is the one that it has kept lately.</summary>
    public bool IsSteady(int row, int column)
    {
        float* seen = scene.Seen.Row(row) + column;
        nint step = scene.Frame.Step;
        return Math.Abs(((seen[0] + seen[step] + seen[2 * step]) / 3) - scene.Anchors(row)[column]) < StillTolerance * scene.FloorScale;
    }

    /// <summary>Makes the frame the background. A clean one is trusted as if it had been seen for long.</summary>
    public void Start(bool isClean)
    {
        scene.Frame.CopyTo(scene.Subspace.Lead);
        scene.Frame.CopyTo(scene.LowRank);
        for (int row = 0; row < scene.Grid.Height; row++)
        {
            scene.History.Fill(row, 0, 3, 0);
            scene.Noise.Fill(row, 0, 3, FirstNoise * FirstNoise);
            scene.Noise.Fill(row, 3, 3, 0);
            new Span<float>(scene.Supports(row), scene.Grid.Width).Fill(isClean ? holdFrames : 0);
        }

        foreach (BitMask mask in (ReadOnlySpan<BitMask>)[_covered, Still, Dismissed])
        {
            mask.Clear();
        }
    }

    /// <summary>For the second frame, which is the first to show how noisy the camera is.</summary>
    public void GuessNoise()
    {
        float noise = Math.Clamp(scene.TypicalNoise, FirstNoise * scene.FloorScale, LargestFirstNoise);
        for (int row = 0; row < scene.Grid.Height && noise != FirstNoise; row++)
        {
            scene.Noise.Fill(row, 0, 3, Square(noise));
        }
    }

    /// <summary>Notes where the foreground is, before its ghosts and shadows are taken out of it.</summary>
    public void Cover(MaskStage mask, BitMask scratch)
    {
        mask.Clean.CopyTo(_covered);
        _covered.Dilate(CoverMargin, scratch);
        mask.Solid.CopyTo(_solid);
        _solid.Dilate(SolidMargin, scratch);
    }

    /// <summary>Sets the cells that this frame's lesson takes for background at once.</summary>
    public void Absorb(BitMask ghosts)
    {
        ghosts.DilateTo(_absorbed, corners: true);
        Dismissed.Clear();
    }

    /// <summary>Moves the masks with the background.</summary>
    public void Move(Pose move, BitMask scratch)
    {
        foreach (BitMask mask in (ReadOnlySpan<BitMask>)[_covered, Still])
        {
            Steadying.MoveBack(move, mask, scratch);
            scratch.CopyTo(mask);
        }
    }

    /// <summary>The rows take turns by the Thue-Morse sequence: plain alternation would hide from each a flicker of two frames.</summary>
    public bool IsTurnOf(int row) => (row + BitOperations.PopCount((ulong)scene.Age)) % FramesPerLesson == 0;

    public void LearnRow(int row, bool isSceneCut)
    {
        UpdateHistory(row, FramesPerLesson);

        // Once the first frames are averaged, every second lesson is enough for the pictures and the noise, at twice the rate.
        int lessons = scene.Age < Scene.WarmUpFrames ? 1 : 2;
        if (!isSceneCut && ((row / 2) + BitOperations.PopCount((ulong)scene.Age / 2)) % lessons == 0)
        {
            UpdateNoise(row, lessons * Rate(NoiseRate));
            UpdatePictures(row, lessons * Rate(BackgroundRate));
        }
        else if (!isSceneCut && _absorbed.Next(row, 0, set: true) < scene.Grid.Width)
        {
            UpdatePictures(row, 0);
        }
    }

    /// <summary>For a row whose turn it is not. A ghost goes whole: stripes of it would have no outline to be known by.</summary>
    public void AbsorbRow(int row)
    {
        if (_absorbed.Next(row, 0, set: true) < scene.Grid.Width)
        {
            UpdateHistory(row, 0);
            UpdatePictures(row, 0);
        }
    }

    /// <summary>
    /// Completes a row of the low-rank part as a picture of the empty scene, with what no smooth field can follow: the light's sharp edges,
    /// and what came with the light and rests.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void CompleteRow(int row)
    {
        float* seen = scene.Seen.Row(row), lowRank = scene.LowRank.Row(row), waits = scene.Waits(row), supports = scene.Supports(row);
        ulong* covered = _covered.Row(row);
        LightField.Row light = field[row];
        for (nint at = 0, step = scene.Frame.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Vector<float> isEdge = Vector.GreaterThan<float>(light.Doubt(at), new(LargestDoubt)) & ~Lanes.LoadBits(covered, at);
            Vector<float> isLamp = Vector.Equals<float>(Vector.Load(supports + at), default)
                & Vector.GreaterThanOrEqual<float>(Vector.Load(waits + at), new(RestingFrames));
            Colors colors = Colors.Load(lowRank + at, step);
            (colors + ((Colors.Load(seen + at, step) - colors) * (Vector<float>.One & (isEdge | isLamp)))).Store(lowRank + at, step);
        }

        scene.LowRank.RepeatEdges(row);
    }

    public void Transfer(ref StateTransfer state)
    {
        state.Bits("auto.still", Still);
        if (state.Has("auto.covered"))
        {
            state.Bits("auto.covered", _covered);
            state.Bits("auto.dismissed", Dismissed);
        }
    }

    private static float Square(float value) => value * value;

    /// <summary>Also adds the cells whose hold has run out to those that are absorbed.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void UpdateHistory(int row, int frames)
    {
        float* seen = scene.Seen.Row(row), noise = scene.Noise.Row(row), anchors = scene.Anchors(row);
        float* waits = scene.Waits(row), supports = scene.Supports(row), nextNoise = scene.Noise.Row(row + FramesPerLesson);
        float* nextSeen = scene.Seen.Row(row + FramesPerLesson), nextHistory = scene.History.Row(row + FramesPerLesson);
        ulong* covered = _covered.Row(row), absorbed = _absorbed.Row(row), still = Still.Row(row), matter = _matter.Row(row);
        Vector<float> lesson = new(frames), hold = new(holdFrames), stillAfter = new(Math.Min(StillFrames, 1 + (scene.Age / 8)));
        Vector<float> tolerance = new(Square(StillTolerance * scene.FloorScale));
        for (nint at = 0, step = scene.Frame.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Planes.Prefetch(nextSeen, at, 3);
            Planes.Prefetch(nextHistory, at, 3);
            Simd.Prefetch(nextNoise + at);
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
            Lanes.StoreBits(isAbsorbed & Vector.GreaterThan<float>(support, default), matter, at);
            Lanes.StoreBits(isAbsorbed, absorbed, at);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void UpdateNoise(int row, float openRate)
    {
        float* seen = scene.Seen.Row(row), background = scene.LowRank.Row(row), noise = scene.Noise.Row(row);
        float* waits = scene.Waits(row), supports = scene.Supports(row);
        float* lead = scene.Subspace.Lead.Row(row);
        ulong* covered = _covered.Row(row), solid = _solid.Row(row), absorbed = _absorbed.Row(row);
        Vector<float> rate = new(openRate), floor = new(Square(Scorer.BrightnessFloor * scene.FloorScale) * NoiseClip);
        Vector<float> leastSupport = new(LeastOpenShare * Math.Min(scene.Age, 100));
        nint step = scene.Frame.Step, noiseStep = scene.Noise.Step, width = scene.Grid.Width;
        for (nint at = 0; at < width; at += Vector<float>.Count)
        {
            Planes.Prefetch(lead, at, 3);
            var residual = new Residual(Colors.Load(seen + at, step), Colors.Load(background + at, step));
            Vector<float> isUnknown = Vector.LessThan<float>(Vector.Load(supports + at), leastSupport);
            Vector<float> isRestless = Vector.LessThan<float>(Vector.Load(waits + at), new(RestingFrames));
            Vector<float> restless = Vector.ConditionalSelect(isUnknown, rate * UnderFaint, rate * UnderRestless) & isRestless;
            Vector<float> under = Vector.ConditionalSelect(Lanes.LoadBits(solid, at), restless, rate * UnderFaint);
            Vector<float> share =
                Vector.AndNot(Vector.ConditionalSelect(Lanes.LoadBits(covered, at), under, rate), Lanes.LoadBits(absorbed, at));

            var old = new Covariance(noise + at, noiseStep);
            Vector<float> limit = (Vector.Abs(old.YY + old.UU + old.VV) * (Scorer.Deviations * Scorer.Deviations * NoiseClip)) + floor;
            Vector<float> square = (residual.Y * residual.Y) + (residual.U * residual.U) + (residual.V * residual.V);
            old.StoreBlend(Vector<float>.One - share, share * limit / Vector.MaxNative(limit, square), residual, noise + at, noiseStep);
        }
    }

    /// <summary>A gradient step on the lead picture, over the cells that are not outliers.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void UpdatePictures(int row, float openRate)
    {
        float* seen = scene.Seen.Row(row), lowRank = scene.LowRank.Row(row), lead = scene.Subspace.Lead.Row(row);
        float* nextNoise = scene.Noise.Row(row + (2 * FramesPerLesson)), nextLowRank = scene.LowRank.Row(row + (2 * FramesPerLesson));
        ulong* covered = _covered.Row(row), absorbed = _absorbed.Row(row);
        Vector<float> whole = new(1 / scene.Subspace.Gain), rate = whole * openRate, largest = new(Scene.LargestLevel), trace = new(1e-12f);
        Vector<float> black = new(scene.Black), reach = new(LastingLight);
        LightField.Row light = field[row];
        for (nint at = 0, step = scene.Frame.Step, width = scene.Grid.Width; at < width; at += Vector<float>.Count)
        {
            Planes.Prefetch(nextNoise, at, Covariance.Planes);
            Planes.Prefetch(nextLowRank, at, 3);
            Vector<float> share =
                Vector.ConditionalSelect(Lanes.LoadBits(absorbed, at), whole, Vector.AndNot(rate, Lanes.LoadBits(covered, at)));
            Colors change = Colors.Load(seen + at, step) - Colors.Load(lowRank + at, step) + new Colors(trace, trace, trace);
            Colors known = Colors.Load(lead + at, step), excess = light.Excess(at);
            Colors lasting = (known - black) * excess.Clamp(-reach, reach) * new Vector<float>(openRate);
            share /= excess.Brightness + Vector<float>.One;
            (known + lasting + (change * share)).Clamp(-largest, largest).Store(lead + at, step);
        }

        scene.Subspace.Lead.RepeatEdges(row);
        if (scene.Subspace.Count > 1)
        {
            AbsorbUnderOtherLights(row);
        }
    }

    /// <summary>What is absorbed will be there in any light: it changes a cell's reflectance, and so every picture by one factor.</summary>
    private void AbsorbUnderOtherLights(int row)
    {
        int width = scene.Grid.Width;
        for (int column = _matter.Next(row, 0, set: true); column < width; column = _matter.Next(row, column + 1, set: true))
        {
            for (nint channel = 0, at = column; channel < scene.Grid.Channels; channel++, at += scene.Frame.Step)
            {
                float factor = (Math.Abs(scene.Seen.Row(row)[at]) + 1) / (Math.Abs(scene.LowRank.Row(row)[at]) + 1);
                for (int picture = 1; picture < scene.Subspace.Count; picture++)
                {
                    float* cell = scene.Subspace[picture].Row(row) + at;
                    *cell = float.ClampNative(((*cell + 1) * factor) - 1, -Scene.LargestLevel, scene.White);
                }
            }
        }
    }

    /// <summary>A plain mean of the first frames, and from then on a moving one.</summary>
    private float Rate(float lasting) => Math.Max(lasting, (float)FramesPerLesson / (scene.Age + FramesPerLesson + 1));
}
