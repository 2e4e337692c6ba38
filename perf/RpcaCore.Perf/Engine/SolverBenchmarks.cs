using BenchmarkDotNet.Attributes;

namespace RpcaCore.Perf.Engine;

/// <summary>A whole solve of 19200x200 at rank 10, on one thread and on two.</summary>
[MemoryDiagnoser]
public class SolverBenchmarks
{
    private const int Rows = 19_200, Columns = 200;

    private readonly float[,] _data = PlantedMatrix.Make(Rows, Columns, rank: 10).Data;
    private readonly float[,] _lowRank = new float[Rows, Columns];
    private readonly float[,] _sparse = new float[Rows, Columns];
    private (Scheduler Scheduler, RpcaSolver<float> Solver) _prepared;

    [Params(SolverMethod.Auto, SolverMethod.Ialm, SolverMethod.Alm, SolverMethod.Admm)]
    public SolverMethod Method { get; set; }

    [Params(1, 2)]
    public int Threads { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        var scheduler = new Scheduler(Threads);
        _prepared = (scheduler, new(Rows, Columns, new() { Method = Method }, scheduler));
    }

    [GlobalCleanup]
    public void Release()
    {
        _prepared.Solver.Dispose();
        _prepared.Scheduler.Dispose();
    }

    [Benchmark]
    public SolveReport Solve() => _prepared.Solver.Solve(_data, _lowRank, _sparse);
}
