using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Tests.Kernels;

public sealed class FloatVectorOpsTests : VectorOpsTests<float>;

public sealed class DoubleVectorOpsTests : VectorOpsTests<double>;

public abstract class VectorOpsTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly T Half = T.CreateTruncating(0.5);

    [Fact]
    public void DotMatchesAPlainLoop() => ForEachLength((x, y, first, second) =>
    {
        double dot = double.CreateTruncating(VectorOps.Dot<T>(first.View.Row(0), second.View.Row(0)));
        Accuracy<T>.AssertClose(x.Times(y.Transposed()), new[,] { { dot } }, 1, x.Norm() * y.Norm());
    });

    [Fact]
    public void AddScaledMatchesAPlainLoop() => ForEachLength((x, y, first, second) =>
    {
        VectorOps.AddScaled(first.View.Row(0), Half, second.View.Row(0));
        Accuracy<T>.AssertClose(x.Plus(y, 0.5), first.Entries(), 1);
    });

    [Fact]
    public void ScaleWorksApartAndInPlace() => ForEachLength((x, _, first, second) =>
    {
        VectorOps.Scale(first.View.Row(0), Half, second.View.Row(0));
        VectorOps.Scale(first.View.Row(0), -Half, first.View.Row(0));
        Assert.Equal(x.Times(0.5), second.Entries());
        Assert.Equal(x.Times(-0.5), first.Entries());
    });

    [Fact]
    public void RotateMatchesAPlainLoop() => ForEachLength((x, y, first, second) =>
    {
        VectorOps.Rotate(first.View.Row(0), second.View.Row(0), T.CreateTruncating(0.6), T.CreateTruncating(0.8));
        Accuracy<T>.AssertClose(x.Times(0.6).Plus(y, -0.8), first.Entries(), 1, x.Norm() + y.Norm());
        Accuracy<T>.AssertClose(x.Times(0.8).Plus(y, 0.6), second.Entries(), 1, x.Norm() + y.Norm());
    });

    [Fact]
    public void ConvertScalesIntoEitherPrecision() => ForEachLength((x, _, first, _) =>
    {
        var narrow = new Fenced<float>(1, x.Columns(), Storage.RowMajor);
        var wide = new Fenced<double>(1, x.Columns(), Storage.RowMajor);
        VectorOps.Convert<T, float>(first.View.Row(0), 4, narrow.View.Row(0));
        VectorOps.Convert<T, double>(first.View.Row(0), 4, wide.View.Row(0));
        Assert.Equal(x.Times(4), narrow.Entries());
        Assert.Equal(x.Times(4), wide.Entries());
    });

    [Fact]
    public void LargestMagnitudeIsFoundInEveryPosition()
    {
        Assert.Equal(T.Zero, Reductions.LargestMagnitude<T>([]));
        for (int position = 0; position < 37; position++)
        {
            T[] values = [.. Enumerable.Range(0, 37).Select(index => index == position ? -T.One : Half)];
            Assert.Equal(T.One, Reductions.LargestMagnitude<T>(values));
        }
    }

    [Theory]
    [InlineData(0, 3)]
    [InlineData(1, 1)]
    [InlineData(9, 37)]
    public void MeasureCountsGapsAndSumsTheRest(int rows, int columns)
    {
        using var arena = new Arena();
        double[,] full = Dense.Random(rows, columns, 5);
        double[,] gappy = Dense.Of(rows, columns, (row, column) => (row + column) % 7 == 3 ? double.NaN : full[row, column]);
        double[] seen = [.. gappy.Cast<double>().Where(double.IsFinite).Select(Math.Abs)];

        Magnitudes found = Reductions.Measure(arena.Load<T>(gappy));

        Assert.Equal((seen.DefaultIfEmpty().Max(), (long)gappy.Length - seen.Length), (found.Largest, found.Gaps));
        Assert.Equal(seen.Sum(), found.AbsoluteSum, 4 * Accuracy<T>.Epsilon * seen.Length);
        Assert.Equal(seen.Sum(value => value * value), found.SquareSum, 4 * Accuracy<T>.Epsilon * seen.Length);
    }

    [Theory]
    [InlineData(0, 4)]
    [InlineData(1, 1)]
    [InlineData(8, 16)]
    [InlineData(19, 37)]
    [InlineData(37, 11)]
    public void CopyAndPackTakeAnyLayout(int rows, int columns)
    {
        double[,] matrix = Dense.Random(rows, columns, 6);
        foreach (Storage from in Enum.GetValues<Storage>())
        {
            foreach (Storage to in Enum.GetValues<Storage>())
            {
                var target = new Fenced<T>(rows, columns, to);
                Packing.Copy(new Fenced<T>(matrix, from).View, target.View);
                Assert.Equal(matrix, target.Entries());
            }

            using var arena = new Arena();
            Block<T> dirty = arena.Load<T>(Dense.Random(rows, Block<T>.Padded(columns), 7)).Strip(0, columns);
            Packing.Pack(new Fenced<T>(matrix, from).View, dirty);
            Assert.Equal(matrix, dirty.Entries());
        }
    }

    private static void ForEachLength(Action<double[,], double[,], Fenced<T>, Fenced<T>> check)
    {
        for (int length = 0; length < 75; length++)
        {
            double[,] x = Dense.Random(1, length, length), y = Dense.Random(1, length, 100 + length);
            check(x, y, new(x, Storage.RowMajor), new(y, Storage.RowMajor));
        }
    }
}
