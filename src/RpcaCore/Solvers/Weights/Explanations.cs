using RpcaCore.Solvers.Noise;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Solvers.Weights;

/// <summary>What the search of a row found.</summary>
/// <param name="IsBetter">Whether other outliers than the present ones explain the row better.</param>
/// <param name="Variance">The squares by which noise alone is expected to put the fitted row off.</param>
/// <param name="Ambiguity">Those that come on top, because another explanation may be the true one.</param>
internal readonly record struct Explained(bool IsBetter, double Variance, double Ambiguity);

/// <summary>
/// Compares the choices of a row's outliers by their likelihood, with its coefficients integrated out. A precise entry then gains nothing
/// by a fit that it makes itself: it counts only as far as the others predict it. Each thread needs its own.
/// </summary>
internal sealed class Explanations(Arena arena, int columns, int mostRank)
{
    private const double Limit = RowFitter<double>.Cut * RowFitter<double>.Cut;

    // What an outlier costs beside the logarithm of its squared size, in squared noises. Outliers of any order of size are as likely.
    private const double Price = 8;

    // A fit is changed only for a gain of this much, which round-off and entries at the cut do not give.
    private const double LeastGain = 1;

    // Any entry that nothing checks could be an outlier, at about the price. A rival needs more than that in its favour.
    private const double MostLead = 6;

    // In toggles. A short row needs far fewer, and a long one has no use for them.
    private const int MostWork = 300;

    private readonly RowRegression<double> _fit = new(arena, columns, mostRank);
    private readonly Block<double> _lines = arena.Block<double>(2, columns);
    private long _lastWork;

    /// <summary>After a search, the factors of the best fit.</summary>
    public ReadOnlySpan<double> Factors => _fit.Factors();

    private Span<double> BestStates => _lines.Row(0);

    private Span<double> BestFit => _lines.Row(1);

    /// <summary>From the present outliers, tries the other state of each reading that decides its own fit, or would if kept.</summary>
    /// <param name="space">The row space, made for these noises.</param>
    /// <param name="readings">The row over its noises, with NaN for a gap.</param>
    /// <param name="misfits">What the present fit leaves of them.</param>
    /// <param name="noises">The noises.</param>
    public Explained Search(
        RowSpace<double> space, ReadOnlySpan<double> readings, ReadOnlySpan<double> misfits, ReadOnlySpan<double> noises)
    {
        _lastWork = _fit.Work + MostWork;
        _fit.Start(space, readings);
        for (int column = 0; column < columns; column++)
        {
            _fit.States[column] *= misfits[column] * misfits[column] > Limit ? -1 : 1;
        }

        double present = Cost(), best = Descend(pinned: -1) ? Cost() : present;
        (double odds, double squares) = (1, 0);
        Keep();
        for (int column = 0, untried = columns; untried-- > 0 && _fit.Work < _lastWork; column = (column + 1) % columns)
        {
            // These are the leverages at which a reading and the others' prediction of it are equally precise.
            if (_fit.States[column] == 0 || _fit.Leverages[column] < (_fit.States[column] > 0 ? 0.5 : 1))
            {
                continue;
            }

            _fit.Toggle(column);
            Descend(pinned: column);
            double cost = Cost();
            if (cost < best - LeastGain)
            {
                best = Descend(pinned: -1) ? Cost() : cost;
                (odds, squares, untried) = (1, 0, columns);
                Keep();
                continue;
            }

            double share = cost < best + MostLead ? Math.Exp((best - cost) / 2) : 0;
            (odds, squares) = (odds + share, squares + (share * SquaresFromBest(noises)));
            BestStates.CopyTo(_fit.States);
            _fit.Refit();
        }

        (double variance, double moved) = (0, 0);
        for (int column = 0; column < columns; column++)
        {
            double move = _fit.States[column] == 0 ? 0 : misfits[column] - _fit.Residuals[column];
            (variance, moved) = (variance + (_fit.Leverages[column] * noises[column] * noises[column]), moved + (move * move));
        }

        // A move that no entry would notice is left to the weighing.
        bool isBetter = best < present - LeastGain && moved > Limit;

        // With more outliers than these, the row may as well be noisier than its weights say. A long one is then fitted soundly as it is.
        int aside = _fit.ColumnsAside().Length, sound = _fit.Observed - aside;
        return aside == 0 || (aside <= sound && sound > space.Rank) ? new(isBetter, variance, squares / odds)
            : _fit.Observed < RowRepair<double>.FewEntriesForEachRank * space.Rank ? new(false, 0, variance + (squares / odds))
            : new(false, variance, 0);
    }

    /// <summary>Changes one reading at a time, until each is on its side of the cut. Returns whether any had to change.</summary>
    private bool Descend(int pinned)
    {
        long first = _fit.Work;
        while (_fit.Work < _lastWork)
        {
            _fit.Score();
            (int leaving, double worst, int returning, double nearest) = (-1, Limit, -1, Limit);
            for (int column = 0; column < columns; column++)
            {
                (double state, double score) = (column == pinned ? 0 : _fit.States[column], _fit.Scores[column]);
                (leaving, worst) = state > 0 && score > worst ? (column, score) : (leaving, worst);
                (returning, nearest) = state < 0 && score < nearest ? (column, score) : (returning, nearest);
            }

            if ((leaving >= 0 ? leaving : returning) is not (>= 0 and var changed))
            {
                break;
            }

            _fit.Toggle(changed);
        }

        return _fit.Work > first;
    }

    /// <summary>Fits afresh, and returns minus twice the logarithm of the likelihood, up to a constant.</summary>
    private double Cost()
    {
        double cost = _fit.RefitAndWeigh();
        foreach (int column in _fit.ColumnsAside())
        {
            cost += Price + Math.Log(1 + _fit.Leverages[column] + (_fit.Residuals[column] * _fit.Residuals[column]));
        }

        return cost;
    }

    private void Keep()
    {
        _fit.States.CopyTo(BestStates);
        _fit.Fitted().CopyTo(BestFit);
    }

    private double SquaresFromBest(ReadOnlySpan<double> noises)
    {
        double squares = 0;
        ReadOnlySpan<double> fitted = _fit.Fitted();
        for (int column = 0; column < columns; column++)
        {
            double change = (fitted[column] - BestFit[column]) * noises[column];
            squares += change * change;
        }

        return squares;
    }
}
