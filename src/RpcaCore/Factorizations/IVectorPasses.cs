namespace RpcaCore.Factorizations;

/// <summary>The two passes over its long vectors with which a thin SVD changes.</summary>
internal interface IVectorPasses
{
    /// <summary>
    /// Takes <paramref name="subtracted"/> times the first vectors from vector <paramref name="target"/>, then gives its dot products with
    /// the first vectors, in the same pass.
    /// </summary>
    void SubtractAndProject(int target, ReadOnlySpan<double> subtracted, Span<double> products);

    /// <summary>Replaces the first vectors by <paramref name="mixing"/> times the first <paramref name="sources"/> of them.</summary>
    void Mix(Block<double> mixing, int sources);
}
