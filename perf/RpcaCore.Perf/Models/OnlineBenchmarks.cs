using System.Numerics;
using BenchmarkDotNet.Attributes;
using RpcaCore.Kernels;
using RpcaCore.Tests.Models.Online;

namespace RpcaCore.Perf.Models;

/// <summary>One row of a stream of rank 10 with 5% outliers and 10% gaps, beside one plain projection on a basis of that rank.</summary>
[MemoryDiagnoser]
[GenericTypeArguments(typeof(float))]
[GenericTypeArguments(typeof(double))]
public class OnlineBenchmarks<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // More rows than the solver remembers, so that it cannot learn their noise.
    private const int Rank = 10, Rows = 2000;

    private readonly Arena _arena = new();
    private OnlineSolver<T>? _solver;
    private Block<T> _basis, _rows, _parts;
    private int _next;

    [Params(200, 2000)]
    public int Channels { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        var stream = new DriftingStream(Channels, Rank, seed: 1);
        (_solver, _basis) = (new(Channels), _arena.Block<T>(Rank, Channels));
        (_rows, _parts) = (_arena.Block<T>(Rows, Channels), _arena.Block<T>(2, Channels));
        for (int row = 0; row < Rows; row++)
        {
            VectorOps.Convert<double, T>(stream.Next(), 1, _rows.Row(row));
            VectorOps.Convert<double, T>(stream.Clean, 1, _basis.Row(row % Rank));
            _solver.Split(_rows.Row(row));
        }
    }

    [Benchmark(Baseline = true)]
    public void Projection()
    {
        RowKernels<T>.Project(_basis, _basis.PaddedRow(0), _parts.Row(1));
        RowKernels<T>.Combine(_basis, _parts.Row(1), _parts.PaddedRow(0));
    }

    [Benchmark]
    public OnlineReport SplitAndLearn() => _solver!.Split(NextRow(), _parts.Row(0), _parts.Row(1));

    [Benchmark]
    public OnlineReport Peek() => _solver!.Peek(NextRow(), _parts.Row(0), _parts.Row(1));

    public void Dispose()
    {
        _solver?.Dispose();
        _arena.Dispose();
        GC.SuppressFinalize(this);
    }

    private Span<T> NextRow() => _rows.Row(_next = (_next + 1) % Rows);
}
