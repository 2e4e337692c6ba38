using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Tensors.Entries;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

/// <summary>
/// The robust Tucker fit. Each iteration adds every value's bounded pull to L, in units of the noise, and filters the sum. No axis has
/// length 1.
/// </summary>
internal sealed class TuckerFit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // After the search, in iterations on complete data. Gaps allow for more.
    private const int MostLateIterations = 60;
    private const int MostUnclearIterations = 12;

    // The changes of L at which it has settled, over the noise.
    private const double ClearChange = 0.02;
    private const double UnclearChange = 0.1;

    // In standard deviations of the noise.
    private const double Knee = 2.5;
    private const double Cut = 8;
    private const double WaryKnee = 1.5;
    private const double WaryCut = 100;
    private const double RepairNoise = 1.5;

    // While an iteration of the search changes L by this share, a fit that rushes has its knee and cut this much further out.
    private const double FastChange = 0.05;
    private const double RushFactor = 2;

    // See Strength. This steepness shrinks a strong direction by what the noise has added to it.
    private const double Steepness = 2;
    private const double CoreShrinkage = 1.2;
    private const double EntryShare = 0.6;

    // Where single entries can draw L toward them, none is taken to lag by more than this many spreads, or an outlier would do so ever
    // faster. With a core below this share of the values they cannot, and peaks may arrive at any pace.
    private const double MostLag = 0.5;
    private const double StiffShare = 0.06;
    private const double LooseShare = 0.5;

    // An axis with a flat spectrum counts as full from this share of the rank that it could have.
    private const double FlatShare = 0.7;

    // The noise falls no faster than this, or entries that converge a little more slowly than most would be cut off.
    private const double FastestFall = 0.4;

    private readonly Shape _shape;
    private readonly int _mostRank;
    private readonly Misfits<T> _misfits;
    private readonly TuckerFilter<T> _filter;
    private readonly Descent<T> _descent;
    private readonly UnfoldingSplit<T> _split;
    private readonly FibreRepair<T>?[] _repairs;
    private Temper _temper;
    private Settings _settings;
    private double _heldNoise, _pulls, _changes;
    private int _lateIterations;
    private bool _isMovingFast;

    public TuckerFit(Misfits<T> misfits, TuckerFilter<T> filter, int mostRank, Arena arena, Scheduler scheduler)
    {
        Shape shape = misfits.Shape;
        (_shape, _mostRank, _misfits, _filter) = (shape, mostRank, misfits, filter);
        (_descent, _split) = (new(misfits.Held, misfits.Fitted), new(shape, misfits.Sweeper, filter));
        MayBeFull = Enumerable.Range(0, shape.Axes).All(axis => shape[axis] <= mostRank);
        _repairs = [.. Enumerable.Range(0, shape.Axes).Select(axis =>
            shape[axis] is >= Levels<T>.LeastFibre and <= TuckerFilter<T>.MostWidth
                ? new FibreRepair<T>(shape, axis, _misfits.Levels, arena, scheduler)
                : null)];
    }

    /// <summary>Whether the bound on the rank lets an axis be left whole.</summary>
    public bool MayBeFull { get; }

    /// <summary>Those of the last L.</summary>
    private PerAxis<int> Ranks => Verdicts.Feasible(_shape, _settings.Ranks, _misfits.Levels.FibreAxis);

    private double Spread => _misfits.Survey.Spread;

    /// <summary>Whether the core of L is so small that an entry has little weight in its own fit.</summary>
    /// <remarks>With only one low axis it has all the weight, should its slice get a direction to itself.</remarks>
    private bool IsStiff => Verdicts.CoreSize(_shape, _settings.Ranks) < StiffShare * _misfits.Values
        && Verdicts.OnlyLowAxis(_shape, _settings.Ranks, observed: 1, LooseShare) is null;

    /// <summary>The share of the entries that are fitted.</summary>
    private double Observed => (_misfits.Values - (_descent.Stage == Stage.Searching ? _misfits.Held.Count : 0)) / _shape.Count;

    /// <summary>Nesterov's, for a step that sees only a share of the entries.</summary>
    private double Momentum =>
        _descent.Stage == Stage.Splitting ? UnfoldingSplit<T>.Momentum : (2 / (1 + Math.Sqrt(0.8 * _misfits.Values / _shape.Count))) - 1;

    /// <summary>Fits L from the start, and leaves S to the export.</summary>
    /// <param name="parts">The tensors.</param>
    /// <param name="temper">How to treat entries that lag.</param>
    /// <param name="done">The iterations of earlier fits, which count toward the limit.</param>
    /// <param name="limits">Those of the solve.</param>
    public Outcome Run(Parts<T> parts, Temper temper, int done, SolveLimits limits)
    {
        _temper = temper;
        Begin(parts, limits.Cancellation);
        TimeSpan before = limits.Elapsed;
        for (int iteration = done + 1; ; iteration++)
        {
            if (_descent.Stage == Stage.Splitting)
            {
                _split.Step(parts, _settings.Noise, Observed);
                _settings = _settings with { Ranks = _filter.Ranks };
            }
            else
            {
                Filter(Pull(isFirst: iteration == done + 1));
            }

            (double change, double size) = _misfits.Measure(Momentum);
            (TimeSpan now, _isMovingFast) = (limits.Elapsed, _descent.Stage == Stage.Searching && change > FastChange * size);
            limits.Listener?.Invoke(new()
            {
                Iteration = iteration,
                Residual = size > 0 ? change / size : 0,
                Rank = Verdicts.Largest(Ranks),
                SvdCount = iteration * _shape.Axes,
                Elapsed = now,
            });
            SolveStatus? status = HasSettled(change, size) ? SolveStatus.Converged
                : iteration >= limits.Iterations ? SolveStatus.IterationLimit
                : now + (2 * (now - before)) > limits.Time ? SolveStatus.TimeLimit
                : null;
            if (status is { } ending)
            {
                return new(ending, _descent.Stage, _settings with { Ranks = Ranks }, (change, size), _heldNoise, _filter.Leverage)
                {
                    Iterations = iteration,
                    IsStiff = IsStiff,
                    Doubts = ending == SolveStatus.Converged && IsRestless(change) ? SolveDoubts.NotUnique : SolveDoubts.None,
                };
            }

            before = now;
            Steer(isFirst: iteration == done + 1);
        }
    }

    private void Begin(Parts<T> parts, CancellationToken cancellation)
    {
        _misfits.Begin(parts, cancellation);
        _filter.Reset(_mostRank, cancellation);
        _descent.Reset();
        _split.Reset();
        (_settings, _changes, _lateIterations, _isMovingFast) = (new(1, Spread, 1), 0, 0, true);
        _misfits.Measure(Momentum);
        _misfits.FollowSlices();
        _misfits.Measure(Momentum, isFiltered: false);
        FollowNoise();
    }

    /// <summary>Makes the filter's input, and returns how strongly to filter it.</summary>
    private Strength Pull(bool isFirst)
    {
        // Below the edge the pulls are cut shorter too, or outliers would come in with the weak directions.
        double noise = _settings.Noise * Math.Sqrt(Math.Min(_settings.Optimism * _settings.Depth, 1)), observed = Observed;
        (double knee, double cut) = _descent.IsWary ? (WaryKnee, WaryCut) : (Knee, IsStiff ? _temper.StiffCut : Cut);
        (knee, cut) = _temper.Rushes && _isMovingFast && IsStiff ? (RushFactor * knee, RushFactor * WaryCut) : (knee, cut);
        double least = _misfits.LeastNoise * _misfits.Survey.Unit, mostLag = IsStiff ? double.MaxValue : MostLag * Spread;
        var step = new PullStep<T>(Momentum, new(knee * noise, Knee * least), new(cut * noise * _settings.Optimism, cut * least), mostLag);
        (double pulls, double changes) = _misfits.Sweeper.Run(step, _misfits.Parts);
        if (_descent.Stage == Stage.Searching)
        {
            _misfits.Held.Withhold(_misfits.Parts);
        }

        (_pulls, _changes) = (Math.Sqrt(pulls * observed / _misfits.Values), isFirst ? 0 : Math.Sqrt(changes / _shape.Count));
        double threshold = Math.Max(_settings.Threshold, _pulls * _settings.Depth);
        if (_descent.Stage != Stage.Settling || _settings.IsClear)
        {
            // Gaps that come in runs leave errors that look like structure, for as long as L still changes.
            double lag = (_misfits.GapRun - 1) * (1 - observed) * (isFirst ? _pulls * _pulls : changes / _shape.Count / observed);
            double edge = Math.Max(_pulls, 0.5 * _settings.Noise * Math.Sqrt(observed)) * _settings.Optimism * _settings.Depth;
            threshold = Math.Max(Math.Sqrt((edge * edge) + lag), _misfits.Negligible);
        }

        // As in the convex split of an unfolding, pulls on much less than a slice's worth of entries cannot bring in a direction. That
        // keeps a block of outliers out until the noise is low enough for the cut to set it aside.
        double slice = _misfits.Values / Math.Pow(_shape.Count, 1.0 / _shape.Axes);
        double entry = _descent.IsWary ? EntryShare * knee * noise * Math.Sqrt(slice) : 0;
        return new(threshold, Steepness * observed, CoreShrinkage * threshold * threshold / observed, entry);
    }

    private void Filter(Strength strength)
    {
        _filter.Apply(_misfits.Parts.Fit, strength);
        bool isClear = _descent.Stage == Stage.Settling ? _settings.IsClear : _filter.Margin * Observed * _settings.Depth > 2;
        _settings = _settings with { Threshold = strength.Noise, Ranks = _filter.Ranks, IsClear = isClear };
    }

    private bool HasSettled(double change, double size)
    {
        _lateIterations += _descent.Stage == Stage.Searching ? 0 : 1;
        double late = _lateIterations * Math.Sqrt(Observed);
        return late > MostLateIterations || _descent.Stage switch
        {
            Stage.Exact => change < Math.Max(2 * _misfits.Negligible, 16 * Simd.Epsilon<T>() * size),
            Stage.Settling when _settings.IsClear => late >= 2 && change < ClearChange * _pulls,

            // High ranks would slowly take in the outliers that were only clamped.
            Stage.Settling => late >= 2 && (!IsStiff || late >= MostUnclearIterations || change < UnclearChange * _pulls),
            Stage.Splitting => UnfoldingSplit<T>.HasSettled(change, _settings.Noise),
            _ => false,
        };
    }

    /// <summary>Whether the iterations ran out on a clear L that still moves by more than the noise.</summary>
    private bool IsRestless(double change) => _descent.Stage == Stage.Settling && _settings.IsClear && change > _pulls;

    /// <summary>Chooses the settings of the next iteration.</summary>
    private void Steer(bool isFirst)
    {
        if (_descent.Stage == Stage.Splitting)
        {
            _settings = _settings with { Noise = FallenNoise() };
            return;
        }

        if (_descent.Stage == Stage.Settling && !_settings.IsClear)
        {
            return;
        }

        Judge(isFirst);
        if (_descent.Stage != Stage.Settling || _lateIterations > 0)
        {
            FollowNoise();
        }
        else if (!_descent.Best.IsClear && _split.Axis is { } axis)
        {
            _descent.Enter(Stage.Splitting);
            _misfits.Restart();
            _filter.Reset(int.MaxValue, _misfits.Sweeper.Cancellation);
            _filter.FilterOnly(axis);
            (_settings, _changes) = (new(1, Spread, 1), 0);
        }
        else
        {
            _settings = _descent.Best;
            _filter.Limit(_settings.Ranks);
            FollowFibres(_settings.Noise);
        }
    }

    private void Judge(bool isFirst)
    {
        bool wasWary = _descent.IsWary;
        _misfits.QuestionStep();
        if (_descent.Stage == Stage.Exact || _heldNoise < 3 * _misfits.Negligible)
        {
            _descent.Keep(_settings);
            _descent.Enter(Stage.Exact);
            _filter.Limit(Ranks);
        }
        else if (isFirst || _descent.Stage == Stage.Settling)
        {
            _descent.Keep(_settings);
        }
        else if (_descent.Judge(_settings, new Bound(_heldNoise, _misfits.LeastNoise).Times(3), Observed))
        {
            _misfits.Parts.Other.Span.CopyTo(_misfits.Parts.Fit.Span);
        }

        if (wasWary && !_descent.IsWary && MayBeFull)
        {
            double clustered = _misfits.Held.ClusteredShare(_misfits.Parts, _shape, TensorExport.OutlierCut * _heldNoise);
            _split.Consider(_settings.Ranks, _misfits.Values / _shape.Count, clustered);
        }
    }

    private void FollowNoise()
    {
        if (_descent.Stage != Stage.Searching && _misfits.Levels.FibreAxis is { } low)
        {
            _repairs[low]?.Run(_misfits.Parts, _filter.BasisOf(low), RepairNoise * _settings.Noise);
        }

        if (MayBeFull && Verdicts.OnlyLowAxis(_shape, _settings.Ranks, observed: 1, FlatShare) is { } only && _filter.AreFlatBut(only))
        {
            _filter.FilterOnly(only);
        }

        // A slice that weighs much in its own fit would seem ever quieter, until its direction was dropped as its own.
        if (_descent.Stage != Stage.Settling)
        {
            _misfits.FollowSlices();
        }

        (double noise, Probes<T> held) = (FallenNoise(), _misfits.Held);
        _heldNoise = held.Count > 0 ? _misfits.NoiseOf(held) : noise;
        double optimism = _descent.Stage == Stage.Searching ? held.MeanUpTo(2 * _heldNoise) / _misfits.Fitted.MeanUpTo(2 * _heldNoise) : 1;
        FollowFibres(noise);
        _settings = _settings with { Depth = _descent.Depth, Noise = noise, Optimism = Math.Max(optimism, 1) };
    }

    private double FallenNoise() => Math.Max(
        _misfits.NoiseOf(_misfits.Fitted), Math.Clamp(_temper.Patience * _changes, FastestFall * _settings.Noise, _settings.Noise));

    private void FollowFibres(double noise) =>
        _misfits.FollowFibres(MayBeFull ? Verdicts.OnlyLowAxis(_shape, _settings.Ranks, Observed) : null, noise, MostLag * Spread / noise);
}
