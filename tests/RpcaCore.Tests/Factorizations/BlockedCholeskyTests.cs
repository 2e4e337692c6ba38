using RpcaCore.Factorizations;

namespace RpcaCore.Tests.Factorizations;

public sealed class BlockedCholeskyTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(47, 47)]
    [InlineData(48, 48)]
    [InlineData(49, 49)]
    [InlineData(203, 203)]
    [InlineData(101, 60)]
    public void SolvesAConsistentSystemEvenIfItIsSingular(int order, int rank)
    {
        double[,] root = Dense.Random(order, rank, 1), matrix = root.Times(root.Transposed()),
            right = matrix.Times(Dense.Random(order, 1, 2));
        using var arena = new Arena();
        using var scheduler = new Scheduler(2, spin: false);
        Block<double> factor = arena.Load<double>(matrix);
        double[] solution = [.. right.Cast<double>()];
        BlockedCholesky.Factor(factor, new double[order], scheduler);
        BlockedCholesky.Solve(factor, solution);
        Assert.InRange(Planted.Error(matrix.Times(Dense.Of(order, 1, (row, _) => solution[row])), right), 0, 1e-10);
    }
}
