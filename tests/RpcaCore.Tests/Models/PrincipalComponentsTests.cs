namespace RpcaCore.Tests.Models;

public sealed class PrincipalComponentsTests
{
    [Theory]
    [InlineData(40, 12, 1)]
    [InlineData(12, 90, 1e200)]
    [InlineData(3, 3, 1e-200)]
    public void ScoresTimesComponentsIsTheMatrix(int rows, int columns, double scale)
    {
        double[,] matrix = Dense.WithValues(rows, columns, [9, 4, 1e-8, .. new double[Math.Min(rows, columns) - 3]], seed: 1);

        var factors = PrincipalComponents.Of<double>(matrix.Times(scale), maxRank: 20);

        Assert.Equal([9, 4, 1e-8], factors.SingularValues.Select(value => Math.Round(value / scale, 12)));
        Assert.InRange(factors.Scores.Times(1 / scale).Times(factors.Components).Minus(matrix).Norm(), 0, 1e-13);
        Assert.InRange(factors.Components.Times(factors.Components.Transposed()).Minus(Dense.Identity(3)).Norm(), 0, 1e-13);
        Assert.All(factors.Components.Cast<double>().Chunk(columns), component => Assert.True(component.MaxBy(Math.Abs) > 0));
    }

    [Fact]
    public void EmptyLinesStayEmptyAndRoundOffIsNoComponent()
    {
        float[,] matrix =
            Dense.Of(20, 6, (row, column) => row == 2 || column == 4 ? double.NaN : Math.Sqrt(row + 1) * Math.Exp(column)).Rounded<float>();
        var factors = PrincipalComponents.Of<float>(matrix, maxRank: 5);
        Assert.Single(factors.SingularValues);
        Assert.Equal((double.NaN, double.NaN), (factors.Scores[2, 0], factors.Components[0, 4]));
        Assert.Equal(matrix[7, 5], factors.Scores[7, 0] * factors.Components[0, 5], 1e-3);
        Assert.Empty(PrincipalComponents.Of<float>(new float[4, 3], maxRank: 2).SingularValues);
        Assert.Throws<ArgumentException>("lowRank", () => PrincipalComponents.Of<float>(new float[0, 3], maxRank: 2));
    }
}
