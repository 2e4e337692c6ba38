using System.Numerics;
using System.Runtime.CompilerServices;
using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>One threaded pass over a matrix A that finds P'P and P'A for P = A V, without storing P.</summary>
internal sealed class SubspacePass<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostChunks = 16;
    private const int PanelBytes = 160 * 1024;

    private readonly Scheduler _scheduler;
    private readonly int _panelRows;
    private readonly Block<T> _columns;
    private readonly Block<T> _projected;
    private readonly Block<double> _grams;
    private readonly Block<double> _products;
    private readonly Block<double> _gram;

    public SubspacePass(int columns, int mostVectors, Arena arena, Scheduler scheduler)
    {
        _scheduler = scheduler;
        _panelRows = Math.Clamp(PanelBytes / Unsafe.SizeOf<T>() / Math.Max(columns, 1) / 24, 2, 10) * 24;
        _columns = arena.Reserve<T>(columns, mostVectors);
        _gram = arena.Reserve<double>(mostVectors, mostVectors);
        _projected = arena.Reserve<T>(scheduler.Threads * _panelRows, mostVectors);
        _grams = arena.Reserve<double>(MostChunks * mostVectors, Block<T>.Padded(mostVectors));
        _products = arena.Reserve<double>(MostChunks * mostVectors, Block<T>.Padded(columns));
    }

    /// <summary>Takes V as rows. Only the lower triangle of the Gram matrix is set. Both results last until the next pass.</summary>
    public (Block<double> Gram, Block<double> Products) Run(Block<T> matrix, Block<T> vectors)
    {
        int width = vectors.Rows;
        Block<T> columns = _columns.Reshape(matrix.Columns, width);
        Packing.Transpose(vectors, columns);

        // Each chunk's sums must be cleared and added up, which a short chunk would not repay.
        int most = (int)Math.Min(matrix.Rows / Math.Max(4 * width, 192L), (long)matrix.Rows * matrix.Columns / 8192);
        var chunks = new Chunks(matrix.Rows, 6, 1 << BitOperations.Log2((uint)Math.Clamp(most, 1, MostChunks)));
        _scheduler.Run(new PassJob(this, matrix, columns, chunks), chunks.Count);
        for (int chunk = 1; chunk < chunks.Count; chunk++)
        {
            BlockOps.Add(_grams.Below(chunk * width).Corner(width, width), _grams.Corner(width, width));
            BlockOps.Add(_products.Band(chunk * width, width), _products.Top(width));
        }

        Block<double> gram = _gram.Corner(width, width);
        Packing.Transpose(_grams.Corner(width, width), gram);
        return (gram, _products.Corner(width, matrix.Columns));
    }

    private readonly struct PassJob(SubspacePass<T> pass, Block<T> matrix, Block<T> vectors, Chunks chunks) : IJob
    {
        public void Run(int chunk, int worker)
        {
            (int start, int end) = chunks[chunk];
            int width = vectors.Columns;
            Block<double> gram = pass._grams.Band(chunk * width, width).Strip(0, Block<T>.Padded(width));
            Block<double> products = pass._products.Band(chunk * width, width);
            gram.Clear();
            products.Clear();
            for (int first = start; first < end; first += pass._panelRows)
            {
                Block<T> panel = matrix.Band(first, Math.Min(pass._panelRows, end - first));
                Block<T> ahead = matrix.Band(first + panel.Rows, Math.Min(pass._panelRows, end - first - panel.Rows));
                Block<T> projected = pass._projected.Band(worker * pass._panelRows, pass._panelRows).Reshape(panel.Rows, width);
                Products.Multiply(panel, vectors, projected);
                Products.AccumulateGram(projected, gram);
                Products.AccumulateTransposed(projected, panel, products, ahead);
            }
        }
    }
}
