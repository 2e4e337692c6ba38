using System.Numerics;
using BenchmarkDotNet.Attributes;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Perf.LinearAlgebra;

/// <summary>Each way to the singular values of a low-rank matrix with 1% of noise, on all processors.</summary>
[MemoryDiagnoser]
[GenericTypeArguments(typeof(float))]
[GenericTypeArguments(typeof(double))]
public class SvdBenchmarks<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Tolerance = 1e-4;

    private readonly Arena _arena = new();
    private readonly Scheduler _scheduler = new();
    private SvdSolver<T> _whole = null!, _leading = null!;
    private QrSolver<T> _qr = null!;
    private PowerSvd<T> _power = null!;
    private SubspaceSvd<T> _subspace = null!;
    private Block<T> _matrix, _left, _right;
    private T[] _values = [];
    private int _rank;

    [Params("30x10", "500x500", "19200x200")]
    public string Shape { get; set; } = "";

    [GlobalSetup]
    public void Setup()
    {
        int[] sizes = Array.ConvertAll(Shape.Split('x'), int.Parse);
        (int rows, int columns) = (sizes[0], sizes[1]);
        _rank = Math.Min(10, columns / 5);
        (_matrix, _left, _right) = (_arena.Block<T>(rows, columns), _arena.Block<T>(rows, columns), _arena.Block<T>(columns, columns));
        _values = new T[columns];
        BlockOps.Load(new(Comparison.Uniform<T>(rows * columns), rows, columns), T.CreateTruncating(0.01), _matrix);
        ReadOnlyMatrixView<T> factors = new(Comparison.Uniform<T>((rows + columns) * _rank), rows + columns, _rank);
        MatrixMath.MultiplyAdd(factors.Slice(0, 0, rows, _rank), factors.Slice(rows, 0, columns, _rank).Transpose(), T.One, _matrix.View);
        (_whole, _leading) = (new(rows, columns, count: null, _scheduler), new(rows, columns, _rank, _scheduler));
        _qr = new(rows, columns, _scheduler);
        (_power, _subspace) = (new(columns, _rank, _arena, _scheduler), new(columns, _rank, _arena, _scheduler));
    }

    [Benchmark(Baseline = true)]
    public void Whole() => _whole.Decompose(_matrix.View, _left.View, _values, _right.View);

    [Benchmark]
    public void ValuesAlone() => _whole.Values(_matrix.View, _values);

    [Benchmark]
    public int Threshold() => _whole.Threshold(_matrix.View, T.One, _left.View);

    [Benchmark]
    public void Leading() => _leading.Decompose(_matrix.View, _left.Strip(0, _rank).View, _values.AsSpan(0, _rank), _right.Top(_rank).View);

    [Benchmark]
    public int PowerMethod() => _power.Factor(_matrix, new(_rank, Tolerance)).Passes;

    [Benchmark]
    public int SeededPowerMethod() => _power.Factor(_matrix, new(_rank, Tolerance) { Seeded = true }).Passes;

    [Benchmark]
    public int SubspaceIteration() => _subspace.Factor(_matrix, new(_rank, Tolerance)).Passes;

    [Benchmark]
    public void QrTriangle() => _qr.Triangle(_matrix.View, _right.View);

    [GlobalCleanup]
    public void Dispose()
    {
        Array.ForEach<IDisposable?>([_whole, _leading, _qr, _scheduler, _arena], part => part?.Dispose());
        GC.SuppressFinalize(this);
    }
}
