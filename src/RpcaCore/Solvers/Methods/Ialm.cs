using System.Numerics;

namespace RpcaCore;

/// <summary>
/// The inexact ALM of Lin, Chen and Ma: the penalty starts at 1.25 / |M|2 and grows each iteration. It reaches feasibility fast,
/// and where L cannot be recovered exactly it may stop a little short of the optimum.
/// </summary>
internal sealed class Ialm<T>(Problem<T> problem) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const double UsualGrowth = 1.5;

    public AlmSweeps<T> Sweeps { get; } = new(problem);

    public SolveReport Solve(SolveViews<T> views, SolveMonitor monitor)
    {
        double floor = Start(views);
        while (true)
        {
            if (Iterate(floor, views, monitor) is { } report)
            {
                return report;
            }
        }
    }

    /// <returns>The least threshold, which caps the penalty.</returns>
    public double Start(SolveViews<T> views)
    {
        // A small first penalty would wash a seed out, so a seeded solve starts from ALM's.
        double? given = problem.GivenThreshold ?? (views.Seed.IsEmpty ? null : 4 * problem.MeanMagnitude);
        Sweeps.Start(given is { } threshold ? Cut.At(threshold) : Cut.ShareOfLargest(1 / 1.25), views);
        return Math.Min(1e-7, problem.Tolerance) * Sweeps.Thresholder.Spectrum.Largest / 1.25;
    }

    public SolveReport? Iterate(double floor, SolveViews<T> views, SolveMonitor monitor)
    {
        double growth = Math.Clamp(Sweeps.Threshold / Math.Max(floor, 1e-16 * problem.Norm), 1, problem.Options.MuGrowth ?? UsualGrowth);
        return Sweeps.Iterate(growth, mayStop: true, MostIterations, views, monitor) is { } report ? report with { Method = SolverMethod.Ialm } : null;
    }
}
