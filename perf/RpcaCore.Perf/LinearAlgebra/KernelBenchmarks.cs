using System.Numerics;
using BenchmarkDotNet.Attributes;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Perf.LinearAlgebra;

/// <summary>The public kernels, on a block of video and on a square matrix.</summary>
[MemoryDiagnoser]
[Config(typeof(RatesConfig))]
[GenericTypeArguments(typeof(float))]
[GenericTypeArguments(typeof(double))]
public class KernelBenchmarks<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Rows = 19_200, Columns = 200, Rank = 16, Side = 1000;
    private const double Entries = Rows * Columns;

    private readonly T[] _input = Comparison.Uniform<T>(Rows * Columns), _output = new T[Rows * Columns];
    private Scheduler? _scheduler;

    [Params(1, 2)]
    public int Threads { get; set; }

    private ReadOnlyMatrixView<T> Tall => Input(Rows, Columns);

    [GlobalSetup]
    public void Setup() => _scheduler = new(Threads);

    [Benchmark]
    [Work(2.0 * Side * Side * Side, 3.0 * Side * Side)]
    public void SquareProduct() => MatrixMath.Multiply(Input(Side, Side), Input(Side, Side), Output(Side, Side), _scheduler);

    [Benchmark]
    [Work(2 * Entries * Rank, Entries + (Rows * Rank))]
    public void SkinnyProduct() => MatrixMath.Multiply(Tall, Input(Columns, Rank), Output(Rows, Rank), _scheduler);

    [Benchmark]
    [Work(Entries * (Columns + 1), Entries)]
    public void Gram() => MatrixMath.Gram(Tall, Output(Columns, Columns), _scheduler);

    [Benchmark]
    [Work(2 * Entries, Entries)]
    public void VectorProduct() => MatrixMath.MultiplyVector(Tall, _input.AsSpan(0, Columns), _output.AsSpan(0, Rows), _scheduler);

    [Benchmark]
    [Work(2 * Entries, Entries)]
    public void TransposedVectorProduct() =>
        MatrixMath.MultiplyVector(Tall.Transpose(), _input.AsSpan(0, Rows), _output.AsSpan(0, Columns), _scheduler);

    [Benchmark]
    [Work(3 * Entries, 2 * Entries)]
    public void SoftThreshold() => MatrixMath.SoftThreshold(Tall, T.CreateTruncating(0.5), Output(Rows, Columns), _scheduler);

    [Benchmark]
    [Work(2 * Entries, Entries)]
    public double FrobeniusNorm() => MatrixMath.FrobeniusNorm(Tall, _scheduler);

    [GlobalCleanup]
    public void Dispose()
    {
        _scheduler?.Dispose();
        GC.SuppressFinalize(this);
    }

    private ReadOnlyMatrixView<T> Input(int rows, int columns) => new(_input, rows, columns);

    private MatrixView<T> Output(int rows, int columns) => new(_output, rows, columns);
}
