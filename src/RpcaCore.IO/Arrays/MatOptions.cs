namespace RpcaCore.IO.Arrays;

/// <summary>How a MAT file is written.</summary>
public sealed record MatOptions
{
    /// <summary>Whether to compress, as MATLAB's -v7 does. It pays for sparse or whole numbers, and needs a stream that can seek.</summary>
    public bool Compress { get; init; }

    /// <summary>Whether numbers begin with their highest byte.</summary>
    public bool BigEndian { get; init; }
}
