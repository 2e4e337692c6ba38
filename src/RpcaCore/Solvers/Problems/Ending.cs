namespace RpcaCore.Solvers.Problems;

/// <summary>Why a method stopped. After the first three, L and S are exported.</summary>
internal enum Stop
{
    Converged,
    IterationLimit,
    TimeLimit,

    /// <summary>What is left of M - L looks like dense noise, or time is short. L is at hand, and the method can go on.</summary>
    AtNoise,

    /// <summary>Many clipped entries belong to L. There is no result, and the solve must start again.</summary>
    ClippedTooLow,
}

/// <summary>How a method's run ended.</summary>
/// <param name="Stop">Why it did.</param>
/// <param name="Method">The method to name in the report.</param>
/// <param name="Outcome">Its last iteration.</param>
/// <param name="Doubts">What it cannot vouch for.</param>
internal readonly record struct Ending(Stop Stop, SolverMethod Method, Outcome Outcome, SolveDoubts Doubts = SolveDoubts.None);

/// <summary>What one iteration found, in the units of <see cref="Problem{T}.Data"/>.</summary>
/// <param name="Residual">|M - L - S| / |M|.</param>
/// <param name="Rank">The rank of L.</param>
/// <param name="SvdCount">The SVDs taken so far.</param>
/// <param name="Objective">The nuclear norm of L plus lambda times the absolute sum of M - L.</param>
internal readonly record struct Outcome(double Residual, int Rank, int SvdCount, double Objective);
