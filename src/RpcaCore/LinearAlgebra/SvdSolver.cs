using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.LinearAlgebra;

/// <summary>
/// Singular value decompositions of matrices of one shape, into the caller's buffers. The constructor takes all the memory; a call
/// allocates nothing, does not depend on the calls before it, and gives the same bits for any thread count.
/// </summary>
/// <remarks>
/// A wrong shape, a forbidden overlap, or an entry that is NaN or infinite throws <see cref="ArgumentException"/> before anything is
/// written. One solver serves one call at a time.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class SvdSolver<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly UseGuard _guard = new(typeof(SvdSolver<T>));
    private readonly Arena _arena = new();
    private readonly Scheduler _scheduler;
    private readonly LeadingSvd<T> _svd;
    private readonly ValueShrinker<T>? _shrinker;

    /// <summary>Prepares for matrices of one shape.</summary>
    /// <param name="rows">The rows of each matrix.</param>
    /// <param name="columns">The columns of each matrix.</param>
    /// <param name="count">How many of the largest values to find; by default all min(rows, columns).</param>
    /// <param name="scheduler">The threads to use, which the solver does not own. Without one it runs on its caller.</param>
    public SvdSolver(int rows, int columns, int? count = null, Scheduler? scheduler = null)
        : this(rows, columns, count, SvdSides.Both, scheduler)
    {
    }

    internal SvdSolver(int rows, int columns, int? count, SvdSides sides, Scheduler? scheduler)
    {
        Arguments.RequireShape<T>(rows, columns);
        int narrow = Math.Min(rows, columns);
        (Rows, Columns, Count) = (rows, columns, count ?? narrow);
        ArgumentOutOfRangeException.ThrowIfNegative(Count, nameof(count));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Count, narrow, nameof(count));
        _scheduler = scheduler ?? Scheduler.Inline;
        _svd = new(Count == 0 ? 0 : Math.Max(rows, columns), Count == 0 ? 0 : narrow, Count, sides, _arena, _scheduler);
        _shrinker = sides == SvdSides.None ? null : new(Math.Max(rows, columns), narrow, Count, _arena, _scheduler);
    }

    /// <summary>The rows of each matrix.</summary>
    public int Rows { get; }

    /// <summary>The columns of each matrix.</summary>
    public int Columns { get; }

    /// <summary>How many of the largest values it finds.</summary>
    public int Count { get; }

    // A wide matrix is factored as its transpose.
    private bool IsWide => Columns > Rows;

    /// <summary>Finds the largest values and their vectors. No two arguments may overlap.</summary>
    /// <param name="matrix">The matrix, which is left untouched.</param>
    /// <param name="u">Receives the left vectors as columns: <see cref="Rows"/> x <see cref="Count"/>.</param>
    /// <param name="values">Receives <see cref="Count"/> values, largest first.</param>
    /// <param name="vt">Receives the right vectors as rows: <see cref="Count"/> x <see cref="Columns"/>.</param>
    public void Decompose(ReadOnlyMatrixView<T> matrix, MatrixView<T> u, Span<T> values, MatrixView<T> vt)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ViewChecks.RequireOutput(u.Layout, Rows, Count, nameof(u));
        ViewChecks.RequireOutput(vt.Layout, Count, Columns, nameof(vt));
        ViewChecks.RequireApart(matrix, u, nameof(matrix), nameof(u));
        ViewChecks.RequireApart(matrix, vt, nameof(matrix), nameof(vt));
        ViewChecks.RequireApart<T>(u, vt, nameof(u), nameof(vt));
        ViewChecks.RequireApart(u, Arguments.AsRow<T>(values), nameof(u), nameof(values));
        ViewChecks.RequireApart(vt, Arguments.AsRow<T>(values), nameof(vt), nameof(values));
        FindValues(matrix, values, SvdSides.Both);
        _svd.LeftVectors(IsWide ? vt.Transpose() : u);
        _svd.RightVectors(IsWide ? u.Transpose() : vt);
    }

    /// <summary>Finds the largest values alone.</summary>
    /// <param name="matrix">The matrix, which is left untouched.</param>
    /// <param name="values">Receives <see cref="Count"/> values, largest first. It must not overlap the matrix.</param>
    public void Values(ReadOnlyMatrixView<T> matrix, Span<T> values)
    {
        using UseGuard.Use use = _guard.Enter(this);
        FindValues(matrix, values, SvdSides.None);
    }

    /// <summary>
    /// Singular value thresholding: moves each of the <see cref="Count"/> largest values toward zero by the threshold, and drops the
    /// others. With all values, this is the proximal operator of the nuclear norm.
    /// </summary>
    /// <param name="matrix">The matrix.</param>
    /// <param name="threshold">What to take from each value.</param>
    /// <param name="result">Receives the result. It may be the same view as the matrix, but must not otherwise overlap it.</param>
    /// <returns>The rank of the result.</returns>
    public int Threshold(ReadOnlyMatrixView<T> matrix, T threshold, MatrixView<T> result)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Arguments.RequireThreshold(threshold);
        ViewChecks.RequireOutput(result.Layout, Rows, Columns, nameof(result));
        Arguments.RequireSameOrApart(matrix, result);
        T factor = Factor(matrix, SvdSides.Right);
        double cut = double.CreateTruncating(threshold) * double.CreateTruncating(factor);
        int rank = _shrinker!.Shrink(_svd, cut, IsWide ? matrix.Transpose() : matrix, factor, IsWide ? result.Transpose() : result);
        return rank;
    }

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    /// <summary>Frees the solver's memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _arena.Dispose();
        }
    }

    private void FindValues(ReadOnlyMatrixView<T> matrix, Span<T> values, SvdSides sides)
    {
        Arguments.RequireLength(values.Length, Count, nameof(values));
        ViewChecks.RequireApart(matrix, Arguments.AsRow<T>(values), nameof(matrix), nameof(values));
        T factor = Factor(matrix, sides);
        VectorOps.Convert(_svd.Values, 1 / double.CreateTruncating(factor), values);
    }

    /// <returns>The factor by which the matrix was scaled.</returns>
    private T Factor(ReadOnlyMatrixView<T> matrix, SvdSides sides)
    {
        ViewChecks.RequireShape(matrix.Layout, Rows, Columns, nameof(matrix));
        T factor = Arguments.FactorFor(matrix, _scheduler);
        Arguments.RequireConvergence(_svd.Factor(IsWide ? matrix.Transpose() : matrix, factor, sides));
        return factor;
    }
}
