using System.Numerics;

namespace RpcaCore.Tests.Solvers;

/// <summary>The default solver's route for tall, exact data: taken where it is sound, and only there.</summary>
public sealed class SampledRouteTests
{
    [Theory]
    [InlineData(3001, 61, 1)]
    [InlineData(3001, 101, 10)]
    [InlineData(3001, 150, 18)]
    [InlineData(9500, 171, 27)]
    public void FitsEveryRowOfATallLowRankMatrix(int rows, int columns, int rank)
    {
        var planted = Planted.Make(rows, columns, rank, share: 0.02);
        AssertFitted<float>(planted, rank, 1e-3);
        AssertFitted<double>(planted, rank, 1e-6);
    }

    [Fact]
    public void FindsOutliersOfMixedSizes()
    {
        var planted = Planted.Make(3000, 100, rank: 4);
        var random = new Random(4);
        double[,] mixed = Planted.Table(
            3000, 100, (row, column) => planted.Sparse[row, column] * Math.Pow(10, (5 * random.NextDouble()) - 4));
        AssertFitted<double>(planted with { Sparse = mixed }, 4, 1e-6);
    }

    [Fact]
    public void LeavesARareDirectionToTheConvexProblem()
    {
        var planted = Planted.Make(12_000, 60, rank: 2, share: 0.02);
        double[,] rare = Planted.Make(150, 60, rank: 1, seed: 9).LowRank;
        double[,] lowRank = Planted.Table(
            12_000, 60, (row, column) => planted.LowRank[row, column] + (row is >= 500 and < 650 ? rare[row - 500, column] : 0));
        double[,] data = (planted with { LowRank = lowRank }).Data<double>();
        double best = Math.Min(Pursuit.Objective(data, lowRank), Pursuit.Objective(data, planted.LowRank));

        // A fault that all sensors share for a while looks the same, and only the objective can say where it belongs.
        Decomposition<double> parts = Rpca.Decompose(data);
        Assert.Equal((SolveStatus.Converged, SolverMethod.Admm), (parts.Report.Status, parts.Report.Method));
        Assert.InRange(Pursuit.Objective(data, parts.LowRank), 0, (1 + 1e-6) * best);
    }

    [Fact]
    public void ARowOfGarbageSpoilsNoOther()
    {
        var planted = Planted.Make(4000, 60, rank: 2, share: 0.02);
        var random = new Random(5);
        double[,] data = planted.Data<double>();
        for (int column = 0; column < 60; column++)
        {
            data[1234, column] = 3 * Planted.Gaussian(random);
        }

        Decomposition<double> parts = Rpca.Decompose(data);
        Assert.Equal((SolverMethod.Auto, 2), (parts.Report.Method, parts.Report.Rank));
        Assert.InRange(Planted.Error(Planted.Table(4000, 60, (row, column) => (row == 1234 ? planted.LowRank : parts.LowRank)[row, column]),
            planted.LowRank), 0, 1e-6);
        Assert.InRange(
            Planted.Error(Planted.Table(4000, 60, (row, column) => parts.LowRank[row, column] + parts.Sparse[row, column]), data), 0, 1e-7);
    }

    [Fact]
    public void AGivenLambdaAsksForTheConvexProblem() =>
        Assert.NotEqual(
            SolverMethod.Auto, Rpca.Decompose(Planted.Make(3000, 48, rank: 2).Data<float>(), new() { Lambda = 0.02 }).Report.Method);

    [Fact]
    public void AllocatesNothingAndGivesTheSameBitsOnAnyThreads()
    {
        float[,] data = Planted.Make(5000, 70, rank: 3).Data<float>(), lowRank = new float[5000, 70], sparse = new float[5000, 70];
        using var one = new Scheduler(1);
        Decomposition<float> alone = Rpca.Decompose(data, scheduler: one);
        using var scheduler = new Scheduler(3);
        using var solver = new RpcaSolver<float>(5000, 70, scheduler: scheduler);

        Assert.Equal(SolverMethod.Auto, solver.Solve(data, lowRank, sparse).Method);
        Assert.Equal(0, Allocations.During(scheduler, () => solver.Solve(data, lowRank, sparse)));
        Assert.Equal(alone.LowRank.Cast<float>(), lowRank.Cast<float>());
    }

    private static void AssertFitted<T>(Planted planted, int rank, double limit)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Decomposition<T> parts = Rpca.Decompose(planted.Data<T>());
        Assert.Equal((SolverMethod.Auto, SolveStatus.Converged, rank), (parts.Report.Method, parts.Report.Status, parts.Report.Rank));
        Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, limit);
        Assert.InRange(Planted.Error(parts.Sparse, planted.Sparse), 0, limit);
    }
}
