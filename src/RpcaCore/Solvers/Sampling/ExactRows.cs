using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Sampling;

/// <summary>
/// Fits every row of exact data to a sample's row space, and exports it, in one pass. The sample's optimum is proved and each row is
/// checked, so the answer is sound or there is none.
/// </summary>
internal sealed class ExactRows<T>(Problem<T> problem, Intake<T> intake, SampledSpace<T> space, StoredLowRank<T> lowRank, int mostRank)
    : IPanelStep<StepSums>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Rows far larger than the rest fit only once they are no longer clipped. This many raises reach 60 million deviations.
    private const int MostRaises = 4;

    private readonly PanelFitter<T>[] _fitters = [.. Enumerable.Range(0, problem.Scheduler.Threads)
        .Select(_ => new PanelFitter<T>(problem.Sweeper.PanelRows, problem.Columns, mostRank, problem.Arena))];

    private IResultSink<T>? _results;
    private double _tolerance;
    private long _unexplained;

    /// <summary>
    /// Rows that few outliers do not explain keep their fit of least absolute residuals. The signs of fewer than rows / columns of
    /// them, times lambda, have a norm below 1, so whatever they share is cheaper in S; and the fits of one row in 250 make up a
    /// five-hundredth of the nuclear norm, which bounds what they can cost.
    /// </summary>
    private double MostUnexplained => problem.Rows / Math.Max(2.0 * problem.Columns, 250);

    /// <returns>The relative residual; or null, with the data clipped as it was, if too many rows stay unexplained.</returns>
    public double? Fit(IResultSink<T> results)
    {
        (_results, _tolerance, bool mayRaise) = (results, problem.Tolerance, problem.Clipping.Raises == 0);
        lowRank.Begin(space.Rows);
        while (true)
        {
            _unexplained = 0;
            StepSums sums = problem.Sweeper.Run<ExactRows<T>, StepSums>(this);
            if (problem.Rows - sums.Inliers <= MostUnexplained && problem.Clipping.IsConfirmed())
            {
                return Math.Sqrt(sums.Residual) / problem.Norm;
            }

            if (!mayRaise)
            {
                return null;
            }

            if (!problem.Clipping.HasClipped || problem.Clipping.Raises == MostRaises)
            {
                intake.Lower();
                return null;
            }

            int exponent = problem.Exponent;
            intake.Raise();
            space.Rescale(problem.Exponent - exponent);
        }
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
        (double residual, double unexplained) = fitter.Fit(problem.Data.Read(panel), space, _tolerance, problem.Data.Next(panel));
        fitter.Coefficients.CopyTo(lowRank.Coefficients(panel));
        _results!.Export(panel, fitter.LowRank, fitter.Sparse);
        if (unexplained > 0)
        {
            Interlocked.Add(ref _unexplained, (long)Math.Min(unexplained, problem.Rows));
        }

        return new(residual) { Inliers = panel.Rows - unexplained };
    }
}
