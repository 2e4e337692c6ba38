using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Kernels;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models;

/// <summary>
/// One thread's means of splitting rows. It works in double, since a closely predicted column needs more digits than its readings have.
/// </summary>
internal sealed class RowSplitter<T>(Arena arena, WhitenedModel model)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The rows for which a column stays the preferred suspect after it was an outlier. A fault near the noise comes and goes.
    private const byte SuspectRows = 16;

    // The share of the noise's variance from which the error of the components is worth a second fit.
    private const double NotableExtrapolation = 0.25;

    private readonly RowFitter<double> _fitter = new(arena, model.Space.Columns, model.Space.Rank);
    private readonly Buffer<double> _values = arena.Buffer<double>(model.Centers.Length);
    private readonly Buffer<double> _near = arena.Buffer<double>(model.Space.Columns);
    private readonly Buffer<double> _factors = arena.Buffer<double>(Block<double>.Padded(model.Space.Rank));
    private readonly Buffer<int> _outliers = arena.Buffer<int>(model.Space.Columns);
    private int _outlierCount;
    private double _noise;

    /// <summary>Adjacent room for the row, L, S and the scores, where the caller's are strided.</summary>
    public Block<T> Staging { get; } = arena.Block<T>(4, model.Space.Columns);

    /// <summary>The outliers of the last row.</summary>
    public ReadOnlySpan<int> OutlierColumns => _outliers.First(_outlierCount);

    /// <summary>Counts down each column's time as a suspect, and starts it afresh for the last row's outliers.</summary>
    public void Remember(Span<byte> suspects)
    {
        foreach (ref byte rowsLeft in suspects)
        {
            rowsLeft -= (byte)(rowsLeft > 0 ? 1 : 0);
        }

        foreach (int column in OutlierColumns)
        {
            suspects[column] = SuspectRows;
        }
    }

    /// <param name="row">The readings.</param>
    /// <param name="lowRank">Receives what the model expects.</param>
    /// <param name="sparse">Receives the outliers.</param>
    /// <param name="scores">If not empty, receives each reading's score.</param>
    /// <param name="suspects">
    /// If not empty, what <see cref="Remember"/> has left there, which settles choices that the row leaves open.
    /// </param>
    public RowReport Split(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores, ReadOnlySpan<byte> suspects = default)
    {
        Span<double> values = _values.First(row.Length);
        VectorOps.Convert(row, 1, values);
        Span<Vector<double>> entries = Vectors(_values.Span), centers = Vectors(model.Centers), inverseNoise = Vectors(model.InverseNoise),
            reach = Vectors(model.Reach);
        Vector<long> beyondReach = default;
        for (int at = 0; at < entries.Length; at++)
        {
            entries[at] = (entries[at] - centers[at]) * inverseNoise[at];
            beyondReach |= Vector.GreaterThan(Vector.Abs(entries[at]), reach[at]);
        }

        _outlierCount = 0;
        RowFit fit = beyondReach == Vector<long>.Zero ? Fit(values, suspects) : FitAroundGrossErrors(values, suspects);
        int gross = _outlierCount;
        WriteScores(values, scores);
        _fitter.Regression.ColumnsAside().CopyTo(_outliers.Span[gross..]);
        _outlierCount += fit.Outliers;

        _fitter.Regression.Fitted().CopyTo(values);
        Span<Vector<double>> noise = Vectors(model.Noise);
        for (int at = 0; at < entries.Length; at++)
        {
            entries[at] = Vector.Max(centers[at] + (entries[at] * noise[at]), new(model.Least));
        }

        VectorOps.Convert<double, T>(values, 1, lowRank);
        sparse.Clear();
        foreach (int column in OutlierColumns)
        {
            sparse[column] = row[column] - lowRank[column];
        }

        if (fit.Readings + gross == 0)
        {
            lowRank.Fill(T.NaN);
        }

        return new()
        {
            Readings = fit.Readings + gross,
            Outliers = _outlierCount,
            Misfit = fit.Misfit,
            TooFewSound = fit.TooFewSound,
            SpareReadings = fit.Explained ? Math.Max(fit.Readings - fit.Outliers - model.Space.Rank, 1) : 0,
        };
    }

    /// <summary>Copies the results in <see cref="Staging"/> to a row of the caller's. The last two may be empty.</summary>
    public void Store(int row, RowReport report, MatrixView<T> lowRank, MatrixView<T> sparse, MatrixView<T> scores, Span<RowReport> reports)
    {
        RowCopies.Store(Staging.Row(1), lowRank, row);
        RowCopies.Store(Staging.Row(2), sparse, row);
        if (!scores.IsEmpty)
        {
            RowCopies.Store(Staging.Row(3), scores, row);
        }

        if (!reports.IsEmpty)
        {
            reports[row] = report;
        }
    }

    private static Span<Vector<double>> Vectors(Span<double> values) => MemoryMarshal.Cast<double, Vector<double>>(values);

    /// <summary>
    /// The components are estimates, and their error grows with a row's distance from the centre, as a regression's does: by z'z / rows
    /// of the noise's variance. A far row is fitted again with that much more noise.
    /// </summary>
    private RowFit Fit(ReadOnlySpan<double> values, ReadOnlySpan<byte> suspects)
    {
        RowFit fit = _fitter.Fit(model.Space, values, _noise = 1, suspects);
        if (fit.Outliers == 0 && fit.Misfit <= 1)
        {
            return fit;
        }

        RowKernels<double>.Combine(model.Space.Mixing, _fitter.Regression.Coefficients, _factors.Span);
        ReadOnlySpan<double> factors = _factors.First(model.Space.Rank);
        double extrapolation = VectorOps.Dot(factors, factors) / model.TrainingRows;
        return extrapolation > NotableExtrapolation + ((double)factors.Length / model.TrainingRows)
            ? _fitter.Fit(model.Space, values, _noise = Math.Sqrt(1 + extrapolation), suspects)
            : fit;
    }

    /// <summary>
    /// Fits the row with gaps for the readings that are beyond reach, so that their size cannot matter. They are kept only if the row
    /// may be a large one that follows the pattern: the others predict one of them, or they are most of the row.
    /// </summary>
    private RowFit FitAroundGrossErrors(ReadOnlySpan<double> values, ReadOnlySpan<byte> suspects)
    {
        Span<double> near = _near.Span;
        for (int column = 0; column < near.Length; column++)
        {
            bool isGross = Math.Abs(values[column]) > model.Reach[column];
            (near[column], _outliers[_outlierCount]) = (isGross ? double.NaN : values[column], column);
            _outlierCount += isGross ? 1 : 0;
        }

        RowFit fit = Fit(near, suspects);
        bool mayFollowPattern = _outlierCount >= fit.Readings - fit.Outliers - model.Space.Rank;
        foreach (int column in OutlierColumns)
        {
            mayFollowPattern |= ScoreAtGap(values, column) <= RowFitter<double>.Cut;
        }

        if (!mayFollowPattern)
        {
            return fit;
        }

        RowFit whole = Fit(values, suspects);
        if (whole.TooFewSound || !KeepsAny(OutlierColumns))
        {
            return Fit(near, suspects);
        }

        _outlierCount = 0;
        return whole;
    }

    private bool KeepsAny(ReadOnlySpan<int> columns)
    {
        bool keeps = false;
        foreach (int column in columns)
        {
            keeps |= _fitter.Regression.States[column] > 0;
        }

        return keeps;
    }

    /// <summary>The regression takes a gap as zero, so its residual there is minus the fit.</summary>
    private double ScoreAtGap(ReadOnlySpan<double> values, int column) =>
        Math.Abs(values[column] + _fitter.Regression.Residuals[column]) / (_noise * Math.Sqrt(1 + _fitter.Regression.Leverages[column]));

    private void WriteScores(ReadOnlySpan<double> values, Span<T> scores)
    {
        if (scores.IsEmpty)
        {
            return;
        }

        ReadOnlySpan<double> squares = _fitter.Regression.Scores;
        double inverseNoise = 1 / _noise;
        for (int column = 0; column < scores.Length; column++)
        {
            scores[column] = T.CreateTruncating(Math.Sqrt(squares[column]) * inverseNoise);
        }

        foreach (int column in OutlierColumns)
        {
            scores[column] = T.Min(T.CreateTruncating(ScoreAtGap(values, column)), T.BitDecrement(T.PositiveInfinity));
        }
    }
}
