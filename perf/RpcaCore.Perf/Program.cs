using System.Reflection;
using BenchmarkDotNet.Running;
using RpcaCore.Perf;

// `measure NAME ARGS...` runs one measurement; anything else goes to BenchmarkDotNet.
if (args is not ["measure", .. var rest])
{
    BenchmarkSwitcher.FromAssembly(Assembly.GetExecutingAssembly()).Run(args);
    return 0;
}

var measurements = Assembly.GetExecutingAssembly().GetTypes()
    .Where(type => type.IsClass && type.IsAssignableTo(typeof(IMeasurement)))
    .Select(type => (IMeasurement)Activator.CreateInstance(type)!)
    .OrderBy(measurement => measurement.Name, StringComparer.Ordinal)
    .ToList();
if (measurements.Find(measurement => measurement.Name == rest.FirstOrDefault()) is not { } chosen)
{
    Console.Error.WriteLine($"Name a measurement: {string.Join(", ", measurements.Select(measurement => measurement.Name))}.");
    return 2;
}

chosen.Run(rest[1..], Console.Out);
return 0;
