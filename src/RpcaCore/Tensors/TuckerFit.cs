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
    private const int MostHeld = 4000;
    private const int MostFitted = 2000;
    private const double HeldShare = 0.05;
    private const double HeldShareOfFew = 0.12;
    private const double FewHeld = 400;
    private const int MostIterations = 1000;
    private const int MostLateIterations = 60;

    private const double SettledChange = 0.02;

    private const double FlatShare = 0.7;
    private const double RepairNoise = 1.5;
    private const double StiffShare = 0.06;
    private const double EntryShare = 0.6;
    private const double UnclearChange = 0.1;
    private const double Steepness = 2;
    private const double CoreShrinkage = 1.2;

    // In standard deviations of the noise.
    private const double Knee = 2.5;
    private const double Cut = 8;
    private const double WaryKnee = 1.5;
    private const double WaryCut = 100;
    private const double OutlierCut = 4;

    // Counts are no finer than their step. These shares of it are the least noise, and the least size that a misfit counts for.
    private const double NoiseOfStep = 0.6;
    private const double MisfitOfStep = 0.18;

    // No entry is taken to lag by more than this many spreads of the data, or an outlier could draw L toward it ever faster.
    private const double MostLag = 0.5;

    // The noise falls no faster than this, or entries that converge a little more slowly than most would be cut off.
    private const double FastestFall = 0.4;

    private readonly Shape _shape;
    private readonly RpcaOptions _options;
    private readonly Levels<T> _levels;
    private readonly EntrySweeper<T> _sweeper;
    private readonly TuckerFilter<T> _filter;
    private readonly Probes<T> _held, _fitted;
    private readonly Descent<T> _descent;
    private readonly UnfoldingSplit<T> _split;
    private readonly FibreRepair<T>?[] _repairs;
    private readonly SliceValues _counts, _sums;
    private readonly Buffer<double> _sample;
    private Parts<T> _parts;
    private Survey _survey;
    private Settings _settings;
    private double _values, _gapRun, _step, _heldNoise, _pulls;
    private int _lateIterations;

    public TuckerFit(Shape shape, RpcaOptions options, Arena arena, Scheduler scheduler)
    {
        (_shape, _options, _levels, _filter) = (shape, options, new(shape, arena, scheduler), new(shape, arena, scheduler));
        (_sweeper, _counts, _sums) = (new(shape, _levels, arena, scheduler), new(shape, arena), new(shape, arena));
        (_held, _fitted, _sample) = (new(MostHeld, _levels, arena), new(MostFitted, _levels, arena), arena.Buffer<double>(MostFitted));
        _repairs = [.. Enumerable.Range(0, shape.Axes).Select(axis =>
            shape[axis] is >= Levels<T>.LeastFibre and <= TuckerFilter<T>.MostWidth
                ? new FibreRepair<T>(shape, axis, _levels, arena, scheduler)
                : null)];
        (_descent, _split) = (new(_held, _fitted), new(shape, _sweeper, _filter));
    }

    /// <summary>Those of the last L.</summary>
    public PerAxis<int> Ranks { get; private set; }

    private double Tolerance => _options.Tolerance ?? (typeof(T) == typeof(float) ? 1e-4 : 1e-7);

    /// <summary>The noise that counts as none, in the data's unit. An offset adds only its rounding.</summary>
    private double Negligible =>
        Math.Max(Math.Max(Tolerance / 30 * _survey.Spread, 4 * Simd.Epsilon<T>() * (_survey.Spread + Math.Abs(_survey.Centre))), 1e-15);

    /// <summary>Whether the core of L is so small that an entry has little weight in its own fit.</summary>
    private bool IsStiff => Verdicts.CoreSize(_shape, _settings.Ranks) < StiffShare * _values;

    private double HeldValues => _descent.Stage == Stage.Searching ? _held.Count : 0;

    private double Observed => (_values - HeldValues) / _shape.Count;

    private double LeastMisfit => Math.Max(MisfitOfStep * _step, 0.4 * Negligible);

    private double LeastNoise => Math.Max(NoiseOfStep * _step, Negligible);

    /// <summary>Nesterov's, for a step that sees only a share of the entries.</summary>
    private double Momentum =>
        _descent.Stage == Stage.Splitting ? UnfoldingSplit<T>.Momentum : (2 / (1 + Math.Sqrt(0.8 * _values / _shape.Count))) - 1;

    public SolveReport Solve(Parts<T> parts, SolveLimits limits)
    {
        Begin(parts, limits.Cancellation);
        TimeSpan before = limits.Elapsed;
        for (int iteration = 1; ; iteration++)
        {
            Filter(isFirst: iteration == 1);
            (double change, double size) = Measure(isFiltered: true);
            (TimeSpan now, Ranks) = (limits.Elapsed, RanksOfFit());
            limits.Listener?.Invoke(new()
            {
                Iteration = iteration,
                Residual = size > 0 ? change / size : 0,
                Rank = Verdicts.Largest(Ranks),
                SvdCount = iteration * _shape.Axes,
                Elapsed = now,
            });
            SolveStatus? status = HasSettled(change, size) ? SolveStatus.Converged
                : iteration >= (limits.Iterations ?? MostIterations) ? SolveStatus.IterationLimit
                : now + (2 * (now - before)) > limits.Time ? SolveStatus.TimeLimit
                : null;
            if (status is not null)
            {
                return Finish(status.Value, size) with { Iterations = iteration, SvdCount = iteration * _shape.Axes };
            }

            before = now;
            Steer(iteration);
        }
    }

    private void Begin(Parts<T> parts, CancellationToken cancellation)
    {
        SplitMix random = default;
        ReadOnlySpan<T> data = parts.Data.Span;
        (_parts, _sweeper.Cancellation, _lateIterations) = (parts, cancellation, 0);
        _fitted.Choose(data, MostFitted, [], ref random);
        _survey = Survey.Of(data, _fitted.Entries, _sample.Span);
        _levels.Reset(_survey.Unit);
        _filter.Reset(_options.Rank ?? int.MaxValue, cancellation);
        _descent.Reset();
        _split.Reset();
        _sweeper.Run(new StartStep<T>(_survey.Centre * _survey.Unit), parts, _counts);
        (_values, _step) = (VectorOps.Sum(_counts[0]), _survey.Step);
        _gapRun = Survey.GapRun(data, _shape, _values / _shape.Count, ref random);
        _held.Choose(data, (int)Math.Max(HeldShare * _values, Math.Min(HeldShareOfFew * _values, FewHeld)), [], ref random);
        _fitted.Choose(data, MostFitted, _held.Entries, ref random);
        (_settings, Ranks) = (new(1, _survey.Spread, 1), default);
        ReadLevels();
        Measure(isFiltered: true);
        _levels.Follow(_sums, _counts);
        ReadLevels();
        Measure(isFiltered: false);
        FollowNoise();
    }

    private void Filter(bool isFirst)
    {
        if (_descent.Stage == Stage.Splitting)
        {
            _split.Step(_parts, _settings.Noise, Observed);
            _settings = _settings with { Ranks = _filter.Ranks };
            return;
        }

        // Below the edge the pulls are cut shorter too, or outliers would come in with the weak directions.
        double noise = _settings.Noise * Math.Sqrt(Math.Min(_settings.Optimism * _settings.Depth, 1)), observed = Observed;
        (double knee, double cut) = _descent.IsWary ? (WaryKnee, WaryCut) : (Knee, Cut);
        double least = LeastNoise * _survey.Unit, mostLag = IsStiff ? double.MaxValue : MostLag * _survey.Spread;
        var step = new PullStep<T>(
            Momentum, new(knee * noise, Knee * least), new(cut * noise * _settings.Optimism, cut * least), mostLag);
        (double pulls, double changes) = _sweeper.Run(step, _parts);
        _pulls = Math.Sqrt(pulls * observed / _values);
        double threshold = Math.Max(_settings.Threshold, _pulls * _settings.Depth);
        if (_descent.Stage != Stage.Settling || _settings.IsClear)
        {
            // Gaps that come in runs leave errors that look like structure, for as long as L still changes.
            double lag = isFirst ? observed * _pulls * _pulls : changes / _shape.Count;
            double edge = Math.Max(_pulls, 0.5 * _settings.Noise * Math.Sqrt(observed)) * _settings.Optimism * _settings.Depth;
            threshold = Math.Max(Math.Sqrt((edge * edge) + ((_gapRun - 1) * (1 - observed) / observed * lag)), Negligible);
        }

        if (_descent.Stage == Stage.Searching)
        {
            _held.Withhold(_parts);
        }

        // As in the convex split of an unfolding, pulls on less than a slice's worth of entries cannot bring in a direction. That keeps
        // a block of outliers out until the noise is low enough for the cut to set it aside.
        double entry = _descent.IsWary ? EntryShare * knee * noise * Math.Sqrt(_values / Math.Pow(_shape.Count, 1.0 / _shape.Axes)) : 0;
        _filter.Apply(_parts.Fit, new(threshold, Steepness * observed, CoreShrinkage * threshold * threshold / observed, entry));
        bool isClear = _descent.Stage == Stage.Settling ? _settings.IsClear : _filter.Margin * observed * _settings.Depth > 2;
        _settings = _settings with { Threshold = threshold, Ranks = _filter.Ranks, IsClear = isClear };
    }

    /// <summary>Sums the slices' misfits. Returns the root mean squares of L's change and of L, in the data's unit.</summary>
    private (double Change, double Size) Measure(bool isFiltered)
    {
        if (isFiltered)
        {
            _held.Read(_parts, Momentum);
            _fitted.Read(_parts, Momentum);
        }

        var noise = new Bound(_fitted.Noise(LeastMisfit), LeastMisfit * _survey.Unit);
        (double changes, double squares) = _sweeper.Run(new MeasureStep<T>(Momentum, noise, _survey.Unit, isFiltered), _parts, _sums);
        return (Math.Sqrt(changes / _shape.Count), Math.Sqrt(squares / _shape.Count));
    }

    private bool HasSettled(double change, double size)
    {
        _lateIterations += _descent.Stage == Stage.Searching ? 0 : 1;
        double late = _lateIterations * Math.Sqrt(Observed);
        double settled = _settings.IsClear ? SettledChange : IsStiff && late < 12 ? UnclearChange : double.PositiveInfinity;
        return _descent.Stage switch
        {
            Stage.Exact => change < Math.Max(2 * Negligible, 16 * Simd.Epsilon<T>() * size) || late > MostLateIterations,
            Stage.Settling => late >= 2 && (change < settled * _pulls || late > MostLateIterations),
            Stage.Splitting => UnfoldingSplit<T>.HasSettled(change, _settings.Noise) || late > MostLateIterations,
            _ => false,
        };
    }

    /// <summary>Chooses the settings of the next iteration.</summary>
    private void Steer(int iteration)
    {
        if (_descent.Stage == Stage.Splitting)
        {
            _settings = _settings with { Noise = Math.Max(_fitted.Noise(LeastMisfit), FastestFall * _settings.Noise) };
        }

        if (_descent.Stage == Stage.Splitting || (_descent.Stage == Stage.Settling && !_settings.IsClear))
        {
            return;
        }

        bool wasWary = _descent.IsWary;

        // Whole numbers that are predicted far more finely than their step were not rounded to it.
        _step = (_held.Count > 0 ? _held : _fitted).FitsOthersThan(_survey.Centre, 0.1 * _step) ? 0 : _step;
        if (_descent.Stage == Stage.Exact || _heldNoise < 3 * Negligible)
        {
            _descent.Enter(Stage.Exact);
            _filter.Limit(RanksOfFit());
        }
        else if (iteration == 1 || _descent.Stage == Stage.Settling)
        {
            _descent.Keep(_settings);
        }
        else if (_descent.Judge(_settings, new Bound(_heldNoise, LeastNoise).Times(3), Observed))
        {
            _parts.Other.Span.CopyTo(_parts.Fit.Span);
        }

        if (wasWary && !_descent.IsWary)
        {
            _split.Consider(_settings.Ranks, _values / _shape.Count, _held.ClusteredShare(_parts, _shape, OutlierCut * _heldNoise));
        }

        if (_descent is { Stage: Stage.Settling, Best.IsClear: false } && _split.Axis is { } axis)
        {
            BeginSplit(axis);
        }
        else if (_descent.Stage == Stage.Settling && _lateIterations == 0)
        {
            _settings = _descent.Best;
            _filter.Limit(_settings.Ranks);
            FollowFibres(_settings.Noise);
        }
        else
        {
            FollowNoise();
        }
    }

    private void BeginSplit(int axis)
    {
        _descent.Enter(Stage.Splitting);
        _levels.Reset(_survey.Unit);
        _filter.Reset(_options.Rank ?? int.MaxValue, _sweeper.Cancellation);
        _filter.FilterOnly(axis);
        _settings = new(1, _survey.Spread, 1);
        _parts.Fit.Span.Fill(T.CreateTruncating(_survey.Centre * _survey.Unit));
        _parts.Fit.Span.CopyTo(_parts.Other.Span);
        ReadLevels();
    }

    private void FollowNoise()
    {
        if (_descent.Stage != Stage.Searching && _levels.FibreAxis is { } low)
        {
            _repairs[low]?.Run(_parts, _filter.BasisOf(low), RepairNoise * _settings.Noise);
        }

        if (_options.Rank is null && Verdicts.OnlyLowAxis(_shape, _settings.Ranks, observed: 1, FlatShare) is { } only && _filter.AreFlatBut(only))
        {
            _filter.FilterOnly(only);
        }

        _levels.Follow(_sums, _counts);
        ReadLevels();
        double noise = Math.Max(_fitted.Noise(LeastMisfit), FastestFall * _settings.Noise);
        _heldNoise = _held.Count > 0 ? _held.Noise(LeastMisfit) : noise;
        double optimism = _descent.Stage != Stage.Searching ? 1 : _held.MeanUpTo(2 * _heldNoise) / _fitted.MeanUpTo(2 * _heldNoise);
        FollowFibres(noise);
        _settings = _settings with { Depth = _descent.Depth, Noise = noise, Optimism = Math.Max(optimism, 1) };
    }

    private void FollowFibres(double noise)
    {
        int? axis = Verdicts.OnlyLowAxis(_shape, _settings.Ranks, Observed);
        if ((axis ?? _levels.FibreAxis) is not null)
        {
            _levels.FollowFibres(axis, _parts, noise, MostLag * _survey.Spread / noise);
            ReadLevels();
        }
    }

    private void ReadLevels()
    {
        _held.ReadLevels();
        _fitted.ReadLevels();
    }

    private PerAxis<int> RanksOfFit() => Verdicts.Feasible(_shape, _settings.Ranks, _levels.FibreAxis);

    private SolveReport Finish(SolveStatus status, double size)
    {
        bool isExact = _descent.Stage == Stage.Exact;
        double exactCut = Math.Max(8 * Tolerance * Math.Max(_survey.Spread, size - Math.Abs(_survey.Centre)), 16 * Negligible);
        Bound cut = isExact
            ? new(0, exactCut * _survey.Unit)
            : new Bound(_settings.Noise * _settings.Optimism, LeastNoise * _survey.Unit).Times(OutlierCut);
        (double residual, double squares) =
            _sweeper.Run(new ExportStep<T>(cut, keepsNoise: !isExact && !_options.EstimateNoise, _survey.Unit), _parts, _sums);

        // The fibres that have unknowns of their own are measured once more, against the cut.
        int? fibreAxis = Verdicts.OnlyLowAxis(_shape, Ranks, observed: 1);
        _levels.FollowFibres(fibreAxis, _parts, exactCut, double.PositiveInfinity);
        var evidence = new Evidence(_shape, Ranks, _counts, _sums)
        {
            IsExact = isExact,
            IsClear = isExact || _settings.IsClear,
            IsZero = squares == 0,
            HasLostFibre = isExact && _levels.LoudestFibre > 1,
            HasShortFibre = fibreAxis is { } axis && _levels.FewestInFibre <= Ranks[axis],
            Leverage = _filter.Leverage,
            Unpredicted = _heldNoise / _survey.Spread,
        };
        SolveDoubts doubts = Verdicts.Doubts(evidence);
        return new()
        {
            Status = status == SolveStatus.Converged && doubts != SolveDoubts.None ? SolveStatus.Doubtful : status,
            Doubts = doubts,
            Rank = Verdicts.Largest(Ranks),
            Residual = squares > 0 ? Math.Sqrt(residual / squares) : 0,
            Noise = isExact ? 0 : _settings.Noise * Math.Sqrt(_settings.Optimism) * _survey.Unit,
            IsRefit = _descent.Stage != Stage.Splitting,
            Outliers = (long)VectorOps.Sum(_sums[0]),
            Gaps = _shape.Count - (long)_values,
            EmptyRows = BlankEmptySlices(),
        };
    }

    /// <summary>Nothing is known of L in a slice without a value. Returns the number of such slices.</summary>
    private int BlankEmptySlices()
    {
        int empty = 0;
        for (int axis = 0; axis < _shape.Axes; axis++)
        {
            for (int index = 0, stride = _shape.Stride(axis); index < _shape[axis]; index++)
            {
                empty += _counts[axis][index] == 0 ? 1 : 0;
                for (long start = index * stride; _counts[axis][index] == 0 && start < _shape.Count; start += stride * _shape[axis])
                {
                    _parts.Fit.Span.Slice((int)start, stride).Fill(T.NaN);
                }
            }
        }

        return empty;
    }
}
