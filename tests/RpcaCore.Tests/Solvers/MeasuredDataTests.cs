using FsCheck;
using FsCheck.Fluent;
using FsCheck.Xunit;

namespace RpcaCore.Tests.Solvers;

/// <summary>The default solver on data with noise and gaps: what it returns, and when it doubts that.</summary>
public sealed class MeasuredDataTests
{
    private static readonly NoisyMatrix Tall = new(NoiseFamily.Normal, 2500, 80, 3, Decibels: 26, GapPercent: 0, IsWide: false, Seed: 1);
    private static readonly NoisyMatrix Small = Tall with { Rows = 300 };

    public static TheoryData<string> Kinds => ["tall", "small", "gaps", "tall and smooth", "small and smooth"];

    [Property(MaxTest = 60, Replay = "(11,13)")]
    public Property FindsTheRankAtNearlyTheErrorOfAnOracle() => Prop.ForAll(NoisyMatrix.Any(), matrix =>
    {
        (double[,] lowRank, double[,] data, double oracle) = matrix.Draw();
        Decomposition<float> parts = Rpca.Decompose(data.Rounded<float>(), scheduler: Scheduler.Inline);
        Assert.Equal((SolveStatus.Converged, matrix.Rank, true), (parts.Report.Status, parts.Report.Rank, parts.Report.IsRefit));
        Assert.InRange(Planted.Error(parts.LowRank, lowRank) / oracle, 0, 1.4);
    });

    [Theory]
    [InlineData(300)]
    [InlineData(2500)]
    public void ThePartsAddUpUnlessNoiseIsAllowedFor(int rows)
    {
        double[,] data = (Tall with { Rows = rows }).Draw().Data;
        Decomposition<double> plain = Rpca.Decompose(data), denoised = Rpca.Decompose(data, new() { EstimateNoise = true });

        Assert.InRange(Pursuit.Residual(data, plain), 0, 1e-15);
        Assert.Equal(Bits.Of(plain.LowRank), Bits.Of(denoised.LowRank));
        Assert.InRange(plain.Report.Noise!.Value, 0.047, 0.053);
        Assert.Equal(denoised.Sparse.Cast<double>().Count(entry => entry != 0), plain.Report.Outliers);
        Assert.InRange(plain.Report.Outliers / (0.05 * data.Length), 0.92, 1.05);
    }

    [Theory]
    [InlineData(300)]
    [InlineData(2500)]
    public void WithoutAClearRankTheConvexSplitIsKept(int rows)
    {
        double[,] data = Smooth(rows);
        Decomposition<double> parts = Rpca.Decompose(data), optimum = Rpca.Decompose(data, new() { Noise = 0 });

        Assert.Equal((SolveStatus.Converged, false), (parts.Report.Status, parts.Report.IsRefit));
        Assert.InRange((Pursuit.Objective(data, parts.LowRank) / Pursuit.Objective(data, optimum.LowRank)) - 1, -1e-4, 0.006);
        Assert.True(Rpca.Decompose(data, new() { EstimateNoise = true }).Report.IsRefit);
    }

    [Fact]
    public void ATallMatrixKeepsAPatternThatIsNoStrongerThanItsNoise()
    {
        var random = new Random(8);
        double[,] pattern = Planted.Table(3000, 12, (_, k) => 0.5 * Planted.Gaussian(random) * Math.Pow(0.85, k))
            .Times(Planted.Table(12, 26, (_, _) => Planted.Gaussian(random)));
        double[,] data = Planted.Table(3000, 26, (row, column) => pattern[row, column] + Planted.Gaussian(random));
        Assert.InRange(Planted.Error(Rpca.Decompose(data).LowRank, Rpca.Decompose(data, new() { Noise = 0 }).LowRank), 0, 0.35);
    }

    [Fact]
    public void NoNoiseAndACertificateAskForTheOptimum()
    {
        double[,] data = Small.Draw().Data;
        Decomposition<double> certified = Rpca.Decompose(data, new() { Certify = true }), exact = Rpca.Decompose(data, new() { Noise = 0 });

        Assert.Equal(Bits.Of(certified.LowRank), Bits.Of(exact.LowRank));
        Assert.False(exact.Report.IsRefit);
        Assert.InRange(certified.Report.OptimalityGap!.Value, 0, 1e-3);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void ThreadsReuseAndTheObjectiveChangeNoBitAndNothingIsAllocated(string kind)
    {
        float[,] data = Of(kind).Rounded<float>(), lowRank = (float[,])data.Clone(), sparse = (float[,])data.Clone();
        (int rows, int columns) = (data.GetLength(0), data.GetLength(1));
        Decomposition<float> alone = Rpca.Decompose(data, scheduler: Scheduler.Inline);
        using var scheduler = new Scheduler(3, spin: false);
        using var solver = new RpcaSolver<float>(rows, columns, new() { TrackObjective = true }, scheduler);
        solver.Solve(Planted.Make(rows, columns, 7).Data<float>(), lowRank, sparse);
        solver.Solve(data, lowRank, sparse);

        Assert.Equal(0, Allocations.During(scheduler, () => solver.Solve(data, lowRank, sparse)));
        Assert.Equal(alone.LowRank.Cast<float>(), lowRank.Cast<float>());
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void ScratchAndProcessesGiveTheAnswerOfMemory(string kind)
    {
        double[,] data = Of(kind);
        Decomposition<double> expected = Rpca.Decompose(data);
        Store source = new(data), lowRank = new(new double[data.Rows(), data.Columns()]);
        SolveReport[] reports = Team.Run(3, team =>
        {
            using var solver = new RpcaSolver<double>(data.Rows(), data.Columns(), null, null, new Scratch(), team);
            return solver.Solve(source, lowRank, null) with { Elapsed = default };
        });

        Assert.Single(reports.Distinct());
        Assert.Equal((expected.Report.Rank, expected.Report.IsRefit), (reports[0].Rank, reports[0].IsRefit));
        Assert.InRange(Planted.Error(lowRank.Entries, expected.LowRank), 0, 1e-6);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void PoisonedMemoryChangesNoBit(string kind)
    {
        double[,] data = Of(kind), expected = Rpca.Decompose(data, scheduler: Scheduler.Inline).LowRank;
        Arena.Poisons = true;
        try
        {
            Assert.Equal(Bits.Of(expected), Bits.Of(Rpca.Decompose(data, scheduler: Scheduler.Inline).LowRank));
        }
        finally
        {
            Arena.Poisons = false;
        }
    }

    [Theory]
    [InlineData(400)]
    [InlineData(2500)]
    public void ComplexNoiseIsTreatedAsRealNoiseIs(int rows)
    {
        // The parts of an entry are adjacent, so i times a row swaps them and changes one sign.
        var random = new Random(2);
        double[,] basis = Planted.Table(3, 120, (_, _) => Planted.Gaussian(random));
        double[,] both = Planted.Table(6, 120, (k, at) => k < 3 ? basis[k, at] : (at % 2 == 0 ? -1 : 1) * basis[k - 3, at ^ 1]);
        double[,] lowRank = Planted.Table(rows, 6, (_, _) => Planted.Gaussian(random)).Times(both);
        double[,] data = Planted.Table(rows, 120, (row, at) =>
            lowRank[row, at] + (0.1 * Planted.Gaussian(random)) + (random.Next(40) == 0 ? 30 * Planted.Gaussian(random) : 0));

        Decomposition<double> parts = Rpca.Decompose(data, new() { Complex = true });
        Assert.Equal((SolveStatus.Converged, 3, true), (parts.Report.Status, parts.Report.Rank, parts.Report.IsRefit));
        Assert.InRange(parts.LowRank.Minus(lowRank).Norm() / (0.1 * Math.Sqrt(6 * (rows + 57) / 0.95)), 0, 1.2);
    }

    [Theory]
    [InlineData(80)]
    [InlineData(90)]
    public void MostEntriesMayBeMissing(int percent)
    {
        (var random, var planted) = (new Random(3), Planted.Make(800, 240, 3, share: 0.01));
        double[,] whole = planted.Data<double>();
        Decomposition<double> parts = Rpca.Decompose(Planted.Table(800, 240, (row, column) =>
            random.Next(100) < percent ? double.NaN : whole[row, column] + (0.05 * Planted.Gaussian(random))));

        Assert.Equal((SolveStatus.Converged, 3), (parts.Report.Status, parts.Report.Rank));
        Assert.InRange(parts.LowRank.Minus(planted.LowRank).Norm() / (0.05 * Math.Sqrt(3 * 1037 / (1 - (percent / 100.0)))), 0, 1.4);
    }

    [Theory]
    [InlineData(SolverMethod.Ialm)]
    [InlineData(SolverMethod.Admm)]
    [InlineData(SolverMethod.Apg)]
    public void TheObservedShareEntersTheDefaultLambda(SolverMethod method)
    {
        double[,] whole = Planted.Make(200, 60, 1, share: 0).LowRank;
        double[,] data = Planted.Table(200, 60, (row, column) => (row + (row / 4) + column) % 4 == 0 ? whole[row, column] : double.NaN);
        Assert.Equal(
            Bits.Of(Rpca.Decompose(data, new() { Method = method, Lambda = 1 / Math.Sqrt(50) }).LowRank),
            Bits.Of(Rpca.Decompose(data, new() { Method = method }).LowRank));
    }

    [Fact]
    public void ExactDataKeepsTheFitThatTheOptimumWouldShrink()
    {
        double[,] data = Planted.Make(2000, 20, 5, share: 0).LowRank;
        Assert.InRange(Planted.Error(Rpca.Decompose(data, new() { Noise = 0 }).LowRank, data), 1e-3, 1);
        Assert.InRange(Planted.Error(Rpca.Decompose(data).LowRank, data), 0, 1e-7);
    }

    [Fact]
    public void NoiseAloneLeavesADoubtWhoseAdviceGivesAnL()
    {
        var random = new Random(4);
        double[,] data = Planted.Table(400, 80, (_, _) => Planted.Gaussian(random));
        Assert.Equal((SolveStatus.Doubtful, SolveDoubts.NoPattern, 0), Verdict(Rpca.Decompose(data)));
        Assert.True(Rpca.Decompose(data, new() { Lambda = 0.06 }).Report is { Status: SolveStatus.Converged, Rank: > 0 });
    }

    [Fact]
    public void RowsThatAreNearlyAllOutliersLeaveADoubtThatOutlyingRowsRemoves()
    {
        (var random, (double[,] lowRank, double[,] sound, _)) = (new Random(5), (Small with { Rows = 1000 }).Draw());
        double[,] data = Planted.Table(1000, 80, (row, column) => row < 950 ? sound[row, column] : 40 * Planted.Gaussian(random));
        Decomposition<double> parts = Rpca.Decompose(data), byRows = Rpca.Decompose(data, new() { Outliers = OutlierPattern.Rows });

        Assert.Equal((SolveStatus.Doubtful, SolveDoubts.UnexplainedLines, 3), Verdict(parts));
        Assert.Equal((SolveStatus.Converged, SolveDoubts.None, 3), Verdict(byRows));
        Assert.InRange(Planted.Error(parts.LowRank, Planted.Table(950, 80, (row, column) => lowRank[row, column])), 0, 0.01);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void LognormalFactorsAreSolvedOrInDoubt(int seed)
    {
        var random = new Random(seed);
        double Skewed(int row, int column) => Math.Exp(1.5 * Planted.Gaussian(random));
        double[,] lowRank = Planted.Table(1500, 3, Skewed).Times(Planted.Table(3, 90, Skewed));
        Decomposition<double> parts = Rpca.Decompose(Planted.Table(1500, 90, (row, column) =>
            lowRank[row, column] + (0.05 * Planted.Gaussian(random)) + (random.Next(20) == 0 ? 100 * Planted.Gaussian(random) : 0)));

        SolveDoubts allowed = Planted.Error(parts.LowRank, lowRank) < 2e-3 ? parts.Report.Doubts : SolveDoubts.UnexplainedLines;
        SolveStatus status = allowed == SolveDoubts.None ? SolveStatus.Converged : SolveStatus.Doubtful;
        Assert.Equal((status, allowed), (parts.Report.Status, parts.Report.Doubts));
    }

    [Fact]
    public void ARowWithNoMoreValuesThanTheRankLeavesADoubt()
    {
        double[,] whole = Small.Draw().Data;
        double[,] Cut(int kept) => Planted.Table(300, 80, (row, column) => row == 9 && column >= kept ? double.NaN : whole[row, column]);
        Assert.Equal((SolveStatus.Doubtful, SolveDoubts.TooFewEntries, 3), Verdict(Rpca.Decompose(Cut(2))));
        Assert.Equal((SolveStatus.Converged, SolveDoubts.None, 3), Verdict(Rpca.Decompose(Cut(0))));
    }

    [Theory]
    [InlineData(300)]
    [InlineData(2500)]
    public void WithNoTimeAtAllLIsStillWorthHaving(int rows)
    {
        (double[,] lowRank, double[,] data, _) = (Tall with { Rows = rows }).Draw();
        Decomposition<double> parts = Rpca.Decompose(data, new() { TimeLimit = TimeSpan.FromTicks(1) });

        Assert.Equal(SolveStatus.TimeLimit, parts.Report.Status);
        Assert.InRange(Planted.Error(parts.LowRank, lowRank), 0, 0.5);
        Assert.InRange(Pursuit.Residual(data, parts), 0, 1e-15);
    }

    [Theory]
    [InlineData(SolverMethod.Auto, false)]
    [InlineData(SolverMethod.Auto, true)]
    [InlineData(SolverMethod.Ialm, false)]
    [InlineData(SolverMethod.Ialm, true)]
    public void ANewRowThatIsSeededWithZerosIsFittedAsWellAsWithoutASeed(SolverMethod method, bool isWide)
    {
        (double[,] lowRank, double[,] data, _) = (Small with { Rows = 1000, IsWide = isWide }).Draw();
        (int last, int columns) = (data.Rows() - 1, data.Columns());
        using var solver = new RpcaSolver<double>(last + 1, columns, new() { Method = method });
        double[,] found = new double[last + 1, columns];
        double ErrorOfLast() => Dense.Of(1, columns, (_, column) => found[last, column] - lowRank[last, column]).Norm();
        solver.Solve(data, found, default);
        double cold = ErrorOfLast();

        new MatrixView<double>(found).Row(last).Clear();
        solver.Solve(data, found, default, new SolveInputs<double> { Seed = found });
        Assert.InRange(ErrorOfLast(), 0, 1.2 * cold);
    }

    private static (SolveStatus, SolveDoubts, int) Verdict(Decomposition<double> parts) =>
        (parts.Report.Status, parts.Report.Doubts, parts.Report.Rank);

    private static double[,] Of(string kind) => kind switch
    {
        "tall" => Tall.Draw().Data,
        "small" => Small.Draw().Data,
        "gaps" => (Tall with { GapPercent = 40 }).Draw().Data,
        _ => Smooth(kind == "tall and smooth" ? 2500 : 300),
    };

    /// <summary>Singular values that fall steadily into the noise, as those of footage do.</summary>
    private static double[,] Smooth(int rows)
    {
        var random = new Random(6);
        double[,] pattern = Planted.Table(rows, 40, (_, k) => 10 * Planted.Gaussian(random) / Math.Pow(k + 1, 2))
            .Times(Planted.Table(40, 61, (_, _) => Planted.Gaussian(random)));
        return Planted.Table(rows, 61, (row, column) =>
            50 + pattern[row, column] + (0.2 * Planted.Gaussian(random)) + (random.Next(30) == 0 ? 20 : 0));
    }
}
