namespace RpcaCore.Cli.Tests.Devices;

/// <summary>IALM on the device takes the processor's path, and ends where that does.</summary>
public sealed class DeviceSolverTests
{
    private static readonly RpcaOptions Ialm = new() { Method = SolverMethod.Ialm };

    [SkippableTheory]
    [InlineData(1, 1, 1)]
    [InlineData(70, 1, 1)]
    [InlineData(3, 129, 1)]
    [InlineData(65, 17, 2)]
    [InlineData(128, 64, 3)]
    [InlineData(77, 1031, 5)]
    [InlineData(613, 131, 19)]
    [InlineData(150, 149, 60)]
    [InlineData(4099, 33, 2)]
    public void AnyShapeAndRank(int rows, int columns, int rank) => Compare(Plant(rows, columns, rank));

    [SkippableTheory]
    [InlineData(1e-30, 0)]
    [InlineData(1e30, 0)]
    [InlineData(1, 1000)]
    public void AnyScaleAndOffset(double scale, double offset) =>
        Compare(Plant(501, 45, 3, (value, _) => (scale * value) + offset), offset: offset);

    [SkippableFact]
    public void GapsAndClippedOutliers() =>
        Compare(Plant(501, 45, 3, (value, random) => random.NextDouble() switch { < 0.1 => double.NaN, < 0.105 => 1e9, _ => value }));

    /// <summary>The rank climbs to full, and beside the offset the small values are lost unless the products are summed exactly.</summary>
    [SkippableFact]
    public void NoiseOnAnOffset() =>
        Compare(Plant(1500, 70, 3, (value, random) => 3000 + value + (0.1 * random.NextDouble())), offset: 3000, within: 3e-3);

    [SkippableFact]
    public void ALimitAndABoundOnTheRank() => Compare(Plant(300, 50, 6), Ialm with { MaxIterations = 4, Rank = 3, Lambda = 0.1 });

    [SkippableFact]
    public void AStartAtRankZero() => Compare(Plant(300, 50, 2), Ialm with { Mu = 1e-4 });

    [SkippableFact]
    public void ASolveDependsOnNoEarlierOneAndAllocatesNothing()
    {
        (float[,] data, float[,] other) = (Plant(333, 61, 2), Plant(333, 61, 18));
        (float[,] first, float[,] again) = (new float[333, 61], new float[333, 61]);
        using var solver = new RpcaSolver<float>(333, 61, Ialm with { Device = TestDevice.Get() });
        solver.Solve(data, first, default);
        solver.Solve(other, again, default);

        long before = GC.GetAllocatedBytesForCurrentThread();
        solver.Solve(data, again, default);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(first.Cast<float>(), again.Cast<float>());
    }

    [SkippableFact]
    public void WhatADeviceLacksIsRefused()
    {
        RpcaOptions options = Ialm with { Device = TestDevice.Get() };
        RpcaOptions[] others =
        [
            options with { Method = SolverMethod.Auto }, options with { Svd = SvdMethod.Power }, options with { Complex = true },
            options with { Outliers = OutlierPattern.Rows }, options with { EstimateNoise = true }, options with { Certify = true },
            options with { Partitions = 2 }, options with { NonNegative = true },
        ];
        Assert.All(others, other => AssertRefused(() => new RpcaSolver<float>(20, 10, other).Dispose()));
        AssertRefused(() => new RpcaSolver<double>(20, 10, options).Dispose());

        using var solver = new RpcaSolver<float>(20, 10, options);
        AssertRefused(() => solver.Solve(Plant(20, 10, 1), default, default, new SolveInputs<float> { Seed = new float[20, 10] }));
        AssertRefused(() => solver.Solve(Plant(20, 10, 1), default, default, new SolveInputs<float> { Upper = new float[20, 10] }));

        static void AssertRefused(Action action) =>
            Assert.Contains("device", Assert.Throws<ArgumentException>(action).Message, StringComparison.Ordinal);
    }

    /// <summary>A product of two uniform factors, with 5% outliers.</summary>
    private static float[,] Plant(int rows, int columns, int rank, Func<double, Random, double>? change = null)
    {
        var random = new Random(rows + rank);
        double[] factors = [.. Enumerable.Range(0, (rows + columns) * rank).Select(_ => random.NextDouble() - 0.5)];
        float[,] data = new float[rows, columns];
        for (int index = 0; index < data.Length; index++)
        {
            (int row, int column) = Math.DivRem(index, columns);
            double value = 12 * Enumerable.Range(0, rank).Sum(k => factors[(row * rank) + k] * factors[((rows + column) * rank) + k]);
            value += random.NextDouble() < 0.05 ? random.Next(-20, 21) : 0;
            data[row, column] = (float)(change?.Invoke(value, random) ?? value);
        }

        return data;
    }

    private static void Compare(float[,] data, RpcaOptions? options = null, double offset = 0, double within = 3e-4)
    {
        options ??= Ialm;
        (SolveReport there, double[] lowRank, double[] sparse) = Solve(data, options with { Device = TestDevice.Get() });
        (SolveReport here, double[] trueLowRank, double[] trueSparse) = Solve(data, options);

        Assert.Equal((here.Status, here.Gaps), (there.Status, there.Gaps));
        Assert.InRange(there.Rank, here.Rank - (here.Rank / 20), here.Rank + (here.Rank / 20));
        Assert.InRange(there.Iterations, here.Iterations - 1, here.Iterations + 1);
        double allowed = within * Length(trueLowRank.Select(value => value - offset));
        Assert.InRange(Length(lowRank.Zip(trueLowRank, (a, b) => a - b)), 0, allowed);
        Assert.InRange(Length(sparse.Zip(trueSparse, (a, b) => a - b)), 0, allowed + (1e-6 * Length(trueSparse)));

        static double Length(IEnumerable<double> values) => Math.Sqrt(values.Sum(value => value * value));
    }

    private static (SolveReport Report, double[] LowRank, double[] Sparse) Solve(float[,] data, RpcaOptions options)
    {
        (int rows, int columns) = (data.GetLength(0), data.GetLength(1));
        (float[,] lowRank, float[,] sparse) = (new float[rows, columns], new float[rows, columns]);
        using var solver = new RpcaSolver<float>(rows, columns, options);
        return (solver.Solve(data, lowRank, sparse), Widen(lowRank), Widen(sparse));

        static double[] Widen(float[,] part) => [.. part.Cast<float>().Select(value => (double)value)];
    }
}
