namespace RpcaCore.Tests.Models.Tables;

public sealed class ColumnFormTests
{
    private const int Rows = 1500, Columns = 6;

    [Theory]
    [InlineData(70, 0, false)]
    [InlineData(700, 0, false)]
    [InlineData(700, -180, false)]
    [InlineData(700, 0, true)]
    public void OnlyTheVaneThatPointsElsewhereIsListed(double swing, double least, bool nonNegative)
    {
        double[,] table = Vanes(seed: 1, swing, least);
        double truth = table[400, 3];
        table[400, 3] = Turned(truth + 170, least);
        double[,] lowRank = new double[Rows, Columns];
        TableAnalysis analysis = Analyze(table, ColumnForm.Angle, lowRank, nonNegative);

        Outlier found = Assert.Single(analysis.Outliers);
        Assert.Equal((400, 3, table[400, 3]), (found.Row, found.Column, found.Value));
        Assert.InRange(Math.IEEERemainder(found.Expected - truth, 360), -12, 12);
        Assert.All(lowRank.Cast<double>(), value => Assert.InRange(value, least, least + 360));
    }

    [Fact]
    public void AWindThatGoesRoundRaisesNoAlarmWhereItPassesNorthOrSouth()
    {
        using var monitor = new RowMonitor<double>(Reloaded(Analyze(Vanes(seed: 1, 700, 0), ColumnForm.Angle).Model));
        double[,] later = Vanes(seed: 2, 700, 0);
        later[900, 1] = Turned(later[900, 1] + 60, 0);
        var analysis = TableAnalysis.Watch(monitor, later, new double[Rows, Columns], new double[Rows, Columns]);

        Assert.Equal([(900, 1)], analysis.Outliers.Select(found => (found.Row, found.Column)));
        Assert.InRange(analysis.Rows.Take(900).Count(row => row.ExceedsLimit), 0, 25);
    }

    [Fact]
    public void AnAngleThatKeepsToItselfIsNotTurnedWithTheOthers()
    {
        double[,] table = Vanes(seed: 1, 700, 0);
        var random = new Random(3);
        for (int row = 0; row < Rows; row++)
        {
            table[row, 0] = Turned((row == 77 ? 180 : 0) + Planted.Gaussian(random), 0);
        }

        Assert.Equal([(77, 0)], Analyze(table, ColumnForm.Angle).Outliers.Select(found => (found.Row, found.Column)));
    }

    [Fact]
    public void ATotalIsJudgedByItsRiseAndAWrongReadingIsListedOnce()
    {
        double[,] table = Meters(seed: 1), truth = Meters(seed: 1);
        (table[300, 1], table[700, 4], table[900, 0], table[901, 0]) = (table[300, 1] + 500, 0, double.NaN, double.NaN);
        for (int row = 1100; row < Rows; row++)
        {
            table[row, 2] += 4;
        }

        TableAnalysis analysis = Analyze(table, ColumnForm.Total);
        Assert.Equal([(700, 4), (300, 1), (1100, 2)], analysis.Outliers.Select(found => (found.Row, found.Column)));
        Assert.All(analysis.Outliers, found => Assert.Equal(truth[found.Row, found.Column], found.Expected, 0.5));
        Assert.Equal(truth[901, 0], analysis.Expected[901, 0], 0.5);
        Assert.Equal(table[0, 0], analysis.Expected[0, 0]);
    }

    [Fact]
    public void ATotalThatStartsAgainEachDayHasNoOutliers() =>
        Assert.Empty(Analyze(Meters(seed: 1, restartsEvery: 144), ColumnForm.Total).Outliers);

    [Fact]
    public void AMonitorAnApplierAndASavedStateAgreeOnTotals()
    {
        RpcaModel model = Reloaded(Analyze(Meters(seed: 1), ColumnForm.Total).Model);
        double[,] later = Meters(seed: 2), byMonitor = new double[Rows, Columns], byApplier = new double[Rows, Columns];
        later[500, 2] += 100;
        using var scheduler = new Scheduler(2);
        using var applier = new ModelApplier<double>(model, scheduler);
        applier.Apply(later, byApplier, new double[Rows, Columns]);

        using RowMonitor<double> first = new(model), second = new(model);
        double[] sparse = new double[Columns];
        for (int row = 0; row < Rows; row++)
        {
            if (row == 500)
            {
                using var state = new MemoryStream();
                first.SaveState(state);
                second.LoadState(new MemoryStream(state.ToArray()));
            }

            RowMonitor<double> monitor = row < 500 ? first : second;
            monitor.Peek(Row(later, 0), Row(byMonitor, row), sparse);
            monitor.Apply(Row(later, row), Row(byMonitor, row), sparse);
            Assert.Equal(row == 500, sparse[2] > 90);
        }

        Assert.Equal([ColumnForm.Total], model.ColumnForms!.Distinct());
        Assert.Equal(byMonitor.Cast<double>(), byApplier.Cast<double>(), (left, right) => Math.Abs(left - right) < 0.5);
        var applied = TableAnalysis.Apply(model, later, byApplier, new double[Rows, Columns]);
        Assert.Equal((500, 2), (applied.Outliers[0].Row, applied.Outliers[0].Column));
    }

    [Theory]
    [InlineData(ColumnForm.Angle)]
    [InlineData(ColumnForm.Total)]
    public void ARowAllocatesNothing(ColumnForm form)
    {
        double[,] table = form == ColumnForm.Angle ? Vanes(seed: 1, 700, 0) : Meters(seed: 1);
        using var monitor = new RowMonitor<double>(Analyze(table, form).Model);
        double[] lowRank = new double[Columns], sparse = new double[Columns], upper = [5, 5, 5, 5, 5, 5];
        table[1, 2] = double.NaN;
        Assert.Equal(0, Allocations.During(Scheduler.Inline, () =>
        {
            monitor.Apply(Row(table, 0), lowRank, sparse);
            monitor.Apply(Row(table, 1), lowRank, sparse, lower: default, upper);
        }));
    }

    [Fact]
    public void AFoldedMeterIsJudgedByItsRises()
    {
        var random = new Random(1);
        double[,] meter = new double[24 * 30, 1];
        for (int hour = 1; hour < meter.Length; hour++)
        {
            meter[hour, 0] = meter[hour - 1, 0] + 10 + (5 * Math.Sin(Math.Tau * hour / 24)) + (0.1 * Planted.Gaussian(random))
                + (hour == 240 ? 3 : 0);
        }

        var analysis = TableAnalysis.Decompose(
            meter, new double[meter.Length, 1], new double[meter.Length, 1], new() { Period = 24, ColumnForms = [ColumnForm.Total] });
        Assert.Equal(240, Assert.Single(analysis.Outliers).Row);
        Assert.Equal([ColumnForm.Total], Reloaded(analysis.Model).ColumnForms);
    }

    [Fact]
    public void AModelKeepsHowItsRowsWereGathered()
    {
        var gathering = new RowGathering
        {
            SeriesColumns = ["host", "field"],
            Step = TimeSpan.FromMinutes(10),
            Clock = (new DateTime(2025, 3, 1), TimeSpan.FromHours(1)),
        };
        RowGathering kept = Reloaded(TableAnalysis.Decompose(
            Vanes(1, 20, -180), new double[Rows, Columns], new double[Rows, Columns], new() { Gathering = gathering }).Model).Gathering!;
        Assert.Equal((gathering.Step, gathering.Clock, true), (kept.Step, kept.Clock, kept.Pivot));
        Assert.Equal(gathering.SeriesColumns, kept.SeriesColumns);
    }

    [Fact]
    public void WrongFormsAndPlacesAreRefused()
    {
        TableAnalysisOptions[] wrong =
        [
            new() { ColumnForms = [ColumnForm.Angle, ColumnForm.Angle] }, new() { ColumnForms = [(ColumnForm)7] },
            new() { Gathering = new() { Step = TimeSpan.Zero } }, new() { Places = new long[9] }, new() { Period = 2, Places = [1] },
        ];
        Assert.All(wrong, options => Assert.Throws<ArgumentException>(
            nameof(options), () => TableAnalysis.Decompose(new double[9, 1], new double[9, 1], new double[9, 1], options)));
    }

    private static Span<double> Row(double[,] table, int row) => new MatrixView<double>(table).Row(row);

    private static double Turned(double degrees, double least) => degrees - (360 * Math.Floor((degrees - least) / 360));

    private static RpcaModel Reloaded(RpcaModel model)
    {
        using var saved = new MemoryStream();
        model.Save(saved);
        return RpcaModel.Load(new MemoryStream(saved.ToArray()));
    }

    private static TableAnalysis Analyze(double[,] table, ColumnForm form, double[,]? lowRank = null, bool nonNegative = false) =>
        TableAnalysis.Decompose(table, lowRank ?? new double[Rows, Columns], new double[Rows, Columns], new()
        {
            ColumnForms = [.. Enumerable.Repeat(form, Columns)],
            Solver = new() { NonNegative = nonNegative },
        });

    /// <summary>Vanes that are mounted 25 degrees apart.</summary>
    private static double[,] Vanes(int seed, double swing, double least)
    {
        var random = new Random(seed);
        double[,] table = new double[Rows, Columns];
        for (int entry = 0; entry < table.Length; entry++)
        {
            (int row, int vane) = Math.DivRem(entry, Columns);
            table[row, vane] = Turned((swing * Math.Sin(row / 90.0)) + (25 * vane) + (3 * Planted.Gaussian(random)), least);
        }

        return table;
    }

    private static double[,] Meters(int seed, int restartsEvery = Rows)
    {
        var random = new Random(seed);
        double[,] table = new double[Rows, Columns];
        for (int entry = 0; entry < table.Length; entry++)
        {
            (int row, int meter) = Math.DivRem(entry, Columns);
            table[row, meter] = (row % restartsEvery == 0 ? 0 : table[row - 1, meter]) + ((3 + meter) * (2 + Math.Sin(row / 11.0)))
                + (0.05 * Planted.Gaussian(random));
        }

        return table;
    }
}
