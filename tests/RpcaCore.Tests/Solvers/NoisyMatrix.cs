using FsCheck;
using FsCheck.Fluent;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Tests.Solvers;

/// <summary>Noise and outliers as measured data has them.</summary>
public enum NoiseFamily
{
    Normal,
    ManyOutliers,
    BlockOfOutliers,
    GradedSpectrum,
    NoiseByRow,
    ColumnUnits,
    HeavyTails,
    Counts,
}

/// <summary>The recipe of a planted matrix with noise, outliers and gaps. Each number shrinks toward the plainest case.</summary>
public sealed record NoisyMatrix(NoiseFamily Family, int Rows, int Columns, int Rank, int Decibels, int GapPercent, bool IsWide, int Seed)
{
    private const int LeastRows = 300, LeastColumns = 80, LeastDecibels = 15;

    private double Noise => Math.Pow(10, -Decibels / 20.0);

    private double OutlierShare => Family switch { NoiseFamily.ManyOutliers => 0.25, NoiseFamily.Counts => 0.01, _ => 0.05 };

    public static Arbitrary<NoisyMatrix> Any() => Arb.From(
        from family in Gen.Elements(Enum.GetValues<NoiseFamily>())
        from rows in Gen.OneOf(Gen.Choose(LeastRows, 600), Gen.Choose(2304, 3000))
        from columns in Gen.Choose(LeastColumns, 160)
        from rank in Gen.Choose(1, family == NoiseFamily.Counts ? 2 : 5)
        from decibels in Gen.Choose(LeastDecibels, 60)
        from gaps in Gen.OneOf(Gen.Constant(0), Gen.Choose(0, family == NoiseFamily.ManyOutliers ? 15 : 50))
        from isWide in Gen.Elements(false, false, true)
        from seed in Gen.Choose(0, 1_000_000)
        select new NoisyMatrix(family, rows, columns, rank, decibels, gaps, isWide, seed),
        matrix => matrix.Plainer().Where(plainer => plainer != matrix));

    /// <returns>
    /// L, M, and the error of an oracle: the SVD at the true rank of M without its outliers and gaps, scaled to the entries that are left.
    /// </returns>
    public (double[,] LowRank, double[,] Data, double OracleError) Draw()
    {
        var random = new Random(Seed);
        double[,] lowRank = Pattern(random);
        double[] byRow = Levels(random, Rows, Family == NoiseFamily.NoiseByRow ? 0.7 : 0);
        double[,] noisy = Planted.Table(Rows, Columns, (row, column) => Family switch
        {
            NoiseFamily.Counts => Poisson(random, lowRank[row, column]),
            NoiseFamily.HeavyTails => lowRank[row, column] + (Noise * Planted.Gaussian(random) / Math.Sqrt(MeanOfThreeSquares(random))),
            _ => lowRank[row, column] + (Noise * byRow[row] * Planted.Gaussian(random)),
        });
        double oracle = Planted.Error(Truncated(noisy), lowRank) / Math.Sqrt((1 - OutlierShare) * (1 - (GapPercent / 100.0)));
        double[] units = Levels(random, Columns, Family == NoiseFamily.ColumnUnits ? 1 : 0);
        double[,] data = Planted.Table(Rows, Columns, (row, column) =>
            random.Next(100) < GapPercent ? double.NaN : units[column] * (noisy[row, column] + Outlier(random, row, column)));
        double[,] scaled = Planted.Table(Rows, Columns, (row, column) => units[column] * lowRank[row, column]);
        return IsWide ? (scaled.Transposed(), data.Transposed(), oracle) : (scaled, data, oracle);
    }

    private static double[] Levels(Random random, int count, double decades) =>
        [.. Enumerable.Range(0, count).Select(_ => Math.Pow(10, decades * ((2 * random.NextDouble()) - 1)))];

    private static double MeanOfThreeSquares(Random random) => Enumerable.Range(0, 3).Average(_ => Math.Pow(Planted.Gaussian(random), 2));

    private static int Poisson(Random random, double mean)
    {
        int count = 0;
        for (double waited = 0; (waited -= Math.Log(1 - random.NextDouble())) < mean;)
        {
            count++;
        }

        return count;
    }

    private IEnumerable<NoisyMatrix> Plainer() =>
    [
        this with { Family = NoiseFamily.Normal }, this with { IsWide = false }, this with { GapPercent = GapPercent / 2 },
        this with { Rank = Math.Max(Rank - 1, 1) }, this with { Rows = (Rows + LeastRows) / 2 },
        this with { Columns = (Columns + LeastColumns) / 2 }, this with { Decibels = (Decibels + 30) / 2 },
    ];

    private double[,] Pattern(Random random)
    {
        double Factor() => Family == NoiseFamily.Counts ? 6 * Math.Pow(random.NextDouble(), 2) : Planted.Gaussian(random);
        double[,] left = Planted.Table(Rows, Rank, (_, k) => Factor() * (Family == NoiseFamily.GradedSpectrum ? Math.Pow(0.7, k) : 1));
        double[,] right = Planted.Table(Rank, Columns, (_, _) => Factor());
        return left.Times(right);
    }

    private double Outlier(Random random, int row, int column) =>
        (random.NextDouble() < OutlierShare ? (Family == NoiseFamily.Counts ? 300 : 10) * ((2 * random.NextDouble()) - 1) : 0)
        + (Family == NoiseFamily.BlockOfOutliers && row < Rows / 14 && column < Columns / 14 ? 10 : 0);

    private double[,] Truncated(double[,] matrix)
    {
        SvdResult<double> svd = Svd.Decompose(matrix);
        return Planted.Table(Rows, Rank, (row, k) => svd.U[row, k] * svd.Values[k])
            .Times(Planted.Table(Rank, Columns, (k, column) => svd.Vt[k, column]));
    }
}
