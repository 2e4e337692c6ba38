namespace RpcaCore.Tests.Models;

/// <summary>What raises an alarm, and what does not.</summary>
public sealed class AlarmTests
{
    private static readonly Dictionary<string, Plant> Plants = new()
    {
        ["plain"] = new(),
        ["exact"] = new() { Sensor = (_, _, _, value) => value },
        ["wide"] = new() { Columns = 260 },
        ["slow states"] = new() { State = (_, row, k) => Math.Sin(row / (k == 0 ? 9.0 : 23)) },
        ["a tenth gaps"] = new() { Sensor = (random, _, _, value) => random.Next(10) == 0 ? double.NaN : Plant.Noisy(random, value) },
        ["a sensor that is lost"] =
            new() { Sensor = (random, row, column, value) => column == 0 && row > 1200 ? double.NaN : Plant.Noisy(random, value) },
        ["a constant column"] = new() { Sensor = (random, _, column, value) => column == 0 ? 1 : Plant.Noisy(random, value) },
        ["a sensor that drifts on, with gaps"] = new()
        {
            Sensor = (random, row, column, value) =>
                column > 0 ? Plant.Noisy(random, value) : row > 1000 && row % 50 < 5 ? double.NaN : row / 500.0,
        },
    };

    private static readonly Watching Plain = Watching.Of(new());

    public static TheoryData<string> Names => [.. Plants.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void SoundRowsAreQuietAndASpikeIsBlamedInItsOwnRow(string name)
    {
        RowReport[] rows = Watching.Of(Plants[name]).With((row, column) => (row, column) == (1510, 4) ? 30 : 0).Reports();
        Assert.InRange(Watching.AlarmShare(rows), 0, 0.02);
        Assert.Equal((true, 4), (rows[1510].ExceedsLimit, rows[1510].Blame[0]));
    }

    [Theory]
    [InlineData(0.2)]
    [InlineData(0.05)]
    [InlineData(0.01)]
    public void TheRateOfFalseAlarmsIsTheOneAskedFor(double rate) =>
        Assert.InRange(Watching.AlarmShare(Watching.Of(new(), 4000, 8000).Reports(new() { FalseAlarmRate = rate })), rate / 3, 1.2 * rate);

    [Fact]
    public void AShiftTooSmallForAnyOneRowIsFoundAndBlamedSteadily()
    {
        RowReport[] faulty = Plain.With((row, column) => row >= 500 && column == 3 ? 2 : 0).Reports()[530..];
        Assert.InRange(Watching.AlarmShare(faulty), 0.95, 1);
        Assert.InRange(faulty.Count(row => row.Outliers > 0), 0, faulty.Length / 10);
        Assert.All(faulty.Where(row => row.ExceedsLimit), row => Assert.Equal(3, row.Blame[0]));
    }

    [Fact]
    public void NewNoiseIsFound()
    {
        var random = new Random(2);
        Assert.InRange(Watching.AlarmShare(Plain.With((_, _) => 1.2 * Planted.Gaussian(random)).Reports()[30..]), 0.95, 1);
    }

    [Theory]
    [InlineData(30)]
    [InlineData(1e300)]
    public void AnAlarmEndsWithItsSpike(double size)
    {
        RowReport[] rows = Plain.With((row, column) => row % 100 == 50 && column == 2 ? size : 0).Reports();
        Assert.All(rows.Where((_, row) => row % 100 == 50), row => Assert.Equal(2, row.Blame[0]));
        Assert.InRange(Watching.AlarmShare(rows.Where((_, row) => row % 100 is > 50 and < 61)), 0, 0.1);
    }

    [Fact]
    public void AProcessThatShakesWithinItsPatternRaisesAnAlarmAmongSpikySensors()
    {
        var plant = new Plant
        {
            State = (random, row, k) => Math.Sin(row / (k == 0 ? 9.0 : 23)) + (row >= 2500 ? 0.12 * Planted.Gaussian(random) : 0),
            Sensor = (random, _, column, value) => column < 3 ? Math.Exp(2 * Planted.Gaussian(random)) : Plant.Noisy(random, value),
        };
        RowReport[] rows = Watching.Of(plant).Reports();
        Assert.InRange(Watching.AlarmShare(rows[..1500]), 0, 0.02);
        Assert.InRange(Watching.AlarmShare(rows[1520..]), 0.8, 1);
    }

    [Fact]
    public void AJumpIsFoundInASensorWhoseLevelIsFreeToWander()
    {
        RowReport[] rows =
            Watching.Of(Plants["a sensor that drifts on, with gaps"]).With((row, column) => row >= 720 && column == 0 ? 5 : 0).Reports();
        Assert.Equal((true, 0), (rows[720].ExceedsLimit, rows[720].Blame[0]));
    }

    [Fact]
    public void AdaptingFollowsDriftButNotAFault()
    {
        Watching drifting = Watching.Of(new(), later: 6000).With((row, column) => column == 1 ? row / 1000.0 : 0);
        Assert.InRange(Watching.AlarmShare(drifting.Reports()[3000..]), 0.95, 1);

        using var monitor = new RowMonitor<double>(drifting.Model, new() { Adapt = true });
        RowReport[] rows = drifting.With((row, column) => row >= 4000 && column == 5 ? 3 : 0).Reports(monitor, ..);
        Assert.InRange(Watching.AlarmShare(rows[..4000]), 0, 0.03);
        Assert.InRange(Watching.AlarmShare(rows[4020..]), 0.99, 1);
        Assert.InRange(rows[3000..4000].Count(row => row.Outliers > 0), 0, 10);
    }

    [Fact]
    public void AFaultInTheHistoryIsNotLearnt()
    {
        static double Fault(int column) => 40 * Math.Cos(column);
        var plant = new Plant
        {
            Sensor = (random, row, column, value) =>
                Plant.Noisy(random, value) + (row is >= 400 and < 450 ? Fault(column) * Plant.Noise : 0),
        };
        Watching watching = Watching.Of(plant, later: 200);
        Assert.InRange(watching.Model.CalibrationRows, 930, 950);
        Assert.Equal(1, Watching.AlarmShare(watching.With((_, column) => Fault(column) / 4).Reports()));
    }

    [Fact]
    public void AModelWithNoHistoryJudgesEachRowAlone()
    {
        Watching brief = Watching.Of(new(), history: 35).With((row, column) => (row, column) == (70, 4) ? 60 : 0);
        RowReport[] rows = brief.Reports();
        Assert.Equal(0, brief.Model.CalibrationRows);
        Assert.InRange(Watching.AlarmShare(rows), 0, 0.02);
        Assert.Equal([4], rows[70].Blame.ToArray());
    }
}
