using System.Diagnostics;
using RpcaCore.PointClouds;
using RpcaCore.Tests.PointClouds;

namespace RpcaCore.Perf.PointClouds;

/// <summary>
/// <c>measure lidar-growth</c>: the time to learn a map and label every scan, for a recording and for one ten times as long.
/// </summary>
internal sealed class LidarGrowth : IMeasurement
{
    private const int Repeats = 3;

    public string Name => "lidar-growth";

    public void Run(string[] arguments, TextWriter output)
    {
        // The longer recording just fits the most scans that a map is learned from. Beyond that only the labelling grows.
        int most = new StaticMapOptions().MaxScans;
        SimulatedYard yard = new() { Beams = 32, Columns = 900, HedgeReturns = 0.3, Rain = 0.001 };
        Point3[][] scans = [.. Enumerable.Range(0, most).AsParallel().AsOrdered().Select(time => yard.ScanAt(time).Points)];
        using Scheduler scheduler = new();
        double tenth = BestSeconds(scans[..(most / 10)], scheduler), whole = BestSeconds(scans, scheduler);
        output.WriteLine("| scans | seconds | over a tenth of the scans |");
        output.WriteLine("| --- | --- | --- |");
        output.WriteLine(FormattableString.Invariant($"| {most / 10} | {tenth:F2} | |"));
        output.WriteLine(FormattableString.Invariant($"| {most} | {whole:F2} | {whole / tenth:F1} |"));
    }

    private static double BestSeconds(Point3[][] scans, Scheduler scheduler) => Enumerable.Range(0, Repeats).Min(_ =>
    {
        var clock = Stopwatch.StartNew();
        byte[] labels = new byte[scans.Max(scan => scan.Length)];
        ScanLabeler labeler = new(StaticMap.Learn(scans, scheduler: scheduler), labels.Length);
        Array.ForEach(scans, scan => labeler.Label(scan, labels.AsSpan(0, scan.Length)));
        return clock.Elapsed.TotalSeconds;
    });
}
