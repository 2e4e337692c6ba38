using System.Diagnostics;
using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// Turns a solver's L + S = M into L + S + dense noise. It keeps the singular values that stand above the noise's edge, refits them
/// without shrinkage, and leaves in S only what is beyond four times the noise.
/// </summary>
internal sealed class NoiseStage<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SpareVectors = 6;
    private const int MostSteps = 200;

    // Multiples of the edge. A value joins a little above it and leaves a little lower, so that the rank cannot flutter.
    private const double Joins = 1.1;
    private const double Leaves = 1.05;

    // Values can hide one another by passing for noise. They join together only if they stand well above what they leave.
    private const double JoinTogether = 1.5;

    private readonly NoiseSweeps<T> _sweeps;
    private readonly RpcaOptions _options;
    private readonly int _rows, _columns, _mostRank;
    private double _leastNoise, _noise, _measured;
    private int _rank;

    public NoiseStage(Arena arena, int rows, int columns, RpcaOptions options, Scheduler scheduler)
    {
        (_rows, _columns, _options, _mostRank) = (rows, columns, options, MostRank(rows, columns, options));
        _sweeps = new(arena, rows, columns, _mostRank + SpareVectors, scheduler);
    }

    private LeadingSubspace<T> Subspace => _sweeps.Subspace;

    /// <summary>The largest singular value of noise of unit size.</summary>
    private double Edge => Math.Sqrt(_rows) + Math.Sqrt(_columns);

    private double Cut => RowFitter<T>.Cut * Math.Max(_noise, _measured);

    /// <summary>The memory that a solve touches if the rank is low. Each further unit of rank takes two rows and two columns.</summary>
    public static long EstimateBytes(int rows, int columns) =>
        (((long)rows * Block<T>.StrideFor(columns)) + (64L * ((long)rows + columns))) * (typeof(T) == typeof(float) ? 4 : 8);

    /// <summary>Rewrites a solver's parts, and returns its report brought up to date.</summary>
    /// <param name="data">M.</param>
    /// <param name="lowRank">The solver's L, and then the result.</param>
    /// <param name="sparse">Receives S.</param>
    /// <param name="solved">The solver's report.</param>
    /// <param name="started">The timestamp from which the time limit runs.</param>
    /// <param name="cancellation">Checked once a step.</param>
    public SolveReport Refine(
        ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, SolveReport solved, long started, CancellationToken cancellation)
    {
        Magnitudes whole = _sweeps.Start(data, lowRank);
        double observed = ((double)_rows * _columns) - whole.Gaps, norm = Math.Sqrt(whole.SquareSum);
        double tolerance = Math.Max(_options.Tolerance ?? (typeof(T) == typeof(float) ? 1e-4 : 1e-7), 4 * Simd.Epsilon<T>());
        double roundOff = tolerance * norm / Math.Sqrt(Math.Max(observed, 1));
        if (norm == 0 || (_options.Noise is null or 0 && IsExact(solved.Rank, observed, RowFitter<T>.Cut * roundOff)))
        {
            NoiseSums left = _sweeps.Tidy(data, lowRank, sparse, RowFitter<T>.Cut * roundOff);
            return solved with { Noise = _options.Noise ?? 0, Residual = norm == 0 ? 0 : Math.Sqrt(left.Squares) / norm };
        }

        _leastNoise = Math.Max(roundOff * Math.Min(1, 1e-5 / tolerance), 4 * Simd.Epsilon<T>() * norm / Math.Sqrt(observed));
        int steps = ChooseFirstRank(data, observed, cancellation);
        SolveStatus status = Refit(data, started, ref steps, cancellation);
        NoiseSums sums = _sweeps.Finish(data, lowRank, sparse, _rank, RowFitter<T>.Cut * _noise);
        return solved with
        {
            Status = status,
            Rank = _rank,
            Residual = Math.Sqrt(sums.Squares) / norm,
            SvdCount = solved.SvdCount + steps,
            Noise = _options.Noise ?? (_noise / _sweeps.Scale),
        };
    }

    /// <summary>Beyond half the smaller side, too little is left over to tell the noise from the fit.</summary>
    private static int MostRank(int rows, int columns, RpcaOptions options) =>
        Math.Min(options.Rank ?? int.MaxValue, options.Noise is null ? (Math.Min(rows, columns) + 1) / 2 : Math.Min(rows, columns));

    private double Freedom(int rank) => (double)rank * ((double)_rows + _columns - rank);

    /// <summary>Any fit can match as many entries as it has unknowns. An exact one also matches most of the rest.</summary>
    private bool IsExact(int rank, double observed, double roundOff) =>
        observed > Freedom(rank) && _sweeps.Sizes.CountWithin(roundOff) > (observed + Freedom(rank)) / 2;

    /// <summary>Takes the leading part of the solver's L, which outliers have not touched. Returns the steps taken.</summary>
    private int ChooseFirstRank(ReadOnlyMatrixView<T> data, double observed, CancellationToken cancellation)
    {
        _rank = 0;
        Subspace.Reset(SpareVectors);
        int steps = 0;
        for (int steady = 0; steady < 2 && steps < MostSteps; steps++)
        {
            cancellation.ThrowIfCancellationRequested();
            _sweeps.Measure(data, _rank);
            UpdateNoise(observed);
            Subspace.Advance(_sweeps.Cleaned);
            steady = SetRank(Math.Max(_rank, CountAbove(Joins * Edge * _noise))) ? 0 : steady + 1;
        }

        return steps;
    }

    /// <summary>Alternates between cleaning the data by the fit and fitting the cleaned data.</summary>
    private SolveStatus Refit(ReadOnlyMatrixView<T> data, long started, ref int steps, CancellationToken cancellation)
    {
        for (int step = 0, steady = 0; step < MostSteps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (Stopwatch.GetElapsedTime(started) > _options.TimeLimit)
            {
                return SolveStatus.TimeLimit;
            }

            double before = _measured;
            NoiseSums sums = _sweeps.Clean(data, _rank, Cut);
            UpdateNoise(sums.Sound);
            Subspace.Advance(_sweeps.Cleaned);
            steps++;
            steady = SetRank(NextRank(sums)) ? 0 : steady + 1;

            // The noise leaves an error of its variance for each unknown of the fit, and the last step moved far less than that.
            bool settled = sums.Change <= 0.002 * _measured * _measured * Freedom(Math.Max(_rank, 1)) && _measured > 0.98 * before;
            if (settled && steady >= 3)
            {
                return SolveStatus.Converged;
            }
        }

        return SolveStatus.IterationLimit;
    }

    private void UpdateNoise(double entries)
    {
        double unfitted = Math.Max(1 - (Freedom(_rank) / Math.Max(entries, 1)), 0.1);
        _measured = Math.Max(_sweeps.Sizes.Deviation() / Math.Sqrt(unfitted), _leastNoise);
        _noise = Math.Max((_options.Noise * _sweeps.Scale) ?? _measured, _leastNoise);
    }

    private int NextRank(NoiseSums sums)
    {
        int rank = Math.Max(Math.Min(_rank, CountAbove(Leaves * Edge * _noise)), CountAbove(Joins * Edge * _noise));
        double squares = sums.Squares;
        for (int trial = _rank + 1; trial <= Math.Min(Subspace.Count, _mostRank) && _options.Noise is null; trial++)
        {
            double value = Subspace.Values[trial - 1], spare = sums.Sound - Freedom(trial);
            squares -= value * value;
            bool standsOut = spare > sums.Sound / 4 && value > JoinTogether * Edge * Math.Max(Math.Sqrt(squares / spare), _leastNoise);
            rank = standsOut ? Math.Max(rank, trial) : rank;
        }

        return rank;
    }

    private int CountAbove(double level)
    {
        int count = 0;
        while (count < Math.Min(Subspace.Count, _mostRank) && Subspace.Values[count] > level)
        {
            count++;
        }

        return count;
    }

    /// <summary>Returns whether the rank changed. The spare vectors grow with it, so a high rank is reached in few steps.</summary>
    private bool SetRank(int rank)
    {
        bool changed = rank != _rank;
        _rank = rank;
        Subspace.Resize(rank + SpareVectors + (changed ? rank / 2 : 0));
        return changed;
    }
}
