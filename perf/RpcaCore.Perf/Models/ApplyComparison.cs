using System.Numerics;
using RpcaCore.Perf.LinearAlgebra;

namespace RpcaCore.Perf.Models;

/// <summary><c>measure apply</c>: the work of <see cref="ApplyBenchmarks{T}"/> as one short table.</summary>
internal sealed class ApplyComparison : IMeasurement
{
    private const int Calls = 1024;

    public string Name => "apply";

    public void Run(string[] arguments, TextWriter output)
    {
        output.WriteLine("| rows | type | microseconds a row | in products of a 200x10 matrix with a vector |");
        output.WriteLine("| --- | --- | --- | --- |");
        foreach (string rows in (string[])["outliers", "mixed", "gaps"])
        {
            output.WriteLine(Measure<float>(rows));
            output.WriteLine(Measure<double>(rows));
        }
    }

    private static string Measure<T>(string rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var work = new ApplyBenchmarks<T> { Rows = rows };
        work.Setup();
        double apply = SecondsEach(() => work.ApplyOneRow()), hundred = SecondsEach(work.HundredProducts);
        return FormattableString.Invariant($"| {rows} | {Comparison.NameOf<T>()} | {1e6 * apply:F1} | {100 * apply / hundred:F0} |");
    }

    private static double SecondsEach(Action call) => Comparison.BestSeconds(() =>
    {
        for (int done = 0; done < Calls; done++)
        {
            call();
        }
    }) / Calls;
}
