using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The large half of a <see cref="LinearAlgebra.ThinSvd{T}"/>: long vectors, one to a row, and the threaded passes over them.
/// </summary>
internal sealed unsafe class LeftVectors<T> : IVectorPasses
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Short enough that a sum in the element's precision loses little, and that a strip of all the vectors stays in cache.
    private const int StripLength = 1024;

    private readonly Scheduler _scheduler;
    private readonly Chunks _chunks;
    private readonly Block<double> _partialSums;
    private readonly Block<T> _mixing;
    private readonly Block<T> _mixed;

    public LeftVectors(Arena arena, int count, int length, Scheduler scheduler)
    {
        _scheduler = scheduler;
        _chunks = new Chunks(length, 8 * StripLength);
        Vectors = arena.Block<T>(count, length);
        _partialSums = arena.Block<double>(_chunks.Count, count);
        _mixing = arena.Block<T>(count, count);
        _mixed = arena.Block<T>(count * scheduler.Threads, StripLength);
    }

    public Block<T> Vectors { get; }

    public void SubtractAndProject(int target, ReadOnlySpan<double> subtracted, Span<double> products)
    {
        _scheduler.Run(new ProjectJob(this, target, subtracted, products.Length), _chunks.Count);
        products.Clear();
        for (int chunk = 0; chunk < _chunks.Count; chunk++)
        {
            VectorOps.AddScaled(products, 1, _partialSums.Row(chunk)[..products.Length]);
        }
    }

    public void Mix(Block<double> mixing, int sources)
    {
        for (int row = 0; row < mixing.Rows; row++)
        {
            VectorOps.Convert<double, T>(mixing.Row(row)[..sources], 1, _mixing.Row(row)[..sources]);
        }

        _scheduler.Run(new MixJob(this, new(_mixing.Pointer, mixing.Rows, sources, _mixing.Stride)), mixing.Rows > 0 ? _chunks.Count : 0);
    }

    /// <summary>Writes part of the sum of the first vectors, each times its weight.</summary>
    public void Combine(ReadOnlySpan<double> weights, int start, Span<T> sum)
    {
        sum.Clear();
        for (int row = 0; row < weights.Length; row++)
        {
            VectorOps.AddScaled(sum, T.CreateTruncating(weights[row]), Vectors.Row(row).Slice(start, sum.Length));
        }
    }

    /// <summary>An entry whose data stays zero shrinks at every step, and would slow all arithmetic once it became subnormal.</summary>
    private static void CopyWithoutTinyEntries(Block<T> source, Block<T> target)
    {
        Vector<T> tiny = Simd.Broadcast<T>(Math.Pow(Simd.Epsilon<T>(), 3));
        for (int row = 0; row < source.Rows; row++)
        {
            T* from = source.RowPointer(row), to = target.RowPointer(row);
            for (nint at = 0; at < source.Columns; at += Vector<T>.Count)
            {
                Vector<T> entries = Vector.Load(from + at);
                (entries & Vector.GreaterThan(Vector.Abs(entries), tiny)).Store(to + at);
            }
        }
    }

    private readonly ref struct ProjectJob(LeftVectors<T> owner, int target, ReadOnlySpan<double> subtracted, int products) : IJob
    {
        private readonly ReadOnlySpan<double> _subtracted = subtracted;

        public void Run(int chunk, int worker)
        {
            Span<double> sums = owner._partialSums.Row(chunk);
            sums.Clear();
            for ((int start, int end) = owner._chunks[chunk]; start < end; start += StripLength)
            {
                Block<T> strip = owner.Vectors.Strip(start, Math.Min(StripLength, end - start));
                for (int row = 0; row < _subtracted.Length; row++)
                {
                    VectorOps.AddScaled(strip.Row(target), T.CreateTruncating(-_subtracted[row]), strip.Row(row));
                }

                for (int row = 0; row < products; row++)
                {
                    sums[row] += double.CreateTruncating(VectorOps.Dot<T>(strip.Row(target), strip.Row(row)));
                }
            }
        }
    }

    private readonly struct MixJob(LeftVectors<T> owner, Block<T> mixing) : IJob
    {
        public void Run(int chunk, int worker)
        {
            for ((int start, int end) = owner._chunks[chunk]; start < end; start += StripLength)
            {
                Block<T> strip = owner.Vectors.Strip(start, Math.Min(StripLength, end - start));
                Block<T> mixed = owner._mixed.Band(worker * owner.Vectors.Rows, mixing.Rows).Strip(0, strip.Columns);
                Products.Multiply(mixing, strip.Top(mixing.Columns), mixed);
                CopyWithoutTinyEntries(mixed, strip);
            }
        }
    }
}
