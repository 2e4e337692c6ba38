using System.Numerics;
using System.Runtime.InteropServices;
using RpcaCore.Models;
using RpcaCore.Solvers.Factoring;

namespace RpcaCore;

/// <summary>The factors of a low-rank part: L = <see cref="Scores"/> x <see cref="Components"/>.</summary>
public sealed class PrincipalComponents
{
    private PrincipalComponents(int rows, int rank, int columns) =>
        (Scores, SingularValues, Components) = (new double[rows, rank], new double[rank], new double[rank, columns]);

    /// <summary>Rows x rank: the left singular vectors, each times its singular value. A row of L with no value is NaN here.</summary>
    public double[,] Scores { get; }

    /// <summary>The singular values of L, largest first.</summary>
    public double[] SingularValues { get; }

    /// <summary>
    /// Rank x columns: the right singular vectors, each with its largest entry positive. A column of L with no value is NaN here.
    /// </summary>
    public double[,] Components { get; }

    /// <summary>
    /// The factors of a solver's last L, whether or not L itself was written. Each of several processes must ask, and gets them whole.
    /// </summary>
    /// <param name="solver">The solver, after a solve.</param>
    /// <param name="cancellation">Checked throughout.</param>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <exception cref="InvalidOperationException">
    /// The last solve did not return, the solver has partitions or complex entries, or another call is using it.
    /// </exception>
    public static PrincipalComponents Of<T>(RpcaSolver<T> solver, CancellationToken cancellation = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(solver);
        return solver.Factor(From, cancellation);
    }

    /// <summary>Factors a low-rank part as it stands, without centring it, in time proportional to its entries times its rank.</summary>
    /// <param name="lowRank">L. NaN counts as zero.</param>
    /// <param name="maxRank">
    /// At least the rank of L: <see cref="SolveReport.Rank"/>, times the partitions, plus 1 for a table whose columns were centred.
    /// </param>
    /// <param name="scheduler">The threads; by default only the caller's.</param>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <exception cref="ArgumentException">The matrix is empty, or an entry is infinite.</exception>
    public static PrincipalComponents Of<T>(ReadOnlyMatrixView<T> lowRank, int maxRank, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Factor(lowRank, maxRank, scheduler, From);

    /// <summary>Checks a low-rank part, finds its SVD, and lends that to <paramref name="take"/>.</summary>
    internal static TResult Factor<T, TResult>(
        ReadOnlyMatrixView<T> lowRank, int maxRank, Scheduler? scheduler, Func<LowRankSvd<T>, TResult> take)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ViewChecks.RequireRealType<T>();
        ModelChecks.RequireEntries(lowRank.Layout, nameof(lowRank));
        ModelChecks.RequireNoInfinity(lowRank, nameof(lowRank));
        ArgumentOutOfRangeException.ThrowIfNegative(maxRank);
        return DenseLowRank<T>.Factor(lowRank, maxRank, scheduler ?? Scheduler.Inline, take);
    }

    private static PrincipalComponents From<T>(LowRankSvd<T> svd)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = new PrincipalComponents(svd.Place.Rows, svd.Rank, svd.Place.Columns);
        svd.Write(result.Scores, result.SingularValues, result.Components);
        double[,] longer = svd.Place.IsWide ? result.Components : result.Scores;
        svd.JoinBands(MemoryMarshal.CreateSpan(ref new MatrixView<double>(longer).Origin, longer.Length));
        return result;
    }
}
