using RpcaCore.Video;

namespace RpcaCore.Tests.Video.Live;

/// <summary>Light that moves is no object, little light is enough, and a new view is neither.</summary>
public sealed class LightAndViewTests
{
    private const int Width = 128, Height = 96;

    private static readonly int[] Knots = new Random(2).GetItems([.. Enumerable.Range(50, 140)], 101 * 60);

    [Theory]
    [InlineData(3, false)]
    [InlineData(9, false)]
    [InlineData(9, true)]
    public void ABeamThatSweepsADarkYardIsNeverMarked(int speed, bool frozen)
    {
        var yard = new Courtyard { Light = (index, x) => 0.3 + (index < 40 ? 0 : 0.7 * Bell(x + 60 - (speed * (index - 40) % 280), 45)) };
        using ForegroundDetector detector = yard.Detector();
        yard.Play(detector, 40);
        detector.IsFrozen = frozen;

        Assert.All(yard.Play(detector, 100), each => Assert.InRange(each.Score.FMeasure ?? 0, 0.85, 1));
    }

    [Theory]
    [InlineData(0.6)]
    [InlineData(1.4)]
    public void APlainObjectBeforeAPlainWallIsNoLight(double gain)
    {
        List<FrameResult> results = Play(50, (index, x, y) => index >= 40 && x is >= 30 and < 90 && y >= 20 ? 120 * gain : 120);

        Assert.All(results[40..], result => Assert.InRange(result.ForegroundPixels, 58 * 75, 62 * 77));
    }

    [Fact]
    public void ALampThatComesOnWithItsLightIsSoonBackground()
    {
        List<FrameResult> results = Play(100, (index, x, y) => index < 60 ? 0.5 * Wall(x, y)
            : x is >= 20 and < 34 && y is >= 10 and < 20 ? 250
            : 0.5 * Wall(x, y) * (1 + Bell(double.Hypot(x - 27, y - 15), 50)));

        Assert.All(results[60..], result => Assert.InRange(result.ForegroundPixels, 0, 2 * 14 * 10));
        Assert.All(results[85..], result => Assert.Equal(0, result.ForegroundPixels));
    }

    [Theory]
    [InlineData(4)]
    [InlineData(60)]
    public void AnObjectTenDeviationsAboveTheNoiseOfAFaintSceneIsFound(int level)
    {
        List<FrameResult> results = Play(70, (index, x, y) => level + (Wall(x, y) / 30) + (IsWalker(index, x, y) ? 5 : 0), noise: 0.5);

        Assert.All(results[..40], result => Assert.Equal(0, result.ForegroundPixels));
        Assert.All(results[40..], result => Assert.InRange(result.ForegroundPixels, 260, 380));
    }

    [Fact]
    public void HeavyNoiseIsMeasuredFromTheSecondFrameAndIsNeitherObjectsNorACut()
    {
        List<FrameResult> results = Play(40, (_, x, y) => Wall(x, y), noise: 25);

        Assert.All(results, result => Assert.True(result is { State: not DetectorState.SceneCut, ForegroundPixels: 0 }));
    }

    [Fact]
    public void TheBlackBorderOfAThermalPictureIsNeverMarked()
    {
        var random = new Random(1);
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray16);
        for (int index = 0; index < 120; index++)
        {
            double Warmth(int x, int y) => Wall(x, y) + random.Next(14) + (IsWalker(index, x, y) ? 80 : 0);
            detector.Apply(new(Draw((x, y) => (ushort)(x < 8 ? 0 : 29_000 + Warmth(x, y)))), default);

            Assert.Equal(index >= 40 ? 1 : 0, detector.Objects.Length);
        }
    }

    [Theory]
    [InlineData(3, 30)]
    [InlineData(7, 60)]
    public void NothingIsReportedFromATurnUntilTheCameraHasSettled(int speed, int frames)
    {
        List<FrameResult> results = Play(100 + frames, (index, x, y) => Wall(x + (speed * Math.Clamp(index - 40, 0, frames)), y));

        Assert.All(results, result => Assert.Equal(0, result.ForegroundPixels));
        Assert.All(results[50..(40 + frames)], result => Assert.Equal(DetectorState.CameraMoving, result.State));
        Assert.Equal(DetectorState.Ready, results[^1].State);
    }

    [Fact]
    public void ShakeUnderANewLampIsNoTurn()
    {
        static double Scene(int index, int x, int y) => IsWalker(index, x, y) ? 160 : 30 + (((7 * x / 5) + (y * y / 9)) % 50);
        static double Lamp(int index, int x, int y) => index < 45 ? 1 : 1 + (0.6 * Bell(double.Hypot(x - 50, y - 60), 40));

        List<FrameResult> results = Play(80, (index, x, y) => Scene(index, x + (index > 50 ? index % 3 : 0), y) * Lamp(index, x, y));

        Assert.All(results[40..], result => Assert.True(result is { State: DetectorState.Ready, ForegroundPixels: >= 280 }));
    }

    [Fact]
    public void AViewThatComesBackKeepsItsBackground()
    {
        var yard = new Courtyard { Shake = index => (6 * Math.Max(8 - Math.Abs(index - 58), 0), 0) };
        using ForegroundDetector detector = yard.Detector();

        var results = yard.Play(detector, 80);

        Assert.Contains(results, each => each.Result.CameraMovesTooMuch);
        Assert.All(results[67..], each => Assert.True(each is { Result.State: DetectorState.Ready, Score.FMeasure: > 0.9 }));
    }

    [Fact]
    public void ACutToASceneOfLikeTextureIsANewViewAndMarksNothing()
    {
        List<FrameResult> results = Play(120, (index, x, y) => Wall(index < 50 ? x : x + 517, index < 50 ? y : y + 333));

        Assert.All(results[50..70], result => Assert.Equal(DetectorState.SceneCut, result.State));
        Assert.All(results, result => Assert.Equal(0, result.ForegroundPixels));
        Assert.Equal(DetectorState.Ready, results[^1].State);
    }

    [Fact]
    public void AModelSavedAmidATurnGoesOnBitForBit()
    {
        var yard = new Courtyard { Shake = index => (4 * Math.Clamp(index - 40, 0, 20), 0) };
        using ForegroundDetector unbroken = yard.Detector();
        yard.Play(unbroken, 50);
        byte[] saved = new byte[unbroken.SnapshotBytes];
        unbroken.Snapshot(saved);
        using var resumed = ForegroundDetector.Load(new MemoryStream(saved));

        Assert.Equal(yard.Play(unbroken, 100), yard.Play(resumed, 100));
    }

    private static double Bell(double distance, double width) => Math.Exp(-distance * distance / (width * width));

    /// <summary>A texture that never repeats: random levels every eight pixels, and straight lines between them.</summary>
    private static double Wall(int x, int y)
    {
        return double.Lerp(Across(y / 8), Across((y / 8) + 1), y % 8 / 8.0);

        double Across(int row) => double.Lerp(Knots[(row * 101) + (x / 8)], Knots[(row * 101) + (x / 8) + 1], x % 8 / 8.0);
    }

    private static bool IsWalker(int index, int x, int y) => index >= 40 && y is >= 40 and < 60 && x - index + 20 is >= 0 and < 16;

    private static T[] Draw<T>(Func<int, int, T> sample) =>
        [.. Enumerable.Range(0, Width * Height).Select(at => sample(at % Width, at / Width))];

    private static List<FrameResult> Play(int frames, Func<int, int, int, double> level, double noise = 1.5)
    {
        var random = new Random(1);
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Gray8);
        double Noise() => noise * Math.Sqrt(12) * (random.NextDouble() - 0.5);
        return [.. Enumerable.Range(0, frames).Select(index => detector.Apply(
            Draw((x, y) => byte.CreateSaturating(level(index, x, y) + 0.5 + Noise())), 0, []))];
    }
}
