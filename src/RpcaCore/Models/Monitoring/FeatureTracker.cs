using RpcaCore.Kernels;

namespace RpcaCore.Models.Monitoring;

/// <summary>
/// Follows the features of a <see cref="Baseline"/> from row to row, and measures the <see cref="Statistics"/>. A distance is the root mean
/// square of the features' squares: unlike their plain sum, that sees one feature that is far out among many that are not.
/// </summary>
internal sealed class FeatureTracker
{
    // A wandering feature further out than this many of its own deviations, squared, raises the alarm itself and excuses nothing more.
    private const double MostExcused = 9;

    // A row enters the moving averages at no more than this many times its own limit, so that an alarm ends soon after its cause;
    // and at much less unless it follows a jump, so that a lone spike raises one alarm.
    private const double MostRemembered = 2, MostRememberedAtFirst = 0.6;

    // A row's unrest enters its average at no more than this many times that average's limit, so it takes a few rows to raise an alarm.
    private const double MostUnrest = 4;

    private readonly Baseline _baseline;
    private readonly Block<double> _directions;
    private readonly GapProjection _levelGaps, _stepGaps;
    private readonly double[] _inflations, _levelWeights, _stepWeights, _smoothedWeights, _leakShares;
    private readonly double[] _centered, _features, _steps, _otherSteps;
    private readonly int[] _gaps;
    private readonly double _steadyFeatures;

    /// <param name="arena">Owns the memory.</param>
    /// <param name="baseline">The baseline.</param>
    /// <param name="rows">The rows that it was learnt from.</param>
    public FeatureTracker(Arena arena, Baseline baseline, int rows)
    {
        (int mixed, int count) = (baseline.Mixed, baseline.Features);
        (_baseline, _directions, Memory) = (baseline, arena.Block<double>(mixed, mixed), new(count));
        Packing.Pack(new ReadOnlyMatrixView<double>(baseline.Directions, mixed, mixed), _directions);
        _inflations = Array.ConvertAll(baseline.Wander, Baseline.Inflation);

        // When a wandering feature goes where the history never was, the errors of the directions leak it into the steady ones, as in
        // any extrapolated regression. Each gets more variance: the squared distance, times its own wander or at least 1 / rows.
        _leakShares = Array.ConvertAll(baseline.Wander, wander => Math.Max(wander, 1.0 / rows));
        _levelWeights = Array.ConvertAll(_inflations, inflation => 1 / inflation);
        _stepWeights = Array.ConvertAll(baseline.StepVariances, variance => 1 / variance);
        _smoothedWeights = [.. _levelWeights.Zip(baseline.SmoothedVariances, (weight, variance) => weight / variance)];
        (_levelGaps, _stepGaps) = (new(arena, _directions, _levelWeights), new(arena, _directions, _stepWeights));
        (_centered, _gaps, _steadyFeatures) = (new double[mixed], new int[mixed], _levelWeights.Sum());
        (_features, _steps, _otherSteps) = (new double[Block<double>.Padded(count)], new double[count], new double[count]);
    }

    public TrackerMemory Memory { get; set; }

    /// <summary>Measures the level alone, and remembers nothing.</summary>
    public Statistics Peek(ReadOnlySpan<double> inputs)
    {
        Statistics measured = default;
        measured[Statistics.Level] = MeasureLevel(inputs, out _);
        return measured;
    }

    /// <param name="inputs">The row's inputs, with NaN for a gap.</param>
    /// <param name="limits">The limits, which bound what the moving averages take in.</param>
    public Statistics Observe(ReadOnlySpan<double> inputs, in Statistics limits)
    {
        TrackerMemory memory = Memory;
        double level = MeasureLevel(inputs, out double leak), step = memory.HasLast ? MeasureStep(inputs, memory.Last, _steps) : 0;

        // The return from a spike is no second jump.
        if (memory.Jumped && MeasureStep(inputs, memory.BeforeLast, _otherSteps) is var fromBefore && fromBefore < step)
        {
            step = fromBefore;
            _otherSteps.CopyTo(_steps, 0);
        }

        // The moving averages still hold the leak of earlier rows, also while the sensor that wandered is missing.
        leak = Math.Max(leak, Leak(memory.Smoothed));
        double most = memory.Jumped || step <= limits[Statistics.Step] ? MostRemembered : MostRememberedAtFirst;
        double taken = Math.Sqrt(Math.Min(1, most * limits[Statistics.Level] / level)), fourths = 0;
        for (int k = 0; k < _steps.Length; k++)
        {
            double average = memory.Smoothed[k] += Baseline.Smoothing * ((taken * _features[k]) - memory.Smoothed[k]);
            double square = average * average / ((_baseline.SmoothedVariances[k] * _inflations[k]) + (leak * _leakShares[k]));
            fourths += square * square;
            (memory.BeforeLast[k], memory.Last[k], memory.WasGap[k]) = (memory.Last[k], _features[k], double.IsNaN(inputs[k]));
        }

        if (memory.HasLast)
        {
            memory.SmoothedStep += Baseline.Smoothing * (Math.Min(step, most * limits[Statistics.Step]) - memory.SmoothedStep);
            double unrest = _baseline.Unrest?.Of(inputs, memory.Inputs) ?? 1;
            memory.Unrest += Baseline.Smoothing * (Math.Min(unrest, MostUnrest * Math.Sqrt(limits[Statistics.Unrest])) - memory.Unrest);
        }

        inputs.CopyTo(memory.Inputs);
        (memory.HasLast, memory.Jumped) = (true, step > limits[Statistics.Step]);
        Statistics measured = default;
        (measured[Statistics.Level], measured[Statistics.Step]) = (level, step);
        (measured[Statistics.SmoothedLevel], measured[Statistics.SmoothedStep]) =
            (Math.Sqrt(fourths / _steadyFeatures), memory.SmoothedStep);
        measured[Statistics.Unrest] = memory.Unrest * memory.Unrest;
        return measured;
    }

    /// <summary>What each input added to one of the last row's statistics.</summary>
    public void Contributions(int statistic, Span<double> contributions)
    {
        (double[] features, double[] weights, GapProjection projection) = statistic switch
        {
            Statistics.Level => (_features, _levelWeights, _levelGaps),
            Statistics.SmoothedLevel => (Memory.Smoothed, _smoothedWeights, _levelGaps),
            _ => (_steps, _stepWeights, _stepGaps),
        };
        projection.Contributions(features, contributions[.._baseline.Mixed]);
        for (int k = _baseline.Mixed; k < contributions.Length; k++)
        {
            contributions[k] = features[k] * features[k] * weights[k];
        }
    }

    private double MeasureLevel(ReadOnlySpan<double> inputs, out double leak)
    {
        int gaps = 0;
        for (int input = 0; input < _centered.Length; input++)
        {
            bool isGap = double.IsNaN(inputs[input]);
            (_centered[input], _gaps[gaps]) = (isGap ? 0 : inputs[input] - _baseline.Means[input], input);
            gaps += isGap ? 1 : 0;
        }

        RowKernels<double>.Combine(_directions, _centered, _features);
        _levelGaps.Apply(_features, _gaps.AsSpan(0, gaps));
        for (int k = _centered.Length; k < inputs.Length; k++)
        {
            _features[k] = double.IsNaN(inputs[k]) ? 0 : (inputs[k] - _baseline.Means[k]) * _baseline.Gains[k - _centered.Length];
        }

        leak = Leak(_features);
        double fourths = 0;
        for (int k = 0; k < inputs.Length; k++)
        {
            double square = _features[k] * _features[k] / (_inflations[k] + (leak * _leakShares[k]));
            fourths += square * square;
        }

        return Math.Sqrt(fourths / _steadyFeatures);
    }

    /// <summary>The squared distance of the wandering features from their means.</summary>
    private double Leak(double[] features)
    {
        double distance = 0;
        for (int k = 0; k < _inflations.Length; k++)
        {
            distance += double.MinNative(features[k] * features[k], MostExcused * _inflations[k]) * (1 - _levelWeights[k]);
        }

        return distance;
    }

    /// <summary>An input that is a gap in this row or the last has no step.</summary>
    private double MeasureStep(ReadOnlySpan<double> inputs, double[] before, double[] steps)
    {
        int gaps = 0;
        for (int k = 0; k < steps.Length; k++)
        {
            bool isGap = double.IsNaN(inputs[k]) || Memory.WasGap[k];
            steps[k] = isGap && k >= _gaps.Length ? 0 : _features[k] - (_baseline.Carry[k] * before[k]);
            if (isGap && k < _gaps.Length)
            {
                _gaps[gaps++] = k;
            }
        }

        _stepGaps.Apply(steps, _gaps.AsSpan(0, gaps));
        double fourths = 0;
        for (int k = 0; k < steps.Length; k++)
        {
            double square = steps[k] * steps[k] * _stepWeights[k];
            fourths += square * square;
        }

        return Math.Sqrt(fourths / steps.Length);
    }
}
