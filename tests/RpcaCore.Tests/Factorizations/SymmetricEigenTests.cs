using RpcaCore.Factorizations;

namespace RpcaCore.Tests.Factorizations;

public sealed class SymmetricEigenTests
{
    [Theory]
    [MemberData(nameof(Spectra.All), MemberType = typeof(Spectra))]
    public void FindsKnownSpectraWithOneWorkspace(Spectrum spectrum)
    {
        using var arena = new Arena();
        var eigen = new SymmetricEigen(67, arena, Scheduler.Inline);
        foreach (int order in (int[])[67, 0, 1, 2, 3, 4, 5, 8, 17, 32])
        {
            double[] values = [.. spectrum.Values(order).Select((value, index) => index % 3 == 2 ? -value : value)];
            Check(eigen, arena, Dense.WithEigenvalues(values, order));
            Accuracy<double>.AssertValues(values, eigen.Values.ToArray(), order);
        }
    }

    [Fact]
    public void SeparatesTheClosePairsOfWilkinsonsMatrix()
    {
        using var arena = new Arena();
        var eigen = new SymmetricEigen(21, arena, Scheduler.Inline);
        Check(eigen, arena, Dense.Of(21, 21, (row, column) => row == column ? Math.Abs(row - 10) : Math.Abs(row - column) == 1 ? 1 : 0));
        Assert.Equal(10.746194182903, eigen.Values[1], 1e-11);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(10)]
    public void FactorsGradedMatrices(double ratio)
    {
        using var arena = new Arena();
        double[,] random = Dense.Random(40, 40, 1);
        double[,] graded = Dense.Of(40, 40, (row, column) => (random[row, column] + random[column, row]) * Math.Pow(ratio, row + column));
        Check(new(40, arena, Scheduler.Inline), arena, graded);
    }

    [Theory]
    [InlineData(1e300)]
    [InlineData(1e-300)]
    public void WorksNearOverflowAndUnderflow(double scale)
    {
        using var arena = new Arena();
        var eigen = new SymmetricEigen(20, arena, Scheduler.Inline);
        double[] values = Spectrum.Arithmetic.Values(20);
        Assert.True(eigen.Factor(arena.Load<double>(Dense.WithEigenvalues(values, 1).Times(scale))));
        Accuracy<double>.AssertValues(values, [.. eigen.Values.ToArray().Select(value => value / scale)], 20);
    }

    [Fact]
    public void ThreadsGiveTheSameBitsAndAllocateNothing()
    {
        using var arena = new Arena();
        using var scheduler = new Scheduler(3);
        Block<double> matrix = arena.Load<double>(Dense.Random(70, 70, 2));
        Block<double> alone = arena.Block<double>(41, 70), shared = arena.Block<double>(41, 70);
        SymmetricEigen single = new(70, arena, Scheduler.Inline), threaded = new(70, arena, scheduler);
        single.Factor(matrix);
        single.LeadingVectors(alone);
        void Solve()
        {
            threaded.Factor(matrix);
            threaded.LeadingVectors(shared);
        }

        Solve();
        Assert.Equal(0, Allocations.During(scheduler, Solve));
        Assert.Equal(alone.Entries(), shared.Entries());
    }

    private static void Check(SymmetricEigen eigen, Arena arena, double[,] matrix)
    {
        int order = matrix.Rows();
        Block<double> rows = arena.Block<double>(order, order);
        Assert.True(
            eigen.Factor(arena.Load<double>(Dense.Of(order, order, (row, column) => column >= row ? matrix[row, column] : double.NaN))));
        eigen.LeadingVectors(rows);
        double[,] vectors = rows.Entries().Transposed();
        Accuracy<double>.AssertOrthonormalColumns(vectors);
        Accuracy<double>.AssertClose(matrix, vectors.ScaleColumns(eigen.Values.ToArray()).Times(vectors.Transposed()), order);
    }
}
