namespace RpcaCore;

/// <summary>What a solve may be given beside its data. Each view is empty, or has the data's shape.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public readonly ref struct SolveInputs<T>
    where T : unmanaged
{
    /// <summary>
    /// An earlier L to start from, for any convex method but <see cref="SolverMethod.InteriorPoint"/>. It may be the very view that
    /// receives the new L. NaN in it counts as zero.
    /// </summary>
    public ReadOnlyMatrixView<T> Seed { get; init; }

    /// <summary>False where an entry is missing. NaN in the data is missing in any case.</summary>
    public ReadOnlyMatrixView<bool> Observed { get; init; }

    /// <summary>
    /// The inverse of each entry's standard deviation, up to a common factor; zero where it is missing. A complex entry has one weight,
    /// and a stride of zero gives one to a whole row or column. It needs <see cref="RpcaOptions.Weighted"/>. Unless all are equal, L is
    /// a refit. Only a missing entry may have a weight of NaN.
    /// </summary>
    public ReadOnlyMatrixView<T> Weights { get; init; }

    /// <summary>
    /// The least value of each entry of L, or NaN for none. A stride of zero repeats a row or a value. A reading below a limit of
    /// detection is a missing entry with bounds of zero and that limit.
    /// </summary>
    public ReadOnlyMatrixView<T> Lower { get; init; }

    /// <summary>The greatest value of each entry of L, or NaN for none.</summary>
    public ReadOnlyMatrixView<T> Upper { get; init; }
}
