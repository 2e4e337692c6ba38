using System.Diagnostics;
using RpcaCore.Video;

namespace RpcaCore.Perf.Video;

/// <summary>
/// <c>measure latency</c>: the time of each of 10,000 colour frames, from a detector's first, with a scene cut every 1,000. Sixteen
/// detectors share a scheduler, and are served in turn by one thread for each processor. The last row is a loop of fixed work, whose
/// tail is the machine's own.
/// </summary>
internal sealed class FrameLatency : IMeasurement
{
    private const int Frames = 10_000, FramesInScene = 1000, FramesDrawn = 20;

    public string Name => "latency";

    public void Run(string[] arguments, TextWriter output)
    {
        output.WriteLine("| frames | detectors | threads | median ms | 99.9th percentile | over the median | worst | first | collections |");
        output.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
        foreach ((int width, int height) in new[] { (640, 480), (1920, 1080) })
        {
            byte[][][] scenes = [Draw(width, height, scene: 0), Draw(width, height, scene: 1)];
            foreach ((int detectors, int threads) in new[] { (1, 1), (1, Environment.ProcessorCount), (16, Environment.ProcessorCount) })
            {
                output.WriteLine($"| {width}x{height} | {detectors} | {threads} {Measure(scenes, width, height, detectors, threads)}");
            }
        }

        output.WriteLine($"| fixed work | | 1 {Summarize([TimeEach(Frames, _ => Thread.SpinWait(20_000))], collections: 0)}");
    }

    private static string Measure(byte[][][] scenes, int width, int height, int count, int threads)
    {
        using var scheduler = new Scheduler(threads);
        List<ForegroundDetector> detectors =
            [.. Enumerable.Range(0, count).Select(_ => new ForegroundDetector(width, height, PixelFormat.Bgr24, scheduler: scheduler))];
        int callers = Math.Min(count, threads), framesEach = Math.Max(Frames / count, FramesInScene * 5 / 4);
        double[][] times = new double[callers][];
        List<Thread> feeders = [.. detectors.Chunk((count + callers - 1) / callers).Select((own, caller) =>
        {
            byte[] mask = new byte[width * height];
            return new Thread(() => times[caller] = TimeEach(framesEach * own.Length, call =>
            {
                int frame = call / own.Length;
                own[call % own.Length].Apply(scenes[frame / FramesInScene % 2][frame % FramesDrawn], 0, mask);
            }));
        })];

        // The first call in a process compiles the code, which a published program does not have to do.
        using (var primer = new ForegroundDetector(width, height, PixelFormat.Bgr24, scheduler: scheduler))
        {
            byte[] mask = new byte[width * height];
            TimeEach(150, frame => primer.Apply(scenes[frame / 75][frame % FramesDrawn], 0, mask));
        }

        GC.Collect();
        int collections = GC.CollectionCount(0);
        feeders.ForEach(feeder => feeder.Start());
        feeders.ForEach(feeder => feeder.Join());
        collections = GC.CollectionCount(0) - collections;
        detectors.ForEach(detector => detector.Dispose());
        return Summarize(times[..feeders.Count], collections);
    }

    private static double[] TimeEach(int count, Action<int> call)
    {
        double[] milliseconds = new double[count];
        for (int index = 0; index < count; index++)
        {
            long start = Stopwatch.GetTimestamp();
            call(index);
            milliseconds[index] = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        }

        return milliseconds;
    }

    private static string Summarize(double[][] times, int collections)
    {
        double[] sorted = [.. times.SelectMany(each => each).Order()];
        (double median, double tail) = (sorted[sorted.Length / 2], sorted[(int)(0.999 * sorted.Length)]);
        return FormattableString.Invariant($"| {median:F2} | {tail:F2} | {tail / median:F1} | {sorted[^1]:F1} | {times[0][0]:F2} | {collections} |");
    }

    /// <summary>A square that crosses a noisy wall of blocks.</summary>
    private static byte[][] Draw(int width, int height, int scene)
    {
        var random = new Random(scene);
        byte[] blocks = new byte[3 * 40 * 40];
        random.NextBytes(blocks);
        int side = height / 5;
        return [.. Enumerable.Range(0, FramesDrawn).Select(index =>
        {
            byte[] frame = new byte[3 * width * height];
            for (int sample = 0; sample < frame.Length; sample++)
            {
                (int y, int x) = Math.DivRem(sample / 3, width);
                bool inSquare = y / side == 1 && (uint)(x - (index * (width - side) / FramesDrawn)) < side;
                int block = (40 * (40 * y / height)) + (40 * x / width);
                frame[sample] = (byte)((inSquare ? 240 : 30 + (blocks[(3 * block) + (sample % 3)] / 2)) + random.Next(6));
            }

            return frame;
        })];
    }
}
