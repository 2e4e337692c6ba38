using System.Numerics;

namespace RpcaCore;

/// <summary>
/// The augmented Lagrange multiplier method with the fixed penalty mu = mn / (4 |M|1), as in Candès et al. and Pope et al.
/// </summary>
internal sealed class Alm<T>(Problem<T> problem) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;

    private readonly AlmSweeps<T> _sweeps = new(problem);

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        _sweeps.Start(Cut.At(problem.GivenThreshold ?? 4 * problem.MeanMagnitude), views);
        while (true)
        {
            if (_sweeps.Iterate(growth: 1, mayStop: true, MostIterations, views, monitor) is { } report)
            {
                return report with { Method = SolverMethod.Alm };
            }
        }
    }
}
