using System.Numerics;

namespace RpcaCore;

/// <summary>The default: ADMM to the true optimum where that is affordable, else IALM.</summary>
internal sealed class AutoMethod<T> : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An iteration costs about rows x columns², and IALM stops furthest from the optimum on small matrices.
    private const long SmallWork = 200_000;
    private const int AdmmPatience = 1000;

    private readonly ISolverMethod<T> _general;

    public AutoMethod(Problem<T> problem)
    {
        bool small = (double)problem.Rows * problem.Columns * problem.Columns <= SmallWork;
        _general = small ? new Admm<T>(problem, AdmmPatience) : new Ialm<T>(problem);
    }

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor) => _general.Solve(views, monitor);
}
