using System.Numerics;

namespace RpcaCore;

/// <summary>
/// The default: sample and fit where that proves sound; else ADMM to the true optimum where that is affordable; else IALM, watched for a
/// stall.
/// </summary>
internal sealed class AutoMethod<T> : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An iteration costs about rows x columns², and IALM stops furthest from the optimum on small matrices.
    private const long SmallWork = 200_000;
    private const int AdmmPatience = 1000;

    private readonly Problem<T> _problem;
    private readonly SampleAndFit<T>? _sampling;
    private readonly ISolverMethod<T> _general;

    public AutoMethod(Problem<T> problem)
    {
        _problem = problem;
        _sampling = SampleAndFit<T>.Suits(problem) ? new(problem) : null;
        bool small = (double)problem.Rows * problem.Columns * problem.Columns <= SmallWork;
        _general = small ? new Admm<T>(problem, AdmmPatience) : new WatchedIalm<T>(problem);
    }

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor) =>
        (_problem.HasGaps || !views.Seed.IsEmpty ? null : _sampling?.TrySolve(views, monitor)) ?? _general.Solve(views, monitor);
}
