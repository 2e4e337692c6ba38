namespace RpcaCore.PointClouds;

/// <summary>The scans to learn from. They are fetched when needed and never kept, so the caller's list may read them from disk.</summary>
internal sealed class ScanSelection(IReadOnlyList<Point3[]> scans, int most, CancellationToken cancellation)
{
    private readonly int[] _chosen = [.. Spread(scans.Count, most)];

    /// <summary>At most <paramref name="most"/> of the numbers below <paramref name="count"/>, at even steps.</summary>
    public static IEnumerable<int> Spread(int count, int most)
    {
        int taken = Math.Min(count, most);
        return Enumerable.Range(0, taken).Select(step => (int)((long)step * count / taken));
    }

    public IEnumerable<Point3[]> All() => _chosen.Select(Fetch);

    /// <summary>The valid points of the first scan that has any, in each of a few stretches of the recording.</summary>
    public Point3[][] Sample(int stretches)
    {
        int[] starts = [.. Spread(_chosen.Length, stretches), _chosen.Length];
        return [.. starts.Zip(starts[1..]).SelectMany(stretch => _chosen[stretch.First..stretch.Second]
            .Select(index => Array.FindAll(Fetch(index), point => point.IsValid))
            .Where(points => points.Length > 0)
            .Take(1))];
    }

    private static Point3[] Checked(IReadOnlyList<Point3[]> scans, int index) => scans[index] is { Length: <= ScanLabeler.PointLimit } scan
        ? scan
        : throw new ArgumentException($"Scan {index} is null, or has more than {ScanLabeler.PointLimit} points.", nameof(scans));

    private Point3[] Fetch(int index)
    {
        cancellation.ThrowIfCancellationRequested();
        return Checked(scans, index);
    }
}
