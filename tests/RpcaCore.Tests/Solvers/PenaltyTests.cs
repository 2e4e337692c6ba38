using System.Numerics;
using FsCheck;
using FsCheck.Xunit;

namespace RpcaCore.Tests.Solvers;

/// <summary>Complex entries, bounds on L, and outlying lines.</summary>
public sealed class PenaltyTests
{
    [Theory]
    [InlineData(SolverMethod.Auto, 400, 50)]
    [InlineData(SolverMethod.Ialm, 61, 300)]
    [InlineData(SolverMethod.Admm, 300, 11)]
    public void AComplexMatrixIsRecoveredInBothPrecisions(SolverMethod method, int rows, int columns)
    {
        (Complex[,] lowRank, Complex[,] data) = ComplexProblem(rows, columns, rank: Math.Min(rows, columns) / 20 + 1, seed: 1);
        var options = new RpcaOptions { Method = method, Complex = true };
        Decomposition<double> parts = Rpca.Decompose(Interleaved(data), options);
        Assert.Equal((SolveStatus.Converged, (Math.Min(rows, columns) / 20) + 1), (parts.Report.Status, parts.Report.Rank));
        Assert.InRange(Planted.Error(parts.LowRank, Interleaved(lowRank)), 0, 1e-5);
        Assert.InRange(Planted.Error(Rpca.Decompose(Interleaved(data).Rounded<float>(), options).LowRank, Interleaved(lowRank)), 0, 1e-3);
    }

    [Property(MaxTest = 6, Replay = "(3,9)")]
    public void TurningThePhaseOfARealMatrixTurnsItsOptimum(PositiveInt seed)
    {
        double[,] real = Planted.Make(30, 10, 3, share: 0.1, size: 5, seed.Get).Data<double>();
        double[,] Turned(double[,] matrix) =>
            Interleaved(
                Planted.Table(30, 10, (row, column) => Complex.FromPolarCoordinates(matrix[row, column], row + (seed.Get * column))));

        var options = new RpcaOptions { Method = SolverMethod.Admm, Tolerance = 1e-9 };
        double[,] expected = Turned(Rpca.Decompose(real, options).LowRank);
        Assert.InRange(Planted.Error(Rpca.Decompose(Turned(real), options with { Complex = true }).LowRank, expected), 0, 1e-3);
    }

    [Fact]
    public void HalfAComplexEntryMissingIsAGap()
    {
        (Complex[,] lowRank, Complex[,] whole) = ComplexProblem(200, 40, 2, seed: 2);
        double[,] data = Interleaved(whole);
        data[5, 7] = double.NaN;
        Decomposition<double> parts = Rpca.Decompose(data, new() { Complex = true });
        Assert.Equal((1L, 0.0, 0.0), (parts.Report.Gaps, parts.Sparse[5, 6], parts.Sparse[5, 7]));
        Assert.InRange(Planted.Error(parts.LowRank, Interleaved(lowRank)), 0, 1e-5);
    }

    [Property(MaxTest = 6, Replay = "(7,9)")]
    public void TheNonNegativeOptimumLiesBetweenTheFreeOneAndItsClamp(PositiveInt seed)
    {
        double[,] data = Planted.Make(80, 20, 2, seed: seed.Get).Data<double>();
        double[,] free = Rpca.Decompose(data).LowRank;
        Decomposition<double> parts = Rpca.Decompose(data, new() { NonNegative = true });

        Assert.True(parts.LowRank.Cast<double>().Min() >= 0);
        Assert.InRange(Pursuit.Residual(data, parts), 0, 1e-6);
        double clamped = Pursuit.Objective(data, Dense.Of(80, 20, (row, column) => Math.Max(free[row, column], 0)));
        Assert.InRange(Pursuit.Objective(data, parts.LowRank), Pursuit.Objective(data, free), 0.999 * clamped);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void CensoredEntriesStayWithinTheirLimit(bool allowsNoise)
    {
        var random = new Random(1);
        double[,] truth = Dense.Of(300, 2, (_, _) => random.NextDouble()).Times(Dense.Of(2, 30, (_, _) => 0.1 + random.NextDouble()));
        double[,] data = Dense.Of(300, 30, (row, column) => truth[row, column] < 0.2 && column > 5 ? double.NaN : truth[row, column]);
        double[,] upper = Dense.Of(300, 30, (row, column) => double.IsNaN(data[row, column]) ? 0.2 : double.NaN);
        double[,] lowRank = new double[300, 30], sparse = new double[300, 30];
        using var solver = new RpcaSolver<double>(300, 30, new() { EstimateNoise = allowsNoise });

        solver.Solve(data, lowRank, sparse, new SolveInputs<double> { Lower = new([0], 300, 30, 0, 0), Upper = upper });
        Assert.All(lowRank.Cast<double>().Zip(upper.Cast<double>()), entry => Assert.False(entry.First < 0 || entry.First > entry.Second));
        Assert.InRange(Planted.Error(lowRank, truth), 0, 0.02);
    }

    [Fact]
    public void BoundsThatLeaveNoValueAreNamed()
    {
        using var solver = new RpcaSolver<double>(4, 3, new() { NonNegative = true });
        double[,] upper = Dense.Of(4, 3, (row, column) => (row, column) == (2, 1) ? -1 : 5);
        var refusal = Assert.Throws<ArgumentException>(() =>
            solver.Solve(new double[4, 3], new double[4, 3], new double[4, 3], new SolveInputs<double> { Upper = upper }));
        Assert.Contains("[2, 1]", refusal.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1000, 30, 3, OutlierPattern.Rows)]
    [InlineData(1000, 30, 3, OutlierPattern.Columns)]
    [InlineData(100, 400, 4, OutlierPattern.Rows)]
    [InlineData(100, 400, 4, OutlierPattern.Columns)]
    public void OutlyingLinesAreFoundAndLeaveTheOthersExact(int lines, int length, int rank, OutlierPattern pattern)
    {
        (var random, double[,] sound) = (new Random(2), Planted.Make(lines, length, rank, share: 0).LowRank);
        double[,] data = Dense.Of(lines, length, (line, at) => line % 10 == 3 ? 2 * Planted.Gaussian(random) : sound[line, at]);
        Decomposition<double> parts =
            Rpca.Decompose(pattern == OutlierPattern.Rows ? data : data.Transposed(), new() { Outliers = pattern });
        double[,] sparse = pattern == OutlierPattern.Rows ? parts.Sparse : parts.Sparse.Transposed();

        Assert.Equal((SolveStatus.Converged, rank), (parts.Report.Status, parts.Report.Rank));
        Assert.All(
            Enumerable.Range(0, lines), line => Assert.Equal(line % 10 == 3, Enumerable.Range(0, length).Any(at => sparse[line, at] != 0)));
    }

    [Theory]
    [InlineData(true, false, OutlierPattern.Entries)]
    [InlineData(false, true, OutlierPattern.Entries)]
    [InlineData(false, false, OutlierPattern.Rows)]
    [InlineData(false, false, OutlierPattern.Columns)]
    public void EachPenaltyAllocatesNothingAndGivesTheSameBitsOnAnyThreads(bool isComplex, bool isNonNegative, OutlierPattern pattern)
    {
        float[,] data = Planted.Make(500, 60, 2).Data<float>(), lowRank = new float[500, 60], sparse = new float[500, 60];
        var options = new RpcaOptions { Complex = isComplex, NonNegative = isNonNegative, Outliers = pattern, MaxIterations = 60 };
        using var scheduler = new Scheduler(3, spin: false);
        using var solver = new RpcaSolver<float>(500, isComplex ? 30 : 60, options, scheduler);
        solver.Solve(data, lowRank, sparse);

        Assert.Equal(0, Allocations.During(scheduler, () => solver.Solve(data, lowRank, sparse)));
        Assert.Equal(Rpca.Decompose(data, options, Scheduler.Inline).LowRank.Cast<float>(), lowRank.Cast<float>());
    }

    [Fact]
    public void ACombinationThatIsNotSupportedIsRefusedByName()
    {
        (RpcaOptions Options, string Word)[] cases =
        [
            (new() { Outliers = OutlierPattern.Rows, EstimateNoise = true }, "noise"),
            (new() { Complex = true, NonNegative = true }, "complex"),
            (new() { NonNegative = true, Method = SolverMethod.Apg }, "Apg"), (new() { NonNegative = true, Certify = true }, "certificate"),
            (new() { Outliers = OutlierPattern.Rows, Method = SolverMethod.AltProj }, "AltProj"),
        ];
        Assert.All(cases, each => Assert.Contains(
            each.Word, Assert.Throws<ArgumentException>(() => new RpcaSolver<float>(9, 4, each.Options)).Message,
                StringComparison.Ordinal));
    }

    private static double[,] Interleaved(Complex[,] matrix) => Dense.Of(
        matrix.GetLength(0), 2 * matrix.GetLength(1), (row, at) => at % 2 == 0 ? matrix[row, at / 2].Real : matrix[row, at / 2].Imaginary);

    private static (Complex[,] LowRank, Complex[,] Data) ComplexProblem(int rows, int columns, int rank, int seed)
    {
        var random = new Random(seed);
        Complex Normal(int row, int column) => new(Planted.Gaussian(random), Planted.Gaussian(random));
        Complex[,] left = Planted.Table(rows, rank, Normal), right = Planted.Table(rank, columns, Normal);
        Complex[,] lowRank = Planted.Table(
            rows, columns, (row, column) =>
                Enumerable.Range(0, rank).Aggregate(Complex.Zero, (sum, k) => sum + (left[row, k] * right[k, column])));
        return (lowRank, Planted.Table(
            rows, columns, (row, column) => lowRank[row, column] + (random.Next(50) == 0 ? 10 * Normal(row, column) : Complex.Zero)));
    }
}
