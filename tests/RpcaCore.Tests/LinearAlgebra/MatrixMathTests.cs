using System.Numerics;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Tests.LinearAlgebra;

public sealed class FloatMatrixMathTests : MatrixMathTests<float>;

public sealed class DoubleMatrixMathTests : MatrixMathTests<double>;

public abstract class MatrixMathTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly T Half = T.CreateTruncating(0.5);
    private static readonly Storage[] Storages = Enum.GetValues<Storage>();

    [Theory]
    [InlineData(0, 3, 4)]
    [InlineData(3, 0, 4)]
    [InlineData(3, 4, 0)]
    [InlineData(1, 1, 1)]
    [InlineData(7, 5, 8)]
    [InlineData(53, 19, 37)]
    [InlineData(13, 509, 17)]
    [InlineData(8, 9, 531)]
    [InlineData(5, 2100, 9)]
    public void ProductsMatchAPlainLoopInEveryLayout(int rows, int depth, int columns)
    {
        double[,] left = Dense.Random(rows, depth, 1), right = Dense.Random(depth, columns, 2), product = left.Times(right);
        var layouts = from a in Storages from b in Storages from c in Storages select (a, b, c);
        foreach ((Storage first, Storage second, Storage third) in layouts)
        {
            Fenced<T> a = new(left, first), b = new(right, second), result = new(rows, columns, third);
            MatrixMath.Multiply<T>(a.View, b.View, result.View);
            Accuracy<T>.AssertClose(product, result.Entries(), 1, left.Norm() * right.Norm());
            MatrixMath.MultiplyAdd(a.View, b.View, -Half, result.View);
            Accuracy<T>.AssertClose(product.Times(0.5), result.Entries(), 1, left.Norm() * right.Norm());
        }
    }

    [Theory]
    [InlineData(0, 3)]
    [InlineData(3, 0)]
    [InlineData(1, 1)]
    [InlineData(37, 53)]
    [InlineData(9, 270)]
    [InlineData(2100, 35)]
    public void GramIsExactlySymmetric(int rows, int columns)
    {
        double[,] matrix = Dense.Random(rows, columns, 3), expected = matrix.Transposed().Times(matrix);
        foreach ((Storage first, Storage second) in Pairs())
        {
            var result = new Fenced<T>(columns, columns, second);
            MatrixMath.Gram<T>(new Fenced<T>(matrix, first).View, result.View);
            double[,] gram = result.Entries();
            Accuracy<T>.AssertClose(expected, gram, (int)Math.Sqrt(rows));
            Assert.Equal(0, gram.Minus(gram.Transposed()).Norm());
        }
    }

    [Theory]
    [InlineData(0, 3)]
    [InlineData(3, 0)]
    [InlineData(1, 1)]
    [InlineData(37, 53)]
    [InlineData(2101, 35)]
    [InlineData(35, 2101)]
    public void VectorProductsAndNormsMatchPlainLoops(int rows, int columns)
    {
        double[,] matrix = Dense.Random(rows, columns, 4), vector = Dense.Random(1, columns, 5);
        double[] magnitudes = [.. matrix.Cast<double>().Select(Math.Abs)];
        foreach (Storage storage in Storages)
        {
            Fenced<T> a = new(matrix, storage), result = new(1, rows, Storage.RowMajor);
            MatrixMath.MultiplyVector<T>(a.View, new Fenced<T>(vector, Storage.RowMajor).View.Row(0), result.View.Row(0));
            Accuracy<T>.AssertClose(vector.Times(matrix.Transposed()), result.Entries(), 1, matrix.Norm() * vector.Norm());
            Assert.Equal(magnitudes.DefaultIfEmpty().Max(), MatrixMath.LargestMagnitude<T>(a.View));
            Accuracy<T>.AssertSmall(
                "The sum's error", Math.Abs(magnitudes.Sum() - MatrixMath.AbsoluteSum<T>(a.View)), rows + columns, magnitudes.Sum());
            Accuracy<T>.AssertSmall(
                "The norm's error", Math.Abs(matrix.Norm() - MatrixMath.FrobeniusNorm<T>(a.View)), rows + columns, matrix.Norm());
        }
    }

    [Fact]
    public void NormsSurviveExtremeEntries()
    {
        foreach (T unit in (T[])[T.Epsilon, T.ScaleB(T.Epsilon, 60), T.ScaleB(T.One, T.ILogB(T.BitDecrement(T.PositiveInfinity)) - 3)])
        {
            T[,] matrix = { { T.CreateTruncating(3) * unit, T.Zero }, { T.Zero, T.CreateTruncating(-4) * unit } };
            double size = double.CreateTruncating(unit);
            Assert.Equal([5 * size, 7 * size, 4 * size], Norms(matrix));
        }
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.NegativeInfinity)]
    public void NaNAndInfinitySpreadAsInPlainLoops(double odd)
    {
        T[,] matrix = Dense.Of(3, 19, (row, column) => row == 1 && column == 2 ? odd : 1).Rounded<T>();
        T[,] shrunk = new T[3, 19], product = new T[3, 5];
        MatrixMath.SoftThreshold(matrix, Half, shrunk);
        MatrixMath.Multiply<T>(matrix, Dense.Of(19, 5, (_, _) => 1).Rounded<T>(), product);

        Assert.Equal(Dense.Of(3, 19, (row, column) => row == 1 && column == 2 ? odd : 0.5), Dense.Of<T>(shrunk));
        Assert.Equal(Dense.Of(3, 5, (row, _) => row == 1 ? odd : 19), Dense.Of<T>(product));
        Assert.Equal([-odd, -odd, -odd], Norms(matrix));
    }

    [Theory]
    [InlineData(0, 3)]
    [InlineData(21, 1)]
    [InlineData(11, 37)]
    public void SoftThresholdWorksApartAndInPlace(int rows, int columns)
    {
        double[,] matrix = Dense.Random(rows, columns, 6);
        double[,] expected =
            Dense.Of(rows, columns, (row, column) => Math.Sign(matrix[row, column]) * Math.Max(Math.Abs(matrix[row, column]) - 0.5, 0));
        foreach ((Storage first, Storage second) in Pairs())
        {
            Fenced<T> source = new(matrix, first), result = new(rows, columns, second);
            MatrixMath.SoftThreshold(source.View, Half, result.View);
            MatrixMath.SoftThreshold(source.View, Half, source.View);
            Assert.Equal((0, 0), (expected.Minus(result.Entries()).Norm(), expected.Minus(source.Entries()).Norm()));
        }
    }

    [Theory]
    [InlineData(400, 70, 300)]
    [InlineData(7, 300, 700)]
    [InlineData(50, 4200, 20)]
    public void ThreadsGiveTheSameBitsAndAllocateNothing(int rows, int depth, int columns)
    {
        using var scheduler = new Scheduler(3);
        T[,] left = Dense.Random(rows, depth, 7).Rounded<T>(), right = Dense.Random(depth, columns, 8).Rounded<T>();
        T[] vector = [.. right.Cast<T>().Take(depth)], images = new T[rows + columns];
        T[,] product = new T[rows, columns], gram = new T[columns, columns], shrunk = new T[depth, columns];
        double norm = 0;
        void Compute(Scheduler? threads)
        {
            MatrixMath.Multiply<T>(left, right, product, threads);
            MatrixMath.MultiplyVector<T>(left, vector, images.AsSpan(0, rows), threads);
            MatrixMath.MultiplyVector(new ReadOnlyMatrixView<T>(right).Transpose(), vector, images.AsSpan(rows), threads);
            MatrixMath.Gram<T>(right, gram, threads);
            MatrixMath.SoftThreshold(right, Half, shrunk, threads);
            norm = MatrixMath.FrobeniusNorm<T>(right, threads);
        }

        Compute(null);
        (string alone, double normAlone) = (Bits.Of(product, images, gram, shrunk), norm);
        Array.ForEach<Array>([product, images, gram, shrunk], Array.Clear);
        Compute(scheduler);
        Assert.Equal((alone, normAlone), (Bits.Of(product, images, gram, shrunk), norm));
        Assert.Equal(0, Allocations.During(scheduler, () => Compute(scheduler)));
    }

    [Fact]
    public void BadArgumentsAreNamed()
    {
        T[,] square = new T[4, 4], other = new T[4, 4], wide = new T[4, 5];
        T[] vector = new T[4];
        Assert.Throws<ArgumentException>("right", () => MatrixMath.Multiply<T>(wide, square, other));
        Assert.Throws<ArgumentException>("result", () => MatrixMath.Multiply<T>(square, wide, other));
        Assert.Throws<ArgumentException>("result", () => MatrixMath.Multiply<T>(square, other, square));
        Assert.Throws<ArgumentException>("result", () => MatrixMath.MultiplyAdd(square, other, T.One, other));
        Assert.Throws<ArgumentException>("result", () => MatrixMath.Multiply(square, other, new MatrixView<T>(vector, 4, 4, 0, 1)));
        Assert.Throws<ArgumentException>("vector", () => MatrixMath.MultiplyVector<T>(wide, vector, new T[4]));
        Assert.Throws<ArgumentException>("result", () => MatrixMath.MultiplyVector<T>(square, vector, vector));
        Assert.Throws<ArgumentException>("result", () => MatrixMath.Gram<T>(square, square));
        Assert.Throws<ArgumentException>("result", () => MatrixMath.SoftThreshold(square, Half, new MatrixView<T>(square).Transpose()));
        Assert.Throws<ArgumentOutOfRangeException>("threshold", () => MatrixMath.SoftThreshold(square, -Half, other));
        Assert.Throws<ArgumentOutOfRangeException>("threshold", () => MatrixMath.SoftThreshold(square, T.NaN, other));
        Assert.Throws<NotSupportedException>(() => MatrixMath.FrobeniusNorm<System.Half>(new System.Half[1, 1]));
    }

    private static double[] Norms(T[,] matrix) =>
        [MatrixMath.FrobeniusNorm<T>(matrix), MatrixMath.AbsoluteSum<T>(matrix), MatrixMath.LargestMagnitude<T>(matrix)];

    private static IEnumerable<(Storage, Storage)> Pairs() => from first in Storages from second in Storages select (first, second);
}
