using RpcaCore.IO.Arrays;

namespace RpcaCore.Cli.Tests.Decompose;

/// <summary>A small matrix of rank 1 with three outliers, all whole numbers below 256.</summary>
internal static class Planted
{
    public const int Rows = 48, Columns = 30;

    public static double LowRank(int row, int column) => (10 + (row % 7)) * (5 + (column % 4));

    public static double Sparse(int row, int column) => (row, column) switch { (3, 4) or (17, 20) => 90, (31, 9) => -40, _ => 0 };

    public static T[,] Matrix<T>()
        where T : System.Numerics.INumberBase<T>
    {
        var values = new T[Rows, Columns];
        for (int i = 0; i < values.Length; i++)
        {
            (int row, int column) = Math.DivRem(i, Columns);
            values[row, column] = T.CreateChecked(LowRank(row, column) + Sparse(row, column));
        }

        return values;
    }

    public static void AssertMatches(Func<int, int, double> truth, Func<int, int, double> found, double within = 0.1) =>
        Assert.All(
            Enumerable.Range(0, Rows * Columns),
            i => Assert.Equal(truth(i / Columns, i % Columns), found(i / Columns, i % Columns), within));

    /// <summary>Checks the two arrays in a folder against what was planted.</summary>
    public static void AssertRecovered(string folder, string extension, ElementType type, params int[] shape)
    {
        Check("low-rank", LowRank);
        Check("sparse", Sparse);

        void Check(string name, Func<int, int, double> truth)
        {
            using var reader = ArrayReader.Open(Path.Join(folder, name + extension));
            Assert.Equal(type, reader.ElementType);
            Assert.Equal(shape, reader.Shape);
            using NumericArray<double> part = reader.Read<double>();
            AssertMatches(truth, (row, column) => part.View[row, column]);
        }
    }
}
