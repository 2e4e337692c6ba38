using RpcaCore.IO.Arrays;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Perf.Engine;

/// <summary>
/// <c>measure ladder [CLIP.npy]</c>: the steps of Pope et al., switched on in turn, and then ours. Without a clip it takes their planted
/// problem. A clip is a matrix with a frame in each of 50 columns: the second 25 are solved, and the first 25 give the seed.
/// </summary>
internal sealed class Ladder : IMeasurement
{
    private const int BlockLength = 25;

    public string Name => "ladder";

    public void Run(string[] arguments, TextWriter output)
    {
        var first = new Rung("ALM on the reference SVD", new() { Method = SolverMethod.Alm, Svd = SvdMethod.Reference });
        (PlantedMatrix problem, float[,]? seed) = arguments is [var clip]
            ? FromClip(clip, first.Options)
            : (PlantedMatrix.Make(19_200, 200, 10), null);
        output.WriteLine("| step | ms | over the step before | over the first | iterations | error of L plus S | objective |");
        output.WriteLine("| --- | --- | --- | --- | --- | --- | --- |");
        double? firstTime = null, lastTime = null;
        foreach (Rung rung in Rungs(first, seed is not null))
        {
            (SolveReport report, double error, double objective) = Time(rung, problem, seed);
            double time = report.Elapsed.TotalMilliseconds;
            firstTime ??= time;
            string speed = FormattableString.Invariant($"{time:F1} | {(lastTime ?? time) / time:G3} | {firstTime / time:G3}");
            output.WriteLine(
                FormattableString.Invariant($"| {rung.Step} | {speed} | {report.Iterations} | {error:0.0e0} | {objective:F0} |"));
            lastTime = time;
        }
    }

    private static IEnumerable<Rung> Rungs(Rung rung, bool isClip)
    {
        Rung Then(string step, RpcaOptions options) => rung = rung with { Step = step, Options = options };
        yield return rung;
        yield return Then("power method", rung.Options with { Svd = SvdMethod.Power, StopSvdEarly = false, SeedSvd = false });
        yield return Then("early stop", rung.Options with { StopSvdEarly = true });
        if (!isClip)
        {
            yield return Then("known rank", rung.Options with { Rank = 10 });
        }

        yield return Then("seeded SVD", rung.Options with { SeedSvd = true });
        if (isClip)
        {
            yield return rung = rung with { Step = "seeded with the block before", Seeded = true };
        }

        yield return Then("8 partitions", rung.Options with { Partitions = 8 });
        yield return rung = rung with { Step = "2 threads", Threads = 2 };
        yield return new("ours: `alm`", new() { Method = SolverMethod.Alm }, Threads: 2);
        yield return new("ours: `ialm`", new() { Method = SolverMethod.Ialm }, Threads: 2);
        yield return new("ours: `auto`", new(), Threads: 2);
    }

    /// <summary>A clip has no truth, so the first rung's answer stands in for it.</summary>
    private static (PlantedMatrix Problem, float[,] Seed) FromClip(string path, RpcaOptions oracle)
    {
        using ArrayReader reader = ArrayReader.Open(path);
        using NumericArray<float> clip = reader.Read<float>();
        var block = new float[clip.View.Rows, BlockLength];
        Kernels.Packing.Copy<float>(clip.View.Slice(0, BlockLength, clip.View.Rows, BlockLength), block);
        Decomposition<float> truth = Rpca.Decompose(block, oracle);
        return (new(block, truth.LowRank, truth.Sparse),
            Rpca.Decompose(clip.View.Slice(0, 0, clip.View.Rows, BlockLength), oracle).LowRank);
    }

    /// <summary>The best of up to five solves, or of fewer where they take seconds.</summary>
    private static (SolveReport Report, double Error, double Objective) Time(Rung rung, PlantedMatrix problem, float[,]? seed)
    {
        (int rows, int columns) = (problem.Data.GetLength(0), problem.Data.GetLength(1));
        using var scheduler = new Scheduler(rung.Threads);
        using var solver = new RpcaSolver<float>(rows, columns, rung.Options, scheduler);
        float[,] lowRank = new float[rows, columns], sparse = new float[rows, columns];
        List<SolveReport> runs = [];
        while (runs.Count < 5 && runs.Sum(run => run.Elapsed.TotalSeconds) < 3)
        {
            runs.Add(solver.Solve(problem.Data, lowRank, sparse, rung.Seeded ? new SolveInputs<float> { Seed = seed! } : default));
        }

        double objective = Svd.Values(lowRank).Sum() + (MatrixMath.AbsoluteSum<float>(sparse) / Math.Sqrt(rows));
        return (runs.MinBy(run => run.Elapsed), problem.ErrorOf(lowRank, sparse), objective);
    }

    private sealed record Rung(string Step, RpcaOptions Options, int Threads = 1, bool Seeded = false);
}
