using System.Numerics;

namespace RpcaCore.Tests.Solvers;

public sealed class NoiseSingleTests : NoiseTests<float>;

public sealed class NoiseDoubleTests : NoiseTests<double>;

public abstract class NoiseTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Sigma = 0.1;

    private static readonly RpcaOptions Estimated = new() { Method = SolverMethod.Ialm, EstimateNoise = true };

    [Theory]
    [InlineData(300, 100, 5, 0, true)]
    [InlineData(300, 100, 5, 0, false)]
    [InlineData(67, 301, 3, 0, false)]
    [InlineData(300, 100, 3, 0.5, false)]
    [InlineData(300, 100, 3, 0.5, true)]
    [InlineData(200, 150, 20, 0, false)]
    [InlineData(240, 160, 16, 0.4, true)]
    [InlineData(1000, 21, 2, 0, false)]
    public void ReachesTheErrorOfAFitThatKnowsTheOutliers(int rows, int columns, int rank, double gaps, bool given)
    {
        var planted = Planted.Make(rows, columns, rank);
        T[,] data = Noisy(planted, gaps);

        Decomposition<T> parts = Rpca.Decompose<T>(data, given ? new() { Method = SolverMethod.Ialm, Noise = Sigma } : Estimated);

        double best = Sigma * Math.Sqrt(rank * (rows + columns - rank) / (1 - gaps) / 0.95) / planted.LowRank.Norm();
        Assert.Equal((SolveStatus.Converged, rank), (parts.Report.Status, parts.Report.Rank));
        Assert.InRange(parts.Report.Noise!.Value / Sigma, 0.93, 1.07);
        Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, 1.2 * best);
        double[,] outliers = Dense.Of(rows, columns, (row, column) => T.IsNaN(data[row, column]) ? 0 : planted.Sparse[row, column]);
        Assert.InRange(Planted.Error(parts.Sparse, outliers), 0, 2 * Sigma / 10);
        Assert.InRange(WronglyInOrOut(parts.Sparse, outliers), 0, rows * columns / 2000);
    }

    [Theory]
    [InlineData(SolverMethod.Auto)]
    [InlineData(SolverMethod.Alm)]
    [InlineData(SolverMethod.Admm)]
    public void ExactDataGetsTheExactSplit(SolverMethod method)
    {
        var planted = Planted.Make(200, 80, 4);
        Decomposition<T> parts = Rpca.Decompose<T>(planted.Data<T>(), Estimated with { Method = method });
        Assert.Equal((4, 0.0), (parts.Report.Rank, parts.Report.Noise!.Value));
        Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, typeof(T) == typeof(float) ? 1e-3 : 1e-6);
        Assert.Equal(0, WronglyInOrOut(parts.Sparse, planted.Sparse));
    }

    [Fact]
    public void NoiseAloneHasRankZeroAndARankBoundHolds()
    {
        Assert.Equal(0, Rpca.Decompose<T>(Noisy(Planted.Make(100, 60, 0)), Estimated).Report.Rank);
        Assert.Equal(2, Rpca.Decompose<T>(Noisy(Planted.Make(100, 60, 4)), Estimated with { Rank = 2 }).Report.Rank);
    }

    [Theory]
    [InlineData(1e-25)]
    [InlineData(1e25)]
    public void TheScaleDoesNotMatter(double scale)
    {
        var planted = Planted.Make(100, 60, 3);
        Decomposition<T> plain = Rpca.Decompose<T>(Noisy(planted), Estimated),
            scaled = Rpca.Decompose<T>(Noisy(planted, scale: scale), Estimated);
        Assert.Equal(plain.Report.Noise!.Value, scaled.Report.Noise!.Value / scale, Sigma / 100);
        Assert.InRange(Planted.Error(scaled.LowRank, Dense.Of<T>(plain.LowRank), scale), 0, 1e-3);
        Assert.Equal(
            3, Rpca.Decompose<T>(Noisy(planted, scale: scale), new() { Method = SolverMethod.Ialm, Noise = Sigma * scale }).Report.Rank);
    }

    [Fact]
    public void AReusedSolverGivesTheSameBitsOnAnyThreadsWithoutAllocating()
    {
        T[,] data = Noisy(Planted.Make(200, 70, 3), gaps: 0.4), lowRank = new T[200, 70], sparse = new T[200, 70];
        Decomposition<T> alone = Rpca.Decompose<T>(data, Estimated);
        using var scheduler = new Scheduler(3, spin: false);
        using var solver = new RpcaSolver<T>(200, 70, Estimated, scheduler);
        solver.Solve(Noisy(Planted.Make(200, 70, 9, seed: 2)), lowRank, sparse);

        Assert.Equal(0, Allocations.During(scheduler, () => solver.Solve(data, lowRank, sparse)));
        Assert.Equal(alone.LowRank, lowRank);
        Assert.Equal(alone.Sparse, sparse);
    }

    [Fact]
    public void AMaskAndAnEmptyRowAreGaps()
    {
        var planted = Planted.Make(100, 60, 2);
        T[,] data = Noisy(planted), lowRank = new T[100, 60], sparse = new T[100, 60];
        bool[,] observed = Planted.Table(100, 60, (row, column) => row != 7 && (row, column) != (1, 2));
        data[1, 2] = T.CreateTruncating(1000);
        using var solver = new RpcaSolver<T>(100, 60, Estimated);

        Assert.Equal(1, solver.Solve(data, lowRank, sparse, new SolveInputs<T> { Observed = observed }).EmptyRows);
        Assert.True(T.IsNaN(lowRank[7, 0]) && T.IsZero(sparse[7, 0]) && T.IsZero(sparse[1, 2]));
        Assert.Equal(planted.LowRank[1, 2], double.CreateTruncating(lowRank[1, 2]), 2 * Sigma);
    }

    [Fact]
    public void ATimeLimitLeavesAUsableResult()
    {
        var planted = Planted.Make(100, 60, 2);
        Decomposition<T> parts = Rpca.Decompose<T>(Noisy(planted), Estimated with { TimeLimit = TimeSpan.FromTicks(1) });
        Assert.Equal(SolveStatus.TimeLimit, parts.Report.Status);
        Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, 1);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, 9)]
    [InlineData(2, 2)]
    [InlineData(7, 3)]
    public void TinyMatricesAreWithinTheCutOfTheirParts(int rows, int columns)
    {
        double[,] data = Dense.Random(rows, columns, seed: 1);
        foreach (RpcaOptions options in new[] { Estimated, new() { Noise = 0.01 }, new() { Noise = 0 }, new() { Noise = 1e300 } })
        {
            Decomposition<T> parts = Rpca.Decompose<T>(data.Rounded<T>(), options);
            double[,] rest = data.Minus(Dense.Of<T>(parts.LowRank)).Minus(Dense.Of<T>(parts.Sparse));
            Assert.All(rest.Cast<double>(), entry => Assert.InRange(Math.Abs(entry), 0, (4 * parts.Report.Noise!.Value) + 2e-3));
        }
    }

    private static T[,] Noisy(Planted planted, double gaps = 0, double scale = 1)
    {
        var random = new Random(7);
        return Planted.Table(planted.Rows, planted.Columns, (row, column) => random.NextDouble() < gaps
            ? T.NaN
            : T.CreateTruncating(
                scale * (planted.LowRank[row, column] + planted.Sparse[row, column] + (Sigma * Planted.Gaussian(random)))));
    }

    private static int WronglyInOrOut(T[,] found, double[,] truth) =>
        found.Cast<T>().Zip(truth.Cast<double>()).Count(pair => T.IsZero(pair.First) != (pair.Second == 0));
}
