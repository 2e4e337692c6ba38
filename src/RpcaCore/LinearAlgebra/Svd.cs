using System.Numerics;
using RpcaCore.Factorizations;

namespace RpcaCore.LinearAlgebra;

/// <summary>
/// The singular value decomposition of a <see cref="float"/> or <see cref="double"/> matrix in one call. For repeated calls without
/// allocation, use <see cref="SvdSolver{T}"/>.
/// </summary>
/// <remarks>
/// The matrix is left untouched; an entry that is NaN or infinite throws <see cref="ArgumentException"/>. Without a scheduler, a large
/// matrix gets all processors for the length of the call.
/// </remarks>
public static class Svd
{
    /// <inheritdoc cref="Decompose{T}(ReadOnlyMatrixView{T}, Scheduler?)"/>
    public static SvdResult<T> Decompose<T>(T[,] matrix, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Decompose(new ReadOnlyMatrixView<T>(matrix), scheduler);

    /// <summary>The thin SVD: min(rows, columns) values, each with its two vectors.</summary>
    public static SvdResult<T> Decompose<T>(ReadOnlyMatrixView<T> matrix, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Leading(matrix, Math.Min(matrix.Rows, matrix.Columns), scheduler);

    /// <inheritdoc cref="Leading{T}(ReadOnlyMatrixView{T}, int, Scheduler?)"/>
    public static SvdResult<T> Leading<T>(T[,] matrix, int count, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Leading(new ReadOnlyMatrixView<T>(matrix), count, scheduler);

    /// <summary>The <paramref name="count"/> largest values and their vectors, as accurate as those of the whole SVD.</summary>
    public static SvdResult<T> Leading<T>(ReadOnlyMatrixView<T> matrix, int count, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Scheduler? own = Arguments.OwnScheduler(scheduler, matrix.Rows, matrix.Columns);
        using var solver = new SvdSolver<T>(matrix.Rows, matrix.Columns, count, scheduler ?? own);
        var result = new SvdResult<T>(new T[matrix.Rows, count], new T[count], new T[count, matrix.Columns]);
        solver.Decompose(matrix, result.U, result.Values, result.Vt);
        return result;
    }

    /// <inheritdoc cref="Values{T}(ReadOnlyMatrixView{T}, Scheduler?)"/>
    public static T[] Values<T>(T[,] matrix, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Values(new ReadOnlyMatrixView<T>(matrix), scheduler);

    /// <summary>All min(rows, columns) singular values, largest first.</summary>
    public static T[] Values<T>(ReadOnlyMatrixView<T> matrix, Scheduler? scheduler = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Scheduler? own = Arguments.OwnScheduler(scheduler, matrix.Rows, matrix.Columns);
        using var solver = new SvdSolver<T>(matrix.Rows, matrix.Columns, count: null, SvdSides.None, scheduler ?? own);
        var values = new T[solver.Count];
        solver.Values(matrix, values);
        return values;
    }
}

/// <summary>Singular values and vectors. U x diag(Values) x Vt is the matrix, or the nearest matrix to it of that rank.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class SvdResult<T>
{
    internal SvdResult(T[,] u, T[] values, T[,] vt) => (U, Values, Vt) = (u, values, vt);

    /// <summary>The left vectors, as orthonormal columns.</summary>
    public T[,] U { get; }

    /// <summary>The singular values, largest first.</summary>
    public T[] Values { get; }

    /// <summary>The right vectors, as orthonormal rows.</summary>
    public T[,] Vt { get; }
}
