using RpcaCore.Kernels;

namespace RpcaCore.Tests;

/// <summary>Errors as ratios to size times epsilon, in the manner of LAPACK's tests. NaN fails every one of them.</summary>
internal static class Accuracy<T>
{
    // LAPACK accepts ratios up to 30 or more.
    private const double LargestRatio = 5;

    public static double Epsilon => Simd.Epsilon<T>();

    /// <summary>|actual - expected| is small beside <paramref name="norm"/>, by default |expected|.</summary>
    public static void AssertClose(double[,] expected, double[,] actual, int size, double? norm = null) =>
        AssertSmall("The difference", actual.Minus(expected).Norm(), size, norm ?? expected.Norm());

    public static void AssertOrthonormalColumns(double[,] basis) =>
        AssertSmall("Q'Q - I", basis.Transposed().Times(basis).Minus(Dense.Identity(basis.Columns())).Norm(), basis.Rows(), 1);

    /// <summary>The values descend, and each is close to its expected one beside the largest.</summary>
    public static void AssertValues(double[] expected, double[] actual, int size)
    {
        Assert.Equal(expected.Length, actual.Length);
        Assert.Equal(actual.OrderDescending(), actual);
        double largest = expected.Select(Math.Abs).DefaultIfEmpty().Max();
        foreach ((double wanted, double found) in expected.OrderDescending().Zip(actual))
        {
            AssertSmall($"The error of the value {wanted}", Math.Abs(found - wanted), size, largest);
        }
    }

    /// <summary>Reconstruction, orthogonality and order of matrix = left diag(values) right'.</summary>
    public static void AssertSvd(double[,] matrix, double[,] left, double[] values, double[,] right)
    {
        AssertClose(matrix, left.ScaleColumns(values).Times(right.Transposed()), Math.Max(matrix.Rows(), matrix.Columns()));
        AssertOrthonormalColumns(left);
        AssertOrthonormalColumns(right);
        Assert.Equal(values.OrderDescending(), values);
        Assert.All(values, value => Assert.True(value >= 0, "A singular value is not negative."));
    }

    public static void AssertSmall(string what, double error, int size, double norm)
    {
        double unit = Math.Max(size, 1) * Epsilon * norm;
        Assert.True(error <= LargestRatio * unit, $"{what} is {error:G3}, which is {error / unit:G3} times size x epsilon x norm.");
    }
}
