using System.Numerics;

namespace RpcaCore.Tests.Solvers;

/// <summary>The factors that come out of a solve.</summary>
public sealed class FactorTests
{
    private static readonly Dictionary<string, RpcaOptions> Routes = new()
    {
        ["sampled"] = new(),
        ["certified"] = new() { Method = SolverMethod.Admm, Certify = true },
        ["noise"] = new() { EstimateNoise = true },
        ["rows"] = new() { Outliers = OutlierPattern.Rows, MaxIterations = 20 },
        ["accaltproj"] = new() { Method = SolverMethod.AccAltProj, Rank = 2 },
        ["subgradient"] = new() { Method = SolverMethod.Subgradient, Rank = 2, MaxIterations = 20 },
    };

    public static IEnumerable<object[]> RoutesBothWays =>
        Routes.Keys.SelectMany(name => (object[][])[[name, false], [name, true]]);

    [Theory]
    [MemberData(nameof(SolverContractTests.Methods), MemberType = typeof(SolverContractTests))]
    public void EveryMethodsFactorsMultiplyToItsLowRankPart(SolverMethod method)
    {
        (int rows, int columns) = method == SolverMethod.InteriorPoint ? (20, 9) : (90, 37);
        double[,] data = Planted.Make(rows, columns, 2, share: 0.01).Data<double>();

        // These two report a rank that leaves out the values which are only on their way to zero.
        double tolerance = method is SolverMethod.Subgradient or SolverMethod.InteriorPoint ? 1e-4 : 1e-12;
        foreach (bool certify in (bool[])[false, true])
        {
            RpcaOptions options = new() { Method = method, MaxIterations = 60, Certify = certify };
            AssertFactorsOfASolve(data, options, tolerance);
            AssertFactorsOfASolve(data.Transposed().Rounded<float>(), options, Math.Max(tolerance, 1e-5));
        }
    }

    [Theory]
    [InlineData(SvdMethod.Auto, 1e200)]
    [InlineData(SvdMethod.Power, 1e-200)]
    [InlineData(SvdMethod.Reference, 1)]
    public void TheyAreInTheCallersUnitsForEverySvd(SvdMethod svd, double scale)
    {
        double[,] data = Planted.Make(60, 30, 3).Data<double>(scale);
        AssertFactorsOfASolve(data, new() { Svd = svd, MaxIterations = 50 }, 1e-12, scale);
        AssertFactorsOfASolve(data.Transposed(), new() { Svd = svd, MaxIterations = 50 }, 1e-12, scale);
    }

    [Theory]
    [MemberData(nameof(RoutesBothWays))]
    public void DiskProcessesAndThreadsGiveTheFactorsOfMemoryWithoutTheParts(string route, bool isWide)
    {
        (double[,] data, RpcaOptions options) = (DataFor(route, isWide), Routes[route]);
        (int rows, int columns) = (data.Rows(), data.Columns());
        (PrincipalComponents expected, SolveReport report) = AssertFactorsOfASolve(data, options, 1e-12);
        Assert.Equal(route == "sampled", report is { Method: SolverMethod.Auto, IsRefit: false, Noise: 0 });

        using var threads = new Scheduler(3, spin: false);
        using var inMemory = new RpcaSolver<double>(rows, columns, options, threads);
        Assert.Equal(report, inMemory.Solve(data, default, default) with { Elapsed = report.Elapsed });
        Assert.Equal(BitsOf(expected), BitsOf(PrincipalComponents.Of(inMemory)));

        int rank = expected.SingularValues.Length;
        Store scores = new(new double[rows, rank]), components = new(new double[rank, columns]);
        PrincipalComponents[] found = Team.Run(3, team =>
        {
            using var solver = new RpcaSolver<double>(rows, columns, options, scratch: new Scratch(), reduction: team);
            solver.Solve(new Store(data), null, null);
            Assert.Equal(rank, solver.WriteFactors(scores, new double[rank], components));
            return PrincipalComponents.Of(solver);
        });
        Assert.Single(found.Select(BitsOf).Distinct());
        Assert.Equal(found[0].Scores.Cast<double>(), scores.Entries.Cast<double>());
        Assert.Equal(found[0].Components.Cast<double>(), components.Entries.Cast<double>());
        Assert.InRange(Planted.Error(scores.Entries, expected.Scores), 0, 1e-6);
        Assert.InRange(Planted.Error(components.Entries, expected.Components), 0, 1e-6);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void LinesWithNoValueAreNaNAndTheRestMultipliesToL(bool isWide)
    {
        double[,] whole = Planted.Make(70, 30, 2).Data<double>();
        double[,] tall = Dense.Of(70, 30, (row, column) => row == 5 || column == 7 ? double.NaN : whole[row, column]);
        double[,] data = isWide ? tall.Transposed() : tall, lowRank = new double[data.Rows(), data.Columns()];
        using var solver = new RpcaSolver<double>(data.Rows(), data.Columns(), new() { MaxIterations = 3 });

        // A seed leaves something in those lines, which must not reach the factors.
        solver.Solve(data, lowRank, default, new SolveInputs<double> { Seed = isWide ? whole.Transposed() : whole });
        var factors = PrincipalComponents.Of(solver);
        double[,] product = factors.Scores.Times(factors.Components);
        Assert.Equal(lowRank.Cast<double>(), product.Cast<double>(), (a, b) => a.Equals(b) || Math.Abs(a - b) < 1e-10);
        Assert.Equal(1, factors.Components.Cast<double>().Take(data.Columns()).Where(double.IsFinite).Sum(entry => entry * entry), 1e-12);
    }

    [Fact]
    public void SpareRoomIsZeroAndTooLittleGetsTheLeadingComponents()
    {
        using var solver = new RpcaSolver<float>(60, 30);
        solver.Solve(Planted.Make(60, 30, 2, share: 0.01).Data<float>(), default, default);
        var whole = PrincipalComponents.Of(solver);
        foreach (int room in (int[])[0, 1, 4])
        {
            (double[,] scores, double[,] components) = (Dense.Of(60, room, (_, _) => 7), Dense.Of(room, 30, (_, _) => 7));
            double[] values = [.. Enumerable.Repeat(7.0, room)];
            Assert.Equal(Math.Min(room, 2), solver.WriteFactors(scores, values, components));
            Assert.Equal(whole.SingularValues.Concat([0, 0]).Take(room), values);
            Assert.Equal(Bits.Of(Dense.Of(60, room, (row, k) => k < 2 ? whole.Scores[row, k] : 0)), Bits.Of(scores));
            Assert.Equal(Bits.Of(Dense.Of(room, 30, (k, column) => k < 2 ? whole.Components[k, column] : 0)), Bits.Of(components));
        }
    }

    [Fact]
    public void TheyFollowEachSolveAndAllocateOnlyForAHigherRank()
    {
        using var scheduler = new Scheduler(2, spin: false);
        using var solver = new RpcaSolver<double>(2500, 36, null, scheduler);
        (double[,] scores, double[] values, double[,] components) = (new double[2500, 5], new double[5], new double[5, 36]);
        foreach (int rank in (int[])[1, 5, 0, 2])
        {
            var planted = Planted.Make(2500, 36, rank, share: rank > 0 ? 0.01 : 0);
            double[,] data = planted.Data<double>();
            void Run()
            {
                solver.Solve(data, default, default);
                solver.WriteFactors(scores, values, components);
            }

            Run();
            Assert.Equal(0, Allocations.During(scheduler, Run));
            Assert.Equal(rank, values.Count(value => value > 0));
            Assert.InRange(scores.Times(components).Minus(planted.LowRank).Norm(), 0, 1e-5 * planted.LowRank.Norm());
        }
    }

    [Fact]
    public void WhatHasNoFactorsIsRefused()
    {
        double[,] data = Planted.Make(20, 10, 1).Data<double>(), scores = new double[20, 1], components = new double[1, 10];
        using RpcaSolver<double> solver = new(20, 10), banded = new(20, 10, new() { Partitions = 2 });
        using RpcaSolver<double> complex = new(20, 5, new() { Complex = true });
        Assert.Throws<InvalidOperationException>(() => PrincipalComponents.Of(solver));
        foreach (RpcaSolver<double> each in (RpcaSolver<double>[])[solver, banded, complex])
        {
            each.Solve(data, default, default);
        }

        Assert.Throws<InvalidOperationException>(() => PrincipalComponents.Of(banded));
        Assert.Throws<InvalidOperationException>(() => PrincipalComponents.Of(complex));
        Assert.Throws<ArgumentException>("scores", () => solver.WriteFactors(scores, new double[2], components));
        Assert.Throws<ArgumentException>("components", () => solver.WriteFactors(scores, new double[1], new double[1, 9]));
        Assert.Throws<ArgumentException>(
            "singularValues", () => solver.WriteFactors(scores, new MatrixView<double>(scores).Row(3), components));
        Assert.Throws<OperationCanceledException>(() => PrincipalComponents.Of(solver, new(canceled: true)));
        Assert.Equal(1, solver.WriteFactors(scores, new double[1], components));

        data[3, 3] = double.PositiveInfinity;
        Assert.Throws<ArgumentException>(() => solver.Solve(data, default, default));
        Assert.Throws<InvalidOperationException>(() => PrincipalComponents.Of(solver));
    }

    private static string BitsOf(PrincipalComponents factors) => Bits.Of(factors.Scores, factors.SingularValues, factors.Components);

    /// <summary>One row is all outliers, so that it takes the sampled route's careful fit.</summary>
    private static double[,] DataFor(string route, bool isWide)
    {
        (double[,] planted, var random) = (Planted.Make(route == "sampled" ? 2500 : 400, 30, 2, share: 0.01).Data<double>(), new Random(2));
        double[,] tall = Dense.Of(planted.Rows(), 30, (row, column) =>
            planted[row, column] + ((row == 333 ? 1 : route == "noise" ? 0.05 : 0) * Planted.Gaussian(random)));
        return isWide ? tall.Transposed() : tall;
    }

    private static (PrincipalComponents Factors, SolveReport Report) AssertFactorsOfASolve<T>(
        T[,] data, RpcaOptions options, double tolerance, double scale = 1)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int rows, int columns) = (data.GetLength(0), data.GetLength(1));
        var lowRank = new T[rows, columns];
        Arena.Poisons = true;
        try
        {
            using var solver = new RpcaSolver<T>(rows, columns, options);
            SolveReport report = solver.Solve(data, lowRank, default);
            var factors = PrincipalComponents.Of(solver);
            double[] values = [.. factors.SingularValues.Select(value => value / scale)];
            double[,] scores = factors.Scores.Times(1 / scale), components = factors.Components;
            double[,] lefts = Dense.Of(rows, values.Length, (row, k) => scores[row, k] / values[k]);
            Assert.InRange(values.Length, 1, report.Rank);
            Assert.Equal(values.OrderDescending(), values);
            Assert.InRange(Planted.Error(lowRank, scores.Times(components), scale), 0, tolerance);
            Assert.InRange(components.Times(components.Transposed()).Minus(Dense.Identity(values.Length)).Norm(), 0, 1e-12);
            Assert.InRange(lefts.Transposed().Times(lefts).Minus(Dense.Identity(values.Length)).Norm(), 0, 1e-12);
            Assert.All(components.Cast<double>().Chunk(columns), component => Assert.True(component.MaxBy(Math.Abs) > 0));
            return (factors, report);
        }
        finally
        {
            Arena.Poisons = false;
        }
    }
}
