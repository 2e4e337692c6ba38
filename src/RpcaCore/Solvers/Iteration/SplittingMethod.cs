using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;
using RpcaCore.Solvers.Thresholding;

namespace RpcaCore.Solvers.Iteration;

/// <summary>
/// The iteration that ALM, IALM and ADMM share: threshold the singular values of M - S + Y / mu at 1 / mu, move Y, and threshold
/// M - L + Y / mu at lambda / mu. They differ in how they change mu, and in when they stop.
/// </summary>
internal abstract class SplittingMethod<T> : Method<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The weight of whole lines follows the rank for this many iterations. Convergence is proved only once it stops changing.
    private const int IterationsThatChooseLambda = 40;

    private readonly NoiseWatch<T>? _watch;
    private double _lambda, _lastThreshold;
    private bool _isWatching;

    protected SplittingMethod(Iterates<T> iterates, bool sumsAll = false)
        : base(iterates)
    {
        _watch = Problem.MeasuresNoise ? new(Problem) : null;
        Splitting = new(iterates) { SumsAll = sumsAll || _watch is not null, Misfits = _watch?.Misfits };
    }

    /// <summary>1 / mu.</summary>
    public double Threshold { get; private set; }

    protected DouglasRachford<T> Splitting { get; }

    /// <summary>Tells the watch of the next solve, or of the one that has stopped, what noise to expect.</summary>
    public void Expect(double? noise, int earlyStops = 0)
    {
        _watch?.Known = noise;
        _watch?.EarlyStops = earlyStops;
    }

    /// <summary>Null unless the iteration is to stop at the noise.</summary>
    public NoiseWatch<T>? Watch => _isWatching ? _watch : null;

    /// <summary>
    /// How far apart the multipliers of L and of S are, in the Frobenius norm, where that of L has a spectral norm of 1. The objective
    /// exceeds the optimum by at most this times the distance of L from there, and a little for the residual.
    /// </summary>
    protected double DualResidual(StepSums sums) => Math.Sqrt(sums.Move) / Threshold;

    /// <summary>Begins with S = Y = 0 and makes the first L; or, given a seed, begins at the S step from that L.</summary>
    protected void Start(Cut first)
    {
        Iterates.Start();
        _watch?.Start();
        (_lambda, _isWatching) = (Problem.Lambda, true);
        if (Problem.HasSeed)
        {
            Iterates.Seed(Splitting.Prepare(_lambda * first.Amount, new(Carry: 0)));
        }

        Threshold = Math.Max(Iterates.Shrink(first), 1e-12 * Problem.MeanMagnitude);
    }

    /// <summary>Lets the iteration go on through whatever noise there is.</summary>
    protected void StopWatching() => _isWatching = false;

    /// <summary>Lets mu grow, and makes the step for the current L.</summary>
    protected DouglasRachford<T>.Step Prepare(double growth, double relaxation = 1)
    {
        if (Problem.Options is { Outliers: not OutlierPattern.Entries, Lambda: null } && Iteration < IterationsThatChooseLambda)
        {
            _lambda = LineWeight();
        }

        (_lastThreshold, Threshold) = (Threshold, Threshold / growth);
        return Splitting.Prepare(_lambda * Threshold, new(1 / growth, relaxation));
    }

    /// <summary>Takes the step and, unless that ends the solve, makes the next L.</summary>
    protected Ending? Iterate(DouglasRachford<T>.Step step, int methodLimit, bool isSharp = false, int? mostRank = null)
    {
        Cut next = Cut.At(Threshold) with { IsSharp = isSharp, MostCount = mostRank };
        if (Iterate(step, next, methodLimit) is { } ending)
        {
            return ending;
        }

        Watch?.Update(OutcomeOf(Sums), Sums.Misfit, _lastThreshold);
        Iterates.Shrink(next);
        return Watch is { HasReachedNoise: true } || IsLate() ? Pause() : null;
    }

    /// <summary>Whether the time is short, where what follows the method can make a better result of L than a last step would.</summary>
    protected bool IsLate() => Watch is not null && Problem.Progress.IsOutOfTime();

    protected Ending Pause() => new(Stop.AtNoise, Problem.Options.Method, OutcomeOf(Sums));

    /// <summary>At a gap the residual is no part of the report, but L has not come to rest until it vanishes there too.</summary>
    protected override double Error(StepSums sums) => Relative(sums.Move);

    /// <summary>
    /// A line stays out of S only while lambda exceeds the length of its row of U, and the smaller lambda is, the more outliers it
    /// withstands. So it is set just above the longest such row that normal data of the present rank would have.
    /// </summary>
    private double LineWeight()
    {
        // At 1, every line would be cheaper in L.
        const double Most = 0.8;
        int lines = Problem.Options.Outliers == OutlierPattern.Rows ? Problem.Place.Rows : Problem.Place.Columns;
        return Math.Min((Math.Sqrt(Math.Max(Iterates.Rank, 1)) + Math.Sqrt(2 * Math.Log(lines))) / Math.Sqrt(lines), Most);
    }
}
