using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Tests.Kernels;

public sealed class FloatProductsTests : ProductsTests<float>;

public sealed class DoubleProductsTests : ProductsTests<double>;

public abstract class ProductsTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private delegate void Product(Block<T> left, Block<T> right, Block<T> result);

    [Fact]
    public void MultiplyOverwrites() =>
        Check((left, right, result) => Products.Multiply(left, right, result, left), transposed: false, 0, 1);

    [Fact]
    public void MultiplyAddAdds() => Check(Products.MultiplyAdd, transposed: false, 1, 1);

    [Fact]
    public void MultiplySubtractSubtracts() => Check(Products.MultiplySubtract, transposed: false, 1, -1);

    [Fact]
    public void TransposedMultiplyOverwrites() => Check(Products.TransposedMultiply, transposed: true, 0, 1);

    [Fact]
    public void TransposedMultiplySubtractSubtracts() => Check(Products.TransposedMultiplySubtract, transposed: true, 1, -1);

    [Fact]
    public void AccumulateTransposedAddsInDouble()
    {
        foreach ((int rows, int depth, int columns) in Shapes())
        {
            using var arena = new Arena();
            double[,] left = Dense.Random(depth, rows, 1), right = Dense.Random(depth, columns, 2), before = Dense.Random(rows, columns, 3);
            Block<double> sums = arena.Block<double>(rows, Block<T>.Padded(columns)).Strip(0, columns);
            before.CopyTo(sums.View);
            Products.AccumulateTransposed(arena.Load<T>(left), arena.Load<T>(right), sums);
            Accuracy<T>.AssertClose(
                before.Plus(left.Transposed().Times(right)), sums.Entries(), 1, before.Norm() + (left.Norm() * right.Norm()));
        }
    }

    [Fact]
    public void AccumulateGramFillsTheUpperTriangle()
    {
        foreach ((_, int depth, int columns) in Shapes().DistinctBy(shape => (shape.Depth, shape.Columns)))
        {
            using var arena = new Arena();
            double[,] panel = Dense.Random(depth, columns, 1);
            Block<double> sums = arena.Block<double>(columns, Block<T>.Padded(columns)).Strip(0, columns);
            Products.AccumulateGram(arena.Load<T>(panel), sums);
            Products.AccumulateGram(arena.Load<T>(panel), sums);
            Accuracy<T>.AssertClose(panel.Transposed().Times(panel).Times(2).UpperTriangle(), sums.Entries().UpperTriangle(), 2);
        }
    }

    /// <summary>Every height of tile, odd and even counts of vectors, and more than one slab each way.</summary>
    private static IEnumerable<(int Rows, int Depth, int Columns)> Shapes() =>
        Enumerable.Range(0, 21).SelectMany(rows => new[] { (rows, 0, 5), (rows, 1, 1), (rows, 7, 0), (rows, 13, 23), (rows, 5, 33) })
            .Concat([(7, 300, 67), (31, 517, 9), (13, 90, 131)]);

    private static void Check(Product product, bool transposed, double keep, double sign)
    {
        foreach ((int rows, int depth, int columns) in Shapes())
        {
            using var arena = new Arena();
            double[,] left = Dense.Random(rows, depth, 1), right = Dense.Random(depth, columns, 2), before = Dense.Random(rows, columns, 3);

            // The result is cut from a larger block, whose other entries must stay zero.
            int margin = Vector<T>.Count;
            Block<T> whole = arena.Block<T>(rows + 2, Block<T>.Padded(columns) + (2 * margin));
            Block<T> result = whole.Band(1, rows).Strip(margin, columns);
            before.CopyTo(result.View);
            product(arena.Load<T>(transposed ? left.Transposed() : left), arena.Load<T>(right), result);

            Accuracy<T>.AssertClose(
                before.Times(keep).Plus(left.Times(right), sign), result.Entries(), 1, before.Norm() + (left.Norm() * right.Norm()));
            result.Clear();
            Assert.Equal(0, whole.Entries().Norm());
        }
    }
}
