namespace RpcaCore.Perf;

/// <summary>A measurement that BenchmarkDotNet cannot express, such as a percentile or an error beside a time.</summary>
internal interface IMeasurement
{
    /// <summary>The word that selects it after <c>measure</c>.</summary>
    string Name { get; }

    /// <summary>Measures, and prints the figures as a Markdown table.</summary>
    void Run(string[] arguments, TextWriter output);
}
