using System.Buffers.Binary;
using System.Numerics;
using RpcaCore.Video;

namespace RpcaCore.Tests.Video;

/// <summary>What every streaming method must do.</summary>
public sealed class StreamingMethodTests
{
    private static readonly Dictionary<string, DetectorOptions> Options = new()
    {
        ["auto"] = new(),
        ["auto in grey, at a fixed threshold"] = new() { Gray = true, Threshold = MaskThreshold.Fixed(50), RawMask = true },
        ["incpcp"] = new() { Method = DetectorMethod.IncPcp, IncPcp = new() { Window = 50 } },
        ["incpcp of rank 3"] =
            new() { Method = DetectorMethod.IncPcp, IncPcp = new() { Window = 50, Rank = 3, InnerLoops = 3, StartFrames = 4 } },
        ["block"] = new() { Method = DetectorMethod.Block },
        ["block by IALM in grey"] =
            new() { Method = DetectorMethod.Block, Gray = true, Block = new() { Length = 16, Method = SolverMethod.Ialm } },
    };

    public static TheoryData<string> Methods => [.. Options.Keys];

    public static TheoryData<string> DefaultMethods => ["auto", "incpcp", "block"];

    [Theory]
    [MemberData(nameof(Methods))]
    public void EveryFrameGetsItsMaskInOrderUnderFadingLight(string method)
    {
        var clip = new CrossingSquare { Gain = index => 1 - (index / 400.0) };
        using ForegroundDetector detector = clip.Detector(Options[method]);

        List<Answer> answers = clip.Run(detector, 0, 111);

        Assert.Equal(Enumerable.Range(0, 111), answers.Select(answer => (int)answer.Result.FrameIndex));
        Assert.InRange(clip.FMeasure(answers[50..]), 0.8, 1);
        Assert.Equal(DetectorState.Ready, answers[^1].Result.State);
    }

    [Theory]
    [MemberData(nameof(DefaultMethods))]
    public void TheBackgroundIsTheWallInColourAndTheSparsePartIsTheSquare(string method)
    {
        var clip = new CrossingSquare();
        using ForegroundDetector detector = clip.Detector(Options[method]);

        Answer last = clip.Run(detector, 0, 75)[^1];

        ILookup<bool, float> sparse = last.Sparse.Index().ToLookup(each => last.Mask[each.Index / 3] != 0, each => each.Item);
        Assert.InRange(clip.BackgroundError(last), 0, method == "block" ? 2 : 12);
        Assert.InRange(sparse[true].Average(), 80, 160);
        Assert.InRange(sparse[false].Average(Math.Abs), 0, 4);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void FramesAllocateNothingAndGiveTheSameBitsOnAnyThreads(string method)
    {
        var clip = new CrossingSquare(163, 104) { CutAt = 10 };
        using var scheduler = new Scheduler(3);
        using ForegroundDetector alone = clip.Detector(Options[method]), shared = clip.Detector(Options[method], scheduler);
        byte[][] frames = [.. Enumerable.Range(0, 53).Select(clip.Frame)];
        Answer expected = clip.Run(alone, 0, frames.Length)[^1];
        Answer actual = expected with { Mask = new byte[expected.Mask.Length], Sparse = new float[expected.Sparse.Length] };

        long allocated = Allocations.During(scheduler, () =>
        {
            foreach (byte[] frame in frames)
            {
                shared.Apply(new(frame), actual.Outputs);
            }

            while (shared.Flush(actual.Outputs).HasMask)
            {
            }
        });

        Assert.Equal(0, allocated);
        Assert.True(expected.HasSameBitsAs(actual));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ASavedModelGoesOnBitForBit(string method)
    {
        var clip = new CrossingSquare { CutAt = 50 };
        using ForegroundDetector unbroken = clip.Detector(Options[method]);
        long emptyBytes = unbroken.SnapshotBytes;
        clip.Run(unbroken, 0, 57, flush: false);
        using var saved = new MemoryStream();
        unbroken.Save(saved);
        saved.Position = 0;
        using var resumed = ForegroundDetector.Load(saved);

        Assert.Equal(emptyBytes, saved.Length);
        Assert.Equal(unbroken.Options, resumed.Options);
        Assert.Equal(clip.Run(unbroken, 57, 90), clip.Run(resumed, 57, 90), IsSame);

        // The default method does not save the fine detail of its pictures.
        bool IsSame(Answer first, Answer second) =>
            first.HasSameBitsAs(resumed.Options.Method == DetectorMethod.Auto ? second with { Sparse = first.Sparse } : second);
    }

    [Theory]
    [MemberData(nameof(DefaultMethods))]
    public void AModelOfTheFirstFormatStillKnowsItsScene(string method)
    {
        // Saved after 42 frames of this clip.
        var clip = new CrossingSquare(48, 30);
        using Stream file = typeof(StreamingMethodTests).Assembly.GetManifestResourceStream($"{method}-1.0.rpca")!;
        using var detector = ForegroundDetector.Load(file);

        Answer resumed = clip.Run(detector, 42, 44)[^1];

        Assert.Equal(Options[method].Method, detector.Options.Method);
        Assert.Equal(43, resumed.Result.FrameIndex);
        Assert.InRange(clip.FMeasure([resumed]), 0.8, 1);

        // The default method does not save the fine detail of its pictures.
        if (detector.Options.Method != DetectorMethod.Auto)
        {
            using ForegroundDetector unbroken = clip.Detector(detector.Options);
            Assert.InRange(MaskScore.MeanAbsoluteDifference<float>(resumed.Sparse, clip.Run(unbroken, 0, 44)[^1].Sparse), 0, 0.5);
        }
    }

    [Theory]
    [MemberData(nameof(DefaultMethods))]
    public void AModelWithWrongContentsUnderSoundChecksumsIsRefusedOrRuns(string method)
    {
        var clip = new CrossingSquare(20, 16);
        using ForegroundDetector detector = clip.Detector(Options[method]);
        clip.Run(detector, 0, 30, flush: false);
        byte[] sound = new byte[detector.SnapshotBytes];
        detector.Snapshot(sound);
        var random = new Random(1);
        int refusals = 0;
        for (int trial = 0; trial < 400; trial++)
        {
            // The options and counters are near both ends.
            byte[] damaged = [.. sound];
            int offset = random.Next(trial % 3 == 0 ? sound.Length - 20 : 900);
            damaged[trial % 3 == 1 ? ^(5 + offset) : 16 + offset] = (byte)random.Next(256);
            uint checksum = ~damaged[..^4].Aggregate(uint.MaxValue, BitOperations.Crc32C);
            BinaryPrimitives.WriteUInt32LittleEndian(damaged.AsSpan(^4), checksum);
            try
            {
                using var loaded = ForegroundDetector.Load(new MemoryStream(damaged));
                Assert.InRange(
                    loaded.Apply(new byte[8 * loaded.Width * loaded.Height], 0, []).ForegroundPixels, 0, loaded.Width * loaded.Height);
            }
            catch (ModelFormatException)
            {
                refusals++;
            }
        }

        Assert.InRange(refusals, 1, 399);
    }

    [Fact]
    public void ASnapshotIsWhatSaveWritesAndAllocatesNothing()
    {
        var clip = new CrossingSquare();
        using var scheduler = new Scheduler(1);
        using ForegroundDetector detector = clip.Detector(new());
        clip.Run(detector, 0, 5);
        using var saved = new MemoryStream();
        detector.Save(saved);
        byte[] snapshot = new byte[detector.SnapshotBytes];

        Assert.Equal(0, Allocations.During(scheduler, () => detector.Snapshot(snapshot)));
        Assert.Equal(saved.ToArray(), snapshot);
        Assert.Throws<ArgumentOutOfRangeException>("destination", () => detector.Snapshot(snapshot.AsSpan(1)));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AfterAResetItIsAsNew(string method)
    {
        var clip = new CrossingSquare();
        using ForegroundDetector fresh = clip.Detector(Options[method]), used = clip.Detector(Options[method]);
        (clip with { CutAt = 0 }).Run(used, 0, 33, flush: false);

        used.Reset();

        Assert.Equal(clip.Run(fresh, 0, 30), clip.Run(used, 0, 30), (first, second) => first.HasSameBitsAs(second));
    }

    [Theory]
    [InlineData("incpcp", 60)]
    [InlineData("block", 50)]
    [InlineData("block", 57)]
    [InlineData("block", 71)]
    public void ASceneCutIsReportedAndOverWithinFiftyFrames(string method, int cut)
    {
        var clip = new CrossingSquare { CutAt = cut };
        using ForegroundDetector detector = clip.Detector(Options[method]);

        List<Answer> answers = clip.Run(detector, 0, cut + 65);

        Assert.InRange(Assert.Single(answers, answer => answer.Result.State == DetectorState.SceneCut).Result.FrameIndex, cut, cut + 25);
        Assert.InRange(clip.FMeasure(answers[(cut + 50)..]), 0.8, 1);
    }

    [Theory]
    [InlineData("incpcp")]
    [InlineData("block")]
    public void OnlyAFrozenModelKeepsAParkedObjectWhileItFollowsTheLight(string method)
    {
        var clip = new CrossingSquare { ParkAt = 50, Gain = index => index < 100 ? 1 : 0.8 };
        double FinalScore(bool frozen)
        {
            using ForegroundDetector detector = clip.Detector(Options[method]);
            clip.Run(detector, 0, 50, flush: false);
            detector.IsFrozen = frozen;
            return clip.FMeasure(clip.Run(detector, 50, 300)[^10..]);
        }

        Assert.InRange(FinalScore(frozen: true), 0.8, 1);
        Assert.Equal(0, FinalScore(frozen: false));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void BlackTinyAndSingleFramesGiveEmptyMasks(string method)
    {
        foreach ((int width, int height, byte level, int frames) in
            new (int, int, byte, int)[] { (64, 48, 0, 60), (3, 1, 9, 60), (1, 1, 255, 3), (20, 9, 9, 1) })
        {
            using var detector = new ForegroundDetector(width, height, PixelFormat.Gray8, Options[method]);
            byte[] frame = [.. Enumerable.Repeat(level, width * height)];
            List<FrameResult> results = [.. Enumerable.Range(0, frames).Select(_ => detector.Apply(frame, 0, []))];
            results.AddRange(Enumerable.Range(0, detector.Delay).Select(_ => detector.Flush(default)));

            Assert.Equal(frames, results.Count(result => result.HasMask));
            Assert.All(results, result => Assert.Equal(0, result.ForegroundPixels));
        }
    }

    [Theory]
    [MemberData(nameof(DefaultMethods))]
    public void ANarrowBandOfSixteenBitsWorksAfterBlackFrames(string method)
    {
        var clip = new CrossingSquare();
        using var detector = new ForegroundDetector(clip.Width, clip.Height, PixelFormat.Rgb48, Options[method]);
        byte[] mask = new byte[clip.Width * clip.Height];
        MaskScore score = default;
        for (int index = 0; index < 125; index++)
        {
            ushort[] frame = Array.ConvertAll(clip.Frame(index), level => (ushort)(index < 2 ? 0 : 30_000 + (16 * level)));
            FrameResult result = detector.Apply(new(frame), new() { Mask = mask });
            score += result.FrameIndex >= 75 ? MaskScore.Compare(mask, clip.Truth((int)result.FrameIndex)) : default;
        }

        Assert.InRange(score.FMeasure ?? 0, 0.8, 1);
    }

    [Fact]
    public void OptionsOutOfRangeAreNamed()
    {
        (string Name, DetectorOptions Options)[] faults =
        [
            ("HoldFrames", new() { HoldFrames = 0 }),
            ("CellSize", new() { CellSize = 17 }),
            ("Rank", new() { IncPcp = new() { Rank = 0 } }),
            ("Lambda", new() { IncPcp = new() { Lambda = double.NaN } }),
            ("StartFrames", new() { IncPcp = new() { Window = 5, StartFrames = 5 } }),
            ("Length", new() { Method = DetectorMethod.Block, Block = new() { Length = 1 } }),
            ("Method", new() { Method = DetectorMethod.Block, Block = new() { Method = SolverMethod.Apg } }),
        ];

        Assert.All(
            faults, fault => Assert.Throws<ArgumentOutOfRangeException>(fault.Name, () => new CrossingSquare().Detector(fault.Options)));
    }
}
