using System.Globalization;
using System.Reflection;
using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;

namespace RpcaCore.Perf.LinearAlgebra;

/// <summary>What one call of a benchmark must do: its arithmetic, and the elements that it reads or writes at least once.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class WorkAttribute(double operations, double elements) : Attribute
{
    public double Operations { get; } = operations;

    public double Elements { get; } = elements;
}

/// <summary>Adds GFLOP/s and GB/s to a class that is generic in its element type, and whose benchmarks state their work.</summary>
internal sealed class RatesConfig : ManualConfig
{
    public RatesConfig() => AddColumn(
        new RateColumn("GFLOP/s", (work, _) => work.Operations),
        new RateColumn("GB/s", (work, type) => work.Elements * (type == typeof(float) ? sizeof(float) : sizeof(double))));
}

internal sealed class RateColumn(string name, Func<WorkAttribute, Type, double> amount) : IColumn
{
    public string Id => name;

    public string ColumnName => name;

    public string Legend => $"{name}, from the mean time";

    public bool AlwaysShow => true;

    public ColumnCategory Category => ColumnCategory.Metric;

    public int PriorityInCategory => 0;

    public bool IsNumeric => true;

    public UnitType UnitType => UnitType.Dimensionless;

    public bool IsAvailable(Summary summary) => true;

    public bool IsDefault(Summary summary, BenchmarkCase benchmarkCase) => false;

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase, SummaryStyle style) => GetValue(summary, benchmarkCase);

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase)
    {
        Descriptor benchmark = benchmarkCase.Descriptor;
        WorkAttribute? work = benchmark.WorkloadMethod.GetCustomAttribute<WorkAttribute>();
        return work is not null && summary[benchmarkCase]?.ResultStatistics is { } nanoseconds
            ? (amount(work, benchmark.Type.GenericTypeArguments[0]) / nanoseconds.Mean).ToString("F1", CultureInfo.InvariantCulture)
            : "-";
    }
}
