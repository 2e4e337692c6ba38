using RpcaCore.Models.Container;

namespace RpcaCore.Models.Monitoring;

/// <summary>
/// How a process moved in its history. The mixed inputs are turned into uncorrelated features of unit variance, ordered by how fast
/// they change (slow feature analysis), and each other input is a feature once it is centred and scaled.
/// </summary>
/// <param name="Means">The mean of each input.</param>
/// <param name="Gains">For each input after the mixed ones, the inverse of its standard deviation.</param>
/// <param name="Directions">Mixed x mixed, row after row: a row holds what one input adds to each feature.</param>
/// <param name="Wander">For each feature, the share of its variance that lay between quarters of the history.</param>
/// <param name="Carry">For each feature, the share of its last value that is expected in the next.</param>
/// <param name="StepVariances">For each feature, the variance around that expectation.</param>
/// <param name="SmoothedVariances">For each feature, the variance of its moving average.</param>
internal sealed record Baseline(
    double[] Means, double[] Gains, double[] Directions, double[] Wander, double[] Carry, double[] StepVariances,
    double[] SmoothedVariances)
{
    /// <summary>
    /// The weight of the newest row in a moving average. A shift then shows within some ten rows, at a quarter of the size.
    /// </summary>
    public const double Smoothing = 0.1;

    /// <summary>The variance of the moving average of independent values of unit variance.</summary>
    public const double IndependentSmoothedVariance = Smoothing / (2 - Smoothing);

    /// <summary>The stretches of a history between which wander is measured.</summary>
    public const int Quarters = 4;

    // The wander at which a feature's variance counts double. One that only drifted has a wander near 1, and ten times the room.
    private const double DoublingWander = 0.1;

    private const double LargestEntry = 1e30;

    /// <summary>Null without a history, and in a model of an earlier release.</summary>
    public Unrest? Unrest { get; init; }

    public int Mixed => Means.Length - Gains.Length;

    public int Features => Wander.Length;

    /// <summary>What the model alone implies: independent inputs of unit variance.</summary>
    public static Baseline Independent(MonitorInputs layout)
    {
        double[] directions = new double[layout.Mixed * layout.Mixed];
        for (int input = 0; input < layout.Mixed; input++)
        {
            directions[input * (layout.Mixed + 1)] = 1;
        }

        double[] All(double value) => [.. Enumerable.Repeat(value, layout.Count)];
        return new(All(0), All(1)[layout.Mixed..], directions, All(0), All(0), All(1), All(IndependentSmoothedVariance));
    }

    /// <summary>
    /// The factor by which a feature's future variance is taken to exceed the history's, since the history showed only part of it.
    /// </summary>
    public static double Inflation(double wander) => 1 + Math.Pow(wander / DoublingWander, 2);

    /// <summary>The factor by which chance seldom raises the measured variance of a moving average of independent values.</summary>
    public static double ChanceSwell(int rows) => 1 + Math.Sqrt(300.0 / rows);

    public static Baseline Read(ModelReader reader, int mixed, int features)
    {
        double[] Section(string name, long count, double least)
        {
            double[] values = reader.ReadArray<double>(name, count).ToArray();
            ModelReader.Require(values.All(value => value >= least && value <= LargestEntry), $"a value of {name} is out of range");
            return values;
        }

        return new(
            Section("monitor.means", features, -LargestEntry), Section("monitor.gains", features - mixed, 0),
            Section("monitor.directions", (long)mixed * mixed, -LargestEntry),
            Section("monitor.wander", features, 0), Section("monitor.carry", features, -1),
            Section("monitor.stepVariances", features, 1 / LargestEntry), Section("monitor.smoothedVariances", features, 1 / LargestEntry))
        {
            Unrest = Unrest.Read(reader, features),
        };
    }

    public void Write(ref ModelWriter writer)
    {
        writer.WriteArray<double>("monitor.means", Means);
        writer.WriteArray<double>("monitor.gains", Gains);
        writer.WriteArray<double>("monitor.directions", Directions);
        writer.WriteArray<double>("monitor.wander", Wander);
        writer.WriteArray<double>("monitor.carry", Carry);
        writer.WriteArray<double>("monitor.stepVariances", StepVariances);
        writer.WriteArray<double>("monitor.smoothedVariances", SmoothedVariances);
        Unrest?.Write(ref writer);
    }
}
