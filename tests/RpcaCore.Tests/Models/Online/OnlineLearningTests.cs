using System.Numerics;

namespace RpcaCore.Tests.Models.Online;

/// <summary>What the online solver learns. Errors are held to those of a fit by the true basis, which the noise alone sets.</summary>
public sealed class OnlineLearningTests
{
    [Theory]
    [InlineData(16, 2, 0, 1)]
    [InlineData(41, 3, 4, 2)]
    [InlineData(203, 10, 0, 3)]
    [InlineData(203, 6, 8, 4)]
    [InlineData(400, 28, 2, 5)]
    [InlineData(1001, 1, 3, 6)]
    public void ItFindsThePatternAndItsRankAndAgainAfterAJump(int channels, int rank, double decades, int seed)
    {
        Check<float>();
        Check<double>();

        void Check<T>()
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            var stream = new DriftingStream(channels, rank, seed, decades) { OutlierShare = channels < 20 ? 0.01 : 0.05 };
            using var solver = new OnlineSolver<T>(channels);
            foreach (int jumps in (int[])[0, 1])
            {
                Stretch learning = Stretch.Of(solver, jumps == 0 ? stream : stream.Jump(), 600 + (20 * rank));
                Stretch settled = Stretch.Of(solver, stream, 300);

                Assert.Equal(jumps, learning.Jumps + settled.Jumps);
                Assert.True(jumps == 0 || Array.FindIndex(learning.Reports, report => report.Jumped) < 8);
                Assert.Contains(learning.Reports[..4], report => report.Status != OnlineStatus.Fitted);
                Assert.InRange(settled.Error, 0, 1.5 * Attainable(stream, channels, rank));
                Assert.Equal((rank, false), (settled.Last.Rank, settled.Last.IsRankLimited));
                Assert.InRange(settled.Count(OnlineStatus.Fitted), 297, 300);
            }
        }
    }

    [Theory]
    [InlineData(0.05, 10, 0.1, 0)]
    [InlineData(0.05, 1e12, 0.1, 0.05)]
    [InlineData(0.2, 10, 0.2, 0.05)]
    [InlineData(0.05, 10, 0.7, 0.05)]
    [InlineData(0.05, 10, 0.1, 0.5)]
    public void ItCopesWithExactOrLoudOrThinData(double outliers, double size, double gaps, double noise)
    {
        var stream = new DriftingStream(300, 4, seed: 7) { OutlierShare = outliers, OutlierSize = size, GapShare = gaps, Noise = noise };
        using var solver = new OnlineSolver<float>(300);
        Stretch.Of(solver, stream, 1200);
        Stretch settled = Stretch.Of(solver, stream, 200);

        Assert.InRange(settled.Error, 0, Math.Max(1.5 * Attainable(stream, 300, 4), 1e-4));
        Assert.Equal(4, settled.Last.Rank);
    }

    [Fact]
    public void TheSparsePartHoldsTheOutliersAndNothingElse()
    {
        var stream = new DriftingStream(120, 4, seed: 8, decades: 2) { OutlierShare = 0 };
        using var solver = new OnlineSolver<double>(120);
        Stretch.Of(solver, stream, 700);
        (double[] lowRank, double[] sparse, double[] scores, int others) = (new double[120], new double[120], new double[120], 0);
        for (int step = 0; step < 120; step++)
        {
            double[] row = stream.Next();
            row[step] = stream.Clean[step] + stream.Units[step];
            OnlineReport report = solver.Split(row, lowRank, sparse, scores);

            Assert.Equal(row[step] - lowRank[step], sparse[step]);
            Assert.InRange(scores[step], 10, 25);
            Assert.Equal((sparse.Count(value => value != 0), row.Count(double.IsFinite)), (report.Outliers, report.Readings));
            Assert.All(row.Zip(sparse, scores), entry => Assert.True(double.IsFinite(entry.First) || entry is (_, 0, 0)));
            others += report.Outliers - 1;
        }

        Assert.InRange(others, 0, 6);
    }

    [Fact]
    public void ItFollowsDriftWithoutAJump()
    {
        var stream = new DriftingStream(200, 5, seed: 9);
        using var solver = new OnlineSolver<float>(200);
        Stretch.Of(solver, stream, 500);
        stream.Turn = Math.PI / 2 / 3000;
        Stretch turning = Stretch.Of(solver, stream, 3000);

        Assert.Equal(0, turning.Jumps);
        Assert.InRange(turning.Error, 0, stream.Noise / 2);
    }

    [Fact]
    public void AShortMemoryLagsLessAndALongOneIsSteadier()
    {
        Assert.InRange(Error(memory: 30, turn: 3e-4) / Error(memory: 1000, turn: 3e-4), 0, 0.75);
        Assert.InRange(Error(memory: 1000, turn: 0) / Error(memory: 30, turn: 0), 0, 0.75);

        static double Error(double memory, double turn)
        {
            var stream = new DriftingStream(200, 10, seed: 10) { Turn = turn };
            using var solver = new OnlineSolver<float>(200, new() { Memory = memory, MaxRank = 10 });
            Stretch.Of(solver, stream, 3000);
            return Stretch.Of(solver, stream, 500).Error;
        }
    }

    [Fact]
    public void TheRankGrowsAndShrinksUnderItsLimit()
    {
        var stream = new DriftingStream(150, 3, seed: 11);
        using var solver = new OnlineSolver<float>(150, new() { Memory = 100, MaxRank = 8 });
        foreach (int rank in (int[])[3, 7, 2, 12])
        {
            stream.SetRank(rank);
            Stretch stretch = Stretch.Of(solver, stream, 1800);

            Assert.Equal((Math.Min(rank, 8), rank > 8), (stretch.Last.Rank, stretch.Last.IsRankLimited));
            Assert.InRange(stretch.Reports.Max(report => report.Rank), 0, 8);
        }
    }

    [Theory]
    [InlineData("stuck")]
    [InlineData("dead")]
    [InlineData("offset")]
    [InlineData("wild")]
    [InlineData("absent")]
    public void ChannelsThatFailForAWhileAreFilledAndNotLearnt(string fault)
    {
        (var stream, var random) = (new DriftingStream(100, 4, seed: 12), new Random(1));
        using var solver = new OnlineSolver<float>(100);
        Stretch.Of(solver, stream, 800);
        Stretch failing = Stretch.Of(solver, stream, 500, channels: ..8, spoil: row =>
        {
            foreach (ref double reading in row.AsSpan(..8))
            {
                reading = fault switch
                {
                    "stuck" => 0.3,
                    "dead" => 0.05 * Planted.Gaussian(random),
                    "offset" => reading + 1,
                    "wild" => 1e6 * Planted.Gaussian(random),
                    _ => double.NaN,
                };
            }
        });
        Stretch after = Stretch.Of(solver, stream, 100, channels: ..8);

        Assert.Equal((0, fault == "absent" ? 0 : 8, 0), (failing.Jumps, failing.Last.FailedChannels, after.Last.FailedChannels));
        Assert.InRange(Math.Max(failing.Error, after.Error), 0, stream.Noise / 2);
    }

    [Fact]
    public void AChannelThatChangesForGoodOrComesLateIsLearnt()
    {
        var stream = new DriftingStream(60, 3, seed: 13);
        using var solver = new OnlineSolver<double>(60, new() { Memory = 100 });
        Stretch.Of(solver, stream, 500, row => (row[1], row[2]) = (double.NaN, 7));
        stream.Offsets[0] = 1000;
        Stretch.Of(solver, stream, 1800);
        Stretch settled = Stretch.Of(solver, stream, 200, channels: ..3);

        Assert.Equal(0, settled.Last.FailedChannels);
        Assert.InRange(settled.Error, 0, stream.Noise / 2);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(30)]
    [InlineData(1000)]
    public void ABurstOfWrongRowsCostsNoLearning(int rows)
    {
        (var stream, var random) = (new DriftingStream(100, 4, seed: 14), new Random(1));
        using var solver = new OnlineSolver<float>(100);
        Stretch.Of(solver, stream, 800);
        Stretch burst = Stretch.Of(solver, stream, rows, row => Array.ConvertAll(row, _ => 5 * Planted.Gaussian(random)).CopyTo(row, 0));
        Stretch.Of(solver, stream, rows > 3 ? 20 : 1);

        Assert.Equal(OnlineStatus.NotFitted, burst.Reports[0].Status);
        Assert.InRange(Stretch.Of(solver, stream, 30).Error, 0, stream.Noise / 2);
    }

    [Fact]
    public void AStandstillIsNoOutlierAndNothingIsForgotten()
    {
        var stream = new DriftingStream(50, 3, seed: 15, decades: 1);
        using var solver = new OnlineSolver<double>(50);
        Stretch.Of(solver, stream, 800);
        Stretch idle = Stretch.Of(solver, stream, 5000, row => Array.Clear(row));
        Stretch awake = Stretch.Of(solver, stream, 30);

        Assert.Equal((4999, 0), (idle.Count(OnlineStatus.Idle), idle.Reports[1..].Sum(report => report.Outliers)));
        Assert.Equal((30, 0), (awake.Count(OnlineStatus.Fitted), idle.Jumps + awake.Jumps));
        Assert.InRange(awake.Error, 0, stream.Noise / 2);
    }

    [Fact]
    public void AStreamThatStartsIdleIsLearntOnceItMoves()
    {
        var stream = new DriftingStream(50, 3, seed: 16);
        using var solver = new OnlineSolver<float>(50);
        Stretch.Of(solver, stream, 1000, row => Array.Clear(row));
        Stretch.Of(solver, stream, 300);

        Assert.InRange(Stretch.Of(solver, stream, 100).Error, 0, stream.Noise / 2);
    }

    [Fact]
    public void APatternIsFoundAfterALoudStart()
    {
        (var stream, var random) = (new DriftingStream(100, 4, seed: 18), new Random(1));
        using var solver = new OnlineSolver<float>(100);
        Stretch.Of(solver, stream, 1000, row => Array.ConvertAll(row, _ => 1000 * Planted.Gaussian(random)).CopyTo(row, 0));

        Assert.Equal(1, Stretch.Of(solver, stream, 700).Jumps);
        Assert.InRange(Stretch.Of(solver, stream, 100).Error, 0, stream.Noise / 2);
    }

    [Fact]
    public void LongQuietNightsDoNotCostTheDaysPattern()
    {
        (var stream, var random) = (new DriftingStream(40, 3, seed: 19), new Random(1));
        using var solver = new OnlineSolver<float>(40);
        Stretch.Of(solver, stream, 700);
        for (int day = 0; day < 3; day++)
        {
            Stretch.Of(solver, stream, 700, row => Array.ConvertAll(row, _ => 1e-4 * Planted.Gaussian(random)).CopyTo(row, 0));
            Stretch.Of(solver, stream, 5);

            Assert.InRange(Stretch.Of(solver, stream, 30).Error, 0, stream.Noise);
            Stretch.Of(solver, stream, 665);
        }
    }

    [Fact]
    public void NoiseAloneHasNoRank()
    {
        var stream = new DriftingStream(500, 0, seed: 17);
        using var solver = new OnlineSolver<float>(500);
        Stretch.Of(solver, stream, 400);

        Assert.All(Stretch.Of(solver, stream, 1000).Reports, report => Assert.Equal((0, false), (report.Rank, report.Jumped)));
    }

    /// <summary>The noise that the fit of one row lets through, and that which a memory of 200 rows leaves in the basis.</summary>
    private static double Attainable(DriftingStream stream, int channels, int rank) =>
        stream.Noise * Math.Sqrt((rank + 1) * ((1.0 / channels) + (1 / 400.0)) / (1 - stream.GapShare) / (1 - stream.OutlierShare));
}
