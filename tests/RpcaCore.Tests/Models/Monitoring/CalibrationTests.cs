namespace RpcaCore.Tests.Models;

/// <summary>The rate of false alarms holds for any shape, and whatever the history had throughout.</summary>
public sealed class CalibrationTests
{
    private static readonly Plant Scattered = new()
    {
        Columns = 30,
        Sensor = (random, _, _, value) => Plant.Noisy(random, value) + (random.Next(20) == 0 ? 4 * (random.NextDouble() - 0.5) : 0),
    };

    [Theory]
    [InlineData(200, 1500, 2)]
    [InlineData(200, 400, 12)]
    [InlineData(60, 300, 3)]
    [InlineData(100, 50, 2)]
    public void AShortWideHistoryKeepsTheRateAndStillSeesASpike(int rows, int columns, int rank)
    {
        RowReport[] later = Watching.Of(new() { Columns = columns, Rank = rank }, rows, later: 600)
            .With((row, column) => (row, column) == (500, 7) ? 40 : 0).Reports();
        Assert.InRange(Watching.AlarmShare(later), 0, 0.03);
        Assert.Equal((true, 7), (later[500].ExceedsLimit, later[500].Blame[0]));
    }

    [Fact]
    public void ScatteredWrongReadingsAreOutliersWithoutAnAlarmUnlessTheyLastOrGrow()
    {
        RowReport[] rows = Watching.Of(Scattered)
            .With((row, column) => row >= 1900 && column == 3 ? 40 : (row, column) == (1800, 5) ? 5000 : 0).Reports();
        Assert.InRange(Watching.AlarmShare(rows[..1800]), 0, 0.02);
        Assert.InRange(rows[..1800].Average(row => row.Outliers), 1.3, 1.6);
        Assert.Equal((true, 5), (rows[1800].ExceedsLimit, rows[1800].Blame[0]));
        Assert.InRange(Watching.AlarmShare(rows[1906..]), 0.95, 1);
    }

    [Fact]
    public void AdaptingFollowsDriftAmongScatteredWrongReadings()
    {
        Watching drifting = Watching.Of(Scattered, later: 4000).With((row, column) => column == 1 ? row / 1000.0 : 0);
        using var monitor = new RowMonitor<double>(drifting.Model, new() { Adapt = true });
        Assert.InRange(Watching.AlarmShare(drifting.Reports(monitor, ..)), 0, 0.03);
        Assert.InRange(Watching.AlarmShare(drifting.Reports()[3000..]), 0.9, 1);
    }

    [Fact]
    public void TheScoreFadesFromAPeakButTheAlarmDoesNotLinger()
    {
        RowReport[] rows = Watching.Of(new()).With((row, column) => (row, column) == (100, 2) ? 1000 : 0).Reports()[101..111];
        Assert.All(rows, row => Assert.InRange(row.Score!.Value, 0.9, 0.995));
    }

    [Fact]
    public void WithWaysBandsAndScatterARowAllocatesNothingAndAStateGoesOn()
    {
        var random = new Random(2);
        double[,] table = WayTests.Solar(1500, lift: 0.2).Plus(Dense.Of(1500, 8, (_, _) => random.Next(100) == 0 ? 40 : 0));
        var watching = new Watching(RpcaModelTests.Reloaded(Plant.Analyse(table).Model), table);
        Assert.True(watching.Model is { WayCount: 2, Bands: not null, Calibration.Scatter: not null });
        using RowMonitor<double> first = new(watching.Model, new() { Adapt = true }), second = new(watching.Model, new() { Adapt = true });
        using var state = new MemoryStream();
        watching.Reports(first, ..770);
        first.SaveState(state);
        second.LoadState(new MemoryStream(state.ToArray()));
        Assert.Equal(watching.Reports(first, 770..), watching.Reports(second, 770..));

        (double[] lowRank, double[] sparse, long before) = (new double[8], new double[8], GC.GetAllocatedBytesForCurrentThread());
        for (int row = 0; row < 300; row++)
        {
            first.Apply(new MatrixView<double>(table).Row(row), lowRank, sparse);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }
}
