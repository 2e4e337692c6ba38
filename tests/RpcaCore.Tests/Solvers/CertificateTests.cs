using System.Numerics;
using FsCheck;
using FsCheck.Xunit;
using RpcaCore.Kernels;
using RpcaCore.LinearAlgebra;
using RpcaCore.Solvers;
using RpcaCore.Solvers.Certificate;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Tests.Solvers;

public sealed class CertificateTests
{
    [Property(Replay = "(3,5)", MaxTest = 150)]
    public void NeverUnderstatesTheTrueExcess(DoNotSize<int> seed)
    {
        var random = new Random(seed.Item);
        SolverMethod method = random.GetItems(Enum.GetValues<SolverMethod>(), 1)[0];
        Planted planted = Planted.Make(random.Next(1, 14), random.Next(1, 10), random.Next(1, 4), share: 0.15, size: 5, random.Next());
        float[,] data = planted.Data<float>(Math.Pow(10, random.Next(-20, 20)));

        // The first row and column stay whole, so that L has no NaN.
        for (int gap = 0; gap < data.Length / 4 && MethodTable.IsConvexFirstOrder(method) && planted.Rows > 1 && planted.Columns > 1; gap++)
        {
            data[random.Next(1, planted.Rows), random.Next(1, planted.Columns)] = float.NaN;
        }

        RpcaOptions options =
            new() { Method = method, Certify = true, Lambda = 0.1 + random.NextDouble(), MaxIterations = 1 << random.Next(9) };
        double[,] wide = Dense.Of<float>(data);
        RpcaOptions exact = new() { Method = SolverMethod.Admm, Lambda = options.Lambda, Tolerance = 1e-11, MaxIterations = 3000 };
        double optimum = Pursuit.Objective(wide, Rpca.Decompose(wide, exact).LowRank, options.Lambda);
        Bounds(data, options, optimum);
        Bounds(wide, options with { Rank = random.Next(4) == 0 ? 1 : null }, optimum);
    }

    [Theory]
    [MemberData(nameof(SolverContractTests.Methods), MemberType = typeof(SolverContractTests))]
    public void IsCloseToTheTrueExcessWhereLIsRecoverable(SolverMethod method)
    {
        Planted planted = method == SolverMethod.InteriorPoint ? Planted.Make(18, 12, 1, share: 0.02) : Planted.Make(120, 60, 2);
        double[,] data = planted.Data<double>();
        foreach (int iterations in (int[])[3, 150])
        {
            RpcaOptions options = new() { Method = method, MaxIterations = iterations, Noise = 0 };
            Decomposition<double> parts = Rpca.Decompose(data, options with { Certify = true });
            double excess = 1 - (Pursuit.Objective(data, planted.LowRank) / Pursuit.Objective(data, parts.LowRank));
            Assert.InRange(parts.Report.OptimalityGap!.Value, excess, (1.5 * excess) + 1e-5);

            Decomposition<double> plain = Rpca.Decompose(data, options);
            Assert.Equal((null, 0), (plain.Report.OptimalityGap, plain.LowRank.Minus(parts.LowRank).Norm()));
        }
    }

    [Fact]
    public void ProvesTheOptimumWithGaps()
    {
        var random = new Random(1);
        double[,] whole = Planted.Make(150, 60, 2).Data<double>();
        double[,] data = Dense.Of(150, 60, (row, column) => row == 7 || random.Next(10) == 0 ? double.NaN : whole[row, column]);
        Assert.InRange(Rpca.Decompose(data, new() { Certify = true }).Report.OptimalityGap!.Value, 0, 1e-5);
    }

    [Theory]
    [MemberData(nameof(Spectra.All), MemberType = typeof(Spectra))]
    public void TheNormsAreBoundedFromAboveAndClosely(Spectrum spectrum)
    {
        using var arena = new Arena();
        float[,] matrix = Dense.WithValues(500, 37, spectrum.Values(37), 1).Rounded<float>();
        var problem = new Problem<float>(new(0, 500, 37), new(), new(arena, Scheduler.Inline));
        Packing.Pack<float>(matrix, problem.Data.Access(new() { Rows = 500 }, PanelAccess.Overwrite));
        var bounds = new ObjectiveBounds<float>(problem);
        double[] values = Svd.Values(Dense.Of<float>(matrix));
        Assert.InRange(bounds.Lower(problem.Data).SpectralNorm, values[0], values[0] + 1e-10);
        Assert.InRange(bounds.Upper(problem.Data), values.Sum(), values.Sum() + 1e-6);
    }

    private static void Bounds<T>(T[,] data, RpcaOptions options, double optimum)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Decomposition<T> parts = Rpca.Decompose(data, options);
        double excess = 1 - (optimum / Pursuit.Objective(data, parts.LowRank, options.Lambda));
        Assert.InRange(parts.Report.OptimalityGap!.Value, Math.Max(excess, 0), 1);
    }
}
