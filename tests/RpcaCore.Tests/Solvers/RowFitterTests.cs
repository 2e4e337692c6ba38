using System.Numerics;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Tests.Solvers;

public sealed class RowFitterSingleTests : RowFitterTests<float>;

public sealed class RowFitterDoubleTests : RowFitterTests<double>;

public abstract class RowFitterTests<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Noise = 1e-3;

    private readonly Arena _arena = new();
    private readonly Random _random = new(1);

    [Theory]
    [InlineData(200, 10, 10, 0, 1)]
    [InlineData(200, 10, 20, 60, 1e4)]
    [InlineData(203, 7, 10, 3, 1e30)]
    [InlineData(101, 17, 12, 0, 100)]
    [InlineData(13, 2, 2, 1, 100)]
    [InlineData(9, 0, 5, 1, 100)]
    public void FindsExactlyTheOutliers(int columns, int rank, int outliers, int gaps, double largest)
    {
        (RowSpace<T> space, RowFitter<T> fitter, double[,] loadings) = Make(columns, rank);
        for (int trial = 0; trial < 50; trial++)
        {
            double[] truth = Draw(loadings), row = [.. truth];
            int[] order = [.. Enumerable.Range(0, columns).OrderBy(_ => _random.Next())];
            Array.ForEach(
                order[..outliers], column => row[column] += Math.Pow(largest, _random.NextDouble()) * ((2 * _random.Next(2)) - 1));
            Array.ForEach(order[outliers..][..gaps], column => row[column] = double.NaN);

            RowFit fit = Fit(fitter, space, row);

            Assert.Equal((columns - gaps, outliers, true, false), (fit.Readings, fit.Outliers, fit.Explained, fit.TooFewSound));
            Assert.Equal(order[..outliers].Order(), fitter.Regression.ColumnsAside().ToArray());
            Assert.InRange(Distance(fitter, truth), 0, 1e-4);
        }
    }

    [Fact]
    public void AScoreIsTheSameWhetherItsReadingIsKeptOrNot()
    {
        (RowSpace<T> space, RowFitter<T> fitter, double[,] loadings) = Make(11, 4);
        RowRegression<T> regression = fitter.Regression;
        regression.Start(space, [.. Draw(loadings).Select((value, column) => column == 2 ? T.NaN : T.CreateTruncating(value + column))]);
        double[] Scores()
        {
            regression.Score();
            return [.. regression.Scores.ToArray().Select(double.CreateTruncating)];
        }

        double[] before = Scores();
        regression.Toggle(5);
        double[] updated = Scores();
        regression.Refit();

        Assert.Equal(before[5], updated[5], before[5] * 1e-3);
        Assert.NotEqual(before[6], updated[6], before[6] * 1e-3);
        Assert.All(Scores().Zip(updated), pair => Assert.Equal(pair.First, pair.Second, 1e-3));
    }

    [Fact]
    public void SurvivesAThirdOfTheReadingsPulledOneWay()
    {
        (RowSpace<T> space, RowFitter<T> fitter, double[,] loadings) = Make(90, 5);
        for (int trial = 0; trial < 50; trial++)
        {
            // The outliers agree with another row of the space, which is the hardest case for a descent.
            double[] truth = Draw(loadings), rival = Draw(loadings);
            int first = _random.Next(3);
            Assert.True(Fit(fitter, space, [.. truth.Select((value, column) => column % 3 == first ? rival[column] : value)]).Explained);
            Assert.InRange(Distance(fitter, truth), 0, 2 * Noise);
        }
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(50, false)]
    public void MisfitIsInUnitsOfTheNoise(double times, bool explained)
    {
        (RowSpace<T> space, RowFitter<T> fitter, double[,] loadings) = Make(400, 5);
        double[] truth = Draw(loadings);

        RowFit fit = Fit(
            fitter, space, [.. truth.Select((value, column) => column < 9 ? 1e3 : value + (times * Noise * Planted.Gaussian(_random)))]);

        Assert.Equal((explained, !explained), (fit.Explained, fit.TooFewSound));
        Assert.InRange(fit.Misfit / times, 0.8, 1.25);
        Assert.InRange(Distance(fitter, truth), 0, times * Noise);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    public void NoMoreReadingsThanTheRankAreTooFewButGiveAFiniteFit(int readings)
    {
        (RowSpace<T> space, RowFitter<T> fitter, double[,] loadings) = Make(20, 4);
        double[] truth = Draw(loadings);
        Assert.True(Fit(fitter, space, [.. truth.Select((value, column) => column < readings ? value : double.NaN)]).TooFewSound);
        Assert.InRange(Distance(fitter, truth), 0, 100);
    }

    public void Dispose()
    {
        _arena.Dispose();
        GC.SuppressFinalize(this);
    }

    private static RowFit Fit(RowFitter<T> fitter, RowSpace<T> space, double[] row) =>
        fitter.Fit(space, [.. row.Select(T.CreateTruncating)], T.CreateTruncating(Noise));

    private static double Distance(RowFitter<T> fitter, double[] truth) =>
        fitter.Regression.Fitted().ToArray().Zip(truth, (fitted, value) => Math.Abs(double.CreateTruncating(fitted) - value))
            .Aggregate(Math.Max);

    /// <summary>With room for a higher rank, as a solver that does not know its rank has.</summary>
    private (RowSpace<T> Space, RowFitter<T> Fitter, double[,] Loadings) Make(int columns, int rank)
    {
        var space = new RowSpace<T>(_arena, columns, rank + 5);
        space.Set(Dense.Random(rank + 5, columns, seed: 2).Rounded<T>(), noise: default, unitFactors: true);
        double[,] loadings = Dense.Random(rank, columns, seed: 1);
        space.Set(loadings.Rounded<T>(), noise: default, unitFactors: false);
        return (space, new(_arena, columns, rank + 5), loadings);
    }

    private double[] Draw(double[,] loadings) => [.. Dense.Random(1, loadings.Rows(), _random.Next()).Times(loadings).Cast<double>()];
}
