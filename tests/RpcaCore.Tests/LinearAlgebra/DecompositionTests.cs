using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Tests.LinearAlgebra;

public sealed class FloatDecompositionTests : DecompositionTests<float>;

public sealed class DoubleDecompositionTests : DecompositionTests<double>;

internal static class Shapes
{
    public static TheoryData<int, int> All =>
        new() { { 0, 0 }, { 0, 3 }, { 3, 0 }, { 1, 1 }, { 1, 9 }, { 9, 1 }, { 26, 26 }, { 301, 29 }, { 29, 301 } };
}

public abstract class DecompositionTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly int LargestExponent = T.ILogB(T.BitDecrement(T.PositiveInfinity));

    [Theory]
    [MemberData(nameof(Shapes.All), MemberType = typeof(Shapes))]
    public void SvdTakesAnyShapeAndLayout(int rows, int columns)
    {
        int count = Math.Min(rows, columns);
        double[] expected = Spectrum.HalfRank.Values(count);
        double[,] matrix = Dense.WithValues(rows, columns, expected, 1);
        using var solver = new SvdSolver<T>(rows, columns);
        foreach (Storage storage in Enum.GetValues<Storage>())
        {
            Fenced<T> source = new(matrix, storage), u = new(rows, count, storage);
            Fenced<T> vt = new(count, columns, storage), shrunk = new(rows, columns, storage);
            var values = new T[count];
            solver.Decompose(source.View, u.View, values, vt.View);
            Accuracy<T>.AssertSvd(matrix, u.Entries(), Widened(values), vt.Entries().Transposed());
            Accuracy<T>.AssertValues(expected, Widened(values), count);
            Assert.Equal(values, Svd.Values<T>(source.View));

            double[,] wanted = u.Entries().ScaleColumns([.. expected.Select(value => Math.Max(value - 0.5, 0))]).Times(vt.Entries());
            Assert.Equal(expected.Count(value => value > 0.5), solver.Threshold(source.View, T.CreateTruncating(0.5), shrunk.View));
            Accuracy<T>.AssertClose(wanted, shrunk.Entries(), count, matrix.Norm());
            solver.Threshold(source.View, T.CreateTruncating(0.5), source.View);
            Assert.Equal(Bits.Of(shrunk.Entries()), Bits.Of(source.Entries()));
        }
    }

    [Theory]
    [MemberData(nameof(Shapes.All), MemberType = typeof(Shapes))]
    public void QrTakesAnyShapeLayoutAndRank(int rows, int columns)
    {
        int count = Math.Min(rows, columns);
        using var solver = new QrSolver<T>(rows, columns);
        foreach ((Spectrum spectrum, int index) in Enum.GetValues<Spectrum>().Select((spectrum, index) => (spectrum, index)))
        {
            var storage = (Storage)(index % 3);
            double[,] matrix = Dense.WithValues(rows, columns, spectrum.Values(count), 2);
            Fenced<T> source = new(matrix, storage), q = new(rows, count, storage);
            Fenced<T> r = new(count, columns, storage), alone = new(count, columns, storage);
            solver.Decompose(source.View, q.View, r.View);
            solver.Triangle(source.View, alone.View);
            AssertQr(matrix, q.Entries(), r.Entries());
            Assert.Equal(Bits.Of(r.Entries()), Bits.Of(alone.Entries()));
        }
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 1)]
    [InlineData(23, 0)]
    [InlineData(23, 5)]
    [InlineData(23, 23)]
    public void TheEigensolverReadsTheUpperTriangleAndGivesLeadingVectors(int order, int count)
    {
        double[] expected = [.. Spectrum.Arithmetic.Values(order).Select(value => value - 0.4)];
        double[,] matrix = Dense.WithEigenvalues(expected, 3);
        double[,] upper = Dense.Of(order, order, (row, column) => column >= row ? matrix[row, column] : double.NaN);
        using var solver = new SymmetricEigenSolver<T>(order);
        var vectors = new Fenced<T>(order, count, Storage.Scattered);
        var values = new T[order];

        solver.Decompose(new Fenced<T>(upper, Storage.ColumnMajor).View, values, count > 0 ? vectors.View : default);

        Accuracy<T>.AssertValues(expected, Widened(values), order);
        Accuracy<T>.AssertOrthonormalColumns(vectors.Entries());
        Accuracy<T>.AssertClose(vectors.Entries().ScaleColumns(expected), matrix.Times(vectors.Entries()), order);
    }

    [Theory]
    [InlineData(Spectrum.Geometric, true)]
    [InlineData(Spectrum.RankOne, true)]
    [InlineData(Spectrum.Zero, true)]
    [InlineData(Spectrum.Arithmetic, false)]
    public void LeadingValuesAreExactWithOrWithoutAGap(Spectrum spectrum, bool iterates)
    {
        double[] expected = spectrum.Values(150);
        double[,] matrix = Dense.WithValues(150, 170, expected, 4);
        SvdResult<T> svd = Svd.Leading(matrix.Rounded<T>(), 4);

        double[,] u = Dense.Of<T>(svd.U), v = Dense.Of<T>(svd.Vt).Transposed();
        Accuracy<T>.AssertValues(expected[..4], Widened(svd.Values), 20);
        Accuracy<T>.AssertOrthonormalColumns(u);
        Accuracy<T>.AssertOrthonormalColumns(v);
        Accuracy<T>.AssertClose(u.ScaleColumns(expected), matrix.Times(v), 20);
        Accuracy<T>.AssertClose(v.ScaleColumns(expected), matrix.Transposed().Times(u), 20);

        using var arena = new Arena();
        var route = new LeadingSvd<T>(170, 150, 4, SvdSides.None, arena, Scheduler.Inline);
        route.Factor(matrix.Transposed().Rounded<T>(), T.One, SvdSides.None);
        Assert.Equal(iterates, route.Iterated);
    }

    [Theory]
    [InlineData(12, 7)]
    [InlineData(7, 90)]
    public void ScalesNearOverflowAndUnderflowChangeNothingButTheScale(int rows, int columns)
    {
        double[,] matrix = Dense.WithValues(rows, columns, Spectrum.Arithmetic.Values(7), 5);
        double[,] gram = Dense.WithEigenvalues(Spectrum.Arithmetic.Values(7), 5);
        foreach (int exponent in (int[])[LargestExponent, LargestExponent / 2, 9, -9, -LargestExponent / 2, 6 - LargestExponent])
        {
            double scale = Math.ScaleB(1, exponent);
            double[] Unscaled(T[] values) => [.. Widened(values).Select(value => value / scale)];
            T[,] scaled = matrix.Times(scale).Rounded<T>();

            SvdResult<T> svd = Svd.Decompose(scaled);
            Accuracy<T>.AssertSvd(matrix, Dense.Of<T>(svd.U), Unscaled(svd.Values), Dense.Of<T>(svd.Vt).Transposed());
            QrResult<T> qr = Qr.Decompose(scaled);
            AssertQr(matrix, Dense.Of<T>(qr.Q), Dense.Of<T>(qr.R).Times(1 / scale));
            Accuracy<T>.AssertValues(
                Spectrum.Arithmetic.Values(7), Unscaled(Eigen.DecomposeSymmetric(gram.Times(scale).Rounded<T>()).Values), 7);

            using var solver = new SvdSolver<T>(rows, columns);
            Assert.Equal(4, solver.Threshold(scaled, T.CreateTruncating(scale / 2), scaled));
            Accuracy<T>.AssertValues(
                [.. Spectrum.Arithmetic.Values(7).Select(value => Math.Max(value - 0.5, 0))], Unscaled(Svd.Values(scaled)), 7);
        }
    }

    [Fact]
    public void TheSmallestNumbersHaveExactValues()
    {
        T three = T.CreateTruncating(3) * T.Epsilon, four = T.CreateTruncating(4) * T.Epsilon;
        Assert.Equal([T.CreateTruncating(5) * T.Epsilon], Svd.Values(new[,] { { three, four } }));
    }

    [Fact]
    public void ThreadsGiveTheSameBitsAndAllocateNothing()
    {
        const int Rows = 700, Columns = 140;
        using var scheduler = new Scheduler(3);
        T[,] matrix = Dense.WithValues(Rows, Columns, Spectrum.Geometric.Values(Columns), 6).Rounded<T>(), shrunk = new T[Rows, Columns];
        T[,] u = new T[Rows, 3], vt = new T[3, Columns], q = new T[Rows, Columns];
        T[,] r = new T[Columns, Columns], vectors = new T[Columns, 40];
        T[] values = new T[3], eigenvalues = new T[Columns];
        string[] digests = [.. new[] { Scheduler.Inline, scheduler }.Select(threads =>
        {
            using var svd = new SvdSolver<T>(Rows, Columns, 3, threads);
            using var qr = new QrSolver<T>(Rows, Columns, threads);
            using var eigen = new SymmetricEigenSolver<T>(Columns, threads);
            void Compute()
            {
                svd.Decompose(matrix, u, values, vt);
                svd.Threshold(matrix, T.Zero, shrunk);
                qr.Decompose(matrix, q, r);
                eigen.Decompose(r, eigenvalues, vectors);
            }

            Compute();
            Assert.Equal(0, Allocations.During(threads, Compute));
            return Bits.Of(u, values, vt, shrunk, q, r, eigenvalues, vectors);
        })];
        Assert.Equal(digests[0], digests[1]);
    }

    [Theory]
    [InlineData(double.NaN, "NaN")]
    [InlineData(double.NegativeInfinity, "infinite")]
    public void AnEntryThatIsNotFiniteIsLocatedBeforeAnythingIsWritten(double odd, string word)
    {
        T[,] matrix = Dense.Of(4, 4, (row, column) => row == 1 && column == 2 ? odd : 1).Rounded<T>();
        T[,] first = new T[4, 4], second = new T[4, 4];
        var values = new T[4];
        using var svd = new SvdSolver<T>(4, 4);
        using var qr = new QrSolver<T>(4, 4);
        using var eigen = new SymmetricEigenSolver<T>(4);
        Action[] calls =
        [
            () => svd.Decompose(matrix, first, values, second),
            () => svd.Threshold(matrix, T.Zero, first),
            () => qr.Decompose(matrix, first, second),
            () => eigen.Decompose(matrix, values, first),
        ];

        Assert.All(calls, call => Assert.Contains($"row 1, column 2 is {word}", Assert.Throws<ArgumentException>("matrix", call).Message));
        Assert.Equal(Bits.Of(new T[4, 4], new T[4, 4], new T[4]), Bits.Of(first, second, values));
    }

    [Fact]
    public void BadArgumentsAreNamedAndDisposalIsFinal()
    {
        T[,] matrix = new T[4, 4], first = new T[4, 4], second = new T[4, 4], wide = new T[4, 5];
        var values = new T[4];
        var svd = new SvdSolver<T>(4, 4);
        var qr = new QrSolver<T>(4, 4);
        var eigen = new SymmetricEigenSolver<T>(4);
        Assert.Throws<ArgumentOutOfRangeException>("rows", () => new QrSolver<T>(-1, 4));
        Assert.Throws<ArgumentOutOfRangeException>("count", () => Svd.Leading(wide, 5));
        Assert.Throws<ArgumentException>("matrix", () => svd.Values(wide, values));
        Assert.Throws<ArgumentException>("values", () => svd.Values(matrix, new T[3]));
        Assert.Throws<ArgumentException>("values", () => svd.Decompose(matrix, first, new MatrixView<T>(first).Row(2), second));
        Assert.Throws<ArgumentException>("u", () => svd.Decompose(matrix, matrix, values, second));
        Assert.Throws<ArgumentException>("vt", () => svd.Decompose(matrix, first, values, wide));
        Assert.Throws<ArgumentException>("r", () => qr.Decompose(matrix, first, first));
        Assert.Throws<ArgumentException>("vectors", () => eigen.Decompose(matrix, values, wide));
        Assert.Throws<ArgumentException>("matrix", () => Eigen.DecomposeSymmetric(wide));

        Array.ForEach<IDisposable>([svd, qr, eigen], solver => solver.Dispose());
        Assert.Throws<ObjectDisposedException>(() => svd.Values(matrix, values));
        Assert.Throws<ObjectDisposedException>(() => qr.Triangle(matrix, first));
        Assert.Throws<ObjectDisposedException>(() => eigen.Decompose(matrix, values));
    }

    private static double[] Widened(T[] values) => Array.ConvertAll(values, double.CreateTruncating);

    private static void AssertQr(double[,] matrix, double[,] q, double[,] r)
    {
        Accuracy<T>.AssertClose(matrix, q.Times(r), matrix.Rows());
        Accuracy<T>.AssertOrthonormalColumns(q);
        Assert.Equal(0, r.Minus(r.UpperTriangle()).Norm());
        Assert.All(Enumerable.Range(0, r.Rows()), row => Assert.True(r[row, row] >= 0, "The diagonal is not negative."));
    }
}
