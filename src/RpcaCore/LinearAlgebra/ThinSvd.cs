using System.Numerics;
using RpcaCore.Factorizations;
using RpcaCore.Kernels;

namespace RpcaCore.LinearAlgebra;

/// <summary>
/// The leading singular values and vectors of a matrix whose columns come, change and go one at a time. The matrix itself is not kept:
/// each change is exact for the matrix that the factors stand for, and is then cut to the largest rank.
/// </summary>
/// <remarks>
/// The constructor takes all memory. A change costs a few passes over the left vectors, allocates nothing, and gives the same bits for any
/// thread count. The vectors stay orthonormal however many changes are made.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ThinSvd<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The changes between two corrections of the left vectors' rounding drift.</summary>
    internal const int CorrectionPeriod = 16;

    private readonly UseGuard _guard = new(typeof(ThinSvd<T>));
    private readonly Arena _arena = new();
    private readonly Block<double> _mixing;
    private readonly Block<double> _products;

    /// <summary>Starts with no columns.</summary>
    /// <param name="rows">The length of a column.</param>
    /// <param name="maxRank">The most singular values kept, from 1 to 1024.</param>
    /// <param name="maxColumns">The most columns held at once.</param>
    /// <param name="scheduler">The threads to work on; by default only the caller's.</param>
    public ThinSvd(int rows, int maxRank, int maxColumns, Scheduler? scheduler = null)
    {
        ViewChecks.RequireRealType<T>();
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rows);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rows, 1 << 30);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxRank);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(maxRank, 1024);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxColumns);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(maxColumns, 1 << 30);
        Rows = rows;
        Passes = Left = new(_arena, maxRank + 1, rows, scheduler ?? Scheduler.Inline);
        Right = new(_arena, maxRank, maxColumns, Simd.Epsilon<T>());
        _mixing = _arena.Block<double>(maxRank, maxRank + 1);
        _products = _arena.Block<double>(2, maxRank + 1);
    }

    /// <summary>The length of a column.</summary>
    public int Rows { get; }

    /// <summary>The columns held.</summary>
    public int Columns => Right.Columns;

    /// <summary>The singular values held. None of them is zero to working precision.</summary>
    public int Rank => Right.Rank;

    internal LeftVectors<T> Left { get; }

    /// <summary>Those of <see cref="Left"/>, unless a device holds the vectors.</summary>
    internal IVectorPasses Passes { get; set; }

    internal RightFactor Right { get; }

    internal int ChangesSinceCorrection { get; set; }

    /// <summary>Adds a last column: the update.</summary>
    /// <param name="column">Its entries, all finite.</param>
    /// <param name="growthShare">The rank grows only for a singular value above this share of the sum of the others.</param>
    /// <exception cref="InvalidOperationException">The most columns are held already.</exception>
    public void Append(ReadOnlySpan<T> column, double growthShare = 0)
    {
        using UseGuard.Use use = _guard.Enter(this);
        if (Columns == Right.Weights.Columns)
        {
            throw new InvalidOperationException($"All {Columns} columns are taken. Remove one first.");
        }

        Set(Columns, column, growthShare);
    }

    /// <summary>Puts another column in the place of one.</summary>
    /// <param name="index">Which one, from 0.</param>
    /// <param name="column">The new entries, all finite.</param>
    /// <param name="growthShare">The rank grows only for a singular value above this share of the sum of the others.</param>
    public void Replace(int index, ReadOnlySpan<T> column, double growthShare = 0)
    {
        RequireColumn(index);
        Set(index, column, growthShare);
    }

    /// <summary>Takes a column out, and moves the later ones up: the downdate.</summary>
    public void Remove(int index)
    {
        using UseGuard.Use use = _guard.Enter(this);
        RequireColumn(index);
        int before = Rank;
        Right.Remove(index);
        Passes.Mix(Right.Rotation.Top(Rank), before);
        CorrectDrift();
    }

    /// <summary>Takes all columns out.</summary>
    public void Clear()
    {
        using UseGuard.Use use = _guard.Enter(this);
        Right.Clear();
        ChangesSinceCorrection = 0;
    }

    /// <summary>Writes one column of U S V'.</summary>
    public void Reconstruct(int index, Span<T> column)
    {
        using UseGuard.Use use = _guard.Enter(this);
        RequireColumn(index);
        ArgumentOutOfRangeException.ThrowIfNotEqual(column.Length, Rows, nameof(column));
        Span<double> weights = _products.Row(0)[..Rank];
        for (int row = 0; row < Rank; row++)
        {
            weights[row] = Right.Weights[row, index];
        }

        Left.Combine(weights, 0, column);
    }

    /// <summary>Writes the factors of U S V'. One that is given as empty is left out.</summary>
    /// <param name="left">Receives U, of <see cref="Rows"/> x <see cref="Rank"/>.</param>
    /// <param name="values">Receives the <see cref="Rank"/> singular values, largest first.</param>
    /// <param name="right">Receives V, of <see cref="Columns"/> x <see cref="Rank"/>.</param>
    public void CopyFactorsTo(MatrixView<T> left, Span<T> values, MatrixView<T> right)
    {
        using UseGuard.Use use = _guard.Enter(this);
        RequireFactor(left, Rows, nameof(left));
        RequireFactor(right, Columns, nameof(right));
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.IsEmpty ? Rank : values.Length, Rank, nameof(values));
        VectorOps.Convert(Right.Values[..values.Length], 1, values);
        if (!left.IsEmpty)
        {
            Packing.Copy<T>(Left.Vectors.Top(Rank).View.Transpose(), left);
        }

        for (int component = 0; component < right.Columns; component++)
        {
            for (int column = 0; column < right.Rows; column++)
            {
                right[column, component] = T.CreateTruncating(Right.Weights[component, column] / Right.Values[component]);
            }
        }
    }

    /// <summary>Compiles all that its calls can reach, so that none waits for the just-in-time compiler. It changes no result.</summary>
    public void WarmUp() => Precompiler.Compile(this);

    /// <summary>Frees the memory.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _arena.Dispose();
        }
    }

    private void RequireColumn(int index) =>
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Columns, nameof(index));

    private void RequireFactor(MatrixView<T> factor, int rows, string argument)
    {
        if (!factor.IsEmpty)
        {
            ViewChecks.RequireOutput(factor.Layout, rows, Rank, argument);
        }
    }

    private void Set(int index, ReadOnlySpan<T> column, double growthShare)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(column.Length, Rows, nameof(column));
        ArgumentOutOfRangeException.ThrowIfLessThan(growthShare, 0);
        if (!TrySetFromSpareRow(index, CopyToSpareRow(column), growthShare))
        {
            throw new ArgumentException("The column has an entry that is NaN or infinite, or its length overflows.", nameof(column));
        }
    }

    /// <summary>
    /// Gram-Schmidt, twice, splits the column into weights on the left vectors and a new direction, which waits in the spare row. The
    /// column is there already, after the last vector and divided by the unit. One whose length is not finite changes nothing.
    /// </summary>
    internal bool TrySetFromSpareRow(int index, double unit, double growthShare)
    {
        int rank = Rank;
        Span<double> along = _products.Row(0)[..(rank + 1)], leftOver = _products.Row(1)[..(rank + 1)];
        Passes.SubtractAndProject(rank, [], along);
        if (!double.IsFinite(Math.Sqrt(along[rank]) * unit))
        {
            return false;
        }

        Passes.SubtractAndProject(rank, along[..rank], leftOver);
        double square = leftOver[rank] - VectorOps.Dot<double>(leftOver[..rank], leftOver[..rank]);
        bool isNew = square > leftOver[rank] / 4 && square > along[rank] * Math.Pow(2 * Simd.Epsilon<T>(), 2);
        double across = isNew ? Math.Sqrt(square) : 0;
        VectorOps.AddScaled(along[..rank], 1, leftOver[..rank]);
        VectorOps.Scale(along[..rank], unit, along[..rank]);
        Right.Set(index, along, across * unit, growthShare);

        // The new direction is (spare row - left vectors x left over) / across. It is never formed: the rotation takes that step in.
        for (int row = 0; row < Rank; row++)
        {
            Span<double> mixing = _mixing.Row(row);
            Right.Rotation.Row(row).CopyTo(mixing);
            mixing[rank] = isNew ? mixing[rank] / across : 0;
            VectorOps.AddScaled(mixing[..rank], -mixing[rank], leftOver[..rank]);
        }

        Passes.Mix(_mixing.Top(Rank), rank + 1);
        CorrectDrift();
        return true;
    }

    /// <returns>The power of two by which the column was divided, so that its squares stay in range.</returns>
    internal double CopyToSpareRow(ReadOnlySpan<T> column)
    {
        double largest = double.CreateTruncating(Reductions.LargestMagnitude(column));
        int reach = typeof(T) == typeof(float) ? 126 : 1022;
        double unit = largest > 0 ? Math.ScaleB(1, Math.Clamp(Math.ILogB(largest), -reach, reach)) : 1;
        VectorOps.Scale(column, T.CreateTruncating(1 / unit), Left.Vectors.Row(Rank));
        return unit;
    }

    /// <summary>With U'U = I + E and E small, U (I - E/2) is the nearest set of orthonormal vectors.</summary>
    private void CorrectDrift()
    {
        ChangesSinceCorrection = (ChangesSinceCorrection + 1) % CorrectionPeriod;
        if (ChangesSinceCorrection == 0)
        {
            for (int row = 0; row < Rank; row++)
            {
                Span<double> mixing = _mixing.Row(row)[..Rank];
                Passes.SubtractAndProject(row, [], mixing);
                VectorOps.Scale(mixing, -0.5, mixing);
                mixing[row] += 1.5;
            }

            Passes.Mix(_mixing.Top(Rank), Rank);
        }

        GC.KeepAlive(this);
    }
}
