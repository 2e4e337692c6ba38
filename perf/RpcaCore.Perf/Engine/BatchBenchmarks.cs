using BenchmarkDotNet.Attributes;
using RpcaCore.Tests;

namespace RpcaCore.Perf.Engine;

/// <summary>The time for each matrix of a batch of 64x32 patches at rank 2, with a twentieth of outliers.</summary>
[MemoryDiagnoser]
public class BatchBenchmarks
{
    private const int Count = 1000, Rows = 64, Columns = 32;

    private readonly float[,] _lowRank = new float[Count * Rows, Columns], _sparse = new float[Count * Rows, Columns];
    private readonly SolveReport[] _reports = new SolveReport[Count];
    private (float[,] Data, Scheduler Scheduler, RpcaBatchSolver<float> Solver) _prepared;

    [Params(0.05, 0)]
    public double Noise { get; set; }

    [Params(1, 2)]
    public int Threads { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        (var random, var scheduler) = (new Random(1), new Scheduler(Threads));
        float[][,] patches = [.. Enumerable.Range(0, Count).Select(_ => Planted.Make(Rows, Columns, 2, seed: random.Next()).Data<float>())];
        float[,] data = Planted.Table(Count * Rows, Columns, (row, column) =>
            patches[row / Rows][row % Rows, column] + (float)(Noise * Planted.Gaussian(random)));
        _prepared = (data, scheduler, new(Rows, Columns, scheduler: scheduler));
    }

    [GlobalCleanup]
    public void Release()
    {
        _prepared.Solver.Dispose();
        _prepared.Scheduler.Dispose();
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void Solve() => _prepared.Solver.Solve(_prepared.Data, _lowRank, _sparse, _reports);
}
