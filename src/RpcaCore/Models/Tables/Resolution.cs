using RpcaCore.Kernels;

namespace RpcaCore.Models.Tables;

/// <summary>
/// How coarsely a column is read. A coarse column can match its prediction exactly most of the time, so that its median residual is
/// zero, and yet one step off is no fault.
/// </summary>
/// <param name="Step">The distance between its two commonest neighbouring values; zero if values do not repeat.</param>
/// <param name="Flicker">
/// If it mostly rests on one value, the move that counts as one step; else zero. This allows for jitter in the steps.
/// </param>
/// <param name="FlickerSpread">The standard deviation that the flicker makes.</param>
internal readonly record struct Resolution(double Step, double Flicker, double FlickerSpread)
{
    /// <summary>A noise of this share of a step keeps one step within the cut.</summary>
    private const double NoisePerStep = 1.0 / 3;

    /// <summary>
    /// The least move of a column that hardly ever moves may be a fault or a step. It is listed, but ranks below clear faults.
    /// </summary>
    private const double RareStepScore = 15;

    /// <param name="sizes">The column's distances from its median, in scales. They are sorted.</param>
    public static Resolution Of(Span<double> sizes)
    {
        Selection.Sort(sizes);
        int moved = sizes.Length - sizes.Count(0);
        if (moved == 0 || 2 * moved > sizes.Length)
        {
            return new(CommonestStep(sizes), 0, 0);
        }

        double flicker = Recurs(moved, sizes.Length) ? sizes[^(1 + (moved / 4))] : sizes[^moved] / (NoisePerStep * RareStepScore);
        return new(CommonestStep(sizes), flicker, flicker * Math.Sqrt((double)moved / sizes.Length));
    }

    /// <summary>Whether a miss of the prediction is about one step.</summary>
    public bool IsOneStep(double miss) => miss > 0.5 * Step && miss < 1.5 * Step;

    /// <summary>The least noise that the resolution implies. It is zero for a column that the factors predict exactly.</summary>
    /// <param name="shared">The standard deviation that the factors give the column.</param>
    /// <param name="stepMisses">The readings that are one step off their prediction.</param>
    /// <param name="readings">All the readings.</param>
    public double LeastNoise(double shared, int stepMisses, int readings) =>
        NoisePerStep * Math.Max(Recurs(stepMisses, readings) ? Step : 0, shared < FlickerSpread / 2 ? Flicker : 0);

    private static bool Recurs(int times, int readings) => times >= Math.Max(5, readings / 200);

    private static double CommonestStep(ReadOnlySpan<double> sorted)
    {
        // The same distance on either side of the median differs by round-off.
        const double Same = 1e-6;
        (double step, int support) = (0, 1);
        for (int start = 0, end, before = 0; start < sorted.Length; before = end - start, start = end)
        {
            for (end = start + 1; end < sorted.Length && sorted[end] - sorted[start] < Same; end++)
            {
            }

            if (Math.Min(before, end - start) > support)
            {
                (step, support) = (sorted[start] - sorted[start - 1], Math.Min(before, end - start));
            }
        }

        return step;
    }
}
