using System.Numerics;

namespace RpcaCore;

/// <summary>The one place that names every method.</summary>
internal static class MethodTable
{
    public static ISolverMethod<T> Create<T>(Problem<T> problem)
        where T : unmanaged, IFloatingPointIeee754<T> => problem.Options.Method switch
        {
            SolverMethod.Auto => new AutoMethod<T>(problem),
            SolverMethod.Alm => new Alm<T>(problem),
            SolverMethod.Ialm => new Ialm<T>(problem),
            SolverMethod.Admm => new Admm<T>(problem),
            _ => throw new NotSupportedException($"There is no method {problem.Options.Method}."),
        };

    /// <summary>Whether a method runs on the fused sweep, and so takes gaps and a seed.</summary>
    public static bool Sweeps(SolverMethod method) => method is SolverMethod.Auto or SolverMethod.Alm or SolverMethod.Ialm or SolverMethod.Admm;
}
