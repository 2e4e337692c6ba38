using RpcaCore.Native.Abi;
using RpcaCore.PointClouds;
using RpcaCore.Threading;
using RpcaCore.Tracking;

namespace RpcaCore.Native.Objects;

/// <summary>A scan labeler with its tracker, and the list of objects that C may point to.</summary>
internal sealed class Labeler(StaticMap map, int maxPoints, TrackerOptions tracking) : IDisposable
{
    private readonly UseGuard _guard = new(typeof(Labeler));
    private readonly ScanLabeler _labeler = new(map, maxPoints);
    private readonly ObjectTracker _tracker = new(tracking);
    private readonly Point3[] _points = GC.AllocateUninitializedArray<Point3>(maxPoints);
    private CObject[] _objects = GC.AllocateArray<CObject>(ObjectTracker.TargetsForEachObject * tracking.Capacity, pinned: true);

    public static Point3[] PointsOf(in CMatrix scan)
    {
        RealMatrix coordinates = Coordinates(scan);
        var points = new Point3[scan.Rows];
        Widen(coordinates, points);
        return points;
    }

    public void Label(in CMatrix scan, double time, Span<byte> labels, Pointer<CScanResult> result)
    {
        using UseGuard.Use use = _guard.Enter(this);
        result.SizedOrDefault("result");
        RealMatrix coordinates = Coordinates(scan);
        if (scan.Rows > Math.Min(_points.Length, labels.Length))
        {
            throw new ArgumentException(
                $"The scan has {scan.Rows} points, but max_points is {_points.Length} and label_count {labels.Length}.");
        }

        Span<Point3> points = _points.AsSpan(0, scan.Rows);
        Widen(coordinates, points);
        ScanSummary summary = _labeler.Label(points, labels[..points.Length]);
        ReadOnlySpan<Track> tracks = _tracker.Update(_labeler.Objects, time);
        if (tracks.Length > _objects.Length)
        {
            _objects = GC.AllocateArray<CObject>(2 * tracks.Length, pinned: true);
        }

        for (int index = 0; index < tracks.Length; index++)
        {
            _objects[index] = CObject.Of(tracks[index], tracks[index].Bounds);
        }

        result.Deliver(new()
        {
            Objects = Pointer<CObject>.To(_objects),
            ObjectCount = tracks.Length,
            ValidPoints = summary.ValidPoints,
            MappedPoints = summary.MappedPoints,
            MovingPoints = summary.MovingPoints,
        });
    }

    public void Dispose() => _guard.Close();

    private static RealMatrix Coordinates(in CMatrix scan) => scan.Columns >= 3
        ? new(scan, "scan")
        : throw new ArgumentException($"A scan has {scan.Columns} columns, but needs x, y and z.");

    private static void Widen(in RealMatrix coordinates, Span<Point3> points)
    {
        for (int point = 0; point < points.Length; point++)
        {
            points[point] = new(coordinates[point, 0], coordinates[point, 1], coordinates[point, 2]);
        }
    }
}
