namespace RpcaCore.Tests.Solvers;

/// <summary>Exact data of rank 2, in which every tenth row has lost three quarters of its values.</summary>
public sealed class GatheredGapsTests
{
    private const int Rows = 1200, Columns = 24;

    [Fact]
    public void TheDefaultFillsThinRowsThatTheOptimumShrinks()
    {
        Assert.InRange(Error(Rpca.Decompose<double>(Data(), new() { Lambda = 1 / Math.Sqrt(Rows) }).LowRank), 0, 0.01);
        Assert.InRange(Error(Rpca.Decompose<double>(Data(), new() { Method = SolverMethod.Admm }).LowRank), 0.02, 1);
    }

    [Fact]
    public void TheBitsDoNotDependOnThreadsAndTheFactorsAreThoseOfL()
    {
        using var scheduler = new Scheduler(3);
        var options = new RpcaOptions { Lambda = 1 / Math.Sqrt(Rows) };
        using var solver = new RpcaSolver<double>(Rows, Columns, options, scheduler);
        double[,] data = Data(), lowRank = new double[Rows, Columns], sparse = new double[Rows, Columns];
        int rank = solver.Solve(data, lowRank, sparse).Rank;
        double[,] scores = new double[Rows, rank], components = new double[rank, Columns];
        solver.WriteFactors(scores, new double[rank], components);

        Assert.Equal(Rpca.Decompose<double>(data, options).LowRank, lowRank);
        Assert.All(Enumerable.Range(0, Rows), row =>
            Assert.Equal(lowRank[row, 5], Enumerable.Range(0, rank).Sum(index => scores[row, index] * components[index, 5]), 1e-8));
    }

    private static double Truth(int row, int column) => 3 + (2 * Math.Sin(row)) + (Math.Cos(0.37 * row) * Math.Sin(column));

    private static double[,] Data()
    {
        double[,] data = new double[Rows, Columns];
        for (int entry = 0; entry < data.Length; entry++)
        {
            (int row, int column) = Math.DivRem(entry, Columns);
            data[row, column] = row % 10 == 0 && (column + (row / 10)) % 4 != 0 ? double.NaN : Truth(row, column);
        }

        return data;
    }

    private static double Error(double[,] lowRank) => Math.Sqrt(
        lowRank.Cast<double>().Select((found, entry) => Math.Pow(found - Truth(entry / Columns, entry % Columns), 2)).Average());
}
