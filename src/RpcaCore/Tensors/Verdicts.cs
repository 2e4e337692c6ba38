using RpcaCore.Kernels;
using RpcaCore.Tensors.Entries;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

/// <summary>What a finished fit shows of itself.</summary>
/// <param name="Shape">The tensor's.</param>
/// <param name="Ranks">Those of L.</param>
/// <param name="Values">The entries of each slice that have a value.</param>
/// <param name="Outliers">Those of them that are beyond the noise.</param>
internal readonly record struct Evidence(Shape Shape, PerAxis<int> Ranks, SliceValues Values, SliceValues Outliers)
{
    public bool IsExact { get; init; }

    /// <summary>Whether the ranks are clear, so that L is hardly shrunk and its unknowns can be counted.</summary>
    public bool IsClear { get; init; }

    /// <summary>Whether all values are zero.</summary>
    public bool IsZero { get; init; }

    /// <summary>Whether exact data has a fibre with unknowns of its own that is mostly outliers, or never came to rest.</summary>
    public bool HasLostFibre { get; init; }

    /// <summary>Whether such a fibre has no more values than unknowns.</summary>
    public bool HasShortFibre { get; init; }

    /// <summary>The most that one entry can weigh in its own fit. At 1 it has a component of L to itself.</summary>
    public double Leverage { get; init; }

    /// <summary>The misfit of the held-out entries, over the spread of the data.</summary>
    public double Unpredicted { get; init; }
}

/// <summary>What the ranks of a fit mean, and when not to trust it.</summary>
internal static class Verdicts
{
    private const double MostUnknownsPerValue = 0.6;
    private const double MostLeverage = 0.98;

    public static int Largest(PerAxis<int> ranks)
    {
        int largest = 0;
        foreach (int rank in ranks)
        {
            largest = Math.Max(largest, rank);
        }

        return largest;
    }

    public static int CoreSize(Shape shape, PerAxis<int> ranks) => new Shape(ranks[..shape.Axes]).Count;

    /// <summary>The degrees of freedom of a tensor with these ranks.</summary>
    public static double Unknowns(Shape shape, PerAxis<int> ranks)
    {
        double unknowns = CoreSize(shape, ranks);
        for (int axis = 0; axis < shape.Axes; axis++)
        {
            unknowns += (double)ranks[axis] * (shape[axis] - ranks[axis]);
        }

        return unknowns;
    }

    /// <summary>The ranks of a tensor that has a given rank along one axis, and all that this leaves along the others.</summary>
    public static PerAxis<int> OfUnfolding(Shape shape, int axis, int rank) => Feasible(shape.With(axis, rank));

    /// <summary>The axis of low rank, if every other has all the rank that this leaves it, so that the tensor is a mere matrix.</summary>
    public static int? OnlyLowAxis(Shape shape, PerAxis<int> ranks, double observed, double fullShare = 0.9)
    {
        int? found = null;
        for (int axis = 0; axis < shape.Axes && shape.Axes > 2; axis++)
        {
            bool isOnly = ranks[axis] > 0 && ranks[axis] < 0.6 * shape[axis] && shape[axis] * observed >= Levels<float>.LeastFibre;
            for (int other = 0; other < shape.Axes && isOnly; other++)
            {
                isOnly = other == axis || ranks[other] >= fullShare * FullRank(shape.With(axis, ranks[axis]), other);
            }

            found = isOnly && (found is not { } rival || shape[axis] < shape[rival]) ? axis : found;
        }

        return found;
    }

    /// <summary>The ranks that L has. Levels of fibres fill the other axes' ranks, and none exceeds the others' product.</summary>
    public static PerAxis<int> Feasible(Shape shape, PerAxis<int> ranks, int? fibreAxis) =>
        fibreAxis is { } low ? OfUnfolding(shape, low, ranks[low]) : Feasible(new(ranks[..shape.Axes]));

    public static SolveDoubts Doubts(in Evidence fit)
    {
        PerAxis<int> ranks = fit.Ranks;
        var core = new Shape(ranks[..fit.Shape.Axes]);
        if (core.Count == 0)
        {
            return fit.IsZero ? SolveDoubts.None : SolveDoubts.NoPattern;
        }

        double values = VectorOps.Sum(fit.Values[0]), unknowns = Unknowns(fit.Shape, ranks);
        bool hasShortSlice = false, hasLostSlice = false, hasGaps = values < fit.Shape.Count;
        for (int axis = 0; axis < core.Axes; axis++)
        {
            for (int index = 0; index < fit.Shape[axis]; index++)
            {
                double own = fit.Values[axis][index];
                hasShortSlice |= own > 0 && own <= core[axis] && own < fit.Shape.Across(axis);
                hasLostSlice |= fit.Outliers[axis][index] > 0.6 * own;
            }
        }

        // With most entries missing, a fit that predicts little may have missed a pattern that more of them would show.
        bool hasTooFew = (fit.IsClear && hasGaps && (hasShortSlice || fit.HasShortFibre || unknowns > MostUnknownsPerValue * values))
            || (!fit.IsExact && 2 * values < fit.Shape.Count && fit.Unpredicted > 0.5);
        bool isGuess = fit.IsClear && (hasLostSlice || fit.HasLostFibre || fit.Leverage > MostLeverage);
        return (hasTooFew ? SolveDoubts.TooFewEntries : 0) | (isGuess ? SolveDoubts.NotUnique : 0);
    }

    private static PerAxis<int> Feasible(Shape core)
    {
        PerAxis<int> ranks = default;
        for (int axis = 0; axis < core.Axes && core.Count > 0; axis++)
        {
            ranks[axis] = FullRank(core, axis);
        }

        return ranks;
    }

    private static int FullRank(Shape shape, int axis) => Math.Min(shape[axis], shape.Across(axis));
}
