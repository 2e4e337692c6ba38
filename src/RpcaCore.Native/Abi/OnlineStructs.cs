namespace RpcaCore.Native.Abi;

/// <summary><c>rpca_online_options</c>.</summary>
internal struct COnlineOptions
{
    public nuint Size;
    public double Memory;
    public int MaxRank, Reserved;

    public readonly OnlineOptions ToEngine()
    {
        var usual = new OnlineOptions();
        return usual with { Memory = Memory.Given() ?? usual.Memory, MaxRank = MaxRank.Given() };
    }
}

/// <summary><c>rpca_online_report</c>.</summary>
internal struct COnlineReport
{
    public double Misfit;
    public OnlineStatus Status;
    public int Readings, Outliers, FailedChannels, Rank, IsRankLimited, Jumped;
    public Triple<int> Reserved;

    public static COnlineReport Of(in OnlineReport row) => new()
    {
        Misfit = row.Misfit,
        Status = row.Status,
        Readings = row.Readings,
        Outliers = row.Outliers,
        FailedChannels = row.FailedChannels,
        Rank = row.Rank,
        IsRankLimited = row.IsRankLimited ? 1 : 0,
        Jumped = row.Jumped ? 1 : 0,
    };
}
