using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>Suggests models of another rank, from the rows' fits to the present one.</summary>
internal sealed class FactorProposals(Arena arena, SampleFits fits, Scheduler scheduler, CancellationToken cancellation)
{
    private const int MostAtOnce = 12;
    private const int PowerSteps = 8;
    private const double MostWidening = 1e4;

    private readonly Block<double> _matrix = arena.Block<double>(fits.Sample.Rows, fits.Sample.Columns);
    private readonly LeadingSubspace<double> _subspace = new(arena, fits.Sample.Rows, fits.Sample.Columns, MostAtOnce, scheduler);

    /// <summary>
    /// The loadings over each column's <paramref name="units"/>, turned to be orthogonal: their lengths, longest first, and the rows.
    /// </summary>
    public static (double[] Lengths, double[,] Rows) Orthogonal(FactorModel model, double[]? units)
    {
        using var arena = new Arena();
        Block<double> rows = arena.Block<double>(model.Rank, model.Columns);
        Packing.Pack(model.WithLoadings(model.Rank, (k, column) => model.Loadings[k, column] / (units?[column] ?? 1)).Loadings, rows);
        double[] lengths = new double[model.Rank];
        JacobiSvd.Factor(rows, companion: default, lengths);
        double[,] turned = new double[model.Rank, model.Columns];
        Packing.Copy<double>(rows.View, turned);
        return (lengths, turned);
    }

    /// <summary>Models of one factor less: without the weakest, and without the one that is most nearly a single column's own.</summary>
    public static FactorModel[] Smaller(FactorModel model)
    {
        double[,] rows = Orthogonal(model, model.Noise).Rows;
        FactorModel turned = model.WithLoadings(model.Rank, (k, column) => rows[k, column] * model.Noise[column]);
        double[] strengths = [.. Enumerable.Range(0, model.Rank)
            .Select(k => Enumerable.Range(0, model.Columns).Sum(column => Math.Pow(rows[k, column], 2)))];
        (int own, double share) = (0, 0);
        for (int k = 0; k < model.Rank; k++)
        {
            double largest = Enumerable.Range(0, model.Columns).Max(column => Math.Pow(rows[k, column], 2)) / strengths[k];
            (own, share) = largest > share ? (k, largest) : (own, share);
        }

        int weakest = model.Rank - 1;
        return own != weakest && share > 0.5 ? [turned.Without(weakest), turned.Without(own)] : [turned.Without(weakest)];
    }

    /// <summary>
    /// Models with the patterns that stand above the noise's edge in the sound residuals: all the strong ones, then only the first.
    /// </summary>
    public FactorModel[] FromResiduals(FactorModel model, int room)
    {
        int rows = _matrix.Rows;
        for (int column = 0; column < model.Columns; column++)
        {
            int sound = 0;
            for (int row = 0; row < rows; row++)
            {
                sound += fits.IsSound(row, column) ? 1 : 0;
            }

            double weight = Math.Sqrt((double)rows / Math.Max(sound, 1)) / model.Noise[column];
            for (int row = 0; row < rows; row++)
            {
                _matrix[row, column] = fits.IsSound(row, column) ? fits.Residuals[column, row] * weight : 0;
            }
        }

        _subspace.Find(_matrix, MostAtOnce, PowerSteps, cancellation);
        double edge = Math.Sqrt(rows - model.Rank - 1) + Math.Sqrt(model.Columns - model.Rank);
        double[] excess = [.. _subspace.Values.ToArray().Select(value => (value * value) - (edge * edge))];
        int strong =
            Math.Min(excess.Count(value => value > 0 && value >= excess[0] / 4), Math.Min(room, (model.Columns - model.Rank + 2) / 3));
        FactorModel With(int count) =>
            model.WithMore(count, (k, column) => _subspace.Vectors[k, column] * model.Noise[column] * Math.Sqrt((excess[k] / rows) + 0.25));
        return strong > 1 ? [With(strong), With(1)] : strong == 1 ? [With(1)] : [];
    }

    /// <summary>
    /// A model with a factor for outliers that come together too often to be faults, such as a machine that seldom runs; or null. The
    /// test is that of principal component pursuit: the signs of true outliers have no singular value above 1 / lambda.
    /// </summary>
    public FactorModel? FromOutliers(FactorModel model)
    {
        int rows = _matrix.Rows;
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < model.Columns; column++)
            {
                _matrix[row, column] = fits.Slack[column, row] < 0 ? Math.Sign(fits.Residuals[column, row]) : 0;
            }
        }

        _subspace.Find(_matrix, 2, PowerSteps, cancellation);
        if (_subspace.Values[0] <= Math.Sqrt(Math.Max(rows, model.Columns)))
        {
            return null;
        }

        double[] weights = [.. Enumerable.Range(0, rows).Select(row => VectorOps.Dot<double>(_matrix.Row(row), _subspace.Vectors.Row(0)))];
        double largest = weights.Max(Math.Abs);
        int[] active = [.. Enumerable.Range(0, rows).Where(row => Math.Abs(weights[row]) > largest / 2)];
        double[] shifts = [.. Enumerable.Range(0, model.Columns).Select(column => TypicalShift(active, weights, column))];

        // The noise starts wide enough to take these rows in, and falls as the factor is learnt.
        return model.WithMore(1, (_, column) => shifts[column] * Math.Sqrt((double)active.Length / rows)) with
        {
            Noise = [.. model.Noise.Select((noise, column) => Math.Max(noise, Math.Abs(shifts[column]) / 4))],
        };
    }

    /// <summary>
    /// The model with enough noise, in the columns that have many outliers, to take them in; or null if there are none. A column whose
    /// loading on a rare factor is wrong has just the readings set aside that could put it right.
    /// </summary>
    public FactorModel? Loosened(FactorModel model)
    {
        double Widened(double noise, int column)
        {
            double[] misses =
                [.. Enumerable.Range(0, _matrix.Rows).Where(row => fits.Slack[column, row] < 0)
                    .Select(row => Math.Abs(fits.Residuals[column, row]))];
            return misses.Length >= Math.Max(10, _matrix.Rows / 50)
                ? Math.Clamp(Robust.Median(misses) / 2, noise, MostWidening * noise)
                : noise;
        }

        double[] widened = [.. model.Noise.Select(Widened)];
        return model.Rank == 0 || widened.SequenceEqual(model.Noise) ? null : model with { Noise = widened };
    }

    private double TypicalShift(int[] rows, double[] weights, int column)
    {
        double[] shifts =
            [.. rows.Select(row => fits.Residuals[column, row] * Math.Sign(weights[row])).Where(shift => !double.IsNaN(shift))];
        return shifts.Length > 0 ? Robust.Median(shifts) : 0;
    }
}
