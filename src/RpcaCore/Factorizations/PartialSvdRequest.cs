namespace RpcaCore.Factorizations;

/// <summary>Which singular values a partial SVD should find, and how hard it should try.</summary>
/// <param name="MostValues">The cap on their number, which the factorization's own capacity also limits.</param>
/// <param name="Tolerance">When a vector counts as found. Each factorization says what it measures.</param>
internal readonly record struct PartialSvdRequest(int MostValues, double Tolerance)
{
    /// <summary>If positive, only values above this are wanted.</summary>
    public double Threshold { get; init; }

    /// <summary>If positive, only values above this share of the largest are wanted.</summary>
    public double ShareOfLargest { get; init; }

    /// <summary>Whether to start from the vectors of the call before.</summary>
    public bool Seeded { get; init; }

    /// <summary>The most passes over the matrix: for each vector in the power method, and in all in its block form.</summary>
    public int MostPasses { get; init; } = 200;

    /// <summary>Values up to this are not wanted. It is negative if all are.</summary>
    public double Cut(double largest) => Threshold > 0 || ShareOfLargest > 0 ? Math.Max(Threshold, ShareOfLargest * largest) : -1;
}

/// <summary>What a partial SVD did.</summary>
/// <param name="Count">The wanted values that it found.</param>
/// <param name="Passes">Its passes over the matrix.</param>
/// <param name="Converged">
/// Whether it met the tolerance. If not, the vectors are still orthonormal and the values are lower estimates.
/// </param>
internal readonly record struct PartialSvdResult(int Count, int Passes, bool Converged);
