using RpcaCore.Kernels;

namespace RpcaCore.Tests.Kernels;

public sealed class SelectionTests
{
    [Theory]
    [InlineData(2)]
    [InlineData(1000)]
    public void EveryPlaceGetsItsValueBetweenTheSmallerAndTheLarger(int distinct)
    {
        var random = new Random(distinct);
        for (int length = 1; length < 40; length++)
        {
            double[] values = [.. Enumerable.Range(0, length).Select(_ => (double)random.Next(distinct))], sorted = [.. values.Order()];
            for (int index = 0; index < length; index++)
            {
                double[] work = [.. values];
                Assert.Equal(sorted[index], Selection.Nth<double>(work, index));
                Assert.Equal(sorted, work[..index].Order().Append(work[index]).Concat(work[(index + 1)..].Order()));
            }

            Assert.Equal((sorted[(length - 1) / 2] + sorted[length / 2]) / 2, Selection.Median([.. values]));
            Assert.Equal((sorted[0], sorted[^1]), (Selection.Quantile<double>(values, 0), Selection.Quantile<double>(values, 1)));
        }
    }

    [Theory]
    [InlineData(2)]
    [InlineData(1000)]
    public void SortingAgreesWithTheLibrary(int distinct)
    {
        var random = new Random(distinct);
        for (int length = 0; length < 300; length++)
        {
            double[] values = [.. Enumerable.Range(0, length).Select(_ => (double)random.Next(distinct))], sorted = [.. values.Order()];
            Selection.Sort(values);
            Assert.Equal(sorted, values);
        }
    }

    [Fact]
    public void NoValuesGiveZeroAndNaNDoesNotStopIt()
    {
        Assert.Equal((0.0, 0.0), (Selection.Median([]), Selection.Quantile<double>([], 0.5)));
        Assert.True(double.IsNaN(Selection.Nth<double>([.. Enumerable.Repeat(double.NaN, 50)], 20)));
    }
}
