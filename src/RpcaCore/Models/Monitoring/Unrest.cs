using RpcaCore.Models.Container;

namespace RpcaCore.Models.Monitoring;

/// <summary>
/// Measures how far the inputs step all at once. To the features, a lurch of the whole process is one direction among many, and it
/// drowns among the spikes of single sensors. Here every input has a voice, by the root of its step, and the loudest has none.
/// </summary>
/// <param name="Usual">For each input, the mean root of its steps in the history.</param>
/// <param name="Weights">The inverse root of its steps' deviation, scaled so that the usual roots add up to 1.</param>
internal sealed record Unrest(double[] Usual, double[] Weights)
{
    private const double Largest = 1e100;

    /// <param name="history">The history.</param>
    /// <param name="rows">The rows to learn from. Those at a standstill are passed over.</param>
    public static Unrest Learn(History history, int[] rows)
    {
        int count = history.Layout.Count;
        (double[] usual, double[] squares, double[] steps) = (new double[count], new double[count], new double[count]);
        for (int index = 1; index < rows.Length; index++)
        {
            if (history.Follows(rows[index], rows[index - 1]) && !history.IsIdle(rows[index]))
            {
                ReadOnlySpan<double> now = history.Inputs.Row(rows[index]), before = history.Inputs.Row(rows[index - 1]);
                for (int input = 0; input < count; input++)
                {
                    if (Math.Abs(now[input] - before[input]) is var step && !double.IsNaN(step))
                    {
                        usual[input] += Math.Sqrt(step);
                        squares[input] += step * step;
                        steps[input]++;
                    }
                }
            }
        }

        double[] weights = [.. squares.Zip(steps, (sum, taken) => sum > 0 ? Math.Pow(sum / taken, -0.25) : 0)];
        usual = [.. usual.Zip(steps, (sum, taken) => sum / Math.Max(taken, 1))];
        double total = usual.Zip(weights, (root, weight) => root * weight).Sum();
        return new(usual, Array.ConvertAll(weights, weight => total > 0 ? weight / total : 0));
    }

    /// <summary>Null if the model was saved without it.</summary>
    public static Unrest? Read(ModelReader reader, int inputs)
    {
        if (!reader.Has("unrest.usual"))
        {
            return null;
        }

        double[] usual = reader.ReadArray<double>("unrest.usual", inputs).ToArray();
        double[] weights = reader.ReadArray<double>("unrest.weights", inputs).ToArray();
        ModelReader.Require(usual.Concat(weights).All(value => value is >= 0 and <= Largest), "its usual steps are out of range");
        return new(usual, weights);
    }

    /// <summary>The size of a row's step over the usual size. An input that is a gap in either row has its usual step.</summary>
    public double Of(ReadOnlySpan<double> inputs, ReadOnlySpan<double> before)
    {
        (double sum, double loudest) = (1, 0);
        for (int input = 0; input < Usual.Length; input++)
        {
            if (Weights[input] * (Math.Sqrt(Math.Abs(inputs[input] - before[input])) - Usual[input]) is var excess && !double.IsNaN(excess))
            {
                (sum, loudest) = (sum + double.MinNative(excess, loudest), double.MaxNative(excess, loudest));
            }
        }

        return sum * sum;
    }

    public void Write(ref ModelWriter writer)
    {
        writer.WriteArray<double>("unrest.usual", Usual);
        writer.WriteArray<double>("unrest.weights", Weights);
    }
}
