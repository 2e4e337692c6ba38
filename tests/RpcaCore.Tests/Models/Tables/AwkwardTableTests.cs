namespace RpcaCore.Tests.Models;

/// <summary>Whatever else is odd about a table, its faults are listed and nothing else is.</summary>
public sealed class AwkwardTableTests
{
    private static readonly Dictionary<string, Plant> Plants = new()
    {
        ["plain"] = new(),
        ["exact"] = new() { Sensor = (_, _, _, value) => value },
        ["narrow"] = new() { Columns = 5, Rank = 1 },
        ["short and wide"] = new() { Rows = 30, Columns = 100 },
        ["high rank"] = new() { Rows = 400, Columns = 40, Rank = 9 },
        ["a fifth off on one side"] = new() { Rows = 400, Columns = 40, Faults = 3200, FaultSize = 3 },
        ["sentinels"] = new() { Faults = 60, FaultSize = 9.9e37 },
        ["heavy-tailed states"] = new() { State = (random, _, _) => Math.Exp(2 * Planted.Gaussian(random)) },
        ["drifting states"] = new() { State = (_, row, k) => k == 0 ? row / 60.0 : Math.Sin(row / 20.0) },
        ["a machine that seldom runs"] =
            new() { State = (random, row, k) => k == 0 ? Planted.Gaussian(random) : row % 100 < 15 ? 5 + random.NextDouble() : 0 },
        ["a flickering last digit"] = new()
        {
            FaultSize = 6,
            Sensor = (random, _, column, value) => column < 3 ? Math.Round(0.26 * Planted.Gaussian(random)) : Plant.Noisy(random, value),
        },
        ["half gaps"] =
            new() { Columns = 24, Sensor = (random, _, _, value) => random.Next(2) == 0 ? double.NaN : Plant.Noisy(random, value) },
        ["sensors added late"] = new() { Sensor = (_, row, column, value) => column < 3 && row < 500 ? double.NaN : value },
        ["unequal noise"] = new() { Sensor = (random, _, column, value) => value + (0.008 * column * Planted.Gaussian(random)) },
        ["columns that stand alone"] = new() { Sensor = (random, _, column, value) => Plant.Noisy(random, column < 4 ? 0 : value) },
    };

    public static TheoryData<string> Names => [.. Plants.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void ListsTheFaults(string name)
    {
        for (int seed = 1; seed <= 3; seed++)
        {
            (double[,] table, (int Row, int Column)[] faults) = Plants[name].Draw(seed);
            TableAnalysis analysis = Plant.Analyse(table);
            Assert.Equal(faults, analysis.Outliers.Select(outlier => (outlier.Row, outlier.Column)).Order());
            Assert.Equal(Plants[name].Rank, analysis.Model.OtherWays.Append(analysis.Model).Max(way => way.Rank));
        }
    }

    [Fact]
    public void ALongTableIsFittedOnASampleAndScoredWhole()
    {
        (double[,] table, (int Row, int Column)[] faults) = new Plant { Rows = 30_000, Columns = 8, Rank = 1 }.Draw();
        Assert.Equal(faults, Plant.Analyse(table).Outliers.Select(outlier => (outlier.Row, outlier.Column)).Order());
    }

    /// <summary>
    /// A column whose signal is below its resolution may step off its value just once or twice, which cannot be told from a fault.
    /// </summary>
    [Fact]
    public void InAQuantisedTableTheFaultsComeFirstAndOnlyRareStepsFollow()
    {
        for (int seed = 1; seed <= 3; seed++)
        {
            (double[,] table, (int Row, int Column)[] faults) =
                new Plant { FaultSize = 2, Sensor = (_, _, _, value) => Math.Round(value * 4) / 4 }.Draw(seed);
            IReadOnlyList<Outlier> listed = Plant.Analyse(table).Outliers;
            Assert.Equal(faults, listed.Take(faults.Length).Select(outlier => (outlier.Row, outlier.Column)).Order());
            Assert.InRange(listed.Count - faults.Length, 0, 4);
            Assert.All(listed.Skip(faults.Length),
                step => Assert.Equal(0.25, Math.Abs(step.Value - step.Expected) / Plant.Unit(step.Column), 0.01));
        }
    }

    [Fact]
    public void ASpikeInAConstantColumnIsListed()
    {
        double[,] table = new Plant
        {
            Rows = 40,
            Faults = 0,
            Sensor = (random, row, column, value) => column > 0 ? Plant.Noisy(random, value) : row == 9 ? 1 : 0,
        }.Draw().Table;
        Assert.Equal(9, Assert.Single(Plant.Analyse(table).Outliers).Row);
    }

    [Fact]
    public void CoarseTwinsThatMostlyAgreeExactlyMayDifferByAStep()
    {
        var random = new Random(1);
        double[,] table = Dense.Of(
            600, 5, (row, column) => Math.Round((10 * Math.Sin(row * Math.Max(column, 1))) + (0.1 * Planted.Gaussian(random))));
        table[50, 1] += 6;
        Assert.Equal(50, Assert.Single(Plant.Analyse(table).Outliers).Row);
    }

    [Fact]
    public void AFrequentSecondLevelInALoneColumnIsNoFault()
    {
        var plant =
            new Plant { Faults = 0, Sensor = (random, row, column, value) => Plant.Noisy(random, column > 0 ? value : row % 4 / 3) };
        Assert.Empty(Plant.Analyse(plant.Draw().Table).Outliers);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, 5)]
    [InlineData(2, 2)]
    [InlineData(3, 40)]
    [InlineData(5, 3)]
    [InlineData(40, 1)]
    public void DegenerateTablesGiveFinitePartsThatAddUpAndASoundModel(int rows, int columns)
    {
        double[,] random = Dense.Random(rows, columns, seed: 1);
        double[,] gappy = Dense.Of(rows, columns, (row, column) => random[row, column] > 0 ? random[row, column] : double.NaN);
        double[][,] tables = [random, random.Times(0), random.Times(1e-280), random.Times(1e300), random.Times(double.NaN), gappy];
        foreach (double[,] table in tables)
        {
            double[,] lowRank = new double[rows, columns], sparse = new double[rows, columns];
            var analysis = TableAnalysis.Decompose(table, lowRank, sparse);
            Assert.All(table.Cast<double>().Zip(lowRank.Plus(sparse).Cast<double>()).Where(pair => !double.IsNaN(pair.First)),
                pair => Assert.Equal(pair.First, pair.Second, 1e-3 * Math.Abs(pair.First)));
            Assert.Equal(analysis.Model.Columns, RpcaModelTests.Reloaded(analysis.Model).Columns);
            Assert.NotEqual(TableAdvice.None, analysis.Advice);
            Assert.Empty(analysis.Outliers);
        }
    }
}
