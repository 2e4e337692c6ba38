using RpcaCore.Solvers;

namespace RpcaCore.Tests.Solvers;

/// <summary>Solves through stores, from scratch space, across processes, and on hostile memory.</summary>
public sealed class StoreTests
{
    private static readonly Dictionary<string, RpcaOptions> Cases = new()
    {
        ["auto"] = new(),
        ["admm, certified"] = new() { Method = SolverMethod.Admm, Certify = true },
        ["noise"] = new() { Method = SolverMethod.Ialm, EstimateNoise = true },
        ["ealm"] = new() { Method = SolverMethod.Ealm },
        ["accaltproj"] = new() { Method = SolverMethod.AccAltProj, Rank = 2 },
        ["columns"] = new() { Outliers = OutlierPattern.Columns, MaxIterations = 20 },
    };

    public static IEnumerable<object[]> Solves => [.. Cases.Keys.Select(name => (object[])[name, false]), ["auto", true], ["noise", true]];

    public static TheoryData<SolverMethod> FirstOrder => [.. Enum.GetValues<SolverMethod>().Where(MethodTable.IsConvexFirstOrder)];

    [Theory]
    [MemberData(nameof(Solves))]
    public void StoresScratchAndProcessesGiveTheAnswerOfMemory(string name, bool isWide)
    {
        double[,] tall = Planted.Make(name == "auto" ? 2500 : 700, 36, 2, share: 0.01).Data<double>();
        tall[333, 7] = 1e20;
        (double[,] data, RpcaOptions options) = (isWide ? tall.Transposed() : tall, Cases[name] with { TimeLimit = TimeSpan.FromHours(1) });
        Decomposition<double> expected = Rpca.Decompose(data, options);
        foreach (int processes in (int[])[1, 3])
        {
            Store source = new(data), lowRank = new(new double[data.Rows(), data.Columns()]),
                sparse = new(new double[data.Rows(), data.Columns()]);
            SolveReport[] reports = Team.Run(processes, team =>
            {
                using var scheduler = new Scheduler(2, spin: false);
                using var solver = new RpcaSolver<double>(data.Rows(), data.Columns(), options, scheduler, new Scratch(), team);
                return solver.Solve(source, lowRank, sparse) with { Elapsed = default };
            });
            Assert.Equal((expected.Report.Status, expected.Report.Method, expected.Report.Rank),
                (reports[0].Status, reports[0].Method, reports[0].Rank));
            Assert.Single(reports.Distinct());
            Assert.InRange(Planted.Error(lowRank.Entries, expected.LowRank), 0, 1e-6);
            Assert.InRange(Planted.Error(sparse.Entries, expected.Sparse), 0, 1e-12);
        }
    }

    [Theory]
    [MemberData(nameof(SolverContractTests.Methods), MemberType = typeof(SolverContractTests))]
    public void PoisonedMemoryAndCollectionsChangeNoBit(SolverMethod method)
    {
        (int rows, int columns) = method == SolverMethod.InteriorPoint ? (20, 9) : method == SolverMethod.Auto ? (2400, 37) : (300, 37);
        float[,] data = Planted.Make(rows, columns, 2, share: 0.01).Data<float>(), lowRank = new float[rows, columns];
        RpcaOptions plain = new() { Method = method, MaxIterations = 12 };
        foreach (RpcaOptions options in (RpcaOptions[])[plain, plain with { Certify = true }, plain with { EstimateNoise = true }])
        {
            Decomposition<float> expected = Rpca.Decompose(data, options, Scheduler.Inline);

            // Nothing but the call itself keeps this solver alive.
            SolveReport report = Poisoned(rows, columns, options).Solve(data, lowRank, new float[rows, columns]);
            Assert.Equal(expected.Report with { Elapsed = report.Elapsed }, report);
            Assert.Equal(expected.LowRank.Cast<float>(), lowRank.Cast<float>());
        }
    }

    [Theory]
    [MemberData(nameof(FirstOrder))]
    public void EveryConvexFirstOrderMethodTakesGapsAndASeed(SolverMethod method)
    {
        (var planted, var random) = (Planted.Make(90, 50, 1, share: 0.02), new Random(3));
        double[,] whole = planted.Data<double>(), lowRank = new double[90, 50], sparse = new double[90, 50];
        double[,] data = Dense.Of(90, 50, (row, column) => random.Next(10) == 0 ? double.NaN : whole[row, column]);
        Decomposition<double> parts = Rpca.Decompose(data, new() { Method = method, MaxIterations = 1500 });
        Assert.InRange(Planted.Error(parts.LowRank, planted.LowRank), 0, method == SolverMethod.Subgradient ? 0.05 : 1e-4);
        Assert.All(
            data.Cast<double>().Zip(parts.Sparse.Cast<double>()), entry => Assert.True(!double.IsNaN(entry.First) || entry.Second == 0));

        using var solver = new RpcaSolver<double>(90, 50, new() { Method = method, MaxIterations = 1 });
        solver.Solve(data, lowRank, sparse);
        double cold = Planted.Error(lowRank, planted.LowRank);
        solver.Solve(data, lowRank, sparse, new SolveInputs<double> { Seed = planted.LowRank });
        Assert.InRange(Planted.Error(lowRank, planted.LowRank), 0, cold / 2);
    }

    [Fact]
    public void WhatNeedsOneMemoryIsRefusedByName() => Assert.Contains(
        "partitions",
        Assert.Throws<ArgumentException>(() => new RpcaSolver<float>(9, 4, new() { Partitions = 2 }, null, new Scratch(), null)).Message,
        StringComparison.Ordinal);

    private static RpcaSolver<float> Poisoned(int rows, int columns, RpcaOptions options)
    {
        Arena.Poisons = true;
        try
        {
            return new(rows, columns, options) { Progress = step => Collect(step.Iteration == 1) };
        }
        finally
        {
            Arena.Poisons = false;
        }

        static void Collect(bool isDue)
        {
            if (isDue)
            {
                GC.Collect();
                GC.WaitForPendingFinalizers();
            }
        }
    }
}
