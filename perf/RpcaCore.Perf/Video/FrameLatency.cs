using System.Diagnostics;
using RpcaCore.Video;

namespace RpcaCore.Perf.Video;

/// <summary>
/// <c>measure latency</c>: the time of each of 10,000 or more colour frames, from a detector's first, with a scene cut every 1,000
/// and a lamp that is switched every 250. Each run is made twice. A frame's shorter time leaves out what the machine did meanwhile, and
/// keeps what the detector did.
/// </summary>
internal sealed class FrameLatency : IMeasurement
{
    private const int Frames = 10_000, FramesInScene = 1000, FramesUnderLamp = 250, FramesDrawn = 20;

    public string Name => "latency";

    public void Run(string[] arguments, TextWriter output)
    {
        output.WriteLine("| frames | detectors | median ms | 99.9th percentile | over the median | by the shorter times | collections |");
        output.WriteLine("| --- | --- | --- | --- | --- | --- | --- |");
        using var scheduler = new Scheduler();
        foreach ((int width, int height) in new[] { (640, 480), (1920, 1080) })
        {
            var clip = new Clip(
                width, height, [.. Enumerable.Range(0, 4).Select(look => Draw(width, height, look / 2, look % 2 == 1))]);
            void Print(string setup, Func<double[]> run) => output.WriteLine($"| {width}x{height} | {setup} {Summarize(run)}");

            // The first frames in a process compile the code, which a published program does not have to do.
            Serve(clip, count: 1, FramesInScene + 50, scheduler);
            Print("1, on its caller", () => Serve(clip, 1, Frames, null));
            Print("1, on a scheduler", () => Serve(clip, 1, Frames, scheduler));
            Print("16 in turn, on one scheduler", () => Serve(clip, 16, FramesInScene + 50, scheduler));
            Print("16, on a caller for each processor", () =>
            {
                int callers = Math.Min(Environment.ProcessorCount, 16);
                Task<double[]>[] tasks =
                    [.. Enumerable.Range(0, callers).Select(_ => Task.Run(() => Serve(clip, 16 / callers, FramesInScene + 50, null)))];
                return [.. tasks.SelectMany(task => task.Result)];
            });
        }
    }

    /// <summary>The milliseconds of each call, with the detectors served in turn.</summary>
    private static double[] Serve(Clip clip, int count, int frames, Scheduler? scheduler)
    {
        List<ForegroundDetector> detectors =
            [.. Enumerable.Range(0, count)
                .Select(_ => new ForegroundDetector(clip.Width, clip.Height, PixelFormat.Bgr24, null, scheduler))];
        byte[] mask = new byte[clip.Width * clip.Height];
        double[] milliseconds = new double[count * frames];
        for (int call = 0; call < milliseconds.Length; call++)
        {
            long start = Stopwatch.GetTimestamp();
            detectors[call % count].Apply(clip[call / count], 0, mask);
            milliseconds[call] = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        }

        detectors.ForEach(detector => detector.Dispose());
        return milliseconds;
    }

    private static string Summarize(Func<double[]> run)
    {
        GC.Collect();
        int collections = GC.CollectionCount(0);
        double[] first = run();
        collections = GC.CollectionCount(0) - collections;
        (double median, double tail) = Percentiles(first);
        (double ownMedian, double ownTail) = Percentiles(first.Zip(run(), Math.Min));
        return FormattableString.Invariant($"| {median:F2} | {tail:F2} | {tail / median:F1} | {ownTail / ownMedian:F1} | {collections} |");
    }

    private static (double Median, double Tail) Percentiles(IEnumerable<double> times)
    {
        double[] sorted = [.. times.Order()];
        return (sorted[sorted.Length / 2], sorted[(int)(0.999 * sorted.Length)]);
    }

    /// <summary>A square that crosses a noisy wall of blocks, on whose left a lamp may shine.</summary>
    private static byte[][] Draw(int width, int height, int scene, bool hasLamp)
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
                double fromLamp = double.Hypot(x - side, y - (3 * side)) / (2 * side);
                double light = 0.4 + (hasLamp ? 0.6 / (1 + (fromLamp * fromLamp)) : 0);
                frame[sample] = (byte)((light * (inSquare ? 240 : 60 + (blocks[(3 * block) + (sample % 3)] / 1.5))) + random.Next(6));
            }

            return frame;
        })];
    }

    private sealed record Clip(int Width, int Height, byte[][][] Looks)
    {
        public byte[] this[int frame] => Looks[(frame / FramesInScene % 2 * 2) + (frame / FramesUnderLamp % 2)][frame % FramesDrawn];
    }
}
