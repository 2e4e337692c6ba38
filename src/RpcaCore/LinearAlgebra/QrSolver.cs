using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.LinearAlgebra;

/// <summary>
/// Thin Householder QR decompositions of matrices of one shape, into the caller's buffers. The constructor takes all the memory; a call
/// allocates nothing, and gives the same bits for any thread count.
/// </summary>
/// <remarks>
/// A wrong shape, arguments that overlap, or an entry that is NaN or infinite throws <see cref="ArgumentException"/> before anything is
/// written. One solver serves one call at a time.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class QrSolver<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The columns beyond the square part of a wide matrix are multiplied by Q' this many at a time.
    private const int StripColumns = 96;

    private readonly UseGuard _guard = new(typeof(QrSolver<T>));
    private readonly Arena _arena = new();
    private readonly Scheduler _scheduler;
    private readonly HouseholderQr<T> _qr;
    private readonly Block<T> _signs;
    private readonly Block<T> _squareQ;
    private readonly Block<T> _strips;

    /// <summary>Prepares for matrices of one shape.</summary>
    /// <param name="rows">The rows of each matrix.</param>
    /// <param name="columns">The columns of each matrix.</param>
    /// <param name="scheduler">The threads to use, which the solver does not own. Without one it runs on its caller.</param>
    public QrSolver(int rows, int columns, Scheduler? scheduler = null)
    {
        Arguments.RequireShape<T>(rows, columns);
        (Rows, Columns) = (rows, columns);
        _scheduler = scheduler ?? Scheduler.Inline;
        _qr = new(Narrow == 0 ? 0 : rows, Narrow, keepsQ: true, _arena, _scheduler);
        _signs = _arena.Block<T>(Narrow, Narrow);
        _squareQ = _arena.Block<T>(IsWide ? rows : 0, Narrow);
        _strips = _arena.Block<T>(IsWide ? 2 * _scheduler.Threads * rows : 0, StripColumns);
    }

    /// <summary>The rows of each matrix.</summary>
    public int Rows { get; }

    /// <summary>The columns of each matrix.</summary>
    public int Columns { get; }

    private int Narrow => Math.Min(Rows, Columns);

    private bool IsWide => Columns > Rows;

    /// <summary>Finds both factors.</summary>
    /// <param name="matrix">The matrix, which is left untouched.</param>
    /// <param name="q">Receives min(rows, columns) orthonormal columns.</param>
    /// <param name="r">Receives the upper triangular factor, of min(rows, columns) rows, with no negative entry on its diagonal.</param>
    public void Decompose(ReadOnlyMatrixView<T> matrix, MatrixView<T> q, MatrixView<T> r)
    {
        using UseGuard.Use use = _guard.Enter(this);
        ViewChecks.RequireOutput(q.Layout, Rows, Narrow, nameof(q));
        ViewChecks.RequireApart(matrix, q, nameof(matrix), nameof(q));
        ViewChecks.RequireApart<T>(q, r, nameof(q), nameof(r));
        Factor(matrix, r, keepQ: true);
        if (IsWide)
        {
            Packing.Copy(_squareQ.View, q);
        }
        else
        {
            _qr.MultiplyQ(_signs.View, q);
        }
    }

    /// <summary>Finds R alone, which for a tall matrix takes about a third of the time.</summary>
    /// <param name="matrix">The matrix, which is left untouched.</param>
    /// <param name="r">Receives the upper triangular factor, of min(rows, columns) rows, with no negative entry on its diagonal.</param>
    public void Triangle(ReadOnlyMatrixView<T> matrix, MatrixView<T> r)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Factor(matrix, r, keepQ: IsWide);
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

    private void Factor(ReadOnlyMatrixView<T> matrix, MatrixView<T> r, bool keepQ)
    {
        ViewChecks.RequireShape(matrix.Layout, Rows, Columns, nameof(matrix));
        ViewChecks.RequireOutput(r.Layout, Narrow, Columns, nameof(r));
        ViewChecks.RequireApart(matrix, r, nameof(matrix), nameof(r));
        if (Narrow == 0)
        {
            return;
        }

        T factor = Arguments.FactorFor(matrix, _scheduler);
        _qr.Factor(matrix.Slice(0, 0, Rows, Narrow), factor, keepQ);
        Block<T> triangle = _qr.Triangle;
        for (int row = 0; row < Narrow; row++)
        {
            _signs[row, row] = T.CopySign(T.One, triangle[row, row]);
            VectorOps.Scale(triangle.Row(row)[row..], _signs[row, row] / factor, triangle.Row(row)[row..]);
        }

        Packing.Copy(triangle.View, r.Slice(0, 0, Narrow, Narrow));
        if (IsWide)
        {
            _qr.MultiplyQ(_signs.View, _squareQ.View);
            _scheduler.Run(new RestJob(this, matrix, factor, r), ((Columns - Rows - 1) / StripColumns) + 1);
        }
    }

    private readonly ref struct RestJob(QrSolver<T> solver, ReadOnlyMatrixView<T> matrix, T factor, MatrixView<T> r) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _matrix = matrix;
        private readonly MatrixView<T> _r = r;

        public void Run(int chunk, int worker)
        {
            int rows = _matrix.Rows, first = rows + (chunk * StripColumns), columns = Math.Min(StripColumns, _matrix.Columns - first);
            Block<T> strips = solver._strips.Band(2 * worker * rows, 2 * rows).Strip(0, columns), product = strips.Below(rows);
            BlockOps.Load(_matrix.Slice(0, first, rows, columns), factor, strips.Top(rows));
            Products.TransposedMultiply(solver._squareQ, strips.Top(rows), product);
            BlockOps.Scale(product, T.One / factor);
            Packing.Copy(product.View, _r.Slice(0, first, rows, columns));
        }
    }
}
