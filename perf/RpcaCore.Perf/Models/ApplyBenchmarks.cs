using System.Numerics;
using BenchmarkDotNet.Attributes;
using RpcaCore.Kernels;

namespace RpcaCore.Perf.Models;

/// <summary>
/// One new row of 200 against a model of rank 10, beside 100 products of a 200x10 matrix with a vector in the same precision.
/// </summary>
[MemoryDiagnoser]
[GenericTypeArguments(typeof(float))]
[GenericTypeArguments(typeof(double))]
public class ApplyBenchmarks<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Columns = 200;
    private const int Rank = 10;
    private const int TrainingRows = 1000;

    // Many different rows, or the branch predictor would learn one by heart.
    private const int NewRows = 256;

    private readonly Arena _arena = new();
    private readonly Random _random = new(1);
    private readonly T[] _lowRank = new T[Columns], _sparse = new T[Columns];
    private ModelApplier<T>? _applier;
    private Block<T> _components, _rows;
    private int _next;

    /// <summary>The new rows: 5% outliers of one size; the same of sizes from 1 to 1000; or the first with 20% gaps.</summary>
    [Params("outliers", "mixed", "gaps")]
    public string Rows { get; set; } = "outliers";

    /// <summary>Fits the model.</summary>
    [GlobalSetup]
    public void Setup()
    {
        _components = _arena.Block<T>(Rank, Columns);
        for (int k = 0; k < Rank; k++)
        {
            foreach (ref T entry in _components.Row(k))
            {
                entry = Uniform();
            }
        }

        Block<T> training = Draw(TrainingRows, "outliers");
        Decomposition<T> parts = Rpca.Decompose<T>(training.View, new() { EstimateNoise = true });
        _applier = new(RpcaModel.Fit<T>(training.View, parts.LowRank, parts.Report));
        _rows = Draw(NewRows, Rows);
    }

    /// <summary>The budget, by the engine's fastest kernel for the shape.</summary>
    [Benchmark(Baseline = true)]
    public void HundredProducts()
    {
        for (int product = 0; product < 100; product++)
        {
            RowKernels<T>.Combine(_components, _components.Row(0), _lowRank);
        }
    }

    /// <summary>The whole public call.</summary>
    [Benchmark]
    public RowReport ApplyOneRow() => _applier!.Apply(_rows.Row(_next = (_next + 1) % NewRows), _lowRank, _sparse);

    /// <inheritdoc/>
    [GlobalCleanup]
    public void Dispose()
    {
        _applier?.Dispose();
        _arena.Dispose();
        GC.SuppressFinalize(this);
    }

    private T Uniform() => T.CreateTruncating((2 * _random.NextDouble()) - 1);

    private Block<T> Draw(int count, string kind)
    {
        Block<T> rows = _arena.Block<T>(count, Columns);
        for (int row = 0; row < count; row++)
        {
            RowKernels<T>.Combine(_components, [.. Enumerable.Range(0, Rank).Select(_ => Uniform())], rows.PaddedRow(row));
            foreach (ref T entry in rows.Row(row))
            {
                double size = _random.NextDouble() >= 0.05 ? 0 : kind == "mixed" ? Math.Pow(1000, _random.NextDouble()) : 10;
                entry += (Uniform() / T.CreateTruncating(100)) + T.CopySign(T.CreateTruncating(size), Uniform());
                entry = kind == "gaps" && _random.NextDouble() < 0.2 ? T.NaN : entry;
            }
        }

        return rows;
    }
}
