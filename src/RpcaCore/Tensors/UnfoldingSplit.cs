using System.Numerics;
using RpcaCore.Tensors.Entries;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

/// <summary>
/// The convex split along one axis, for data such as footage and spectral scenes. Their outliers are objects, which the neighbouring
/// entries predict, so a fit that goes by held-out entries would take them into L. It is the same two steps with other settings: no
/// levels, no cut, and the nuclear norm's shrinkage of one unfolding.
/// </summary>
internal sealed class UnfoldingSplit<T>(Shape shape, EntrySweeper<T> sweeper, TuckerFilter<T> filter)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const double Momentum = 0.3;

    // With more missing, filling the gaps is the job.
    private const double LeastObserved = 0.9;
    private const double LeastClustered = 0.8;
    private const int LeastLength = 12;
    private const double Knee = 1.5;
    private const double Steepness = 0.01;
    private const double SettledChange = 0.06;

    /// <summary>The axis to split along, if the data suits that.</summary>
    public int? Axis { get; private set; }

    public void Reset() => Axis = null;

    /// <summary>Looks at a fit that has only its strong directions.</summary>
    /// <param name="ranks">Its ranks.</param>
    /// <param name="observed">The share of the entries that have a value.</param>
    /// <param name="clustered">The share of its outliers that have one like them for a neighbour.</param>
    public void Consider(PerAxis<int> ranks, double observed, double clustered)
    {
        // Frames or bands show as the one long axis whose rank is below those of at least two other long ones.
        (int simplest, int least, int rivals) = (0, int.MaxValue, 0);
        for (int axis = 0; axis < shape.Axes; axis++)
        {
            (simplest, least) = shape[axis] >= LeastLength && ranks[axis] < least ? (axis, ranks[axis]) : (simplest, least);
        }

        for (int axis = 0; axis < shape.Axes; axis++)
        {
            rivals += shape[axis] >= LeastLength && ranks[axis] > least ? 1 : 0;
        }

        Axis = rivals >= 2 && observed >= LeastObserved && clustered >= LeastClustered ? simplest : null;
    }

    public static bool HasSettled(double change, double noise) => change < SettledChange * noise;

    /// <summary>One step of the proximal gradient method, with Huber's loss at the noise.</summary>
    public void Step(Parts<T> parts, double noise, double observed)
    {
        (int axis, double knee) = (Axis!.Value, Knee * noise);
        sweeper.Run(new PullStep<T>(Momentum, new(knee, 0), new(double.PositiveInfinity, 0), mostLag: 0), parts);

        // The threshold is that of principal component pursuit: the knee times the root of the unfolding's longer side.
        (double length, double fibres) = (Math.Sqrt(shape[axis]), Math.Sqrt(shape.Across(axis)));
        filter.Apply(parts.Fit, new(knee * Math.Sqrt(observed) * Math.Max(length, fibres) / (length + fibres), Steepness, 0, 0));
    }
}
