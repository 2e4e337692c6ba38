using System.Numerics;
using RpcaCore.Video;

namespace RpcaCore.Tests.Registration;

public sealed class PictureAlignerTests
{
    private static readonly ShakenScene Scene = new(90, 70);

    [Theory]
    [InlineData(PictureMotion.Shift, 90, 70, 12)]
    [InlineData(PictureMotion.Rigid, 90, 70, 50)]
    [InlineData(PictureMotion.Affine, 90, 70, 40)]
    [InlineData(PictureMotion.Rigid, 61, 83, 2)]
    [InlineData(PictureMotion.Affine, 128, 96, 3)]
    [InlineData(PictureMotion.Shift, 400, 30, 5)]
    [InlineData(PictureMotion.Rigid, 700, 500, 3)]
    public void ShiftsOfATenthAreFoundUnderChangingLightAndBehindAMovingThing(PictureMotion motion, int width, int height, int count)
    {
        var scene = new ShakenScene(width, height);
        Matrix3x2[] truth = scene.Poses(count, motion, reach: 0.1);
        AssertFound(scene, truth, Align(scene, scene.Film(truth, scene.Busy()), motion).Poses, within: 0.3);
    }

    [Fact]
    public void AlignedPicturesShowTheSceneAndGapsWhereTheyDoNotReach()
    {
        Matrix3x2[] truth = Scene.Poses(8, PictureMotion.Rigid, reach: 0.1);
        (float[,] aligned, PicturePose[] poses) = Align(Scene, Scene.Film(truth), PictureMotion.Rigid);

        for (int index = 0; index < truth.Length; index++)
        {
            Assert.Equal(double.RadiansToDegrees(Math.Atan2(truth[index].M12, truth[index].M11)), poses[index].Angle, 0.05);
            List<double> errors = [];
            for (int pixel = 0; pixel < aligned.GetLength(0); pixel++)
            {
                Vector2 beyond = Vector2.Abs(Vector2.Transform(Scene.PlaceOf(pixel), truth[index])) - new Vector2(45, 35);
                float outside = Math.Max(beyond.X, beyond.Y);
                Assert.True(Math.Abs(outside) < 0.2 || float.IsNaN(aligned[pixel, index]) == outside > 0);
                errors.AddRange(outside < -1 ? [Math.Abs(aligned[pixel, index] - Scene.At(Scene.PlaceOf(pixel)))] : []);
            }

            Assert.InRange(errors.Average(), 0, 0.6);
        }
    }

    [Theory]
    [InlineData(8, 120, 0)]
    [InlineData(12, 120, 0)]
    [InlineData(12, 0, 6)]
    [InlineData(16, 0, 10)]
    public void PicturesWithoutNoiseSplitIntoTheirSceneOutToTheRim(int count, int offset, int reachOfBox)
    {
        bool IsBox(int index, Vector2 place) => Math.Abs(place.X + 35 - (70f * index / count)) < reachOfBox && Math.Abs(place.Y) < 10;
        float[,] pictures = Scene.Film(
            Scene.Poses(count, PictureMotion.Shift, reach: 0.07), (index, place, value) => IsBox(index, place) ? 0 : value - offset);

        Decomposition<float> parts = Rpca.Decompose<float>(Align(Scene, pictures, PictureMotion.Shift).Aligned);

        (double Found, double True)[] entries = [.. parts.LowRank.Cast<float>()
            .Select((found, entry) => ((double)found, Scene.At(Scene.PlaceOf(entry / count)) - offset))
            .Where(entry => !double.IsNaN(entry.Item1))];
        Assert.Equal(SolveStatus.Converged, parts.Report.Status);
        Assert.InRange(Math.Sqrt(entries.Sum(e => Math.Pow(e.Found - e.True, 2)) / entries.Sum(e => e.True * e.True)), 0, 0.02);
    }

    [Fact]
    public void PicturesThatShareAViewAreNotTouched()
    {
        Matrix3x2[] truth = [.. Enumerable.Repeat(Matrix3x2.Identity, 14), Matrix3x2.CreateTranslation(6.3f, -2.5f)];
        float[,] pictures = Scene.Film(truth, Scene.Busy());
        (float[,] aligned, PicturePose[] poses) = Align(Scene, pictures, PictureMotion.Rigid);

        Assert.All(Enumerable.Range(0, 14 * 90 * 70), i => Assert.Equal(pictures[i / 14, i % 14], aligned[i / 14, i % 14]));
        Assert.InRange(double.Hypot(poses[14].Dx - 6.3, poses[14].Dy + 2.5), 0, 0.1);
    }

    [Theory]
    [InlineData(9)]
    [InlineData(60)]
    public void StraysAreNamedAndLeftAndSpoilNoOthers(int count)
    {
        (var random, var other) = (new Random(5), new ShakenScene(90, 70, seed: 9));
        Matrix3x2[] truth = Scene.Poses(count, PictureMotion.Rigid, reach: 0.08);
        int[] strays = [0, 2, 3, count - 1];
        float[,] pictures = Scene.Film(truth, (index, place, value) => Array.IndexOf(strays, index) switch
        {
            0 => 255 * random.NextDouble(),
            1 => 7,
            2 => double.NaN,
            3 => other.At(place),
            _ => value,
        });
        (float[,] aligned, PicturePose[] poses) = Align(Scene, pictures, PictureMotion.Rigid);

        Assert.Equal(strays, Enumerable.Range(0, count).Where(index => !poses[index].IsAligned));
        Assert.All(Enumerable.Range(0, 90 * 70), pixel => Assert.Equal(pictures[pixel, 0], aligned[pixel, 0]));
        AssertFound(Scene, [.. truth.Where((_, i) => !strays.Contains(i))], [.. poses.Where(pose => pose.IsAligned)], within: 0.1);
    }

    [Fact]
    public void NothingIsAlignedAmongUnrelatedPictures()
    {
        var random = new Random(6);
        float[,] pictures = Scene.Film([.. Enumerable.Repeat(Matrix3x2.Identity, 12)], (_, _, _) => random.NextDouble());
        Assert.DoesNotContain(Align(Scene, pictures, PictureMotion.Affine).Poses, pose => pose.IsAligned || pose.Dx != 0);
    }

    [Fact]
    public void AFewStarsOnANoisySkyAreEnough()
    {
        (var random, var sky) = (new Random(7), new ShakenScene(200, 200));
        Vector2[] stars = [new(-50, 31), new(12, -64), new(58, 20), new(-9, 7), new(33, 66)];
        Matrix3x2[] truth = sky.Poses(8, PictureMotion.Shift, reach: 0.08);
        float[,] pictures = sky.Film(truth, (_, place, _) =>
            stars.Sum(star => 60 * Math.Exp(-Vector2.DistanceSquared(star, place) / 4)) + (3 * random.NextDouble()));
        AssertFound(sky, truth, Align(sky, pictures, PictureMotion.Shift).Poses, within: 0.2);
    }

    [Fact]
    public void GapsHotPixelsAndAFixedMaskDoNotPullThePoses()
    {
        var random = new Random(8);
        Matrix3x2[] truth = Scene.Poses(10, PictureMotion.Rigid, reach: 0.06);
        float[,] pictures =
            Scene.Film(truth, (_, _, value) => random.NextDouble() switch { < 0.1 => double.NaN, < 0.102 => 1e30, _ => value });
        for (int entry = 0; entry < pictures.Length; entry++)
        {
            pictures[entry / 10, entry % 10] = Scene.PlaceOf(entry / 10).Length() > 40 ? float.NaN : pictures[entry / 10, entry % 10];
        }

        (float[,] aligned, PicturePose[] poses) = Align(Scene, pictures, PictureMotion.Rigid);

        AssertFound(Scene, truth, poses, within: 0.4);
        Assert.InRange(aligned.Cast<float>().Count(float.IsNaN), 1, 1.3 * pictures.Cast<float>().Count(float.IsNaN));
        Assert.DoesNotContain(aligned.Cast<float>(), float.IsInfinity);
    }

    [Theory]
    [InlineData(1e12, 1)]
    [InlineData(0, 1e-200)]
    [InlineData(-5e150, -1e150)]
    public void ColourInAnyUnitMovesAsItsGreyDoes(double offset, double unit)
    {
        float[,] grey = Scene.Film(Scene.Poses(5, PictureMotion.Rigid, reach: 0.1));
        double[,] colour = new double[3 * grey.GetLength(0), 5];
        for (int entry = 0; entry < colour.Length; entry++)
        {
            colour[entry / 5, entry % 5] = offset + (unit * (grey[entry / 15, entry % 5] + (10 * (entry / 5 % 3))));
        }

        float[,] expected = Align(Scene, grey, PictureMotion.Rigid).Aligned;
        using var aligner = new PictureAligner<double>(90, 70, 3, PictureMotion.Rigid);
        aligner.Align(colour, colour, new PicturePose[5]);

        double[] errors = [.. Enumerable.Range(0, colour.Length)
            .Select(i => Math.Abs(((colour[i / 5, i % 5] - offset) / unit) - (10 * (i / 5 % 3)) - expected[i / 15, i % 5]))];
        Assert.InRange(errors.Count(double.IsNaN), 1, 0.2 * errors.Length);
        Assert.InRange(errors.Where(double.IsFinite).Average(), 0, 0.1);
    }

    [Fact]
    public void TheBitsDependNeitherOnThreadsNorOnEarlierUse()
    {
        var scene = new ShakenScene(150, 101);
        float[,] pictures = scene.Film(scene.Poses(36, PictureMotion.Affine, reach: 0.1), scene.Busy());
        (float[,] expected, PicturePose[] expectedPoses) = Align(scene, pictures, PictureMotion.Affine);
        (float[,] aligned, PicturePose[] poses) = (new float[150 * 101, 36], new PicturePose[36]);
        using var scheduler = new Scheduler(3, spin: false);
        Arena.Poisons = true;
        using var aligner = new PictureAligner<float>(150, 101, 1, PictureMotion.Affine, scheduler);
        Arena.Poisons = false;

        aligner.Align(((ReadOnlyMatrixView<float>)pictures).Slice(0, 3, 150 * 101, 9), default, poses.AsSpan(0, 9));
        aligner.Align(pictures, aligned, poses);

        Assert.Equal(expectedPoses, poses);
        Assert.True(expected.Cast<float>().SequenceEqual(aligned.Cast<float>()));
    }

    [Fact]
    public void AligningAllocatesNothingAndTheEstimateCoversTheRest()
    {
        float[,] pictures = Scene.Film(Scene.Poses(34, PictureMotion.Rigid, reach: 0.1)), aligned = new float[90 * 70, 34];
        var poses = new PicturePose[34];
        using var aligner = new PictureAligner<float>(90, 70, 1, PictureMotion.Rigid);
        aligner.Align(pictures, aligned, poses);

        long before = GC.GetAllocatedBytesForCurrentThread();
        aligner.Align(pictures, aligned, poses);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.InRange(PictureAligner<float>.EstimateBytes(90, 70, 1), aligner.Bytes, 2 * aligner.Bytes);
    }

    [Fact]
    public void BadArgumentsAreRefusedBeforeAnythingIsWritten()
    {
        float[,] pictures = Scene.Film(Scene.Poses(40, PictureMotion.Shift, reach: 0.05)), aligned = new float[90 * 70, 40];
        using var aligner = new PictureAligner<float>(90, 70, 1, PictureMotion.Shift);

        Assert.Throws<ArgumentException>(() => new PictureAligner<float>(90, 15, 1, PictureMotion.Shift));
        Assert.Throws<ArgumentException>(() => new PictureAligner<float>(90, 70, 0, PictureMotion.Shift));
        Assert.Throws<ArgumentException>(() => new PictureAligner<float>(90, 70, 1, (PictureMotion)3));
        Assert.Throws<ArgumentException>(() => aligner.Align(pictures, aligned, new PicturePose[39]));
        Assert.Throws<ArgumentException>(() => aligner.Align(new float[90 * 70, 1], default, new PicturePose[1]));
        Assert.Throws<OperationCanceledException>(() => aligner.Align(pictures, aligned, new PicturePose[40], new(canceled: true)));
        pictures[5, 39] = float.NegativeInfinity;
        Assert.Throws<ArgumentException>(() => aligner.Align(pictures, aligned, new PicturePose[40]));
        Assert.DoesNotContain(aligned.Cast<float>(), value => value != 0);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void TheBatchDetectorsMasksFitTheShakenFrames(int cellSize)
    {
        var scene = new ShakenScene(160, 120);
        Matrix3x2[] truth = scene.Poses(24, PictureMotion.Rigid, reach: 0.04);
        static bool IsBox(int index, Vector2 place) => Math.Abs(place.X + 46 - (4 * index)) < 8 && Math.Abs(place.Y) < 12;
        float[,] frames = scene.Film(truth, (index, place, value) => IsBox(index, place) ? 0 : (value / 2) + 100);
        using var detector = new BatchDetector(160, 120, PixelFormat.Rgb24, options: new() { CellSize = cellSize })
        {
            Motion = PictureMotion.Rigid,
        };
        for (int index = 0; index < 24; index++)
        {
            detector.Add(new([.. Enumerable.Range(0, 3 * 160 * 120).Select(value => (byte)frames[value / 3, index])]));
        }

        detector.Solve();

        AssertFound(scene, truth, detector.Poses.ToArray(), within: 0.3);
        byte[] mask = new byte[160 * 120];
        for (int index = 0; index < 24; index++)
        {
            detector.Read(index, new() { Mask = mask });
            Matrix3x2.Invert(truth[index], out Matrix3x2 back);
            int wrong = mask.Where((marked, pixel) => marked > 0 != IsBox(index, Vector2.Transform(scene.PlaceOf(pixel), back))).Count();
            Assert.InRange(wrong, 0, 16 * 24 / 3);
        }
    }

    private static (float[,] Aligned, PicturePose[] Poses) Align(ShakenScene scene, float[,] pictures, PictureMotion motion)
    {
        (float[,] aligned, PicturePose[] poses) = ((float[,])pictures.Clone(), new PicturePose[pictures.GetLength(1)]);
        using var aligner = new PictureAligner<float>(scene.Width, scene.Height, 1, motion);
        aligner.Align(pictures, aligned, poses);
        return (aligned, poses);
    }

    /// <summary>Each pose must send the corners of the common view to the same places in the scene as the others do.</summary>
    private static void AssertFound(ShakenScene scene, Matrix3x2[] truth, PicturePose[] poses, double within)
    {
        Assert.All(poses, pose => Assert.True(pose.IsAligned));
        foreach (Vector2 corner in (Vector2[])[new(0.4f, 0.4f), new(-0.4f, 0.4f), new(0.4f, -0.4f)])
        {
            (double x, double y) = (corner.X * scene.Width, corner.Y * scene.Height);
            Vector2[] places = [.. poses.Zip(truth, (pose, map) => Vector2.Transform(
                new((float)((pose.Xx * x) + (pose.Xy * y) + pose.Dx), (float)((pose.Yx * x) + (pose.Yy * y) + pose.Dy)),
                Matrix3x2.Invert(map, out Matrix3x2 back) ? back : default))];
            Vector2 mean = places.Aggregate(Vector2.Add) / places.Length;
            Assert.InRange(places.Max(place => Vector2.Distance(place, mean)), 0, within);
        }
    }
}
