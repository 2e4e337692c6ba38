namespace RpcaCore.Tests.Models;

public sealed class OutlyingRowTests
{
    private static readonly Dictionary<string, Func<Random, int, double, double>> Faults = new()
    {
        ["one shift of all columns"] = (_, column, value) => value + Math.Cos(column),
        ["noise in all columns"] = (random, _, value) => value + (0.3 * Planted.Gaussian(random)),
        ["one wrong column"] = (_, column, value) => column == 3 ? value + 0.5 : value,
        ["sentinels"] = (_, _, _) => -9999,
    };

    public static TheoryData<string> Names => [.. Faults.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void FaultyRowsAreOutlyingAndStayOutOfTheModel(string name)
    {
        var plant = new Plant
        {
            Faults = 0,
            Sensor = (random, row, column, value) => Plant.Noisy(random, row < 40 ? Faults[name](random, column, value) : value),
        };
        TableAnalysis analysis = Plant.Analyse(plant.Draw().Table, new());

        Assert.All(analysis.Rows.Take(40), row => Assert.True(row is { ExceedsLimit: true, Blame.Count: > 0 }));
        Assert.InRange(Watching.AlarmShare(analysis.Rows.Skip(40)), 0, 0.01);
        Assert.Equal(2, analysis.Model.Rank);
        Assert.All(analysis.Model.Columns, (column, index) => Assert.InRange(column.Noise / Plant.Unit(index) / Plant.Noise, 0.8, 1.2));
    }

    [Fact]
    public void ARowFarOutAlongThePatternIsOutlyingThoughNoReadingIsWrong()
    {
        TableAnalysis analysis =
            Plant.Analyse(new Plant { Faults = 0, State = (random, row, _) => row == 7 ? 40 : Planted.Gaussian(random) }.Draw().Table);
        Assert.Equal(7, analysis.Rows.Index().MaxBy(row => row.Item.Score).Index);
        Assert.True(analysis.Rows[7].ExceedsLimit);
        Assert.Empty(analysis.Outliers);
    }

    [Fact]
    public void TheOrderOfTheRowsDoesNotMatter()
    {
        double[,] table = new Plant().Draw().Table;
        int[] order = [.. Enumerable.Range(0, 600)];
        new Random(1).Shuffle(order);
        IReadOnlyList<RowReport> straight = Plant.Analyse(table).Rows;
        IReadOnlyList<RowReport> shuffled = Plant.Analyse(Dense.Of(600, 12, (row, column) => table[order[row], column])).Rows;
        Assert.All(shuffled, (row, index) => Assert.Equal(1, row.Score!.Value / straight[order[index]].Score!.Value, 0.02));
    }

    [Fact]
    public void BlameStaysWithOneOfTwoTwins()
    {
        // The first two columns follow a state of their own, so nothing but their usual range says which of them is off.
        double[,] table = new Plant { Faults = 0 }.Draw().Table;
        var random = new Random(1);
        for (int row = 0; row < 600; row++)
        {
            double state = Planted.Gaussian(random);
            (table[row, 0], table[row, 1]) = (Plant.Noisy(random, state) + (row is >= 100 and < 140 ? 0.3 : 0), Plant.Noisy(random, state));
        }

        OutlierEvent found = Assert.Single(Plant.Analyse(table).Events);
        Assert.Equal((100, 139, 40), (found.FirstRow, found.LastRow, found.Count));
    }

    [Fact]
    public void HeavyTailsRaiseTheBarButFaultsOfManySizesDoNot()
    {
        static double Tailed(Random random) => Planted.Gaussian(random) * Math.Exp(0.9 * Planted.Gaussian(random));
        var heavy = new Plant
        {
            Rows = 1000,
            Columns = 30,
            FaultSize = 30,
            Sensor = (random, _, _, value) => value + (Plant.Noise * Tailed(random)),
        };
        (double[,] table, (int Row, int Column)[] faults) = heavy.Draw();
        TableAnalysis analysis = Plant.Analyse(table);
        Assert.Equal(TableAdvice.HeavyTails, analysis.Advice);
        Assert.Equal(faults, analysis.Outliers.Take(faults.Length).Select(outlier => (outlier.Row, outlier.Column)).Order());
        Assert.InRange(analysis.Outliers.Count, 0, 60);

        Plant faulty = heavy with
        {
            Faults = 0,
            Sensor = (random, _, _, value) => Plant.Noisy(random, value) + (random.Next(20) == 0 ? random.NextDouble() : 0),
        };
        Assert.InRange(Plant.Analyse(faulty.Draw().Table).Outliers.Count, 1200, 1500);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(Plant.Noise, true)]
    public void ALargeTableIsSolvedWithItsNoiseMeasured(double noise, bool isNoisy)
    {
        var plant = new Plant { Rows = 3000, Columns = 60, Sensor = (random, _, _, value) => value + (noise * Planted.Gaussian(random)) };
        (double[,] table, (int Row, int Column)[] faults) = plant.Draw();
        TableAnalysis analysis = Plant.Analyse(table, new());
        Assert.Equal((SolveStatus.Converged, isNoisy), (analysis.Solve!.Value.Status, analysis.Solve.Value.Noise > 0));
        Assert.Equal(faults, Plant.Cells(analysis));
    }

    [Fact]
    public void TheSolversOptionsAct()
    {
        double[,] table = new Plant().Draw().Table;
        Assert.Equal(SolveStatus.IterationLimit,
            Plant.Analyse(table, new() { Solver = new() { EstimateNoise = true, MaxIterations = 1 } }).Solve?.Status);
        Assert.Equal(
            SolveStatus.TimeLimit, Plant.Analyse(table, new() { Solver = new() { TimeLimit = TimeSpan.FromTicks(1) } }).Solve?.Status);
        Assert.Equal(0, Plant.Analyse(table, new() { Solver = new() { EstimateNoise = true, Lambda = 1e-4 } }).Model.Rank);
    }
}
