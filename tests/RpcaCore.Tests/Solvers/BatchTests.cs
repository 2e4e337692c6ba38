using FsCheck;
using FsCheck.Fluent;
using FsCheck.Xunit;

namespace RpcaCore.Tests.Solvers;

public sealed class BatchTests
{
    [Property(MaxTest = 25)]
    public Property EachMatrixGetsTheBitsOfASolveAloneOnAnyThreads() => Prop.ForAll(
        Arb.From(
            from count in Gen.Choose(0, 9)
            from rows in Gen.Choose(1, 70)
            from columns in Gen.Choose(1, 40)
            from threads in Gen.Choose(1, 4)
            from isWeighted in Gen.Elements(false, true)
            from seed in Gen.Choose(0, 1_000_000)
            select (count, rows, columns, threads, isWeighted, seed)),
        batch =>
        {
            (int count, int rows, int columns, int threads, bool isWeighted, int seed) = batch;
            (var random, var options) = (new Random(seed), new RpcaOptions { Weighted = isWeighted });
            float[,] data = Patches(count, rows, columns, seed, index => 0.05 * (index % 3)).Data;
            float[,] weights = Planted.Table(isWeighted ? count * rows : 0, columns, (_, _) => (float)random.Next(9));
            float[,] lowRank = new float[count * rows, columns], sparse = new float[count * rows, columns];
            float[,] aloneLowRank = new float[count * rows, columns], aloneSparse = new float[count * rows, columns];
            var reports = new SolveReport[count];
            using var scheduler = new Scheduler(threads, spin: false);
            using var solver = new RpcaBatchSolver<float>(rows, columns, options, scheduler);
            solver.Solve(data, lowRank, sparse, reports, new() { Weights = weights });
            for (int index = 0; index < count; index++)
            {
                MatrixView<float> Of(float[,] all) =>
                    all.Length == 0 ? default : new MatrixView<float>(all).Slice(index * rows, 0, rows, columns);
                using var alone = new RpcaSolver<float>(rows, columns, options);
                SolveReport report =
                    alone.Solve(Of(data), Of(aloneLowRank), Of(aloneSparse), new SolveInputs<float> { Weights = Of(weights) });
                Assert.Equal(report with { Elapsed = reports[index].Elapsed }, reports[index]);
            }

            Assert.Equal(Bits.Of(aloneLowRank, aloneSparse), Bits.Of(lowRank, sparse));
        });

    [Theory]
    [InlineData(0.02, 10, 0)]
    [InlineData(0.05, 1, 0)]
    [InlineData(0.05, 10, 0)]
    [InlineData(0.1, 10, 0)]
    [InlineData(0.05, 10, 0.05)]
    public void NoPatchEndsConvergedAndWrongAndNothingIsAllocated(double share, double size, double noise)
    {
        const int Count = 500;
        (float[,] data, Planted[] planted) = Patches(Count, 64, 32, seed: 7000, _ => noise, share, size);
        (float[,] lowRank, var reports) = (new float[Count * 64, 32], new SolveReport[Count]);
        using var scheduler = new Scheduler(2, spin: false);
        using var solver = new RpcaBatchSolver<float>(64, 32, scheduler: scheduler);
        solver.Solve(data, lowRank, default, reports);
        Assert.Equal(0, Allocations.During(scheduler, () => solver.Solve(data, lowRank, default, reports)));

        int[] converged = [.. Enumerable.Range(0, Count).Where(index => reports[index].Status == SolveStatus.Converged)];
        Assert.InRange(converged.Length, 0.99 * Count, Count);
        Assert.All(converged, index => Assert.InRange(
            Planted.Error(Planted.Table(64, 32, (row, column) => lowRank[(64 * index) + row, column]), planted[index].LowRank),
            0, Math.Max(0.01, 0.7 * noise)));
    }

    [Fact]
    public void AMatrixThatIsRefusedLosesNoOther()
    {
        float[,] data = Patches(3, 20, 12, seed: 1, _ => 0.01).Data, lowRank = new float[60, 12], expected = new float[60, 12];
        var reports = new SolveReport[3];
        using var solver = new RpcaBatchSolver<float>(20, 12);
        solver.Solve(data, expected, default, reports);
        data[25, 3] = float.PositiveInfinity;
        solver.Solve(data, lowRank, default, reports);

        Assert.Equal([SolveStatus.Converged, SolveStatus.Refused, SolveStatus.Converged], reports.Select(report => report.Status));
        Assert.Equal(Planted.Table(60, 12, (row, column) => row / 20 == 1 ? float.NaN : expected[row, column]), lowRank);
    }

    [Fact]
    public void AFaultOfTheWholeCallIsAnException()
    {
        float[,] data = Patches(3, 20, 12, seed: 1, _ => 0.01).Data, lowRank = new float[60, 12];
        var reports = new SolveReport[3];
        using var solver = new RpcaBatchSolver<float>(20, 12);
        Assert.Throws<ArgumentException>(() => solver.Solve(data, lowRank, default, new SolveReport[2]));
        Assert.Throws<ArgumentException>(() => solver.Solve(data, new float[20, 12], default, reports));
        Assert.Throws<ArgumentException>(() => solver.Solve(data, lowRank, lowRank, reports));
        Assert.Throws<ArgumentException>(() => solver.Solve(data, lowRank, default, reports, new() { Weights = data }));
        Assert.Throws<OperationCanceledException>(() => solver.Solve(data, lowRank, default, reports, default, new(canceled: true)));
        Assert.All(lowRank.Cast<float>(), entry => Assert.Equal(0, entry));
        Assert.Throws<ArgumentException>(() => new RpcaBatchSolver<float>(20, 12, new() { Rank = 13 }));
    }

    private static (float[,] Data, Planted[] Planted) Patches(
        int count, int rows, int columns, int seed, Func<int, double> noise, double share = 0.05, double size = 10)
    {
        var random = new Random(seed);
        Planted[] planted = [.. Enumerable.Range(0, count).Select(_ => Planted.Make(rows, columns, 2, share, size, random.Next()))];
        return (Planted.Table(count * rows, columns, (row, column) => (float)(planted[row / rows].LowRank[row % rows, column]
            + planted[row / rows].Sparse[row % rows, column] + (noise(row / rows) * Planted.Gaussian(random)))), planted);
    }
}
