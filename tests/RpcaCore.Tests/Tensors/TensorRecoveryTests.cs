namespace RpcaCore.Tests.Tensors;

/// <summary>What the tensor solver finds, beside what was planted.</summary>
public sealed class TensorRecoveryTests
{
    private static readonly int[] Cube = [40, 45, 35];

    public static TheoryData<int[], int[], double> Shapes => new()
    {
        { Cube, [3, 4, 2], 0 },
        { Cube, [3, 3, 3], 0.7 },
        { Cube, [12, 12, 12], 0 },
        { [17, 21, 13, 11], [2, 3, 2, 2], 0.3 },
        { [9, 8, 7, 10, 11], [2, 2, 2, 2, 2], 0.3 },
        { [1500, 12, 9], [4, 3, 2], 0 },
        { [90, 1, 70], [3, 1, 3], 0.1 },
        { [2, 90, 70], [2, 4, 4], 0.1 },
        { [80, 70, 3], [4, 4, 3], 0.1 },
        { [60, 25, 30], [3, 25, 30], 0 },
        { [25, 60, 30], [25, 3, 30], 0 },
        { [25, 30, 60], [25, 30, 3], 0.1 },
    };

    /// <summary>Tensors whose last axis alone has a low rank. The largest is solved in several blocks.</summary>
    public static TheoryData<int[], int, double, double, double> MereMatrices => new()
    {
        { [76, 14, 16], 5, 0.1, 0.1, 0.3 },
        { [2, 28, 9, 10], 1, 0.1, 0.2, 0 },
        { [10, 13, 7, 12], 1, 0.5, 0.05, 0 },
        { [30, 24, 12, 22], 1, 0.5, 0.05, 0.5 },
    };

    [Theory]
    [MemberData(nameof(Shapes))]
    public void ExactDataIsRecoveredWithItsRanks(int[] shape, int[] ranks, double gaps)
    {
        PlantedTensor planted = new PlantedTensor(shape, ranks).WithOutliers(0.05).WithGaps(gaps);
        (Split<float> single, Split<double> precise) = (planted.Solve<float>(), planted.Solve<double>());
        Assert.InRange(planted.ErrorOf(single.LowRank), 0, 1e-4);
        Assert.InRange(planted.ErrorOf(precise.LowRank), 0, 1e-7);
        Assert.All([single.Report, precise.Report], report => Assert.Equal((SolveStatus.Converged, 0), (report.Status, report.Noise)));
        Assert.Equal(ranks, single.Ranks);
        Assert.Equal(ranks, precise.Ranks);
        Assert.Equal(planted.Data.Zip(planted.Clean, (value, clean) => Math.Abs(value - clean) > 0), precise.Sparse.Select(s => s != 0));
        Assert.Equal((precise.Sparse.Count(s => s != 0), planted.Data.Count(double.IsNaN)), (precise.Report.Outliers, precise.Report.Gaps));
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void UnderNoiseTheErrorIsNearThatOfLeastSquaresAtTheTrueRanks(int[] shape, int[] ranks, double gaps)
    {
        const double Noise = 0.05;
        PlantedTensor planted = new PlantedTensor(shape, ranks, seed: 2).WithNoise(Noise).WithOutliers(0.05).WithGaps(gaps);
        Split<float> split = planted.Solve<float>();
        double unknowns = ranks.Aggregate((a, b) => a * b) + shape.Zip(ranks, (length, rank) => rank * (length - rank)).Sum();
        Assert.InRange(planted.ErrorOf(split.LowRank), 0, 1.3 * Noise * Math.Sqrt(unknowns / (0.95 * (1 - gaps) * planted.Data.Length)));
        Assert.Equal(ranks, split.Ranks);
        Assert.Equal(SolveStatus.Converged, split.Report.Status);
        Assert.InRange(split.Report.Noise!.Value, 0.8 * Noise, 1.2 * Noise);
    }

    [Theory]
    [InlineData(1e-30, 0, 1e-4)]
    [InlineData(1e30, 0, 1e-4)]
    [InlineData(1, 100, 1e-3)]
    [InlineData(1, -1000, 1e-2)]
    public void AScaleOrAnOffsetCostsOnlyItsRounding(double scale, double offset, double bound)
    {
        PlantedTensor planted =
            new PlantedTensor(Cube, [4, 2, 3]).WithOutliers(0.05).WithGaps(0.1).Change((value, _) => (scale * value) + offset);
        Assert.InRange(planted.ErrorOf(planted.Solve<float>().LowRank, scale, offset), 0, bound);
    }

    [Theory]
    [InlineData(0.05, 1e30)]
    [InlineData(0.25, 10)]
    public void OutliersMayBeHugeOrMany(double share, double size)
    {
        PlantedTensor planted = new PlantedTensor(Cube, [3, 3, 3]).WithOutliers(share, size);
        Split<float> split = planted.Solve<float>();
        Assert.InRange(planted.ErrorOf(split.LowRank), 0, 1e-4);
        Assert.InRange(split.Report.Residual, 0, 1e-4);
    }

    [Fact]
    public void ABlockOfOutliersStaysOutOfL()
    {
        PlantedTensor planted = new PlantedTensor(Cube, [3, 3, 3])
            .Change((value, entry) => value + (entry / (45 * 35) < 8 && entry / 35 % 45 < 8 && entry % 35 < 6 ? 10 : 0));
        Assert.InRange(planted.ErrorOf(planted.Solve<double>().LowRank), 0, 1e-6);
    }

    [Fact]
    public void WholeFibresThatAreMissingAreFilledFromTheOtherAxes()
    {
        var random = new Random(3);
        bool[] isMissing = [.. Enumerable.Range(0, 40 * 45).Select(_ => random.NextDouble() < 0.4)];
        PlantedTensor planted =
            new PlantedTensor(Cube, [3, 3, 3]).WithOutliers(0.05).Change((value, entry) => isMissing[entry / 35] ? double.NaN : value);
        Assert.InRange(planted.ErrorOf(planted.Solve<double>().LowRank), 0, 1e-6);
    }

    [Theory]
    [InlineData(0.2, 0.3)]
    [InlineData(5, 0.05)]
    public void CountsGiveTheirMeansEvenIfMostAreZero(double mean, double bound)
    {
        PlantedTensor planted = new PlantedTensor(Cube, [2, 2, 2], isPositive: true).AsCounts(mean);
        Assert.InRange(planted.ErrorOf(planted.Solve<float>().LowRank, mean), 0, bound);
    }

    [Fact]
    public void ASlowlyFallingSpectrumIsFilledBetterThanByAnyUnfolding()
    {
        int[] shape = [40, 40, 40];
        double[][] terms = [.. Enumerable.Range(0, 30).Select(seed => new PlantedTensor(shape, [1, 1, 1], seed).Clean)];
        var planted = new PlantedTensor(shape, [1, 1, 1]);
        planted.Change((_, entry) => planted.Clean[entry] = terms.Select((term, k) => term[entry] / (k + 1)).Sum());
        planted.WithOutliers(0.03).WithGaps(0.7);

        // The axes are alike, so the two unfoldings that are views stand for all three.
        int[] heights = [40, 1600];
        double unfolded = heights.Min(rows =>
            planted.ErrorOf([.. Rpca.Decompose(new ReadOnlyMatrixView<double>(planted.Data, rows, 64000 / rows)).LowRank.Cast<double>()]));
        Assert.InRange(planted.ErrorOf(planted.Solve<double>().LowRank), 0, 0.7 * unfolded);
    }

    [Fact]
    public void AnObjectThatCrossesAChangingSceneStaysOutOfL()
    {
        const int Side = 48, Frames = 60;
        double[][] lights = [.. Enumerable.Range(0, 12).Select(k => new PlantedTensor([Frames, Side, Side], [1, 14, 14], k).Clean)];
        var planted = new PlantedTensor([Frames, Side, Side], [1, 1, 1]);
        bool IsObject(int entry) => Math.Abs((entry % Side) - (0.8 * (entry / Side / Side))) < 5 && entry / Side % Side is >= 15 and < 30;
        planted.Change((_, entry) => planted.Clean[entry] = lights.Select((term, k) => term[entry] * (k == 0 ? 1 : 0.1 / k)).Sum());
        planted.Change((value, entry) => value + (IsObject(entry) ? 1.5 : 0)).WithNoise(0.05);
        float[] sparse = planted.Solve<float>().Sparse;
        Assert.InRange(sparse.Where((value, entry) => value > 0.75 != IsObject(entry)).Count(), 0, 0.002 * sparse.Length);
    }

    [Fact]
    public void FibresThatStandAloneAreRecoveredThoughSomeAreHard()
    {
        PlantedTensor planted = new PlantedTensor([50, 60, 40], [50, 60, 8]).WithOutliers(0.05).WithGaps(0.2);
        Assert.InRange(planted.ErrorOf(planted.Solve<float>().LowRank), 0, 1e-4);
    }

    [Fact]
    public void ThePeaksOfAProductOfManyFactorsAreNoOutliers()
    {
        PlantedTensor planted = new PlantedTensor([10, 5, 11, 17, 17], [1, 1, 1, 1, 1], isPositive: true).WithNoise(0.3);
        Assert.InRange(planted.ErrorOf(planted.Solve<float>().LowRank), 0, 0.02);
    }

    [Fact]
    public void SumsOfPeakedProductsAreRecovered()
    {
        int[] shape = [12, 10, 11, 9, 5], ones = [1, 1, 1, 1, 1];
        int recovered = Enumerable.Range(0, 20).Count(trial =>
        {
            double[][] terms = [.. Enumerable.Range(3 * trial, 3).Select(seed => new PlantedTensor(shape, ones, seed, true).Clean)];
            var planted = new PlantedTensor(shape, ones, trial);
            planted.Change((_, entry) => planted.Clean[entry] = terms.Sum(term => term[entry])).WithOutliers(0.02).WithGaps(0.3);
            return planted.ErrorOf(planted.Solve<float>().LowRank) < 0.01;
        });
        Assert.InRange(recovered, 18, 20);
    }

    [Theory]
    [MemberData(nameof(MereMatrices))]
    public void ATensorThatIsAMereMatrixIsSolvedAsWellAsOne(int[] shape, int rank, double noise, double outliers, double gaps)
    {
        int[] ranks = [.. shape[..^1], rank];
        for (int seed = 0; seed < 3; seed++)
        {
            PlantedTensor planted = new PlantedTensor(shape, ranks, seed).WithNoise(noise).WithOutliers(outliers, 5).WithGaps(gaps);
            var unfolding = new ReadOnlyMatrixView<double>(planted.Data, planted.Data.Length / shape[^1], shape[^1]);
            double unfolded = planted.ErrorOf([.. Rpca.Decompose(unfolding).LowRank.Cast<double>()]);
            Split<double> split = planted.Solve<double>();
            Assert.InRange(planted.ErrorOf(split.LowRank), 0, 1.15 * unfolded);

            TensorFactors tucker = TensorFactors.Of<double>(split.LowRank, shape, split.Ranks);
            double[] rebuilt = PlantedTensor.Expand(tucker.Core, tucker.Factors);
            Assert.All(rebuilt.Zip(split.LowRank), pair => Assert.Equal(pair.First, pair.Second, 1e-6));
        }
    }

    [Fact]
    public void AnAxisBeyondTheWidestBasisIsLeftWhole()
    {
        PlantedTensor planted = new PlantedTensor([1100, 40, 30], [1100, 11, 30]).WithOutliers(0.01).WithNoise(0.01);
        Split<float> split = planted.Solve<float>();
        Assert.InRange(planted.ErrorOf(split.LowRank), 0, 0.02);
        Assert.Equal([330, 11, 30], split.Ranks);
    }

    [Theory]
    [InlineData(0.995, 0.05)]
    [InlineData(0.98, 0.05)]
    [InlineData(0.9, 0.3)]
    public void AnAnswerThatTheValuesCannotSettleIsNotCalledConverged(double gaps, double outliers)
    {
        PlantedTensor planted = new PlantedTensor(Cube, [8, 8, 8]).WithOutliers(outliers).WithGaps(gaps);
        Split<double> split = planted.Solve<double>();
        Assert.True(split.Report.Status != SolveStatus.Converged || planted.ErrorOf(split.LowRank) < 1e-3, $"{split.Report}");
    }

    [Fact]
    public void ASliceOfGarbageIsDoubted()
    {
        var random = new Random(4);
        PlantedTensor planted = new PlantedTensor(Cube, [3, 3, 3]).Change((value, entry) => entry % 35 == 7 ? random.NextDouble() : value);
        Assert.Equal(SolveDoubts.NotUnique, planted.Solve<double>().Report.Doubts);
    }

    [Fact]
    public void PlainNoiseHasNoPattern() => Assert.Equal(
        SolveDoubts.NoPattern, new PlantedTensor(Cube, [1, 1, 1]).Change((_, _) => 0).WithNoise(1).Solve<float>().Report.Doubts);
}
