using System.Globalization;

namespace RpcaCore.Solvers;

/// <summary>Refuses options that are out of range, or that contradict the shape or one another.</summary>
internal static class OptionChecks
{
    public static void Require(RpcaOptions options, int rows, int columns)
    {
        if (rows < 1 || columns < 1)
        {
            throw new ArgumentException(
                $"The matrix is {rows}x{columns}; it needs at least one row and one column.", rows < 1 ? nameof(rows) : nameof(columns));
        }

        if (FirstFault(options, rows, columns) is { } fault)
        {
            throw new ArgumentException(fault.ToString(CultureInfo.InvariantCulture), nameof(options));
        }
    }

    /// <summary>Refuses what needs the whole matrix in one memory, where it will not be.</summary>
    public static void RequireDivisible(RpcaOptions options, int length, IScratchStore? scratch, IReduction? reduction)
    {
        string? obstacle = options.Partitions > 1 ? "partitions"
            : options.Svd != SvdMethod.Auto ? $"the SVD method {options.Svd}"
            : options.Method == SolverMethod.InteriorPoint ? "the interior-point solver"
            : options.Device is not null ? "a device"
            : null;
        if (obstacle is not null && (scratch is not null || reduction is { Count: > 1 }))
        {
            throw new ArgumentException($"A solve from disk or across processes cannot be combined with {obstacle}.", nameof(options));
        }

        if (reduction is { Count: var count, Index: var index } && (count > length || index < 0 || index >= count))
        {
            throw new ArgumentException(
                $"This is process {index} of {count}, but a longer side of {length} allows from 1 to {length}, counted from 0.",
                nameof(reduction));
        }
    }

    /// <summary>What, if anything, rules out bounds on the entries of L.</summary>
    public static string? ObstacleToBounds(RpcaOptions options) => options switch
    {
        { Device: not null } => "a device",
        { Complex: true } => "complex entries",
        { Outliers: not OutlierPattern.Entries } => "outlying rows or columns",
        { Certify: true } => "a certificate",
        _ => MethodTable.Splits(options.Method) ? null : $"the solver {options.Method}; use auto, alm, ialm or admm",
    };

    /// <summary>The same for weights, which only the default solver's refit takes.</summary>
    private static string? ObstacleToWeights(RpcaOptions options) => options switch
    {
        { Method: not SolverMethod.Auto } => $"the solver {options.Method}; use auto",
        { Outliers: not OutlierPattern.Entries } => "outlying rows or columns",
        { Certify: true } => "a certificate",
        { Noise: 0 } => "a noise of 0, which asks for the convex optimum",
        _ => null,
    };

    /// <summary>The same for the penalties on moduli and on whole lines.</summary>
    private static string? ObstacleToGroups(RpcaOptions options) => options switch
    {
        { Complex: true, Outliers: not OutlierPattern.Entries } => "outlying rows or columns",
        { Complex: true, Svd: not SvdMethod.Auto } => $"the SVD method {options.Svd}",
        { Complex: false, TrackObjective: true } => "tracking the objective",
        { Complex: false } and ({ Noise: > 0 } or { EstimateNoise: true }) => "dense noise",
        { Certify: true } => "a certificate",
        _ => MethodTable.Splits(options.Method) ? null : $"the solver {options.Method}; use auto, alm, ialm or admm",
    };

    /// <summary>The same for a device, which has the plain step of IALM and no other.</summary>
    private static string? ObstacleToDevice(RpcaOptions options) => options switch
    {
        { Method: not SolverMethod.Ialm } => $"the solver {options.Method}; use ialm",
        { Svd: not SvdMethod.Auto } => $"the SVD method {options.Svd}",
        { Complex: true } => "complex entries",
        { Outliers: not OutlierPattern.Entries } => "outlying rows or columns",
        { Noise: > 0 } or { EstimateNoise: true } => "dense noise",
        { Certify: true } => "a certificate",
        { Partitions: > 1 } => "partitions",
        _ => null,
    };

    private static FormattableString? FirstFault(RpcaOptions options, int rows, int columns) => options switch
    {
        _ when !Enum.IsDefined(options.Method) => $"There is no solver method {options.Method}.",
        _ when !Enum.IsDefined(options.Svd) => $"There is no SVD method {options.Svd}.",
        _ when !Enum.IsDefined(options.Outliers) => $"There is no pattern of outliers {options.Outliers}.",
        { Rank: { } rank } when rank < 1 || rank > Math.Min(rows, columns) =>
            $"The rank is {rank}, but for a {rows}x{columns} matrix it must be from 1 to {Math.Min(rows, columns)}.",
        { Partitions: var bands } when bands < 1 || bands > rows =>
            $"There are {bands} partitions, but {rows} rows allow from 1 to {rows}.",
        { Method: SolverMethod.InteriorPoint }
            when Math.Ceiling((double)rows / options.Partitions) * columns > MethodTable.MostInteriorEntries =>
            $"The interior-point solver takes at most {MethodTable.MostInteriorEntries:N0} entries, not {rows}x{columns}. Use admm.",
        { Lambda: not (null or (>= 1e-12 and <= 1e12)) } => $"Lambda is {options.Lambda}, but must be positive, from 1e-12 to 1e12.",
        { Tolerance: not (null or (> 0 and < 1)) } => $"The tolerance is {options.Tolerance}, but must be between 0 and 1.",
        { SvdTolerance: not (null or (> 0 and < 1)) } => $"The SVD's tolerance is {options.SvdTolerance}, but must be between 0 and 1.",
        { MaxIterations: < 1 } => $"The iteration limit is {options.MaxIterations}, but must be at least 1.",
        { TimeLimit.Ticks: <= 0 } => $"The time limit is {options.TimeLimit.Value.TotalSeconds} s, but must be positive.",
        { Mu: not (null or (> 0 and < double.PositiveInfinity)) } => $"Mu is {options.Mu}, but must be positive and finite.",
        { MuGrowth: not (null or (>= 1 and <= 100)) } => $"The growth of mu is {options.MuGrowth}, but must be from 1 to 100.",
        { Beta: not (null or (> 0 and < double.PositiveInfinity)) } => $"Beta is {options.Beta}, but must be positive and finite.",
        { Noise: not (null or (>= 0 and < double.PositiveInfinity)) } =>
            $"The noise is {options.Noise}, but must be finite and not negative.",
        { Noise: not null, EstimateNoise: true } => $"The noise is both given and to be estimated. Choose one.",
        { Certify: true } when options.Noise > 0 || options.EstimateNoise || options.Partitions > 1 =>
            $"A solve with noise or partitions cannot be certified, because it solves another problem than the convex one.",
        { Device: not null } when ObstacleToDevice(options) is { } obstacle => $"A device cannot be combined with {obstacle}.",
        { Weighted: true } when ObstacleToWeights(options) is { } obstacle => $"Weights cannot be combined with {obstacle}.",
        { NonNegative: true } when ObstacleToBounds(options) is { } obstacle => $"A non-negative L cannot be combined with {obstacle}.",
        { Complex: true } when ObstacleToGroups(options) is { } obstacle => $"Complex entries cannot be combined with {obstacle}.",
        { Outliers: not OutlierPattern.Entries } when ObstacleToGroups(options) is { } obstacle =>
            $"Outlying rows or columns cannot be combined with {obstacle}.",
        _ => (FormattableString?)null,
    };
}
