namespace RpcaCore.Tests.Models;

/// <summary>What recurs is a way of running, each row is judged against its own, and what happens once is a fault.</summary>
public sealed class WayTests
{
    private const int Rows = 2000, Columns = 10;

    private static readonly Dictionary<string, (Plant Plant, double Share)> Plants = new()
    {
        ["a second set point"] = (WithRows(row => row % 400 < 120, (column, value) => value + (30 * Math.Cos(column))), 0.3),
        ["a second recipe"] = (WithRows(row => row % 400 < 120, (column, value) => column % 2 == 0 ? -value : value), 0.3),
        ["a nightly job"] = (WithRows(row => row % 100 < 5, (column, value) => column < 3 ? value + 1 + column : value), 0.05),
    };

    public static TheoryData<string> Names => [.. Plants.Keys];

    /// <summary>Eight panels under one sun, each with noise in proportion to its power.</summary>
    internal static double[,] Solar(int rows, double lift)
    {
        var random = new Random(1);
        return Dense.Of(rows, 8, (row, column) =>
            Math.Max(0, Math.Sin(Math.Tau * row / 100) + lift) * (50 + (10 * column)) * (1 + (0.02 * Planted.Gaussian(random))));
    }

    [Theory]
    [InlineData(0.6)]
    [InlineData(0.01)]
    [InlineData(-0.6)]
    public void NightIsIdleAndSetsNeitherScaleNorNoise(double lift)
    {
        double[,] table = Solar(Rows, lift);
        double dark = Enumerable.Range(0, Rows).Average(row => table[row, 0] == 0 ? 1.0 : 0);
        (table[525, 5], table[775, 2]) = (0.7 * table[525, 5], 3);

        TableAnalysis analysis = Plant.Analyse(table, new());

        Assert.Equal([(525, 5), (775, 2)], analysis.Outliers.Take(2).Select(found => (found.Row, found.Column)).Order());
        Assert.InRange(analysis.Outliers.Count, 2, 4);
        Assert.Equal([false, true], analysis.Ways.Select(way => way.IsIdle));
        Assert.Equal(dark, analysis.Ways[1].Share, 0.01);
        Assert.Equal((0, 1), (analysis.Rows[525].Way, analysis.Rows[775].Way));
    }

    [Fact]
    public void NoiseGrowsWithTheLevelAlsoInASavedModel()
    {
        RpcaModel model = RpcaModelTests.Reloaded(Plant.Analyse(Solar(Rows, lift: 1.1), new()).Model);
        double[,] later = Solar(200, lift: 1.1);
        (later[25, 3], later[75, 3]) = (later[25, 3] + 5, later[75, 3] + 5);
        Assert.Equal([(75, 3)], Plant.Cells(TableAnalysis.Apply(model, later, new double[200, 8], new double[200, 8])));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void WhatRecursIsNormalInTheHistoryAndLater(string name)
    {
        (Plant plant, double share) = Plants[name];
        (double[,] table, (int Row, int Column)[] faults) = (plant with { Faults = 4 }).Draw();

        TableAnalysis analysis = Plant.Analyse(table, new());

        Assert.Equal(faults, Plant.Cells(analysis));
        Assert.Equal(1 - share, analysis.Ways[0].Share, 0.01);
        Assert.InRange(Watching.AlarmShare(analysis.Rows), 0, 0.015);
        RowReport[] later = Watching.Of(plant, Rows).With((row, column) => (row, column) == (402, 6) ? 30 : 0).Reports();
        Assert.InRange(Watching.AlarmShare(later), 0, 0.02);
        Assert.Equal((true, 6), (later[402].ExceedsLimit, later[402].Blame[0]));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ThePassagesBetweenWaysAreNormalAndDeafenNoAlarm(bool isOneRow)
    {
        // A start or a stop falls within one row's mean, or two sensors see it two rows before the others.
        double Load(int row, int column) => !isOneRow ? ((row + (column < 2 ? 2 : 0)) % 100 < 50 ? 1 : 0)
            : row % 50 == 0 ? 0.5 + (0.45 * Math.Sin(row))
            : row % 100 < 50 ? 1 : 0;
        var plant = new Plant
        {
            Rows = Rows,
            Columns = Columns,
            Faults = 0,
            Sensor = (random, row, column, value) => Plant.Noisy(random, Load(row, column) * (20 + column + value)),
        };

        Assert.InRange(Plant.Analyse(plant.Draw().Table, new()).Outliers.Count, 0, 8);
        RowReport[] later = Watching.Of(plant, Rows).With((row, column) => row is 425 or 475 && column == 6 ? 20 : 0).Reports();
        Assert.InRange(Watching.AlarmShare(later), 0, 0.02);
        Assert.True(later[425].ExceedsLimit && later[475].ExceedsLimit);
    }

    [Fact]
    public void ASmallFaultAtAStandstillRaisesAnAlarm()
    {
        double[,] later = Solar(200, lift: 0);
        later[175, 3] = 0.5;
        RowReport[] rows = new Watching(RpcaModelTests.Reloaded(Plant.Analyse(Solar(Rows, lift: 0), new()).Model), later).Reports();
        Assert.Equal((true, 3), (rows[175].ExceedsLimit, rows[175].Blame[0]));
    }

    [Fact]
    public void OneOfManySetPointsIsNotIdle()
    {
        Plant plant = WithRows(_ => true, (_, value) => value) with
        {
            Sensor = (random, row, column, value) => Plant.Noisy(random, value + (60 * Math.Cos(7 * (column + 1) * (1 + (row / 50 % 4))))),
        };
        Assert.Equal([false, false, false, false], Plant.Analyse(plant.Draw().Table, new()).Ways.Select(way => way.IsIdle));
    }

    [Theory]
    [InlineData(0.9, SolveStatus.Doubtful)]
    [InlineData(0, SolveStatus.Converged)]
    public void TooFewReadingsAreADoubtUnlessOnlyNamedRowsLackThem(double missing, SolveStatus status)
    {
        var random = new Random(1);
        var plant = new Plant
        {
            Rows = 100,
            Columns = 30,
            Faults = 0,
            Sensor = (noise, row, column, value) =>
                random.NextDouble() < (row == 7 ? 1 : Math.Max(missing, 0.15)) && column > 0 ? double.NaN : Plant.Noisy(noise, value),
        };
        TableAnalysis analysis = Plant.Analyse(plant.Draw().Table, new());
        Assert.Equal((status, true), (analysis.Solve!.Value.Status, analysis.Rows[7].TooFewSound));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void ABatchThatLeavesThePatternOnceIsOutlying(int seed)
    {
        Plant plant = WithRows(row => row is >= 900 and < 1200, (column, value) => value + (8 * Plant.Noise * Math.Cos(2 * column)));
        TableAnalysis analysis = Plant.Analyse(plant.Draw(seed).Table, new());
        Assert.Single(analysis.Ways);
        Assert.InRange(Watching.AlarmShare(analysis.Rows.Take(900..1200)), 0.95, 1);
    }

    [Fact]
    public void AStretchTooLongToBeSureOfIsAWayThatCameOnce()
    {
        Plant plant = WithRows(row => row is >= 900 and < 1500, (column, value) => value + (30 * Math.Cos(column)));
        Assert.True(Plant.Analyse(plant.Draw().Table, new()).Ways is [_, { Stretches: 1, FirstRow: 900, LastRow: 1499 }]);
    }

    [Theory]
    [InlineData(1, 20)]
    [InlineData(Columns, -9999)]
    public void OneSensorThatFailsAgainAndAgainOrALoggersCodeIsNoWay(int columns, double reading)
    {
        Plant plant = WithRows(row => row % 400 < 30, (_, value) => value);
        double[,] table = plant.Draw().Table;
        table = Dense.Of(Rows, Columns, (row, column) => row % 400 < 30 && column < columns ? 1e4 * reading : table[row, column]);
        TableAnalysis analysis = Plant.Analyse(table, new());
        Assert.Single(analysis.Ways);
        Assert.Equal(1, Watching.AlarmShare(analysis.Rows.Where((_, row) => row % 400 < 30)));
    }

    [Fact]
    public void GapsAreFilledNearTheNoiseThoughMostReadingsAreMissing()
    {
        var plant = new Plant { Rows = Rows, Columns = 40, Faults = 0 };
        (double[,] whole, var random, double[,] lowRank) = (plant.Draw().Table, new Random(1), new double[Rows, 40]);
        double[,] table = Dense.Of(Rows, 40, (row, column) => random.Next(10) < 7 ? double.NaN : whole[row, column]);
        var analysis = TableAnalysis.Decompose(table, lowRank, new double[Rows, 40]);
        double[,] errors = lowRank.Minus(whole).ScaleColumns([.. Enumerable.Range(0, 40).Select(column => 1 / Plant.Unit(column))]);
        Assert.InRange(errors.Norm() / Math.Sqrt(errors.Length) / Plant.Noise, 0, 2);
        Assert.Equal(SolveStatus.Converged, analysis.Solve!.Value.Status);
    }

    private static Plant WithRows(Func<int, bool> isOther, Func<int, double, double> other) => new()
    {
        Rows = Rows,
        Columns = Columns,
        Faults = 0,
        Sensor = (random, row, column, value) => Plant.Noisy(random, isOther(row) ? other(column, value) : value),
    };
}
