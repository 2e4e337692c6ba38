namespace RpcaCore.Tests.Models;

public sealed class BasisModelTests
{
    private readonly Random _random = new(1);

    [Theory]
    [InlineData(60, 4, 0, false)]
    [InlineData(60, 4, 9, false)]
    [InlineData(60, 4, 9, true)]
    [InlineData(333, 17, 3, true)]
    [InlineData(7, 0, 3, false)]
    public void ASkewedBasisInAnyUnitsSplitsRowsAndSurvivesSaving(int columns, int rank, int decades, bool knowsSpread)
    {
        double[] units = [.. Enumerable.Range(0, columns).Select(_ => Math.Pow(10, decades * ((2 * _random.NextDouble()) - 1)))];
        double[] center = [.. units.Select(unit => 100 * unit)], noise = [.. units.Select(unit => 0.01 * unit)];
        double[,] plain = Dense.Random(rank, columns, seed: 1);
        double[,] basis = Dense.Of(rank, columns, (k, column) => (k + 1) * (plain[k, column] + plain[0, column]) * units[column]);
        using var saved = new MemoryStream();
        RpcaModel.FromBasis(basis, center, noise, knowsSpread ? [.. Enumerable.Repeat(1.0, rank)] : []).Save(saved);
        saved.Position = 0;
        RpcaModel model = RpcaModel.Load(saved);
        using var monitor = new RowMonitor<double>(model);
        (double[] lowRank, double[] sparse) = (new double[columns], new double[columns]);

        Assert.Equal((rank, 0), (model.Rank, model.TrainingRows));
        for (int trial = 0; trial < 20; trial++)
        {
            double[] weights = [.. Enumerable.Range(0, rank).Select(_ => Planted.Gaussian(_random))];
            double[] truth = [.. center.Select((value, column) => value + weights.Select((z, k) => z * basis[k, column]).Sum())];
            double[] row = [.. truth.Select((value, column) => value + (noise[column] * ((2 * _random.NextDouble()) - 1)))];
            (row[2], row[5]) = (row[2] + (trial % 2 * units[2]), rank > 0 ? double.NaN : row[5]);

            RowReport report = monitor.Apply(row, lowRank, sparse);

            Assert.Equal((trial % 2, trial % 2 == 1, false), (report.Outliers, report.ExceedsLimit, report.IsMisfit));
            Assert.All(Enumerable.Range(0, columns), column => Assert.Equal(truth[column], lowRank[column], noise[column]));
        }
    }

    [Theory]
    [InlineData(300, 5, 1e-12, 0.01, 0.1)]
    [InlineData(300, 5, 1e12, 0.01, 0.3)]
    [InlineData(300, 5, 1, 0, 0.3)]
    [InlineData(2000, 10, 1, 0.1, 0.05)]
    [InlineData(40, 2, 1, 0.01, 0.1)]
    public void WithNoNoiseGivenEachRowShowsItsOwn(int columns, int rank, double unit, double noise, double share)
    {
        var stream = new RowStream(columns, rank, _random);
        using var saved = new MemoryStream();
        RpcaModel.FromBasis(stream.Basis).Save(saved);
        saved.Position = 0;
        RpcaModel model = RpcaModel.Load(saved);
        using var applier = new ModelApplier<float>(model);
        (float[] lowRank, float[] sparse, int wronglyAside) = (new float[columns], new float[columns], 0);
        for (int trial = 0; trial < 20; trial++)
        {
            double[] truth = stream.Clean();
            bool[] isWrong = [.. truth.Select((_, column) => column < share * columns)];
            double Error(int column) => isWrong[column] ? 10 + _random.NextDouble() : noise * Planted.Gaussian(_random);
            float[] row = [.. truth.Select((value, column) => (float)(unit * (value + Error(column))))];

            RowReport report = applier.Apply(row, lowRank, sparse);

            Assert.False(report.IsMisfit);
            Assert.InRange(RowStream.Distance([.. lowRank.Select(value => value / unit)], truth), 0, (0.7 * noise) + 1e-6);
            Assert.DoesNotContain(0, sparse.Where((_, column) => isWrong[column]));
            wronglyAside += report.Outliers - isWrong.Count(wrong => wrong);
        }

        Assert.InRange(wronglyAside, 0, 3);
        Assert.Contains("noise", Assert.Throws<ArgumentException>(() => new RowMonitor<float>(model)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ARowTooLargeForItsNoiseToBeMeasuredIsNotFitted()
    {
        var stream = new RowStream(100, 3, _random);
        using var applier = new ModelApplier<double>(RpcaModel.FromBasis(stream.Basis));
        Assert.True(applier.Apply([.. stream.Next().Select(value => 1e200 * value)], [], []).NotFitted);
    }

    [Fact]
    public void AColumnWithNoCentreIsPassedOverWhateverElseItHas()
    {
        using var applier = new ModelApplier<double>(
            RpcaModel.FromBasis(new[,] { { 1, double.NaN, 1, 1 } }, center: [0, double.NaN, 0, 0], noise: [1, 0, 1, 1]));
        double[] lowRank = new double[4];

        Assert.Equal(0, applier.Apply([5, 99, 5, 5], lowRank, new double[4]).Outliers);
        Assert.Equal([5, double.NaN, 5, 5], lowRank.Select(value => Math.Round(value, 9)));
    }

    [Fact]
    public void WhatCannotServeIsRefusedByName()
    {
        double[,] basis = { { 1, 2, 3 }, { 0, 1, 0 } };
        static void Refused(string name, string cause, Func<RpcaModel> make) =>
            Assert.Contains(cause, Assert.Throws<ArgumentException>(name, make).Message, StringComparison.Ordinal);

        Refused("basis", "one component a row", () => RpcaModel.FromBasis(new ReadOnlyMatrixView<double>(basis).Transpose()));
        Refused("basis", "0x0", () => RpcaModel.FromBasis(default));
        Refused("basis", "Row 1 of the basis is a combination", () => RpcaModel.FromBasis(new[,] { { 1, 2, 3 }, { 0.1, 0.2, 0.3 } }));
        Refused("basis", "Row 0 of the basis is all zeros", () => RpcaModel.FromBasis(new double[1, 3]));
        Refused("basis", "row 0, column 1", () => RpcaModel.FromBasis(new[,] { { 1, double.NaN, 3 } }));
        Refused("center", "has 2 values", () => RpcaModel.FromBasis(basis, center: [1, 2]));
        Refused("center", "column 2", () => RpcaModel.FromBasis(basis, center: [1, 2, double.PositiveInfinity]));
        Refused("noise", "column 1", () => RpcaModel.FromBasis(basis, noise: [1, 0, 1]));
        Refused("noise", "column 0", () => RpcaModel.FromBasis(basis, noise: [double.NaN, 1, 1]));
        Refused("spread", "give the noise", () => RpcaModel.FromBasis(basis, spread: [1, 1]));
        Refused("spread", "component 1", () => RpcaModel.FromBasis(basis, noise: [1, 1, 1], spread: [1, -1]));
        Refused("spread", "component 0", () => RpcaModel.FromBasis(basis, noise: [1, 1, 1], spread: [1e200, 1]));
        Refused("columnNames", "one name", () => RpcaModel.FromBasis(basis, columnNames: ["a"]));
    }
}
