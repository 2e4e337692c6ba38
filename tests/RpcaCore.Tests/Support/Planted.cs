using System.Numerics;

namespace RpcaCore.Tests;

/// <summary>A product of Gaussian factors, plus outliers of one size and either sign in a share of the entries.</summary>
internal sealed record Planted(double[,] LowRank, double[,] Sparse)
{
    public int Rows => LowRank.GetLength(0);

    public int Columns => LowRank.GetLength(1);

    public static Planted Make(int rows, int columns, int rank, double share = 0.05, double size = 10, int seed = 1)
    {
        var random = new Random(seed);
        double[,] left = Table(rows, rank, (_, _) => Gaussian(random)), right = Table(rank, columns, (_, _) => Gaussian(random));
        double Product(int row, int column)
        {
            double sum = 0;
            for (int index = 0; index < rank; index++)
            {
                sum += left[row, index] * right[index, column];
            }

            return sum;
        }

        return new(Table(rows, columns, Product),
            Table(rows, columns, (_, _) => random.NextDouble() < share ? size * ((2 * random.Next(2)) - 1) : 0));
    }

    public static double Gaussian(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());

    public static T[,] Table<T>(int rows, int columns, Func<int, int, T> entry)
    {
        var table = new T[rows, columns];
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                table[row, column] = entry(row, column);
            }
        }

        return table;
    }

    /// <summary>|found / scale - truth| / |truth| in the Frobenius norm.</summary>
    public static double Error<T>(T[,] found, double[,] truth, double scale = 1)
        where T : INumberBase<T>
    {
        double errors = 0, squares = 0;
        for (int row = 0; row < truth.GetLength(0); row++)
        {
            for (int column = 0; column < truth.GetLength(1); column++)
            {
                double error = (double.CreateTruncating(found[row, column]) / scale) - truth[row, column];
                errors += error * error;
                squares += truth[row, column] * truth[row, column];
            }
        }

        return Math.Sqrt(errors / squares);
    }

    /// <summary>M, times <paramref name="scale"/>.</summary>
    public T[,] Data<T>(double scale = 1)
        where T : INumberBase<T> =>
            Table(Rows, Columns, (row, column) => T.CreateTruncating((LowRank[row, column] + Sparse[row, column]) * scale));
}
