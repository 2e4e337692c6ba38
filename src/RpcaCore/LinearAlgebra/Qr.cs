using System.Numerics;

namespace RpcaCore.LinearAlgebra;

/// <summary>
/// The thin QR decomposition of a <see cref="float"/> or <see cref="double"/> matrix in one call. For repeated calls without allocation,
/// or for R alone, use <see cref="QrSolver{T}"/>.
/// </summary>
public static class Qr
{
    /// <inheritdoc cref="Decompose{T}(ReadOnlyMatrixView{T}, Scheduler?)"/>
    public static QrResult<T> Decompose<T>(T[,] matrix, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Decompose(new ReadOnlyMatrixView<T>(matrix), scheduler);

    /// <summary>Factors a matrix of any shape and rank, without pivoting.</summary>
    /// <param name="matrix">The matrix, which is left untouched.</param>
    /// <param name="scheduler">The threads to use. Without one, a large matrix gets all processors for the length of the call.</param>
    /// <exception cref="ArgumentException">An entry is NaN or infinite.</exception>
    public static QrResult<T> Decompose<T>(ReadOnlyMatrixView<T> matrix, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Scheduler? own = Arguments.OwnScheduler(scheduler, matrix.Rows, matrix.Columns);
        using var solver = new QrSolver<T>(matrix.Rows, matrix.Columns, scheduler ?? own);
        int narrow = Math.Min(matrix.Rows, matrix.Columns);
        var result = new QrResult<T>(new T[matrix.Rows, narrow], new T[narrow, matrix.Columns]);
        solver.Decompose(matrix, result.Q, result.R);
        return result;
    }
}

/// <summary>The two factors of a matrix Q x R.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class QrResult<T>
{
    internal QrResult(T[,] q, T[,] r) => (Q, R) = (q, r);

    /// <summary>min(rows, columns) orthonormal columns.</summary>
    public T[,] Q { get; }

    /// <summary>The upper triangular factor, with no negative entry on its diagonal.</summary>
    public T[,] R { get; }
}
