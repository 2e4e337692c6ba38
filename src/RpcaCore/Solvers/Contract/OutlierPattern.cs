namespace RpcaCore;

/// <summary>Whether the sparse part S consists of single entries, or of whole rows or columns (outlier pursuit).</summary>
public enum OutlierPattern
{
    /// <summary>A single entry.</summary>
    Entries,

    /// <summary>A whole row. In an outlying row, L is its shrunken projection onto the other rows' subspace.</summary>
    Rows,

    /// <summary>A whole column, treated as <see cref="Rows"/> treats a row.</summary>
    Columns,
}
