using RpcaCore.Factorizations;

namespace RpcaCore.Tests.Factorizations;

public sealed class CholeskyTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(6)]
    [InlineData(23)]
    public void FactorsAndInverts(int order)
    {
        using var arena = new Arena();
        double[,] rows = Dense.Random(order, 3 * order, order), gram = rows.Times(rows.Transposed());
        Block<double> factor = arena.Load<double>(gram), inverse = arena.Block<double>(order, order);

        Cholesky.Factor(factor, 1e-14);
        Cholesky.Invert(factor, inverse);

        double[,] lower = factor.Entries();
        Assert.Equal(lower.Transposed().UpperTriangle(), lower.Transposed());
        Accuracy<double>.AssertClose(gram, lower.Times(lower.Transposed()), order);
        Accuracy<double>.AssertClose(Dense.Identity(order), inverse.Entries().Times(lower), order);
    }

    [Fact]
    public void SolvesInSinglePrecisionAndGivesADependentUnknownNoWeight()
    {
        using var arena = new Arena();
        Block<float> factor = arena.Load<float>(new double[,] { { 4, 8, 2 }, { 8, 16, 4 }, { 2, 4, 10 } });
        float[] vector = [8, 16, 22];

        Cholesky.Factor(factor, 1e-6);
        Cholesky.Solve<float>(factor, vector);

        Assert.Equal([1f, 0f, 2f], vector);
    }

    [Fact]
    public void TheInverseInOnePassIsThatOfTheFactor()
    {
        using var arena = new Arena();
        double[,] rows = Dense.Random(7, 20, 1);
        Block<double> gram = arena.Load<double>(rows.Times(rows.Transposed()));
        Block<double> direct = arena.Block<double>(7, 7), inverse = arena.Block<double>(7, 7);

        Cholesky.InverseFactor(gram, direct, 1e-14, new double[7]);
        Cholesky.Factor(gram, 1e-14);
        Cholesky.Invert(gram, inverse);

        Accuracy<double>.AssertClose(inverse.Entries(), direct.Entries(), 20);
    }

    [Fact]
    public void ADependentRowIsLeftOutOfTheWhitenedBasis()
    {
        using var arena = new Arena();
        double[,] random = Dense.Random(5, 20, 1);
        double[,] rows = Dense.Of(5, 20, (row, column) => row == 2 ? random[0, column] - (3 * random[1, column]) : random[row, column]);
        Block<double> factor = arena.Load<double>(rows.Times(rows.Transposed())), inverse = arena.Block<double>(5, 5);

        Cholesky.Factor(factor, 1e-13);
        Cholesky.Invert(factor, inverse);

        double[,] basis = inverse.Entries().Times(rows);
        Accuracy<double>.AssertClose(Dense.Identity(5).ScaleColumns([1, 1, 0, 1, 1]), basis.Times(basis.Transposed()), 20);
        Accuracy<double>.AssertClose(rows, factor.Entries().Times(basis), 20);
    }
}
