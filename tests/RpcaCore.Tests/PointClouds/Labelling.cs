using RpcaCore.PointClouds;

namespace RpcaCore.Tests.PointClouds;

/// <summary>Short ways to learn, label and score.</summary>
internal static class Labelling
{
    public static SimulatedYard.Scan[] Yard { get; } = new SimulatedYard().Record(30);

    public static StaticMap YardMap { get; } = Learn(Yard);

    public static Point3[][] Points(this IEnumerable<SimulatedYard.Scan> scans) => [.. scans.Select(scan => scan.Points)];

    public static StaticMap Learn(SimulatedYard.Scan[] scans, StaticMapOptions? options = null) => StaticMap.Learn(scans.Points(), options);

    public static byte[] Label(this StaticMap map, Point3[] scan) => map.LabelAll([scan]);

    /// <summary>The labels of all scans, end to end.</summary>
    public static byte[] LabelAll(this StaticMap map, Point3[][] scans)
    {
        ScanLabeler labeler = new(map, scans.Max(scan => scan.Length));
        return
        [
            .. scans.SelectMany(scan =>
            {
                byte[] labels = new byte[scan.Length];
                labeler.Label(scan, labels);
                return labels;
            }),
        ];
    }

    public static double FMeasure(this StaticMap map, SimulatedYard.Scan[] scans)
    {
        (bool Found, bool True)[] points =
            [.. map.LabelAll(scans.Points()).Select(label => label == 1).Zip(scans.SelectMany(scan => scan.Moves))];
        return 2.0 * points.Count(point => point.Found && point.True)
            / (points.Count(point => point.Found) + points.Count(point => point.True));
    }

    public static byte[] Saved(this StaticMap map)
    {
        using MemoryStream saved = new();
        map.Save(saved);
        return saved.ToArray();
    }
}
