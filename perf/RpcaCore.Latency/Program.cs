using System.Diagnostics;
using System.Runtime;
using System.Runtime.CompilerServices;
using RpcaCore.Tests.Threading;

// Prints the latency table of docs/performance.md, given the path of its own Native AOT build and parts of the calls' names.
// Only a new process shows a first call, so it starts itself for each run, with `--run NAME cold|warm`.
const int MostCalls = 20_000, FewestCalls = 2000;
const double EnoughSeconds = 2;

if (args is ["--run", string name, string mode])
{
    Console.WriteLine(string.Join(' ', Measure(HotCall.All[name](null), warmsUp: mode == "warm")));
    return 0;
}

if (args is not [string ahead, .. string[] chosen])
{
    Console.Error.WriteLine("Run perf/latency, which builds this program twice.");
    return 2;
}

Console.WriteLine("| call | JIT | AOT | first call: JIT, after `WarmUp`, AOT | `WarmUp`, s | methods compiled after it |");
Console.WriteLine("| --- | --- | --- | --- | --- | --- |");
foreach (string call in HotCall.All.Keys.Where(call => chosen.Length == 0 || chosen.Any(call.Contains)))
{
    string self = Environment.ProcessPath!;
    double[] cold = Run(self, call, "cold"), warm = Run(self, call, "warm"), native = Run(ahead, call, "warm");
    Console.WriteLine(
        $"| {call} | {Show(warm[3..])} | {Show(native[3..])} | {Show([cold[0], warm[0], native[0]])} | {warm[1]:F1} | {warm[2]} |");
}

return 0;

static string Show(double[] microseconds) => string.Join(" / ", microseconds.Select(time => time < 10 ? $"{time:F1}" : $"{time:N0}"));

static double[] Run(string program, string call, string mode)
{
    using Process child = Process.Start(new ProcessStartInfo(program, ["--run", call, mode]) { RedirectStandardOutput = true })!;
    return Array.ConvertAll(child.StandardOutput.ReadToEnd().Split(' '), double.Parse);
}

// The first call; the seconds of the warm-up; the methods compiled after it; and the median, 99.9th percentile and worst of the rest.
static double[] Measure(HotCall hot, bool warmsUp)
{
    long start = Stopwatch.GetTimestamp();
    if (warmsUp)
    {
        hot.WarmUp();
    }

    if (RuntimeFeature.IsDynamicCodeCompiled)
    {
        RuntimeHelpers.PrepareMethod(hot.Call.Method.MethodHandle);
    }

    (double warmUp, double[] times, int calls) = (Stopwatch.GetElapsedTime(start).TotalSeconds, new double[MostCalls], 0);
    GC.Collect();
    long compiled = JitInfo.GetCompiledMethodCount(currentThread: true);
    for (double spent = 0; calls < (warmsUp ? MostCalls : 2) && (calls < FewestCalls || spent < 1e6 * EnoughSeconds); calls++)
    {
        start = Stopwatch.GetTimestamp();
        hot.Call(calls);
        spent += times[calls] = 1e6 * (Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency;
    }

    compiled = JitInfo.GetCompiledMethodCount(currentThread: true) - compiled;
    double[] later = [.. times[1..calls].Order()];
    return [times[0], warmUp, compiled, later[later.Length / 2], later[(int)(0.999 * later.Length)], later[^1]];
}
