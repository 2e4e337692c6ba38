namespace RpcaCore;

/// <summary>How an <see cref="OnlineSolver{T}"/> learns. The defaults work untuned.</summary>
public sealed record OnlineOptions
{
    private const int UsualMaxRank = 32, LargestMaxRank = 1000;

    /// <summary>
    /// The most that the rank may grow to, which bounds a row's work. By default it is 32, or the rank of the model that the solver starts
    /// from if that is more, and at most half the channels.
    /// </summary>
    public int? MaxRank { get; init; }

    /// <summary>
    /// The rows after which the past has faded to 1/e, from 10 to 1e6. A short memory follows faster drift; a long one fills gaps more
    /// exactly, and is slower to learn a fault.
    /// </summary>
    public double Memory { get; init; } = 200;

    /// <summary>Checks the options, and returns the limit on the rank.</summary>
    internal int RankLimit(int channels, int startingRank, string name)
    {
        if (Memory is not (>= 10 and <= 1e6))
        {
            throw new ArgumentException($"Memory is {Memory}, but must be from 10 to 1e6 rows.", name);
        }

        return MaxRank is < 1 or > LargestMaxRank
            ? throw new ArgumentException($"MaxRank is {MaxRank}, but must be from 1 to {LargestMaxRank}.", name)
            : Math.Min(MaxRank ?? Math.Max(Math.Min(UsualMaxRank, channels / 2), startingRank), channels - 1);
    }
}
