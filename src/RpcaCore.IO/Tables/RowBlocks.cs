namespace RpcaCore.IO.Tables;

/// <summary>Collects rows whose count is not known ahead. Blocks are never copied to grow, so the peak is twice the final matrix.</summary>
internal sealed class RowBlocks(int width, string fileName) : IDisposable
{
    private const int SmallestBlock = 1 << 12, LargestBlock = 1 << 19;

    private readonly List<Matrix<double>> _blocks = [];
    private int _rowsInLast;

    public int Rows { get; private set; }

    /// <summary>The place of the next row, which counts once <see cref="Keep"/> is called.</summary>
    public Span<double> Next()
    {
        if (_blocks.Count == 0 || _rowsInLast == _blocks[^1].Rows)
        {
            long held = (long)Rows * width;
            int rows = Math.Max(1, (int)Math.Clamp(held, SmallestBlock, LargestBlock) / Math.Max(width, 1));
            if (rows > Array.MaxLength - Rows)
            {
                throw new DataFormatException(fileName, null, $"the table has more than {Rows} rows, which is the limit.");
            }

            SizeLimits.RequireMemory(fileName, 8.0 * (held + (2L * rows * width)), $"a table of over {Rows} rows");
            _blocks.Add(new Matrix<double>(rows, width));
            _rowsInLast = 0;
        }

        return _blocks[^1].View.Row(_rowsInLast);
    }

    public void Keep() => (_rowsInLast, Rows) = (_rowsInLast + 1, Rows + 1);

    /// <summary>Joins the rows into one matrix of the chosen columns.</summary>
    public Matrix<double> Join(int[] columns)
    {
        var matrix = new Matrix<double>(Rows, columns.Length);
        int row = 0;
        foreach (Matrix<double> block in _blocks)
        {
            for (int i = 0; i < block.Rows && row < Rows; i++, row++)
            {
                Span<double> source = block.View.Row(i), target = matrix.View.Row(row);
                if (columns.Length == width)
                {
                    source.CopyTo(target);
                    continue;
                }

                for (int j = 0; j < columns.Length; j++)
                {
                    target[j] = source[columns[j]];
                }
            }
        }

        return matrix;
    }

    public void Dispose() => _blocks.ForEach(block => block.Dispose());
}
