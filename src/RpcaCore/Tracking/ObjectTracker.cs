using System.Numerics;
using RpcaCore.PointClouds;
using RpcaCore.Video;
using RpcaCore.Video.Masks;

namespace RpcaCore.Tracking;

/// <summary>Gives the objects of successive frames or scans an id, an age, a velocity and the time they have stood still.</summary>
/// <remarks>
/// Ids last through a short occlusion. Objects that merge keep a track and a box each, and the pieces of one share a track.
/// A frame allocates nothing. A tracker serves one call at a time, and throws if two overlap.
/// </remarks>
public sealed class ObjectTracker
{
    // Room for a frame's objects, for the next frame's, and for twice as many that are merged or out of sight.
    internal const int TargetsForEachObject = 4;

    // Timestamps closer than this are taken for the same, which keeps velocities finite.
    private const double ShortestStep = 1e-9;

    // New tracks in a frame, as a mean of five frames. Chance alignments of four grow with its fourth power, and are rare below this.
    private const float ClutterBirthRate = 5;
    private const float BirthRateGain = 0.2f;

    private readonly UseGuard _guard = new(typeof(ObjectTracker));
    private readonly GroupFit _groupFit = new();
    private readonly SpeckFilter _specks;
    private Association _association;
    private Target[] _targets = [];
    private Sighting[] _objects = [];
    private Track[] _tracks = [];
    private int _targetCount;
    private int _trackCount;
    private long _lastId;
    private float _birthRate;
    private bool _isScan;
    private Point3 _origin;
    private double? _lastTime;
    private double _clock;
    private double _step = 1;

    /// <summary>Makes a tracker for one camera or scanner.</summary>
    public ObjectTracker(TrackerOptions? options = null)
    {
        Options = options ?? new();
        Options.Validate();
        _specks = new(Options.SpeckFrames);
        _association = Reserve(Options.Capacity);

        // The runtime makes its sorter on first use.
        Span<long> pair = [1, 0];
        pair.Sort();
    }

    /// <summary>The options in force.</summary>
    public TrackerOptions Options { get; }

    /// <summary>
    /// The tracks of the latest frame that have lasted <see cref="TrackerOptions.MinFrames"/> and are no specks, in the order of their
    /// objects. The next frame overwrites them.
    /// </summary>
    public ReadOnlySpan<Track> Tracks => _tracks.AsSpan(0, _trackCount);

    /// <summary>Takes the objects of the next frame, and returns <see cref="Tracks"/>. Call it for empty frames too.</summary>
    /// <param name="objects">What the detector found.</param>
    /// <param name="time">
    /// The frame's timestamp in seconds, from any start. One that does not advance is taken to follow at the same interval as the last.
    /// </param>
    public ReadOnlySpan<Track> Update(ReadOnlySpan<DetectedObject> objects, double time) => Follow(objects, null, time);

    /// <summary>
    /// Takes the objects of a detector's latest mask, and returns <see cref="Tracks"/>. Merged tracks are fitted to the mask's shape, and
    /// not only to its boxes. All tracks end when the detector starts a background for a new view.
    /// </summary>
    /// <param name="detector">It must not take a frame meanwhile.</param>
    /// <param name="time">The timestamp of that mask's frame, in seconds.</param>
    public ReadOnlySpan<Track> Update(ForegroundDetector detector, double time)
    {
        ArgumentNullException.ThrowIfNull(detector);
        if (detector.HasNewView)
        {
            Reset();
        }

        return Follow(detector.Objects, detector.LatestMask, time);
    }

    /// <summary>Takes the objects of the next scan, and returns <see cref="Tracks"/>. Call it for empty scans too.</summary>
    /// <inheritdoc cref="Update(ReadOnlySpan{DetectedObject}, double)" path="/param"/>
    public ReadOnlySpan<Track> Update(ReadOnlySpan<MovingObject> objects, double time)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Span<Sighting> seen = RoomFor(objects.Length);

        // Survey coordinates keep their millimetres in single precision only near an origin of our own.
        _origin = _targetCount == 0 && !objects.IsEmpty ? objects[0].Min : _origin;
        for (int index = 0; index < seen.Length; index++)
        {
            (Point3 min, Point3 max, Point3 center, int points) = objects[index];
            seen[index] = new(new(FromOrigin(min), FromOrigin(max)), FromOrigin(center), points);
        }

        _isScan = true;
        return Follow(seen, null, time);
    }

    /// <summary>Ends every track, as after a break in the stream. Their ids are not given again.</summary>
    public void Reset()
    {
        using UseGuard.Use use = _guard.Enter(this);
        (_targetCount, _trackCount, _lastTime) = (0, 0, null);
        _specks.Reset();
    }

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    private Vector3 FromOrigin(Point3 point) =>
        new((float)(point.X - _origin.X), (float)(point.Y - _origin.Y), (float)(point.Z - _origin.Z));

    private Point3 ToWorld(Vector3 place) => new(_origin.X + place.X, _origin.Y + place.Y, _origin.Z + place.Z);

    private Span<Sighting> RoomFor(int objects)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(objects, Association.MostObjects);
        if (objects > _objects.Length)
        {
            _association = Reserve(Math.Min(2 * objects, Association.MostObjects));
        }

        return _objects.AsSpan(0, objects);
    }

    private Association Reserve(int objects)
    {
        Array.Resize(ref _targets, TargetsForEachObject * objects);
        Array.Resize(ref _tracks, _targets.Length);
        _objects = new Sighting[objects];
        return new(_targets.Length, objects, (float)Options.Reach);
    }

    private ReadOnlySpan<Track> Follow(ReadOnlySpan<DetectedObject> objects, MaskOutput? mask, double time)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Span<Sighting> seen = RoomFor(objects.Length);
        for (int index = 0; index < seen.Length; index++)
        {
            (int x, int y, int width, int height, int area, float centerX, float centerY) = objects[index];
            var corner = new Vector3(x, y, 0);
            seen[index] = new(new(corner, corner + new Vector3(width, height, 0)), new(centerX, centerY, 0), area);
        }

        _isScan = false;
        return Follow(seen, mask, time);
    }

    private ReadOnlySpan<Track> Follow(Span<Sighting> objects, MaskOutput? mask, double time)
    {
        foreach ((Box box, _, _) in objects)
        {
            if (!Vector3.GreaterThanOrEqualAll(box.Sides, Vector3.Zero) || !float.IsFinite(box.Sides.LengthSquared()))
            {
                throw new ArgumentException("An object's box has a side that is negative or not finite.", nameof(objects));
            }
        }

        AdvanceClock(time);
        Span<Target> targets = _targets.AsSpan(0, _targetCount);
        foreach (ref Target target in targets)
        {
            target.Predict((float)_step, isInClutter: _birthRate > ClutterBirthRate);
        }

        _association.Assign(targets, objects, _specks.UsualCount);
        _association.JoinPieces(targets, objects, _isScan ? null : _specks.UsualCount);
        Correct(targets, objects, mask);
        _birthRate = float.Lerp(_birthRate, Report(objects), BirthRateGain);
        DropExpired();
        return Tracks;
    }

    private void AdvanceClock(double time)
    {
        if (!double.IsFinite(time))
        {
            throw new ArgumentOutOfRangeException(nameof(time), time, "A timestamp must be finite.");
        }

        _step = time - _lastTime is >= ShortestStep and var step ? step : _step;
        _clock += _step;
        _lastTime = time;
    }

    /// <summary>Moves each target to what was seen of it.</summary>
    private void Correct(Span<Target> targets, ReadOnlySpan<Sighting> objects, MaskOutput? mask)
    {
        for (int index = 0; index < objects.Length; index++)
        {
            int next = _association.FirstTargetOf(index);
            if (next != Association.None && _association.NextTarget(next) == Association.None)
            {
                targets[next].See(objects[index], (float)_step);
                continue;
            }

            while (next != Association.None)
            {
                next = CorrectGroup(targets, next, objects[index], mask);
            }
        }

        foreach (ref Target target in targets)
        {
            if (target.ObjectIndex == Target.NoObject)
            {
                target.Miss();
            }

            target.NoteRest(_clock);
        }
    }

    /// <summary>Fits the targets of one object from one on, and returns the first for which there was no room.</summary>
    private int CorrectGroup(Span<Target> targets, int first, in Sighting whole, MaskOutput? mask)
    {
        Span<Sighting> fits = stackalloc Sighting[GroupFit.MostMembers];
        Span<bool> areEvident = stackalloc bool[GroupFit.MostMembers];
        int count = 0;
        for (int next = first; next != Association.None && count < fits.Length; next = _association.NextTarget(next))
        {
            fits[count++] = targets[next].Expected;
        }

        _groupFit.Fit(fits[..count], areEvident, whole, mask, targets[first].ObjectIndex);
        for (int member = 0; member < count; member++, first = _association.NextTarget(first))
        {
            targets[first].SeeMerged(fits[member], whole.Box, areEvident[member], (float)_step);
        }

        return first;
    }

    /// <summary>Lists the tracks in the order of their objects, and starts a target for each object that has none.</summary>
    /// <returns>The number of new targets.</returns>
    private int Report(ReadOnlySpan<Sighting> objects)
    {
        (int before, _trackCount) = (_targetCount, 0);
        for (int index = 0; index < objects.Length; index++)
        {
            if (_association.IsNew(index))
            {
                _targets[_targetCount] = new Target(objects[index], index, _clock);
                Report(ref _targets[_targetCount++]);
            }

            for (int next = _association.FirstTargetOf(index); next != Association.None; next = _association.NextTarget(next))
            {
                Report(ref _targets[next]);
            }
        }

        return _targetCount - before;
    }

    private void Report(ref Target target)
    {
        if (target.SureSightings < Options.MinFrames || (target.Id == 0 && !_isScan && !_specks.Passes(target)))
        {
            return;
        }

        target.Id = target.Id == 0 ? ++_lastId : target.Id;
        (Box box, Vector3 center, float count) = target.Seen;
        Track track = target.ToTrack(_clock);
        if (_isScan)
        {
            track = track with { Bounds = new(ToWorld(box.Min), ToWorld(box.Max), ToWorld(center), (int)count) };
        }
        else
        {
            _specks.Learn(target);
            (Vector3 corner, Vector3 sides) = (Vector3.Round(box.Min), Vector3.Round(box.Max) - Vector3.Round(box.Min));
            track = track with { Box = new((int)corner.X, (int)corner.Y, (int)sides.X, (int)sides.Y, (int)count, center.X, center.Y) };
        }

        _tracks[_trackCount++] = track;
    }

    /// <summary>Drops the targets that have expired and, where room is short, those that are not alone.</summary>
    private void DropExpired()
    {
        int room = _targets.Length - (2 * _objects.Length);
        int kept = 0;
        foreach (ref Target target in _targets.AsSpan(0, _targetCount))
        {
            if (target.IsAlone || (!target.HasExpired(Options.MaxMissedFrames) && room-- > 0))
            {
                _targets[kept++] = target;
            }
        }

        _targetCount = kept;
    }
}
