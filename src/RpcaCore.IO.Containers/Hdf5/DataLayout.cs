namespace RpcaCore.IO.Containers.Hdf5;

internal enum ChunkIndexKind
{
    BTree1,
    SingleChunk,
    Implicit,
    FixedArray,
    ExtensibleArray,
    BTree2,
}

/// <summary>What a dataset's header says of where its values are.</summary>
/// <param name="Address">That of the values, or of the index of their chunks.</param>
internal sealed record DataLayout(long Address)
{
    /// <summary>The values of a compact dataset, which lie in its header.</summary>
    public byte[]? Compact { get; init; }

    public ChunkIndexKind? Index { get; init; }

    /// <summary>Whether chunks that reach beyond the dataset's edge are stored without filters.</summary>
    public bool HasRawEdges { get; init; }

    public long SingleLength { get; init; }

    public uint SingleSkippedFilters { get; init; }
}
