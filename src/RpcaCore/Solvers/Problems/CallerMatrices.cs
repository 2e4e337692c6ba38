namespace RpcaCore.Solvers.Problems;

/// <summary>One of the caller's matrices: in pinned memory, in a store, or absent.</summary>
internal readonly record struct CallerMatrix<T>(PinnedView<T> Memory, IMatrixStore<T>? Store = null)
    where T : unmanaged
{
    public bool IsAbsent => Store is null && Memory.IsEmpty;
}

/// <summary>All that the caller lends for the length of one solve.</summary>
internal readonly record struct CallerMatrices<T>(CallerMatrix<T> Data, CallerMatrix<T> LowRank, CallerMatrix<T> Sparse)
    where T : unmanaged
{
    public CallerMatrix<T> Seed { get; init; }

    public CallerMatrix<T> Lower { get; init; }

    public CallerMatrix<T> Upper { get; init; }

    public CallerMatrix<T> Weights { get; init; }

    public PinnedView<bool> Observed { get; init; }

    /// <summary>Runs a call with the caller's views pinned, so that the solver can keep them in its fields meanwhile.</summary>
    public static unsafe SolveReport Pin<TCall>(
        ReadOnlyMatrixView<T> data, MatrixView<T> lowRank, MatrixView<T> sparse, SolveInputs<T> inputs, TCall call)
        where TCall : ISolveCall<T>
    {
        fixed (T* m = &data.Origin, l = &lowRank.Origin, s = &sparse.Origin)
        fixed (T* seed = &inputs.Seed.Origin, lower = &inputs.Lower.Origin, upper = &inputs.Upper.Origin, weights = &inputs.Weights.Origin)
        fixed (bool* observed = &inputs.Observed.Origin)
        {
            return call.Run(new(new(new(m, data.Layout)), new(new(l, lowRank.Layout)), new(new(s, sparse.Layout)))
            {
                Seed = new(new(seed, inputs.Seed.Layout)),
                Lower = new(new(lower, inputs.Lower.Layout)),
                Upper = new(new(upper, inputs.Upper.Layout)),
                Weights = new(new(weights, inputs.Weights.Layout)),
                Observed = new(observed, inputs.Observed.Layout),
            });
        }
    }
}

/// <summary>A solve that waits for its matrices.</summary>
internal interface ISolveCall<T>
    where T : unmanaged
{
    SolveReport Run(in CallerMatrices<T> matrices);
}
