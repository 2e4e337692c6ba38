using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Certificate;
using RpcaCore.Solvers.Iteration;
using RpcaCore.Solvers.Problems;

namespace RpcaCore.Solvers.Methods;

/// <summary>
/// ADMM to the optimum, not merely to a feasible point. It descends as IALM does for as long as the dual residual falls with the primal
/// one, which is all the way where L is easily recovered. Otherwise it balances the penalty between the two, as in Papusha, until the
/// duality gap is proved; a growing penalty then takes away the last of the residual.
/// </summary>
/// <param name="iterates">The matrices.</param>
/// <param name="gap">The duality gap to prove.</param>
/// <param name="patience">After this many iterations it settles for feasibility, and says that a doubt remains.</param>
internal sealed class Admm<T>(Iterates<T> iterates, double gap, int patience = int.MaxValue) : Ialm<T>(iterates, sumsAll: true)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// A gap is proved from the multiplier, which converges more slowly than L: the objective is then a hundred times nearer.
    /// </summary>
    public const double DefaultSolversGap = 1e-3;

    private const int MostIterations = 5000;

    // On real tables, over-relaxing gains as much as Anderson's acceleration and more than Halpern's, without their matrices and passes.
    private const double Relaxation = 1.7;
    private const double SettlingGrowth = 2;

    // On real data, a gap is proved at a dual residual of up to a hundred times itself, but none at one above 0.15.
    private const double FirstCheck = 100;
    private const double LargestChecked = 0.15;

    // Outliers or an offset can make any gap a small share of the objective, so a proof also needs a residual of at most this.
    private const double NearlyFeasible = 1e-3;

    // An offset, which is L's largest singular value, or clipped outliers can be nearly all of the objective. So a gap is judged against
    // at most this multiple of the rest.
    private const double MostInflation = 4;

    private readonly ObjectiveBounds<T> _bounds = new(iterates.Problem);
    private Phase _phase;
    private PenaltyBalance _balance;
    private double _nextThreshold, _lowerBound, _checkBelow;
    private int _checkAt, _provedRank;
    private bool _isProved;

    private enum Phase
    {
        Descending,
        Balancing,
        Settling,
    }

    public override double LowerBound => _lowerBound;

    /// <summary>A dual residual that proves enough by itself: the gap is about its spectral norm, which is several times less.</summary>
    private double EnoughDualResidual => 2 * Math.Min(gap, DefaultSolversGap);

    /// <summary>Below this threshold, rounding alone would make the dual residual too large.</summary>
    private double LeastThreshold => Problem<T>.Rounding * Problem.Norm / Math.Max(EnoughDualResidual, 1e-3);

    private double NaturalThreshold => PenaltyBalance.Natural(Sums.Misfit / Problem.Observed / Problem.Lambda);

    /// <summary>A hundred times the tolerance, which makes 1e-5 in double precision; but no more than single precision's 1e-4.</summary>
    public static double UsualGap(Problem<T> problem) => Math.Max(problem.GivenTolerance, Math.Min(100 * problem.GivenTolerance, 1e-4));

    /// <summary>The convex part of <see cref="SolverMethod.Auto"/>.</summary>
    public static Admm<T> ForDefaultSolver(Iterates<T> iterates)
    {
        // An iteration costs about rows x columns². Hundreds more take milliseconds if that is small, and seconds if it is large.
        // A large matrix that is exactly low rank converges fast, and is held to the dual residual whatever the gap.
        Problem<T> problem = iterates.Problem;
        return ((double)problem.Rows * problem.Columns * problem.Columns) switch
        {
            <= 2e5 => new(iterates, Math.Max(2e-5, UsualGap(problem)), patience: 3000),
            <= 1e8 => new(iterates, DefaultSolversGap, patience: 1000),
            _ => new(iterates, 10 * DefaultSolversGap, patience: 1000),
        };
    }

    public override Ending Solve()
    {
        Start();
        (_balance, _lowerBound, _isProved) = (default, 0, false);
        (_checkBelow, _checkAt) = (Math.Min(FirstCheck * gap, LargestChecked), int.MaxValue);
        _phase = Problem.FirstThreshold is null || Watch is not null ? Phase.Descending : Phase.Balancing;
        _nextThreshold = Threshold;
        return IsLate() ? Pause() : Run();
    }

    /// <summary>After a stop at what proved to be no noise, goes on to the optimum.</summary>
    public Ending Resume()
    {
        StopWatching();
        return Run();
    }

    /// <summary>Iterates until the next stop.</summary>
    public Ending Run()
    {
        Ending? ending;
        while ((ending = Iterate()) is null)
        {
        }

        return ending.Value;
    }

    private Ending? Iterate()
    {
        Phase phase = _phase;
        Ending? ending = phase switch
        {
            Phase.Descending => Descend(),
            Phase.Balancing => Balance(),
            _ => Iterate(Prepare(Math.Clamp(Threshold / (1e-16 * Problem.Norm), 1, SettlingGrowth)), MostIterations, mostRank: _provedRank),
        };
        return ending is not { } last ? null : last with
        {
            Method = last.Stop == Stop.AtNoise ? last.Method
                : Problem.Options.Method == SolverMethod.Auto && phase == Phase.Descending ? SolverMethod.Ialm
                : SolverMethod.Admm,
            Doubts = phase == Phase.Settling && !_isProved ? SolveDoubts.ShortOfOptimum : SolveDoubts.None,
        };
    }

    protected override double Error(StepSums sums) =>
        Math.Max(base.Error(sums), _isProved || _phase == Phase.Settling ? 0 : DualExcess(sums) * Problem.Tolerance);

    /// <summary>The dual residual over what is enough, or over what rounding leaves at the least threshold.</summary>
    private double DualExcess(StepSums sums) =>
        DualResidual(sums) / Math.Max(EnoughDualResidual, Problem<T>.Rounding * Problem.Norm / Math.Max(Threshold, LeastThreshold));

    private Ending? Descend()
    {
        // Noise stalls the dual residual too, and rules out a proof.
        bool seeksProof = !_isProved && (Watch is not { LooksExact: false } || HasBottomed);
        Ending? ending = Descend(MostIterations, seeksProof ? LeastThreshold : 0);
        bool isAtFloor = seeksProof && Threshold <= 1.01 * LeastThreshold;
        bool hasStalled = seeksProof && StalledFor >= 2 && (2 * Sums.DualMove > Sums.Move || Threshold < NaturalThreshold);
        _isProved |= isAtFloor && DualExcess(Sums) <= 1 && IsNearlyFeasible();
        _phase = !_isProved && (isAtFloor || (hasStalled && DualExcess(Sums) > 1)) ? Phase.Balancing : _phase;
        _nextThreshold = Math.Max(Threshold, NaturalThreshold);
        return ending;
    }

    private Ending? Balance()
    {
        double last = Threshold, next = Math.Max(Math.Min(_nextThreshold, 1e3 * Problem.Norm), LeastThreshold);
        bool isDue = Iteration >= _checkAt || DualResidual(Sums) <= _checkBelow;
        bool checksGap = _balance.IsSlow && isDue && IsNearlyFeasible();
        DouglasRachford<T>.Step step = Prepare(Threshold / next, _balance.IsSlow ? Relaxation : 1);
        (double Bound, double SpectralNorm) multiplier = checksGap ? _bounds.Lower(Splitting) : default;
        (double nuclearNorm, double largest, _provedRank) = (Iterates.NuclearNorm, Math.Max(Iterates.Value(0) - last, 0), Iterates.Rank);

        Ending? ending = Iterate(step, MostIterations, isSharp: true);
        _nextThreshold = _balance.Next(Sums, Threshold, NaturalThreshold, Iteration);
        if (checksGap)
        {
            CheckGap(multiplier.Bound, multiplier.SpectralNorm / Threshold, nuclearNorm + (Problem.Lambda * Sums.Misfit), largest);
        }

        // An iteration that converges fast is left to reach the exact split.
        _isProved |= _balance.IsSlow && (DualExcess(Sums) <= 1 || MovesByRoundingAlone) && IsNearlyFeasible();

        // Where a bound on the rank cuts values off, the problem is not convex, and there is no optimum to prove.
        _isProved |= _balance.IsSlow && Iterates.Value(Problem.MostRank) > Threshold;
        _phase = _isProved || Iteration >= patience ? Phase.Settling : _phase;
        return ending;
    }

    /// <summary>Proves the gap, or foresees from the dual residual when it can be proved.</summary>
    private void CheckGap(double bound, double spectralNorm, double objective, double largestValue)
    {
        // Other penalties have no objective at hand. Their gap is the multiplier's excess over the spectral ball, and the residual.
        bool hasObjective = Problem is { HasBounds: false, Options: { Outliers: OutlierPattern.Entries, Complex: false } };
        _lowerBound = hasObjective ? Math.Max(_lowerBound, bound) : 0;
        double found = hasObjective ? 1 - (_lowerBound / objective) : spectralNorm - 1;
        double inflation = largestValue + (Problem.Lambda * Problem.Clipping.Sum);
        found /= Math.Clamp(MostInflation * (1 - (inflation / objective)), double.Epsilon, 1);

        // Settling adds a little to the objective.
        _isProved = found <= 0.8 * gap;
        (_checkBelow, _checkAt) = (DualResidual(Sums) * Math.Clamp(gap / found, 0.1, 0.7), Iteration + 5 + (Iteration / 4));
    }

    private bool IsNearlyFeasible() => Relative(Sums.Move) <= Math.Max(NearlyFeasible / Problem.GivenTolerance, 1) * Problem.Tolerance;
}
