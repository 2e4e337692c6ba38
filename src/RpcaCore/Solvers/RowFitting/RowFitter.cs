using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Solvers.RowFitting;

/// <summary>What the robust fit of one row found.</summary>
/// <param name="Readings">The entries that are not gaps.</param>
/// <param name="Outliers">The readings set aside.</param>
/// <param name="Misfit">The typical residual, in units of the noise.</param>
/// <param name="Explained">
/// Whether few enough outliers were found to explain the row. If not, the fit is near that of least absolute residuals.
/// </param>
/// <param name="TooFewSound">Whether the sound readings are too few to confirm one another.</param>
internal readonly record struct RowFit(int Readings, int Outliers, double Misfit, bool Explained, bool TooFewSound);

/// <summary>
/// Fits one row to a row space in spite of gaps and outliers, without allocating. It sets aside the reading that the others contradict
/// most, takes back any that then fits, and goes on until all agree. Each thread needs its own.
/// </summary>
/// <remarks>
/// In a long row no few readings hold the fit, so it moves many at a time, and soon sees when no fit can explain the row. No row of any
/// length takes more work than <see cref="MostRefits"/> least-squares fits.
/// </remarks>
internal sealed class RowFitter<T>(Arena arena, int columns, int mostRank)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A reading this many times its noise away from the fit of the others is an outlier.</summary>
    public const double Cut = 4;

    /// <summary>The bound on a row's work, in units of <see cref="RowRegression{T}.RefitWork"/>.</summary>
    public const int MostRefits = 64;

    // The work after which each stage starts no further step. What is left of the bound is for the last step and the suspects.
    private const int DescentEnd = 17, ReweightingEnd = 44, SecondDescentEnd = 58;

    private const int MostTrimmings = 4;

    // A row is long if its components are spread over this many readings, and as many more for each of them.
    private const int LongRow = 64, LongRowForEachRank = 8;

    // In units of the fit's own squared error: that error seldom accounts for a score beyond the first, and never beyond the second.
    private const double UnlikelyError = 4, ImpossibleError = 25;

    // A long row is not fitted again for a change below this share of the fit's variance, and this share of the noise's.
    private const double NegligibleOfFit = 0.05, NegligibleOfNoise = 0.008;

    // The slope of the absolute residuals, over the root of the readings, toward a fit that 47% of them contradict.
    private const double LeastSlope = 0.04;

    // A median residual that keeps this share of its size has only met chance.
    private const double StalledShare = 0.95;

    // Blame stays with a suspect unless another column explains the row better by this much, in squared noises. Whatever the two
    // columns' likeness, noise alone gives the wrong one such a lead about once in a thousand rows.
    private const double SuspectMargin = 9;

    // With more outliers than this in a row, no choice between two of its columns is worth steadying.
    private const int MostOutliersToSteady = 3;

    private static readonly T Kept = T.One;
    private static readonly T Aside = -T.One;

    private readonly Buffer<T> _leastAbsolute = arena.Buffer<T>(mostRank);
    private int _rank, _aside, _mostAside;
    private long _firstWork;
    private bool _isLong;
    private T _noise, _cut;

    private enum Descent
    {
        Explained,

        /// <summary>Too many readings would have to go, or the work ran out.</summary>
        Failed,

        /// <summary>Most of a long row is further off than the fit's error accounts for, unless outliers pull together.</summary>
        Hopeless,
    }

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
        _firstWork = Regression.Work;
        Regression.Start(space, row);
        int readings = Regression.Observed;
        (_rank, _aside, _noise, _cut) = (space.Rank, 0, noise, noise * Of(Cut));

        // Beyond half of the spare readings, another fit could explain the row as well.
        _mostAside = _rank == 0 ? readings : Math.Max(1, (readings - _rank + 1) / 2);
        double observedShare = (double)readings / row.Length;
        _isLong = space.Breadth * observedShare >= LongRow + (LongRowForEachRank * _rank);
        if (Descend(DescentEnd) is var descent and not Descent.Explained)
        {
            // Outliers that pull the same way can mislead the descent. The convex fit gives it a second start.
            T stalled = descent == Descent.Hopeless ? Median() * Of(StalledShare) : T.PositiveInfinity;
            FitLeastAbsolute(leastSlope: Of(_isLong ? LeastSlope * Math.Sqrt(space.Breadth) * observedShare : 0));
            T median = Median();
            if (median > stalled || !DescendAgain(median))
            {
                return SettleForLeastAbsolute(median);
            }
        }

        if (_aside is > 0 and <= MostOutliersToSteady && suspects.ContainsAnyExcept((byte)0))
        {
            Prefer(suspects, noise * noise * Of(SuspectMargin));
        }

        (int sound, T squares) = Regression.Tally(Kept, T.Zero, T.PositiveInfinity);
        double misfit = sound > 0 ? Math.Sqrt(double.CreateTruncating(squares) / sound) / double.CreateTruncating(noise) : double.NaN;
        return new(readings, _aside, misfit, Explained: true, TooFewSound: _rank > 0 ? sound <= _rank : readings == 0);
    }

    /// <summary>A fit passes through as many readings as its rank, so the median size of residual is taken of the rest.</summary>
    public T Median() => Regression.ResidualExceededBy(Math.Max(0, Regression.Observed - _rank) / 2);

    private static T Of(double value) => T.CreateTruncating(value);

    private bool IsBefore(int end) => Regression.Work - _firstWork < end * Regression.RefitWork;

    /// <summary>Each change lowers the kept squares plus a fixed price for each reading set aside.</summary>
    private Descent Descend(int end)
    {
        T limit = _cut * _cut;
        for (int step = 0; step < (4 * _mostAside) + 8 && IsBefore(end); step++)
        {
            (T worstKept, T bestAside) = Regression.Score();
            if (bestAside >= limit && worstKept <= limit)
            {
                return Descent.Explained;
            }

            if (_isLong)
            {
                // The error of a fitted value, squared, is what the kept readings move it by.
                T error = Regression.Misplaced(T.Zero, T.Zero).Shift / Of(Regression.Observed);
                if (Regression.CountAbove(T.Max(limit, error * Of(UnlikelyError))) > _mostAside)
                {
                    return Descent.Hopeless;
                }

                if (TryFinish(limit))
                {
                    return Descent.Explained;
                }

                if (TryMoveMany(limit, level: T.Max(limit, T.Min(worstKept / Of(9), error * Of(ImpossibleError)))))
                {
                    continue;
                }
            }

            if (bestAside < limit)
            {
                Move(Aside, bestAside, T.Zero, T.BitDecrement(limit), room: _aside);
            }
            else if (_aside < _mostAside)
            {
                Move(Kept, worstKept, T.Max(limit, worstKept / Of(9)), T.PositiveInfinity, room: _mostAside - _aside);
            }
            else
            {
                break;
            }
        }

        return Descent.Failed;
    }

    /// <summary>
    /// Puts every reading on its side of the cut, if the fit would hardly move for it. A loose row always has readings at the cut, and
    /// each new fit would only swap them for others. Its variance grows about as the square of its mean kept score.
    /// </summary>
    private bool TryFinish(T limit)
    {
        (int leaving, int returning, T shift) = Regression.Misplaced(limit, limit);
        (int sound, T squares) = Regression.Tally(Kept, T.Zero, limit);
        T variance = _noise * _noise, looseness = T.Max(T.One, squares / (Of(sound) * variance));
        T negligible = T.Min(Of(NegligibleOfFit * _rank) * looseness * looseness, Of(NegligibleOfNoise * Regression.Observed));
        int aside = _aside + leaving - returning;
        if (aside <= MostOutliersToSteady || aside > _mostAside || !(shift <= negligible * variance))
        {
            return false;
        }

        Regression.Place(limit, limit);
        _aside = aside;
        return true;
    }

    /// <summary>Sets aside the readings beyond a level and takes back those that fit, if they are enough to be worth a refit.</summary>
    private bool TryMoveMany(T limit, T level)
    {
        (int leaving, int returning, _) = Regression.Misplaced(limit, level);
        if (2 * (leaving + returning) <= Regression.RefitWork || _aside + leaving - returning > _mostAside)
        {
            return false;
        }

        Regression.Place(limit, level);
        Regression.Refit();
        _aside += leaving - returning;
        return true;
    }

    /// <summary>Moves the reading with the leading score out of its state, or all within the bounds where one refit is cheaper.</summary>
    private void Move(T state, T leading, T least, T most, int room)
    {
        int count = Regression.Tally(state, least, most).Count;
        if (count > Regression.RefitWork && count <= room)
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

    private void FitLeastAbsolute(T leastSlope)
    {
        for (T before = T.PositiveInfinity; _rank > 0 && IsBefore(ReweightingEnd);)
        {
            (T sum, T slope) = Regression.Downhill(_noise);
            if (slope < leastSlope || (T.Abs(before - sum) < _noise / Of(8) && sum * Of(1000 * Simd.Epsilon<T>()) < _noise))
            {
                return;
            }

            Regression.StepDownhill(_noise);
            before = sum;
        }
    }

    /// <summary>
    /// Descends from the readings nearest to the convex fit, or else goes back to that. Outliers still bias it, so a long row is first
    /// trimmed to its better half for as long as that helps.
    /// </summary>
    private bool DescendAgain(T median)
    {
        Regression.Coefficients.CopyTo(_leastAbsolute.Span);
        for (int trimming = 0; trimming < MostTrimmings; trimming++)
        {
            _aside = Regression.SetAsideBeyond(T.Max(_cut, Regression.ResidualExceededBy(_mostAside)));
            Regression.Refit();
            T before = median;
            if (!_isLong || before + before <= _cut || (median = Median()) > before * Of(StalledShare))
            {
                break;
            }
        }

        bool explained = Descend(SecondDescentEnd) == Descent.Explained;
        if (!explained)
        {
            Regression.Restore(_leastAbsolute.First(_rank));
        }

        return explained;
    }

    private RowFit SettleForLeastAbsolute(T median)
    {
        _aside = Regression.SetAsideBeyond(_cut);

        // The leverages describe a least-squares fit, which this is not.
        Regression.Leverages.Clear();
        Regression.Score();
        double misfit = double.CreateTruncating(median / _noise) / Normal.MedianDeviation;
        return new(Regression.Observed, _aside, misfit, Explained: false, TooFewSound: true);
    }
}
