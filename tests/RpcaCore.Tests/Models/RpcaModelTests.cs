namespace RpcaCore.Tests.Models;

public sealed class RpcaModelTests
{
    private static readonly string[] Names = ["flow", "Température", "level", "level", "=1+1", ""];

    [Theory]
    [InlineData(1)]
    [InlineData(1e-200)]
    [InlineData(1e200)]
    public void AFitHasTheSingularValuesAndVectorsOfTheLowRankPart(double scale)
    {
        double[,] lowRank = Dense.WithValues(40, 12, [9, 4, 1, .. new double[9]], seed: 1), data = lowRank.Times(scale);

        var model = Reloaded(RpcaModel.Fit<double>(data, data, new() { Rank = 3 }));

        double[,] components = Dense.Of(model.Components);
        Assert.Equal([9, 4, 1], model.SingularValues.ToArray().Select(value => Math.Round(value / scale, 10)));
        Assert.InRange(components.Times(components.Transposed()).Minus(Dense.Identity(3)).Norm(), 0, 1e-13);
        Assert.InRange(lowRank.Times(components.Transposed()).Times(components).Minus(lowRank).Norm(), 0, 1e-12);
        Assert.Equal((40, null, false), (model.TrainingRows, model.Period, model.HasNames));
    }

    [Fact]
    public void RankThatASolveSpentOnNoiseIsLeftOut()
    {
        var random = new Random(1);
        double[,] data = Planted.Make(300, 40, 3).Data<double>().Plus(Dense.Of(300, 40, (_, _) => 0.1 * Planted.Gaussian(random)));
        Decomposition<double> parts = Rpca.Decompose(data, new() { Method = SolverMethod.Ialm });

        var model = RpcaModel.Fit<double>(data, parts.LowRank, parts.Report);

        Assert.InRange(parts.Report.Rank, 10, 40);
        Assert.Equal(3, model.Rank);
        Assert.All(model.Columns, column => Assert.InRange(column.Noise, 0.09, 0.12));
    }

    [Fact]
    public void AnEmptyColumnIsPassedOverAndZerosMakeAModel()
    {
        double[,] data = Dense.Of(30, 4, (_, column) => column == 1 ? double.NaN : 0);
        Decomposition<double> parts = Rpca.Decompose(data);
        using var applier = new ModelApplier<double>(Reloaded(RpcaModel.Fit<double>(data, parts.LowRank, parts.Report)));
        double[] lowRank = new double[4], sparse = new double[4];

        Assert.Equal(3, applier.Apply([0, 5, 0, 7], lowRank, sparse).Readings);
        Assert.Equal([0, double.NaN, 0, 0], lowRank);
        Assert.Equal([0, 0, 0, 7], sparse);
    }

    [Fact]
    public void SavingLosesNothing()
    {
        RpcaModel model = Small(), loaded = Reloaded(model);
        Assert.Equal(model.Columns, loaded.Columns);
        Assert.Equal(Names, loaded.Columns.Select(column => column.Name));
        Assert.Equal(Bytes(model), Bytes(loaded));
    }

    /// <summary>The file is <see cref="Small"/> as release 1.0 saved it. Never replace it: add another when the format grows.</summary>
    [Fact]
    public void AModelOfTheFirstReleaseStillOpens()
    {
        using Stream saved = typeof(RpcaModelTests).Assembly.GetManifestResourceStream("matrix-1.0.rpca")!;
        var model = RpcaModel.Load(saved);
        using var applier = new ModelApplier<double>(model);
        double[] lowRank = new double[6], sparse = new double[6], row = [.. Enumerable.Range(0, 6).Select(column => Reading(0.5, column))];

        applier.Apply([row[0], double.NaN, row[2] + 40, row[3], row[4], row[5]], lowRank, sparse);

        Assert.Equal(Names, model.Columns.Select(column => column.Name));
        Assert.All(row.Zip(lowRank), pair => Assert.Equal(pair.First, pair.Second, 1e-6));
        Assert.Equal([0, 0, 40, 0, 0, 0], sparse.Select(value => Math.Round(value, 5)));
    }

    [Fact]
    public void WrongContentsUnderRightChecksumsAreRefusedOrHarmless()
    {
        byte[] whole = Bytes(Small());
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 3000; trial++)
        {
            byte[] bytes = [.. whole];
            bytes[random.Next(16, bytes.Length)] = (byte)random.Next(256);
            try
            {
                using var applier = new ModelApplier<double>(RpcaModel.Load(new MemoryStream(ContainerTests.Resealed(bytes))));
                Assert.InRange(applier.Apply([1, 2, 3, 4, 5, 6], new double[6], new double[6]).Outliers, 0, 6);
            }
            catch (ModelFormatException)
            {
                refused++;
            }
        }

        Assert.InRange(refused, 500, 2500);
    }

    [Fact]
    public void ColumnsMatchByNameThenLoosely()
    {
        Assert.Equal([4, 3, 0, 2, -1, -1], Small().MatchColumns(["level", "FLOW", "level", " température ", "flow"]));
        var unnamed = RpcaModel.Fit<float>(new float[2, 2], new float[2, 2], default);
        Assert.Throws<InvalidOperationException>(() => unnamed.MatchColumns(["a", "b"]));
    }

    [Fact]
    public void BadArgumentsAreNamed()
    {
        double[,] data = new double[3, 2];
        Assert.Throws<ArgumentException>("lowRank", () => RpcaModel.Fit<double>(data, new double[2, 3], default));
        Assert.Throws<ArgumentException>("columnNames", () => RpcaModel.Fit<double>(data, data, default, ["one"]));
        Assert.Throws<ArgumentException>(
            "data", () => RpcaModel.Fit<double>(new[,] { { double.PositiveInfinity } }, new double[1, 1], default));
        Assert.Throws<ArgumentOutOfRangeException>("report", () => RpcaModel.Fit<double>(data, data, new() { Rank = 3 }));
    }

    internal static byte[] Bytes(RpcaModel model)
    {
        using var stream = new MemoryStream();
        model.Save(stream);
        return stream.ToArray();
    }

    internal static RpcaModel Reloaded(RpcaModel model) => RpcaModel.Load(new MemoryStream(Bytes(model)));

    private static double Reading(double state, int column) => (100 * column) + (state * (column + 1));

    private static RpcaModel Small() => TableAnalysis.Decompose(
        Dense.Of(50, 6, (row, column) => Reading(Math.Sin(row), column)), new double[50, 6], new double[50, 6],
        new() { ColumnNames = Names, Solver = new() { EstimateNoise = true } }).Model;
}
