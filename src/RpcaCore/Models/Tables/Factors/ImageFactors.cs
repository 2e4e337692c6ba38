using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models.Tables.Factors;

/// <summary>
/// The rank and first loadings of a matrix that has no gaps or outliers, by image factor analysis. Each column is measured in units of
/// what the others cannot predict of it, and a factor counts if it then stands above the largest singular value of noise. A column that
/// stands alone has unit variance on that scale, so it never gets a factor of its own, which would hide its outliers.
/// </summary>
internal sealed class ImageFactors
{
    private const int MostRounds = 10;

    // The vectors carry over from round to round, so each needs only a few passes.
    private const int PassesInARound = 3;

    // The largest singular value of noise exceeds sqrt(rows) + sqrt(columns) by this much less than once in a thousand.
    private const double EdgeMargin = 1.5;

    // However many rows prove it, a factor that adds less than a quarter to the variance in its direction is not worth its cost.
    private const double LeastEigenvalue = 1.25;

    // The rounds end once no column's unit changes by more than this factor.
    private const double SettledChange = 1.15;

    private readonly Block<double> _whitened, _coefficientsRoom;
    private readonly SubspaceSvd<double> _svd;
    private readonly RowSpace<double> _space;
    private readonly double[] _leastNoise;
    private readonly double _leastEigenvalue;
    private readonly int _mostRank, _rows, _columns;

    public ImageFactors(Arena arena, int rows, double[] leastNoise, int mostRank, double observedShare, Scheduler scheduler)
    {
        // A filled gap repeats the error of its row's fit, and has no noise of its own, so filling alone makes factors this strong.
        _leastEigenvalue = Math.Max(LeastEigenvalue, Math.Pow(Math.Max(observedShare, 0.1), -2));
        (_rows, _columns, _leastNoise, _mostRank) = (rows, leastNoise.Length, leastNoise, mostRank);
        (_whitened, _coefficientsRoom) = (arena.Block<double>(rows, _columns), arena.Reserve<double>(rows, mostRank));
        (_svd, _space) = (new(_columns, Math.Max(mostRank, 1), arena, scheduler), new(arena, _columns, mostRank));
    }

    /// <param name="cleaned">The matrix.</param>
    /// <param name="start">An earlier model, by which to predict the columns at first; or null.</param>
    /// <param name="cancellation">Checked once a pass.</param>
    public FactorModel Fit(Block<double> cleaned, FactorModel? start, CancellationToken cancellation)
    {
        double[] means = new double[_columns];
        for (int row = 0; row < _rows; row++)
        {
            VectorOps.AddScaled<double>(means, 1.0 / _rows, cleaned.Row(row));
        }

        FactorModel model = start is null ? new(means, new double[0, _columns], _leastNoise) : start with { Means = means };
        double[] units = UnpredictedDeviations(cleaned, model);
        for (int round = 0; round < MostRounds; round++)
        {
            int rankBefore = model.Rank;
            model = Factor(cleaned, means, units, cancellation);
            double[] next = UnpredictedDeviations(cleaned, model);
            if (model.Rank == rankBefore && next.Zip(units, (now, last) => Math.Max(now / last, last / now)).Max() < SettledChange)
            {
                break;
            }

            units = next;
        }

        return model;
    }

    private FactorModel Factor(Block<double> cleaned, double[] means, double[] units, CancellationToken cancellation)
    {
        double squares = Whiten(cleaned, means, units) / _rows;
        double edge = Math.Max(Math.Sqrt(_rows) + Math.Sqrt(_columns) + EdgeMargin, Math.Sqrt(_leastEigenvalue * _rows));
        var request = new PartialSvdRequest(_mostRank, Tolerance: 0) { Threshold = edge, Seeded = true, MostPasses = PassesInARound };
        int rank = _mostRank > 0 ? _svd.Factor(_whitened, request, cancellation).Count : 0;
        double[] eigenvalues = [.. _svd.Values[..rank].ToArray().Select(value => value * value / _rows)];

        // What is left is noise, which is a little less than what cannot be predicted, since the predictors are noisy too.
        double noiseShare = Math.Clamp((squares - eigenvalues.Sum()) / (_columns - rank) * _rows / Math.Max(_rows - rank - 1, 1), 0.1, 1);
        double[] noise = [.. units.Select((unit, column) => Math.Max(unit * Math.Sqrt(noiseShare), _leastNoise[column]))];
        return new FactorModel(means, new double[0, 0], noise)
            .WithLoadings(rank, (k, column) => _svd.Vectors[k, column] * units[column] * Math.Sqrt(eigenvalues[k] - noiseShare));
    }

    /// <summary>The root mean square of each column's distance from what the model predicts of it, given the other columns.</summary>
    private double[] UnpredictedDeviations(Block<double> cleaned, FactorModel model)
    {
        Whiten(cleaned, model.Means, model.Noise);
        _space.Set(model.Loadings, model.Noise, unitFactors: true);
        if (model.Rank > 0)
        {
            Block<double> coefficients = _coefficientsRoom.Reshape(_rows, model.Rank);
            Products.Multiply(_whitened, _space.Transposed, coefficients);
            Products.MultiplySubtract(coefficients, _space.Basis, _whitened);
        }

        double[] squares = new double[_columns];
        for (int row = 0; row < _rows; row++)
        {
            ReadOnlySpan<double> residuals = _whitened.Row(row);
            for (int column = 0; column < squares.Length; column++)
            {
                squares[column] += residuals[column] * residuals[column];
            }
        }

        double freedom = Math.Max(_rows - model.Rank - 1, 1);
        double Slack(int column) => Math.Max(1 - _space.Leverage[column], RowRegression<double>.LeastSlack);
        return [.. squares.Select(
            (sum, column) => Math.Max(model.Noise[column] * Math.Sqrt(sum / freedom) / Slack(column), _leastNoise[column]))];
    }

    /// <summary>Returns the sum of the squares.</summary>
    private double Whiten(Block<double> cleaned, double[] means, double[] units)
    {
        double[] inverse = Array.ConvertAll(units, unit => 1 / unit);
        double squares = 0;
        for (int row = 0; row < _rows; row++)
        {
            Span<double> source = cleaned.Row(row), target = _whitened.Row(row);
            for (int column = 0; column < target.Length; column++)
            {
                target[column] = (source[column] - means[column]) * inverse[column];
            }

            squares += VectorOps.Dot<double>(target, target);
        }

        return squares;
    }
}
