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

    private const double FactorFreedom = 5;

    // Where no fit explains the other readings, fewer gross ones than one in this many will not bring one about.
    private const int FewGrossOneIn = 16;

    // A noise that is measured from n spare readings is raised by this over n, which gives the cut Student's tails.
    private const double MeasuredNoiseDoubt = 11.5;

    // The row fit clamps readings not far above this, so a row that would need more noise is not fitted.
    private const double LargestNoise = 1e100;

    private readonly int _mostRank = model.Ways.Max(way => way.Space.Rank);
    private readonly RowFitter<double> _fitter = new(arena, model.Space.Columns, model.Ways.Max(way => way.Space.Rank));
    private readonly Buffer<double> _values = arena.Buffer<double>(model.Centers.Length);
    private readonly Buffer<double> _near = arena.Buffer<double>(model.Space.Columns);
    private readonly Buffer<double> _factors = arena.Buffer<double>(Block<double>.Padded(model.Ways.Max(way => way.Space.Rank)));
    private readonly Buffer<int> _outliers = arena.Buffer<int>(model.Space.Columns);
    private WhitenedModel _way = model.Ways[0];
    private int _outlierCount, _band;
    private double _noise, _level;

    /// <summary>Adjacent room for the row, L, S and the scores, where the caller's are strided.</summary>
    public Block<T> Staging { get; } = arena.Block<T>(4, model.Space.Columns);

    /// <summary>The outliers of the last row.</summary>
    public ReadOnlySpan<int> OutlierColumns => _outliers.First(_outlierCount);

    /// <summary>The work of all rows so far, in least-squares fits to a way of the highest rank.</summary>
    public double Refits => (double)_fitter.Regression.Work / RowRegression<double>.WorkOfRefit(_mostRank);

    /// <summary>Gives room of its own for a part that the caller leaves out.</summary>
    public void StandIn(ref Span<T> lowRank, ref Span<T> sparse)
    {
        lowRank = lowRank.IsEmpty ? Staging.Row(1) : lowRank;
        sparse = sparse.IsEmpty ? Staging.Row(2) : sparse;
    }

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
        (int way, RowFit fit) = FitLikeliestWay(row, suspects);
        Span<double> values = _values.First(row.Length);
        int gross = _outlierCount;
        WriteScores(values, scores);
        _fitter.Regression.ColumnsAside().CopyTo(_outliers.Span[gross..]);
        _outlierCount += fit.Outliers;

        _fitter.Regression.Fitted().CopyTo(values);
        Span<Vector<double>> entries = Vectors(_values.Span), centers = Vectors(_way.Centers), noise = Vectors(_way.Noise);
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
            NotFitted = !fit.Explained,
            SpareReadings = fit.Explained ? Math.Max(fit.Readings - fit.Outliers - _way.Space.Rank, 1) : 0,
            Way = way,
            Level = _level,
            Band = _band,
        };
    }

    /// <summary>Copies the results in <see cref="Staging"/> to a row of the caller's. Any of those may be empty.</summary>
    public void Store(int row, RowReport report, MatrixView<T> lowRank, MatrixView<T> sparse, MatrixView<T> scores, Span<RowReport> reports)
    {
        StoreIfWanted(Staging.Row(1), lowRank, row);
        StoreIfWanted(Staging.Row(2), sparse, row);
        StoreIfWanted(Staging.Row(3), scores, row);
        if (!reports.IsEmpty)
        {
            reports[row] = report;
        }
    }

    private static void StoreIfWanted(Span<T> values, MatrixView<T> target, int row)
    {
        if (!target.IsEmpty)
        {
            RowCopies.Store(values, target, row);
        }
    }

    private static Span<Vector<double>> Vectors(Span<double> values) => MemoryMarshal.Cast<double, Vector<double>>(values);

    /// <summary>The main way is tried last, since it mostly wins, and its fit then stands.</summary>
    private (int Way, RowFit Fit) FitLikeliestWay(ReadOnlySpan<T> row, ReadOnlySpan<byte> suspects)
    {
        (int best, double lowest, RowFit fit) = (0, double.PositiveInfinity, default);
        for (int way = model.Ways.Length - 1; way >= 0; way--)
        {
            fit = FitAtItsLevel(model.Ways[way], row, suspects);
            if (model.Ways.Length > 1 && Price() is var price && price <= lowest)
            {
                (best, lowest) = (way, price);
            }
        }

        return (best, best == 0 ? fit : FitAtItsLevel(model.Ways[best], row, suspects));
    }

    private RowFit FitAtItsLevel(WhitenedModel way, ReadOnlySpan<T> row, ReadOnlySpan<byte> suspects)
    {
        RowFit fit = FitTo(way, row, suspects);
        _level = way.Space.Rank > 0 ? Factors()[0] : 0;
        _band = way.Model.Bands?.Of(_level) ?? 0;
        return way.Bands.Length > 0 ? FitTo(way.Bands[_band], row, suspects) : fit;
    }

    /// <summary>Leaves the whitened row in the values.</summary>
    private RowFit FitTo(WhitenedModel way, ReadOnlySpan<T> row, ReadOnlySpan<byte> suspects)
    {
        Span<double> values = _values.First(row.Length);
        VectorOps.Convert(row, 1, values);
        Span<Vector<double>> entries = Vectors(_values.Span), centers = Vectors(way.Centers), inverseNoise = Vectors(way.InverseNoise),
            reach = Vectors(way.Reach);
        Vector<long> beyondReach = default;
        for (int at = 0; at < entries.Length; at++)
        {
            entries[at] = (entries[at] - centers[at]) * inverseNoise[at];
            beyondReach |= Vector.GreaterThan(Vector.Abs(entries[at]), reach[at]);
        }

        (_way, _outlierCount) = (way, 0);
        return way.Model.MeasuresNoise ? FitWithItsOwnNoise(values, suspects)
            : beyondReach == Vector<long>.Zero ? Fit(values, suspects)
            : FitAroundGrossErrors(values, suspects);
    }

    /// <summary>A noisy row that is fitted as exact ends in least absolute residuals, which show its noise for a second fit.</summary>
    private RowFit FitWithItsOwnNoise(ReadOnlySpan<double> values, ReadOnlySpan<byte> suspects)
    {
        int count = 0;
        foreach (double value in values)
        {
            _near[count] = Math.Abs(value);
            count += _near[count] > 0 ? 1 : 0;
        }

        double least = Math.Max(RpcaModel.LeastNoise * Selection.Quantile(_near.First(count), 0.5), _way.RoundOff);
        _noise = Math.Clamp(least, 1 / LargestNoise, LargestNoise);
        RowFit fit = _fitter.Fit(_way.Space, values, _noise, suspects);
        double doubt = 1 + (MeasuredNoiseDoubt / Math.Max(fit.Readings - _way.Space.Rank, 1));
        double measured = Math.Min(doubt * _fitter.Median() / Normal.MedianDeviation, LargestNoise);
        return measured > _noise ? _fitter.Fit(_way.Space, values, _noise = measured, suspects) : fit;
    }

    private ReadOnlySpan<double> Factors()
    {
        RowKernels<double>.Combine(_way.Space.Mixing, _fitter.Regression.Coefficients, _factors.Span);
        return _factors.First(_way.Space.Rank);
    }

    /// <summary>How unlikely the last fit is. The factors have Student's tails, so that a large row stays with its pattern.</summary>
    private double Price()
    {
        ReadOnlySpan<double> factors = Factors(), states = _fitter.Regression.States, residuals = _fitter.Regression.Residuals;
        double distance = Math.Log(1 + (VectorOps.Dot(factors, factors) / FactorFreedom));
        double price = _way.Price + ((factors.Length + FactorFreedom) / 2 * distance);
        (double logNoise, double halfPrecision) = (Math.Log(_noise), 0.5 / (_noise * _noise));
        for (int column = 0; column < states.Length; column++)
        {
            price += states[column] > 0 ? _way.KeptPrices[column] + logNoise + (residuals[column] * residuals[column] * halfPrecision)
                : double.IsNaN(_values[column]) ? 0
                : _way.AsidePrices[column];
        }

        return price;
    }

    /// <summary>
    /// The components are estimates, and their error grows with a row's distance from the centre, as a regression's does: by z'z / rows
    /// of the noise's variance. A far row is fitted again with that much more noise.
    /// </summary>
    private RowFit Fit(ReadOnlySpan<double> values, ReadOnlySpan<byte> suspects)
    {
        RowFit fit = _fitter.Fit(_way.Space, values, _noise = 1, suspects);
        if (fit.Outliers == 0 && fit.Misfit <= 1)
        {
            return fit;
        }

        ReadOnlySpan<double> factors = Factors();
        double extrapolation = VectorOps.Dot(factors, factors) / _way.TrainingRows;
        return extrapolation > NotableExtrapolation + ((double)factors.Length / _way.TrainingRows)
            ? _fitter.Fit(_way.Space, values, _noise = Math.Sqrt(1 + extrapolation), suspects)
            : fit;
    }

    /// <summary>
    /// Fits the row with gaps for the readings that are beyond reach, so that their size cannot matter. They are kept only if the row
    /// may be a large one that follows the pattern: the others predict one of them, or they are most of the row.
    /// </summary>
    private RowFit FitAroundGrossErrors(ReadOnlySpan<double> values, ReadOnlySpan<byte> suspects)
    {
        Span<double> near = _near.Span;
        int nearCount = 0;
        for (int column = 0; column < near.Length; column++)
        {
            bool isGross = Math.Abs(values[column]) > _way.Reach[column];
            (near[column], _outliers[_outlierCount]) = (isGross ? double.NaN : values[column], column);
            _outlierCount += isGross ? 1 : 0;
            nearCount += double.IsNaN(near[column]) ? 0 : 1;
        }

        if (_outlierCount < nearCount - _way.Space.Rank && Fit(near, suspects) is var first && !MayFollowPattern(values, first))
        {
            return first;
        }

        RowFit whole = Fit(values, suspects);
        if (whole.TooFewSound || !KeepsAny(OutlierColumns))
        {
            // Too few near readings agree with any fit, which does not explain the row.
            RowFit rest = Fit(near, suspects);
            return rest with { Explained = rest.Explained && (whole.Explained || !rest.TooFewSound) };
        }

        _outlierCount = 0;
        return whole;
    }

    private bool MayFollowPattern(ReadOnlySpan<double> values, RowFit near)
    {
        if (!near.Explained && FewGrossOneIn * _outlierCount < near.Readings)
        {
            return false;
        }

        bool may = _outlierCount >= near.Readings - near.Outliers - _way.Space.Rank;
        foreach (int column in OutlierColumns)
        {
            may = may || ScoreAtGap(values, column) <= RowFitter<double>.Cut;
        }

        return may;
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
