using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Models.Online;

namespace RpcaCore.Tests.Models.Online;

/// <summary>The online solver's contract: its bounds, its state and its models.</summary>
public sealed class OnlineSolverTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 2)]
    [InlineData(3, 3)]
    [InlineData(9, 4)]
    [InlineData(64, 5)]
    [InlineData(65, 6)]
    [InlineData(300, 7)]
    public void AnyReadingsTakeBoundedWorkAllocateNothingAndLeaveItAbleToLearn(int channels, int seed)
    {
        Check<float>(float.MaxValue);
        Check<double>(double.MaxValue);

        void Check<T>(double largest)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            (var random, var stream) = (new Random(seed), new DriftingStream(channels, Math.Min(channels / 4, 3), seed));
            using var solver = new OnlineSolver<T>(channels, new() { Memory = 30 });
            (T[] lowRank, T[] sparse) = (new T[channels], new T[channels]);
            solver.WarmUp();
            for (int spell = 0; spell < 60; spell++)
            {
                double scale = Math.Pow(largest, Math.Round((2.1 * random.NextDouble()) - 1.1, 1)), gaps = Math.Pow(random.NextDouble(), 3);
                (int kind, int rows) = (random.Next(5), 1 << random.Next(8));
                for (int step = 0; step < rows; step++)
                {
                    T[] row = Array.ConvertAll(stream.Next(), value => T.CreateTruncating(kind switch
                    {
                        _ when random.NextDouble() < gaps => double.NaN,
                        0 => value,
                        1 => scale,
                        2 => random.Next(2) * scale,
                        3 => Math.Pow(largest, (2 * random.NextDouble()) - 1) * ((2 * random.Next(2)) - 1),
                        _ => Math.Clamp(value * scale, -largest, largest),
                    }));
                    long before = GC.GetAllocatedBytesForCurrentThread();
                    solver.Split(row, lowRank, sparse);

                    Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
                    Assert.InRange(solver.Method.Present.Fit.Passes, 0, channels > 64 ? 12 : 24);
                    Assert.DoesNotContain(row.Zip(lowRank, sparse), each => !T.IsNaN(each.First) && T.IsNaN(each.Second + each.Third));
                }
            }

            // What was learnt fades by a factor in each memory, and may start hundreds of decades too large.
            IEnumerable<double> errors = Enumerable.Range(0, 200).Select(_ => Stretch.Of(solver, stream, 500).Error);
            Assert.Contains(errors, error => error < (channels < 20 ? 0.5 : stream.Noise));
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(5)]
    [InlineData(37)]
    [InlineData(402)]
    [InlineData(450)]
    [InlineData(790)]
    public void ASavedStateGoesOnWithTheSameBitsAndAPeekChangesNothing(int savedAt)
    {
        float[,] rows = Rows(45, count: 900, jumpAt: 400);
        (float[,] lowRank, float[,] sparse, var reports) = (new float[900, 45], new float[900, 45], new OnlineReport[900]);
        using OnlineSolver<float> whole = new(45), first = new(45), second = new(45);
        whole.Split(rows, lowRank, sparse, reports);
        second.Split(Rows(45, count: 300, jumpAt: 200), default, default);
        float[] expected = new float[45], outliers = new float[45];
        for (int row = 0; row < 900; row++)
        {
            if (row == savedAt)
            {
                second.LoadState(Saved(first));
            }

            OnlineSolver<float> solver = row < savedAt ? first : second;
            solver.Peek(new ReadOnlyMatrixView<float>(rows).Row(899 - row));

            Assert.Equal(reports[row], solver.Split(new ReadOnlyMatrixView<float>(rows).Row(row), expected, outliers));
            Assert.Equal(new MatrixView<float>(lowRank).Row(row).ToArray(), expected);
            Assert.Equal(new MatrixView<float>(sparse).Row(row).ToArray(), outliers);
        }
    }

    [Fact]
    public void AStateThatDoesNotSuitIsRefusedAndChangesNothing()
    {
        using OnlineSolver<float> solver = new(45), wider = new(46), lower = new(45, new() { MaxRank = 1 });
        using var precise = new OnlineSolver<double>(45);
        solver.Split(Rows(45, count: 300, jumpAt: 200), default, default);
        byte[] saved = Saved(solver).ToArray(), untouched = Saved(lower).ToArray();

        Assert.Contains("45 channels", Assert.Throws<ModelFormatException>(() => wider.LoadState(Saved(solver))).Message);
        Assert.Contains("single precision", Assert.Throws<ModelFormatException>(() => precise.LoadState(Saved(solver))).Message);
        Assert.Contains("above the limit", Assert.Throws<ModelFormatException>(() => lower.LoadState(Saved(solver))).Message);
        Assert.Throws<ModelFormatException>(() => solver.LoadState(new MemoryStream(saved[..^9])));
        Assert.Equal(saved, Saved(solver).ToArray());
        Assert.Equal(untouched, Saved(lower).ToArray());
    }

    /// <summary>The file is of the second version of the format, after the first 600 of these rows. Never replace it.</summary>
    [Fact]
    public void AStateOfAReleaseGoesOn()
    {
        var stream = new DriftingStream(12, 2, seed: 4, decades: 1) { OutlierShare = 0.01 };
        using var solver = new OnlineSolver<double>(12);
        Stretch.Of(solver, stream, 250);
        Stretch.Of(solver, stream.Jump(), 350);
        using var resumed = new OnlineSolver<double>(12);
        resumed.LoadState(SecondFormatTests.Fixture("online-format-2.rpca"));
        Stretch next = Stretch.Of(resumed, stream, 20);

        Assert.Equal((20, 2), (next.Count(OnlineStatus.Fitted), next.Last.Rank));
        Assert.True(resumed.Method.Earlier.Pace.IsSettled);
        Assert.InRange(next.Error, 0, stream.Noise);
    }

    [Fact]
    public void StridedRowsAndLeftOutPartsGiveTheSameBits()
    {
        float[,] rows = Rows(21, count: 200, jumpAt: 150), lowRank = new float[200, 21], turned = new float[21, 200];
        using OnlineSolver<float> plain = new(21), strided = new(21);
        plain.Split(rows, lowRank, new float[200, 21]);
        float[,] columns = new float[21, 200];
        for (int entry = 0; entry < rows.Length; entry++)
        {
            columns[entry % 21, entry / 21] = rows[entry / 21, entry % 21];
        }

        strided.Split(new ReadOnlyMatrixView<float>(columns).Transpose(), new MatrixView<float>(turned).Transpose(), default);

        Assert.Equal(lowRank.Cast<float>(), Enumerable.Range(0, rows.Length).Select(entry => turned[entry % 21, entry / 21]));
    }

    [Fact]
    public void ItsModelServesAnApplierAndAnotherSolverAtOnce()
    {
        var stream = new DriftingStream(80, 4, seed: 1, decades: 3);
        using var first = new OnlineSolver<double>(80);
        Stretch.Of(first, stream, 800);
        string[] names = [.. Enumerable.Range(0, 80).Select(column => $"c{column}")];
        RpcaModel model = first.ToModel(names);
        using var applier = new ModelApplier<double>(model);
        using var second = new OnlineSolver<float>(model);
        double[] lowRank = new double[80];
        RowReport applied = applier.Apply(stream.Next(), lowRank, default);

        Assert.Equal((4, false), (model.Rank, applied.IsMisfit));
        Assert.InRange(Math.Sqrt(stream.SquaredError(lowRank, ..)), 0, stream.Noise / 2);
        Assert.All(model.Columns.Zip(stream.Units), pair => Assert.InRange(pair.First.Noise / pair.Second / stream.Noise, 0.7, 1.7));
        Stretch start = Stretch.Of(second, stream, 20);
        Assert.Equal((20, 4), (start.Count(OnlineStatus.Fitted), start.Last.Rank));
        Assert.InRange(start.Error, 0, stream.Noise / 2);
        Assert.Equal(names, second.ToModel().Columns.Select(column => column.Name));
    }

    [Fact]
    public void AModelsUnitsAndBoundAtZeroAreKept()
    {
        var random = new Random(1);
        double[] Row(double level) => [.. Enumerable.Range(1, 12).Select(column => (level * column) + (0.01 * random.NextDouble()))];
        double[] history = [.. Enumerable.Range(0, 300).SelectMany(_ => Row(random.NextDouble()))];
        string[] units = [.. Enumerable.Repeat("bar", 12)];
        var options = new TableAnalysisOptions { ColumnUnits = units, Solver = new() { NonNegative = true } };
        RpcaModel model = TableAnalysis.Decompose(new(history, 300, 12), new double[300, 12], new double[300, 12], options).Model;
        using var solver = new OnlineSolver<double>(model);
        (double[] row, double[] lowRank, double[] sparse) = (Row(-0.05), new double[12], new double[12]);
        row[4] = 9;

        solver.Peek(row, lowRank, sparse);
        Assert.Equal((0, 0, 9), (lowRank.Min(), lowRank.Max(), sparse[4]));
        solver.Peek(row, default, sparse);
        Assert.Equal(9, sparse[4]);

        using var applier = new ModelApplier<double>(Reloaded(solver.ToModel()));
        applier.Apply(row, lowRank, sparse);
        Assert.Equal((0, 0), (lowRank.Min(), lowRank.Max()));
        Assert.Equal(units, applier.Model.Units);
        Assert.Equal("columnUnits", Assert.Throws<ArgumentException>(() => solver.ToModel(columnUnits: ["bar"])).ParamName);
    }

    [Fact]
    public void AFoldedTotalStaysOne()
    {
        var random = new Random(1);
        double total = 0;
        double[] series = [.. Enumerable.Range(0, 480).Select(index => total += 2 + Math.Sin(index * Math.PI / 6) + random.NextDouble())];
        var options = new TableAnalysisOptions { Period = 12, ColumnForms = [ColumnForm.Total] };
        RpcaModel model = TableAnalysis.Decompose(new(series, 480, 1), new double[480, 1], new double[480, 1], options).Model;
        using var solver = new OnlineSolver<double>(model);

        RpcaModel later = Reloaded(solver.ToModel());

        Assert.Equal((12, ColumnForm.Total), (later.Period, Assert.Single(later.ColumnForms!)));
    }

    [Theory]
    [InlineData(1e-4)]
    [InlineData(1e4)]
    public void ABareBasisIsAFirstGuess(double unit)
    {
        var stream = new DriftingStream(80, 3, seed: 2) { Noise = 0, OutlierShare = 0, GapShare = 0 };
        Array.Fill(stream.Units, unit);
        double[] basis = [.. stream.Next(), .. stream.Next(), .. stream.Next()];
        using var solver = new OnlineSolver<float>(RpcaModel.FromBasis(new(basis, 3, 80)));
        (stream.Noise, stream.OutlierShare, stream.Turn) = (0.05, 0.05, 2e-4);
        Stretch.Of(solver, stream, 500);

        Assert.InRange(Stretch.Of(solver, stream, 500).Error, 0, stream.Noise / 2);
    }

    [Fact]
    public void TheBasisStaysOrthonormal()
    {
        var stream = new DriftingStream(100, 5, seed: 3) { Turn = 1e-4 };
        using var solver = new OnlineSolver<float>(100);
        for (int spell = 0; spell < 10; spell++)
        {
            Stretch.Of(solver, stream.Jump(), 2000);
            while (solver.Method.Present.Pace.RowsSinceTidy > 0)
            {
                Stretch.Of(solver, stream, 1);
            }

            MovingBasis<float> basis = solver.Method.Present.Basis;
            for (int pair = 0; pair < basis.Rank * basis.Rank; pair++)
            {
                (int one, int other) = Math.DivRem(pair, basis.Rank);
                float product = VectorOps.Dot<float>(basis.Directions.Row(one), basis.Directions.Row(other));
                Assert.Equal(one == other ? 1 : 0, product, 1e-4);
            }
        }
    }

    [Fact]
    public void BadArgumentsAreRefusedByName()
    {
        using var solver = new OnlineSolver<float>(3);
        float[] row = [1, 2, 3];

        Assert.Throws<ArgumentOutOfRangeException>("channels", () => new OnlineSolver<float>(0));
        Assert.Throws<ArgumentNullException>("model", () => new OnlineSolver<float>(null!));
        Assert.Throws<ArgumentException>("options", () => new OnlineSolver<float>(3, new() { Memory = double.NaN }));
        Assert.Throws<ArgumentException>("options", () => new OnlineSolver<float>(3, new() { MaxRank = 0 }));
        Assert.Throws<ArgumentException>("row", () => solver.Split([1f, 2]));
        Assert.Throws<ArgumentException>("row", () => solver.Split([1, 2, float.PositiveInfinity]));
        Assert.Throws<ArgumentException>("sparse", () => solver.Split(row, default, new float[2]));
        Assert.ThrowsAny<ArgumentException>(() => solver.Split(row, row));
        solver.Dispose();
        Assert.Throws<ObjectDisposedException>(() => solver.Split(row));
    }

    private static MemoryStream Saved<T>(OnlineSolver<T> solver)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var saved = new MemoryStream();
        solver.SaveState(saved);
        saved.Position = 0;
        return saved;
    }

    /// <summary>After the jump, the first channel fails.</summary>
    private static float[,] Rows(int channels, int count, int jumpAt)
    {
        (var stream, float[,] rows) = (new DriftingStream(channels, 3, seed: count, decades: 1), new float[count, channels]);
        for (int row = 0; row < count; row++)
        {
            double[] readings = (row == jumpAt ? stream.Jump() : stream).Next();
            readings[0] = row > jumpAt + 350 ? 0 : readings[0];
            Array.ConvertAll(readings, value => (float)value).CopyTo(new MatrixView<float>(rows).Row(row));
        }

        return rows;
    }

    private static RpcaModel Reloaded(RpcaModel model)
    {
        using var saved = new MemoryStream();
        model.Save(saved);
        saved.Position = 0;
        return RpcaModel.Load(saved);
    }
}
