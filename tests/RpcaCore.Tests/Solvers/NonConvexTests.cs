using RpcaCore.LinearAlgebra;

namespace RpcaCore.Tests.Solvers;

public sealed class NonConvexTests
{
    public static TheoryData<SolverMethod> Methods => [SolverMethod.AltProj, SolverMethod.AccAltProj, SolverMethod.AmFastPcp];

    [Fact]
    public void AltProjRecoversAnIllConditionedMatrix()
    {
        double[] values = [1, 1e-1, 1e-2, 1e-3];
        Planted planted = Planted.Make(300, 200, 4, size: 0.02);
        SvdResult<double> factors = Svd.Leading(planted.LowRank, 4);
        planted = planted with { LowRank = factors.U.ScaleColumns(values).Times(factors.Vt) };

        Decomposition<double> parts = Rpca.Decompose(planted.Data<double>(), new() { Method = SolverMethod.AltProj }, Scheduler.Inline);
        Assert.Equal((SolveStatus.Converged, 4), (parts.Report.Status, parts.Report.Rank));
        Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, 1e-6);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void OutliersThatDwarfLAreNoHarm(SolverMethod method) =>
        FindsTheRank(method, Planted.Make(300, 120, 3, share: 0.1, size: 1000), 3, 1e-4);

    [Theory]
    [MemberData(nameof(Methods))]
    public void SDoesNotSwallowAnLOfHighRank(SolverMethod method) => FindsTheRank(method, Planted.Make(200, 200, 14), 14, 1e-6);

    [Theory]
    [InlineData(SolverMethod.AccAltProj)]
    [InlineData(SolverMethod.AmFastPcp)]
    public void AGivenRankIsExact(SolverMethod method)
    {
        double[,] data = Planted.Make(100, 40, 2).Data<double>().Plus(Dense.Random(100, 40, 1), 0.1);
        Decomposition<double> parts = Rpca.Decompose(data, new() { Method = method, Rank = 5 });
        Assert.Equal((5, 5), (parts.Report.Rank, Pursuit.Rank(parts.LowRank, 1e-10)));
    }

    [Theory]
    [InlineData(SolverMethod.AccAltProj)]
    [InlineData(SolverMethod.AmFastPcp)]
    public void DenseNoiseAddsNoRank(SolverMethod method)
    {
        Planted planted = Planted.Make(300, 120, 3);
        Decomposition<double> parts =
            Rpca.Decompose(planted.Data<double>().Plus(Dense.Random(300, 120, 1), 0.3), new() { Method = method });
        Assert.Equal(3, parts.Report.Rank);
        Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, 0.05);
    }

    [Theory]
    [InlineData(SolverMethod.AltProj)]
    [InlineData(SolverMethod.AccAltProj)]
    public void AHugeBetaLeavesPlainPca(SolverMethod method)
    {
        double[,] data = Planted.Make(60, 20, 2).Data<double>();
        Decomposition<double> parts = Rpca.Decompose(data, new() { Method = method, Rank = 2, Beta = 1e30, MaxIterations = 70 });
        SvdResult<double> best = Svd.Leading(data, 2);
        Assert.Equal(0, parts.Sparse.Norm());
        Assert.InRange(Planted.Error(parts.LowRank, best.U.ScaleColumns(best.Values).Times(best.Vt)), 0, 1e-9);
    }

    [Fact]
    public void AmFastPcpShrinksByLambdaTimesTheLargestEntry()
    {
        double[,] data = Planted.Make(60, 20, 2).Data<double>();
        Decomposition<double> parts = Rpca.Decompose(data, new() { Method = SolverMethod.AmFastPcp, Rank = 2, Lambda = 0.01 });
        Assert.Equal(
            0.01 * data.Cast<double>().Max(Math.Abs), data.Minus(parts.LowRank).Minus(parts.Sparse).Cast<double>().Max(Math.Abs), 1e-12);
    }

    private static void FindsTheRank(SolverMethod method, Planted planted, int rank, double allowed)
    {
        Decomposition<double> parts = Rpca.Decompose(planted.Data<double>(), new() { Method = method }, Scheduler.Inline);
        Assert.Equal(rank, parts.Report.Rank);
        Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, allowed);
    }
}
