using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The Householder reduction of a tall or square matrix to upper bidiagonal form, A = Q B P', with one pass over what is left of the
/// matrix for each column. Every reflection is I - u u', with u of length sqrt(2) or 0.
/// </summary>
internal sealed class Bidiagonalization<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostChunks = 16;
    private const int BytesPerChunk = 128 * 1024;

    private readonly Scheduler _scheduler;

    // Each finished row holds its reflection from the right.
    private readonly Block<T> _matrix;

    // A row for each reflection from the left, or two rows used in turn if they are not kept.
    private readonly Block<T> _left;
    private readonly Block<T> _update;
    private readonly Block<T> _products;
    private int _rows;
    private int _columns;

    public Bidiagonalization(int rows, int columns, bool keepsLeft, Arena arena, Scheduler scheduler)
    {
        _scheduler = scheduler;
        _matrix = arena.Reserve<T>(rows + TwoSidedKernels.Group, columns);
        _left = arena.Reserve<T>(keepsLeft ? columns + 1 : 2, rows + TwoSidedKernels.Group);
        _update = arena.Block<T>(1, columns);
        _products = arena.Block<T>(ChunksFor(rows, columns), columns);
    }

    /// <summary>Reduces factor x matrix. Entry i of <paramref name="above"/> joins i and i + 1 of the diagonal.</summary>
    public void Reduce(ReadOnlyMatrixView<T> matrix, T factor, Span<double> diagonal, Span<double> above)
    {
        (_rows, _columns) = (matrix.Rows, matrix.Columns);
        BlockOps.Load(matrix, factor, _matrix.Corner(_rows, _columns));
        _matrix.Band(_rows, TwoSidedKernels.Group).Clear();

        // A step that reflects nothing finds the first column's products.
        Block<T> update = _update.Corner(1, _columns), none = LeftRow(_left.Rows - 1);
        update.Clear();
        none.Clear();
        Step(0, none, update);
        for (int index = 0; index < _columns; index++)
        {
            Span<T> u = LeftRow(index).Row(0)[index.._rows], row = _matrix.Row(index)[.._columns];
            Span<T> v = row[(index + 1)..], y = update.Row(0)[(index + 1)..];
            diagonal[index] = MakeReflector(u, out T scale);
            row[..(index + 1)].Clear();
            update[0, index] = T.Zero;
            if (v.IsEmpty)
            {
                break;
            }

            // y = A'u follows from the products of the column, from which u differs only in its first entry and its scale.
            VectorOps.Scale(_products.Row(0).Slice(index + 1, y.Length), scale, y);
            VectorOps.AddScaled(y, -scale * T.CreateTruncating(diagonal[index]), v);
            VectorOps.AddScaled(v, -u[0], y);
            above[index] = MakeReflector(v, out _);
            Step(index + 1, LeftRow(index), _matrix.Band(index, 1));
        }
    }

    /// <summary>Multiplies a strip with as many rows as the matrix by Q.</summary>
    public void ApplyLeft(Block<T> strip)
    {
        for (int index = _columns - 1; index >= 0; index--)
        {
            EigenKernels.ReflectStrip<T>(strip.Below(index), _left.Row(index)[index.._rows]);
        }
    }

    /// <summary>Multiplies a strip with a row for each column of the matrix by P.</summary>
    public void ApplyRight(Block<T> strip)
    {
        for (int index = _columns - 2; index > 0; index--)
        {
            EigenKernels.ReflectStrip<T>(strip.Below(index), _matrix.Row(index - 1)[index.._columns]);
        }
    }

    /// <summary>Turns x into the u for which (I - u u') x is zero but for its first entry, and returns that entry.</summary>
    private static double MakeReflector(Span<T> x, out T scale)
    {
        double pivot = double.CreateTruncating(x[0]), rest = double.CreateTruncating(VectorOps.Dot<T>(x[1..], x[1..]));
        if (rest < HouseholderKernel<T>.Vanishing)
        {
            x.Clear();
            scale = T.Zero;
            return pivot;
        }

        double image = -Math.CopySign(Math.Sqrt(rest + (pivot * pivot)), pivot);
        x[0] = T.CreateTruncating(pivot - image);
        scale = T.CreateTruncating(1 / Math.Sqrt(image * (image - pivot)));
        VectorOps.Scale(x, scale, x);
        return image;
    }

    private static int ChunksFor(int rows, int columns) =>
        1 << BitOperations.Log2((uint)Math.Clamp((long)rows * columns * Unsafe.SizeOf<T>() / BytesPerChunk, 1, MostChunks));

    private Block<T> LeftRow(int index) => _left.Band(index % _left.Rows, 1);

    /// <summary>Passes over the rows and columns from <paramref name="lead"/> on.</summary>
    private void Step(int lead, Block<T> u, Block<T> v)
    {
        int first = lead & -Vector<T>.Count, width = _columns - first;
        var step = new ReductionStep<T>(u, LeftRow(lead), _update.Strip(first, width), v.Strip(first, width), lead - first);
        var chunks = new Chunks(_rows - lead, TwoSidedKernels.Group, ChunksFor(_rows - lead, width));
        Block<T> products = _products.Strip(first, width);
        u.Row(0).Slice(_rows, TwoSidedKernels.Group).Clear();
        _scheduler.Run(new StepJob(_matrix.Strip(first, width), step, lead, products, chunks), chunks.Count);
        for (int chunk = 1; chunk < chunks.Count; chunk++)
        {
            BlockOps.Add(products.Band(chunk, 1), products.Top(1));
        }
    }

    private readonly struct StepJob(Block<T> matrix, ReductionStep<T> step, int lead, Block<T> products, Chunks chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            (int start, int end) = chunks[chunk];
            Block<T> sums = products.Band(chunk, 1);
            sums.Clear();
            TwoSidedKernels.ReflectBothSides(matrix.Band(lead + start, end - start), step, lead + start, sums);
        }
    }
}
