using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Tests.Factorizations;

public sealed class FloatSmallFactorizationTests : SmallFactorizationTests<float>;

public sealed class DoubleSmallFactorizationTests : SmallFactorizationTests<double>;

public abstract class SmallFactorizationTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly (int Rows, int Columns)[] Shapes = [(0, 3), (1, 1), (2, 2), (3, 7), (10, 10), (13, 45), (33, 33)];

    [Theory]
    [MemberData(nameof(Spectra.All), MemberType = typeof(Spectra))]
    public void JacobiFindsKnownSpectra(Spectrum spectrum)
    {
        foreach ((int rows, int columns) in Shapes)
        {
            using var arena = new Arena();
            double[] expected = spectrum.Values(rows), values = new double[rows];
            double[,] matrix = Dense.WithValues(rows, columns, expected, rows);
            Block<T> block = arena.Load<T>(matrix), companion = arena.Load<T>(Dense.Identity(rows));

            Assert.True(JacobiSvd.Factor(block, companion, values));

            double[,] scaled = block.Entries(), left = companion.Entries().Transposed();
            Accuracy<T>.AssertValues(expected, values, columns);
            Accuracy<T>.AssertOrthonormalColumns(left);
            Accuracy<T>.AssertClose(matrix, left.Times(scaled), columns);
            int rank = values.Count(value => value > 1e-14);
            Accuracy<T>.AssertOrthonormalColumns(Dense.Of(columns, rank, (row, column) => scaled[column, row] / values[column]));
        }
    }

    [Fact]
    public void JacobiFindsTheSmallValuesOfAGradedMatrixToHighRelativeAccuracy()
    {
        // The product of the values is the determinant, which scaling the rows multiplies by their factors.
        using var arena = new Arena();
        double[] inner = [.. Enumerable.Range(0, 12).Select(index => 1 + (index / 12.0))], values = new double[12];
        double[] grades = [.. Enumerable.Range(0, 12).Select(index => Math.Pow(0.1, index * 5 % 12))];
        Block<T> block = arena.Load<T>(Dense.WithValues(12, 12, inner, 1).ScaleColumns(grades).Transposed());

        Assert.True(JacobiSvd.Factor(block, default, values));

        double ratio = Enumerable.Range(0, 12).Aggregate(1.0, (product, index) => product * values[index] / (inner[index] * grades[index]));
        Accuracy<T>.AssertSmall("The determinant's error", Math.Abs(ratio - 1), 12, 1);
    }

    [Theory]
    [MemberData(nameof(Spectra.All), MemberType = typeof(Spectra))]
    public void GramSchmidtGivesABasisThatSpansTheRows(Spectrum spectrum)
    {
        foreach ((int rows, int columns) in Shapes)
        {
            using var arena = new Arena();
            double[,] matrix = Dense.WithValues(rows, columns, spectrum.Values(rows), rows);
            Block<T> block = arena.Load<T>(matrix);
            var random = new SplitMix(1);

            GramSchmidt.OrthonormalizeRows(block, 0, ref random);

            double[,] basis = block.Entries();
            Accuracy<T>.AssertOrthonormalColumns(basis.Transposed());
            Accuracy<T>.AssertClose(matrix, matrix.Times(basis.Transposed()).Times(basis), columns);
        }
    }
}
