namespace RpcaCore.Tests.Models;

/// <summary>Swapping an applier's model, and leaving out its outputs.</summary>
public sealed class LiveApplierTests
{
    private const int Columns = 150;

    private readonly Random _random = new(1);

    [Fact]
    public void AfterASwapRowsAreSplitAsByANewApplierAndNothingAllocates()
    {
        (RowStream old, RowStream fresh) = (new(Columns, 3, _random), new(Columns, 9, _random));
        RpcaModel model = fresh.Model;
        using ModelApplier<double> applier = new(old.Model), twin = new(model);
        Assert.All(Enumerable.Range(0, 20), _ => Assert.True(applier.Apply(fresh.Next(), [], []).NotFitted));
        Assert.True(applier.RefitAdvised);
        double[] row = fresh.Next(), lowRank = new double[Columns], expected = new double[Columns];
        RowReport report = default;

        applier.Swap(model);

        Assert.Equal((model, false), (applier.Model, applier.RefitAdvised));
        Assert.Equal(0, Allocations.During(Scheduler.Inline, () => report = applier.Apply(row, lowRank, [])));
        Assert.Equal(twin.Apply(row, expected, []), report);
        Assert.Equal(expected, lowRank);
    }

    [Fact]
    public async Task WhileOtherThreadsSwapEachCallUsesOneWholeModel()
    {
        RowStream[] streams = [new(Columns, 2, _random), new(Columns, 7, _random), new(Columns, 12, _random)];
        RpcaModel[] models = [.. streams.Select(stream => stream.Model)];
        double[][] measured = [.. streams.Select(stream => stream.Next())];
        double[,] rows = Dense.Of(60, Columns, (row, column) => measured[row % 3][column]), lowRank = new double[60, Columns];
        using var scheduler = new Scheduler(2, spin: false);
        using var applier = new ModelApplier<double>(models[0], scheduler);
        string Split()
        {
            applier.Apply(rows, lowRank, default);
            return Bits.Of(lowRank);
        }

        string[] wholes = Array.ConvertAll(models, model =>
        {
            applier.Swap(model);
            return Split();
        });
        Task swaps = Task.WhenAll(Enumerable.Range(0, 2).Select(_ => Task.Run(() =>
        {
            for (int swap = 0; swap < 300; swap++)
            {
                applier.Swap(models[swap % 3]);
            }
        })));
        while (!swaps.IsCompleted)
        {
            Assert.Contains(Split(), wholes);
        }

        await swaps;
        Assert.Equal((3, wholes[2]), (wholes.Distinct().Count(), Split()));
    }

    [Fact]
    public void AHandoverFreesAllButWhatIsInUseAndWhatWaits()
    {
        List<MemoryStream> made = [new()];
        var handover = new Handover<MemoryStream>(made[0]);
        MemoryStream inUse = made[0];
        for (int step = 0; step < 200; step++)
        {
            if (_random.Next(2) == 0)
            {
                Assert.Same(made[^1], inUse = handover.Take(out _));
                continue;
            }

            made.Add(new());
            Assert.True(handover.Offer(made[^1]));
            Assert.Equal([inUse, made[^1]], made.Where(stream => stream.CanRead));
        }

        handover.Dispose();
        made.Add(new());
        Assert.False(handover.Offer(made[^1]));
        Assert.DoesNotContain(made, stream => stream.CanRead);
    }

    [Fact]
    public void AModelOfOtherColumnsIsRefusedAndTheOldOneStays()
    {
        static RpcaModel Named(params string[] names) => RpcaModel.FromBasis(Dense.Random(1, names.Length, seed: 1), columnNames: names);
        RpcaModel model = Named("a", "b", "c");
        var applier = new ModelApplier<float>(model);
        string Refusal(params string[] names) => Assert.Throws<ArgumentException>(() => applier.Swap(Named(names))).Message;

        Assert.Contains("2 columns", Refusal("a", "b"), StringComparison.Ordinal);
        Assert.Contains("'c'", Refusal("a", "c", "b"), StringComparison.Ordinal);
        Assert.Same(model, applier.Model);
        applier.Swap(Named("A", "b", "c"));
        applier.Dispose();
        Assert.Throws<ObjectDisposedException>(() => applier.Swap(model));
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public void LeavingAPartOutChangesNothingElse(bool wantsLowRank, bool wantsSparse)
    {
        var stream = new RowStream(Columns, 4, _random);
        double[][] measured = [.. Enumerable.Range(0, 70).Select(_ => stream.Next())];
        double[,] rows = Dense.Of(70, Columns, (row, column) => column == 5 ? 50 : measured[row][column]);
        string Results(bool withLowRank, bool withSparse, bool watches)
        {
            using var applier = new ModelApplier<double>(stream.Model);
            using var monitor = new RowMonitor<double>(stream.Model);
            (double[,] lowRank, double[,] sparse, var reports) = (new double[70, Columns], new double[70, Columns], new RowReport[70]);
            MatrixView<double> first = withLowRank ? lowRank : default(MatrixView<double>);
            MatrixView<double> second = withSparse ? sparse : default(MatrixView<double>);
            ApplyReport total = watches ? monitor.Apply(rows, first, second, reports) : applier.Apply(rows, first, second, reports);
            Span<double> one = withLowRank ? first.Row(0) : [], other = withSparse ? second.Row(0) : [];
            reports[0] = watches ? monitor.Apply(measured[0], one, other) : applier.Apply(measured[0], one, other);
            Assert.True(total.RefitAdvised);
            return $"{total} {string.Concat(reports)} {(wantsLowRank ? Bits.Of(lowRank) : "")} {(wantsSparse ? Bits.Of(sparse) : "")}";
        }

        Assert.All([false, true], watches => Assert.Equal(Results(true, true, watches), Results(wantsLowRank, wantsSparse, watches)));
    }
}
