using System.Runtime.InteropServices;
using RpcaCore.Models.Container;

namespace RpcaCore.Models.Monitoring;

/// <summary>What a <see cref="FeatureTracker"/> keeps of the rows so far.</summary>
internal sealed class TrackerMemory(int features)
{
    // A clamped input times the largest direction stays below this, and its fourth power is finite.
    private const double Largest = 1e70;

    public double[] Last { get; } = new double[features];

    public double[] BeforeLast { get; } = new double[features];

    /// <summary>The features' moving averages.</summary>
    public double[] Smoothed { get; } = new double[features];

    /// <summary>Whether each input was a gap in the last row.</summary>
    public bool[] WasGap { get; } = new bool[features];

    /// <summary>For each column, the rows on end in which it has been an outlier. There are no more columns than features.</summary>
    public byte[] OutlierRuns { get; } = new byte[features];

    /// <summary>The highest of the latest rows' ratios to their limits, faded by its age.</summary>
    public double Echo { get; set; }

    /// <summary>The last row's way of running.</summary>
    public int Way { get; set; }

    /// <summary>The moving average of the step's statistic, which starts at about its usual size.</summary>
    public double SmoothedStep { get; set; } = 1;

    /// <summary>The last row's inputs.</summary>
    public double[] Inputs { get; } = [.. Enumerable.Repeat(double.NaN, features)];

    /// <summary>The moving average of the unrest.</summary>
    public double Unrest { get; set; } = 1;

    public bool HasLast { get; set; }

    /// <summary>Whether the last row's step was over its limit.</summary>
    public bool Jumped { get; set; }

    public static void ReadNumbers(ModelReader reader, string name, double[] values, double largest = Largest)
    {
        reader.ReadInto<double>(name, values);
        ModelReader.Require(values.All(value => Math.Abs(value) <= largest), $"a value of {name} is out of range");
    }

    public void Write(ref ModelWriter writer)
    {
        writer.WriteArray<double>("features.last", Last);
        writer.WriteArray<double>("features.beforeLast", BeforeLast);
        writer.WriteArray<double>("features.smoothed", Smoothed);
        writer.WriteArray<byte>("features.wasGap", MemoryMarshal.AsBytes(WasGap.AsSpan()));
        writer.WriteValue("smoothedStep", SmoothedStep);
        writer.WriteFlag("hasLast", HasLast);
        writer.WriteFlag("jumped", Jumped);
        writer.WriteArray<byte>("outlierRuns", OutlierRuns);
        writer.WriteValue("way", Way);
        writer.WriteValue("echo", Echo);
        writer.WriteArray<double>("inputs", Inputs);
        writer.WriteValue("unrest", Unrest);
    }

    public void Read(ModelReader reader)
    {
        ReadNumbers(reader, "features.last", Last);
        ReadNumbers(reader, "features.beforeLast", BeforeLast);
        ReadNumbers(reader, "features.smoothed", Smoothed);
        Array.ConvertAll(reader.ReadArray<byte>("features.wasGap", features).ToArray(), flag => flag != 0).CopyTo(WasGap, 0);
        (SmoothedStep, HasLast, Jumped) =
            (reader.ReadValue("smoothedStep", 0, Largest), reader.ReadFlag("hasLast"), reader.ReadFlag("jumped"));
        if (reader.Has("way"))
        {
            reader.ReadInto<byte>("outlierRuns", OutlierRuns);
            (Way, Echo) = (reader.ReadValue("way", 0, RpcaModel.MostWays - 1), reader.ReadValue("echo", 0, Largest));
            reader.ReadInto<double>("inputs", Inputs);
            ModelReader.Require(!Inputs.Any(input => Math.Abs(input) > Largest), "a value of inputs is out of range");
            Unrest = reader.ReadValue("unrest", 0, Largest);
        }
    }
}
