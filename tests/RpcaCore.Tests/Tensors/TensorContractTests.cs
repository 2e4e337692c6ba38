namespace RpcaCore.Tests.Tensors;

/// <summary>What the tensor solver promises of any data: its bits, its memory, its limits and its refusals.</summary>
public sealed class TensorContractTests
{
    public static TheoryData<int[], int[]> Shapes => new()
    {
        { [50, 61, 43], [3, 4, 2] },
        { [70, 33, 59], [70, 3, 59] },
        { [30, 24, 12, 9], [30, 24, 12, 1] },
        { [150, 131, 3], [60, 60, 3] },
        { [11, 9, 1, 13, 17], [2, 2, 1, 3, 2] },
    };

    [Theory]
    [MemberData(nameof(Shapes))]
    public void NeitherThreadsNorEarlierSolvesNorUnclearedMemoryChangeABit(int[] shape, int[] ranks)
    {
        PlantedTensor planted = Noisy(shape, ranks);
        Split<float> alone = planted.Solve<float>();
        using var scheduler = new Scheduler(3, spin: false);
        Arena.Poisons = true;
        using var solver = new TensorSolver<float>(shape, scheduler: scheduler);
        Arena.Poisons = false;
        (float[] data, float[] lowRank, float[] sparse) = (planted.As<float>(), planted.As<float>(), planted.As<float>());
        solver.Solve(new PlantedTensor(shape, ranks, seed: 9).WithOutliers(0.1).As<float>(), lowRank, sparse);

        Assert.Equal(0, Allocations.During(scheduler, () => solver.Solve(data, lowRank, sparse)));
        Assert.Equal(Bits.Of(alone.LowRank, alone.Sparse, planted.As<float>()), Bits.Of(lowRank, sparse, data));
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void TheFactorsAreOrthonormalAndRebuildL(int[] shape, int[] ranks)
    {
        Split<double> split = Noisy(shape, ranks).Solve<double>();
        var tucker = TensorFactors.Of<double>(split.LowRank, shape, split.Ranks);
        Assert.InRange(PlantedTensor.Expand(tucker.Core, tucker.Factors).Zip(split.LowRank, (a, b) => Math.Abs(a - b)).Max(), 0, 1e-8);
        Assert.Equal(shape.Zip(split.Ranks), tucker.Factors.Select(factor => (factor.GetLength(0), factor.GetLength(1))));
        Assert.All(tucker.Factors, factor =>
        {
            IEnumerable<int> rows = Enumerable.Range(0, factor.GetLength(0)), columns = Enumerable.Range(0, factor.GetLength(1));
            Assert.All(columns.SelectMany(a => columns.Select(b => rows.Sum(i => factor[i, a] * factor[i, b]) - (a == b ? 1 : 0))),
                error => Assert.InRange(error, -1e-12, 1e-12));
        });
    }

    [Fact]
    public void ThePartsAddUpUnlessTheNoiseIsLeftOut()
    {
        PlantedTensor planted = Noisy([30, 31, 29], [2, 2, 2]);
        (Split<double> whole, Split<double> cleaned) = (planted.Solve<double>(), planted.Solve<double>(new() { EstimateNoise = true }));
        Assert.Equal(planted.Data.Zip(whole.LowRank, (value, low) => double.IsNaN(value) ? 0 : value - low), whole.Sparse);
        Assert.Equal(whole.LowRank, cleaned.LowRank);
        Assert.Equal(whole.Report.Outliers, cleaned.Sparse.Count(value => value != 0));
        Assert.InRange(whole.Report.Outliers, 0.035 * planted.Data.Length, 0.05 * planted.Data.Length);
    }

    [Theory]
    [InlineData(0.0, 0)]
    [InlineData(-2.5, 1)]
    public void AConstantIsItsOwnLowRankPart(double value, int rank)
    {
        Split<double> split = new PlantedTensor([7, 6, 5], [1, 1, 1]).Change((_, _) => value).WithGaps(0.1).Solve<double>();
        Assert.All(split.LowRank, found => Assert.Equal(value, found, 1e-7));
        Assert.Equal((SolveStatus.Converged, rank, 0), (split.Report.Status, split.Report.Rank, split.Report.Outliers));
    }

    [Theory]
    [InlineData(2, 2, 1)]
    [InlineData(2, 2, 2)]
    [InlineData(3, 2, 5)]
    [InlineData(2, 20_000, 2)]
    public void TheSmallestAxesGiveFiniteParts(int first, int second, int third)
    {
        Split<float> split = Noisy([first, second, third], [1, 1, 1], gaps: 0).Solve<float>();
        Assert.All(split.LowRank.Concat(split.Sparse), value => Assert.True(float.IsFinite(value)));
    }

    [Fact]
    public void ASliceWithNoValueIsNaN()
    {
        PlantedTensor planted =
            new PlantedTensor([20, 21, 22], [2, 2, 2]).Change((value, entry) => entry / 22 % 21 == 4 ? double.NaN : value);
        Split<double> split = planted.Solve<double>();
        Assert.Equal(1, split.Report.EmptyRows);
        Assert.All(planted.Data.Zip(split.LowRank), pair => Assert.Equal(pair.First, pair.Second, 1e-5));
    }

    [Fact]
    public void LimitsAreKeptAndReported()
    {
        PlantedTensor planted = Noisy([30, 31, 29], [5, 5, 5]);
        SolveReport counted = planted.Solve<float>(new() { MaxIterations = 2 }).Report;
        Assert.Equal((SolveStatus.IterationLimit, 2), (counted.Status, counted.Iterations));
        Assert.Equal(SolveStatus.TimeLimit, planted.Solve<float>(new() { TimeLimit = TimeSpan.FromTicks(1) }).Report.Status);
        Assert.Equal([3, 3, 3], planted.Solve<float>(new() { Rank = 3 }).Ranks);

        using var cancellation = new CancellationTokenSource();
        using var solver = new TensorSolver<float>(planted.Shape) { Progress = _ => cancellation.Cancel() };
        Assert.Throws<OperationCanceledException>(
            () => solver.Solve(planted.As<float>(), planted.As<float>(), planted.As<float>(), cancellation.Token));
    }

    [Theory]
    [InlineData("from 3 to 5 axes", 4, 4)]
    [InlineData("from 3 to 5 axes", 2, 2, 2, 2, 2, 2)]
    [InlineData("at least 1", 4, 0, 4)]
    [InlineData("two axes", 1, 9, 1)]
    [InlineData("2 billion", 2000, 2000, 2000)]
    public void ABadShapeIsRefusedByName(string cause, params int[] shape) =>
        Assert.Contains(cause, Assert.Throws<ArgumentException>(() => new TensorSolver<float>(shape)).Message, StringComparison.Ordinal);

    [Fact]
    public void WhatATensorCannotTakeIsRefusedByName()
    {
        (RpcaOptions Options, string Cause)[] cases =
        [
            (new() { Complex = true }, "complex"), (new() { Lambda = 1 }, "lambda"), (new() { Weighted = true }, "weights"),
            (new() { Method = SolverMethod.Admm }, "Admm"), (new() { Mu = 1 }, "matrix solvers"), (new() { Rank = 0 }, "rank"),
            (new() { Tolerance = 2 }, "tolerance"),
        ];
        Assert.All(cases, each => Assert.Contains(
            each.Cause, Assert.Throws<ArgumentException>(() => new TensorSolver<float>([3, 3, 3], each.Options)).Message,
            StringComparison.Ordinal));
    }

    [Fact]
    public void BadDataIsRefusedBeforeAnyOutputIsTouched()
    {
        using var solver = new TensorSolver<float>([3, 3, 3]);
        float[] lowRank = [.. Enumerable.Repeat(7f, 27)], sparse = [.. lowRank];
        float[][] inputs =
        [
            new float[26], lowRank, [.. Enumerable.Repeat(float.NaN, 27)], [.. new float[26], float.NegativeInfinity],
            [float.PositiveInfinity, .. new float[26]],
        ];
        Assert.All(inputs, data => Assert.Throws<ArgumentException>(() => solver.Solve(data, lowRank, sparse)));
        Assert.All(lowRank.Concat(sparse), value => Assert.Equal(7, value));
        Assert.Throws<ArgumentException>(() => TensorFactors.Of<float>(lowRank, [3, 3, 3], [1, 4, 1]));
    }

    private static PlantedTensor Noisy(int[] shape, int[] ranks, double gaps = 0.1) =>
        new PlantedTensor(shape, ranks).WithNoise(0.05).WithOutliers(0.05).WithGaps(gaps);
}
