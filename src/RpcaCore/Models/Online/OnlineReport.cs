namespace RpcaCore;

/// <summary>How far a row's split by an <see cref="OnlineSolver{T}"/> can be trusted.</summary>
public enum OnlineStatus
{
    /// <summary>The row follows the pattern.</summary>
    Fitted,

    /// <summary>The solver is still finding the pattern, after its start or a jump. L is rough, and S holds only large outliers.</summary>
    Learning,

    /// <summary>
    /// The row is far from the pattern as a whole, has too few sound readings, or needed more steps than a row may take. L is a guess.
    /// </summary>
    NotFitted,

    /// <summary>The channels stand still, away from the pattern. L is where they rest, and nothing is learnt or forgotten.</summary>
    Idle,
}

/// <summary>What an <see cref="OnlineSolver{T}"/> found in one row.</summary>
public readonly record struct OnlineReport
{
    /// <summary>How far the split can be trusted.</summary>
    public OnlineStatus Status { get; init; }

    /// <summary>The entries that are not gaps.</summary>
    public int Readings { get; init; }

    /// <summary>The readings that went into the sparse part.</summary>
    public int Outliers { get; init; }

    /// <summary>The channels that have missed the pattern for a while. They are filled from the others, and not learnt.</summary>
    public int FailedChannels { get; init; }

    /// <summary>The typical distance of the readings from L, in units of their usual noise; NaN if there is none to measure.</summary>
    public double Misfit { get; init; }

    /// <summary>The rank of the pattern about the channels' centres.</summary>
    public int Rank { get; init; }

    /// <summary>Whether more directions stand above the noise than <see cref="OnlineOptions.MaxRank"/> allows. L then lacks some.</summary>
    public bool IsRankLimited { get; init; }

    /// <summary>Whether the solver took the pattern to have changed at this row: to a new one, or back to the one before.</summary>
    public bool Jumped { get; init; }
}
