using RpcaCore.Kernels;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Models.Tables.Ways;

/// <summary>
/// The quantities in which to look for a group that a model has taken into its components. The group need not lie along any one
/// component, so beside the leading factors there are the mix of all that changes most slowly, and the one with the longest tails.
/// </summary>
internal static class Pursuit
{
    /// <summary>The mixes come first. Being chosen to look odd, they may show an episode, but only a large way.</summary>
    public const int Mixes = 2;

    private const int MostFactors = 16;
    private const int BlockRows = 10;

    public static int Width(int rank) => Mixes + Math.Min(rank, MostFactors);

    /// <param name="model">The model of one way.</param>
    /// <param name="expected">What it expects of each row of the table.</param>
    /// <param name="rows">The way's rows.</param>
    /// <param name="quantities">Receives those rows' quantities; NaN beyond the way's own.</param>
    public static void Write(RpcaModel model, ReadOnlyMatrixView<double> expected, int[] rows, MatrixView<double> quantities)
    {
        ModelColumn[] columns = [.. model.Columns];
        (double[] centered, double[] factors) = (new double[columns.Length], new double[model.Rank]);
        (double[,] slow, double[,] tailed) = (new double[model.Rank, model.Rank], new double[model.Rank, model.Rank]);
        double[] sums = new double[model.Rank];
        foreach ((int index, int row) in rows.Index())
        {
            FindFactors(model, columns, expected.Row(row), centered, factors);
            VectorOps.AddScaled<double>(sums, 1, factors);
            AddOuter(tailed, VectorOps.Dot<double>(factors, factors), factors);
            if ((index + 1) % BlockRows == 0)
            {
                AddOuter(slow, 1, sums);
                Array.Clear(sums);
            }
        }

        double[][] mixes = model.Rank > 1 ? [Leading(slow), Leading(tailed)] : [];
        foreach (int row in rows)
        {
            FindFactors(model, columns, expected.Row(row), centered, factors);
            for (int at = 0; at < quantities.Columns; at++)
            {
                quantities[row, at] = at < mixes.Length ? VectorOps.Dot<double>(mixes[at], factors)
                    : at >= Mixes && at - Mixes < factors.Length ? factors[at - Mixes]
                    : double.NaN;
            }
        }
    }

    /// <summary>Each factor has unit variance. One far row must not decide a direction, so they are bounded.</summary>
    private static void FindFactors(RpcaModel model, ModelColumn[] columns, ReadOnlySpan<double> row, double[] centered, double[] factors)
    {
        const double Furthest = 100;
        for (int column = 0; column < centered.Length; column++)
        {
            double value = (row[column] - columns[column].Center) / columns[column].Scale;
            centered[column] = double.IsFinite(value) ? value : 0;
        }

        for (int k = 0; k < factors.Length; k++)
        {
            double deviation = model.SingularValues[k] / Math.Sqrt(model.TrainingRows);
            double factor = VectorOps.Dot<double>(model.Components.Row(k), centered) / deviation;
            factors[k] = double.IsNaN(factor) ? 0 : Math.Clamp(factor, -Furthest, Furthest);
        }
    }

    private static void AddOuter(MatrixView<double> sum, double weight, double[] vector)
    {
        for (int k = 0; k < vector.Length; k++)
        {
            VectorOps.AddScaled<double>(sum.Row(k), weight * vector[k], vector);
        }
    }

    private static double[] Leading(double[,] symmetric)
    {
        var eigen = Eigen.DecomposeSymmetric<double>(symmetric, Scheduler.Inline);
        int largest = Array.IndexOf(eigen.Values, eigen.Values.Max());
        return [.. Enumerable.Range(0, eigen.Values.Length).Select(k => eigen.Vectors[k, largest])];
    }
}
