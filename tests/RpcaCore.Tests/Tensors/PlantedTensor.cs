using System.Numerics;

namespace RpcaCore.Tests.Tensors;

/// <summary>A tensor of known ranks and unit variance, and what was done to it.</summary>
internal sealed class PlantedTensor
{
    private readonly Random _random;

    public PlantedTensor(int[] shape, int[] ranks, int seed = 1, bool isPositive = false)
    {
        (Shape, _random) = (shape, new(seed));
        double Draw() => isPositive ? Math.Pow(_random.NextDouble(), 2) : Normal();
        double[] core = [.. Enumerable.Range(0, ranks.Aggregate((a, b) => a * b)).Select(_ => Draw())];
        Clean = Expand(
            core, [.. shape.Zip(ranks, (length, rank) => Table(length, rank, (i, a) => rank < length ? Draw() : i == a ? 1 : 0))]);
        double size = Math.Sqrt(Clean.Average(value => value * value));
        Clean = Array.ConvertAll(Clean, value => value / size);
        Data = [.. Clean];
    }

    public int[] Shape { get; }

    public double[] Clean { get; }

    public double[] Data { get; }

    /// <summary>The tensor of a Tucker form, by the definition.</summary>
    public static double[] Expand(ReadOnlySpan<double> core, IReadOnlyList<double[,]> factors)
    {
        // Each step turns the first axis into a last one of full length.
        double[] entries = [.. core];
        foreach (double[,] factor in factors)
        {
            (int length, int rank) = (factor.GetLength(0), factor.GetLength(1));
            int rest = entries.Length / rank;
            double[] before = entries;
            entries = new double[rest * length];
            for (int entry = 0; entry < entries.Length; entry++)
            {
                for (int component = 0; component < rank; component++)
                {
                    entries[entry] += before[(component * rest) + (entry / length)] * factor[entry % length, component];
                }
            }
        }

        return entries;
    }

    public PlantedTensor Change(Func<double, int, double> change)
    {
        for (int entry = 0; entry < Data.Length; entry++)
        {
            Data[entry] = change(Data[entry], entry);
        }

        return this;
    }

    public PlantedTensor WithOutliers(double share, double size = 10) =>
        Change((value, _) => value + (_random.NextDouble() < share ? size * ((2 * _random.NextDouble()) - 1) : 0));

    public PlantedTensor WithNoise(double deviation) => Change((value, _) => value + (deviation * Normal()));

    public PlantedTensor WithGaps(double share) => Change((value, _) => _random.NextDouble() < share ? double.NaN : value);

    /// <summary>Draws Poisson counts whose means are so many times the entries.</summary>
    public PlantedTensor AsCounts(double factor) => Change((value, _) =>
    {
        int count = 0;
        for (double product = _random.NextDouble(); product > Math.Exp(-factor * value); product *= _random.NextDouble())
        {
            count++;
        }

        return count;
    });

    public T[] As<T>()
        where T : INumberBase<T> => Array.ConvertAll(Data, T.CreateTruncating);

    public Split<T> Solve<T>(RpcaOptions? options = null, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var solver = new TensorSolver<T>(Shape, options, scheduler);
        (T[] lowRank, T[] sparse) = (new T[Data.Length], new T[Data.Length]);
        SolveReport report = solver.Solve(As<T>(), lowRank, sparse);
        return new(lowRank, sparse, report, [.. solver.Ranks]);
    }

    /// <summary>The root mean square of the distance from the clean tensor, once a scale and an offset are undone.</summary>
    public double ErrorOf<T>(T[] lowRank, double scale = 1, double offset = 0)
        where T : INumberBase<T> =>
        Math.Sqrt(Clean.Zip(lowRank, (clean, found) => Math.Pow(((double.CreateTruncating(found) - offset) / scale) - clean, 2)).Average());

    private static double[,] Table(int rows, int columns, Func<int, int, double> entry)
    {
        double[,] table = new double[rows, columns];
        for (int index = 0; index < table.Length; index++)
        {
            table[index / columns, index % columns] = entry(index / columns, index % columns);
        }

        return table;
    }

    private double Normal() => Math.Sqrt(-2 * Math.Log(1 - _random.NextDouble())) * Math.Cos(2 * Math.PI * _random.NextDouble());
}

internal sealed record Split<T>(T[] LowRank, T[] Sparse, SolveReport Report, int[] Ranks);
