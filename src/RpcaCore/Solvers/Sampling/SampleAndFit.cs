using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Sampling;

/// <summary>
/// The fast route for a very tall matrix that is exactly low rank but for its outliers: solve a sample for the row space, then fit every
/// row to it in one pass. The sample's optimum is proved and each row is checked, so the answer is sound or there is none.
/// </summary>
internal sealed class SampleAndFit<T> : IPanelStep<StepSums>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int LeastColumns = 24;
    private const int LargerSampleFactor = 4;

    // A sample takes some fifteen iterations and the fit about two, so a smaller matrix gains little.
    private const int LeastRowsPerSampled = 6;

    // Rows far larger than the rest fit only once they are no longer clipped. This many raises reach 60 million deviations.
    private const int MostRaises = 4;

    private readonly Problem<T> _problem;
    private readonly Intake<T> _intake;
    private readonly ResultWriter<T> _writer;
    private readonly RowSample<T>[] _samples;
    private readonly SampledSpace<T> _space;
    private readonly PanelFitter<T>[] _fitters;
    private double _tolerance;
    private long _unexplained;

    public SampleAndFit(Problem<T> problem, Intake<T> intake, ResultWriter<T> writer)
    {
        (_problem, _intake, _writer) = (problem, intake, writer);
        int rows = SampleRows(problem.Columns), larger = LargerSampleFactor * rows;
        _samples = problem.Rows >= (long)LeastRowsPerSampled * larger ? [new(problem, rows), new(problem, larger)] : [new(problem, rows)];
        int mostRank = _samples[^1].MostRank;
        _space = new(problem.Columns, mostRank, problem.Arena);
        LowRank = new(problem.Sweeper, mostRank);
        _fitters = new PanelFitter<T>[problem.Scheduler.Threads];
        foreach (ref PanelFitter<T> fitter in _fitters.AsSpan())
        {
            fitter = new(problem.Sweeper.PanelRows, problem.Columns, mostRank, problem.Arena);
        }
    }

    /// <summary>The L of the last solve that had a report.</summary>
    public StoredLowRank<T> LowRank { get; }

    /// <summary>
    /// Rows that few outliers do not explain keep their fit of least absolute residuals. The signs of fewer than rows / columns of
    /// them, times lambda, have a norm below 1, so whatever they share is cheaper in S; and the fits of one row in 250 make up a
    /// five-hundredth of the nuclear norm, which bounds what they can cost.
    /// </summary>
    private double MostUnexplained => _problem.Rows / Math.Max(2.0 * _problem.Columns, 250);

    /// <summary>
    /// Whether the shape gains by sampling, and the options ask for the usual convex problem and nothing of its iteration.
    /// </summary>
    public static bool Suits(int rows, int columns, RpcaOptions options) =>
        columns >= LeastColumns && rows >= (long)LeastRowsPerSampled * SampleRows(columns) && options is
        {
            Method: SolverMethod.Auto, Lambda: null, Mu: null, MuGrowth: null, Certify: false, TrackObjective: false, Svd: SvdMethod.Auto,
            Noise: null, EstimateNoise: false, Outliers: OutlierPattern.Entries, NonNegative: false, Complex: false,
        };

    public static int SampleRows(int columns) => (int)Math.Clamp(2L * columns, 384, int.MaxValue / 8);

    /// <returns>The report; or null if the data does not suit the route, in which case the outputs may have been written.</returns>
    public SolveReport? TrySolve()
    {
        if (_problem.HasGaps || _problem.HasSeed || _problem.HasBounds || _problem.Tolerance < 100 * Simd.Epsilon<T>())
        {
            return null;
        }

        int size = 0, svds = 0;
        SampleVerdict verdict;
        do
        {
            verdict = _samples[size].Solve();
            svds += _samples[size].SvdCount;
        }
        while (verdict == SampleVerdict.TooSmall && ++size < _samples.Length);

        if (verdict != SampleVerdict.LowRank)
        {
            return null;
        }

        _samples[size].Describe(_space);
        LowRank.Begin(_space.Rows);
        if (FitAll() is not { } residual)
        {
            return null;
        }

        _problem.Progress.BeginIteration(methodLimit: 1);
        return _problem.EndIteration(new(residual, _space.Rank, svds, 0), hasConverged: true);
    }

    /// <summary>Fits a panel, and counts its explained rows as inliers.</summary>
    StepSums IPanelStep<StepSums>.Run(Panel panel)
    {
        // The count only grows, so stopping early never changes the verdict, whatever the threads' order.
        if (Volatile.Read(ref _unexplained) > MostUnexplained)
        {
            return default;
        }

        PanelFitter<T> fitter = _fitters[panel.Worker];
        (double residual, double unexplained) = fitter.Fit(_problem.Data.Read(panel), _space, _tolerance, _problem.Data.Next(panel));
        fitter.Coefficients.CopyTo(LowRank.Coefficients(panel));
        _writer.Export(panel, fitter.LowRank, fitter.Sparse);
        if (unexplained > 0)
        {
            Interlocked.Add(ref _unexplained, (long)Math.Min(unexplained, _problem.Rows));
        }

        return new(residual) { Inliers = panel.Rows - unexplained };
    }

    /// <returns>The relative residual; or null, with the data clipped as it was, if too many rows stay unexplained.</returns>
    private double? FitAll()
    {
        _tolerance = _problem.Tolerance;
        while (true)
        {
            _unexplained = 0;
            StepSums sums = _problem.Sweeper.Run<SampleAndFit<T>, StepSums>(this);
            if (_problem.Rows - sums.Inliers <= MostUnexplained && _writer.ConfirmsClipping())
            {
                return Math.Sqrt(sums.Residual) / _problem.Norm;
            }

            if (!_intake.HasClipped || _intake.Raises == MostRaises)
            {
                _intake.Lower();
                return null;
            }

            int exponent = _problem.Exponent;
            _intake.Raise();
            _space.Rescale(_problem.Exponent - exponent);
        }
    }
}
