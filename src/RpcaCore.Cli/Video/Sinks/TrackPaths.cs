using RpcaCore.Tracking;
using RpcaCore.Video;

namespace RpcaCore.Cli.Video.Sinks;

/// <summary>Where one object has been. When it is full, every other point goes, and points are then taken half as often.</summary>
internal sealed class TrackPath(double start)
{
    private const int MostPoints = 64;

    private readonly List<(float X, float Y)> _points = [];
    private long _frames;
    private long _spacing = 1;

    /// <summary>The time at which the object was first seen.</summary>
    public double Start => start;

    public DetectedObject Box { get; private set; }

    public Track Track { get; private set; }

    public long LastFrame { get; private set; }

    public double LongestStillTime { get; private set; }

    /// <summary>The centres from the first to the latest.</summary>
    public IEnumerable<(float X, float Y)> Points => _points.Append((Box.CenterX, Box.CenterY));

    public void Add(Track track, long frame)
    {
        DetectedObject box = track.Box;
        (Box, Track, LastFrame, LongestStillTime) = (box, track, frame, Math.Max(LongestStillTime, track.StillTime));
        if (_frames++ % _spacing != 0)
        {
            return;
        }

        if (_points.Count == MostPoints)
        {
            for (int point = 0; point < MostPoints / 2; point++)
            {
                _points[point] = _points[2 * point];
            }

            _points.RemoveRange(MostPoints / 2, MostPoints / 2);
            _spacing *= 2;
        }

        _points.Add((box.CenterX, box.CenterY));
    }
}

/// <summary>The paths of the tracks that may still go on, and of the longest that have ended. Memory does not grow with the clip.</summary>
internal sealed class TrackPaths(TrackerOptions options)
{
    private const int MostKept = 20;
    private const int FramesBetweenSweeps = 32;

    private readonly Dictionary<long, TrackPath> _current = [];
    private TrackPath[] _longestEnded = [];

    public TrackPath this[long id] => _current[id];

    public void Add(FrameOutcome outcome)
    {
        foreach (Track track in outcome.Tracks)
        {
            _current.TryAdd(track.Id, new(outcome.Stamp.Time - track.Age));
            _current[track.Id].Add(track, outcome.Index);
        }

        if (outcome.Index % FramesBetweenSweeps == 0)
        {
            TrackPath[] ended = [.. _current.Values.Where(path => outcome.Index - path.LastFrame > 2L * options.MaxMissedFrames)];
            Array.ForEach(ended, path => _current.Remove(path.Track.Id));
            _longestEnded = LongestOf(ended);
        }
    }

    /// <summary>The tracks that were seen in the most frames, in the order of their ids.</summary>
    public TrackPath[] Longest() => [.. LongestOf(_current.Values).OrderBy(path => path.Track.Id)];

    private TrackPath[] LongestOf(IEnumerable<TrackPath> others) =>
        [.. _longestEnded.Concat(others).OrderByDescending(path => path.Track.Frames).ThenBy(path => path.Track.Id).Take(MostKept)];
}
