using System.Globalization;
using RpcaCore.Cli.Common;
using RpcaCore.IO;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.PointClouds;
using RpcaCore.PointClouds;
using RpcaCore.Tracking;

namespace RpcaCore.Cli.Lidar;

/// <summary>Labels every scan, tracks its objects, and writes its labels, its moving points and the tracks.</summary>
internal static class ScanResults
{
    public const string Labels = "labels", Moving = "moving", Map = "map.ply", Objects = "objects.csv";

    private const int MostTrailPoints = 2_000_000;

    public static LabelledScan[] Write(
        ScanFolder scans, double[] times, StaticMap map, ObjectTracker tracker, OutputFolder output, CommandRun run)
    {
        var results = new LabelledScan[scans.Count];
        int mostPoints = scans.MostPoints, mostTrail = Math.Max(1, MostTrailPoints / scans.Count);
        output.Write(Map, stream => PlyWriter.Write(stream, map.ToPoints()));
        using ThreadLocal<ScanLabeler> labelers = new(() => new(map, mostPoints));
        run.ForEach(
            "Labelling",
            scans.Count,
            index => results[index] = WriteScan(scans.Names[index], scans[index], labelers.Value!, output, mostTrail));
        foreach ((int index, LabelledScan scan) in results.Index())
        {
            Track[] tracks = [.. tracker.Update(scan.Objects, times[index])];
            results[index] = scan with
            {
                Time = times[index],
                Tracks = tracks,
                Objects = Array.ConvertAll(tracks, track => track.Bounds),
            };
        }

        output.Write(Objects, stream => WriteObjects(stream, results));
        return results;
    }

    private static LabelledScan WriteScan(string name, Point3[] points, ScanLabeler labeler, OutputFolder output, int mostTrail)
    {
        byte[] labels = new byte[points.Length];
        ScanSummary summary = labeler.Label(points, labels);
        Point3[] moving = [.. points.Where((_, point) => labels[point] == 1)];
        output.Write($"{Labels}/{name}.npy", stream => NpyWriter.Write<byte>(stream, labels, [labels.Length]));
        output.Write($"{Moving}/{name}.ply", stream => PlyWriter.Write(stream, moving));
        int step = (moving.Length / mostTrail) + 1;
        return new(name, points.Length, summary, labeler.Objects.ToArray(), [.. moving.Where((_, point) => point % step == 0)]);
    }

    private static void WriteObjects(Stream stream, LabelledScan[] scans)
    {
        using StreamWriter csv = new(stream, leaveOpen: true) { NewLine = "\n" };
        csv.WriteLine(
            "scan,object,points,x,y,z,min_x,min_y,min_z,max_x,max_y,max_z,id,time,age,velocity_x,velocity_y,velocity_z,still_time");
        foreach (LabelledScan scan in scans)
        {
            foreach ((int index, MovingObject each) in scan.Objects.Index())
            {
                Track track = scan.Tracks[index];
                csv.Write(
                    $"{UserText.CsvCell(scan.Name)},{index + 1},{each.Points},{Cells(each.Center)},{Cells(each.Min)},{Cells(each.Max)},");
                csv.WriteLine(string.Create(
                    CultureInfo.InvariantCulture,
                    $"{track.Id},{scan.Time:0.######},{track.Age:0.######},"
                    + $"{Cells(new(track.VelocityX, track.VelocityY, track.VelocityZ))},{track.StillTime:0.######}"));
            }
        }

        static string Cells(Point3 point) => string.Create(CultureInfo.InvariantCulture, $"{point.X:F4},{point.Y:F4},{point.Z:F4}");
    }
}
