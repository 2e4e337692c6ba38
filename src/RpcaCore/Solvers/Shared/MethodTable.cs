using System.Numerics;

namespace RpcaCore;

/// <summary>The one place that names every method.</summary>
internal static class MethodTable
{
    /// <summary>The interior-point method factors a matrix with this many rows at each step.</summary>
    public const int MostInteriorEntries = 2500;

    public static ISolverMethod<T> Create<T>(Problem<T> problem)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ISolverMethod<T> method = Row<T>(problem.Options.Method, (double)problem.Rows * problem.Columns).Create(problem);
        return problem.Options.Certify ? new CertifiedMethod<T>(method, problem) : method;
    }

    /// <summary>How many matrices of the data's size a solve touches, the packed data included.</summary>
    public static double Matrices<T>(RpcaOptions options, double entries)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Row<T>(options.Method, entries).Matrices + (options.Svd == SvdMethod.Auto ? 0 : 2) + (options.Certify ? 3.5 : 0);

    /// <summary>Whether a method runs on the fused sweep, and so takes gaps and a seed.</summary>
    public static bool Sweeps(SolverMethod method) =>
        method is SolverMethod.Auto or SolverMethod.Alm or SolverMethod.Ialm or SolverMethod.Admm;

    /// <summary>Whether a method minimises the nuclear norm of L plus lambda times the absolute sum of S.</summary>
    public static bool IsConvex(SolverMethod method) =>
        method is not (SolverMethod.AltProj or SolverMethod.AccAltProj or SolverMethod.AmFastPcp);

    private static (double Matrices, Func<Problem<T>, ISolverMethod<T>> Create) Row<T>(SolverMethod method, double entries)
        where T : unmanaged, IFloatingPointIeee754<T> => method switch
        {
            SolverMethod.Auto => (2.5, problem => new AutoMethod<T>(problem)),
            SolverMethod.Alm => (2.5, problem => new Alm<T>(problem)),
            SolverMethod.Ialm => (2.5, problem => new Ialm<T>(problem)),
            SolverMethod.Ealm => (4.5, problem => new Ealm<T>(problem)),
            SolverMethod.Admm => (2.5, problem => new Admm<T>(problem)),
            SolverMethod.Sadm => (3.5, problem => new Sadm<T>(problem)),
            SolverMethod.Lsadm => (2.5, problem => new Lsadm<T>(problem)),
            SolverMethod.FastLsadm => (3.5, problem => new FastLsadm<T>(problem)),
            SolverMethod.Apg => (3.5, problem => new Apg<T>(problem)),
            SolverMethod.ProximalPoint => (6.5, problem => new ProximalPoint<T>(problem)),
            SolverMethod.Subgradient => (4.5, problem => new Subgradient<T>(problem)),
            SolverMethod.InteriorPoint => (30 + (2 * entries), problem => new InteriorPoint<T>(problem)),
            SolverMethod.AltProj => (2.5, problem => new AltProj<T>(problem)),
            SolverMethod.AccAltProj => (3.5, problem => new AccAltProj<T>(problem)),
            SolverMethod.AmFastPcp => (3.5, problem => new AmFastPcp<T>(problem)),
            _ => throw new NotSupportedException($"There is no method {method}."),
        };
}
