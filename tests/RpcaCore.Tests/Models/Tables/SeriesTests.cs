using FsCheck;
using FsCheck.Xunit;

namespace RpcaCore.Tests.Models;

public sealed class SeriesTests
{
    private const int Period = 48;

    private static readonly TableAnalysisOptions Folded = new() { Period = Period, Solver = new() { Method = SolverMethod.Ialm } };

    [Fact]
    public void FoldingPadsBothEndsWithGaps() =>
        Assert.Equal(new[,] { { double.NaN, 1, 2 }, { 3, 4, double.NaN } }, Series.Fold([1, 2, 3, 4], period: 3, phase: 1));

    [Property(Replay = "(1,3)")]
    public void UnfoldingUndoesFolding(NonEmptyArray<double> series, PositiveInt period, NonNegativeInt shift)
    {
        double[] back = new double[series.Get.Length];
        Series.Unfold(Series.Fold(series.Get, period.Get, shift.Get % period.Get), back, shift.Get % period.Get);
        Assert.Equal(series.Get, back);
    }

    [Theory]
    [InlineData(5)]
    [InlineData(12)]
    [InlineData(150)]
    public void AValueThatIsUsualButNotAtThatTimeIsFound(int periods)
    {
        int length = (periods * Period) + 17;
        double[,] series = Demand(0, length), lowRank = new double[length, 1], sparse = new double[length, 1];
        int[] faults = [Period + 12, .. Enumerable.Range((3 * Period) + 8, 9), length - 3];
        Array.ForEach(faults, index => series[index, 0] -= 40);

        var analysis = TableAnalysis.Decompose(series, lowRank, sparse, Folded);

        Assert.Equal(faults, analysis.Outliers.Select(outlier => outlier.Row).Order());
        Assert.Equal([1, 1, 9], analysis.Events.Select(found => found.Count).Order());
        Assert.All(analysis.Outliers, outlier => Assert.Equal(outlier.Value + 40, analysis.Expected[outlier.Row, outlier.Column], 6.0));
        Assert.InRange(Planted.Error(lowRank.Plus(sparse), series), 0, 1e-6);
        Assert.Equal((0, 0, TableAdvice.None), (analysis.Solve!.Value.Gaps, analysis.Fit.Gaps, analysis.Advice));
    }

    [Fact]
    public void ASavedModelFollowsALaterStretchFromItsPhase()
    {
        RpcaModel model = RpcaModelTests.Reloaded(Plant.Analyse(Demand(0, 1000), Folded).Model);
        double[,] later = Demand(1000, 200);
        later[77, 0] += 30;

        var analysis = TableAnalysis.Apply(model, later, new double[200, 1], new double[200, 1], phase: 1000 % Period);

        Assert.Equal(Period, model.Period);
        Assert.Equal(77, Assert.Single(analysis.Outliers).Row);
    }

    /// <summary>A daily wave whose height changes from day to day, on a slow trend.</summary>
    private static double[,] Demand(int start, int length)
    {
        var random = new Random(start);
        double At(int time) => 100 + (0.002 * time) + ((50 + (5 * Math.Sin(time / Period))) * Math.Sin(Math.Tau * time / Period));
        return Dense.Of(length, 1, (index, _) => At(start + index) + Planted.Gaussian(random));
    }
}
