using RpcaCore.Factorizations;
using RpcaCore.Kernels;
using RpcaCore.LinearAlgebra;

namespace RpcaCore.Models.Monitoring;

/// <summary>Learns a <see cref="Baseline"/> from some of a history's rows, a panel at a time.</summary>
internal sealed class BaselineFit(Arena arena, History history, int[] rows)
{
    private const int PanelRows = 128;

    // A feature that never stepped would otherwise alarm on round-off.
    private const double LeastStepVariance = 1e-8;

    // Scores vary less than this only where the model has put a floor under a column's noise, which must stay.
    private const double LeastScoreVariance = 0.5;

    // Over the number of rows, this is the wander that independent values reach once in a thousand times.
    private const double ChanceWander = 16;

    private readonly int _mixed = history.Layout.Mixed;
    private readonly Block<double> _panel = arena.Block<double>(PanelRows, history.Layout.Mixed);
    private readonly Block<double> _other = arena.Block<double>(PanelRows, history.Layout.Mixed);
    private readonly double[] _means = new double[history.Layout.Count], _gains = new double[history.Layout.Count - history.Layout.Mixed];

    public Baseline Run()
    {
        foreach (int row in rows)
        {
            VectorOps.AddScaled<double>(_means, 1.0 / rows.Length, history.Filled.Row(row));
        }

        FindGains();
        Block<double> directions = Square();
        if (_mixed > 0)
        {
            FindSlowFeatures(directions);
        }

        return Describe(directions) with { Unrest = Unrest.Learn(history, rows) };
    }

    private Block<double> Square() => arena.Block<double>(_mixed, _mixed);

    private bool HasStep(int index) => index > 0 && history.Follows(rows[index], rows[index - 1]);

    /// <summary>
    /// The model was fitted to all rows, so their scores have a mean and a variance that are too good. Measuring both again on these
    /// rows alone gives the held-out ones the errors that new rows will have.
    /// </summary>
    private void FindGains()
    {
        double[] squares = new double[_gains.Length], counts = new double[_gains.Length];
        foreach (int row in rows)
        {
            ReadOnlySpan<double> scores = history.Inputs.Row(row)[_mixed..];
            for (int k = 0; k < scores.Length; k++)
            {
                if (scores[k] - _means[_mixed + k] is var centered && !double.IsNaN(centered))
                {
                    (squares[k], counts[k]) = (squares[k] + (centered * centered), counts[k] + 1);
                }
            }
        }

        for (int k = 0; k < _gains.Length; k++)
        {
            _gains[k] = 1 / Math.Sqrt(Math.Max((squares[k] + 1) / (counts[k] + 1), LeastScoreVariance));
        }
    }

    /// <summary>Loads the centred mixed inputs of the rows from one on.</summary>
    private Block<double> LoadPanel(int first)
    {
        Block<double> panel = _panel.Top(Math.Min(PanelRows, rows.Length - first));
        for (int row = 0; row < panel.Rows; row++)
        {
            history.Filled.Row(rows[first + row])[.._mixed].CopyTo(panel.Row(row));
            VectorOps.AddScaled<double>(panel.Row(row), -1, _means.AsSpan(0, _mixed));
        }

        return panel;
    }

    /// <summary>Whitens the covariance of the rows, and within that diagonalises the covariance of their steps.</summary>
    private void FindSlowFeatures(Block<double> directions)
    {
        (Block<double> levels, Block<double> steps) = Covariances();
        Block<double> whitening = Square(), half = Square();
        Cholesky.Factor(levels, relativeError: 1e-14);
        Cholesky.Invert(levels, whitening);
        Products.Multiply(whitening, steps, half);
        MatrixMath.Multiply<double>(half.View, whitening.View.Transpose(), steps.View, Scheduler.Inline);
        Packing.Pack(Eigen.DecomposeSymmetric<double>(steps.View, Scheduler.Inline).Vectors, half);
        Products.TransposedMultiply(whitening, half, directions);
    }

    private (Block<double> Levels, Block<double> Steps) Covariances()
    {
        Block<double> levels = Square(), steps = Square();
        double[] gaps = new double[_mixed];
        int stepCount = 0;
        for (int first = 0; first < rows.Length; first += PanelRows)
        {
            Block<double> panel = LoadPanel(first), changes = _other.Top(panel.Rows);
            changes.Clear();
            for (int row = 0, index = first; row < panel.Rows; row++, index++)
            {
                ReadOnlySpan<double> inputs = history.Inputs.Row(rows[index]);
                for (int input = 0; input < gaps.Length; input++)
                {
                    gaps[input] += double.IsNaN(inputs[input]) ? 1 : 0;
                }

                if (HasStep(index))
                {
                    history.Filled.Row(rows[index])[.._mixed].CopyTo(changes.Row(row));
                    VectorOps.AddScaled<double>(changes.Row(row), -1, history.Filled.Row(rows[index - 1])[.._mixed]);
                    stepCount++;
                }
            }

            Products.AccumulateGram(panel, levels);
            Products.AccumulateGram(changes, steps);
        }

        for (int input = 0; input < _mixed; input++)
        {
            for (int other = input; other < _mixed; other++)
            {
                levels[other, input] = levels[input, other] /= rows.Length;
                steps[other, input] = steps[input, other] /= Math.Max(stepCount, 1);
            }

            // White noise is added for what filled gaps lack, and for a column that stood stiller here than its noise.
            double noise = history.NoiseVariances[input];
            double added = history.Ridges[input] + history.Slacks[input]
                + Math.Max(noise * gaps[input] / rows.Length, noise - levels[input, input]);
            (levels[input, input], steps[input, input]) = (levels[input, input] + added, steps[input, input] + (2 * added));
        }

        return (levels, steps);
    }

    private Baseline Describe(Block<double> directions)
    {
        int count = history.Layout.Count, stepCount = 0;
        double[] features = new double[count], before = new double[count], smoothed = new double[count], quarterSums = new double[count];
        double[] squares = new double[count], steps = new double[count], smoothedSquares = new double[count], wander = new double[count];
        var quarters = new Chunks(rows.Length, grain: 1, Baseline.Quarters);
        for (int index = 0, quarter = 0; index < rows.Length; index++)
        {
            if (index % PanelRows == 0 && _mixed > 0)
            {
                Block<double> panel = LoadPanel(index);
                Products.Multiply(panel, directions, _other.Top(panel.Rows));
            }

            (before, features) = (features, before);
            _other.Row(index % PanelRows).CopyTo(features);
            ReadOnlySpan<double> inputs = history.Inputs.Row(rows[index]);
            for (int k = _mixed; k < count; k++)
            {
                features[k] = double.IsNaN(inputs[k]) ? 0 : (inputs[k] - _means[k]) * _gains[k - _mixed];
            }

            double stepWeight = HasStep(index) ? 1 : 0;
            stepCount += (int)stepWeight;
            for (int k = 0; k < count; k++)
            {
                double value = features[k], step = value - before[k], average = smoothed[k] += Baseline.Smoothing * (value - smoothed[k]);
                squares[k] += value * value;
                steps[k] += stepWeight * step * step;
                smoothedSquares[k] += average * average;
                quarterSums[k] += value;
            }

            if (quarters[quarter] is var (start, end) && index + 1 == end)
            {
                for (int k = 0; k < count; k++)
                {
                    (wander[k], quarterSums[k]) = (wander[k] + (Math.Pow(quarterSums[k] / (end - start), 2) / Baseline.Quarters), 0);
                }

                quarter++;
            }
        }

        var baseline =
            new Baseline(_means, _gains, new double[_mixed * _mixed], wander, new double[count], new double[count], new double[count]);
        Packing.Copy<double>(directions.View, new(baseline.Directions, _mixed, _mixed));
        for (int k = 0; k < count; k++)
        {
            // Among the scores of many columns, some wander and swell by chance, and the more so the fewer rows there are.
            bool isScore = k >= _mixed;
            wander[k] = isScore ? Math.Max(wander[k] - (ChanceWander / rows.Length), 0) : wander[k];
            double swell = isScore ? Baseline.ChanceSwell(rows.Length) : 1;

            // What a feature lacks of unit variance is the white noise that was added.
            double variance = Math.Max(squares[k] / rows.Length, 1), white = variance - (squares[k] / rows.Length);
            double stepVariance = stepCount > 0 ? (steps[k] / stepCount) + (2 * white) : 2 * variance;

            // A steady feature is expected to return toward its mean. One that wandered is expected to stay where it is.
            double correlation = Math.Max(1 - (stepVariance / (2 * variance)), -1);
            double carry = baseline.Carry[k] = 1 - ((1 - correlation) / Baseline.Inflation(wander[k]));
            baseline.StepVariances[k] = Math.Max((variance * (1 - carry) * (1 - carry)) + (carry * stepVariance), LeastStepVariance);
            baseline.SmoothedVariances[k] = Math.Max(smoothedSquares[k] / rows.Length / swell, Baseline.IndependentSmoothedVariance);

            // The slack is for misses that last, which a moving average does not shrink.
            for (int input = 0; input < _mixed && !isScore; input++)
            {
                baseline.SmoothedVariances[k] += history.Slacks[input] * directions[input, k] * directions[input, k];
            }
        }

        return baseline;
    }
}
