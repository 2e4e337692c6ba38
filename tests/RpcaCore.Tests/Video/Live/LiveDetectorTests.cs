using RpcaCore.Video;

namespace RpcaCore.Tests.Video.Live;

/// <summary>What the default method copes with, one trouble at a time.</summary>
public sealed class LiveDetectorTests
{
    private static readonly Dictionary<string, Courtyard> Troubles = new()
    {
        ["none"] = new(),
        ["dusk"] = new() { Light = (index, _) => 1 - (index / 200.0) },
        ["a step of the exposure"] = new() { Light = (index, _) => index < 70 ? 1 : 0.6 },
        ["a lamp at one side"] = new() { Light = (index, x) => index < 70 ? 1 : 1 - (x / 400.0) },
        ["shake"] = new() { Shake = index => index == 0 ? default : (2.5 * Math.Sin(1.7 * index), 1.5 * Math.Cos(2.3 * index)) },
        ["a shadow"] = new() { HasShadow = true },
        ["leaves"] = new() { HasLeaves = true },
        ["a ghost"] = new() { Cart = index => Math.Max(3 * (index - 20), 0) % 120 },
    };

    public static TheoryData<string> TroubleNames => [.. Troubles.Keys];

    [Theory]
    [MemberData(nameof(TroubleNames))]
    public void OnlyTheCartIsMarked(string trouble)
    {
        using ForegroundDetector detector = Troubles[trouble].Detector();

        Assert.InRange(FMeasure(Troubles[trouble].Play(detector, 100)[70..]), 0.88, 1);
    }

    [Fact]
    public void ItMarksFromTheSecondFrameAndSaysThatItIsWarmingUp()
    {
        var yard = new Courtyard { Cart = index => index == 0 ? null : 3 * index };
        using ForegroundDetector detector = yard.Detector();

        var results = yard.Play(detector, 35);

        Assert.InRange(FMeasure(results[1..2]), 0.88, 1);
        Assert.Equal((DetectorState.WarmingUp, DetectorState.Ready), (results[1].Result.State, results[^1].Result.State));
    }

    [Fact]
    public void ASceneCutIsReportedAtOnceAndOverWithinFiftyFrames()
    {
        var yard = new Courtyard { Scene = index => index < 60 ? 0 : 1 };
        using ForegroundDetector detector = yard.Detector();

        var results = yard.Play(detector, 130);

        Assert.Equal(60, results.FindIndex(each => each.Result.State == DetectorState.SceneCut));
        Assert.InRange(FMeasure(results[110..]), 0.88, 1);
    }

    [Theory]
    [InlineData(30, false, false)]
    [InlineData(30, true, true)]
    [InlineData(200, false, true)]
    public void AParkedCartStaysForTheHoldOrWhileFrozen(int hold, bool frozen, bool stays)
    {
        var yard = new Courtyard { Cart = index => index < 40 ? null : 60 };
        using ForegroundDetector detector = yard.Detector(new() { HoldFrames = hold });
        yard.Play(detector, 40);
        detector.IsFrozen = frozen;

        var results = yard.Play(detector, 120);

        Assert.InRange(FMeasure(results[..25]), 0.88, 1);
        Assert.Equal(stays, results[^1].Result.ForegroundPixels > 0);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void TheBoxIsTheCartsInPixels(int cellSize)
    {
        var yard = new Courtyard();
        using ForegroundDetector detector = yard.Detector(new() { CellSize = cellSize });

        FrameResult result = yard.Play(detector, 61)[^1].Result;

        DetectedObject found = Assert.Single(detector.Objects.ToArray());
        Assert.Equal(result.ForegroundPixels, found.Area);
        Assert.Equal(60 + 13.5, found.CenterX, 1.5);
        Assert.Equal(Courtyard.Top + 13.5, found.CenterY, 1.5);
        Assert.All([found.Width, found.Height], side => Assert.InRange(side, Courtyard.Side, Courtyard.Side + (3 * cellSize)));
    }

    [Fact]
    public void NothingIsMarkedOutsideTheRegion()
    {
        var yard = new Courtyard();
        using ForegroundDetector detector = yard.Detector();
        detector.SetRegion([.. Enumerable.Range(0, yard.Width * yard.Height).Select(pixel => (byte)(pixel % yard.Width >= 70 ? 1 : 0))]);

        Assert.Equal(0, yard.Play(detector, 50)[^1].Result.ForegroundPixels);
        yard.Play(detector, 61);
        Assert.Equal(70, detector.Objects[0].X);
        detector.ClearRegion();
        yard.Play(detector, 62);
        Assert.InRange(detector.Objects[0].X, 61, 63);
    }

    [Fact]
    public void DetectorsOnManyThreadsShareOneScheduler()
    {
        var yard = new Courtyard { Cart = index => 5 * index };
        using ForegroundDetector alone = yard.Detector();
        var expected = yard.Play(alone, 20);
        using var scheduler = new Scheduler(2);

        Parallel.For(0, 4, _ =>
        {
            using var detector = new ForegroundDetector(yard.Width, yard.Height, PixelFormat.Rgb24, scheduler: scheduler);
            Assert.Equal(expected, yard.Play(detector, 20));
        });
    }

    private static double FMeasure(List<(FrameResult Result, MaskScore Score)> results) =>
        results.Aggregate(default(MaskScore), (sum, each) => sum + each.Score).FMeasure ?? 0;
}
