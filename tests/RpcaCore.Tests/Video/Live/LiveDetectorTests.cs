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
        ["a lamp in one corner"] = new() { Light = (_, _) => 0.5, Lamp = index => index < 60 ? 0 : 1.2 },
        ["colour again"] = new() { IsMonochrome = index => index is >= 30 and < 70 },
        ["a pan"] = new() { Shake = index => (0.5 * index, -0.2 * index) },
        ["a zoom"] = new() { Zoom = index => 1 + (index / 500.0) },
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

        Assert.InRange(FMeasure(Troubles[trouble].Play(detector, 100)[70..]), 0.93, 1);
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
        Assert.All([found.Width, found.Height], side => Assert.InRange(side, Courtyard.Side - 1, Courtyard.Side + 2));
    }

    [Fact]
    public void ASwitchToMonochromeMarksNothing()
    {
        var yard = new Courtyard { Cart = _ => null, IsMonochrome = index => index >= 40 };
        using ForegroundDetector detector = yard.Detector();

        Assert.All(yard.Play(detector, 50), each => Assert.Equal(0, each.Result.ForegroundPixels));
    }

    [Fact]
    public void ALampIsExplainedAtOnceEvenWhileFrozen()
    {
        var yard = new Courtyard { Cart = _ => null, Light = (_, _) => 0.5, Lamp = index => index / 30 % 2 * 1.2 };
        using ForegroundDetector detector = yard.Detector();

        var learning = yard.Play(detector, 55);
        detector.IsFrozen = true;

        Assert.All(learning, each => Assert.Equal(0, each.Result.ForegroundPixels));
        Assert.All(yard.Play(detector, 125), each => Assert.Equal(0, each.Result.ForegroundPixels));
    }

    [Fact]
    public void ASavedSubspaceStillKnowsBothItsLightings()
    {
        // Saved after 55 frames of this scene, in grey.
        var yard = new Courtyard(48, 80) { Cart = _ => null, Light = (_, _) => 0.5, Lamp = index => index / 30 % 2 * 2.5 };
        using Stream file = typeof(LiveDetectorTests).Assembly.GetManifestResourceStream("auto-subspace.rpca")!;
        using var detector = ForegroundDetector.Load(file);
        detector.IsFrozen = true;

        Assert.All(yard.Play(detector, 95), each => Assert.Equal(0, each.Result.ForegroundPixels));
    }

    [Fact]
    public void ACartThatStandsUnderANewLampStaysAndLeavesNoGhost()
    {
        var yard = new Courtyard
        {
            Cart = index => index is < 30 or >= 110 ? null : Math.Min(3 * (index - 30), 42),
            Light = (_, _) => 0.5,
            Lamp = index => index < 60 ? 0 : 1.2,
        };
        using ForegroundDetector detector = yard.Detector();

        var results = yard.Play(detector, 120);

        Assert.InRange(FMeasure(results[72..110]), 0.9, 1);
        Assert.Equal(0, results[^1].Result.ForegroundPixels);
    }

    [Fact]
    public void TheGhostOfACartThatStoodForLongIsSoonGone()
    {
        var yard = new Courtyard { Cart = index => index < 100 ? 60 : null };
        using ForegroundDetector detector = yard.Detector();

        Assert.InRange(yard.Play(detector, 200).FindLastIndex(each => each.Result.ForegroundPixels > 0), 100, 190);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(0.4, false)]
    [InlineData(3, true)]
    public void OnlyAPanThatIsTooFastIsReported(double speed, bool isReported)
    {
        var yard = new Courtyard { Shake = index => (speed * index, 0) };
        using ForegroundDetector detector = yard.Detector();

        int reported = yard.Play(detector, 80).Count(each => each.Result.CameraMovesTooMuch);

        Assert.InRange(reported, isReported ? 20 : 0, isReported ? 80 : 0);
    }

    [Fact]
    public void TheResultGivesTheShakeTheGainAndTheShare()
    {
        var yard = new Courtyard { Light = (index, _) => 1 - (index / 100.0), Shake = index => index == 50 ? (-3, 2) : default };
        using ForegroundDetector detector = yard.Detector();

        FrameResult result = yard.Play(detector, 51)[^1].Result;

        Assert.Equal(3, result.ShakeX, 0.3);
        Assert.Equal(-2, result.ShakeY, 0.3);
        Assert.Equal(0.5, result.Gain, 0.03);
        Assert.Equal(Courtyard.Side * Courtyard.Side / (160.0 * 120), result.ForegroundShare, 0.004);
    }

    [Theory]
    [InlineData(43)]
    [InlineData(50)]
    [InlineData(61)]
    public void AModelSavedAmidLampsAndAPanGoesOnBitForBit(int savedAt)
    {
        var yard = new Courtyard(163, 117) { Light = (_, _) => 0.5, Lamp = index => index / 20 % 2, Shake = index => (0.3 * index, 0) };
        using ForegroundDetector unbroken = yard.Detector();
        yard.Play(unbroken, savedAt);
        byte[] saved = new byte[unbroken.SnapshotBytes];
        unbroken.Snapshot(saved);
        using var resumed = ForegroundDetector.Load(new MemoryStream(saved));

        Assert.Equal(yard.Play(unbroken, 90), yard.Play(resumed, 90));
    }

    [Fact]
    public void LampsPansAndOutlinesAllocateNothing()
    {
        var yard = new Courtyard(320, 200) { Light = (_, _) => 0.5, Lamp = at => at / 15 % 2 * 1.5, Shake = at => (at / 2.0, 0) };
        using var scheduler = new Scheduler(2);
        using var detector = new ForegroundDetector(yard.Width, yard.Height, PixelFormat.Rgb24, new() { CellSize = 2 }, scheduler);
        byte[][] frames = [.. Enumerable.Range(0, 50).Select(yard.Frame)];

        Assert.Equal(0, Allocations.During(scheduler, () =>
        {
            foreach (byte[] frame in frames)
            {
                detector.Apply(frame, 0, []);
            }
        }));
    }

    [Fact]
    public void ATargetOfAFewCellsIsFoundToWithinAPixel()
    {
        const int Width = 240, Height = 90;
        var random = new Random(1);
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray8, new() { CellSize = 3 });
        for (int index = 0; index < 45; index++)
        {
            int left = 4 * index;
            bool IsTarget(int pixel) => index >= 30 && pixel / Width is >= 40 and < 52 && pixel % Width >= left && pixel % Width < left + 5;
            byte[] frame = [.. Enumerable.Range(0, Width * Height).Select(at => (byte)(random.Next(88, 93) + (IsTarget(at) ? 60 : 0)))];
            detector.Apply(frame, 0, []);

            Assert.Equal(index >= 30 ? 1 : 0, detector.Objects.Length);
            Assert.All(detector.Objects.ToArray(), box => Assert.True(Math.Abs(box.X - left) <= 1 && box is { Area: >= 44 and <= 72 }));
        }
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
