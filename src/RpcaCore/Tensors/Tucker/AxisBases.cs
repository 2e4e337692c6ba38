using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.Tensors.Tucker;

/// <summary>For each axis, the leading left singular vectors of an unfolding, which follow the tensor as it changes.</summary>
internal sealed class AxisBases<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Shape _shape;
    private readonly SymmetricEigen _eigen;
    private readonly Block<T>[] _rooms;
    private readonly Block<T> _rows;
    private readonly Block<double> _eigenvectors;
    private readonly Block<T> _rotation;
    private PerAxis<Block<T>> _bases;
    private SplitMix _random;

    /// <inheritdoc cref="AxisProducts{T}(Shape, ReadOnlySpan{int}, Arena, Scheduler)"/>
    public AxisBases(Shape shape, ReadOnlySpan<int> widths, Arena arena, Scheduler scheduler)
    {
        (_shape, Products, _rooms) = (shape, new(shape, widths, arena, scheduler), new Block<T>[shape.Axes]);
        int widest = 1, largest = 0;
        for (int axis = 0; axis < shape.Axes; axis++)
        {
            _rooms[axis] = arena.Reserve<T>(shape[axis], widths[axis]);
            widest = Math.Max(widest, widths[axis]);
            largest = Math.Max(largest, checked(Block<T>.StrideFor(shape[axis]) * Block<T>.StrideFor(widths[axis])));
        }

        _eigen = new(widest, arena, scheduler);
        _rows = arena.Reserve<T>(1, largest);
        (_eigenvectors, _rotation) = (arena.Reserve<double>(widest, widest), arena.Reserve<T>(widest, widest));
    }

    public AxisProducts<T> Products { get; }

    /// <summary>The squares of the singular values that the last <see cref="Refine"/> found, largest first.</summary>
    public ReadOnlySpan<double> Squares => _eigen.Values;

    /// <summary>The orthonormal columns of an axis's basis.</summary>
    public Block<T> this[int axis] => _bases[axis];

    public void Reset() => (_bases, _random) = (default, default);

    /// <summary>Takes steps of the block power method, and turns the basis into the singular vectors within its span.</summary>
    /// <param name="tensor">It has the axis's whole length.</param>
    /// <param name="axis">The axis.</param>
    /// <param name="weights">Those of the other axes' indices.</param>
    /// <param name="width">The columns of the new basis. Those that the old one lacks start at random.</param>
    /// <param name="steps">The steps of the power method, which a basis of the whole space does without.</param>
    public void Refine(Strided<T> tensor, int axis, in PerAxis<Buffer<T>> weights, int width, int steps)
    {
        bool isComplete = width == _shape[axis];
        Block<T> basis = _bases[axis].Strip(0, Math.Min(width, _bases[axis].Columns));
        if (isComplete || basis.Columns < width)
        {
            basis = Orthonormalize(axis, basis, width);
        }

        for (int step = 0; step < steps && !isComplete; step++)
        {
            basis = Orthonormalize(axis, Products.Power(tensor, axis, basis, weights), width);
        }

        // The columns were nearly singular vectors already, so the small entries of this Gram matrix keep their digits.
        _eigen.Factor(Products.Gram(tensor, axis, basis, weights));
        (Block<double> vectors, Block<T> rotation) = (_eigenvectors.Reshape(width, width), _rotation.Reshape(width, width));
        _eigen.LeadingVectors(vectors);
        rotation.ClearPadding();
        for (int row = 0; row < width; row++)
        {
            for (int column = 0; column < width; column++)
            {
                rotation[row, column] = T.CreateTruncating(vectors[column, row]);
            }
        }

        Block<T> turned = _rows.Reshape(basis.Rows, width);
        Kernels.Products.Multiply(basis, rotation, turned);
        turned.CopyTo(_bases[axis] = basis);
    }

    private Block<T> Orthonormalize(int axis, Block<T> columns, int width)
    {
        Block<T> rows = _rows.Reshape(width, _shape[axis]), basis = _rooms[axis].Reshape(_shape[axis], width);
        rows.Below(columns.Columns).Clear();
        if (columns.Columns > 0)
        {
            Packing.Transpose(columns, rows.Top(columns.Columns));
        }

        for (int row = 0; row < columns.Columns; row++)
        {
            T largest = Reductions.LargestMagnitude<T>(rows.Row(row));
            VectorOps.Scale(rows.Row(row), T.IsNormal(largest) ? T.One / largest : T.Zero, rows.Row(row));
        }

        GramSchmidt.OrthonormalizeRows(rows, 0, ref _random);
        Packing.Transpose(rows, basis);
        basis.ClearPadding();
        return basis;
    }
}
