using System.Diagnostics;
using System.Globalization;
using System.Numerics;

namespace RpcaCore.Perf.LinearAlgebra;

/// <summary>What the comparisons of products and SVDs share. Their arguments are <c>[PYTHON] [--native-only]</c>.</summary>
internal sealed class Comparison(string[] arguments)
{
    private const string NativeOnly = "--native-only";

    /// <summary>Whether to run Math.NET and NumFlat, which take most of the time.</summary>
    public bool HasManagedPeers { get; } = !arguments.Contains(NativeOnly);

    public static string NameOf<T>() => typeof(T) == typeof(float) ? "float" : "double";

    /// <summary>Entries between -1 and 1.</summary>
    public static T[] Uniform<T>(int length)
        where T : INumberBase<T>
    {
        var random = new Random(length);
        return [.. Enumerable.Range(0, length).Select(_ => T.CreateTruncating((2 * random.NextDouble()) - 1))];
    }

    /// <summary>The best of five calls or more, as the Python peer takes; but of fewer once they have taken two seconds.</summary>
    public static double BestSeconds(Action call)
    {
        double best = double.MaxValue, total = 0;
        for (int calls = 0; total < (calls < 5 ? 2 : 0.3); calls++)
        {
            long start = Stopwatch.GetTimestamp();
            call();
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            (best, total) = (Math.Min(best, seconds), total + seconds);
        }

        return best;
    }

    /// <summary>A managed peer's time over ours.</summary>
    public string Over(double ours, Action peer) =>
        HasManagedPeers ? (BestSeconds(peer) / ours).ToString("F1", CultureInfo.InvariantCulture) : "not run";

    public double OpenBlasSeconds<T>(string work, params int[] sizes)
    {
        string python = arguments.FirstOrDefault(argument => argument != NativeOnly, "python3");
        string script = Path.Join(AppContext.BaseDirectory, "peers", "linear_algebra.py");
        string element = typeof(T) == typeof(float) ? "float32" : "float64";
        var start = new ProcessStartInfo(python, [script, work, element, .. sizes.Select(size => $"{size}")]);
        start.RedirectStandardOutput = true;

        // These can pin OpenBLAS to slower kernels than it would pick.
        start.Environment.Remove("OPENBLAS_CORETYPE");
        start.Environment.Remove("OPENBLAS_L2_SIZE");
        start.Environment["OPENBLAS_NUM_THREADS"] = $"{Environment.ProcessorCount}";
        using Process peer = Process.Start(start)!;
        return double.TryParse(peer.StandardOutput.ReadToEnd(), CultureInfo.InvariantCulture, out double seconds)
            ? seconds
            : throw new InvalidOperationException($"{python} could not run {script}. Name a Python that has NumPy and SciPy.");
    }
}
