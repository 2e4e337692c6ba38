using System.Numerics;
using RpcaCore.Solvers.Factoring;
using RpcaCore.Solvers.Problems;

namespace RpcaCore.Solvers.Weights;

/// <summary>
/// Refits an L under uneven weights. The L that it starts from knew only their zeros, and has decided which large misfits are outliers.
/// Each round measures the noise and takes a step of the fit. Whenever that comes to rest, the rank is put to the test, and then
/// each row's choice of outliers.
/// </summary>
internal sealed class WeightedRefit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Noise alone puts a square of 1 into each unknown of L. The fit is at rest, or near enough for the test, once a step moves this share.
    private const double RestingMove = 0.01;
    private const double SlowMove = 0.5;
    private const int StepsBetweenTests = 6;
    private const int MostSteps = 80;

    // Without a clear rank each test finds a little more, so there is an end to them. A new direction takes a few power steps to show.
    private const int MostTests = 12;
    private const int LeastPowerSteps = 2;
    private const int MostPowerSteps = 6;
    private const double SetbackShare = 0.75;

    // In units of the squares that noise alone puts into L.
    private const double MostAmbiguity = 4;

    private readonly Problem<T> _problem;
    private readonly RankSearch<T> _search;
    private readonly AlternatingFit<T> _fit;
    private readonly RowReview<T> _review;
    private double _clearance;
    private ReviewSums _reviewed;

    public WeightedRefit(Problem<T> problem)
    {
        (_problem, Noise) = (problem, new(problem));
        _search = new(problem, Noise);
        _fit = new(problem, Noise, _search.Directions.MostWidth);
        _review = new(problem, Noise, _fit, _search.Directions.MostWidth);
    }

    public WeightedNoise<T> Noise { get; }

    public StoredLowRank<T> LowRank => _fit.LowRank;

    /// <summary>The tests of the rank in the last run.</summary>
    public int Tests { get; private set; }

    /// <summary>Whether the heavy entries are too few to hold L: it still moves, or its rank keeps rising and falling back.</summary>
    public bool IsUnsettled { get; private set; }

    /// <summary>Whether the data leaves open which entries are outliers, and L depends on that far more than on the noise.</summary>
    public bool IsAmbiguous => _reviewed.Ambiguity > MostAmbiguity * _reviewed.Variance;

    public bool HasLoneColumn => Noise.Levels.Typical > _problem.ExactNoise && _search.Directions.HasLoneColumn;

    /// <param name="start">The L, which is left as it is.</param>
    /// <param name="noise">The typical size of its misfits.</param>
    /// <returns>Why it stopped.</returns>
    public Stop Run(ILowRank<T> start, double noise)
    {
        Noise.Start(noise);
        _search.Start(start);
        Noise.Measure(start, start.Rank, _search.Directions.Leverages);
        _search.Step(start);
        Adopt(_search.LowRank.Rank);
        Adopt(_search.SupportedRank(LowRank));
        (Tests, IsUnsettled, _reviewed, int setbacks) = (1, false, new(double.PositiveInfinity, 0, 0), 0);
        for (int step = 0, untested = 0, atThisRank = 1; step < MostSteps; step++)
        {
            if (_problem.Progress.IsOutOfTime())
            {
                return Stop.TimeLimit;
            }

            bool wasExact = Noise.Levels.Typical <= _problem.ExactNoise;
            double move = _fit.Step() / Math.Max(_problem.FreedomShare(LowRank.Rank) * _problem.Observed, 1);
            Noise.Measure(LowRank, LowRank.Rank, _fit.Leverages);
            bool isAtRest = atThisRank++ > 1 && !Noise.IsFloorFalling && (move < RestingMove || (wasExact && move < SlowMove));
            bool isDue = isAtRest || (++untested >= (move < SlowMove ? 2 : StepsBetweenTests) && !Noise.IsFloorFalling);
            if (isDue && Tests < MostTests && FindsOtherDirections())
            {
                setbacks += _search.LowRank.Rank < SetbackShare * LowRank.Rank ? 1 : 0;
                Adopt(_search.LowRank.Rank);
                (isAtRest, atThisRank) = (false, 1);
            }
            else if ((isAtRest || step == MostSteps - 1) && ReviewRows())
            {
                isAtRest = false;
            }

            IsUnsettled = setbacks > 1 || (step == MostSteps - 1 && move > SlowMove);
            untested = isDue ? 0 : untested;
            if (isAtRest && !Noise.Insist(_search.LeastFloor))
            {
                break;
            }

            atThisRank = isAtRest ? 0 : atThisRank;
        }

        return Stop.Converged;
    }

    /// <summary>Returns whether the columns have something to gain from it. Rows that are mended again and again only drift back.</summary>
    private bool ReviewRows()
    {
        (double before, _reviewed) = (_reviewed.Mended, _review.Run());
        if (_reviewed.Mended > 0)
        {
            Noise.Measure(LowRank, LowRank.Rank, _fit.Leverages);
        }

        return _reviewed.Mended > 0 && _reviewed.Mended < before;
    }

    private void Adopt(int rank)
    {
        _fit.Adopt(_search, rank);
        _clearance = _search.Directions.Clearance;
    }

    private bool FindsOtherDirections()
    {
        Tests++;
        for (int step = 0; step < MostPowerSteps && (step < LeastPowerSteps || _search.Directions.HasCandidate); step++)
        {
            _search.Step(LowRank);
        }

        // The fit shrinks a direction by the size that it began with. One that has faded since would go on to fit the noise freely.
        return _search.LowRank.Rank != LowRank.Rank || _search.Directions.Clearance < _clearance / 2;
    }
}
