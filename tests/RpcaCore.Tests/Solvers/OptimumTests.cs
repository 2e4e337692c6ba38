using System.Collections.Concurrent;

namespace RpcaCore.Tests.Solvers;

/// <summary>On 30x10 problems L cannot be recovered, so the convex solvers show how near they come to the optimum.</summary>
public sealed class OptimumTests
{
    private static readonly ConcurrentDictionary<(int Seed, double? Lambda), double> Optima = new();

    [Theory]
    [InlineData(SolverMethod.ProximalPoint, 1e-5)]
    [InlineData(SolverMethod.Admm, 1e-4)]
    [InlineData(SolverMethod.Auto, 1e-4)]
    [InlineData(SolverMethod.Ealm, 1e-4)]
    [InlineData(SolverMethod.Alm, 1e-3)]
    [InlineData(SolverMethod.Sadm, 1e-3)]
    [InlineData(SolverMethod.Subgradient, 5e-3)]
    [InlineData(SolverMethod.Apg, 5e-3)]
    [InlineData(SolverMethod.FastLsadm, 1e-2)]
    [InlineData(SolverMethod.Lsadm, 2e-2)]
    [InlineData(SolverMethod.Ialm, 2e-2)]
    public void AgreesWithTheInteriorPointMethod(SolverMethod method, double allowed)
    {
        foreach ((int seed, double? lambda) in ((int, double?)[])[(1, null), (2, null), (3, 0.3)])
        {
            double optimum = Optima.GetOrAdd((seed, lambda), _ => Objective(SolverMethod.InteriorPoint, seed, lambda));
            Assert.InRange((Objective(method, seed, lambda) / optimum) - 1, -1e-7, allowed);
        }
    }

    [Fact]
    public void TheInteriorPointMethodFindsAnOptimumKnownInClosedForm()
    {
        // Above 1, lambda makes every entry cheaper in L; and below 1 / sqrt(entries), the signs of M prove that L = 0.
        double[,] data = Dense.Random(7, 4, 1);
        Assert.InRange(
            Planted.Error(Rpca.Decompose(data, new() { Method = SolverMethod.InteriorPoint, Lambda = 1.5 }).LowRank, data), 0, 1e-6);
        Assert.InRange(
            Planted.Error(Rpca.Decompose(data, new() { Method = SolverMethod.InteriorPoint, Lambda = 0.15 }).Sparse, data), 0, 1e-6);
    }

    [Theory]
    [InlineData(SolverMethod.Lsadm)]
    [InlineData(SolverMethod.FastLsadm)]
    [InlineData(SolverMethod.Apg)]
    public void ASlowerContinuationEndsNearerTheOptimum(SolverMethod method) =>
        Assert.True(Objective(method, 1, null, growth: 1.02) < Objective(method, 1, null));

    [Theory]
    [InlineData(SolverMethod.Sadm)]
    [InlineData(SolverMethod.Lsadm)]
    [InlineData(SolverMethod.FastLsadm)]
    [InlineData(SolverMethod.Apg)]
    [InlineData(SolverMethod.Ealm)]
    [InlineData(SolverMethod.ProximalPoint)]
    [InlineData(SolverMethod.Subgradient)]
    [InlineData(SolverMethod.InteriorPoint)]
    public void AGivenPenaltyIsInTheInverseOfTheDatasUnit(SolverMethod method)
    {
        Planted planted = Planted.Make(12, 8, 2);
        RpcaOptions options = new() { Method = method, MaxIterations = 10 };
        double[,] given = Rpca.Decompose(planted.Data<double>(), options with { Mu = 2 }).LowRank;
        Assert.InRange(
            Planted.Error(Rpca.Decompose(planted.Data<double>(1e50), options with { Mu = 2e-50 }).LowRank, given, 1e50), 0, 1e-6);
        Assert.InRange(Planted.Error(Rpca.Decompose(planted.Data<double>(), options).LowRank, given), 1e-3, 10);
    }

    private static double Objective(SolverMethod method, int seed, double? lambda, double? growth = null)
    {
        double[,] data = Planted.Make(30, 10, 3, share: 0.1, size: 5, seed).Data<double>();
        RpcaOptions options = new() { Method = method, Lambda = lambda, MuGrowth = growth, Noise = 0 };
        return Pursuit.Objective(data, Rpca.Decompose(data, options).LowRank, lambda);
    }
}
