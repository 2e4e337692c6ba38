namespace RpcaCore;

/// <summary>A way to the singular values of a tall matrix that is seen one panel at a time.</summary>
internal interface ISpectrumRoute<T>
    where T : unmanaged
{
    /// <summary>Takes in one panel, which it may spoil. Panels of one chunk come in order, on one worker.</summary>
    /// <param name="rows">The panel's entries.</param>
    /// <param name="panel">Its place.</param>
    /// <param name="worker">Whose scratch to use.</param>
    /// <param name="ahead">Memory to fetch into the cache meanwhile.</param>
    void Absorb(Block<T> rows, Panel panel, int worker, Ahead<T> ahead);

    /// <summary>Once every panel is in, finds the values: at least those above the cut, if the route is wide enough.</summary>
    void FindValues(Cut cut, Spectrum spectrum);

    /// <summary>Finds the right vectors of up to <paramref name="count"/> of those values.</summary>
    void FindVectors(int count, Spectrum spectrum);
}

/// <summary>Two blocks that the caller will read next.</summary>
internal readonly record struct Ahead<T>(Block<T> First, Block<T> Second)
    where T : unmanaged;
