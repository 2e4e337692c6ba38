using System.Numerics;
using FsCheck;
using FsCheck.Xunit;

namespace RpcaCore.Tests.Solvers;

/// <summary>A solver is right, or says that it is not.</summary>
public sealed class TrustTests
{
    [Property(MaxTest = 48, Replay = "(5,7)")]
    public void TheDefaultIsNeverAboveThePlantedObjectiveAndIgnoresTheSizeOfOutliers(DoNotSize<int> seed) =>
        Assert.Null(FaultyMatrix.Make(seed.Item).FirstFailure());

    [Property(MaxTest = 48, Replay = "(5,7)")]
    public void TheSameHoldsWithNoise(DoNotSize<int> seed) => Assert.Null(FaultyMatrix.Make(seed.Item).WithNoise(seed.Item).FirstFailure());

    [Theory]
    [InlineData(66)]
    [InlineData(68)]
    [InlineData(108)]
    [InlineData(496)]
    [InlineData(500)]
    [InlineData(524)]
    [InlineData(532)]
    [InlineData(100_372)]
    [InlineData(100_683)]
    [InlineData(28_535_788)]
    [InlineData(28_536_276)]
    public void ThePropertiesHoldWhereTheSearchOnceFoundAFault(int seed) => Assert.Null(FaultyMatrix.Make(seed).FirstFailure());

    [Theory]
    [InlineData(2400, 40, 240, 4)]
    [InlineData(6000, 120, 499, 12)]
    [InlineData(150, 150, 10, 10)]
    [InlineData(60, 3000, 7, 300)]
    public void ABlockGoesIntoTheSparsePart(int rows, int columns, int height, int width)
    {
        double[,] lowRank = Planted.Make(rows, columns, 3, share: 0).LowRank;
        Decomposition<double> parts =
            Rpca.Decompose(Dense.Of(rows, columns, (row, column) => lowRank[row, column] + (row < height && column < width ? 10 : 0)));
        Assert.Equal((SolveStatus.Converged, 3), (parts.Report.Status, parts.Report.Rank));
        Assert.InRange(Planted.Error(parts.LowRank, lowRank), 0, 1e-6);
    }

    [Theory]
    [MemberData(nameof(SolverContractTests.Methods), MemberType = typeof(SolverContractTests))]
    public void EverySolverIgnoresHowHugeAnOutlierIs(SolverMethod method)
    {
        float[,] data = Planted.Make(20, 12, 1, share: 0).Data<float>();
        var options = new RpcaOptions { Method = method, MaxIterations = 300 };
        data[17, 5] = 1e9f;
        Decomposition<float> large = Rpca.Decompose(data, options);
        data[17, 5] = float.MaxValue;
        Decomposition<float> huge = Rpca.Decompose(data, options);

        Assert.Equal(large.LowRank.Cast<float>(), huge.LowRank.Cast<float>());
        Assert.Equal(1, large.Sparse[17, 5] / 1e9, 1e-6);
        Assert.Equal(float.MaxValue, huge.Sparse[17, 5]);
        Assert.True(huge.Report.Rank > 0);
    }

    [Fact]
    public void RowsFarLargerThanTheRestAreNoOutliers()
    {
        double[,] plain = Planted.Make(3000, 60, 3, share: 0).LowRank;
        double[,] data = Dense.Of(3000, 60, (row, column) => plain[row, column] * (row < 150 ? 1000 : 1));
        Assert.InRange(Planted.Error(Rpca.Decompose(data).LowRank, data), 0, 1e-6);
    }

    [Theory]
    [InlineData(1e-3)]
    [InlineData(1e-5)]
    [InlineData(1e-12)]
    public void FaintNoiseInAMostlyDarkMatrixHardlyMovesL(double darkNoise)
    {
        (var random, var planted) = (new Random(4), Planted.Make(2000, 80, 3, share: 0.03));
        double[,] exact = Planted.Table(2000, 80, (row, column) =>
            (row < 700 ? planted.LowRank[row, column] : 0) + planted.Sparse[row, column]);
        Decomposition<double> parts =
            Rpca.Decompose(Planted.Table(2000, 80, (row, column) => exact[row, column] + (darkNoise * Planted.Gaussian(random))));
        Assert.Equal(SolveStatus.Converged, parts.Report.Status);
        Assert.InRange(parts.Report.Iterations, 1, 200);
        Assert.InRange(Planted.Error(parts.LowRank, Rpca.Decompose(exact).LowRank), 0, 1e-4 + (2 * darkNoise));
    }

    [Theory]
    [MemberData(nameof(SolverContractTests.Methods), MemberType = typeof(SolverContractTests))]
    public void EverySolverFindsABrightPartAmongRoundingErrors(SolverMethod method)
    {
        var random = new Random(4);
        double[,] data = Planted.Table(40, 12, (row, column) =>
            (row < 16 ? (2 + Math.Sin(row)) * (2 + Math.Cos(column)) : 0) + (1e-14 * Planted.Gaussian(random)));
        double[,] exact = Planted.Table(40, 12, (row, column) => row < 16 ? data[row, column] : 0);
        var options = new RpcaOptions { Method = method, Lambda = method == SolverMethod.AmFastPcp ? null : 0.5 };
        Assert.InRange(Planted.Error(Rpca.Decompose(data, options).LowRank, Rpca.Decompose(exact, options).LowRank), 0, 1e-3);
    }

    [Fact]
    public void RowsOfOneLargeValueDoNotLoosenTheTolerance()
    {
        var planted = Planted.Make(600, 60, 3, share: 0.02);
        double[,] plain = planted.Data<double>();
        double[,] found = Rpca.Decompose(Planted.Table(600, 60, (row, column) => row < 540 ? plain[row, column] : -1e6)).LowRank;
        double[,] sound = Planted.Table(540, 60, (row, column) => planted.LowRank[row, column]);
        Assert.InRange(Planted.Error(Planted.Table(540, 60, (row, column) => found[row, column]), sound), 0, 1e-4);
    }

    [Fact]
    public void EntriesOfLBeyondTheClippingLevelAreRestored()
    {
        // With lambda above 1 the optimum is L = M, so every clipped entry must come back.
        double[,] data = Dense.Random(60, 20, 1);
        data[3, 4] = 1e5;
        Decomposition<double> parts = Rpca.Decompose(data, new() { Lambda = 1.5 });
        Assert.Equal(SolveStatus.Converged, parts.Report.Status);
        Assert.InRange(Planted.Error(parts.LowRank, data), 0, 1e-7);
    }

    [Theory]
    [InlineData(120, 80)]
    [InlineData(4000, 60)]
    public void AnOffsetDoesNotHideSpikesInSinglePrecision(int rows, int columns)
    {
        var planted = Planted.Make(rows, columns, 3);
        double[,] data = planted.Data<double>();
        Decomposition<float> parts = Rpca.Decompose(Planted.Table(rows, columns, (row, column) => (float)(101_325 + data[row, column])));
        Assert.InRange(Planted.Error(parts.Sparse, planted.Sparse), 0, 0.02);
    }

    [Fact]
    public void EntriesThatDrownTheRestLeaveADoubt()
    {
        float[,] data = Planted.Make(200, 100, 2).Data<float>();
        data[3, 4] = 1e12f;
        SolveReport report = Rpca.Decompose(data, new() { Lambda = 1.5 }).Report;
        Assert.Equal((SolveStatus.Doubtful, SolveDoubts.OutOfPrecision), (report.Status, report.Doubts));
    }

    [Theory]
    [InlineData(150, 150, false, 0)]
    [InlineData(150, 150, true, 0.2)]
    [InlineData(600, 60, false, 0.2)]
    [InlineData(60, 600, true, 0)]
    [InlineData(3000, 40, false, 0)]
    public void AWholeLongLineOfFaultsLeavesADoubt(int rows, int columns, bool isRow, double gaps)
    {
        (var random, double[,] planted) = (new Random(5), Planted.Make(rows, columns, 3).Data<double>());
        double[,] data = Planted.Table(rows, columns, (row, column) => random.NextDouble() < gaps ? double.NaN
            : (isRow ? row : column) == 7 ? 30 * Planted.Gaussian(random) : planted[row, column]);
        SolveReport report = Rpca.Decompose(data).Report;
        Assert.Equal((SolveStatus.Doubtful, SolveDoubts.NotUnique), (report.Status, report.Doubts));
    }

    [Fact]
    public void AWholeShortLineOfFaultsIsPlainlyAnOutlier()
    {
        (var random, double[,] planted) = (new Random(5), Planted.Make(600, 60, 3).Data<double>());
        double[,] data = Planted.Table(600, 60, (row, column) => row == 7 ? 30 * Planted.Gaussian(random) : planted[row, column]);
        SolveReport report = Rpca.Decompose(data).Report;
        Assert.Equal((SolveStatus.Converged, 3), (report.Status, report.Rank));
    }

    [Fact]
    public void AHurriedIalmIsRightOrInDoubt()
    {
        // So fast a growth leaves the outliers too little time to reach S.
        var planted = Planted.Make(300, 200, 3, share: 0.02, size: 30);
        Decomposition<double> parts = Rpca.Decompose(planted.Data<double>(), new() { Method = SolverMethod.Ialm, MuGrowth = 3 });
        AssertRightOrInDoubt(parts, planted);
    }

    [Theory]
    [InlineData(SolverMethod.AltProj, 0.45, 0)]
    [InlineData(SolverMethod.AccAltProj, 0, 2)]
    public void TheNonConvexMethodsAreRightOrInDoubt(SolverMethod method, double share, double block)
    {
        var planted = Planted.Make(200, 60, 3, share);
        double[,] data = planted.Data<double>().Plus(Dense.Of(200, 60, (row, column) => row < 20 && column < 5 ? block : 0));
        Decomposition<double> parts = Rpca.Decompose(data, new() { Method = method });
        AssertRightOrInDoubt(parts, planted);
    }

    [Fact]
    public void ABoundOnTheRankThatBindsLeavesNoDoubt()
    {
        SolveReport report = Rpca.Decompose(Noisy<double>(600, 40), new() { Rank = 2 }).Report;
        Assert.Equal((SolveStatus.Converged, 2), (report.Status, report.Rank));
        Assert.InRange(report.Iterations, 1, 100);
    }

    [Fact]
    public void ALimitShowsThroughTheNoiseStage() => Assert.Equal(
        SolveStatus.IterationLimit,
        Rpca.Decompose(Noisy<double>(200, 60), new() { Method = SolverMethod.Ialm, MaxIterations = 1, Noise = 0.05 }).Report.Status);

    [Fact]
    public void NoiseNeverTakesLThroughAHighRank()
    {
        using var solver = new RpcaSolver<float>(400, 400, new() { EstimateNoise = true });
        int highest = 0;
        solver.Progress = step => highest = Math.Max(highest, step.Rank);
        Assert.Equal(4, solver.Solve(Noisy<float>(400, 400), new float[400, 400], new float[400, 400]).Rank);
        Assert.InRange(highest, 4, 20);
    }

    [Fact]
    public void AdmmProvesItsGapOnDataWithNoExactSplit()
    {
        SolveReport report = Rpca.Decompose(Noisy<double>(600, 20), new() { Method = SolverMethod.Admm, Certify = true }).Report;
        Assert.Equal(SolveStatus.Converged, report.Status);
        Assert.InRange(report.OptimalityGap!.Value, 0, 1e-5);
    }

    /// <summary>A solve that never ends is neither.</summary>
    private static void AssertRightOrInDoubt(Decomposition<double> parts, Planted planted) => Assert.Equal(
        Planted.Error(parts.LowRank, planted.LowRank) < 1e-5 ? SolveStatus.Converged : SolveStatus.Doubtful, parts.Report.Status);

    private static T[,] Noisy<T>(int rows, int columns)
        where T : INumberBase<T>
    {
        (var random, double[,] data) = (new Random(3), Planted.Make(rows, columns, 4).Data<double>());
        return Planted.Table(rows, columns, (row, column) => T.CreateTruncating(data[row, column] + (0.05 * Planted.Gaussian(random))));
    }
}
