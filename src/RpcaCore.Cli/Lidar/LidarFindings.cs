using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose;
using RpcaCore.PointClouds;

namespace RpcaCore.Cli.Lidar;

/// <summary>What a run found, in words and as JSON.</summary>
internal sealed class LidarFindings(StaticMap map, LabelledScan[] scans, string unitName)
{
    private const double LeastMappedShare = 0.5;

    // Rain and hedges leave a twentieth of the static points off the map. Beyond this share they hide objects, or are taken for some.
    private const double MostUnmappedShare = 0.1;

    public StaticMap Map => map;

    public LabelledScan[] Scans => scans;

    public string UnitName => unitName;

    public int Tracks { get; } = scans.SelectMany(scan => scan.Tracks).DistinctBy(track => track.Id).Count();

    public long Points { get; } = scans.Sum(scan => (long)scan.Points);

    public long ValidPoints { get; } = scans.Sum(scan => (long)scan.Summary.ValidPoints);

    public long MovingPoints { get; } = scans.Sum(scan => (long)scan.Summary.MovingPoints);

    public int Objects { get; } = scans.Sum(scan => scan.Objects.Length);

    /// <summary>Whether the solve converged, the scanner stood still, and the map explains the scans.</summary>
    public bool IsSound =>
        map.Report?.Status is null or SolveStatus.Converged && map.Sway == 0 && !Unexplained.Any() && UnmappedShare <= MostUnmappedShare;

    public string MapSentence =>
        $"The map has {map.VoxelCount:N0} {(map.TopView ? "top-view cells" : "voxels")} of {map.VoxelSize} {unitName}, "
        + $"from {map.ScanCount} scans.";

    public string MovingSentence => Objects == 0
        ? MovingPoints == 0 ? "Nothing moves." : "Nothing that moves lasts for --min-frames scans."
        : $"Something moves in {scans.Count(scan => scan.Objects.Length > 0)} of {scans.Length} scans, with up to "
            + $"{scans.Max(scan => scan.Objects.Length)} at once and {Tracks} {(Tracks == 1 ? "track" : "tracks")} in all; "
            + $"{100.0 * MovingPoints / ValidPoints:G2}% of the points move.";

    /// <summary>The points that are neither by the map nor in an object.</summary>
    private double UnmappedShare =>
        scans.Sum(scan => Math.Max(0.0, scan.Summary.ValidPoints - scan.Summary.MappedPoints - scan.Summary.MovingPoints))
        / Math.Max(1, ValidPoints);

    private IEnumerable<LabelledScan> Unexplained =>
        scans.Where(scan => scan.Summary.MappedPoints < LeastMappedShare * scan.Summary.ValidPoints);

    public void Tell(CommandRun run)
    {
        if (map.Report is { } report)
        {
            SolveSummary.Add(run, report, map.SolvedVoxels, map.ScanCount, isSingle: true);
        }

        Warn(run);
        run.Say(MapSentence);
        run.Say(MovingSentence);
        run.Json["scans"] = scans.Length;
        run.Json["points"] = Points;
        run.Json["invalidPoints"] = Points - ValidPoints;
        run.Json["movingPoints"] = MovingPoints;
        run.Json["objects"] = Objects;
        run.Json["tracks"] = Tracks;
        run.Json["voxel"] = map.VoxelSize;
        run.Json["topView"] = map.TopView;
        run.Json["mapVoxels"] = map.VoxelCount;
    }

    private static string TwoDigits(double length) => length < 10 ? $"{length:G2}" : $"{length:F0}";

    private static string? NameSome(IEnumerable<LabelledScan> some) => some.ToArray() switch
    {
        [] => null,
        [var only] => only.Name,
        var all => $"{all[0].Name} and {all.Length - 1} more",
    };

    private void Warn(CommandRun run)
    {
        if (NameSome(scans.Where(scan => scan.Summary.ValidPoints == 0)) is { } empty)
        {
            run.Warn($"there is no valid point in {empty}.");
        }

        if (map.Sway > 0)
        {
            run.Warn($"the scanner sways: surfaces shift by about {TwoDigits(map.Sway)} {unitName} from scan to scan. "
                + "Objects can be missed, and parts of the scene taken for objects. Steady the scanner, or register the scans first.");
        }

        if (NameSome(Unexplained) is { } unexplained)
        {
            run.Warn($"the map explains less than half of the points in {unexplained}. The scanner has moved, or --voxel is too small.");
        }
        else if (UnmappedShare > MostUnmappedShare)
        {
            run.Warn($"{UnmappedShare * 100:F0}% of the points are neither on the map nor in an object, "
                + "and objects among them can be missed. "
                + "Unless that is snow, rain or dust, record more scans or try a larger --voxel.");
        }
    }
}
