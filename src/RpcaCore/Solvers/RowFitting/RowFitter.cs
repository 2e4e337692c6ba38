using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Solvers.RowFitting;

/// <summary>What the robust fit of one row found.</summary>
/// <param name="Readings">The entries that are not gaps.</param>
/// <param name="Outliers">The readings set aside.</param>
/// <param name="Misfit">The typical residual, in units of the noise.</param>
/// <param name="Explained">Whether few enough outliers explain the row. If not, the fit is that of least absolute residuals.</param>
/// <param name="TooFewSound">Whether the sound readings are too few to confirm one another.</param>
internal readonly record struct RowFit(int Readings, int Outliers, double Misfit, bool Explained, bool TooFewSound);

/// <summary>
/// Fits one row to a row space in spite of gaps and outliers, without allocating. It sets aside the reading that the others contradict
/// most, takes back any that then fits, and goes on until all agree. Each thread needs its own.
/// </summary>
internal sealed class RowFitter<T>(Arena arena, int columns, int mostRank)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A reading this many times its noise away from the fit of the others is an outlier.</summary>
    public const double Cut = 4;

    private const int MostReweightings = 40;

    // Blame stays with a suspect unless another column explains the row better by this much, in squared noises. Whatever the two
    // columns' likeness, noise alone gives the wrong one such a lead about once in a thousand rows.
    private const double SuspectMargin = 9;

    // With more outliers than this in a row, no choice between two of its columns is worth steadying.
    private const int MostOutliersToSteady = 3;

    private static readonly T Kept = T.One;
    private static readonly T Aside = -T.One;

    private readonly Buffer<T> _sizes = arena.Buffer<T>(columns);
    private readonly Buffer<T> _leastAbsolute = arena.Buffer<T>(mostRank);
    private int _rank;
    private int _aside;
    private int _mostAside;
    private T _cut;

    /// <summary>After <see cref="Fit"/>: the fitted row, which readings were set aside, and their scores.</summary>
    public RowRegression<T> Regression { get; } = new(arena, columns, mostRank);

    /// <param name="space">The row space.</param>
    /// <param name="row">The readings, with NaN for a gap, each divided by its column's noise if the space was given that.</param>
    /// <param name="noise">
    /// The noise of every entry of <paramref name="row"/>: 1 for divided readings. It must be above their round-off.
    /// </param>
    /// <param name="suspects">
    /// If not empty, a number for each column. Where either of two would explain the row, the higher is set aside.
    /// </param>
    public RowFit Fit(RowSpace<T> space, ReadOnlySpan<T> row, T noise, ReadOnlySpan<byte> suspects = default)
    {
        Regression.Start(space, row);
        int readings = Regression.Observed;
        (_rank, _aside, _cut) = (space.Rank, 0, noise * T.CreateTruncating(Cut));

        // Beyond half of the spare readings, another fit could explain the row as well.
        _mostAside = _rank == 0 ? readings : Math.Max(1, (readings - _rank + 1) / 2);
        if (Descend() || DescendFromLeastAbsolute(noise))
        {
            if (_aside is > 0 and <= MostOutliersToSteady && suspects.ContainsAnyExcept((byte)0))
            {
                Prefer(suspects, noise * noise * T.CreateTruncating(SuspectMargin));
            }

            (int sound, T squares) = Regression.Tally(Kept, T.Zero, T.PositiveInfinity);
            double misfit = sound > 0 ? Math.Sqrt(double.CreateTruncating(squares) / sound) / double.CreateTruncating(noise) : double.NaN;
            return new(readings, _aside, misfit, Explained: true, TooFewSound: _rank > 0 ? sound <= _rank : readings == 0);
        }

        return SettleForLeastAbsolute(noise);
    }

    /// <summary>
    /// Each change lowers the kept squares plus a fixed price for each reading set aside. False if too many would have to go.
    /// </summary>
    private bool Descend()
    {
        T limit = _cut * _cut;
        for (int step = 0; step < (4 * _mostAside) + 8; step++)
        {
            (T worstKept, T bestAside) = Regression.Score();
            if (bestAside < limit)
            {
                Move(Aside, bestAside, T.Zero, T.BitDecrement(limit), room: _aside);
            }
            else if (worstKept <= limit)
            {
                return true;
            }
            else if (_aside < _mostAside)
            {
                Move(Kept, worstKept, T.Max(limit, worstKept / T.CreateTruncating(9)), T.PositiveInfinity, room: _mostAside - _aside);
            }
            else
            {
                break;
            }
        }

        return false;
    }

    /// <summary>Moves the reading with the leading score out of its state, or all within the bounds where one refit is cheaper.</summary>
    private void Move(T state, T leading, T least, T most, int room)
    {
        int count = Regression.Tally(state, least, most).Count;
        if (count > 4 + (_rank / 3) && count <= room)
        {
            Regression.ToggleAll(state, least, most);
            _aside += state == Kept ? count : -count;
        }
        else if (Regression.Find(state, leading) is var column and >= 0)
        {
            Regression.Toggle(column);
            _aside += state == Kept ? 1 : -1;

            // Taking a huge outlier out of the residuals leaves its round-off behind.
            if (T.Sqrt(leading) * T.CreateTruncating(1000 * Simd.Epsilon<T>()) > _cut)
            {
                Regression.Solve();
            }
        }
    }

    /// <summary>Exchanges each outlier for a stronger suspect that explains the row about as well.</summary>
    private void Prefer(ReadOnlySpan<byte> suspects, T margin)
    {
        Span<int> outliers = stackalloc int[MostOutliersToSteady];
        Regression.ColumnsAside().CopyTo(outliers);
        foreach (int outlier in outliers[.._aside])
        {
            if (suspects.ContainsAnyExceptInRange((byte)0, suspects[outlier]))
            {
                Regression.Toggle(outlier);
                Regression.Score();
                if (!TrySetAside(LeadingSuspect(suspects, suspects[outlier], least: Regression.Scores[outlier] - margin)))
                {
                    Regression.Toggle(outlier);
                }
            }
        }

        Regression.Solve();
        Regression.Score();
    }

    /// <summary>Of the kept suspects stronger than a rival, the one with the highest score, if that is high enough; or -1.</summary>
    private int LeadingSuspect(ReadOnlySpan<byte> suspects, byte rival, T least)
    {
        (int leader, least) = (-1, T.Max(least, _cut * _cut));
        for (int column = 0; column < suspects.Length; column++)
        {
            if (suspects[column] > rival && Regression.States[column] == Kept && Regression.Scores[column] > least)
            {
                (leader, least) = (column, Regression.Scores[column]);
            }
        }

        return leader;
    }

    /// <summary>Sets a reading aside if the kept ones then all agree.</summary>
    private bool TrySetAside(int column)
    {
        if (column < 0)
        {
            return false;
        }

        Regression.Toggle(column);
        bool agree = Regression.Score().WorstKept <= _cut * _cut;
        if (!agree)
        {
            Regression.Toggle(column);
        }

        return agree;
    }

    /// <summary>Outliers that pull the same way can mislead the descent. The convex fit gives it a second start.</summary>
    private bool DescendFromLeastAbsolute(T noise)
    {
        T before = T.PositiveInfinity;
        for (int step = 0; step < MostReweightings && _rank > 0; step++)
        {
            T sum = Regression.StepTowardLeastAbsolute(noise);
            if (T.Abs(before - sum) < noise / T.CreateTruncating(8) && sum * T.CreateTruncating(1000 * Simd.Epsilon<T>()) < noise)
            {
                break;
            }

            before = sum;
        }

        Regression.Coefficients.CopyTo(_leastAbsolute.Span);
        SetAsideBeyond(T.Max(_cut, ResidualExceededBy(_mostAside)));
        Regression.Refit();
        return Descend();
    }

    private RowFit SettleForLeastAbsolute(T noise)
    {
        Regression.Restore(_leastAbsolute.First(_rank));
        SetAsideBeyond(_cut);
        Regression.Factor();

        // These leverages describe a least-squares fit, which this is not.
        Regression.Leverages.Clear();
        Regression.Score();

        // The fit passes through as many readings as its rank, so the median is taken of the rest.
        T median = ResidualExceededBy(Math.Max(0, Regression.Observed - _rank) / 2);
        double misfit = double.CreateTruncating(median / noise) / Normal.MedianDeviation;
        return new(Regression.Observed, _aside, misfit, Explained: false, TooFewSound: true);
    }

    /// <summary>The size of residual that <paramref name="count"/> readings exceed.</summary>
    private T ResidualExceededBy(int count)
    {
        Span<T> sizes = _sizes.Span;
        for (int column = 0; column < sizes.Length; column++)
        {
            sizes[column] = T.Abs(Regression.Residuals[column] * Regression.States[column]);
        }

        return Selection.Nth(sizes, Math.Max(0, sizes.Length - 1 - count));
    }

    private void SetAsideBeyond(T level)
    {
        Span<T> states = Regression.States;
        _aside = 0;
        for (int column = 0; column < states.Length; column++)
        {
            if (states[column] != T.Zero)
            {
                bool far = T.Abs(Regression.Residuals[column]) > level;
                states[column] = far ? Aside : Kept;
                _aside += far ? 1 : 0;
            }
        }
    }
}
