namespace RpcaCore;

/// <summary>The caller's matrices for one solve. The optional ones may be empty.</summary>
internal readonly ref struct SolveViews<T>(
    ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, SolveInputs<T> inputs = default)
    where T : unmanaged
{
    public ReadOnlyMatrixView<T> Data { get; } = data;

    public MatrixView<T> LowRank { get; } = lowRank;

    public MatrixView<T> Sparse { get; } = sparse;

    public ReadOnlyMatrixView<T> Seed { get; } = inputs.Seed;

    public ReadOnlyMatrixView<bool> Observed { get; } = inputs.Observed;

    /// <summary>These views, transposed if they are wide.</summary>
    public SolveViews<T> Tall() => Data.Rows >= Data.Columns
        ? this
        : new(
            Data.Transpose(), LowRank.Transpose(), Sparse.Transpose(), new() { Seed = Seed.Transpose(), Observed = Observed.Transpose() });

    public SolveViews<T> Band(int firstRow, int rows) => new(
        Data.Slice(firstRow, 0, rows, Data.Columns),
        LowRank.Slice(firstRow, 0, rows, Data.Columns),
        Sparse.Slice(firstRow, 0, rows, Data.Columns),
        new()
        {
            Seed = Seed.IsEmpty ? default : Seed.Slice(firstRow, 0, rows, Data.Columns),
            Observed = Observed.IsEmpty ? default : Observed.Slice(firstRow, 0, rows, Data.Columns),
        });
}
