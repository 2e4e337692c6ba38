using System.Numerics;

namespace RpcaCore;

/// <summary>
/// The inexact ALM of Lin, Chen and Ma: the penalty starts at 1.25 / |M|2 and grows each iteration. It reaches feasibility fast,
/// and where L cannot be recovered exactly it may stop a little short of the optimum.
/// </summary>
internal sealed class Ialm<T>(Problem<T> problem, bool tracksDual = false) : ISolverMethod<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostIterations = 1000;
    private const double UsualGrowth = 1.5;
    private const double FastestGrowth = 6;
    private const double WideGap = 0.05;

    public AlmSweeps<T> Sweeps { get; } = new(problem) { TracksDual = tracksDual };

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
        double growth = Math.Clamp(Sweeps.Threshold / Math.Max(floor, 1e-16 * problem.Norm), 1, problem.Options.MuGrowth ?? NextGrowth());
        SolveReport? report = Sweeps.Iterate(growth, mayStop: true, MostIterations, views, monitor);
        return report is { } last ? last with { Method = SolverMethod.Ialm } : null;
    }

    /// <summary>
    /// Across a wide gap in the spectrum, iterations would only wait for the threshold. It may then fall to twice the next value.
    /// </summary>
    private double NextGrowth()
    {
        int rank = Sweeps.Iteration > 0 ? Sweeps.Thresholder.Rank : 0;
        Span<double> values = Sweeps.Thresholder.Spectrum.Values;
        return rank > 0 && rank < values.Length && values[rank] < WideGap * values[rank - 1]
            ? Math.Clamp(Sweeps.Threshold / ((2 * values[rank]) + double.Epsilon), UsualGrowth, FastestGrowth)
            : UsualGrowth;
    }
}
