using RpcaCore.Video.Masks;

namespace RpcaCore.Video.Live;

/// <summary>
/// Decides whether the background still describes what the camera sees. A new light leaves the background's texture in place, and a new
/// view does not. Reads the mask, and what the light's tiles and the camera's motion showed.
/// </summary>
internal sealed class ViewWatch(Scene scene, CameraMotion motion, Learner learner)
{
    // Below this share of the texture in its place, it is worth asking whether the camera turns.
    private const float DoubtfulTexture = 0.75f;

    // A turn that has moved half of the texture from its place loses the view, once it marks enough of the picture to do harm.
    private const float TurnedTexture = 0.5f;
    private const float TurnedShare = 0.05f;

    // In cells for a frame. A jolt that is not followed, and does no harm, is no reason to withhold the objects.
    private const float SlowestTurn = 0.5f, LargestJolt = 2;

    // With less of the texture in its place than chance would leave, it is another scene.
    private const float CutTexture = 0.15f;

    // A scene with too little texture to go by is lost when this much of it is marked.
    private const float CutShare = 0.7f;

    // A cut shows all over the picture, and a large object near the lens does not.
    private const int Parts = 4;
    private const int FewestChangedParts = 12;

    // A new view that keeps still is believed after half of these frames.
    private const int CutFrames = 40;

    private readonly Probe[] _probes = Probes.Spread(scene.Grid, 1);
    private int _cutEvidence;
    private bool _hasTurned;

    /// <summary>Whether the next frame should start a new background.</summary>
    public bool IsStale { get; private set; }

    /// <summary>Whether the latest frame showed another view than the background.</summary>
    public bool IsLost { get; private set; }

    /// <summary>Whether the camera was turning, or a lost view had not come to rest.</summary>
    public bool IsMoving { get; private set; }

    public void Reset() => (_cutEvidence, IsStale, _hasTurned, IsLost, IsMoving) = (0, false, false, false, false);

    /// <param name="foreground">The latest frame's.</param>
    /// <param name="textureKept">The share of the background's texture that it shows.</param>
    /// <param name="frozen">Whether the background must stay.</param>
    public void Observe(BitMask foreground, float textureKept, bool frozen)
    {
        float area = (float)foreground.Count() / (foreground.Width * foreground.Height);
        bool wasLost = IsLost, isDisplaced = textureKept < TurnedTexture && area > TurnedShare;
        bool isTurning = (_hasTurned || (textureKept < DoubtfulTexture && area > 0))
            && motion.IsTurning(isDisplaced || _hasTurned ? SlowestTurn : LargestJolt);
        _hasTurned = _hasTurned ? isTurning || isDisplaced : isTurning && isDisplaced;

        // Until its noise is learned, water does not keep its texture either.
        bool hasLostTexture = textureKept < CutTexture && (scene.Age >= Scene.WarmUpFrames || area > 0.5f);
        IsLost = _hasTurned || ((hasLostTexture || area > CutShare) && IsEverywhere(foreground));

        // The first frames of a plain cut are restless too, until every row has seen the new scene.
        bool isRestless = IsLost && !IsSteady(foreground);
        IsMoving = isTurning || (isRestless && wasLost && (IsMoving || _cutEvidence > 4));
        if (!frozen)
        {
            // What moves without moving as one may be water or a crowd, which has to be accepted in the end.
            _cutEvidence = Math.Clamp(_cutEvidence + (!IsLost || isTurning ? -2 : isRestless ? 1 : 2), 0, CutFrames);

            // A background of a few frames, such as a camera's black first ones, has earned little patience.
            IsStale = _cutEvidence >= Math.Min(CutFrames, 2 + (2 * scene.Age));
        }
    }

    public void Transfer(ref StateTransfer state)
    {
        _cutEvidence = state.Value("auto.cut-evidence", _cutEvidence, 0, CutFrames);
        IsStale = state.Flag("auto.stale", IsStale);
        if (state.Has("auto.view-lost"))
        {
            IsLost = state.Flag("auto.view-lost", IsLost);
            IsMoving = state.Flag("auto.view-moving", IsMoving);
            _hasTurned = state.Flag("auto.view-turned", _hasTurned);
        }
    }

    private static bool IsEverywhere(BitMask foreground)
    {
        int changedParts = 0;
        for (int part = 0; part < Parts * Parts; part++)
        {
            (int top, int bottom) = (part / Parts * foreground.Height / Parts, ((part / Parts) + 1) * foreground.Height / Parts);
            (int left, int right) = (part % Parts * foreground.Width / Parts, ((part % Parts) + 1) * foreground.Width / Parts);
            int count = 0;
            for (int row = top; row < bottom && left < right; row++)
            {
                count += foreground.Count(row, left, right);
            }

            changedParts += 10L * count >= (bottom - top) * (right - left) ? 1 : 0;
        }

        return changedParts >= FewestChangedParts;
    }

    /// <summary>Whether most of the foreground keeps its brightness.</summary>
    private bool IsSteady(BitMask foreground)
    {
        int votes = 0;
        foreach (Probe probe in _probes)
        {
            votes += !foreground[probe.Y, probe.Middle] ? 0 : learner.IsSteady(probe.Y, probe.Middle) ? 1 : -1;
        }

        return votes >= 0;
    }
}
