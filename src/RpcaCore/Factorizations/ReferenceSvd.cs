using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>The singular vectors that a factorization must be able to give.</summary>
internal enum SvdSides
{
    None,
    Right,
    Both,
}

/// <summary>
/// The full SVD of a tall or square matrix whose largest entry is within a factor of a million of 1: a QR, a bidiagonal reduction of
/// the triangle, and the QR iteration. The values come first; then leading vectors, for a price in proportion to their number.
/// Errors are a small multiple of epsilon times the largest value.
/// </summary>
internal sealed class ReferenceSvd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Scheduler _scheduler;
    private readonly HouseholderQr<T>? _qr;
    private readonly Bidiagonalization<T> _reduction;
    private readonly RotationLog? _leftRotations;
    private readonly RotationLog? _rightRotations;
    private readonly Buffer<Rotation> _spareRotations;
    private readonly Buffer<double> _diagonal;
    private readonly Buffer<double> _above;
    private readonly Buffer<double> _values;
    private readonly Buffer<int> _positions;
    private readonly Block<T> _strips;
    private readonly Block<T> _leftOfTriangle;
    private int _order;

    /// <summary>Takes the memory for matrices of up to this many rows and columns.</summary>
    public ReferenceSvd(int rows, int columns, SvdSides sides, Arena arena, Scheduler scheduler)
    {
        _scheduler = scheduler;
        bool left = sides == SvdSides.Both;

        // The QR saves nothing on a matrix that is tiny or nearly square.
        _qr = rows > Math.Max(64, columns + (columns / 4)) ? new(rows, columns, left, arena, scheduler) : null;
        int reducedRows = _qr is null ? rows : columns;
        _reduction = new(reducedRows, columns, left, arena, scheduler);
        _leftRotations = left ? new(columns, arena) : null;
        _rightRotations = sides != SvdSides.None ? new(columns, arena) : null;
        _spareRotations = arena.Buffer<Rotation>(columns);
        _diagonal = arena.Buffer<double>(columns);
        _above = arena.Buffer<double>(columns);
        _values = arena.Buffer<double>(columns);
        _positions = arena.Buffer<int>(columns);
        _strips = arena.Reserve<T>(sides == SvdSides.None ? 0 : scheduler.Threads * reducedRows, StripColumns);
        _leftOfTriangle = arena.Reserve<T>(left && _qr is not null ? columns : 0, columns);
    }

    /// <summary>The singular values, largest first.</summary>
    public ReadOnlySpan<double> Values => _values.First(_order);

    private static int StripColumns => EigenKernels.StripVectors * Vector<T>.Count;

    /// <summary>Finds the singular values. The matrix is only read.</summary>
    /// <returns>False if the iteration did not converge, which no finite matrix is known to cause.</returns>
    public bool Factor(Block<T> matrix) => Factor(matrix.View, T.One);

    /// <summary>
    /// Finds the singular values of <paramref name="factor"/> times the matrix. It is quicker if fewer sides will be asked for.
    /// </summary>
    public bool Factor(ReadOnlyMatrixView<T> matrix, T factor, SvdSides sides = SvdSides.Both)
    {
        _order = matrix.Columns;
        if (_order == 0)
        {
            return true;
        }

        _qr?.Factor(matrix, factor, keepQ: sides == SvdSides.Both);
        Span<double> diagonal = _diagonal.First(_order), above = _above.First(_order - 1);
        _reduction.Reduce(_qr is null ? matrix : _qr.Triangle.View, _qr is null ? factor : T.One, diagonal, above);
        RotationLog? left = sides == SvdSides.Both ? _leftRotations : null, right = sides != SvdSides.None ? _rightRotations : null;
        bool converged = BidiagonalQr.Diagonalize(diagonal, above, Simd.Epsilon<T>(), left, right, _spareRotations.Span);
        for (int index = 0; index < _order; index++)
        {
            Ranking.Insert(_values.Span, _positions.Span, index, Math.Abs(diagonal[index]));
        }

        return converged;
    }

    /// <summary>Writes the leading right vectors into the rows of <paramref name="vectors"/>.</summary>
    public void RightVectors(MatrixView<T> vectors) => Vectors(vectors.Transpose(), left: false);

    /// <summary>Writes the leading left vectors into the columns of <paramref name="vectors"/>.</summary>
    public void LeftVectors(MatrixView<T> vectors)
    {
        MatrixView<T> reduced = _qr is null ? vectors : _leftOfTriangle.Corner(_order, vectors.Columns).View;
        Vectors(reduced, left: true);
        _qr?.MultiplyQ(reduced, vectors);
    }

    private void Vectors(MatrixView<T> columns, bool left)
    {
        int strips = (columns.Columns + StripColumns - 1) / StripColumns;
        (_order < 48 ? Scheduler.Inline : _scheduler).Run(new VectorsJob(this, columns, left), strips);
    }

    /// <summary>Carries one strip of unit vectors back through the rotations and the reflections.</summary>
    private readonly ref struct VectorsJob(ReferenceSvd<T> svd, MatrixView<T> vectors, bool left) : IJob
    {
        private readonly MatrixView<T> _vectors = vectors;

        public void Run(int chunk, int worker)
        {
            int rows = _vectors.Rows, first = chunk * StripColumns, count = Math.Min(StripColumns, _vectors.Columns - first);
            Block<T> strip = svd._strips.Band(worker * rows, rows);
            strip.Clear();
            for (int column = 0; column < count; column++)
            {
                int position = svd._positions[first + column];
                strip[position, column] = left && svd._diagonal[position] < 0 ? -T.One : T.One;
            }

            (left ? svd._leftRotations : svd._rightRotations)!.Replay(strip.Top(svd._order).UpsideDown());
            if (left)
            {
                svd._reduction.ApplyLeft(strip);
            }
            else
            {
                svd._reduction.ApplyRight(strip);
            }

            Packing.Copy(strip.Strip(0, count).View, _vectors.Slice(0, first, rows, count));
        }
    }
}
