using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.LinearAlgebra;

/// <summary>
/// Eigenvalues and eigenvectors of symmetric matrices of one order, into the caller's buffers. It works in double for either element type.
/// The constructor takes all the memory; a call allocates nothing, and gives the same bits for any thread count.
/// </summary>
/// <remarks>
/// A wrong shape, arguments that overlap, or an entry that is NaN or infinite throws <see cref="ArgumentException"/> before anything is
/// written. One solver serves one call at a time.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class SymmetricEigenSolver<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly UseGuard _guard = new(typeof(SymmetricEigenSolver<T>));
    private readonly Arena _arena = new();
    private readonly SymmetricEigen _eigen;

    // Holds the matrix, and then its vectors.
    private readonly Block<double> _square;

    /// <summary>Prepares for matrices of one order.</summary>
    /// <param name="order">The rows, and the columns, of each matrix.</param>
    /// <param name="scheduler">The threads to use, which the solver does not own. Without one it runs on its caller.</param>
    public SymmetricEigenSolver(int order, Scheduler? scheduler = null)
    {
        ViewChecks.RequireRealType<T>();
        ArgumentOutOfRangeException.ThrowIfNegative(order);
        Order = order;
        _eigen = new(order, _arena, scheduler ?? Scheduler.Inline);
        _square = _arena.Block<double>(order, order);
    }

    /// <summary>The rows, and the columns, of each matrix.</summary>
    public int Order { get; }

    /// <summary>Finds every eigenvalue, and the vectors of the first ones, for a price in proportion to their number.</summary>
    /// <param name="matrix">The matrix, of which only the entries on and above the diagonal are read.</param>
    /// <param name="values">Receives <see cref="Order"/> values, from the most positive to the most negative.</param>
    /// <param name="vectors">
    /// Receives a vector in each of its columns, of which it has up to <see cref="Order"/>. Leave it out for none.
    /// </param>
    public void Decompose(ReadOnlyMatrixView<T> matrix, Span<T> values, MatrixView<T> vectors = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ViewChecks.RequireShape(matrix.Layout, Order, Order, nameof(matrix));
        Arguments.RequireLength(values.Length, Order, nameof(values));
        ViewChecks.RequireOutput(
            vectors.Layout, vectors.Columns == 0 ? vectors.Rows : Order, Math.Min(vectors.Columns, Order), nameof(vectors));
        ViewChecks.RequireApart(matrix, Arguments.AsRow<T>(values), nameof(matrix), nameof(values));
        ViewChecks.RequireApart(matrix, vectors, nameof(matrix), nameof(vectors));
        ViewChecks.RequireApart(Arguments.AsRow<T>(values), vectors, nameof(values), nameof(vectors));
        for (int row = 0; row < Order; row++)
        {
            for (int column = row; column < Order; column++)
            {
                _square[row, column] = double.CreateTruncating(Arguments.RequireFinite(matrix, row, column));
            }
        }

        Arguments.RequireConvergence(_eigen.Factor(_square));
        VectorOps.Convert(_eigen.Values, 1, values);
        _eigen.LeadingVectors(_square.Top(vectors.Columns));
        for (int column = 0; column < vectors.Columns; column++)
        {
            for (int row = 0; row < Order; row++)
            {
                vectors[row, column] = T.CreateTruncating(_square[column, row]);
            }
        }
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
}
