using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// The fast route for a very tall matrix that is exactly low rank but for its outliers: solve a sample for the row space, then fit every
/// row to it in one pass. Each row is checked, so the answer is sound or there is none.
/// </summary>
internal sealed class SampleAndFit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int LeastColumns = 24;
    private const int LargerSampleFactor = 4;
    private const int MostPasses = 4;

    // Up to this share of unexplained rows may be a rare direction. More, and the model is wrong.
    private const double MostUnexplainedShare = 0.05;

    // Up to this share, rows that share no direction are outliers as a whole, and keep their fit of least absolute residuals.
    private const double MostStrayShare = 0.01;

    private readonly Problem<T> _problem;
    private readonly RowSample<T>[] _samples;
    private readonly SampledSpace<T> _space;
    private readonly PanelFitter<T>[] _fitters;
    private readonly Buffer<bool> _unexplained;
    private readonly Buffer<double> _chunkSums;
    private int _unexplainedCount;

    public SampleAndFit(Problem<T> problem)
    {
        _problem = problem;
        int rows = SampleRows(problem.Columns), larger = LargerSampleFactor * rows;
        _samples = problem.Rows >= 6L * larger ? [new(problem, rows), new(problem, larger)] : [new(problem, rows)];
        int mostRank = _samples[^1].MostRank;
        _space = new(problem.Columns, mostRank, problem.Arena);
        _fitters = new PanelFitter<T>[problem.Scheduler.Threads];
        for (int worker = 0; worker < _fitters.Length; worker++)
        {
            _fitters[worker] = new(problem.Panels.Height, problem.Columns, mostRank, problem.Tolerance, problem.Arena);
        }

        _unexplained = problem.Arena.Buffer<bool>(problem.Rows);
        _chunkSums = problem.Arena.Buffer<double>(problem.Panels.ChunkCount);
    }

    /// <summary>
    /// Whether the shape gains by sampling, and the options leave the route free to ignore the convex problem's constants.
    /// </summary>
    public static bool Suits(Problem<T> problem) =>
        problem.Columns >= LeastColumns && problem.Rows >= 6L * SampleRows(problem.Columns) && problem.Tolerance >= 100 * Simd.Epsilon<T>()
        && problem.Options is { Lambda: null, Mu: null, MuGrowth: null, Certify: false, TrackObjective: false, Svd: SvdMethod.Auto };

    /// <returns>The report; or null if the data does not suit the route, in which case the outputs may have been written.</returns>
    public SolveReport? TrySolve(SolveViews<T> views, SolveMonitor monitor)
    {
        _unexplained.Span.Clear();
        int size = 0, svds = 0;
        SolveReport? best = null;
        for (int pass = 1; pass <= MostPasses; pass++)
        {
            SampleVerdict verdict;
            do
            {
                verdict = _samples[size].Solve(_unexplained.Span, monitor);
                svds += _samples[size].SvdCount;
            }
            while (verdict == SampleVerdict.TooSmall && ++size < _samples.Length);

            if (verdict != SampleVerdict.LowRank || (best is not null && _space.Contains(_samples[size].Vectors)))
            {
                // The unexplained rows add no direction, so the last pass stands.
                break;
            }

            _space.Set(_samples[size].Vectors);
            if (FitAll(views, monitor) is not { } residual)
            {
                return null;
            }

            best = new() { Method = SolverMethod.Auto, Iterations = 1, Rank = _space.Rank, Residual = residual };
            if (_unexplainedCount == 0)
            {
                break;
            }
        }

        if (best is not { } report || _unexplainedCount > MostStrayShare * _problem.Rows)
        {
            return null;
        }

        monitor.Report(new() { Iteration = 1, Residual = report.Residual, Rank = report.Rank, SvdCount = svds });
        return report with { SvdCount = svds };
    }

    private static int SampleRows(int columns) => (int)Math.Clamp(2L * columns, 384, int.MaxValue / 8);

    /// <returns>The relative residual, or null if too many rows are unexplained.</returns>
    private double? FitAll(SolveViews<T> views, SolveMonitor monitor)
    {
        _unexplainedCount = 0;
        _problem.Scheduler.Run(new FitJob(this, views, monitor), _chunkSums.Length);
        return HasFailed ? null : Math.Sqrt(VectorOps.Sum(_chunkSums.Span)) / _problem.Norm;
    }

    // The count only grows, so stopping early never changes the verdict, whatever the threads' order.
    private bool HasFailed => Volatile.Read(ref _unexplainedCount) > MostUnexplainedShare * _problem.Rows;

    private readonly ref struct FitJob(SampleAndFit<T> route, SolveViews<T> views, SolveMonitor monitor) : IJob
    {
        private readonly SolveViews<T> _views = views;

        public void Run(int chunk, int worker)
        {
            Problem<T> problem = route._problem;
            PanelFitter<T> fitter = route._fitters[worker];
            double residual = 0;
            foreach (Panel panel in problem.Panels[chunk])
            {
                monitor.ThrowIfCancelled();
                if (route.HasFailed)
                {
                    return;
                }

                Span<bool> unexplained = route._unexplained.Span.Slice(panel.FirstRow, panel.Rows);
                residual += fitter.Fit(panel.Of(problem.Data), route._space, unexplained, panel.NextOf(problem.Data));
                problem.Export(fitter.LowRank, panel.FirstRow, _views.LowRank);
                problem.Export(fitter.Sparse, panel.FirstRow, _views.Sparse);
                if (unexplained.Count(true) is > 0 and var count)
                {
                    Interlocked.Add(ref route._unexplainedCount, count);
                }
            }

            route._chunkSums[chunk] = residual;
        }
    }
}
