namespace RpcaCore.Tests.Models;

/// <summary>Whatever a table's shape and kind, few sound rows are marked, and rows with a clear fault rank above them.</summary>
public sealed class RowScorePropertyTests
{
    private const int RowsInATrial = 4000, FaultEvery = 50;
    private const double FaultSize = 30 * Plant.Noise;

    private static readonly (int Rows, int Columns)[] Shapes =
        [(40, 10), (50, 200), (200, 5), (500, 40), (2000, 3), (2000, 10), (20_000, 6)];

    private static readonly Dictionary<string, Func<Plant, Plant>> Kinds = new()
    {
        ["low rank"] = plant => plant,
        ["high rank"] = plant => plant with { Rank = Math.Max(1, Math.Min(plant.Columns / 4, plant.Rows / 10)) },
        ["independent"] = plant => plant with { Sensor = (random, _, _, _) => Plant.Noisy(random, 0) },
        ["weakly correlated"] = plant => plant with { Sensor = (random, _, _, value) => Plant.Noisy(random, Plant.Noise * value) },
        ["heavy-tailed states"] = plant => plant with { State = (random, _, _) => Student(random, 5) },
        ["heavy-tailed noise"] = plant => plant with { Sensor = (random, _, _, value) => value + (0.5 * Plant.Noise * Student(random, 5)) },
        ["coarse readings"] = plant => plant with { Sensor = (_, _, _, value) => 3 * Plant.Noise * Math.Round(value / 3 / Plant.Noise) },
        ["rows with few or many gaps"] = plant => plant with
        {
            Sensor = (random, row, _, value) => random.Next(10) < row % 10 ? double.NaN : Plant.Noisy(random, value),
        },
    };

    public static TheoryData<string> Names => [.. Kinds.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void FewSoundRowsAreMarkedAndFaultsRankAboveThem(string kind)
    {
        List<double> faults = [];
        foreach ((int rows, int columns) in Shapes)
        {
            Plant plant = Kinds[kind](new() { Rows = rows, Columns = columns, Rank = columns < 8 ? 1 : 2, Faults = 0 });
            (double sound, double marked, double aboveAFault) = (0, 0, 0);
            for (int seed = 1; seed <= Math.Clamp(RowsInATrial / rows, 1, 20); seed++)
            {
                ILookup<bool, double> scores = Plant.Analyse(WithFaults(plant.Draw(seed).Table), new()).Rows.Index()
                    .Where(row => row.Item.Readings > 0).ToLookup(row => row.Index % FaultEvery == 0, row => row.Item.Score!.Value);
                double leastFault = scores[true].Min();
                faults.AddRange(scores[true]);
                sound += scores[false].Count();
                marked += scores[false].Count(score => score > 1);
                aboveAFault += scores[false].Count(score => score >= leastFault);
            }

            Assert.True(marked < 0.01 * sound, $"At {rows}x{columns}, {marked} of {sound} sound rows are marked.");
            Assert.True(aboveAFault == 0, $"At {rows}x{columns}, {aboveAFault} sound rows rank above a fault.");
        }

        Assert.InRange(faults.Count(score => score <= 1), 0, 0.01 * faults.Count);
    }

    [Theory]
    [InlineData(3, 1)]
    [InlineData(5, 1)]
    [InlineData(10, 2)]
    [InlineData(10, 4)]
    [InlineData(30, 2)]
    public void SoundRowsSeldomMisfitHoweverNarrowTheTable(int columns, int rank)
    {
        TableAnalysis analysis = Plant.Analyse(new Plant { Rows = 4000, Columns = columns, Rank = rank, Faults = 0 }.Draw().Table);
        Assert.InRange(analysis.Fit.MisfitRows, 0, 4);
    }

    [Fact]
    public void MuchMoreNoiseShowsInEachRowAndALittleMoreOnceItLasts()
    {
        RpcaModel model = Plant.Analyse(new Plant { Faults = 0 }.Draw().Table).Model;
        TableAnalysis Apply(double times)
        {
            var noisier =
                new Plant { Faults = 0, Sensor = (random, _, _, value) => value + (times * Plant.Noise * Planted.Gaussian(random)) };
            return TableAnalysis.Apply(model, noisier.Draw().Table, new double[600, 12], new double[600, 12]);
        }

        Assert.InRange(Apply(3).Rows.Count(row => row.IsMisfit || row.Outliers > 0), 540, 600);
        Assert.True(Apply(1.75).Fit is { MisfitRows: < 300, RefitAdvised: true });
    }

    private static double Student(Random random, int freedom) =>
        Planted.Gaussian(random) / Math.Sqrt(Enumerable.Range(0, freedom).Average(_ => Math.Pow(Planted.Gaussian(random), 2)));

    /// <summary>Two readings go opposite ways, since in a narrow table the pattern can take up most of any one reading's error.</summary>
    private static double[,] WithFaults(double[,] table)
    {
        for (int row = 0; row < table.Rows(); row += FaultEvery)
        {
            int first = row / FaultEvery % table.Columns(), second = (first + 1) % table.Columns();
            table[row, first] += FaultSize * Plant.Unit(first);
            table[row, second] -= FaultSize * Plant.Unit(second);
        }

        return table;
    }
}
