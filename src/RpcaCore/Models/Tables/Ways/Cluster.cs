using RpcaCore.Kernels;

namespace RpcaCore.Models.Tables.Ways;

/// <summary>A range that some values of one quantity keep to, and that ends at a valley or at the foot of a sharp peak.</summary>
/// <param name="Center">The middle of those values.</param>
/// <param name="Deviation">Their standard deviation, but no less than half of the step between the quantity's values.</param>
internal readonly record struct Cluster(double Center, double Deviation)
{
    private const double Reach = 4;
    private const int MostSteps = 40;

    // Searches start from this share of the values, at places that crowd toward both ends, where a rare way would lie.
    private const double SeedShare = 0.01;
    private const int FewestSeeds = 10;
    private static readonly double[] Places = [0, 0.01, 0.03, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 0.97, 0.99, 1];

    /// <summary>The clusters that leave out some of the values, each grown from a few neighbours until it takes in no more.</summary>
    /// <param name="sorted">The values.</param>
    /// <param name="fewest">The least number to hold, and to leave out.</param>
    /// <param name="least">Their <see cref="LeastDeviation"/>.</param>
    public static List<Cluster> In(double[] sorted, int fewest, double least)
    {
        int seeds = Math.Max((int)(SeedShare * sorted.Length), FewestSeeds);
        var (found, visited) = (new List<Cluster>(), new HashSet<(int, int)>());
        foreach (double place in sorted.Length >= 2 * fewest ? Places : [])
        {
            int start = (int)(place * (sorted.Length - seeds)), end = start + seeds;
            for (int step = 0; step < MostSteps && end - start <= sorted.Length - fewest && visited.Add((start, end)); step++)
            {
                Cluster cluster = Around(sorted.AsSpan(start..end), least);
                (int from, int to) = (Count(sorted, cluster.Center - cluster.Radius), Count(sorted, cluster.Center + cluster.Radius));
                if (from >= start && to <= end)
                {
                    found.AddRange(end - start >= fewest ? [cluster] : []);
                    break;
                }

                (start, end) = (Math.Min(start, from), Math.Max(end, to));
            }
        }

        return found;
    }

    /// <summary>Half of the usual step between distinct values, so that the levels of a coarse reading are not taken for ways.</summary>
    public static double LeastDeviation(ReadOnlySpan<double> sorted)
    {
        (double[] steps, int count) = (new double[sorted.Length], 0);
        for (int index = 1; index < sorted.Length; index++)
        {
            if (sorted[index] > sorted[index - 1])
            {
                steps[count++] = sorted[index] - sorted[index - 1];
            }
        }

        return Selection.Median(steps.AsSpan(0, count)) / 2;
    }

    private double Radius => Reach * Deviation;

    public bool Holds(double value) => Math.Abs(value - Center) <= Radius;

    private static Cluster Around(ReadOnlySpan<double> values, double least)
    {
        (double middle, double sum, double squares) = (values[values.Length / 2], 0, 0);
        foreach (double value in values)
        {
            (sum, squares) = (sum + (value - middle), squares + ((value - middle) * (value - middle)));
        }

        double shift = sum / values.Length;
        return new(middle + shift, Math.Max(Math.Sqrt(Math.Max((squares / values.Length) - (shift * shift), 0)), least));
    }

    /// <summary>About the number of values below a bound.</summary>
    private static int Count(double[] sorted, double bound) => Array.BinarySearch(sorted, bound) is var at && at < 0 ? ~at : at;
}
