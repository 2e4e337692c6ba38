namespace RpcaCore.Tests.Models;

/// <summary>Rows of about unit size in a random subspace, and the model that knows it.</summary>
internal sealed class RowStream(int columns, int rank, Random random)
{
    public const double Noise = 0.05;

    public double[,] Basis { get; } = Planted.Table(rank, columns, (_, _) => Planted.Gaussian(random) / Math.Sqrt(rank));

    public RpcaModel Model =>
        RpcaModel.FromBasis(Basis, noise: [.. Enumerable.Repeat(Noise, columns)], spread: [.. Enumerable.Repeat(1.0, rank)]);

    /// <summary>The root of the mean squared difference.</summary>
    public static double Distance(double[] first, double[] second) => Math.Sqrt(first.Zip(second, (a, b) => (a - b) * (a - b)).Average());

    public double[] Clean()
    {
        double[] row = new double[columns];
        for (int k = 0; k < rank; k++)
        {
            double weight = Planted.Gaussian(random);
            for (int column = 0; column < columns; column++)
            {
                row[column] += weight * Basis[k, column];
            }
        }

        return row;
    }

    /// <summary>A row as it is measured: with noise, a share of outliers, and a tenth of gaps.</summary>
    public double[] Measured(double[] clean, double share = 0.05) => Array.ConvertAll(
        clean, value => random.NextDouble() < 0.1 ? double.NaN
            : value + (Noise * Planted.Gaussian(random)) + (random.NextDouble() < share ? (20 * random.NextDouble()) - 10 : 0));

    public double[] Next() => Measured(Clean());
}
