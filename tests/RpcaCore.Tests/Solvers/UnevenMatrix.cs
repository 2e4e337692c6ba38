namespace RpcaCore.Tests.Solvers;

/// <summary>Patterns that are spread unevenly, so that the convex optimum is not the planted L.</summary>
public enum Unevenness
{
    /// <summary>A few rows are a hundred times as large as the others.</summary>
    BrightRows,

    /// <summary>Columns differ in unit by a factor of up to a thousand, and have offsets.</summary>
    Units,

    /// <summary>Three rows in five hold only the columns' offsets.</summary>
    IdleRows,

    /// <summary>Three rows in four hold those offsets without any noise.</summary>
    Standstill,

    /// <summary>The pattern lies on a fifth of the columns.</summary>
    FewColumns,
}

/// <summary>Such a pattern with outliers, and with noise or without.</summary>
internal sealed class UnevenMatrix
{
    private readonly double[] _units;
    private readonly double[,] _pattern;

    public UnevenMatrix(Unevenness kind, int rows, double noise, int seed)
    {
        (var random, int columns, int rank) = (new Random(seed), 40, kind == Unevenness.FewColumns ? 1 : 3);
        bool IsIdle(int row) => row % 60 < kind switch { Unevenness.IdleRows => 36, Unevenness.Standstill => 45, _ => 0 };
        double Size(int row) => IsIdle(row) ? 0 : kind == Unevenness.BrightRows && row % 150 == 7 ? 100 : 1;
        double Loading(int column) => kind == Unevenness.FewColumns && column % 5 > 0 ? 0 : Planted.Gaussian(random);
        _pattern = Planted.Table(rows, rank, (row, _) => Size(row) * Planted.Gaussian(random))
            .Times(Planted.Table(rank, columns, (_, column) => Loading(column)));
        bool hasOffsets = kind is not (Unevenness.BrightRows or Unevenness.FewColumns);
        double[] offsets = [.. Enumerable.Range(0, columns).Select(_ => hasOffsets ? 20 + (80 * random.NextDouble()) : 0)];
        _units = [.. offsets.Select(_ => kind == Unevenness.Units ? Math.Pow(10, 3 * random.NextDouble()) : 1)];
        LowRank = Planted.Table(rows, columns, (row, column) => _units[column] * (offsets[column] + _pattern[row, column]));
        Data = Planted.Table(rows, columns, (row, column) => LowRank[row, column] + (_units[column] * (Noise(row) + Outlier())));
        Rank = rank + (hasOffsets ? 1 : 0);

        double Noise(int row) => kind == Unevenness.Standstill && IsIdle(row) ? 0 : noise * Planted.Gaussian(random);
        double Outlier() => random.Next(50) == 0 ? 20 * ((2 * random.NextDouble()) - 1) : 0;
    }

    public double[,] LowRank { get; }

    public double[,] Data { get; }

    public int Rank { get; }

    /// <summary>The error of an L, with each column in its own unit, over the pattern without its offsets.</summary>
    public double Error(double[,] found) => Planted.Error(
        Planted.Table(found.Rows(), found.Columns(), (row, column) =>
            _pattern[row, column] + ((found[row, column] - LowRank[row, column]) / _units[column])),
        _pattern);
}
