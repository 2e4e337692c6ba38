using RpcaCore.Models;

namespace RpcaCore;

/// <summary>Turns a series that repeats into a matrix with one period a row, and back.</summary>
public static class Series
{
    /// <summary>Folds a series. The first and last rows are padded with gaps (NaN) where it does not fill them.</summary>
    /// <param name="series">Evenly spaced values.</param>
    /// <param name="period">The values in one period.</param>
    /// <param name="phase">The place in its period of the first value.</param>
    public static double[,] Fold(ReadOnlySpan<double> series, int period, int phase = 0) =>
        Evenly(series.Length, period, phase).Fold(new(series, series.Length, 1));

    /// <summary>Fills <paramref name="series"/> from the rows of a folded matrix, and leaves out the padding.</summary>
    /// <param name="folded">One period a row.</param>
    /// <param name="series">As long as the series that was folded.</param>
    /// <param name="phase">The phase that it was folded with.</param>
    public static void Unfold(ReadOnlyMatrixView<double> folded, Span<double> series, int phase = 0)
    {
        ModelChecks.RequireEntries(folded.Layout, nameof(folded));
        Folding folding = Evenly(series.Length, folded.Columns, phase);
        if ((long)phase + series.Length > (long)folded.Rows * folded.Columns)
        {
            throw new ArgumentException(
                $"A {folded.Rows}x{folded.Columns} matrix is too small to fill {series.Length} values.", nameof(series));
        }

        folding.Unfold(folded, new(series, series.Length, 1));
    }

    private static Folding Evenly(int values, int period, int phase)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(period);
        ArgumentOutOfRangeException.ThrowIfNegative(phase);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(phase, period);
        return Folding.Of(period, values, places: null, phase, nameof(period))!;
    }
}
