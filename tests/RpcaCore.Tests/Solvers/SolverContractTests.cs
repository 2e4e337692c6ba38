using System.Numerics;

namespace RpcaCore.Tests.Solvers;

/// <summary>What every solver promises.</summary>
public sealed class SolverContractTests
{
    public static TheoryData<SolverMethod> Methods => [.. Enum.GetValues<SolverMethod>()];

    [Theory]
    [MemberData(nameof(Methods))]
    public void RecoversAPlantedMatrixInBothPrecisions(SolverMethod method)
    {
        Recovers<double>(method, 1e-5);
        Recovers<float>(method, 1e-3);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void TheScaleOfTheDataDoesNotMatter(SolverMethod method)
    {
        Planted planted = ProblemFor(method);
        RpcaOptions options = new() { Method = method, MaxIterations = 30 };
        double[,] plain = Solve(planted.Data<double>(), options).LowRank;
        foreach (double scale in (double[])[1e-300, 3e-9, 7e10, 1e300])
        {
            Assert.InRange(Planted.Error(Solve(planted.Data<double>(scale), options).LowRank, plain, scale), 0, 2e-3);
        }

        float[,] single = Solve(planted.Data<float>(), options).LowRank;
        foreach (double scale in (double[])[Math.ScaleB(1, -90), Math.ScaleB(1, -20), Math.ScaleB(1, 15), Math.ScaleB(1, 110)])
        {
            Assert.InRange(Planted.Error(Solve(planted.Data<float>(scale), options).LowRank, Dense.Of<float>(single), scale), 0, 1e-6);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void TheTransposeGivesTheTransposedParts(SolverMethod method)
    {
        double[,] data = ProblemFor(method).Data<double>();
        RpcaOptions options = new() { Method = method, MaxIterations = 30 };
        Decomposition<double> tall = Solve(data, options), wide = Solve(data.Transposed(), options);
        Assert.Equal(0, tall.LowRank.Minus(wide.LowRank.Transposed()).Norm());
        Assert.Equal(0, tall.Sparse.Minus(wide.Sparse.Transposed()).Norm());
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AtTheIterationLimitTheReportsDescribeTheParts(SolverMethod method)
    {
        double[,] data = ProblemFor(method).Data<double>(1e20), lowRank = new double[data.Rows(), data.Columns()],
            sparse = (double[,])lowRank.Clone();
        List<IterationReport> history = [];
        using var solver =
            new RpcaSolver<double>(data.Rows(), data.Columns(), new() { Method = method, MaxIterations = 4, TrackObjective = true });
        solver.Progress = history.Add;
        SolveReport report = solver.Solve(data, lowRank, sparse);

        Assert.Equal((SolveStatus.IterationLimit, 4), (report.Status, report.Iterations));
        Assert.Equal([1, 2, 3, 4], history.Select(iteration => iteration.Iteration));
        Assert.Equal((report.Rank, report.SvdCount), (history[^1].Rank, history[^1].SvdCount));
        Assert.Equal(Planted.Error(lowRank.Plus(sparse), data), report.Residual, 1e-9);
        Assert.Equal(1, history[^1].Objective!.Value / Pursuit.Objective(data, lowRank), 1e-6);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ATimeLimitEndsTheFirstIterationThatPassesIt(SolverMethod method)
    {
        float[,] data = ProblemFor(method).Data<float>();
        Decomposition<float> parts = Solve(data, new() { Method = method, TimeLimit = TimeSpan.FromTicks(1), Certify = true });
        Assert.Equal((SolveStatus.TimeLimit, 1), (parts.Report.Status, parts.Report.Iterations));
        Assert.Equal(Pursuit.Residual(data, parts), parts.Report.Residual, 1e-5);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void CancellationStopsTheNextIteration(SolverMethod method)
    {
        float[,] data = ProblemFor(method).Data<float>(), lowRank = (float[,])data.Clone(), sparse = (float[,])data.Clone();
        using var cancellation = new CancellationTokenSource();
        using var solver = new RpcaSolver<float>(data.GetLength(0), data.GetLength(1), new() { Method = method });
        int reported = 0;
        solver.Progress = iteration =>
        {
            if ((reported = iteration.Iteration) == 2)
            {
                cancellation.Cancel();
            }
        };
        Assert.Throws<OperationCanceledException>(() => solver.Solve(data, lowRank, sparse, cancellation.Token));
        Assert.Equal(2, reported);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AUsedSolverOnThreadsGivesTheBitsOfAFreshOneAndAllocatesNothing(SolverMethod method)
    {
        (int rows, int columns) = method == SolverMethod.InteriorPoint ? (25, 12) : (600, 48);
        float[,] first = Planted.Make(rows, columns, 7, seed: 2).Data<float>(1e3), second = Planted.Make(rows, columns, 2).Data<float>();
        float[,] lowRank = new float[rows, columns], sparse = new float[rows, columns];
        RpcaOptions options = new() { Method = method, MaxIterations = 25, Certify = true };
        using var scheduler = new Scheduler(3, spin: false);
        using var solver = new RpcaSolver<float>(rows, columns, options, scheduler) { Progress = _ => { } };
        solver.Solve(first, lowRank, sparse);

        SolveReport report = default;
        Assert.Equal(0, Allocations.During(scheduler, () => report = solver.Solve(second, lowRank, sparse)));
        Decomposition<float> fresh = Solve(second, options);
        Assert.Equal(fresh.Report with { Elapsed = report.Elapsed }, report);
        Assert.Equal(0, Planted.Error(lowRank, Dense.Of<float>(fresh.LowRank)));
        Assert.Equal(0, Planted.Error(sparse, Dense.Of<float>(fresh.Sparse)));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ABoundOnTheRankHolds(SolverMethod method)
    {
        double[,] data = ProblemFor(method, rank: 4).Data<double>();
        Decomposition<double> parts = Solve(data, new() { Method = method, Rank = 2, MaxIterations = 60 });
        Assert.Equal((2, 2), (parts.Report.Rank, Pursuit.Rank(parts.LowRank, 1e-10)));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void EverySvdGivesTheSameAnswer(SolverMethod method)
    {
        double[,] data = ProblemFor(method).Data<double>();
        RpcaOptions options = new() { Method = method, Rank = 2, Tolerance = 1e-5, MaxIterations = 150 };
        double[,] usual = Solve(data, options).LowRank;
        foreach (SvdMethod svd in (SvdMethod[])[SvdMethod.Power, SvdMethod.Reference])
        {
            Assert.InRange(
                Planted.Error(Solve(data, options with { Svd = svd }).LowRank, usual), 0, method == SolverMethod.Subgradient ? 0.02 : 1e-3);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void DegenerateMatricesGiveFinitePartsThatAddUp(SolverMethod method)
    {
        (int rows, int columns) = method == SolverMethod.InteriorPoint ? (9, 6) : (40, 30);
        double[][,] matrices =
        [
            new double[,] { { -3 } },
            Dense.Random(1, 9, 1),
            Dense.Random(2, 2, 2),
            Dense.Identity(columns),
            Dense.Of(rows, columns, (_, _) => 5),
            Dense.Of(rows, columns, (row, column) => row == 3 && column == 2 ? 1 : 0),
            Dense.Of(rows, columns, (row, column) => column == 1 ? row : 0),
            Dense.Of(rows, columns, (row, column) => (row % 2) - (column % 3)),
            Dense.Of(rows, columns, (row, column) => row == column ? 1 : 1e-25),
        ];
        foreach (double[,] matrix in matrices)
        {
            foreach (int? rank in (int?[])[null, Math.Min(matrix.Rows(), matrix.Columns())])
            {
                RpcaOptions options =
                    new() { Method = method, Rank = rank, Certify = true, MaxIterations = method == SolverMethod.Subgradient ? 20 : null };
                AddsUp(matrix, options);
                AddsUp(matrix.Rounded<float>(), options);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AbsurdConstantsStillGiveFiniteParts(SolverMethod method)
    {
        float[,] data = Planted.Make(12, 8, 2).Data<float>();
        RpcaOptions usual = new() { Method = method, MaxIterations = 100, Certify = true };
        RpcaOptions[] absurd =
        [
            usual with { Lambda = 1e-12 }, usual with { Lambda = 1e12 }, usual with { Mu = 1e-300 }, usual with { Mu = 1e300 },
            usual with { MuGrowth = 1 }, usual with { MuGrowth = 100, Tolerance = 1e-300 }, usual with { Beta = 1e-300 },
            usual with { Beta = 1e300 },
        ];
        Assert.All(absurd, options =>
        {
            Decomposition<float> parts = Solve(data, options);
            Assert.True(double.IsFinite(Pursuit.Residual(data, parts)) && double.IsFinite(parts.Report.Residual));
            Assert.InRange(parts.Report.OptimalityGap!.Value, 0, 1);
        });
    }

    private static Planted ProblemFor(SolverMethod method, int rank = 2) =>
        method is SolverMethod.InteriorPoint or SolverMethod.Subgradient
            ? Planted.Make(18, 12, rank / 2, share: 0.02)
            : Planted.Make(120, 60, rank, share: 0.03);

    private static Decomposition<T> Solve<T>(T[,] data, RpcaOptions options)
        where T : unmanaged, IFloatingPointIeee754<T> => Rpca.Decompose(data, options, Scheduler.Inline);

    private static void Recovers<T>(SolverMethod method, double allowed)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Planted planted = ProblemFor(method);
        Decomposition<T> parts = Solve(planted.Data<T>(), new() { Method = method });
        Assert.True(method == SolverMethod.Auto || method == parts.Report.Method);
        if (method == SolverMethod.Subgradient)
        {
            Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, 1e-2);
            return;
        }

        Assert.Equal((SolveStatus.Converged, Pursuit.Rank(planted.LowRank, 1e-10)), (parts.Report.Status, parts.Report.Rank));
        Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, allowed);
        Assert.InRange(Planted.Error(parts.Sparse, planted.Sparse), 0, allowed);
    }

    private static void AddsUp<T>(T[,] data, RpcaOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Decomposition<T> parts = Solve(data, options);
        Assert.Equal(Pursuit.Residual(data, parts), parts.Report.Residual, 1e-5);
        Assert.InRange(parts.Report.Residual, 0, 1e-3);
        Assert.InRange(parts.Report.OptimalityGap!.Value, 0, 1);
    }
}
