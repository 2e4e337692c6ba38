using RpcaCore.Models;

namespace RpcaCore;

/// <summary>Turns a series that repeats into a matrix with one period a row, and back.</summary>
public static class Series
{
    /// <summary>Folds a series. The first and last rows are padded with gaps (NaN) where it does not fill them.</summary>
    /// <param name="series">Evenly spaced values.</param>
    /// <param name="period">The values in one period.</param>
    /// <param name="phase">The place in its period of the first value.</param>
    public static double[,] Fold(ReadOnlySpan<double> series, int period, int phase = 0)
    {
        RequirePhase(period, phase);
        double[,] folded = new double[((long)phase + series.Length + period - 1) / period, period];
        for (int row = 0; row < folded.GetLength(0); row++)
        {
            for (int column = 0; column < period; column++)
            {
                long index = ((long)row * period) + column - phase;
                folded[row, column] = index >= 0 && index < series.Length ? series[(int)index] : double.NaN;
            }
        }

        return folded;
    }

    /// <summary>Fills <paramref name="series"/> from the rows of a folded matrix, and leaves out the padding.</summary>
    /// <param name="folded">One period a row.</param>
    /// <param name="series">As long as the series that was folded.</param>
    /// <param name="phase">The phase that it was folded with.</param>
    public static void Unfold(ReadOnlyMatrixView<double> folded, Span<double> series, int phase = 0)
    {
        ModelChecks.RequireEntries(folded.Layout, nameof(folded));
        RequirePhase(folded.Columns, phase);
        if ((long)phase + series.Length > (long)folded.Rows * folded.Columns)
        {
            throw new ArgumentException(
                $"A {folded.Rows}x{folded.Columns} matrix is too small to fill {series.Length} values.", nameof(series));
        }

        for (int index = 0; index < series.Length; index++)
        {
            (long row, long column) = Math.DivRem((long)index + phase, folded.Columns);
            series[index] = folded[(int)row, (int)column];
        }
    }

    private static void RequirePhase(int period, int phase)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(period);
        ArgumentOutOfRangeException.ThrowIfNegative(phase);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(phase, period);
    }
}
