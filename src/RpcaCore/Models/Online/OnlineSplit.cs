using System.Numerics;

namespace RpcaCore.Models.Online;

/// <summary>
/// The online method: a row is fitted to the present regime, split, and then learnt. The regime before the last jump is kept, so that
/// a burst of wrong rows, or a process that returns, costs no learning.
/// </summary>
internal sealed class OnlineSplit<T>(Arena arena, int channels, int mostRank, double memory)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A row that misfits is a standstill if this share of its readings have not moved.
    private const double IdleShare = 0.9;

    // A row this many times louder than usual is not fitted.
    private const double UnfittedLevel = 3;

    // If more than this share of the channels miss, it is the pattern that has changed.
    private const double MostBroken = 1 / 3.0;

    // The earlier regime returns if it leaves this many times less of a row, and no more than this share as outliers.
    private const double ReturnGain = 4, ReturnOutliers = 0.2;

    private bool _isIdle, _hasReturned;

    public Readings<T> Readings { get; } = new(arena, channels);

    public Regime<T> Present { get; private set; } = new(arena, channels, mostRank, memory);

    /// <summary>The regime before the last jump. It is of use only if it had settled.</summary>
    public Regime<T> Earlier { get; private set; } = new(arena, channels, mostRank, memory);

    /// <summary>The one of the two that the last row was split by.</summary>
    public Regime<T> Fitted => _hasReturned ? Earlier : Present;

    /// <summary>A method with the same settings that has learnt nothing.</summary>
    public OnlineSplit<T> Blank(Arena owner) => new(owner, channels, mostRank, memory);

    public void CopyTo(OnlineSplit<T> other)
    {
        Readings.Past.CopyTo(other.Readings.Past);
        Present.CopyTo(other.Present);
        Earlier.CopyTo(other.Earlier);
    }

    /// <summary>Splits a row, and changes nothing that lasts.</summary>
    public OnlineReport Split(ReadOnlySpan<T> row, Span<T> lowRank, Span<T> sparse, Span<T> scores)
    {
        Readings.Load(row);
        Present.Fit.Run(Readings, Present.Channels, Present.Basis);
        int outliers = Present.Fit.Split(Readings, Present.Channels.All, lowRank, sparse, scores);
        (RowCensus census, double level) = (Present.Fit.Census, Present.Fit.Level);
        bool isTorn = outliers > MostBroken * census.Readings, misfits = isTorn || level > Pace.MisfitLevel;
        _isIdle = misfits && census.Sound > 0 && census.Repeats >= IdleShare * census.Sound;

        // While a regime's noise is large, any row seems to fit. The earlier one is then tried now and then, on rows that do not tidy.
        bool seemsLoose = !Present.Pace.IsSettled || level < 1 / Pace.MisfitLevel;
        bool doubts = (misfits && Present.Pace.IsSettled) || (seemsLoose && Present.Pace.RowsSinceTidy == 2);
        _hasReturned = !_isIdle && doubts && Earlier.Pace.IsSettled && EarlierFitsBetter(isTorn);
        Regime<T> regime = Fitted;
        OnlineFit<T> fit = regime.Fit;
        census = fit.Census;
        outliers = _isIdle ? Readings.SplitStandstill(lowRank, sparse, scores)
            : _hasReturned ? fit.Split(Readings, regime.Channels.All, lowRank, sparse, scores)
            : outliers;
        return new()
        {
            Status = _isIdle ? OnlineStatus.Idle : StatusOf(regime, outliers),
            Readings = census.Readings,
            Outliers = outliers,
            FailedChannels = census.Failed,
            Misfit = census.Sound > 0 && !_isIdle ? fit.Level : double.NaN,
            Rank = regime.Basis.Rank,
            IsRankLimited = regime.Basis.Strong > regime.Basis.Rank,
        };
    }

    /// <summary>Learns from the row that was split last, and returns whether it showed a jump.</summary>
    public bool Learn()
    {
        bool jumped = _hasReturned;
        if (_hasReturned)
        {
            Present.Pace.Surprise = 0;
            (Present, Earlier, _hasReturned) = (Earlier, Present, false);
        }

        OnlineFit<T> fit = Present.Fit;
        if (!_isIdle && fit.Census.Readings > 0)
        {
            if (Present.Pace.Jumps(fit.Level) || fit.Census.Failed > MostBroken * fit.Census.Known)
            {
                (Present.Pace.Surprise, Present.Pace.Rise) = (0, 0);
                Present.CopyTo(Earlier);
                Present.Unsettle(fit.Level);
                jumped = true;
            }
            else
            {
                Present.Learn(Readings);
            }
        }

        Readings.Remember();
        return jumped;
    }

    private static OnlineStatus StatusOf(Regime<T> regime, int outliers)
    {
        (OnlineFit<T> fit, RowCensus census) = (regime.Fit, regime.Fit.Census);
        if (2 * census.Young > census.Readings || (census is { Readings: > 0, Known: > 0 } && !regime.Pace.IsSettled))
        {
            return OnlineStatus.Learning;
        }

        bool isConfirmed = census.Readings - census.Young - outliers > regime.Basis.Rank && outliers <= MostBroken * census.Readings;
        return isConfirmed && fit.Level <= UnfittedLevel && !fit.RanOut ? OnlineStatus.Fitted : OnlineStatus.NotFitted;
    }

    private bool EarlierFitsBetter(bool isPresentTorn)
    {
        OnlineFit<T> fit = Earlier.Fit;
        Earlier.Fit.Run(Readings, Earlier.Channels, Earlier.Basis);

        // Rather than start anew, a louder regime will do, if it is mostly pattern and not a burst of noise.
        bool willDo = (isPresentTorn || Present.Pace.IsNearJump) && Earlier.Basis.TotalVariance() > fit.Census.Known;
        return fit.Level < Pace.MisfitLevel && fit.Census.Sound > 2 * Earlier.Basis.Rank
            && (willDo || ReturnGain * fit.Level * Present.Channels.NoiseRatioOf(Earlier.Channels) < Present.Fit.Level)
            && fit.Split(Readings, Earlier.Channels.All, default, default, default) <= ReturnOutliers * fit.Census.Readings;
    }
}
