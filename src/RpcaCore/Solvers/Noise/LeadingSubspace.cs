using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore;

/// <summary>
/// Follows the leading right singular vectors of a matrix that may change between steps. It never forms a Gram matrix, which would lose
/// the values near the noise under the round-off of the largest.
/// </summary>
internal sealed class LeadingSubspace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Scheduler _scheduler;
    private readonly Block<T> _vectors, _transposedRoom, _productsRoom, _left;
    private readonly Buffer<double> _values;
    private SplitMix _random;

    public LeadingSubspace(Arena arena, int rows, int columns, int mostVectors, Scheduler scheduler)
    {
        _scheduler = scheduler;
        Capacity = Math.Min(mostVectors, Math.Min(rows, columns));
        _vectors = arena.Reserve<T>(Capacity, columns);
        _transposedRoom = arena.Reserve<T>(columns, Capacity);
        _productsRoom = arena.Reserve<T>(rows, Capacity);
        _left = arena.Reserve<T>(Capacity, rows);
        _values = arena.Buffer<double>(Capacity);
        RowChunks = new(rows, grain: 24);
    }

    public int Capacity { get; }

    public int Count { get; private set; }

    public Chunks RowChunks { get; }

    /// <summary>The orthonormal vectors, one a row.</summary>
    public Block<T> Vectors => _vectors.Top(Count);

    /// <summary>Lower bounds on the singular values, largest first, which each step tightens.</summary>
    public ReadOnlySpan<double> Values => _values.First(Count);

    private Block<T> Transposed => _transposedRoom.Reshape(_transposedRoom.Rows, Count);

    private Block<T> Projections => _productsRoom.Reshape(_productsRoom.Rows, Count);

    public void Reset(int count)
    {
        (Count, _random) = (0, new(seed: 1));
        Resize(count);
    }

    /// <summary>Drops the last vectors, or adds random ones, up to the capacity.</summary>
    public void Resize(int count)
    {
        int before = Count;
        Count = Math.Min(count, Capacity);
        for (int k = before; k < Count; k++)
        {
            _vectors.PaddedRow(k).Clear();
            _values[k] = 0;
        }

        GramSchmidt.OrthonormalizeRows(Vectors, before, ref _random);
        Packing.Transpose(Vectors, Transposed);
    }

    /// <summary>The first half of a step, for a band of rows: their coefficients along the vectors. Bands may run at once.</summary>
    public Block<T> Project(Block<T> matrix, int firstRow, int rows)
    {
        Block<T> band = Projections.Band(firstRow, rows);
        Products.Multiply(matrix.Band(firstRow, rows), Transposed, band);
        return band;
    }

    /// <summary>The second half of a step, once every row has been projected.</summary>
    public void Advance(Block<T> matrix)
    {
        Block<T> left = _left.Top(Count), vectors = Vectors;
        Packing.Transpose(Projections, left);
        GramSchmidt.OrthonormalizeRows(left, 0, ref _random);
        var strips = new Chunks(matrix.Columns, grain: 8 * Vector<T>.Count);
        _scheduler.Run(new MultiplyStrips(left, matrix, vectors, strips), strips.Count);
        JacobiSvd.Factor(vectors, companion: default, _values.Span);
        GramSchmidt.OrthonormalizeRows(vectors, 0, ref _random);
        Packing.Transpose(vectors, Transposed);
    }

    /// <summary>Starts afresh, and takes whole steps on a matrix that stays as it is.</summary>
    public void Find(Block<T> matrix, int count, int steps, CancellationToken cancellation)
    {
        Reset(count);
        for (int step = 0; step < steps && Count > 0; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            _scheduler.Run(new ProjectBands(this, matrix), RowChunks.Count);
            Advance(matrix);
        }
    }

    private readonly struct ProjectBands(LeadingSubspace<T> owner, Block<T> matrix) : IJob
    {
        public void Run(int chunk, int worker)
        {
            (int start, int end) = owner.RowChunks[chunk];
            owner.Project(matrix, start, end - start);
        }
    }

    private readonly struct MultiplyStrips(Block<T> left, Block<T> matrix, Block<T> result, Chunks strips) : IJob
    {
        public void Run(int chunk, int worker)
        {
            (int start, int end) = strips[chunk];
            Products.Multiply(left, matrix.Strip(start, end - start), result.Strip(start, end - start));
        }
    }
}
