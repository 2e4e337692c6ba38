using RpcaCore.Cli.Common;
using RpcaCore.Cli.Decompose;
using RpcaCore.PointClouds;

namespace RpcaCore.Cli.Lidar;

/// <summary>What a run found, in words and as JSON.</summary>
internal sealed class LidarFindings(StaticMap map, LabelledScan[] scans)
{
    private const double LeastMappedShare = 0.5;

    public StaticMap Map => map;

    public LabelledScan[] Scans => scans;

    public long Points { get; } = scans.Sum(scan => (long)scan.Points);

    public long ValidPoints { get; } = scans.Sum(scan => (long)scan.Summary.ValidPoints);

    public long MovingPoints { get; } = scans.Sum(scan => (long)scan.Summary.MovingPoints);

    public int Objects { get; } = scans.Sum(scan => scan.Objects.Length);

    /// <summary>Whether the solve converged and the map explains the scans.</summary>
    public bool IsSound => map.Report?.Status is null or SolveStatus.Converged && !Unexplained.Any();

    public string MapSentence =>
        $"The map has {map.VoxelCount:N0} {(map.TopView ? "top-view cells" : "voxels")} of {map.VoxelSize} m, from {map.ScanCount} scans.";

    public string MovingSentence => Objects == 0
        ? "Nothing moves."
        : $"Something moves in {scans.Count(scan => scan.Objects.Length > 0)} of {scans.Length} scans, with up to "
            + $"{scans.Max(scan => scan.Objects.Length)} at once; {100.0 * MovingPoints / ValidPoints:G2}% of the points move.";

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
        run.Json["voxel"] = map.VoxelSize;
        run.Json["topView"] = map.TopView;
        run.Json["mapVoxels"] = map.VoxelCount;
    }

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

        if (NameSome(Unexplained) is { } unexplained)
        {
            run.Warn($"the map explains less than half of the points in {unexplained}. The scanner has moved, or --voxel is too small.");
        }
    }
}
