using System.Numerics;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The reflections that clear one strip of columns, as Q' = I - Y S Y'. They act on two sets of rows: the top, one row for each
/// reflection, and the body. Where the top is part of a finished triangle, Y is diagonal there. Otherwise the top is left empty.
/// </summary>
/// <param name="storage">S, then Y.</param>
/// <param name="count">The number of reflections.</param>
internal readonly struct BlockReflector<T>(Block<T> storage, int count)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An update of fewer entries than this is not worth sharing out.
    private const int EntriesPerChunk = 16 * 1024;

    public static int Width => HouseholderKernel<T>.Columns;

    /// <summary>The rows of storage for a top and a body of <paramref name="rows"/> in all.</summary>
    public static int StorageRows(int count, int rows) => count + rows;

    /// <summary>Finds the reflections for the first columns of the top and the body, and leaves those columns triangular.</summary>
    public void Find(Block<T> top, Block<T> body)
    {
        Block<T> vectors = storage.Below(count);
        HouseholderKernel<T>.Gather(top.Strip(0, count), vectors.Top(top.Rows));
        HouseholderKernel<T>.Gather(body.Strip(0, count), vectors.Below(top.Rows));
        HouseholderKernel<T>.Factor(vectors, storage.Top(count), (top.Rows > 0 ? top : body).Corner(count, count));
    }

    /// <summary>Multiplies the top and the body by Q', or by Q to undo that.</summary>
    /// <param name="top">The top rows, or none.</param>
    /// <param name="body">The other rows.</param>
    /// <param name="undo">Whether to multiply by Q.</param>
    /// <param name="scratch">Twice <see cref="Width"/> rows, as wide as the body.</param>
    /// <param name="scheduler">Shares out the columns.</param>
    public void Apply(Block<T> top, Block<T> body, bool undo, Block<T> scratch, Scheduler scheduler)
    {
        // Whole pairs of chunks suit most thread counts. No sum crosses a chunk, so the split does not change the result.
        int most = (int)Math.Min((long)body.Rows * body.Columns / EntriesPerChunk, body.Columns / (8 * Vector<T>.Count)) & ~1;
        var chunks = new Chunks(body.Columns, 2 * Vector<T>.Count, scheduler.Threads > 1 ? most : most / 2);
        Block<T> vectors = storage.Below(count).Strip(0, count);
        scheduler.Run(new ApplyJob(storage.Corner(count, count), vectors, top, body, undo, scratch, chunks), chunks.Count);
    }

    private readonly struct ApplyJob(
        Block<T> coupling, Block<T> vectors, Block<T> top, Block<T> body, bool undo, Block<T> scratch, Chunks chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            (int start, int end) = chunks[chunk];
            int count = coupling.Rows, columns = end - start;
            Block<T> upper = top.Strip(start, columns), lower = body.Strip(start, columns), tails = vectors.Below(top.Rows);
            Block<T> along = scratch.Top(count).Strip(start, columns), weighted = scratch.Band(count, count).Strip(start, columns);
            Products.TransposedMultiply(tails, lower, along);
            for (int row = 0; row < top.Rows; row++)
            {
                VectorOps.AddScaled(along.PaddedRow(row), vectors[row, row], upper.PaddedRow(row));
            }

            if (undo)
            {
                Products.TransposedMultiply(coupling, along, weighted);
            }
            else
            {
                Products.Multiply(coupling, along, weighted);
            }

            Products.MultiplySubtract(tails, weighted, lower);
            for (int row = 0; row < top.Rows; row++)
            {
                VectorOps.AddScaled(upper.PaddedRow(row), -vectors[row, row], weighted.PaddedRow(row));
            }
        }
    }
}
