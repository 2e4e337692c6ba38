namespace RpcaCore;

/// <summary>What a solve may be given beside its data. Each view is empty, or has the data's shape.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public readonly ref struct SolveInputs<T>
    where T : unmanaged
{
    /// <summary>
    /// An earlier L to start from, for <see cref="SolverMethod.Auto"/>, <see cref="SolverMethod.Alm"/>, <see cref="SolverMethod.Ialm"/> and
    /// <see cref="SolverMethod.Admm"/>. It may be the very view that receives the new L. NaN in it counts as zero.
    /// </summary>
    public ReadOnlyMatrixView<T> Seed { get; init; }

    /// <summary>False where an entry is missing. NaN in the data is missing in any case.</summary>
    public ReadOnlyMatrixView<bool> Observed { get; init; }
}
