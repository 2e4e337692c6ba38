using RpcaCore.IO.Arrays;

namespace RpcaCore.IO.Tests.Arrays;

/// <summary>Array files in memory.</summary>
internal static class ArrayFiles
{
    public static byte[] Written(Action<Stream> write)
    {
        using var stream = new MemoryStream();
        write(stream);
        return stream.ToArray();
    }

    public static ArrayReader Open(byte[] file, string? variable = null) => new(new MemoryStream(file), "test", variable);

    public static double[,] Read(byte[] file, string? variable = null)
    {
        using ArrayReader reader = Open(file, variable);
        using NumericArray<double> array = reader.Read<double>();
        double[,] values = new double[array.View.Rows, array.View.Columns];
        for (int i = 0; i < values.Length; i++)
        {
            (int row, int column) = Math.DivRem(i, array.View.Columns);
            values[row, column] = array.View[row, column];
        }

        return values;
    }

    /// <summary>Any bits at all, so NaN, infinities and subnormal numbers too.</summary>
    public static double[,] Random(int rows, int columns, int seed)
    {
        double[,] values = new double[rows, columns];
        byte[] bytes = new byte[values.Length * sizeof(double)];
        new Random(seed).NextBytes(bytes);
        System.Buffer.BlockCopy(bytes, 0, values, 0, bytes.Length);
        return values;
    }

    public static bool AreSame(double[,] left, double[,] right) =>
        left.GetLength(0) == right.GetLength(0) && left.GetLength(1) == right.GetLength(1)
            && left.Cast<double>().SequenceEqual(right.Cast<double>());

    public static void AssertRefused(byte[] file, string phrase, string? variable = null) =>
        Assert.Contains(phrase, Assert.Throws<DataFormatException>(() => Read(file, variable)).Message, StringComparison.Ordinal);

    /// <summary>Reads a file without copying its entries, of which a damaged shape may claim billions of empty rows.</summary>
    public static void Parse(byte[] file)
    {
        using ArrayReader reader = Open(file);
        reader.Read<float>().Dispose();
    }
}
