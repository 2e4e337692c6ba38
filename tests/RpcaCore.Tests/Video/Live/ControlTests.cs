using RpcaCore.Video;

namespace RpcaCore.Tests.Video.Live;

/// <summary>What a caller can tell a detector, before it starts and while it runs.</summary>
public sealed class ControlTests
{
    private const int Width = 96, Height = 64;

    private static readonly Courtyard Parked = new() { Cart = _ => 60 };

    [Theory]
    [InlineData(1, 10, false)]
    [InlineData(3, 10, true)]
    [InlineData(1, 50, true)]
    [InlineData(0.25, 50, false)]
    public void TheSensitivityDividesTheThreshold(double sensitivity, int contrast, bool isFound)
    {
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray8);
        for (int index = 0; index < 40; index++)
        {
            detector.Apply(Wall(0), 0, []);
        }

        detector.Sensitivity = sensitivity;

        Assert.Equal(isFound, detector.Apply(Wall(contrast), 0, []).ForegroundPixels > 0);
    }

    [Theory]
    [InlineData(DetectorMethod.Auto, 1)]
    [InlineData(DetectorMethod.Auto, 2)]
    [InlineData(DetectorMethod.IncPcp, 1)]
    public void TheLeastAreaTakesSmallObjectsOutOfTheMaskAndTheList(DetectorMethod method, int cellSize)
    {
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray8, new() { Method = method, CellSize = cellSize });
        byte[] mask = new byte[Width * Height];
        for (int index = 0; index < 41; index++)
        {
            detector.Apply(Wall(index < 40 ? 0 : 100), 0, mask);
        }

        Assert.Equal(2, detector.Objects.Length);
        detector.MinArea = 200;
        FrameResult result = detector.Apply(Wall(100), 0, mask);

        Assert.Equal(result.ForegroundPixels, Assert.Single(detector.Objects.ToArray()).Area);
        Assert.Equal(result.ForegroundPixels, mask.Count(level => level != 0));
    }

    [Fact]
    public void ControlsAreSavedAsTheyWereLastSet()
    {
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray16, new() { Range = new(7800, 7900) });
        (detector.Sensitivity, detector.MinArea) = (1.5, 30);
        using var saved = new MemoryStream();
        detector.Save(saved);
        saved.Position = 0;

        using var loaded = ForegroundDetector.Load(saved);

        Assert.Equal((1.5, 30, new SampleRange(7800, 7900)), (loaded.Sensitivity, loaded.MinArea, loaded.Options.Range));
    }

    [Fact]
    public void ACleanBackgroundShowsWhatStandsInTheFirstFrame()
    {
        using ForegroundDetector detector = Parked.Detector();

        detector.SetBackground(new((Parked with { Cart = _ => null }).Frame(999)));

        Assert.All(Parked.Play(detector, 60), each => Assert.True(each is { Result.State: DetectorState.Ready, Score.FMeasure: > 0.93 }));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AnAbsorbedBoxIsBackgroundFromTheNextFrameOn(bool frozen)
    {
        using ForegroundDetector detector = Parked.Detector();
        detector.SetBackground(new((Parked with { Cart = _ => null }).Frame(999)));
        Parked.Play(detector, 5);
        detector.IsFrozen = frozen;
        DetectedObject cart = Assert.Single(detector.Objects.ToArray());

        detector.Absorb(cart.X, cart.Y, cart.Width, cart.Height);

        Assert.All(Parked.Play(detector, 15), each => Assert.Equal(0, each.Result.ForegroundPixels));
    }

    [Theory]
    [InlineData(16_383, 0, 99)]
    [InlineData(16_383, 0, 5)]
    [InlineData(50_000, 40, 99)]
    [InlineData(0, 0, 99)]
    public void NoPatchDecidesTheRangeOfADeepFeed(int patch, int patchNoise, int patchFrames)
    {
        var yard = new Courtyard();
        var random = new Random(1);
        using var detector = new ForegroundDetector(yard.Width, yard.Height, PixelFormat.Rgb48);
        for (int index = 0; index < 61; index++)
        {
            ushort[] frame = Array.ConvertAll(yard.Frame(index), level => (ushort)(7800 + level));
            foreach (ref ushort sample in index < patchFrames ? frame.AsSpan(3 * yard.Width * 100) : default)
            {
                sample = (ushort)(patch + random.Next(patchNoise));
            }

            detector.Apply(new(frame), default);
        }

        Assert.Contains(detector.Objects.ToArray(), found => found is { X: >= 59 and <= 61, Area: > 700 and < 900 });
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AGivenRangeStretchesANarrowBand(bool isGiven)
    {
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray16, new() { Range = isGiven ? new(90, 120) : null });
        for (int index = 0; index < 41; index++)
        {
            detector.Apply(new(Array.ConvertAll(Wall(index < 40 ? 0 : 3), level => (ushort)level)), default);
        }

        Assert.Equal(isGiven ? 2 : 0, detector.Objects.Length);
    }

    [Theory]
    [InlineData(1280 * 720, 0, false)]
    [InlineData(800 * 600, 0, false)]
    [InlineData(1280 * 720, 641, true)]
    [InlineData(641 * 488, 0, true)]
    [InlineData(1 << 19, 0, true)]
    public void ABufferOfAnotherFrameSizeIsRefusedButAPooledOneIsNot(int length, int stride, bool isTaken)
    {
        using var detector = new ForegroundDetector(641, 481, PixelFormat.Gray8);

        Exception? error = Record.Exception(() => detector.Apply(new byte[length], stride, []));

        Assert.Equal(isTaken ? null : "frame", error is null ? null : Assert.IsType<ArgumentException>(error).ParamName);
    }

    [Fact]
    public void WrongControlsAreRefusedAndChangeNothing()
    {
        using ForegroundDetector detector = Parked.Detector(), other = Parked.Detector(new() { Method = DetectorMethod.IncPcp });

        Assert.Throws<ArgumentOutOfRangeException>("Sensitivity", () => detector.Sensitivity = double.NaN);
        Assert.Throws<ArgumentOutOfRangeException>("MinArea", () => detector.MinArea = -1);
        Assert.Throws<ArgumentOutOfRangeException>("x", () => detector.Absorb(int.MaxValue, 0, 5, 5));
        Assert.Throws<ArgumentOutOfRangeException>("Range", () => Parked.Detector(new() { Range = new(0, 100) }));
        Assert.Throws<NotSupportedException>(() => other.Absorb(0, 0, 5, 5));
        Assert.Equal((1, 0), (detector.Sensitivity, detector.MinArea));
    }

    /// <summary>
    /// A plain wall with a square of 20 pixels and one of 8, both brighter by a contrast. A black floor gives the scene the usual range.
    /// </summary>
    private static byte[] Wall(int contrast) =>
    [
        .. Enumerable.Range(0, Width * Height).Select(pixel => (byte)(100 + (Math.DivRem(pixel, Width) switch
        {
            ( >= 20 and < 40, >= 10 and < 30) or ( >= 20 and < 28, >= 60 and < 68) => contrast,
            ( >= 50, _) => -100,
            _ => 0,
        }))),
    ];
}
