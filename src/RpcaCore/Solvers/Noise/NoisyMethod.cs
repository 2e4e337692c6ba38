using System.Numerics;

namespace RpcaCore;

/// <summary>Any method, followed by the <see cref="NoiseStage{T}"/>.</summary>
internal sealed class NoisyMethod<T>(ISolverMethod<T> method, Problem<T> problem) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NoiseStage<T> _stage = new(problem);

    /// <summary>The method itself, unless the options allow for noise.</summary>
    public static ISolverMethod<T> Around(ISolverMethod<T> method, Problem<T> problem) =>
        problem.Options is { Noise: null, EstimateNoise: false } ? method : new NoisyMethod<T>(method, problem);

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor) => _stage.Refine(views, method.Solve(views, monitor), monitor);
}
