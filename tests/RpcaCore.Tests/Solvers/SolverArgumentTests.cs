namespace RpcaCore.Tests.Solvers;

public sealed class SolverArgumentTests
{
    public static TheoryData<int> Faults => [.. Enumerable.Range(0, BadOptions.Length)];

    private static (RpcaOptions Options, string Word)[] BadOptions =>
    [
        (new() { Rank = 0 }, "rank"),
        (new() { Rank = 4 }, "rank"),
        (new() { Lambda = -1 }, "lambda"),
        (new() { Lambda = double.NaN }, "lambda"),
        (new() { Tolerance = 0 }, "tolerance"),
        (new() { SvdTolerance = 2 }, "tolerance"),
        (new() { MaxIterations = 0 }, "iteration"),
        (new() { TimeLimit = TimeSpan.Zero }, "time"),
        (new() { Partitions = 21 }, "partitions"),
        (new() { Mu = double.PositiveInfinity }, "mu"),
        (new() { MuGrowth = 0.5 }, "growth"),
        (new() { Beta = 0 }, "beta"),
        (new() { Noise = -1 }, "noise"),
        (new() { Noise = 1, EstimateNoise = true }, "noise"),
        (new() { Certify = true, Partitions = 2 }, "certified"),
        (new() { Method = (SolverMethod)99 }, "method"),
    ];

    [Theory]
    [MemberData(nameof(Faults))]
    public void AnOptionOutOfRangeIsNamed(int index) => Assert.Contains(
        BadOptions[index].Word,
        Assert.Throws<ArgumentException>(() => new RpcaSolver<float>(20, 3, BadOptions[index].Options)).Message,
        StringComparison.OrdinalIgnoreCase);

    [Theory]
    [InlineData(30, 8, 1)]
    [InlineData(30, 50, 3)]
    public void AnInfiniteEntryIsNamedBeforeAnyOutputIsTouched(int rows, int columns, int partitions)
    {
        double[,] data = Planted.Make(rows, columns, 1).Data<double>(), lowRank = Planted.Table(rows, columns, (_, _) => 7.0);
        data[27, 5] = double.NegativeInfinity;
        using var solver = new RpcaSolver<double>(rows, columns, new() { Partitions = partitions });

        var refusal = Assert.Throws<ArgumentException>(() => solver.Solve(data, lowRank, new double[rows, columns]));
        Assert.Contains("[27, 5] is infinite", refusal.Message, StringComparison.Ordinal);
        Assert.All(lowRank.Cast<double>(), value => Assert.Equal(7, value));
    }

    [Fact]
    public void WrongShapesAndOverlapsAreNamed()
    {
        Assert.Equal("rows", Assert.Throws<ArgumentException>(() => Rpca.Decompose(new float[0, 3])).ParamName);
        float[,] data = new float[4, 3], lowRank = new float[4, 3];
        using var solver = new RpcaSolver<float>(4, 3);
        Assert.Equal("data", Assert.Throws<ArgumentException>(() => solver.Solve(new float[3, 4], lowRank, new float[4, 3])).ParamName);
        Assert.Equal("sparse", Assert.Throws<ArgumentException>(() => solver.Solve(data, lowRank, new float[4, 2])).ParamName);
        Assert.Equal("sparse", Assert.Throws<ArgumentException>(() => solver.Solve(data, lowRank, lowRank)).ParamName);
        Assert.Equal("lowRank", Assert.Throws<ArgumentException>(() => solver.Solve(data, data, lowRank)).ParamName);
        Assert.Equal("sparse", Assert.Throws<ArgumentException>(() =>
            solver.Solve(data, lowRank, new MatrixView<float>(new float[12], 4, 3, 2, 1))).ParamName);
        Assert.Throws<NotSupportedException>(() => new RpcaSolver<Half>(4, 3));
    }

    [Fact]
    public void ASolverInUseOrDisposedThrows()
    {
        float[,] data = Planted.Make(20, 10, 1).Data<float>();
        var solver = new RpcaSolver<float>(20, 10);
        SolveReport Solve() => solver.Solve(data, new float[20, 10], new float[20, 10]);

        solver.Progress = _ => Solve();
        Assert.Contains("in use", Assert.Throws<InvalidOperationException>(() => Solve()).Message, StringComparison.Ordinal);
        solver.Progress = _ => solver.Dispose();
        Assert.Throws<InvalidOperationException>(() => Solve());
        solver.Progress = null;
        Assert.Equal(SolveStatus.Converged, Solve().Status);
        solver.Dispose();
        Assert.Throws<ObjectDisposedException>(() => Solve());
    }

    [Theory]
    [InlineData(37, 21)]
    [InlineData(21, 37)]
    public void StridedViewsGiveTheSameBitsAndKeepTheirPadding(int rows, int columns)
    {
        float[,] data = Planted.Make(rows, columns, 2).Data<float>();
        Decomposition<float> plain = Rpca.Decompose(data);
        float[] lowRankMemory = [.. Enumerable.Repeat(9f, (rows + 3) * columns)],
            sparseMemory = [.. Enumerable.Repeat(9f, 3 * rows * columns)];
        MatrixView<float> lowRank = new(lowRankMemory, rows, columns, 1, rows + 3),
            sparse = new(sparseMemory, rows, columns, 3 * columns, 2);
        using var solver = new RpcaSolver<float>(rows, columns);
        solver.Solve(new MatrixView<float>(Planted.Table(columns, rows, (row, column) => data[column, row])).Transpose(), lowRank, sparse);

        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                Assert.Equal((plain.LowRank[row, column], plain.Sparse[row, column]), (lowRank[row, column], sparse[row, column]));
                lowRank[row, column] = sparse[row, column] = 9;
            }
        }

        Assert.All(lowRankMemory.Concat(sparseMemory), value => Assert.Equal(9, value));
    }

    [Theory]
    [InlineData(1e-300)]
    [InlineData(1e300)]
    public void AnAbsurdPenaltyStillEndsWithFiniteParts(double mu)
    {
        foreach (SolverMethod method in new[] { SolverMethod.Alm, SolverMethod.Ialm, SolverMethod.Admm })
        {
            Decomposition<float> parts = Rpca.Decompose(
                Planted.Make(40, 30, 2).Data<float>(), new() { Method = method, Mu = mu, MaxIterations = 100, Tolerance = 1e-30 });
            Assert.All(parts.LowRank.Cast<float>().Concat(parts.Sparse.Cast<float>()), value => Assert.True(float.IsFinite(value)));
        }
    }
}
