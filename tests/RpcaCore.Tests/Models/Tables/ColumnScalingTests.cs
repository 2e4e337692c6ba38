namespace RpcaCore.Tests.Models;

public sealed class ColumnScalingTests
{
    private const double Gap = double.NaN;

    private static double[,] Table => new[,]
    {
        { 1, 5, 7, Gap, 2 },
        { 2, 5, 7, Gap, Gap },
        { 3, 5, 7, Gap, 4 },
        { 4, 5, 7, Gap, Gap },
        { 1e9, 15, 7, Gap, Gap },
    };

    [Fact]
    public void TheScaleIsTheMedianDeviationThenTheMeanThenOne()
    {
        var scaling = ColumnScaling.Measure(Table);
        Assert.Equal([3, 5, 7, Gap, 3], scaling.Centers.ToArray());
        Assert.Equal([1.4826, 2.5066, 1, 1, 1.4826], scaling.Scales.ToArray().Select(scale => Math.Round(scale, 4)));
    }

    [Fact]
    public void RestoringUndoesStandardizingAndPutsTheCentresInTheLowRankPart()
    {
        var scaling = ColumnScaling.Measure(Table);
        double[,] lowRank = new double[5, 5], sparse = Table;
        scaling.Standardize(sparse);
        Assert.Equal(-0.6745, sparse[1, 0], 4);
        scaling.Restore(lowRank, sparse);
        Assert.Equal(3, lowRank[4, 0]);
        Assert.Equal(Table.Cast<double>(), lowRank.Plus(sparse).Cast<double>().Select(value => Math.Round(value, 5)));
        Assert.Throws<ArgumentException>("table", () => scaling.Standardize(new double[5, 4]));
    }
}
