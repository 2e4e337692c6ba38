namespace RpcaCore.Tests.Models.Tables;

public sealed class FoldingTests
{
    private const int Day = 24;

    [Fact]
    public void AbsentAndRepeatedPlacesShiftNothing()
    {
        long[] places = [.. Hours(-5, 300), .. Hours(301, 400), 399, 399, .. Hours(400, 500), .. Hours(1_000_000, 1_000_300)];
        int repeat = Array.LastIndexOf(places, 399);
        double[,] series = Load(places, faults: [repeat, 600]);
        double[,] lowRank = new double[places.Length, 1], sparse = new double[places.Length, 1];
        var analysis = TableAnalysis.Decompose(series, lowRank, sparse, new() { Period = Day, Places = places });

        Assert.Equal([repeat, 600], analysis.Outliers.Select(found => found.Row).Order());
        Assert.Equal(series[repeat, 0], lowRank[repeat, 0] + sparse[repeat, 0], 1e-9);
        Assert.Equal((0, 0), (analysis.Fit.Gaps, analysis.Solve!.Value.Gaps));
        Assert.Equal(((0, 19), 5), (analysis.Folding!.PlaceOf(0), analysis.Folding.FirstIn(1)));
        Assert.Equal(places.Select(place => Math.Floor((double)place / Day)).Distinct().Count(), analysis.Rows.Count);
    }

    [Fact]
    public void NewValuesAreJudgedAtTheirPlacesAndWithinTheirLimits()
    {
        long[] history = Hours(0, 30 * Day), places = [.. Hours(1007, 1030), .. Hours(1035, 1100)];
        using var monitor = new RowMonitor<double>(TableAnalysis.Decompose(
            Load(history, []), new double[history.Length, 1], new double[history.Length, 1], new() { Period = Day }).Model);
        double[,] series = Load(places, []), upper = new double[places.Length, 1], lowRank = new double[places.Length, 1];
        (series[40, 0], upper[40, 0], series[60, 0], upper[60, 0]) = (double.NaN, 5, double.NaN, 500);
        var analysis = TableAnalysis.Watch(monitor, series, lowRank, new double[places.Length, 1], lower: default, upper, places);

        Assert.Equal([(40, 5.0)], analysis.Outliers.Select(found => (found.Row, found.Value)));
        Assert.Equal(Load(places, [])[60, 0], lowRank[60, 0], 5.0);
    }

    [Fact]
    public void BoundsOfAnotherLengthAreRefused()
    {
        long[] history = Hours(0, 30 * Day);
        using var monitor = new RowMonitor<float>(TableAnalysis.Decompose(
            Load(history, []), new double[history.Length, 1], new double[history.Length, 1], new() { Period = Day }).Model);
        Assert.Throws<ArgumentException>("upper", () => monitor.Apply(new float[Day], new float[Day], new float[Day], [], new float[3]));
    }

    private static long[] Hours(int first, int end) => [.. Enumerable.Range(first, end - first).Select(hour => (long)hour)];

    private static double[,] Load(long[] hours, int[] faults)
    {
        var random = new Random(1);
        double[,] series = new double[hours.Length, 1];
        foreach ((int index, long hour) in hours.Index())
        {
            series[index, 0] = 100 + (50 * Math.Sin(Math.Tau * hour / Day)) + Planted.Gaussian(random) + (faults.Contains(index) ? 30 : 0);
        }

        return series;
    }
}
