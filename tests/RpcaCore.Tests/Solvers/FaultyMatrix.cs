using System.Numerics;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Tests.Solvers;

/// <summary>Outliers as real data has them.</summary>
public enum FaultKind
{
    Scattered,
    Bursts,
    Block,
    FaultyColumns,
    SharedShift,
    Periodic,
    Sentinels,
    AllSizes,
}

/// <summary>
/// A planted L with faults, of a shape, precision, scale and share of gaps that a seed decides; and the properties that the default
/// solver must have on it. The planted L is a feasible answer, so no reference solver is needed.
/// </summary>
internal sealed record FaultyMatrix(FaultKind Kind, double[,] LowRank, double[,] Data, bool IsSingle, double Noise = 0)
{
    private static readonly (int Rows, int Columns)[] Shapes = [(2400, 30), (2600, 56), (200, 100), (150, 150), (500, 60), (900, 16)];

    private int Rows => Data.GetLength(0);

    private int Columns => Data.GetLength(1);

    private double Spread => LowRank.Cast<double>().Max() - LowRank.Cast<double>().Min();

    public static FaultyMatrix Make(int seed)
    {
        var random = new Random(seed);
        var kind = (FaultKind)((uint)seed % Enum.GetValues<FaultKind>().Length);
        ((int rows, int columns), int rank, bool isSingle) = (Shapes[random.Next(Shapes.Length)], random.Next(1, 6), random.Next(2) == 0);
        double[,] pattern = Planted.Make(rows, columns, rank, share: 0, seed: random.Next()).LowRank;
        double offset = random.Next(6) == 0 ? 300 : 0, gaps = random.Next(4) == 0 ? 0.5 * random.NextDouble() : 0;
        double scale = random.Next(4) == 0 ? Math.Pow(10, (isSingle ? 20 : 200) * ((2 * random.NextDouble()) - 1)) : 1;
        double[,] lowRank = Planted.Table(rows, columns, (row, column) => scale * (offset + (pattern[row, column] / Math.Sqrt(rank))));
        Func<int, int, double> fault = Faults(kind, random, rows, columns);
        double largest = isSingle ? float.MaxValue : double.MaxValue;
        double[,] data = Planted.Table(rows, columns, (row, column) =>
            random.NextDouble() < gaps ? double.NaN : Math.Clamp(lowRank[row, column] + (scale * fault(row, column)), -largest, largest));
        return random.Next(4) == 0 ? new(kind, Transposed(lowRank), Transposed(data), isSingle) : new(kind, lowRank, data, isSingle);
    }

    /// <summary>The same matrix with dense noise, of a thousandth to a tenth of its pattern.</summary>
    public FaultyMatrix WithNoise(int seed)
    {
        var random = new Random(~seed);
        double noise = Spread / 10 * Math.Pow(10, -1 - (2 * random.NextDouble()));
        double[,] data = Planted.Table(Rows, Columns, (row, column) => Data[row, column] + (noise * Planted.Gaussian(random)));
        return this with { Noise = noise, Data = data };
    }

    /// <summary>Solves it, and says which property fails, if any.</summary>
    public string? FirstFailure() => IsSingle ? FirstFailure<float>() : FirstFailure<double>();

    /// <summary>
    /// An L's objective above the planted one's, over the nuclear norm of that less its mean, which no outlier can inflate.
    /// </summary>
    public double Excess<T>(T[,] found)
        where T : INumberBase<T>
    {
        double unit = LowRank.Cast<double>().Max(Math.Abs), mean = LowRank.Cast<double>().Average(entry => entry / unit), misfit = 0;
        double[,] ours = Planted.Table(Rows, Columns, (row, column) => double.CreateTruncating(found[row, column]) / unit);
        double[,] theirs = Planted.Table(Rows, Columns, (row, column) => LowRank[row, column] / unit);
        double reach = 2 * Math.Max(1, ours.Cast<double>().Max(Math.Abs));
        for (int index = 0; index < Data.Length; index++)
        {
            (int row, int column) = Math.DivRem(index, Columns);
            double entry = Math.Clamp(Data[row, column] / unit, -reach, reach);
            misfit += double.IsNaN(entry) ? 0 : Math.Abs(entry - ours[row, column]) - Math.Abs(entry - theirs[row, column]);
        }

        double observed = Data.Cast<double>().Count(entry => !double.IsNaN(entry)) / (double)Data.Length;
        double excess = Svd.Values(ours).Sum() - Svd.Values(theirs).Sum() + (misfit / Math.Sqrt(Math.Max(Rows, Columns) * observed));
        return excess / Svd.Values(Planted.Table(Rows, Columns, (row, column) => theirs[row, column] - mean)).Sum();
    }

    public override string ToString() =>
        $"{Kind} in {Rows}x{Columns}, {(IsSingle ? "single" : "double")}{(Noise > 0 ? ", with noise" : "")}";

    private static double[,] Transposed(double[,] matrix) =>
        Planted.Table(matrix.GetLength(1), matrix.GetLength(0), (row, column) => matrix[column, row]);

    private static Func<int, int, double> Faults(FaultKind kind, Random random, int rows, int columns)
    {
        double size = Math.Pow(10, 2.5 * random.NextDouble()), share = 0.01 + (0.09 * random.NextDouble());
        double Signed() => (2 * random.NextDouble()) - 1;
        int start = random.Next(rows / 2), length = (int)(rows * share), width = 1 + random.Next(columns / 8), period = random.Next(4, 30);
        (int Start, int Column)[] bursts = [.. Enumerable.Range(0, 20).Select(_ => (random.Next(rows), random.Next(columns)))];
        double sentinel = random.GetItems([-9999, 1e9, 1e30, -1e300], 1)[0];
        return kind switch
        {
            FaultKind.Scattered => (_, _) => random.NextDouble() < share ? size * Signed() : 0,
            FaultKind.Bursts => (row, column) =>
                size * bursts.Count(burst => burst.Column == column && (uint)(row - burst.Start) < rows / 20),
            FaultKind.Block => (row, column) => (uint)(row - start) < length && column < width ? size : 0,
            FaultKind.FaultyColumns => (_, column) => column < Math.Min(width, 3) && random.NextDouble() < 4 * share ? size * Signed() : 0,
            FaultKind.SharedShift => (row, _) => (uint)(row - start) < Math.Max(1, rows / columns / 3) ? size : 0,
            FaultKind.Periodic => (row, column) => row % period == 0 && column < Math.Min(width, period / 2) ? size : 0,
            FaultKind.Sentinels => (_, _) => random.NextDouble() < share / 2 ? sentinel : 0,
            _ => (_, _) => random.NextDouble() < share ? Math.CopySign(Math.Pow(10, (20 * random.NextDouble()) - 1), Signed()) : 0,
        };
    }

    private string? FirstFailure<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[,] data = Planted.Table(Rows, Columns, (row, column) => T.CreateTruncating(Data[row, column]));
        Decomposition<T> parts = Rpca.Decompose(data, scheduler: Scheduler.Inline);
        double unit = LowRank.Cast<double>().Max(Math.Abs);

        if (!IsSoundOrRightlyDoubtful(parts))
        {
            return $"{this}: the status is {parts.Report.Status}, with the doubts {parts.Report.Doubts}.";
        }

        if (parts.Report is not { IsRefit: true, Status: SolveStatus.Doubtful } && Excess(parts.LowRank) is not <= 0.01 and var excess)
        {
            return $"{this}: the objective is {excess:0.0e0} above the planted one's.";
        }

        // The optimum depends only on the sign of an entry of S. A bulk must remain, so at most the largest tenth grows.
        double[] sizes = [.. parts.Sparse.Cast<T>().Select(outlier => Math.Abs(double.CreateTruncating(outlier))).Order()];
        double least = Math.Max(Math.Max(0.01 * unit, 10 * Noise), sizes[^(Data.Cast<double>().Count(double.IsFinite) / 10)]);
        T[,] enlarged = Planted.Table(Rows, Columns, (row, column) => double.CreateTruncating(parts.Sparse[row, column]) is var outlier
            && Math.Abs(outlier) > least && Math.Abs(outlier) < 1e6 * unit
                ? T.CreateTruncating(Data[row, column] + (1e6 * outlier))
                : data[row, column]);
        Decomposition<T> again = Rpca.Decompose(enlarged, scheduler: Scheduler.Inline);
        double[,] before = Planted.Table(Rows, Columns, (row, column) => double.CreateTruncating(parts.LowRank[row, column]) / unit);
        if (!IsSoundOrRightlyDoubtful(again))
        {
            return $"{this}: with larger outliers the status is {again.Report.Status}, with the doubts {again.Report.Doubts}.";
        }

        // Where the optimum is not the planted L, one solve may find the exact fit and the other keep the optimum. Both are right.
        if (again.Report.IsRefit != parts.Report.IsRefit && Noise == 0)
        {
            return Excess(again.LowRank) <= 0.01 ? null : $"{this}: with larger outliers the objective is above the planted one's.";
        }

        // In a line that is in doubt, or that is all faults, a refit is a guess, which other outliers may change. The rest must stay.
        double[] moves = [.. again.LowRank.Cast<T>()
            .Zip(before.Cast<double>(), (now, then) => Math.Abs((double.CreateTruncating(now) / unit) - then))];
        bool isClaimed = parts.Report.Status == SolveStatus.Converged && again.Report.Status == SolveStatus.Converged
            && (Kind, Noise) is not (FaultKind.SharedShift, > 0);
        double moved = isClaimed
            ? Planted.Error(again.LowRank, before, unit)
            : moves.Order().ElementAt(moves.Length / 2) / before.Cast<double>().Average(Math.Abs);
        return moved <= 0.02 + (10 * Noise / Spread) ? null : $"{this}: larger outliers move L by {moved:0.0e0}.";
    }

    /// <summary>Lines of faults, or of gaps, leave L undetermined there. Such a doubt must never fall on an L that is right.</summary>
    private bool IsSoundOrRightlyDoubtful<T>(Decomposition<T> parts)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const SolveDoubts OfLines = SolveDoubts.NotUnique | SolveDoubts.UnexplainedLines | SolveDoubts.TooFewEntries;
        double wrong = (0.001 * Spread) + (3 * Noise);
        int[] counts = [.. Data.Cast<double>().Index().Where(entry => !double.IsNaN(entry.Item))
            .CountBy(entry => Rows >= Columns ? entry.Index / Columns : entry.Index % Columns).Select(line => line.Value)];
        return parts.Report.Status == SolveStatus.Converged
            || (parts.Report is { Status: SolveStatus.Doubtful, Doubts: SolveDoubts.TooFewEntries } && counts.Min() <= parts.Report.Rank)
            || (parts.Report.Status == SolveStatus.Doubtful && (parts.Report.Doubts & OfLines) != 0
                && parts.LowRank.Cast<T>().Zip(LowRank.Cast<double>())
                    .Any(pair => Math.Abs(double.CreateTruncating(pair.First) - pair.Second) > wrong));
    }
}
