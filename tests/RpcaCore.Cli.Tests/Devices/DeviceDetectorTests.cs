using RpcaCore.Tests.Video;
using RpcaCore.Video;

namespace RpcaCore.Cli.Tests.Devices;

/// <summary>incPCP on the device gives the processor's masks and pictures, but for rounding.</summary>
public sealed class DeviceDetectorTests
{
    private static readonly DetectorOptions IncPcp = new() { Method = DetectorMethod.IncPcp, IncPcp = new() { Window = 12 } };

    [SkippableTheory]
    [InlineData(85, 66, 1, 1, 2)]
    [InlineData(301, 17, 1, 2, 3)]
    [InlineData(15, 41, 1, 1, 1)]
    [InlineData(85, 66, 3, 1, 2)]
    [InlineData(64, 33, 5, 3, 3)]
    public void ThroughAFreezeAndACut(int width, int height, int rank, int cellSize, int loops)
    {
        var clip = new CrossingSquare(width, height) { Gain = index => index < 32 ? 1 - (index / 200.0) : 0.3 };
        DetectorOptions options = IncPcp with { CellSize = cellSize, IncPcp = IncPcp.IncPcp with { Rank = rank, InnerLoops = loops } };

        AssertAlike(options, where =>
        {
            using ForegroundDetector detector = clip.Detector(where);
            List<Answer> answers = clip.Run(detector, 0, 20);
            detector.IsFrozen = true;
            answers.AddRange(clip.Run(detector, 20, 24));
            detector.IsFrozen = false;
            return [.. answers, .. clip.Run(detector, 24, 38)];
        });
    }

    [SkippableFact]
    public void EveryThresholdAndAGrowingRank()
    {
        var clip = new CrossingSquare();
        DetectorOptions[] all =
        [
            IncPcp with { Threshold = MaskThreshold.Rosin }, IncPcp with { Threshold = MaskThreshold.Fixed(120), RawMask = true },
            IncPcp with { Sensitivity = 0.2, Gray = true },
            IncPcp with { IncPcp = new() { Rank = 4, GrowthShare = 0.01, StartFrames = 3 } },
        ];

        Assert.NotNull(TestDevice.Get());
        Assert.All(all, options => AssertAlike(options, where =>
        {
            using ForegroundDetector detector = clip.Detector(where);
            return clip.Run(detector, 0, 15);
        }));
    }

    /// <summary>Random bytes are a picture in any format. The size is odd, so chroma and cells both have a remainder.</summary>
    [SkippableTheory]
    [InlineData(PixelFormat.Gray8, 1, 1)]
    [InlineData(PixelFormat.Gray16, 2, -1)]
    [InlineData(PixelFormat.Rgb48, 6, 1)]
    [InlineData(PixelFormat.Bgr24, 3, -1)]
    [InlineData(PixelFormat.Rgba32, 4, 1)]
    [InlineData(PixelFormat.Bgra32, 4, 1)]
    [InlineData(PixelFormat.I420, 1, 1)]
    [InlineData(PixelFormat.Yv12, 1, -1)]
    [InlineData(PixelFormat.Nv12, 1, -1)]
    [InlineData(PixelFormat.Nv21, 1, 1)]
    public void EveryFormatAndStride(PixelFormat format, int pixelBytes, int direction)
    {
        const int Width = 37, Height = 23;
        int stride = ((Width + 1) * pixelBytes) + 4;
        foreach ((bool gray, int cellSize) in new[] { (false, 1), (false, 3), (true, 2) })
        {
            AssertAlike(IncPcp with { Gray = gray, CellSize = cellSize }, where =>
            {
                using var detector = new ForegroundDetector(Width, Height, format, where);
                int samples = Width * Height * (detector.BackgroundFormat is PixelFormat.Gray8 or PixelFormat.Gray16 ? 1 : 3);
                return [.. Enumerable.Range(0, 3).Select(index =>
                {
                    byte[] pixels = new byte[2 * stride * Height];
                    new Random(1).NextBytes(pixels);
                    pixels.AsSpan(5 * stride, 4 * index * stride).Clear();
                    var answer = new Answer(default, new byte[Width * Height], [], new float[samples]);
                    return answer with { Result = detector.Apply(new(pixels, direction * stride), answer.Outputs) };
                })];
            }, unit: pixelBytes is 2 or 6 ? 257 : 1);
        }
    }

    [SkippableTheory]
    [InlineData(1)]
    [InlineData(3)]
    public void ASavedModelGoesOnWithTheProcessor(int rank)
    {
        var clip = new CrossingSquare();
        AssertAlike(IncPcp with { IncPcp = new() { Rank = rank, GrowthShare = 0.02 } }, where =>
        {
            using var saved = new MemoryStream();
            using ForegroundDetector detector = clip.Detector(where);
            clip.Run(detector, 0, 10);
            detector.Save(saved);
            saved.Position = 0;
            using ForegroundDetector loaded = ForegroundDetector.Load(saved);
            return clip.Run(loaded, 10, 16);
        });
    }

    [SkippableTheory]
    [InlineData(1)]
    [InlineData(2)]
    public void AFrameAllocatesNothing(int rank)
    {
        var clip = new CrossingSquare();
        using ForegroundDetector detector = clip.Detector(IncPcp with { Device = TestDevice.Get(), IncPcp = new() { Rank = rank } });
        clip.Run(detector, 0, 5);
        (byte[] frame, byte[] mask) = (clip.Frame(5), new byte[clip.Width * clip.Height]);

        long before = GC.GetAllocatedBytesForCurrentThread();
        detector.Apply(frame, 0, mask);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Contains((byte)255, mask);
    }

    [SkippableFact]
    public void AnotherMethodIsRefused()
    {
        var options = new DetectorOptions { Device = TestDevice.Get() };
        Assert.Equal("Device", Assert.ThrowsAny<ArgumentException>(() => new CrossingSquare().Detector(options)).ParamName);
    }

    private static void AssertAlike(DetectorOptions options, Func<DetectorOptions, List<Answer>> run, double unit = 1)
    {
        (List<Answer> there, List<Answer> here) = (run(options with { Device = TestDevice.Get() }), run(options));

        Assert.Equal(here.Select(answer => answer.Result.State), there.Select(answer => answer.Result.State));
        MaskScore score = here.Zip(there, (a, b) => MaskScore.Compare(b.Mask, a.Mask)).Aggregate((sum, next) => sum + next);
        Assert.InRange(score.FMeasure ?? 0, 0.995, 1);
        Assert.All(here.Zip(there), pair =>
        {
            Assert.InRange(MaskScore.MeanAbsoluteDifference<float>(pair.First.Sparse, pair.Second.Sparse), 0, 1e-3 * unit);
            Assert.DoesNotContain(pair.First.Background.Zip(pair.Second.Background), both => Math.Abs(both.First - both.Second) > 1);
        });
    }
}
