using System.Numerics;

namespace RpcaCore.Tracking;

/// <summary>What is known of one object that is being followed: a box that moves at constant velocity between sightings.</summary>
internal struct Target
{
    public const int NoObject = -1;

    // Two sightings give a velocity, and the third is the first that can bear it out.
    private const int SightingsToEstablish = 3;

    // Chance lines up raindrops for a few frames, but hardly ever for ten.
    private const int SightingsToTrust = 10;

    // The velocity is a running mean of about five frames: outlines jitter by a pixel or two, and people turn within ten frames.
    private const float VelocityGain = 0.2f;

    // A face that moves at less than this part of the object's speed is the edge of something in front of it.
    private const float StalledShare = 0.35f;

    // What lies behind such an edge is forgotten over some forty frames. Any other face follows the outline within two or three.
    private const float HiddenGain = 0.025f;
    private const float ShrinkGain = 0.5f;

    // In sizes for a frame: a face that jumps further has gained or lost a piece of the object.
    private const float LongestStride = 0.25f;

    // A merged object says less about each member's velocity and size than its own outline would.
    private const float MergedGain = 0.1f;

    // The sway of a person who stands, as a part of their size; a walker leaves that circle in fewer frames than these.
    private const float StillRadius = 0.2f;
    private const int FramesToBeStill = 5;

    private readonly double _born;
    private readonly Vector3 _birthplace;
    private Box _outline;
    private bool _hasFreshOutline;
    private (Vector3 Low, Vector3 High) _faceVelocity;
    private Vector3 _stride;
    private long _framesMerged;
    private Vector3 _restingPlace;
    private double _restingSince;
    private bool _isInClutter;
    private float _debt;
    private long _sightingsWhenLastLost;
    private long _framesAtRest;

    public Target(Sighting seen, int objectIndex, double clock)
    {
        (Seen, Box, Count, ObjectIndex, Sightings) = (seen, seen.Box, seen.Count, objectIndex, 1);
        (_born, _outline, _hasFreshOutline) = (clock, seen.Box, true);
        (_birthplace, _restingPlace, _restingSince) = (seen.Box.Center, seen.Box.Center, clock);
    }

    /// <summary>0 until it is first reported.</summary>
    public long Id { get; set; }

    /// <summary>What the latest frame that had it showed of it.</summary>
    public Sighting Seen { get; private set; }

    /// <summary>The pixels or points that it usually has.</summary>
    public float Count { get; private set; }

    /// <summary>Where it is expected to be seen.</summary>
    public readonly Sighting Expected => new(Box, Box.Center, Count);

    /// <summary>Where its pieces may be. What is hidden of it is remembered as less than it was, so that part counts twice.</summary>
    public readonly Box Room => Box.With(Box.Moved(2 * (Box.Center - _stride - Seen.Box.Center)));

    /// <summary>Whether it has come further than its own size.</summary>
    public readonly bool HasTravelled => Vector3.Distance(Box.Center, _birthplace) > Box.Size;

    /// <summary>Whether it was seen for long enough to be a real object, and not a piece of one or a chance alignment.</summary>
    public readonly bool IsTrusted => Sightings >= SightingsToTrust;

    /// <summary>Where the whole object is believed to be, hidden parts included.</summary>
    public Box Box { get; private set; }

    public Vector3 Velocity { get; private set; }

    /// <summary>The length that <see cref="Box"/> has moved on prediction alone.</summary>
    public float Coasted { get; private set; }

    /// <summary>The object of this frame that it is, or is a part of.</summary>
    public int ObjectIndex { get; set; }

    public long Sightings { get; private set; }

    /// <summary>The frames without a sign of it since it was last seen by itself. One in which others hid it counts half.</summary>
    public float Absence { get; private set; }

    /// <summary>Whether the last frame had no trace of it.</summary>
    public bool IsLost { get; private set; }

    /// <summary>Whether the last frame showed it by itself.</summary>
    public readonly bool IsAlone => _hasFreshOutline;

    public readonly bool IsEstablished => Sightings >= SightingsToEstablish;

    /// <summary>Whether it is lost, but was seen for long enough to be a real object that is behind something.</summary>
    public readonly bool IsHidden => IsLost && IsTrusted;

    /// <summary>
    /// Whether it may be a chance alignment: it is young, among much clutter, and its prediction has mostly left its last outline.
    /// </summary>
    public bool IsDoubtful { get; private set; }

    /// <summary>Its sightings, but for those before it was last lost among clutter: what is found after that may be any speck.</summary>
    public readonly long SureSightings => Sightings - _sightingsWhenLastLost;

    /// <summary>Each sighting that bore out its motion earns it two frames of absence. Among clutter, the young get none.</summary>
    public readonly bool HasExpired(int mostMissed) => (_isInClutter && IsLost && Sightings < SightingsToTrust)
        || Absence + _debt > Math.Clamp(2 * (Sightings - SightingsToEstablish + 1), 0, mostMissed);

    /// <summary>Whether something that has moved by this much since the last frame keeps still while the target goes on.</summary>
    public readonly bool HasStalled(Vector3? moved) =>
        moved is { } shift && MathF.Abs(Vector3.Dot(shift, _stride)) < StalledShare * _stride.LengthSquared();

    public void Predict(float step, bool isInClutter)
    {
        _stride = Velocity * step;
        Box = Box.Moved(_stride);
        Coasted += Velocity.Length() * step;
        (ObjectIndex, _isInClutter) = (NoObject, isInClutter);
        IsDoubtful = isInClutter && Sightings < SightingsToTrust && Box.Overlap(_outline, Vector3.Min(Box.Sides, _outline.Sides)) < 0.5f;
    }

    /// <summary>It was seen by itself.</summary>
    public void See(Sighting seen, float step)
    {
        Box outline = seen.Box;
        (Seen, Count) = (seen, float.Lerp(Count, seen.Count, MathF.Max(VelocityGain, 1f / Sightings)));
        if (_hasFreshOutline)
        {
            LearnVelocity(outline, step);
        }

        Box around = Box.Moved(Box.ShiftTo(outline));
        Vector3 stalled = StalledShare * step * Vector3.Abs(Velocity);
        Box = new(
            Vector3.Min(outline.Min, Vector3.Lerp(around.Min, outline.Min, GainFor(outline.Min - _outline.Min))),
            Vector3.Max(outline.Max, Vector3.Lerp(around.Max, outline.Max, GainFor(outline.Max - _outline.Max))));
        (_outline, _hasFreshOutline, IsLost, Coasted) = (outline, true, false, 0);
        Claim();

        Vector3 GainFor(Vector3 moved) =>
            Vector3.ConditionalSelect(Vector3.LessThan(Vector3.Abs(moved), stalled), new(HiddenGain), new(ShrinkGain));
    }

    /// <summary>It is merged with others, and has been fitted to its part of their object.</summary>
    /// <param name="fit">That part, of which some may lie outside the object.</param>
    /// <param name="whole">The merged object's outline.</param>
    /// <param name="isEvident">Whether the object shows that it is still there.</param>
    /// <param name="step">The time since the last frame.</param>
    public void SeeMerged(Sighting fit, Box whole, bool isEvident, float step)
    {
        Box visible = fit.Box.Within(whole);
        visible = visible with { Max = Vector3.Max(visible.Min, visible.Max) };
        Velocity += MergedGain / step * (fit.Box.Center - Box.Center);
        Box = new(Vector3.Lerp(fit.Box.Min, visible.Min, MergedGain), Vector3.Lerp(fit.Box.Max, visible.Max, MergedGain));
        (Seen, Count) = (new(visible, visible.Center, fit.Count), fit.Count);
        (_hasFreshOutline, IsLost, Coasted) = (false, false, 0);
        Absence += isEvident ? 0 : 0.5f;
        _framesMerged++;
    }

    public void Miss()
    {
        (_hasFreshOutline, IsLost) = (false, true);
        Absence++;
        _sightingsWhenLastLost = _isInClutter ? Sightings : _sightingsWhenLastLost;
    }

    public void Expire() => (ObjectIndex, Absence) = (NoObject, float.PositiveInfinity);

    public void NoteRest(double clock)
    {
        _framesAtRest++;
        if (Vector3.Distance(Box.Center, _restingPlace) > StillRadius * Box.Size)
        {
            (_restingPlace, _restingSince, _framesAtRest) = (Box.Center, clock, 0);
        }
    }

    public readonly Track ToTrack(double clock) => new()
    {
        Id = Id,
        ObjectIndex = ObjectIndex,
        Frames = Sightings + _framesMerged,
        Age = clock - _born,
        VelocityX = Velocity.X,
        VelocityY = Velocity.Y,
        VelocityZ = Velocity.Z,
        StillTime = _framesAtRest >= FramesToBeStill ? clock - _restingSince : 0,
    };

    /// <summary>Counts a sighting. Among clutter, absence is paid off slowly, or specks keep it alive.</summary>
    private void Claim() => (Sightings, _debt, Absence) = (Sightings + 1, _isInClutter ? MathF.Max(_debt + Absence - 2, 0) : 0, 0);

    /// <summary>Where one face has stalled for a while and the opposite one goes on, that one alone shows the object's speed.</summary>
    private void LearnVelocity(Box outline, float step)
    {
        float gain = MathF.Max(VelocityGain, 1f / Sightings);
        Vector3 shift = _outline.ShiftTo(outline, Sightings == 1 ? outline.Center - _outline.Center : Velocity * step);
        var stride = new Vector3(LongestStride * Box.Size);
        _faceVelocity = (Follow(_faceVelocity.Low, outline.Min - _outline.Min), Follow(_faceVelocity.High, outline.Max - _outline.Max));
        Vector3 faster = Vector3.MaxMagnitude(_faceVelocity.Low, _faceVelocity.High);
        Vector3 slower = Vector3.MinMagnitude(_faceVelocity.Low, _faceVelocity.High);
        Vector3 hasStalled = Vector3.LessThan(Vector3.Abs(slower), StalledShare * Vector3.Abs(faster));
        Velocity = Vector3.Lerp(Velocity, Vector3.ConditionalSelect(hasStalled, faster, shift / step), gain);

        Vector3 Follow(Vector3 velocity, Vector3 moved) => Vector3.Lerp(
            velocity, Vector3.ConditionalSelect(Vector3.GreaterThan(Vector3.Abs(moved - shift), stride), shift, moved) / step, gain);
    }
}
