using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using RpcaCore.PointClouds;
using RpcaCore.Tests.PointClouds;

namespace RpcaCore.Perf.PointClouds;

/// <summary>
/// <c>measure lidar-label [PYTHON]</c>: labelling scans against a saved map, on one thread, beside the same rule in NumPy.
/// PYTHON is an interpreter that has NumPy.
/// </summary>
internal sealed class LidarLabelling : IMeasurement
{
    private const int LearnedScans = 40, LabelledScans = 20, Repeats = 10;

    public string Name => "lidar-label";

    public void Run(string[] arguments, TextWriter output)
    {
        output.WriteLine("| scanner | points a scan | ms a scan | million points a second | over NumPy | labels that differ |");
        output.WriteLine("| --- | --- | --- | --- | --- | --- |");
        foreach ((int beams, int columns) in new[] { (32, 900), (64, 2048) })
        {
            DirectoryInfo folder = Directory.CreateTempSubdirectory("rpca-lidar-");
            try
            {
                SimulatedYard yard = new() { Beams = beams, Columns = columns, HedgeReturns = 0.3, Rain = 0.001 };
                output.WriteLine($"| {beams} beams {Measure(yard, folder.FullName, arguments.FirstOrDefault("python3"))}");
            }
            finally
            {
                folder.Delete(recursive: true);
            }
        }
    }

    private static string Measure(SimulatedYard yard, string folder, string python)
    {
        using MemoryStream saved = new();
        StaticMap.Learn([.. yard.Record(LearnedScans).Select(scan => scan.Points)]).Save(saved);
        File.WriteAllBytes(Path.Join(folder, "map.rpca"), saved.ToArray());
        saved.Position = 0;

        Point3[][] scans = [.. yard.Record(LabelledScans, first: LearnedScans).Select(scan => scan.Points)];
        byte[][] labels = [.. scans.Select(scan => new byte[scan.Length])];
        ScanLabeler labeler = new(StaticMap.Load(saved), scans.Max(scan => scan.Length));
        double seconds = Enumerable.Range(0, Repeats).Min(_ => SecondsToLabel(labeler, scans, labels));
        foreach ((int index, Point3[] scan) in scans.Index())
        {
            File.WriteAllBytes(Path.Join(folder, $"{index}.points"), MemoryMarshal.AsBytes(scan.AsSpan()));
            File.WriteAllBytes(Path.Join(folder, $"{index}.labels"), labels[index]);
        }

        (double peer, string differing) = RunPeer(python, folder);
        int points = scans.Sum(scan => scan.Length);
        double milliseconds = 1e3 * seconds / scans.Length;
        return FormattableString.Invariant(
            $"| {points / scans.Length} | {milliseconds:F2} | {points / seconds / 1e6:F0} | {peer / seconds:F1} | {differing} |");
    }

    private static double SecondsToLabel(ScanLabeler labeler, Point3[][] scans, byte[][] labels)
    {
        long start = Stopwatch.GetTimestamp();
        for (int index = 0; index < scans.Length; index++)
        {
            labeler.Label(scans[index], labels[index]);
        }

        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    private static (double Seconds, string Differing) RunPeer(string python, string folder)
    {
        string script = Path.Join(AppContext.BaseDirectory, "peers", "lidar_labels.py");
        using Process peer = Process.Start(new ProcessStartInfo(python, [script, folder]) { RedirectStandardOutput = true })!;
        return peer.StandardOutput.ReadToEnd().Trim().Split(' ') is [var seconds, var differing]
            ? (double.Parse(seconds, CultureInfo.InvariantCulture), differing)
            : throw new InvalidOperationException($"{python} could not run {script}. Name a Python that has NumPy.");
    }
}
