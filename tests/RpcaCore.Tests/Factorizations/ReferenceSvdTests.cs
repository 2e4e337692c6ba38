using System.Numerics;
using RpcaCore.Factorizations;

namespace RpcaCore.Tests.Factorizations;

public sealed class FloatReferenceSvdTests : ReferenceSvdTests<float>;

public sealed class DoubleReferenceSvdTests : ReferenceSvdTests<double>;

public abstract class ReferenceSvdTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // With and without a QR; one strip and several; a head alone, and panels after it.
    private static readonly (int Rows, int Columns)[] Shapes =
        [(0, 0), (3, 0), (1, 1), (5, 1), (2, 2), (3, 3), (30, 10), (17, 17), (50, 49), (70, 1), (90, 24), (257, 5), (530, 27)];

    [Theory]
    [MemberData(nameof(Spectra.All), MemberType = typeof(Spectra))]
    public void FindsKnownSpectra(Spectrum spectrum)
    {
        foreach ((int rows, int columns) in Shapes)
        {
            using var arena = new Arena();
            double[] expected = spectrum.Values(columns);
            var svd = new ReferenceSvd<T>(rows, columns, SvdSides.Both, arena, Scheduler.Inline);
            Check(svd, arena, Dense.WithValues(rows, columns, expected, rows));
            Accuracy<T>.AssertValues(expected, svd.Values.ToArray(), columns);
        }
    }

    [Fact]
    public void OneWorkspaceServesSmallerMatrices()
    {
        using var arena = new Arena();
        var svd = new ReferenceSvd<T>(8200, 26, SvdSides.Both, arena, Scheduler.Inline);
        foreach ((int rows, int columns) in new[] { (8200, 26), (8191, 3), (26, 26), (4095, 13), (7, 2) })
        {
            Check(svd, arena, Dense.Random(rows, columns, rows));
        }
    }

    [Theory]
    [InlineData(40, 40)]
    [InlineData(300, 33)]
    public void FactorsMatricesWithStructure(int rows, int columns)
    {
        using var arena = new Arena();
        var svd = new ReferenceSvd<T>(rows, columns, SvdSides.Both, arena, Scheduler.Inline);
        double[,] random = Dense.Random(rows, columns, 1);
        Func<int, int, double>[] entries =
        [
            (_, _) => 1,
            (row, column) => row == column + 1 ? 1 : 0,
            (row, column) => row + 1 == column ? 1 : 0,
            (row, column) => row == column ? row % 3 : row + 1 == column ? 1 : 0,
            (row, column) => row == column ? Math.Pow(0.1, columns - row) : row + 1 == column ? 1 : 0,
            (row, column) => row == column ? 1 : row < column ? -1 : 0,
            (row, column) => 1.0 / (row + column + 1),
            (row, column) => column % 2 * random[row, column],
            (row, column) => row < rows - 5 ? 0 : random[row, column],
            (row, column) => random[row, column] * Math.Pow(0.1, column),
            (row, column) => random[row, column] * Math.Pow(0.1, columns - 1 - column),
            (row, column) => random[row, column] * Math.Pow(0.1, rows - 1 - row),
        ];
        Assert.All(entries, entry => Check(svd, arena, Dense.Of(rows, columns, entry)));
    }

    [Theory]
    [InlineData(4200, 50)]
    [InlineData(270, 260)]
    [InlineData(420, 200)]
    public void ThreadsGiveTheSameBitsAndAllocateNothing(int rows, int columns)
    {
        using var arena = new Arena();
        using var scheduler = new Scheduler(3);
        double[,] entries = Dense.Random(rows, columns, 2);
        Block<T> matrix = arena.Load<T>(entries), left = arena.Block<T>(rows, 37), right = arena.Block<T>(37, columns);
        ReferenceSvd<T> single = new(rows, columns, SvdSides.Both, arena, Scheduler.Inline);
        ReferenceSvd<T> threaded = new(rows, columns, SvdSides.Both, arena, scheduler);
        void Solve(ReferenceSvd<T> svd)
        {
            svd.Factor(matrix);
            svd.LeftVectors(left.View);
            svd.RightVectors(right.View);
        }

        Solve(single);
        (double[,] u, double[,] v) = (left.Entries(), right.Entries());
        Accuracy<T>.AssertClose(u.ScaleColumns(single.Values.ToArray()), entries.Times(v.Transposed()), columns);
        Solve(threaded);
        Assert.Equal(0, Allocations.During(scheduler, () => Solve(threaded)));
        Assert.Equal(single.Values, threaded.Values);
        Assert.Equal((0, 0), (u.Minus(left.Entries()).Norm(), v.Minus(right.Entries()).Norm()));
    }

    [Fact]
    public void AskingForFewerSidesChangesNothing()
    {
        using var arena = new Arena();
        Block<T> matrix = arena.Load<T>(Dense.Random(600, 30, 3)), all = arena.Block<T>(30, 30), some = arena.Block<T>(30, 30);
        ReferenceSvd<T>[] svds =
            [.. Enum.GetValues<SvdSides>().Select(sides => new ReferenceSvd<T>(600, 30, sides, arena, Scheduler.Inline))];
        Assert.All(svds, svd => Assert.True(svd.Factor(matrix)));
        Assert.All(svds, svd => Assert.Equal(svds[^1].Values, svd.Values));
        svds[(int)SvdSides.Both].RightVectors(all.View);
        svds[(int)SvdSides.Right].RightVectors(some.View);
        Assert.Equal(all.Entries(), some.Entries());
    }

    private static void Check(ReferenceSvd<T> svd, Arena arena, double[,] matrix)
    {
        Block<T> left = arena.Block<T>(matrix.Rows(), matrix.Columns()), right = arena.Block<T>(matrix.Columns(), matrix.Columns());
        Assert.True(svd.Factor(arena.Load<T>(matrix)));
        svd.LeftVectors(left.View);
        svd.RightVectors(right.View);
        Accuracy<T>.AssertSvd(matrix, left.Entries(), svd.Values.ToArray(), right.Entries().Transposed());
    }
}
