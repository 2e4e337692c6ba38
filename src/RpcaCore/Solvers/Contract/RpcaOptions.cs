namespace RpcaCore;

/// <summary>What to solve and when to stop. The defaults work untuned.</summary>
public sealed record RpcaOptions
{
    /// <summary>The algorithm.</summary>
    public SolverMethod Method { get; init; }

    /// <summary>How singular values are found.</summary>
    public SvdMethod Svd { get; init; }

    /// <summary>
    /// An upper bound on the rank of L. <see cref="SolverMethod.AccAltProj"/> and <see cref="SolverMethod.AmFastPcp"/> take it as exact.
    /// </summary>
    public int? Rank { get; init; }

    /// <summary>
    /// The weight of the sparse part; by default 1 / sqrt(max(rows, columns) x the share of entries that are observed). Given one, the
    /// default solver keeps the convex split unless noise is allowed for. Where <see cref="Outliers"/> are whole rows or columns,
    /// the default is chosen from the data. <see cref="SolverMethod.AmFastPcp"/> takes it as a share of the largest entry, and the
    /// alternating projections ignore it.
    /// </summary>
    public double? Lambda { get; init; }

    /// <summary>
    /// The bound on |M - L - S| / |M| in the Frobenius norm; by default 1e-4 for <see cref="float"/> and 1e-7 for <see cref="double"/>.
    /// Where outliers or an offset inflate |M|, the solve holds the residual to a smaller scale that they do not.
    /// </summary>
    public double? Tolerance { get; init; }

    /// <summary>The most iterations; by default the method's own limit.</summary>
    public int? MaxIterations { get; init; }

    /// <summary>The time by which the solve should return. It stops early enough to write the best result that it has.</summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>The number of bands of rows to solve as separate problems, each with the lambda of its own shape.</summary>
    public int Partitions { get; init; } = 1;

    /// <summary>Whether S is sparse by entries, or by whole rows or columns.</summary>
    public OutlierPattern Outliers { get; init; }

    /// <summary>Whether L is constrained to have no entry below zero.</summary>
    public bool NonNegative { get; init; }

    /// <summary>
    /// Whether the entries are complex. Each is then two adjacent numbers of a row, the real part first, so that every view and store
    /// of numbers has twice the solver's columns. <c>MemoryMarshal.Cast</c> turns a span of <see cref="System.Numerics.Complex"/> into
    /// such numbers without a copy.
    /// </summary>
    public bool Complex { get; init; }

    /// <summary>
    /// The standard deviation of dense noise. With it, L is always a refit, and M = L + S + noise. Zero asks for the convex optimum.
    /// </summary>
    public double? Noise { get; init; }

    /// <summary>As <see cref="Noise"/>, which it excludes, with the level of each row and column estimated.</summary>
    public bool EstimateNoise { get; init; }

    /// <summary>
    /// Whether a solve may be given <see cref="SolveInputs{T}.Weights"/>, which take memory of their own. <see cref="Noise"/> is then that
    /// of an entry whose weight is 1.
    /// </summary>
    public bool Weighted { get; init; }

    /// <summary>
    /// Whether to report <see cref="SolveReport.OptimalityGap"/>. It excludes noise and partitions, which solve other problems.
    /// </summary>
    public bool Certify { get; init; }

    /// <summary>Whether each <see cref="IterationReport"/> carries the objective.</summary>
    public bool TrackObjective { get; init; }

    /// <summary>The penalty of the augmented Lagrangian, or its first value where it changes, in the inverse of the data's unit.</summary>
    public double? Mu { get; init; }

    /// <summary>The factor by which the penalty grows: by default 1.5 for IALM and 6 for EALM.</summary>
    public double? MuGrowth { get; init; }

    /// <summary>The threshold factor of the alternating projections; by default 1 / (2 (rows x columns)^(1/4)).</summary>
    public double? Beta { get; init; }

    /// <summary>The power method stops when a vector's entries move less than this, as a root mean square; by default 1e-4.</summary>
    public double? SvdTolerance { get; init; }

    /// <summary>Whether the power method stops at the first singular value below the threshold.</summary>
    public bool StopSvdEarly { get; init; } = true;

    /// <summary>Whether the power method starts from the vectors of the iteration before.</summary>
    public bool SeedSvd { get; init; } = true;

    /// <summary>
    /// Where the iterations run; null for the processor. A device takes <see cref="SolverMethod.Ialm"/> on real numbers in single
    /// precision, with gaps but with no noise, seed, bounds or outlying lines.
    /// </summary>
    public ComputeDevice? Device { get; init; }

    /// <summary>Whether the caller has its own way with rows that have many gaps, and wants a convex L left as it is.</summary>
    internal bool FitsOwnRows { get; init; }

    /// <summary>Whether the default solver is to suit itself to the noise, and is not asked for the convex optimum.</summary>
    internal bool IsDefaultRoute => this is { Method: SolverMethod.Auto, Certify: false, Noise: not 0 };

    /// <summary>Whether nothing, besides, names a convex problem whose optimum L must be.</summary>
    internal bool MayLeaveOptimum => this is { IsDefaultRoute: true, Lambda: null, Outliers: OutlierPattern.Entries };

    /// <summary>The <see cref="Tolerance"/>, or the default of a precision.</summary>
    internal double ToleranceFor<T>() => Tolerance ?? (typeof(T) == typeof(float) ? 1e-4 : 1e-7);
}
