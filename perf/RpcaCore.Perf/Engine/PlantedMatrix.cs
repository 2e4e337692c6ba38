namespace RpcaCore.Perf.Engine;

/// <summary>A product of Gaussian factors, plus outliers of size 1 in a twentieth of the entries: the problem of Pope et al.</summary>
internal sealed record PlantedMatrix(float[,] Data, float[,] LowRank, float[,] Sparse)
{
    public static PlantedMatrix Make(int rows, int columns, int rank)
    {
        var random = new Random(1);
        float Gaussian() => (float)(Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble()));
        float[] left = [.. Enumerable.Range(0, rows * rank).Select(_ => Gaussian())],
            right = [.. Enumerable.Range(0, columns * rank).Select(_ => Gaussian())];
        var planted = new PlantedMatrix(new float[rows, columns], new float[rows, columns], new float[rows, columns]);
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                float low = planted.LowRank[row, column] = Kernels.VectorOps.Dot<float>(
                    left.AsSpan(row * rank, rank), right.AsSpan(column * rank, rank));
                float outlier = planted.Sparse[row, column] = random.Next(20) == 0 ? (2 * random.Next(2)) - 1 : 0;
                planted.Data[row, column] = low + outlier;
            }
        }

        return planted;
    }

    /// <summary>The relative error of L plus that of S.</summary>
    public double ErrorOf(float[,] lowRank, float[,] sparse) => Error(lowRank, LowRank) + Error(sparse, Sparse);

    private static double Error(float[,] found, float[,] truth)
    {
        double errors = 0, squares = 0;
        foreach ((float value, float exact) in found.Cast<float>().Zip(truth.Cast<float>()))
        {
            errors += Math.Pow(value - exact, 2);
            squares += Math.Pow(exact, 2);
        }

        return Math.Sqrt(errors / squares);
    }
}
