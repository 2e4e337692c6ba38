using System.Diagnostics;
using System.Globalization;
using RpcaCore.Tests.Solvers;

namespace RpcaCore.Perf.Engine;

/// <summary>
/// <c>measure trust [SECONDS] [FIRST-SEED]</c>: the default solver's properties on fresh seeds, without noise and with it, for as
/// long as it is told. A seed that it prints belongs among the fixed cases of <c>TrustTests</c>.
/// </summary>
internal sealed class TrustSearch : IMeasurement
{
    public string Name => "trust";

    public void Run(string[] arguments, TextWriter output)
    {
        double seconds = arguments.Length > 0 ? double.Parse(arguments[0], CultureInfo.InvariantCulture) : 60;
        int first = arguments.Length > 1 ? int.Parse(arguments[1], CultureInfo.InvariantCulture) : Random.Shared.Next(int.MaxValue / 2);
        (int seed, int failures) = (first, 0);
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < seconds; seed++)
        {
            FaultyMatrix exact = FaultyMatrix.Make(seed);
            if ((exact.FirstFailure() ?? exact.WithNoise(seed).FirstFailure()) is { } failure)
            {
                output.WriteLine($"- seed {seed}, {failure}");
                failures++;
            }
        }

        output.WriteLine($"| first seed | problems | failures |\n| --- | --- | --- |\n| {first} | {seed - first} | {failures} |");
    }
}
