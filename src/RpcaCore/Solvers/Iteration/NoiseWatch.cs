using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;

namespace RpcaCore.Solvers.Iteration;

/// <summary>
/// Tells when a convex iteration has reached the noise. From there on it would only take the noise into L, one direction after another,
/// and gain nothing that a user can see.
/// </summary>
internal sealed class NoiseWatch<T>(Problem<T> problem)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An iteration is flat if the typical misfit keeps this share, and the objective changes by less than this share of itself. An
    // offset would make any change look small, so it must also be within these shares of what is paid for the noise, or for all of M - L.
    private const double SteadyShare = 0.75;
    private const double FlatShare = 0.002;
    private const double FlatShareOfNoise = 0.04;
    private const double FlatShareOfMisfit = 0.01;

    // Nearness is the noise's largest singular value over the threshold. An iteration is also flat while it waits for the threshold to
    // fall to the next direction, so at first it counts only after another, and if directions came in and gained little.
    private const double NearWithNewDirections = 0.15;
    private const double StrongNearness = 0.2;
    private const double Near = 0.5;
    private const double Inside = 1.5;
    private const double FarOff = 0.01;

    // A threshold that does not fall never comes near. Its iteration rests at the noise all the same.
    private const double RestingShare = 0.9;
    private const int RestingIterations = 5;

    private const double MostRankOfLines = 0.25;

    // Where the noise is known, misfits of more than this many times that still hold directions that are on their way in.
    private const double MostOverKnown = 1.6;

    private double _objective, _threshold, _nearness, _fall;
    private int _rank, _restingFor, _flatFor, _stoppedAtRank;

    /// <summary>The step counts the entries of M - L here.</summary>
    public SizeHistogram<T> Misfits { get; } = new(problem);

    /// <summary>The noise's standard deviation, as the last iteration left it.</summary>
    public double Deviation { get; private set; }

    /// <summary>The noise that a refit of this data, or of a sample of it, has found; if any.</summary>
    public double? Known { get; set; }

    /// <summary>Whether the misfits are plainly more than that.</summary>
    public bool IsAboveKnownNoise => Deviation > MostOverKnown * Known && problem.Options.Outliers == OutlierPattern.Entries;

    public bool HasReachedNoise { get; private set; }

    /// <summary>At how many ranks to stop once the misfits rest, although the threshold is still far from the noise.</summary>
    public int EarlyStops { get; set; }

    /// <summary>Whether the last stop was one of those, so that a direction may yet be on its way.</summary>
    public bool HasStoppedEarly { get; private set; }

    /// <summary>Whether the misfits vanish far inside the clamp, as they do on data that has no noise.</summary>
    public bool LooksExact => Deviation <= problem.ExactNoise || (_nearness < FarOff && _fall < SteadyShare);

    /// <summary>Whether the directions that come in are strong. One that came in late would freeze short of its place.</summary>
    public bool IsAmongStrongDirections => _nearness < StrongNearness;

    /// <summary>How much further the threshold must fall to be near the noise, if the last two iterations were flat; otherwise 1.</summary>
    public double IdleFall => _flatFor >= 2 ? Math.Max(Near / (_nearness + double.Epsilon), 1) : 1;

    public void Start()
    {
        (_objective, _threshold, Deviation) = (double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity);
        (_rank, _restingFor, _nearness, _flatFor, _stoppedAtRank, HasReachedNoise, HasStoppedEarly) = (0, 0, 0, 0, 0, false, false);
        Misfits.Clear();
    }

    /// <summary>Judges the L whose misfits were counted.</summary>
    /// <param name="outcome">Its rank and objective.</param>
    /// <param name="misfit">The penalty's measure of M - L.</param>
    /// <param name="threshold">The one that made it.</param>
    public void Update(Outcome outcome, double misfit, double threshold)
    {
        double deviation = Math.Max(Misfits.Total().Deviation(problem.FreedomShare(outcome.Rank)), problem.GivenNoise);
        (_fall, Deviation) = (deviation / Deviation, deviation);
        _nearness = deviation * problem.NoiseEdge * Math.Sqrt(problem.ObservedShare) / threshold;

        // Whole lines have no objective at hand. Their weight rises with the rank, so noise would soon fill all the columns.
        double flatChange = problem.Lambda * Math.Max(
            FlatShareOfNoise * Normal.MeanDeviation * deviation * problem.Observed / problem.Place.Parts, FlatShareOfMisfit * misfit);
        bool isSteady = _fall > SteadyShare && deviation > problem.ExactNoise;
        bool isFlat = isSteady && (problem.Options.Outliers == OutlierPattern.Entries
            ? Math.Abs(outcome.Objective - _objective) < Math.Min(flatChange, FlatShare * outcome.Objective)
            : _fall > RestingShare || outcome.Rank > MostRankOfLines * problem.Columns);
        _restingFor = isFlat && _fall > RestingShare && threshold >= _threshold ? _restingFor + 1 : 0;
        HasReachedNoise = problem.Progress.Iteration > 2 && (_restingFor >= RestingIterations
            || (isFlat && !IsAboveKnownNoise && _nearness > (outcome.Rank > _rank && _flatFor > 0 ? NearWithNewDirections : Near))
            || (isSteady && _nearness > Inside && threshold < _threshold));
        HasStoppedEarly = EarlyStops > 0 && !HasReachedNoise && isSteady && (isFlat || _fall > RestingShare)
            && outcome.Rank == _rank && _rank > _stoppedAtRank;
        if (HasStoppedEarly)
        {
            (HasReachedNoise, EarlyStops, _stoppedAtRank) = (true, EarlyStops - 1, _rank);
        }

        (_objective, _threshold, _rank, _flatFor) = (outcome.Objective, threshold, outcome.Rank, isFlat ? _flatFor + 1 : 0);
        Misfits.Clear();
    }
}
