namespace RpcaCore;

/// <summary>Why a solve ended. L and S are usable in every case but the last.</summary>
public enum SolveStatus
{
    /// <summary>The tolerance was met.</summary>
    Converged,

    /// <summary>The iterations ran out.</summary>
    IterationLimit,

    /// <summary>The time ran out.</summary>
    TimeLimit,

    /// <summary>The tolerance was met, but the split may be wrong. <see cref="SolveReport.Doubts"/> says why.</summary>
    Doubtful,

    /// <summary>Only in a batch: the matrix, or an input that goes with it, has a value that a solve refuses. L and S are NaN.</summary>
    Refused,
}

/// <summary>Reasons not to trust a split, although L + S = M.</summary>
[Flags]
public enum SolveDoubts
{
    /// <summary>There is none.</summary>
    None = 0,

    /// <summary>The method came to rest, but could not show that it is at the convex optimum. ADMM goes further.</summary>
    ShortOfOptimum = 1,

    /// <summary>
    /// Another L could explain the data as well, because a row or a column is mostly outliers, or has a component of L to itself.
    /// </summary>
    NotUnique = 2,

    /// <summary>L holds entries so large that their rounding hides the others. Scale the rows and columns, or use more precision.</summary>
    OutOfPrecision = 4,

    /// <summary>L is zero although M is not. Allow for noise, or raise <see cref="RpcaOptions.Lambda"/>.</summary>
    NoPattern = 8,

    /// <summary>
    /// Many rows or columns are nearly all outliers. Scale them to the others' size, or if they are faults, look for whole lines with
    /// <see cref="RpcaOptions.Outliers"/>.
    /// </summary>
    UnexplainedLines = 16,

    /// <summary>Too few entries are observed for the rank. Bound it lower, or leave out the emptiest rows and columns.</summary>
    TooFewEntries = 32,
}

/// <summary>What a solve did.</summary>
public readonly record struct SolveReport
{
    /// <summary>Why the solve ended.</summary>
    public SolveStatus Status { get; init; }

    /// <summary>Why the split may be wrong. With any, the status is not <see cref="SolveStatus.Converged"/>.</summary>
    public SolveDoubts Doubts { get; init; }

    /// <summary>The method that ran. It is <see cref="SolverMethod.Auto"/> only where that took its own route, sample and fit.</summary>
    public SolverMethod Method { get; init; }

    /// <summary>The iterations run; with partitions, the most of any band.</summary>
    public int Iterations { get; init; }

    /// <summary>The rank of L; with partitions, the highest of any band.</summary>
    public int Rank { get; init; }

    /// <summary>|M - L - S| / |M| in the Frobenius norm, over the observed entries.</summary>
    public double Residual { get; init; }

    /// <summary>The SVDs taken, whole or partial.</summary>
    public int SvdCount { get; init; }

    /// <summary>
    /// With <see cref="RpcaOptions.Certify"/>, an upper bound on the share by which the objective exceeds the convex optimum.
    /// </summary>
    public double? OptimalityGap { get; init; }

    /// <summary>
    /// The standard deviation of the dense noise, if it was given or the solver measured it; 0 for exact data. With weights, it is that
    /// of an entry whose weight is 1.
    /// </summary>
    public double? Noise { get; init; }

    /// <summary>Whether L is a refit under noise, and not the convex split.</summary>
    public bool IsRefit { get; init; }

    /// <summary>The entries of S that are beyond the noise.</summary>
    public long Outliers { get; init; }

    /// <summary>The missing entries.</summary>
    public long Gaps { get; init; }

    /// <summary>The rows with no value at all. They are NaN in L.</summary>
    public int EmptyRows { get; init; }

    /// <summary>The columns with no value at all. They are NaN in L.</summary>
    public int EmptyColumns { get; init; }

    /// <summary>The time of the whole call.</summary>
    public TimeSpan Elapsed { get; init; }
}

/// <summary>The state after one iteration.</summary>
public readonly record struct IterationReport
{
    /// <summary>The iteration, from 1.</summary>
    public int Iteration { get; init; }

    /// <summary>|M - L - S| / |M| in the Frobenius norm.</summary>
    public double Residual { get; init; }

    /// <summary>The rank of L.</summary>
    public int Rank { get; init; }

    /// <summary>The SVDs taken so far.</summary>
    public int SvdCount { get; init; }

    /// <summary>With <see cref="RpcaOptions.TrackObjective"/>, the nuclear norm of L plus lambda times the absolute sum of M - L.</summary>
    public double? Objective { get; init; }

    /// <summary>The time since the solve began.</summary>
    public TimeSpan Elapsed { get; init; }
}
