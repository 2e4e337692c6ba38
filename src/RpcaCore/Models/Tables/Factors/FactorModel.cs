namespace RpcaCore;

/// <summary>A standardized row is Means + z' Loadings + noise, where z has unit covariance and each column has its own noise.</summary>
/// <param name="Means">One for each column.</param>
/// <param name="Loadings">Factors x columns.</param>
/// <param name="Noise">A standard deviation for each column.</param>
internal sealed record FactorModel(double[] Means, double[,] Loadings, double[] Noise)
{
    public int Rank => Loadings.GetLength(0);

    public int Columns => Means.Length;

    /// <summary>
    /// How badly the model predicts each reading from the others, as a negative log-likelihood in which outliers have a fixed price.
    /// </summary>
    public double Loss { get; init; } = double.PositiveInfinity;

    /// <summary>The variance that the factors give a column.</summary>
    public double SharedVariance(int column)
    {
        double sum = 0;
        for (int k = 0; k < Rank; k++)
        {
            sum += Loadings[k, column] * Loadings[k, column];
        }

        return sum;
    }

    /// <summary>A model with these factors and then more, whose loadings <paramref name="loading"/> gives by factor and column.</summary>
    public FactorModel WithMore(int count, Func<int, int, double> loading) =>
        WithLoadings(Rank + count, (k, column) => k < Rank ? Loadings[k, column] : loading(k - Rank, column));

    /// <summary>The model with one factor counted as noise.</summary>
    public FactorModel Without(int factor) => WithLoadings(Rank - 1, (k, column) => Loadings[k < factor ? k : k + 1, column]) with
    {
        Noise = [.. Noise.Select((noise, column) => double.Hypot(noise, Loadings[factor, column]))],
    };

    public FactorModel WithLoadings(int rank, Func<int, int, double> loading)
    {
        double[,] loadings = new double[rank, Columns];
        for (int k = 0; k < rank; k++)
        {
            for (int column = 0; column < Columns; column++)
            {
                loadings[k, column] = loading(k, column);
            }
        }

        return new(Means, loadings, Noise);
    }
}
