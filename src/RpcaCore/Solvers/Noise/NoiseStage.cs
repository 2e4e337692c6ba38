using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.RowFitting;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Noise;

/// <summary>
/// Turns a method's L into L + S + dense noise. It keeps the singular values that stand above the noise's edge, refits them without
/// shrinkage, and leaves in S only what is beyond four times the noise. A is the data with its gaps and outliers replaced by the fit.
/// </summary>
internal sealed class NoiseStage<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SpareValues = 2;
    private const int MostSteps = 200;
    private const double HuberCut = 3;

    // Multiples of the edge. A value joins a little above it and leaves a little lower, so that the rank cannot flutter.
    private const double Joins = 1.1;
    private const double Leaves = 1.05;

    // Values can hide one another by passing for noise. They join together only if they stand well above what they leave.
    private const double JoinTogether = 1.5;

    // A step of this share of the error that the noise leaves in the fit changes that error by a thousandth.
    private const double SettledShare = 0.002;

    // Up to about this rank, data has a gap after its last value. Beyond it, real data creeps on to no purpose.
    private const double RankOfClearGaps = 14;

    // Filling gaps converges by the observed share each step, so where they are many, small steps add up. This power of the share
    // withdraws the allowance for a high rank by the time that a third of the entries is missing.
    private const int PowerOfObservedShare = 8;

    private readonly Method<T> _method;
    private readonly Problem<T> _problem;
    private readonly Iterates<T> _iterates;
    private readonly Cleaning<T> _cleaning;
    private readonly int _mostRank;
    private double _leastNoise, _noise, _measured;
    private int _rank, _wanted;

    public NoiseStage(Method<T> method)
    {
        (_method, _problem, _iterates, _cleaning) = (method, method.Problem, method.Iterates, new(method.Iterates));

        // Beyond half the columns, too little is left over to tell the noise from the fit.
        _mostRank = Given is null ? Math.Min(_problem.MostRank, (_problem.Columns + 1) / 2) : _problem.MostRank;
    }

    /// <summary>The L of a report whose <see cref="SolveReport.IsRefit"/> is set.</summary>
    public ILowRank<T> Refitted => _cleaning;

    private double? Given => _problem.Options.Noise;

    /// <summary>
    /// The noise, or more while the fit is worse than a given noise: its own faults must not pass for outliers or components.
    /// </summary>
    private double ResidualScale => Math.Max(_noise, _measured);

    /// <summary>The largest singular value of noise of unit size.</summary>
    private double Edge => Math.Sqrt(_problem.Rows) + Math.Sqrt(_problem.Columns);

    /// <summary>A change small enough to stop at, in the measure of <see cref="Moved"/>.</summary>
    private double Settled => SettledShare * Math.Max(
        1, Math.Pow(_rank / RankOfClearGaps, 2) * Math.Pow(_problem.Observed / _problem.Rows / _problem.Columns, PowerOfObservedShare));

    /// <summary>Exports the result that follows from the method's L, and returns the method's report brought up to date.</summary>
    public SolveReport Refine(SolveReport solved)
    {
        double typical = _problem.Norm / Math.Sqrt(_problem.Observed), roundOff = 4 * Simd.Epsilon<T>();
        double exact = RowFitter<T>.Cut * Math.Max(_problem.Tolerance, roundOff) * typical;
        if (Given is null && IsExact(solved.Rank, exact))
        {
            // The solver's own errors have heavier tails than noise.
            return solved with { Noise = 0, Residual = Residual(_cleaning.Export(_method, 4 * exact)) };
        }

        _leastNoise = Math.Max(Math.Min(_problem.Tolerance / RowFitter<T>.Cut, 1e-5), roundOff) * typical;
        _iterates.Load(_method);
        ChooseFirstRank();
        Approach();
        SolveStatus status = Refit();
        StepSums sums = _cleaning.Finish(_rank, RowFitter<T>.Cut * _noise);
        return solved with
        {
            Status = solved.Status == SolveStatus.Converged ? status : solved.Status,
            Rank = _iterates.Rank,
            IsRefit = true,
            Residual = Residual(sums),
            SvdCount = solved.SvdCount + _iterates.SvdCount,
            Noise = Given ?? Math.ScaleB(_noise, _problem.Exponent),
        };
    }

    private double Residual(StepSums sums) => Math.Sqrt(sums.Residual) / _problem.Norm * _problem.ShareOfNorm;

    private double Freedom(int rank) => (double)rank * ((double)_problem.Rows + _problem.Columns - rank);

    /// <summary>Any fit can match as many entries as it has unknowns. An exact one also matches most of the rest.</summary>
    private bool IsExact(int rank, double within) =>
        Freedom(rank) / _problem.Observed is < 1 and var free && _cleaning.Count(_method).ShareWithin(within) > (1 + free) / 2;

    private SolveStatus? LimitAt(int step, int mostSteps) =>
        _problem.Progress.IsOutOfTime() ? SolveStatus.TimeLimit : step >= mostSteps ? SolveStatus.IterationLimit : null;

    /// <summary>
    /// Takes the leading part of the method's L, which outliers have not touched. Even when time is up, it takes a few steps.
    /// </summary>
    private void ChooseFirstRank()
    {
        _rank = 0;
        SetRank(0);
        _iterates.Leading(_wanted);
        for (int step = 0, steady = 0; steady < 2 && (LimitAt(step, MostSteps) is null || step < 3); step++)
        {
            Step(CleaningMode.None, cut: 0);
            steady = SetRank(Math.Max(_rank, CountAbove(Joins * Edge * ResidualScale))) ? 0 : steady + 1;
        }
    }

    /// <summary>
    /// Huber's fit, in which an outlier still pulls a little. It brings back a column that the method left far off, whose sound entries
    /// would otherwise all be cut.
    /// </summary>
    private void Approach()
    {
        for (int step = 0; LimitAt(step, MostSteps / 2) is null; step++)
        {
            if (Moved(Step(CleaningMode.Clamp, HuberCut * ResidualScale)) < 10 * Settled)
            {
                return;
            }
        }
    }

    /// <summary>Alternates between cleaning the data by the fit and fitting the cleaned data.</summary>
    private SolveStatus Refit()
    {
        for (int step = 0, steady = 0; ; step++)
        {
            if (LimitAt(step, MostSteps) is { } limit)
            {
                return limit;
            }

            double before = _measured;
            StepSums sums = Step(CleaningMode.Replace, RowFitter<T>.Cut * ResidualScale);
            bool settled = Moved(sums) < Settled && _measured > 0.98 * before;
            steady = SetRank(NextRank(sums, settled)) ? 0 : steady + 1;
            if (settled && steady >= 3)
            {
                return SolveStatus.Converged;
            }
        }
    }

    /// <summary>The last step's change, as a share of the error that the noise leaves in the fit: its variance for each unknown.</summary>
    private double Moved(StepSums sums) => sums.Move / (_measured * _measured * Freedom(Math.Max(_rank, 1)));

    /// <summary>Cleans the data by the fit of the present rank, measures the noise, and finds the new singular values.</summary>
    private StepSums Step(CleaningMode mode, double cut)
    {
        (StepSums sums, SizeHistogram sizes) = _cleaning.Advance(mode, _rank, cut, _wanted);
        sums = sums with { Inliers = _problem.Observed * (mode == CleaningMode.Replace ? sizes.ShareWithin(cut) : 1) };
        double unfitted = Math.Max(1 - (Freedom(_rank) / Math.Max(sums.Inliers, 1)), 0.1);
        _measured = Math.Max(sizes.Deviation() / Math.Sqrt(unfitted), _leastNoise);
        _noise = Given is { } given ? Math.Max(Math.ScaleB(given, -_problem.Exponent), _leastNoise) : _measured;
        _iterates.Leading(_wanted);
        return sums;
    }

    private int NextRank(StepSums sums, bool settled)
    {
        double joining = settled ? _noise : ResidualScale, squares = sums.Residual;
        int rank = Math.Max(Math.Min(_rank, CountAbove(Leaves * Edge * _noise)), CountAbove(Joins * Edge * joining));
        for (int trial = _rank + 1; trial <= Math.Min(_wanted + 4, _mostRank) && Given is null; trial++)
        {
            double value = _iterates.Value(trial - 1), spare = sums.Inliers - Freedom(trial);
            squares -= value * value;
            bool standsOut = spare > sums.Inliers / 4 && value > JoinTogether * Edge * Math.Max(Math.Sqrt(squares / spare), _leastNoise);
            rank = standsOut ? Math.Max(rank, trial) : rank;
        }

        return rank;
    }

    private int CountAbove(double level) => Math.Min(_iterates.Spectrum.CountAbove(level), _mostRank);

    /// <summary>Returns whether the rank changed. The spare values grow with it, so a high rank is reached in few steps.</summary>
    private bool SetRank(int rank)
    {
        bool changed = rank != _rank;
        (_rank, _wanted) = (rank, rank + SpareValues + (changed ? rank / 2 : 0));
        return changed;
    }
}
