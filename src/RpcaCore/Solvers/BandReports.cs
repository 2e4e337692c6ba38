using System.Numerics;

namespace RpcaCore.Solvers;

/// <summary>Makes one report of the partitions' reports.</summary>
internal static class BandReports
{
    public static SolveReport Merge<T>(ReadOnlySpan<BandSolver<T>> bands)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        SolveReport merged = bands[0].Report;
        if (bands.Length == 1)
        {
            return merged;
        }

        int exponent = int.MinValue;
        foreach (BandSolver<T> band in bands)
        {
            exponent = Math.Max(exponent, band.Problem.Exponent);
        }

        double squares = 0, residualSquares = 0;
        foreach (BandSolver<T> band in bands)
        {
            double weight = Math.ScaleB(band.Problem.Magnitudes.SquareSum, 2 * (band.Problem.Exponent - exponent));
            squares += weight;
            residualSquares += weight * band.Report.Residual * band.Report.Residual;
        }

        foreach (BandSolver<T> band in bands[1..])
        {
            merged = Combine(merged, band.Report);
        }

        return merged with { Residual = squares > 0 ? Math.Sqrt(residualSquares / squares) : 0, Noise = merged.Noise / bands.Length };
    }

    /// <summary>The noise is summed, and the residual left out.</summary>
    public static SolveReport Combine(SolveReport first, SolveReport second) => new()
    {
        Status = Severity(first.Status) > Severity(second.Status) ? first.Status : second.Status,
        Doubts = first.Doubts | second.Doubts,
        Method = first.Method == SolverMethod.Auto ? second.Method : first.Method,
        Iterations = Math.Max(first.Iterations, second.Iterations),
        Rank = Math.Max(first.Rank, second.Rank),
        SvdCount = first.SvdCount + second.SvdCount,
        Noise = first.Noise + second.Noise,
        IsRefit = first.IsRefit || second.IsRefit,
        Outliers = first.Outliers + second.Outliers,
        Gaps = first.Gaps + second.Gaps,
        EmptyRows = first.EmptyRows + second.EmptyRows,
        EmptyColumns = Math.Max(first.EmptyColumns, second.EmptyColumns),
    };

    private static double Severity(SolveStatus status) => status == SolveStatus.Doubtful ? 0.5 : (int)status;
}
