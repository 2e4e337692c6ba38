using System.Numerics;

namespace RpcaCore.LinearAlgebra;

/// <summary>
/// The eigenvalues and eigenvectors of a symmetric <see cref="float"/> or <see cref="double"/> matrix in one call. For repeated calls
/// without allocation, or for fewer vectors, use <see cref="SymmetricEigenSolver{T}"/>.
/// </summary>
public static class Eigen
{
    /// <inheritdoc cref="DecomposeSymmetric{T}(ReadOnlyMatrixView{T}, Scheduler?)"/>
    public static EigenResult<T> DecomposeSymmetric<T>(T[,] matrix, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T> => DecomposeSymmetric(new ReadOnlyMatrixView<T>(matrix), scheduler);

    /// <summary>Finds every eigenvalue and its vector.</summary>
    /// <param name="matrix">A square matrix, of which only the entries on and above the diagonal are read.</param>
    /// <param name="scheduler">The threads to use. Without one, a large matrix gets all processors for the length of the call.</param>
    /// <exception cref="ArgumentException">The matrix is not square, or an entry that is read is NaN or infinite.</exception>
    public static EigenResult<T> DecomposeSymmetric<T>(ReadOnlyMatrixView<T> matrix, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int order = matrix.Rows;
        ViewChecks.RequireShape(matrix.Layout, order, order, nameof(matrix));
        using Scheduler? own = Arguments.OwnScheduler(scheduler, order, order);
        using var solver = new SymmetricEigenSolver<T>(order, scheduler ?? own);
        var result = new EigenResult<T>(new T[order], new T[order, order]);
        solver.Decompose(matrix, result.Values, result.Vectors);
        return result;
    }
}

/// <summary>The eigenvalues and eigenvectors of a symmetric matrix.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class EigenResult<T>
{
    internal EigenResult(T[] values, T[,] vectors) => (Values, Vectors) = (values, vectors);

    /// <summary>The eigenvalues, from the most positive to the most negative.</summary>
    public T[] Values { get; }

    /// <summary>The eigenvectors, as orthonormal columns in the order of their values.</summary>
    public T[,] Vectors { get; }
}
