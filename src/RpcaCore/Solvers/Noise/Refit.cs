using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Sweeps;

namespace RpcaCore.Solvers.Noise;

/// <summary>
/// Refits a convex method's L without shrinkage, by a few steps of an M-estimator. In units of each entry's noise, a step adds the
/// weighted misfit to L, and keeps the directions that stand above the noise. The convex start has decided what is an outlier; a long
/// run would let outliers that resemble one another creep into L.
/// </summary>
internal sealed class Refit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Deviations at which an entry has half its weight. The error under normal noise grows 2% by it.</summary>
    public const double Cut = 2.6;

    /// <summary>The mean weight of normal noise.</summary>
    public const double NormalWeight = 0.89;

    // A step is longer by the share of entries that have no say, but beyond this it would overshoot in the rows that have most.
    private const double LongestStep = 2;

    // False directions come from the start, and show at once unless L is lopsided or a loud column hides them.
    private const int TestedSteps = 4;

    private readonly Problem<T> _problem;
    private readonly Directions<T> _directions;
    private readonly RowRepair<T> _repair;
    private readonly WorkerBlocks<T> _entries, _weights, _bounded;
    private ILowRank<T>? _start;
    private Refit<T>? _sample;
    private double _meanWeight;
    private bool _repairs;

    public Refit(Problem<T> problem)
    {
        (_problem, _directions, _repair, Levels) = (problem, new(problem), new(problem), new(problem));
        (_entries, _weights, _bounded) = (problem.Sweeper.NewPanels<T>(), problem.Sweeper.NewPanels<T>(), problem.Sweeper.NewPanels<T>());
        (LowRank, State) = (new(problem.Sweeper, _directions.MostWidth), new(problem, Levels, _directions));
    }

    public StoredLowRank<T> LowRank { get; }

    public NoiseLevels<T> Levels { get; }

    /// <summary>What the last run showed.</summary>
    public Settling<T> State { get; }

    /// <summary>Whether the time cut it short.</summary>
    public bool RanOutOfTime { get; private set; }

    /// <summary>Prepares a run from misfits of some typical size.</summary>
    public Refit<T> From(double noise)
    {
        Levels.Start(noise);
        _sample = null;
        return this;
    }

    /// <summary>Prepares a run on exact data, as if it had at least some noise.</summary>
    public Refit<T> Assuming(double noise)
    {
        Levels.Start(noise, areRowsEven: true, isAssumed: true);
        _sample = null;
        return this;
    }

    /// <summary>Prepares a run from the levels and directions of a sample of the rows.</summary>
    public Refit<T> From(Refit<T> sample)
    {
        Levels.Start(sample.Levels);
        _sample = sample;
        return this;
    }

    /// <summary>Refits an L. The first step reads it, and leaves it as it is.</summary>
    /// <param name="start">The L.</param>
    /// <param name="isWanted">Whether to go on even where the rank is plainly not clear.</param>
    /// <param name="stopsIfExact">Whether exact data will get another L anyway.</param>
    /// <param name="mostRank">The rank beyond which the caller has no use for the result.</param>
    public void Run(ILowRank<T> start, bool isWanted, bool stopsIfExact = false, int mostRank = int.MaxValue)
    {
        (_start, _meanWeight, RanOutOfTime) = (start, NormalWeight * _problem.ObservedShare, false);
        _directions.Start(start, _sample?._directions);
        for (int pass = 0; pass < 3 && !Levels.HaveSettled; pass++)
        {
            Measure();
        }

        State.Start(isWarm: _sample is not null);
        for (int rankBefore = _directions.Rank; ; rankBefore = _directions.Rank)
        {
            RowSums rows = Step(testsSupport: _sample is null && (State.Steps < TestedSteps || State.IsLopsided || State.HasLoudColumn));
            if (State.IsDone(rows, isWanted) || (stopsIfExact && State.IsExact) || _directions.Rank > mostRank
                || (RanOutOfTime = _problem.Progress.IsOutOfTime()))
            {
                return;
            }

            // Without a gap, what one column has beyond the others' noise may as well be one more weak direction, and is not removed.
            if (isWanted && State is { Steps: >= TestedSteps, IsClear: false, IsMoving: false, IsExact: false })
            {
                Levels.PreferCommonLevel();
            }

            if (!Levels.HaveSettled || _directions.Rank < rankBefore)
            {
                Measure();
            }
        }
    }

    /// <summary>Brings the levels up to date in a pass of their own, so that no step sees a line as far louder than the others.</summary>
    private void Measure()
    {
        _repairs = false;
        Levels.BeginPass(_directions.Rank);
        Levels.EndPass(_problem.Sweeper.Run<PanelStep, Sums>(new(this, length: 0)).Rows, _directions.Leverages);
    }

    private RowSums Step(bool testsSupport)
    {
        double length = Math.Min(1 / _meanWeight, LongestStep), entries = (double)_problem.Rows * _problem.Columns;
        double unfitted = Math.Max(1 - _problem.FreedomShare(_directions.Rank), 0.2);

        // A row fit is dear, so a row that it cannot mend is tried ever more seldom. A run from a sample may have one step only.
        _repairs = State.Steps == 0 && _sample is { } sample
            ? _repair.Prepare(sample._directions, sample.Levels, sample._problem.Rows)
            : BitOperations.IsPow2(State.Steps) && _repair.Prepare(_directions, Levels, _problem.Rows);
        Levels.BeginPass(_directions.Rank);
        _directions.Begin(Levels.Columns, testsSupport);
        Sums sums = _problem.Sweeper.Run<PanelStep, Sums>(new(this, length));
        _meanWeight = Math.Max(sums.Weights / entries, double.Epsilon);

        // Where the levels are held above the misfits, by rounding or by the caller, the noise is theirs.
        double held = Levels.Scale > Levels.Typical ? 0.5 * _problem.ObservedShare : 0.01 * _problem.ObservedShare;
        double variance = sums.Squares / (_problem.ActiveRows * _problem.Columns) / unfitted / Levels.Evenness;
        double noise = length * Math.Sqrt(Math.Max(variance, held));
        _directions.End(new(noise, _meanWeight, Math.Max(1 - (length * _meanWeight), 0)), LowRank);
        Levels.EndPass(sums.Rows, _directions.Leverages);
        _start = null;
        return sums.Rows;
    }

    private Sums Run(Panel panel, T length)
    {
        Block<T> entries = _entries[panel], weights = _weights[panel];
        (_start ?? LowRank).Read(panel).CopyTo(entries);
        Block<T> data = _problem.HasBounds ? WithBrokenBounds(panel, entries) : _problem.Data.Read(panel);
        if (_repairs)
        {
            _repair.Run(
                panel, data, entries, State.Steps > 0 ? Levels.Rows(panel) : default, testsPull: _sample is null || State.Steps != 1);
        }

        (Block<T> levels, RowSums rows) = Levels.Update(panel, data, entries);
        if (length == T.Zero)
        {
            return new(0, 0, rows);
        }

        double total = 0, squares = 0;
        for (int index = 0; index < panel.Rows; index++)
        {
            (var row, T inverse) = (new NoisyRow<T>(data, entries, index, Levels.Inverses), T.One / levels[index, 0]);
            (T Weights, T Squares) sums = _problem.Options.Complex
                ? NoiseKernel<T>.Weigh<On>(row, inverse, Cut, length, new(weights, index))
                : NoiseKernel<T>.Weigh<Off>(row, inverse, Cut, length, new(weights, index));
            (total, squares) = (total + double.CreateTruncating(sums.Weights), squares + double.CreateTruncating(sums.Squares));
        }

        Block<T> coefficients = LowRank.Coefficients(panel, _directions.Width);
        _directions.Absorb(panel, entries, weights, coefficients);
        T loud = T.CreateTruncating(NoiseLevels<T>.LoudRatio * Levels.Scale);
        for (int row = 0; row < panel.Rows; row++)
        {
            Span<T> kept = coefficients.Row(row)[.._directions.Rank];
            double gain = levels[row, 0] > loud ? _directions.Trust(double.CreateTruncating(VectorOps.Dot<T>(kept, kept))) : 1;
            VectorOps.Scale(coefficients.PaddedRow(row), T.CreateTruncating(gain) * levels[row, 0], coefficients.PaddedRow(row));
        }

        return new(total, squares, rows);
    }

    /// <summary>The data, in which a gap whose fit breaks its bounds reads as the nearer of them.</summary>
    private Block<T> WithBrokenBounds(Panel panel, Block<T> fit)
    {
        (Block<T> data, (Block<T> lower, Block<T> upper)) = (_bounded[panel], _problem.Bounds(panel));
        _problem.Data.Read(panel).CopyTo(data);
        for (int row = 0; row < panel.Rows && _problem.HasGaps; row++)
        {
            for (int column = 0; column < data.Columns; column++)
            {
                T nearest = T.Clamp(fit[row, column], lower[row, column], upper[row, column]);
                data[row, column] = T.IsNaN(data[row, column]) && nearest != fit[row, column] ? nearest : data[row, column];
            }
        }

        return data;
    }

    /// <param name="Weights">The sum of the weights.</param>
    /// <param name="Squares">The squares of the weighted misfits.</param>
    /// <param name="Rows">Those of the rows' levels.</param>
    private readonly record struct Sums(double Weights, double Squares, RowSums Rows);

    /// <summary>A step of no length only measures.</summary>
    private readonly struct PanelStep(Refit<T> refit, double length) : IPanelStep<Sums>
    {
        public Sums Run(Panel panel) => refit.Run(panel, T.CreateTruncating(length));
    }
}
