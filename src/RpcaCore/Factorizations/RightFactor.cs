using RpcaCore.Kernels;

namespace RpcaCore.Factorizations;

/// <summary>
/// The small half of a thin SVD that changes a column at a time: S V', which holds each column's weights on the left vectors. A change
/// edits one column, and rotations make the rows orthogonal again; the owner applies the same <see cref="Rotation"/> to its left vectors.
/// </summary>
/// <remarks>
/// Brand's formulas take the SVD of a smaller core and multiply V by the result, at the same order of cost. Rotating S V' itself keeps V
/// orthogonal for ever, and has no special case for a column that alone carries a singular vector.
/// </remarks>
internal sealed unsafe class RightFactor
{
    private readonly Block<double> _rotation;
    private readonly Buffer<double> _values;
    private readonly double _negligible;

    /// <param name="arena">Owns the memory.</param>
    /// <param name="maxRank">The most singular values kept.</param>
    /// <param name="maxColumns">The most columns held at once.</param>
    /// <param name="epsilon">The precision of the left vectors. Singular values that are smaller, beside the largest, are dropped.</param>
    public RightFactor(Arena arena, int maxRank, int maxColumns, double epsilon)
    {
        Weights = arena.Block<double>(maxRank + 1, maxColumns);
        _rotation = arena.Block<double>(maxRank + 1, maxRank + 1);
        _values = arena.Buffer<double>(maxRank + 1);
        _negligible = 4 * epsilon;
    }

    public int Rank { get; private set; }

    public int Columns { get; private set; }

    public int MaxRank => Weights.Rows - 1;

    /// <summary>Row k is the k-th singular value times its right vector. Entries beyond the rank and the columns are zero.</summary>
    public Block<double> Weights { get; }

    /// <summary>
    /// After a change, row k is the new k-th left vector in terms of the old ones and, last, the direction that the change added.
    /// </summary>
    public Block<double> Rotation => _rotation;

    public ReadOnlySpan<double> Values => _values.First(Rank);

    /// <summary>Replaces a column, or appends one if <paramref name="column"/> is the number of columns.</summary>
    /// <param name="column">Which one.</param>
    /// <param name="along">Its weights on the left vectors.</param>
    /// <param name="across">The length of its part that is orthogonal to them.</param>
    /// <param name="growthShare">The rank grows only for a singular value that is above this share of the sum of the others.</param>
    public void Set(int column, ReadOnlySpan<double> along, double across, double growthShare)
    {
        Columns = Math.Max(Columns, column + 1);
        for (int row = 0; row < Rank; row++)
        {
            Weights[row, column] = along[row];
        }

        Weights[Rank, column] = across;
        Diagonalize(Rank + 1);
        double others = 0;
        foreach (double value in Values)
        {
            others += value;
        }

        bool grows = Rank < MaxRank && (Rank == 0 || _values[Rank] > growthShare * others);
        Truncate(grows ? Rank + 1 : Rank);
    }

    public void Remove(int column)
    {
        for (int row = 0; row < Rank; row++)
        {
            Span<double> weights = Weights.Row(row)[..Columns];
            weights[(column + 1)..].CopyTo(weights[column..]);
            weights[^1] = 0;
        }

        Columns--;
        Diagonalize(Rank);
        Truncate(Rank);
    }

    public void Clear()
    {
        Weights.Clear();
        (Rank, Columns) = (0, 0);
    }

    /// <summary>Takes on the shape of <see cref="Weights"/> that were filled from a saved model.</summary>
    public void Restore(int rank, int columns)
    {
        (Rank, Columns) = (rank, columns);
        for (int row = 0; row < Weights.Rows; row++)
        {
            Weights.Row(row)[(row < rank ? columns : 0)..].Clear();
            _values[row] = Math.Sqrt(VectorOps.Dot<double>(Weights.Row(row), Weights.Row(row)));
        }
    }

    private void Diagonalize(int rows)
    {
        var weights = new Block<double>(Weights.Pointer, rows, Columns, Weights.Stride);
        double largest = 0;
        _rotation.Clear();
        for (int row = 0; row < rows; row++)
        {
            _rotation[row, row] = 1;
            largest = Math.Max(largest, Reductions.LargestMagnitude<double>(weights.Row(row)));
        }

        // Near 1, squares can neither overflow nor vanish.
        double unit = largest > 0 ? Math.ScaleB(1, Math.Clamp(Math.ILogB(largest), -1022, 1022)) : 1;
        Scale(weights, 1 / unit);
        JacobiSvd.Factor(weights, _rotation.Top(rows), _values.Span);
        Scale(weights, unit);
        VectorOps.Scale(_values.First(rows), unit, _values.First(rows));
    }

    private static void Scale(Block<double> block, double factor)
    {
        for (int row = 0; row < block.Rows; row++)
        {
            VectorOps.Scale(block.Row(row), factor, block.Row(row));
        }
    }

    private void Truncate(int most)
    {
        int before = Rank;
        Rank = Math.Min(most, Columns);
        while (Rank > 0 && _values[Rank - 1] <= _negligible * _values[0])
        {
            Rank--;
        }

        Weights.Band(Rank, before + 1 - Rank).Clear();
    }
}
