namespace RpcaCore;

/// <summary>How the readings of a column are to be understood. The numbers are part of the saved format.</summary>
public enum ColumnForm
{
    /// <summary>A plain amount.</summary>
    Amount = 0,

    /// <summary>Degrees that wrap at 360, so that 358 lies beside 4.</summary>
    Angle = 1,

    /// <summary>A running total, such as a meter's reading. It is judged by its rise since the row before.</summary>
    Total = 2,
}
