using BenchmarkDotNet.Attributes;
using RpcaCore.Video;

namespace RpcaCore.Perf.Video;

/// <summary>The mean time of a colour frame in the papers' streaming methods, mask included, beside the default method.</summary>
[MemoryDiagnoser]
public class PaperMethodBenchmarks : IDisposable
{
    // One block, so that each call holds exactly one solve.
    private const int Frames = 25;

    private readonly Scheduler _scheduler = new();
    private ForegroundDetector? _detector;
    private byte[][] _frames = [];
    private byte[] _mask = [];

    /// <summary>The frame's width; its height is 480 or 1080.</summary>
    [Params(640, 1920)]
    public int Width { get; set; }

    /// <summary>Whether each pixel is judged by itself, not in cells of the default size.</summary>
    [Params(false, true)]
    public bool EveryPixel { get; set; }

    private int Height => Width == 640 ? 480 : 1080;

    /// <summary>Draws a square that crosses a noisy wall.</summary>
    [GlobalSetup]
    public void Setup()
    {
        var random = new Random(1);
        int side = Height / 5;
        _mask = new byte[Width * Height];
        _frames = new byte[Frames][];
        for (int index = 0; index < Frames; index++)
        {
            _frames[index] =
                [.. Enumerable.Range(0, 3 * Width * Height).Select(sample => (byte)(40 + (sample / 97 % 90) + random.Next(6)))];
            for (int y = side; y < 2 * side; y++)
            {
                _frames[index].AsSpan(3 * ((y * Width) + (index * (Width - side) / Frames)), 3 * side).Fill(240);
            }
        }
    }

    /// <summary>The default method.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = Frames)]
    public void Auto() => Feed(DetectorMethod.Auto);

    /// <summary>Rank 1, which is fused.</summary>
    [Benchmark(OperationsPerInvoke = Frames)]
    public void IncPcp() => Feed(DetectorMethod.IncPcp);

    /// <summary>The general thin SVD.</summary>
    [Benchmark(OperationsPerInvoke = Frames)]
    public void IncPcpOfRankThree() => Feed(DetectorMethod.IncPcp, rank: 3);

    /// <summary>Seeded blocks.</summary>
    [Benchmark(OperationsPerInvoke = Frames)]
    public void Block() => Feed(DetectorMethod.Block);

    /// <inheritdoc/>
    [GlobalCleanup]
    public void Dispose()
    {
        _detector?.Dispose();
        _scheduler.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>The detector is made in the first call, which is never timed.</summary>
    private void Feed(DetectorMethod method, int rank = 1)
    {
        _detector ??= new(
            Width, Height, PixelFormat.Bgr24, new() { Method = method, CellSize = EveryPixel ? 1 : null, IncPcp = new() { Rank = rank } },
            _scheduler);
        foreach (byte[] frame in _frames)
        {
            _detector.Apply(frame, 0, _mask);
        }
    }
}
