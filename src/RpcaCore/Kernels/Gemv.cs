using System.Numerics;
using System.Runtime.CompilerServices;

namespace RpcaCore.Kernels;

/// <summary>
/// The threaded product of a view and a vector. Memory limits it, so it reads the matrix once, in the order in which it is stored.
/// </summary>
internal static class Gemv<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int EntriesPerChunk = 32 * 1024;
    private const int MostChunks = 16;

    // This much of the result stays in the first-level cache while the columns are added to it.
    private const int StripRows = 2048;

    /// <summary>result = matrix vector. The result must not overlap an operand.</summary>
    public static void Multiply(ReadOnlyMatrixView<T> matrix, ReadOnlySpan<T> vector, Span<T> result, Scheduler scheduler)
    {
        int most = (int)Math.Clamp((long)matrix.Rows * matrix.Columns / EntriesPerChunk, 1, MostChunks);
        if (most == 1 || matrix.ColumnStride == 1 || matrix.Rows > StripRows)
        {
            var bands = new Chunks(matrix.Rows, matrix.ColumnStride == 1 ? 4 : 256, most);
            scheduler.Run(new BandJob(matrix, vector, result, bands), bands.Count);
            return;
        }

        // Short columns are shared out whole, and the partial sums added in order.
        var strips = new Chunks(matrix.Columns, 4, most);
        using var sums = new Scratch<T>(strips.Count, matrix.Rows);
        scheduler.Run(new StripJob(matrix, vector, sums.Block, strips), strips.Count);
        sums.Block.Row(0).CopyTo(result);
        for (int chunk = 1; chunk < strips.Count; chunk++)
        {
            VectorOps.AddScaled(result, T.One, sums.Block.Row(chunk));
        }
    }

    private static void MultiplyPart(ReadOnlyMatrixView<T> matrix, ReadOnlySpan<T> vector, Span<T> result)
    {
        if (matrix.ColumnStride == 1)
        {
            for (int row = 0; row < matrix.Rows; row++)
            {
                result[row] = VectorOps.Dot(matrix.Row(row), vector);
            }

            return;
        }

        result.Clear();
        for (int first = 0; first < matrix.Rows; first += StripRows)
        {
            int rows = Math.Min(StripRows, matrix.Rows - first);
            AddColumns(matrix.Slice(first, 0, rows, matrix.Columns), vector, result.Slice(first, rows));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddColumns(ReadOnlyMatrixView<T> matrix, ReadOnlySpan<T> vector, Span<T> result)
    {
        ReadOnlyMatrixView<T> columns = matrix.Transpose();
        for (int column = 0; column < matrix.Columns; column++)
        {
            if (matrix.RowStride == 1)
            {
                VectorOps.AddScaled(result, vector[column], columns.Row(column));
                continue;
            }

            for (int row = 0; row < matrix.Rows; row++)
            {
                result[row] += vector[column] * matrix[row, column];
            }
        }
    }

    private readonly ref struct BandJob(ReadOnlyMatrixView<T> matrix, ReadOnlySpan<T> vector, Span<T> result, Chunks bands) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _matrix = matrix;
        private readonly ReadOnlySpan<T> _vector = vector;
        private readonly Span<T> _result = result;

        public void Run(int chunk, int worker)
        {
            (int start, int end) = bands[chunk];
            MultiplyPart(_matrix.Slice(start, 0, end - start, _matrix.Columns), _vector, _result[start..end]);
        }
    }

    private readonly ref struct StripJob(ReadOnlyMatrixView<T> matrix, ReadOnlySpan<T> vector, Block<T> sums, Chunks strips) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _matrix = matrix;
        private readonly ReadOnlySpan<T> _vector = vector;

        public void Run(int chunk, int worker)
        {
            (int start, int end) = strips[chunk];
            MultiplyPart(_matrix.Slice(0, start, _matrix.Rows, end - start), _vector[start..end], sums.Row(chunk));
        }
    }
}
