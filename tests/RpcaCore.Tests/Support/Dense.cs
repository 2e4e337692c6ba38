using System.Numerics;

namespace RpcaCore.Tests;

/// <summary>Matrices in double by plain loops: the inputs and the oracle for the kernels and factorizations.</summary>
internal static class Dense
{
    public static double[,] Of(int rows, int columns, Func<int, int, double> entry)
    {
        double[,] matrix = new double[rows, columns];
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                matrix[row, column] = entry(row, column);
            }
        }

        return matrix;
    }

    public static double[,] Of<T>(ReadOnlyMatrixView<T> view)
        where T : unmanaged, INumberBase<T>
    {
        double[,] matrix = new double[view.Rows, view.Columns];
        for (int row = 0; row < view.Rows; row++)
        {
            for (int column = 0; column < view.Columns; column++)
            {
                matrix[row, column] = double.CreateTruncating(view[row, column]);
            }
        }

        return matrix;
    }

    /// <summary>Entries between -1 and 1 that both precisions hold exactly.</summary>
    public static double[,] Random(int rows, int columns, int seed)
    {
        var random = new Random(seed);
        return Of(rows, columns, (_, _) => (float)((2 * random.NextDouble()) - 1));
    }

    public static double[,] Identity(int order) => Of(order, order, (row, column) => row == column ? 1 : 0);

    /// <summary>A matrix with the given singular values, which are min(rows, columns) in number.</summary>
    public static double[,] WithValues(int rows, int columns, double[] values, int seed) =>
        Reflected(Reflected(Of(rows, columns, (row, column) => row == column ? values[row] : 0), seed).Transposed(), seed + 1).Transposed();

    /// <summary>A symmetric matrix with the given eigenvalues.</summary>
    public static double[,] WithEigenvalues(double[] values, int seed) =>
        Reflected(Reflected(Identity(values.Length).ScaleColumns(values), seed).Transposed(), seed);

    public static int Rows(this double[,] matrix) => matrix.GetLength(0);

    public static int Columns(this double[,] matrix) => matrix.GetLength(1);

    public static double[,] Transposed(this double[,] matrix) => Of(matrix.Columns(), matrix.Rows(), (row, column) => matrix[column, row]);

    public static double[,] Times(this double[,] left, double[,] right)
    {
        Assert.Equal(left.Columns(), right.Rows());
        double[,] product = new double[left.Rows(), right.Columns()];
        for (int row = 0; row < left.Rows(); row++)
        {
            for (int inner = 0; inner < left.Columns(); inner++)
            {
                double factor = left[row, inner];
                for (int column = 0; column < right.Columns(); column++)
                {
                    product[row, column] += factor * right[inner, column];
                }
            }
        }

        return product;
    }

    public static double[,] Times(this double[,] matrix, double factor) =>
        Of(matrix.Rows(), matrix.Columns(), (row, column) => factor * matrix[row, column]);

    public static double[,] Plus(this double[,] first, double[,] second, double factor = 1)
    {
        Assert.Equal((first.Rows(), first.Columns()), (second.Rows(), second.Columns()));
        return Of(first.Rows(), first.Columns(), (row, column) => first[row, column] + (factor * second[row, column]));
    }

    public static double[,] Minus(this double[,] first, double[,] second) => first.Plus(second, -1);

    public static double[,] ScaleColumns(this double[,] matrix, double[] factors) =>
        Of(matrix.Rows(), matrix.Columns(), (row, column) => matrix[row, column] * factors[column]);

    public static double[,] UpperTriangle(this double[,] matrix) =>
        Of(matrix.Rows(), matrix.Columns(), (row, column) => column >= row ? matrix[row, column] : 0);

    /// <summary>The Frobenius norm.</summary>
    public static double Norm(this double[,] matrix)
    {
        double sum = 0;
        foreach (double entry in matrix)
        {
            sum += entry * entry;
        }

        return Math.Sqrt(sum);
    }

    public static T[,] Rounded<T>(this double[,] matrix)
        where T : unmanaged, INumberBase<T>
    {
        var rounded = new T[matrix.Rows(), matrix.Columns()];
        matrix.CopyTo<T>(rounded);
        return rounded;
    }

    public static void CopyTo<T>(this double[,] matrix, MatrixView<T> target)
        where T : unmanaged, INumberBase<T>
    {
        for (int row = 0; row < target.Rows; row++)
        {
            for (int column = 0; column < target.Columns; column++)
            {
                target[row, column] = T.CreateTruncating(matrix[row, column]);
            }
        }
    }

    public static Block<T> Load<T>(this Arena arena, double[,] matrix)
        where T : unmanaged, INumberBase<T>
    {
        Block<T> block = arena.Block<T>(matrix.Rows(), matrix.Columns());
        matrix.CopyTo(block.View);
        return block;
    }

    /// <summary>The entries of a block, whose padding must be zero.</summary>
    public static double[,] Entries<T>(this Block<T> block)
        where T : unmanaged, INumberBase<T>
    {
        for (int row = 0; row < block.Rows; row++)
        {
            Assert.True(Array.TrueForAll(block.PaddedRow(row)[block.Columns..].ToArray(), T.IsZero), "The padding is zero.");
        }

        return Of<T>(block.View);
    }

    /// <summary>Multiplies from the left by a few random reflections.</summary>
    private static double[,] Reflected(double[,] matrix, int seed)
    {
        for (int turn = 0; turn < 4 && matrix.Length > 0; turn++)
        {
            double[,] normal = Random(matrix.Rows(), 1, (seed * 4) + turn);
            matrix = matrix.Plus(normal.Times(normal.Transposed().Times(matrix)), -2 / Math.Pow(normal.Norm(), 2));
        }

        return matrix;
    }
}
