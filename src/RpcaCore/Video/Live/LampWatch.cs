using RpcaCore.Video.Masks;

namespace RpcaCore.Video.Live;

/// <summary>
/// No field of gains explains the lamp itself, or the sharp shadows that it casts. They are marked all at once when the light jumps,
/// whereas people walk in. Their background has never been seen under this light, so it loses its support and soon gives way.
/// Reads the low-rank part and the masks; clears supports.
/// </summary>
internal sealed unsafe class LampWatch(Scene scene, Blobs blobs, BitMask scratch, Arena arena)
{
    // The share of the picture whose light must change by more than the floor.
    private const float JumpShare = 0.02f;

    // The cells that someone who walks may advance in a frame, beyond the margin of the cover.
    private const int Stride = 4;

    private readonly Probe[] _probes = Probes.Spread(scene.Grid, 0);

    // The probes' levels at the last jump.
    private readonly float[] _levels = new float[Probes.Spread(scene.Grid, 0).Length];
    private readonly Buffer<int> _votes = blobs.Reserve<int>(arena);
    private readonly BitMask _reach = scratch.Sibling(arena);
    private readonly BitMask _sudden = scratch.Sibling(arena);

    public void Reset()
    {
        _sudden.Clear();
        RememberLight();
    }

    /// <summary>Takes a frame's foreground, while the learner still has the cover of the frame before.</summary>
    public void Observe(BitMask foreground, Learner learner)
    {
        learner.Covered.CopyTo(_reach);
        _reach.Dilate(Stride, scratch);
        _reach.InvertTo(_reach);
        _sudden.Or(_reach);
        _sudden.And(foreground);
        _sudden.AndNot(learner.Still);
        if (HasJumped())
        {
            RememberLight();
            DoubtSuddenBlobs(foreground);
        }
    }

    /// <summary>The low-rank part's green on a sample of cells when the light last jumped, and the cells that were marked then.</summary>
    public void Transfer(ref StateTransfer state)
    {
        if (state.Has("auto.light"))
        {
            state.Values<float>("auto.light", _levels, float.MinValue, float.MaxValue);
            state.Bits("auto.sudden", _sudden);
        }
    }

    private float LevelAt(int probe) => scene.LowRank.Green(_probes[probe].Y)[_probes[probe].Middle];

    private void RememberLight()
    {
        for (int probe = 0; probe < _probes.Length; probe++)
        {
            _levels[probe] = LevelAt(probe);
        }
    }

    private bool HasJumped()
    {
        int changed = 0;
        for (int probe = 0; probe < _probes.Length; probe++)
        {
            float level = LevelAt(probe);
            changed += Math.Abs(level - _levels[probe]) > Scorer.Floor(scene, new(level))[0] ? 1 : 0;
        }

        return changed > JumpShare * _probes.Length;
    }

    /// <summary>A lamp's glow spreads as it warms up, so a third of a blob is enough.</summary>
    private void DoubtSuddenBlobs(BitMask foreground)
    {
        blobs.Label(foreground, corners: true);
        Span<int> votes = _votes.First(blobs.Count);
        votes.Clear();
        foreach (Blobs.Run run in blobs.Runs)
        {
            votes[run.Blob] += (3 * _sudden.Count(run.Row, run.Start, run.End)) - run.Length;
        }

        foreach (Blobs.Run run in blobs.Runs)
        {
            if (votes[run.Blob] > 0)
            {
                new Span<float>(scene.Supports(run.Row) + run.Start, run.Length).Clear();
            }
        }
    }
}
