using System.Globalization;

namespace RpcaCore;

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

    private static FormattableString? FirstFault(RpcaOptions options, int rows, int columns) => options switch
    {
        _ when !Enum.IsDefined(options.Method) => $"There is no solver method {options.Method}.",
        _ when !Enum.IsDefined(options.Svd) => $"There is no SVD method {options.Svd}.",
        { Rank: { } rank } when rank < 1 || rank > Math.Min(rows, columns) =>
            $"The rank is {rank}, but for a {rows}x{columns} matrix it must be from 1 to {Math.Min(rows, columns)}.",
        { Partitions: var bands } when bands < 1 || bands > rows =>
            $"There are {bands} partitions, but {rows} rows allow from 1 to {rows}.",
        { Method: SolverMethod.InteriorPoint }
            when Math.Ceiling((double)rows / options.Partitions) * columns > MethodTable.MostInteriorEntries =>
            $"The interior-point solver takes at most {MethodTable.MostInteriorEntries:N0} entries, and the matrix is {rows}x{columns}. Use the solver admm, which also stops at the optimum.",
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
        { Certify: true } when options.Noise is not null || options.EstimateNoise || options.Partitions > 1 =>
            $"A solve with noise or partitions cannot be certified, because it solves another problem than the convex one.",
        _ => (FormattableString?)null,
    };
}
