using FsCheck;
using FsCheck.Fluent;

namespace RpcaCore.Tests.Solvers;

/// <summary>What the noise of an entry follows.</summary>
public enum WeightPattern
{
    Entries,
    Rows,
    Columns,

    /// <summary>Half of the entries are drowned in noise.</summary>
    TwoLevels,
}

/// <summary>The recipe of a planted matrix whose noise is uneven and known. A gap has a weight of zero, and a wild value.</summary>
public sealed record WeightedMatrix(
    WeightPattern Pattern, int Rows, int Columns, int Rank, int Decades, int GapPercent, bool IsWide, int Seed)
{
    private const double OutlierShare = 0.05;

    public static Arbitrary<WeightedMatrix> Any() => Arb.From(
        from pattern in Gen.Elements(Enum.GetValues<WeightPattern>())
        from rows in Gen.OneOf(Gen.Choose(200, 500), Gen.Choose(2304, 2600))
        from columns in Gen.Choose(80, 120)
        from rank in Gen.Choose(1, 3)
        from decades in Gen.Choose(1, 4)
        from gaps in Gen.OneOf(Gen.Constant(0), Gen.Choose(0, 30))
        from isWide in Gen.Elements(false, false, true)
        from seed in Gen.Choose(0, 1_000_000)
        select new WeightedMatrix(pattern, rows, columns, rank, decades, gaps, isWide, seed));

    /// <summary>The squares that the best fit misses L by, in units of each entry's noise: one for each unknown.</summary>
    public double Unknowns => Rank * (Rows + Columns - Rank);

    public (double[,] LowRank, double[,] Data, double[,] Weights) Draw()
    {
        (var planted, var random) = (Planted.Make(Rows, Columns, Rank, OutlierShare, seed: Seed), new Random(Seed + 1));
        double[,] draws = Planted.Table(Rows, Columns, (_, _) => random.NextDouble());
        double[,] weights = Planted.Table(Rows, Columns, (row, column) => random.Next(100) < GapPercent ? 0 : Pattern switch
        {
            WeightPattern.Entries => 2 * Math.Pow(10, Decades * draws[row, column]),
            WeightPattern.Rows => 2 * Math.Pow(10, Decades * draws[row, 0]),
            WeightPattern.Columns => 2 * Math.Pow(10, Decades * draws[0, column]),
            _ => draws[row, column] < 0.5 ? 0.05 : Math.Pow(10, Decades),
        });
        double[,] data = Planted.Table(Rows, Columns, (row, column) => weights[row, column] == 0
            ? 1e9
            : planted.LowRank[row, column] + planted.Sparse[row, column] + (Planted.Gaussian(random) / weights[row, column]));
        return IsWide ? (planted.LowRank.Transposed(), data.Transposed(), weights.Transposed()) : (planted.LowRank, data, weights);
    }
}
