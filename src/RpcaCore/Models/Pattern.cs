using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Models;

/// <summary>The centres and components of rows that have neither gaps nor outliers.</summary>
/// <param name="Means">For each column, in the rows' units.</param>
/// <param name="Deviations">The standard deviation of the rows along each component, largest first.</param>
/// <param name="Components">Orthonormal rows, each with its largest entry positive.</param>
internal sealed record Pattern(double[] Means, double[] Deviations, double[] Components)
{
    private const int MostPasses = 6;

    // The largest singular value of noise exceeds its usual size by this much less than once in a thousand.
    private const double EdgeMargin = 1.5;

    // However many rows prove it, a direction that adds less than a quarter to the variance is not worth its cost.
    private const double LeastVariance = 1.25;

    // The share of a unit's variance that is the column's own noise. The rest is that of the columns which predict it.
    private const double NoiseShare = 0.8;

    public int Rank => Deviations.Length;

    /// <param name="rows">The rows, which are overwritten.</param>
    /// <param name="noise">Each column's unit of noise. A direction counts if, in these units, it stands above what noise reaches.</param>
    /// <param name="mostRank">A bound on the rank.</param>
    /// <param name="scheduler">The threads.</param>
    public static Pattern Of(Block<double> rows, double[] noise, int mostRank, Scheduler scheduler)
    {
        double[] means = Center(rows, noise);
        if (mostRank == 0)
        {
            return new(means, [], []);
        }

        using var arena = new Arena();
        var svd = new SubspaceSvd<double>(rows.Columns, mostRank, arena, scheduler);
        double rootOfRows = Math.Sqrt(rows.Rows);
        double edge = Math.Max(rootOfRows + Math.Sqrt(rows.Columns) + EdgeMargin, Math.Sqrt(LeastVariance) * rootOfRows);
        int rank = svd.Factor(rows, new(mostRank, Tolerance: 0) { Threshold = edge, MostPasses = MostPasses }).Count;
        Block<double> loadings = arena.Block<double>(rank, rows.Columns);
        for (int k = 0; k < rank; k++)
        {
            double deviation = Math.Sqrt((svd.Values[k] * svd.Values[k] / rows.Rows) - NoiseShare);
            for (int column = 0; column < rows.Columns; column++)
            {
                loadings[k, column] = svd.Vectors[k, column] * noise[column] * deviation;
            }
        }

        double[] deviations = new double[rank];
        JacobiSvd.Factor(loadings, companion: default, deviations);
        return new(means, deviations, UnitRows(loadings));
    }

    /// <summary>The model of this pattern, if the rows were these columns less their centres, over their scales.</summary>
    public RpcaModel Model(IEnumerable<ModelColumn> columns, int rows, NoiseBands? bands) =>
        new(Centered(columns), SingularValues(rows), Components) { TrainingRows = rows, Bands = bands };

    public ModelColumn[] Centered(IEnumerable<ModelColumn> columns) =>
        [.. columns.Select((column, index) => column with { Center = column.Center + (Means[index] * column.Scale) })];

    public double[] SingularValues(int rows) => [.. Deviations.Select(deviation => deviation * Math.Sqrt(rows))];

    /// <summary>Subtracts the means, which it returns, and divides by the noise.</summary>
    private static double[] Center(Block<double> rows, double[] noise)
    {
        double[] means = new double[rows.Columns];
        for (int row = 0; row < rows.Rows; row++)
        {
            VectorOps.AddScaled<double>(means, 1.0 / rows.Rows, rows.Row(row));
        }

        for (int row = 0; row < rows.Rows; row++)
        {
            Span<double> entries = rows.Row(row);
            for (int column = 0; column < entries.Length; column++)
            {
                entries[column] = (entries[column] - means[column]) / noise[column];
            }
        }

        return means;
    }

    private static double[] UnitRows(Block<double> rows)
    {
        var random = new SplitMix(seed: 1);
        GramSchmidt.OrthonormalizeRows(rows, 0, ref random);
        double[] units = new double[rows.Rows * rows.Columns];
        for (int k = 0; k < rows.Rows; k++)
        {
            double sign = rows.Row(k).Contains(-Reductions.LargestMagnitude<double>(rows.Row(k))) ? -1 : 1;
            VectorOps.Scale<double>(rows.Row(k), sign, units.AsSpan(k * rows.Columns, rows.Columns));
        }

        return units;
    }
}
