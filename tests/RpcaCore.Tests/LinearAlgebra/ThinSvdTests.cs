using System.Numerics;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Tests.LinearAlgebra;

public sealed class SingleThinSvdTests : ThinSvdTests<float>;

public sealed class DoubleThinSvdTests : ThinSvdTests<double>;

public abstract class ThinSvdTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(3, 7)]
    [InlineData(37, 9)]
    [InlineData(2500, 5)]
    public void UpdatesDowndatesAndReplacementsGiveTheReferenceSvd(int rows, int most)
    {
        using var svd = new ThinSvd<T>(rows, most, most);
        var random = new Random(rows);
        List<T[]> columns = [];
        for (int step = 0; step < 40; step++)
        {
            T[] column = RandomColumn(rows, random);
            int index = random.Next(columns.Count);
            if (columns.Count == 0 || (columns.Count < most && step % 3 != 2))
            {
                columns.Add(column);
                svd.Append(column);
            }
            else if (step % 2 == 0 && columns.Count > 1)
            {
                columns.RemoveAt(index);
                svd.Remove(index);
            }
            else
            {
                columns[index] = column;
                svd.Replace(index, column);
            }

            double[,] matrix = Dense.Of(rows, columns.Count, (row, each) => double.CreateChecked(columns[each][row]));
            (double[,] left, double[] values, double[,] right) = Factors(svd);
            Accuracy<T>.AssertValues(Svd.Values<double>(matrix), values, size: 20);
            Accuracy<T>.AssertClose(matrix, left.ScaleColumns(values).Times(right.Transposed()), size: 20);
        }
    }

    [Fact]
    public void AtTheLargestRankAnUpdateIsTheBestFitToTheFactorsAndTheNewColumn()
    {
        using var svd = new ThinSvd<T>(30, maxRank: 3, maxColumns: 9);
        var random = new Random(2);
        for (int step = 0; step < 8; step++)
        {
            svd.Append(RandomColumn(30, random));
        }

        T[][] columns = [.. Enumerable.Range(0, 8).Select(index => Column(svd, index)), RandomColumn(30, random)];
        svd.Append(columns[^1]);

        double[,] matrix = Dense.Of(30, 9, (row, each) => double.CreateChecked(columns[each][row]));
        double[] expected = Svd.Values<double>(matrix);
        (double[,] left, double[] values, double[,] right) = Factors(svd);
        Accuracy<T>.AssertValues(expected[..3], values, size: 30);
        Assert.Equal(expected[3], matrix.Minus(left.ScaleColumns(values).Times(right.Transposed())).Norm(), tolerance: 1e-4);
    }

    [Fact]
    public void OrthogonalityHoldsOverAHundredThousandSteps()
    {
        const int Rows = 24, Window = 10;
        using var svd = new ThinSvd<T>(Rows, maxRank: 3, Window);
        var random = new Random(3);
        for (int step = 0; step < 100_000; step++)
        {
            if (svd.Columns == Window)
            {
                svd.Remove(0);
            }
            else if (step % 3 == 2)
            {
                svd.Replace(random.Next(svd.Columns), RandomColumn(Rows, random));
            }
            else
            {
                svd.Append(RandomColumn(Rows, random));
            }
        }

        (double[,] left, double[] values, double[,] right) = Factors(svd);
        Assert.Equal(3, values.Length);
        Accuracy<T>.AssertOrthonormalColumns(left);
        Accuracy<T>.AssertOrthonormalColumns(right);
    }

    [Fact]
    public void TheRankFollowsTheColumns()
    {
        using var svd = new ThinSvd<T>(20, maxRank: 4, maxColumns: 8);
        var random = new Random(4);
        T[] first = RandomColumn(20, random), second = RandomColumn(20, random);
        List<int> ranks = [];
        foreach (T[] column in new[] { new T[20], first, Array.ConvertAll(first, entry => entry + entry), second })
        {
            svd.Append(column);
            ranks.Add(svd.Rank);
        }

        svd.Remove(3);
        ranks.Add(svd.Rank);
        svd.Append(second, growthShare: 10);
        ranks.Add(svd.Rank);
        svd.Clear();

        Assert.Equal([0, 1, 1, 2, 1, 1], ranks);
        Assert.Equal((0, 0), (svd.Rank, svd.Columns));
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(1)]
    public void ScalesNearOverflowAndUnderflowChangeOnlyTheValues(int sign)
    {
        int exponent = sign * (typeof(T) == typeof(float) ? 100 : 900);
        using ThinSvd<T> plain = new(15, 3, 5), scaled = new(15, 3, 5);
        var random = new Random(5);
        for (int step = 0; step < 5; step++)
        {
            T[] column = RandomColumn(15, random);
            plain.Append(column);
            scaled.Append(Array.ConvertAll(column, entry => T.ScaleB(entry, exponent)));
        }

        Assert.Equal(Factors(plain).Values, Factors(scaled).Values.Select(value => Math.ScaleB(value, -exponent)));
        Assert.Equal(Factors(plain).Left, Factors(scaled).Left);
    }

    [Fact]
    public void ChangesAllocateNothingAndGiveTheSameBitsOnAnyThreads()
    {
        const int Rows = 30_001;
        using var scheduler = new Scheduler(3);
        using ThinSvd<T> alone = new(Rows, 2, 4), shared = new(Rows, 2, 4, scheduler);
        var random = new Random(6);
        T[][] columns = [.. Enumerable.Range(0, 7).Select(_ => RandomColumn(Rows, random))];
        void Slide(ThinSvd<T> svd)
        {
            foreach (T[] column in columns)
            {
                svd.Append(columns[0]);
                svd.Replace(svd.Columns - 1, column);
                if (svd.Columns == 4)
                {
                    svd.Remove(0);
                }
            }
        }

        Slide(alone);

        Assert.Equal(0, Allocations.During(scheduler, () => Slide(shared)));
        Assert.True(Column(alone, 1).AsSpan().SequenceEqual(Column(shared, 1)));
    }

    [Fact]
    public void BadArgumentsThrowAndChangeNothing()
    {
        var svd = new ThinSvd<T>(3, 2, 2);
        svd.Append([T.One, T.Zero, T.One]);
        T[] before = Column(svd, 0);

        Assert.Throws<ArgumentException>("column", () => svd.Append([T.One, T.NaN, T.One]));
        Assert.Throws<ArgumentException>("column", () => svd.Replace(0, [T.PositiveInfinity, T.One, T.One]));
        Assert.Throws<ArgumentOutOfRangeException>("column", () => svd.Append([T.One]));
        Assert.Throws<ArgumentOutOfRangeException>("index", () => svd.Remove(1));
        Assert.Equal(before, Column(svd, 0));
        svd.Append(before);
        Assert.Throws<InvalidOperationException>(() => svd.Append(before));
        svd.Dispose();
        Assert.Throws<ObjectDisposedException>(() => svd.Remove(0));
    }

    private static T[] RandomColumn(int rows, Random random) =>
        [.. Enumerable.Range(0, rows).Select(_ => T.CreateTruncating(random.NextDouble() - 0.5))];

    private static T[] Column(ThinSvd<T> svd, int index)
    {
        var column = new T[svd.Rows];
        svd.Reconstruct(index, column);
        return column;
    }

    private static (double[,] Left, double[] Values, double[,] Right) Factors(ThinSvd<T> svd)
    {
        (T[,] left, T[] values, T[,] right) = (new T[svd.Rows, svd.Rank], new T[svd.Rank], new T[svd.Columns, svd.Rank]);
        svd.CopyFactorsTo(left, values, right);
        return (Dense.Of<T>(left), Array.ConvertAll(values, double.CreateChecked), Dense.Of<T>(right));
    }
}
