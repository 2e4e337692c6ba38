using System.Numerics;
using FsCheck;
using FsCheck.Fluent;
using FsCheck.Xunit;

namespace RpcaCore.Tests.Solvers;

public sealed class WeightTests
{
    private static readonly WeightedMatrix Usual = new(WeightPattern.Entries, 300, 50, 3, 2, 10, IsWide: false, Seed: 4);
    private static readonly RpcaOptions Weighted = new() { Weighted = true };

    [Property(MaxTest = 25, Replay = "(11,7)")]
    public Property TheFitIsAsGoodAsWeightedLeastSquaresWithoutOutliers() => Prop.ForAll(WeightedMatrix.Any(), matrix =>
    {
        (double[,] truth, double[,] data, double[,] weights) = matrix.Draw();
        (double[,] lowRank, _, SolveReport report) = Solve(data, weights);
        Assert.Equal((SolveStatus.Converged, matrix.Rank, true), (report.Status, report.Rank, report.IsRefit));
        Assert.InRange(WeightedSquares(lowRank, truth, weights) / matrix.Unknowns, 0.7, 1.6);
        Assert.InRange(report.Noise!.Value, 0.8, 1.2);
        Assert.Equal(weights.Cast<double>().Count(weight => weight == 0), report.Gaps);
    });

    [Property(MaxTest = 20, Replay = "(5,3)")]
    public Property AnOutlierAmongFewPreciseEntriesDoesNotPassAsSound() => Prop.ForAll(Arb.From(Gen.Choose(0, 1_000_000)), seed =>
    {
        // Each row has seven precise entries for a rank of three. In some, one is off by about the noise of the other entries.
        (double[,] truth, var random) = (Planted.Make(200, 40, 3, seed: seed).LowRank, new Random(seed));
        int[][] precise = [.. Enumerable.Range(0, 200).Select(_ => Enumerable.Range(0, 40).OrderBy(_ => random.Next()).Take(7).ToArray())];
        bool IsOutlier(int row, int column) => row % 4 == 0 && column == precise[row][0];
        double[,] weights = Planted.Table(200, 40, (row, column) => precise[row].Contains(column) ? 1e4 : 10);
        double[,] data = Planted.Table(200, 40, (row, column) => truth[row, column] + (Planted.Gaussian(random) / weights[row, column])
            + (IsOutlier(row, column) ? 0.05 + (0.25 * random.NextDouble()) : 0));
        double[,] withoutOutliers = Planted.Table(200, 40, (row, column) => IsOutlier(row, column) ? 0 : weights[row, column]);

        (double[,] lowRank, _, SolveReport report) = Solve(data, weights);
        Assert.Equal(SolveStatus.Converged, report.Status);
        Assert.InRange(Planted.Error(lowRank, truth), 0, 3 * Planted.Error(Solve(data, withoutOutliers).LowRank, truth));
    });

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TwoPreciseEntriesThatDisagreeAreADoubtUnlessAThirdDecides(bool hasThird)
    {
        (var random, int precise) = (new Random(3), hasThird ? 3 : 2);
        double[,] truth = Planted.Table(100, 12, (row, column) => (1 + (row % 7)) * (1 + (0.01 * column)));
        double[,] weights = Planted.Table(100, 12, (row, column) => (column + row) % 12 < (row < 10 ? precise : 8) ? 1e4 : 10);
        double[,] data = Planted.Table(100, 12, (row, column) =>
            truth[row, column] + (Planted.Gaussian(random) / weights[row, column]) + (row < 10 && (column + row) % 12 == 0 ? 0.03 : 0));
        (double[,] lowRank, _, SolveReport report) = Solve(data, weights);
        Assert.Equal(hasThird ? SolveDoubts.None : SolveDoubts.NotUnique, report.Doubts);
        Assert.InRange(Planted.Error(lowRank, truth), 0, hasThird ? 1e-4 : 1e-2);
    }

    [Fact]
    public void AMissingValueMayHaveNoWeight()
    {
        (_, double[,] data, double[,] weights) = Usual.Draw();
        double[,] Blank(double[,] matrix) =>
            Planted.Table(300, 50, (row, column) => weights[row, column] > 0 ? matrix[row, column] : double.NaN);
        (double[,] expected, double[,] expectedSparse, _) = Solve(data, weights);
        (double[,] lowRank, double[,] sparse, _) = Solve(Blank(data), Blank(weights));
        Assert.Equal(Bits.Of(expected, expectedSparse), Bits.Of(lowRank, sparse));
    }

    [Theory]
    [InlineData(1e-200)]
    [InlineData(0.37)]
    [InlineData(3e150)]
    public void AMultipleOfTheWeightsChangesOnlyTheUnitOfTheNoise(double factor)
    {
        (_, double[,] data, double[,] weights) = Usual.Draw();
        (double[,] usual, _, SolveReport report) = Solve(data, weights);
        (double[,] lowRank, _, SolveReport scaled) = Solve(data, Times(weights, factor));
        Assert.InRange(Planted.Error(lowRank, usual), 0, 1e-10);
        Assert.Equal(report.Outliers, scaled.Outliers);
        Assert.Equal(report.Noise!.Value, scaled.Noise!.Value / factor, 1e-8);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(0.5)]
    public void EqualWeightsAndZerosGiveTheBitsOfGapsWithoutWeights(double? noise)
    {
        (_, double[,] data, double[,] weights) = Usual.Draw();
        double[,] equal = Planted.Table(300, 50, (row, column) => weights[row, column] > 0 ? 4.0 : 0);
        double[,] gapped = Planted.Table(300, 50, (row, column) => weights[row, column] > 0 ? data[row, column] : double.NaN);
        Decomposition<double> expected = Rpca.Decompose(gapped, new() { Noise = noise / 4 });
        (double[,] lowRank, double[,] sparse, _) = Solve(data, equal, Weighted with { Noise = noise });
        Assert.Equal(Bits.Of(expected.LowRank, expected.Sparse), Bits.Of(lowRank, sparse));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void WithNoiseSHoldsWhatIsBeyondEachEntrysOwn(bool isGiven)
    {
        (double[,] truth, double[,] data, double[,] weights) = Usual.Draw();

        // A fault of the size of the usual noise, in an entry that has a hundredth of it.
        (data[7, 7], weights[7, 7]) = (truth[7, 7] + 0.2, 200);
        (_, double[,] sparse, _) = Solve(data, Times(weights, 3), Weighted with { Noise = isGiven ? 3 : null, EstimateNoise = !isGiven });
        bool[,] isWrong = Planted.Table(300, 50, (row, column) =>
            (Math.Abs(data[row, column] - truth[row, column]) * weights[row, column] > 5) != (sparse[row, column] != 0));
        Assert.Equal(0.2, sparse[7, 7], 0.03);
        Assert.InRange(isWrong.Cast<bool>().Count(wrong => wrong), 0, 10);
    }

    [Fact]
    public void ADirectionThatOnlyTheHeavyEntriesShowIsFound()
    {
        (double[,] truth, double[,] data, double[,] weights) = (Usual with { Decades = 4, GapPercent = 0 }).Draw();
        double[,] weak = Times(Planted.Make(300, 50, 1, seed: 9).LowRank, 1e-3);
        (double[,] lowRank, _, SolveReport report) = Solve(Plus(data, weak), weights);
        Assert.Equal(4, report.Rank);
        Assert.InRange(Planted.Error(lowRank, Plus(truth, weak)), 0, 2e-4);
    }

    [Fact]
    public void ARankThatIsFittedInTurnsIsFittedAsWell()
    {
        WeightedMatrix matrix = Usual with { Rows = 320, Columns = 260, Rank = 27, GapPercent = 0, Decades = 1 };
        (double[,] truth, double[,] data, double[,] weights) = matrix.Draw();
        (double[,] lowRank, _, SolveReport report) = Solve(data, weights);
        Assert.Equal(27, report.Rank);
        Assert.InRange(WeightedSquares(lowRank, truth, weights) / matrix.Unknowns, 0.8, 1.5);
    }

    [Theory]
    [InlineData(200, 50)]
    [InlineData(50, 200)]
    public void AComplexEntryHasOneWeight(int rows, int columns)
    {
        var random = new Random(2);
        Complex Normal() => new(Planted.Gaussian(random), Planted.Gaussian(random));
        Complex[,] left = Planted.Table(rows, 2, (_, _) => Normal()), right = Planted.Table(2, columns, (_, _) => Normal());
        Complex[,] truth =
            Planted.Table(rows, columns, (row, column) => (left[row, 0] * right[0, column]) + (left[row, 1] * right[1, column]));
        double[,] weights = Planted.Table(rows, columns, (_, _) => random.Next(10) == 0 ? 0 : Math.Pow(10, 2 * random.NextDouble()));
        Complex[,] data = Planted.Table(rows, columns, (row, column) =>
            truth[row, column] + (Normal() / weights[row, column]) + (random.Next(20) == 0 ? 10 * Normal() : 0));
        double[,] Pairs(Complex[,] entries) =>
            Planted.Table(rows, 2 * columns, (row, part) => part % 2 == 0 ? entries[row, part / 2].Real : entries[row, part / 2].Imaginary);

        (double[,] lowRank, _, SolveReport report) = Solve(Pairs(data), weights, Weighted with { Complex = true });
        double squares = WeightedSquares(lowRank, Pairs(truth), Planted.Table(rows, 2 * columns, (row, part) => weights[row, part / 2]));
        Assert.Equal((SolveStatus.Converged, 2), (report.Status, report.Rank));
        Assert.InRange(squares / (2 * 2 * (rows + columns - 2)), 0.8, 1.4);
    }

    [Fact]
    public void ExactDataStaysExactAndNoiseAloneIsNoPattern()
    {
        (var planted, double[,] weights) = (Planted.Make(300, 50, 2), (Usual with { GapPercent = 0 }).Draw().Weights);
        (double[,] lowRank, _, SolveReport report) = Solve(planted.Data<double>(), weights);
        Assert.Equal((SolveStatus.Converged, 2, 0), (report.Status, report.Rank, report.Noise));
        Assert.InRange(Planted.Error(lowRank, planted.LowRank), 0, 1e-7);

        var random = new Random(1);
        double[,] noise = Planted.Table(300, 50, (row, column) => Planted.Gaussian(random) / weights[row, column]);
        Assert.Equal(SolveDoubts.NoPattern, Solve(noise, weights).Report.Doubts);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, 9)]
    [InlineData(2, 2)]
    [InlineData(40, 3)]
    [InlineData(30, 30)]
    public void AnyShapeAndWeightsGiveFinitePartsThatAddUp(int rows, int columns)
    {
        var random = new Random(rows);
        for (int trial = 0; trial < 30; trial++)
        {
            float[,] data = Planted.Table(rows, columns, (row, column) => (row * column) + (trial % 3 * random.NextSingle()));
            float[,] weights = Planted.Table(rows, columns, (_, _) => MathF.Pow(10, trial * ((2 * random.NextSingle()) - 1)));
            (float[,] lowRank, float[,] sparse, _) = Solve(data, weights);
            Assert.All(data.Cast<float>().Zip(lowRank.Cast<float>(), sparse.Cast<float>()), each =>
                Assert.Equal(each.First, each.Second + each.Third, 0.3));
        }
    }

    [Fact]
    public void AUsedSolverOnThreadsAndPoisonedMemoryGivesTheSameBitsAndAllocatesNothing()
    {
        (_, double[,] data, double[,] weights) = (Usual with { Rows = 2400, Columns = 37 }).Draw();
        (double[,] expected, double[,] expectedSparse, SolveReport fresh) = Solve(data, weights);
        double[,] lowRank = new double[2400, 37], sparse = new double[2400, 37];
        using var scheduler = new Scheduler(3, spin: false);
        Arena.Poisons = true;
        using var solver = new RpcaSolver<double>(2400, 37, Weighted, scheduler);
        Arena.Poisons = false;
        solver.Solve(Planted.Make(2400, 37, 5).Data<double>(), lowRank, sparse, new SolveInputs<double> { Weights = weights });

        SolveReport report = default;
        Assert.Equal(0, Allocations.During(scheduler, () =>
            report = solver.Solve(data, lowRank, sparse, new SolveInputs<double> { Weights = weights })));
        Assert.Equal(fresh with { Elapsed = report.Elapsed }, report);
        Assert.Equal(Bits.Of(expected, expectedSparse), Bits.Of(lowRank, sparse));
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 3)]
    public void StoresScratchAndProcessesGiveTheAnswerOfMemory(bool isWide, int processes)
    {
        (_, double[,] data, double[,] weights) = (Usual with { Rows = 700, Columns = 36, IsWide = isWide }).Draw();
        var lowRank = new Store(new double[data.Rows(), data.Columns()]);
        SolveReport[] reports = Team.Run(processes, team =>
        {
            using var solver = new RpcaSolver<double>(data.Rows(), data.Columns(), Weighted, null, new Scratch(), team);
            return solver.Solve(new Store(data), lowRank, null, new Store(weights), default) with { Elapsed = default };
        });
        Assert.Single(reports.Distinct());
        Assert.InRange(Planted.Error(lowRank.Entries, Solve(data, weights).LowRank), 0, 1e-6);
    }

    [Theory]
    [InlineData(-1, "negative")]
    [InlineData(double.PositiveInfinity, "infinite")]
    [InlineData(double.NaN, "NaN")]
    public void AWeightThatIsNoneIsNamedAndNothingIsWritten(double weight, string fault)
    {
        (_, double[,] data, double[,] weights) = (Usual with { IsWide = true }).Draw();
        (weights[12, 200], weights[30, 5]) = (weight, weight);
        double[,] lowRank = new double[50, 300];
        using var solver = new RpcaSolver<double>(50, 300, Weighted);
        string message = Assert.Throws<ArgumentException>(() =>
            solver.Solve(data, lowRank, default, new SolveInputs<double> { Weights = weights })).Message;
        Assert.Contains($"[12, 200] is {fault}", message, StringComparison.Ordinal);
        Assert.All(lowRank.Cast<double>(), entry => Assert.Equal(0, entry));
    }

    [Fact]
    public void WhatCannotTakeWeightsIsRefusedByName()
    {
        (_, double[,] data, double[,] weights) = Usual.Draw();
        static void AssertRefused(string phrase, Action solve) =>
            Assert.Contains(phrase, Assert.Throws<ArgumentException>(solve).Message, StringComparison.Ordinal);

        AssertRefused("Weighted", () => Solve(data, weights, new()));
        AssertRefused("Ialm", () => Solve(data, weights, Weighted with { Method = SolverMethod.Ialm }));
        AssertRefused("certificate", () => Solve(data, weights, Weighted with { Certify = true }));
        AssertRefused("noise of 0", () => Solve(data, weights, Weighted with { Noise = 0 }));
        AssertRefused("outlying rows", () => Solve(data, weights, Weighted with { Outliers = OutlierPattern.Rows }));
        using var solver = new RpcaSolver<double>(300, 50, Weighted);
        AssertRefused("must be 300x50", () =>
            solver.Solve(data, default, default, new SolveInputs<double> { Weights = new double[300, 1] }));
        AssertRefused("bounds", () => solver.Solve(data, default, default, new SolveInputs<double> { Weights = weights, Lower = weights }));
    }

    private static (T[,] LowRank, T[,] Sparse, SolveReport Report) Solve<T>(T[,] data, T[,] weights, RpcaOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[,] lowRank = new T[data.GetLength(0), data.GetLength(1)], sparse = new T[data.GetLength(0), data.GetLength(1)];
        using var solver = new RpcaSolver<T>(weights.GetLength(0), weights.GetLength(1), options ?? Weighted);
        return (lowRank, sparse, solver.Solve(data, lowRank, sparse, new SolveInputs<T> { Weights = weights }));
    }

    private static double WeightedSquares(double[,] found, double[,] truth, double[,] weights) =>
        found.Cast<double>().Zip(truth.Cast<double>(), weights.Cast<double>())
            .Sum(each => Math.Pow((each.First - each.Second) * each.Third, 2));

    private static double[,] Times(double[,] matrix, double factor) =>
        Planted.Table(matrix.Rows(), matrix.Columns(), (row, column) => factor * matrix[row, column]);

    private static double[,] Plus(double[,] first, double[,] second) =>
        Planted.Table(first.Rows(), first.Columns(), (row, column) => first[row, column] + second[row, column]);
}
