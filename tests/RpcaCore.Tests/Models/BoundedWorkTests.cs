using RpcaCore.Models;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Tests.Models;

/// <summary>Work is counted, never timed.</summary>
public sealed class BoundedWorkTests
{
    private readonly Random _random = new(1);

    [Theory]
    [InlineData(5, 0)]
    [InlineData(3000, 0)]
    [InlineData(9, 2)]
    [InlineData(60, 25)]
    [InlineData(150, 1)]
    [InlineData(300, 10)]
    [InlineData(1500, 4)]
    public void NoRowTakesMoreThanTheBoundAndNoneThatIsCutShortPassesForExplained(int columns, int rank)
    {
        using var arena = new Arena();
        var stream = new RowStream(columns, rank, _random);
        (RowSpace<double> space, RowFitter<double> fitter) = (new(arena, columns, rank), new(arena, columns, rank));
        space.Set(stream.Basis, noise: default, unitFactors: false);
        byte[] suspects = [.. Enumerable.Range(0, columns).Select(column => (byte)(column % 16))];
        for (int trial = 0; trial < 300; trial++)
        {
            (double[] truth, double[] rival, double share) = (stream.Clean(), stream.Clean(), _random.NextDouble());
            double Wrong(int column) => (trial % 6) switch
            {
                0 => rival[column],
                1 => Math.Pow(10, 300 * _random.NextDouble()),
                2 => truth[column] + (RowStream.Noise / Planted.Gaussian(_random)),
                3 => truth[column] + (0.2 * Math.Pow(1.01, column)),
                4 => truth[column] + (0.3 * Planted.Gaussian(_random)),
                _ => double.NaN,
            };
            double[] row = stream.Measured([.. truth.Select((value, column) => _random.NextDouble() < share ? Wrong(column) : value)], 0);
            long before = fitter.Regression.Work;

            RowFit fit = fitter.Fit(space, row, RowStream.Noise, suspects);

            Assert.InRange(fitter.Regression.Work - before, 1, RowFitter<double>.MostRefits * fitter.Regression.RefitWork);
            double[] fitted = fitter.Regression.Fitted().ToArray(), states = fitter.Regression.States.ToArray();
            double farthestKept = states.Select((state, column) => state > 0 ? Math.Abs(row[column] - fitted[column]) : 0).Max();
            Assert.Equal(fit.Outliers, states.Count(state => state < 0));
            Assert.True(fit.Explained ? farthestKept <= 4.5 * RowStream.Noise : fit.TooFewSound, $"Trial {trial} keeps {farthestKept}.");
        }
    }

    [Fact]
    public void AStaleModelCostsLittleMoreThanAFreshOneAndSaysThatItDidNotFit()
    {
        (RowStream usual, RowStream other) = (new(2000, 10, _random), new(2000, 10, _random));
        using var model = new AppliedModel<double>(usual.Model, threads: 1);
        using var monitor = new RowMonitor<double>(usual.Model, new() { Adapt = true });
        double Refits(double[] row, bool fits)
        {
            double before = model.Splitters[0].Refits;
            RowReport report = model.Split(0, row, [], [], [], []), watched = monitor.Apply(row, [], []);
            Assert.Equal((!fits, !fits, !fits, !fits), (report.NotFitted, report.TooFewSound, report.IsMisfit, watched.NotFitted));
            Assert.True(fits || watched.ExceedsLimit);
            return model.Splitters[0].Refits - before;
        }

        double[] fresh = [.. Enumerable.Range(0, 100).Select(_ => Refits(usual.Next(), fits: true)).Order()];
        double[] stale = [.. Enumerable.Range(0, 100).Select(_ => Refits(other.Next(), fits: false))];

        Assert.InRange(fresh[50], 1, 2.5);
        Assert.InRange(stale.Max(), 1, 3 * fresh[50]);
        Assert.True(monitor.RefitAdvised);
    }

    [Fact]
    public void ARowThatIsWhollyOutOfRangeIsNotFittedButAnEmptyOneHasNothingToFit()
    {
        var stream = new RowStream(300, 5, _random);
        using var applier = new ModelApplier<double>(stream.Model);

        RowReport far = applier.Apply([.. stream.Next().Select(value => value + 1e6)], [], []);

        Assert.Equal((true, true, far.Readings), (far.NotFitted, far.IsMisfit, far.Outliers));
        Assert.False(applier.Apply([.. Enumerable.Repeat(double.NaN, 300)], [], []).NotFitted);
    }

    [Theory]
    [InlineData(2000, 10, 0.42, false)]
    [InlineData(2000, 10, 0.4, true)]
    [InlineData(500, 20, 0.35, false)]
    [InlineData(300, 4, 0.35, true)]
    public void RowsWithManyOutliersAreStillFitted(int columns, int rank, double share, bool outliersAgree)
    {
        var stream = new RowStream(columns, rank, _random);
        using var applier = new ModelApplier<double>(stream.Model);
        double[] lowRank = new double[columns];
        for (int trial = 0; trial < 20; trial++)
        {
            (double[] truth, double[] rival) = (stream.Clean(), stream.Clean());
            double[] row = outliersAgree
                ? stream.Measured([.. truth.Select((value, column) => column < share * columns ? rival[column] : value)], share: 0)
                : stream.Measured(truth, share);

            Assert.False(applier.Apply(row, lowRank, []).NotFitted);
            Assert.InRange(RowStream.Distance(lowRank, truth), 0, RowStream.Noise / 2);
        }
    }

    [Theory]
    [InlineData(10)]
    [InlineData(64)]
    [InlineData(1001)]
    public void TheResidualExceededByACountIsThatOfASort(int columns)
    {
        using var arena = new Arena();
        (RowSpace<double> space, RowRegression<double> regression) = (new(arena, columns, 0), new(arena, columns, 0));
        foreach (double decades in (double[])[0, 1, 90])
        {
            double[] row = [.. Enumerable.Range(0, columns).Select(at => at % 7 == 0 ? 0 : -Math.Pow(10, decades * _random.NextDouble()))];
            row[1] = double.NaN;
            double[] sizes = [.. row.Select(value => double.IsNaN(value) ? 0 : -value).OrderDescending()];
            regression.Start(space, row);
            Assert.All(
                sizes.Index(), size => Assert.Equal(size.Item, regression.ResidualExceededBy(size.Index), (1e-3 * size.Item) + 1e-300));
        }
    }
}
