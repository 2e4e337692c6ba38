using RpcaCore.Kernels;

namespace RpcaCore.Tests.Kernels;

public sealed class ColumnSortTests
{
    [Fact]
    public void EveryColumnOfAnyLengthIsSorted()
    {
        using var arena = new Arena();
        var random = new Random(1);
        foreach (int rows in Enumerable.Range(1, 70).Append(1152))
        {
            Block<double> block = arena.Block<double>(rows, 11);
            double[,] entries =
                Planted.Table(rows, 11, (_, column) => random.Next(9) == 0 ? double.PositiveInfinity : random.Next(2 << column));
            Packing.Pack(entries, block);
            ColumnSort.Run(block);
            Assert.All(Enumerable.Range(0, 11), column => Assert.Equal(
                Enumerable.Range(0, rows).Select(row => entries[row, column]).Order(),
                Enumerable.Range(0, rows).Select(row => block[row, column])));
        }
    }
}
