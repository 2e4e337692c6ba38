namespace RpcaCore.Tests.Solvers;

/// <summary>The default solver where some rows or columns are unlike the others.</summary>
public sealed class UnevenDataTests
{
    private const int Seeds = 8;

    public static IEnumerable<object[]> Kinds =>
        from kind in Enum.GetValues<Unevenness>() from rows in (int[])[450, 2400] select (object[])[kind, rows];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void ExactDataIsRecovered(Unevenness kind, int rows) => Assert.All(Enumerable.Range(0, Seeds), seed =>
    {
        var matrix = new UnevenMatrix(kind, rows, noise: 0, seed);
        Decomposition<double> parts = Rpca.Decompose(matrix.Data);
        Assert.InRange(matrix.Error(parts.LowRank), 0, 1e-4);
        Assert.Equal((SolveStatus.Converged, matrix.Rank), (parts.Report.Status, parts.Report.Rank));
    });

    [Theory]
    [MemberData(nameof(Kinds))]
    public void NoisyDataIsRecoveredToWithinTheNoise(Unevenness kind, int rows) => Assert.All(Enumerable.Range(0, Seeds), seed =>
    {
        var matrix = new UnevenMatrix(kind, rows, noise: 0.01, seed);
        Decomposition<double> parts = Rpca.Decompose(matrix.Data);
        Assert.InRange(matrix.Error(parts.LowRank), 0, 0.01);
        Assert.Equal((SolveStatus.Converged, matrix.Rank), (parts.Report.Status, parts.Report.Rank));
    });

    [Theory]
    [InlineData(450)]
    [InlineData(2400)]
    public void TheNoiseIsThatOfTheRowsThatMove(int rows)
    {
        SolveReport report = Rpca.Decompose(new UnevenMatrix(Unevenness.Standstill, rows, noise: 0.01, seed: 0).Data).Report;
        Assert.Equal(SolveStatus.Converged, report.Status);
        Assert.InRange(report.Noise!.Value, 0.008, 0.012);
    }

    [Theory]
    [InlineData(450, -9999, 1)]
    [InlineData(450, 1e30, 1)]
    [InlineData(2400, 9.97e36, 1)]
    [InlineData(2400, 1e30, 0.8)]
    public void RowsOfACodeForNoDataGoToSUnderAnOffset(int rows, float code, double share)
    {
        (double[,] pattern, var random) = (Planted.Make(rows, 40, 3, share: 0).LowRank, new Random(2));
        bool IsBlank(int row, int column) => row % 100 == 3 && column < share * 40;
        float[,] data = Planted.Table(rows, 40, (row, column) =>
            IsBlank(row, column) ? code : (float)(290 + pattern[row, column] + (0.01 * Planted.Gaussian(random))));
        Decomposition<float> parts = Rpca.Decompose(data);

        Assert.Equal((SolveStatus.Converged, 4), (parts.Report.Status, parts.Report.Rank));
        Assert.InRange(parts.Report.Outliers / (rows / 100 * 40.0), 1, 1.5);
        Assert.Equal(1, parts.Sparse[103, 5] / code, 1e-4);
        double[,] found =
            Planted.Table(rows, 40, (row, column) => row % 100 == 3 ? pattern[row, column] : parts.LowRank[row, column] - 290);
        Assert.InRange(Planted.Error(found, pattern), 0, 0.01);
    }

    [Theory]
    [InlineData(100, 65_535)]
    [InlineData(-60, -300)]
    public void ASaturatedRowStaysInL(float bulk, float limit)
    {
        var random = new Random(2);
        float[,] data = Planted.Table(600, 60, (row, _) => row % 100 == 3 ? limit : bulk + (row % 7) + (float)Planted.Gaussian(random));
        Assert.Equal(1, Rpca.Decompose(data).LowRank[103, 5] / limit, tolerance: 0.01f);
    }

    [Theory]
    [InlineData(Unevenness.BrightRows, 0)]
    [InlineData(Unevenness.Standstill, 0.01)]
    [InlineData(Unevenness.FewColumns, 0.01)]
    public void ProcessesAndScratchGiveTheAnswerOfMemory(Unevenness kind, double noise)
    {
        var matrix = new UnevenMatrix(kind, 2400, noise, seed: 0);
        Store source = new(matrix.Data), lowRank = new(new double[2400, 40]), sparse = new(new double[2400, 40]);
        SolveReport[] reports = Team.Run(3, team =>
        {
            using var solver = new RpcaSolver<double>(2400, 40, new(), Scheduler.Inline, new Scratch(), team);
            return solver.Solve(source, lowRank, sparse) with { Elapsed = default };
        });

        Assert.Single(reports.Distinct());
        Assert.InRange(Planted.Error(lowRank.Entries, Rpca.Decompose(matrix.Data).LowRank), 0, 1e-6);
    }

    [Theory]
    [InlineData(Unevenness.BrightRows, 0)]
    [InlineData(Unevenness.Units, 0)]
    [InlineData(Unevenness.Standstill, 0.01)]
    public void AUsedSolverGivesTheSameBitsAndAllocatesNothing(Unevenness kind, double noise)
    {
        double[,] data = new UnevenMatrix(kind, 450, noise, seed: 0).Data, lowRank = new double[450, 40], sparse = new double[450, 40];
        double[,] expected = Rpca.Decompose(data).LowRank;
        using var solver = new RpcaSolver<double>(450, 40, scheduler: Scheduler.Inline);
        solver.Solve(new UnevenMatrix(Unevenness.Standstill, 450, noise: 0.1, seed: 1).Data, lowRank, sparse);

        Assert.Equal(0, Allocations.During(Scheduler.Inline, () => solver.Solve(data, lowRank, sparse)));
        Assert.Equal(Bits.Of(expected), Bits.Of(lowRank));
    }
}
