namespace RpcaCore.Tests.Solvers;

/// <summary>Calls that release 1.0 compiled, whose arguments have no type of their own and so would fit a later overload too.</summary>
public sealed class ReleasedCallTests
{
    private const int Rows = 60, Columns = 8;

    private readonly double[] _data =
        [.. Enumerable.Range(0, Rows * Columns).Select(at => (1.0 + (at / Columns % 5)) * (1 + (at % Columns)))];
    private readonly double[] _lowRank = new double[Rows * Columns], _sparse = new double[Rows * Columns];

    [Fact]
    public void ASolveTakesViewsThatAreMadeInPlace()
    {
        using var solver = new RpcaSolver<double>(Rows, Columns, null, null);
        Assert.Equal(1, solver.Solve(new(_data, Rows, Columns), new(_lowRank, Rows, Columns), new(_sparse, Rows, Columns)).Rank);
    }

    [Fact]
    public void ATableTakesOptionsAndASchedulerByPosition()
    {
        MatrixView<double> table = new(_data, Rows, Columns), lowRank = new(_lowRank, Rows, Columns), sparse = new(_sparse, Rows, Columns);
        Assert.False(TableAnalysis.Decompose(table, lowRank, sparse, null, null).Model.HasNames);
        Assert.True(TableAnalysis.Decompose(table, lowRank, sparse, new() { ColumnNames = [.. "abcdefgh".Select(char.ToString)] }, null)
            .Model.HasNames);
    }
}
