using static RpcaCore.Video.OptionRules;

namespace RpcaCore.Video;

/// <summary>
/// The constants of <see cref="DetectorMethod.IncPcp"/>. The defaults are those of Rodriguez and Wohlberg, where they state one.
/// </summary>
public sealed record IncPcpOptions
{
    private const int LargestRank = 64, MostLoops = 100, LongestWindow = 100_000;

    /// <summary>The rank of the background, from 1 to 64; with <see cref="GrowthShare"/>, the most that it may grow to.</summary>
    public int Rank { get; init; } = 1;

    /// <summary>
    /// The rank grows only for a singular value above this share of the sum of the others, such as 0.01. At 0 it grows with each of the
    /// first frames until it is <see cref="Rank"/>.
    /// </summary>
    public double GrowthShare { get; init; }

    /// <summary>The soft threshold that gives the sparse part, on a scale where white is 255.</summary>
    public double Lambda { get; init; } = 10;

    /// <summary>How often the low-rank and sparse parts of a frame are found in turn, from 1 to 100.</summary>
    public int InnerLoops { get; init; } = 2;

    /// <summary>The frames that the background rests on, from 2 to 100,000.</summary>
    public int Window { get; init; } = 150;

    /// <summary>The first frames, which are taken whole as background. It must be less than <see cref="Window"/>.</summary>
    public int StartFrames { get; init; } = 1;

    /// <summary>
    /// The model starts anew when the squared change from one background to the next, over the square of the first, reaches this.
    /// </summary>
    public double RestartChange { get; init; } = 0.25;

    internal IncPcpOptions Transfer(ref StateTransfer state)
    {
        int rank = state.Value("incpcp.rank", Rank, 1, LargestRank);
        double growthShare = state.Value("incpcp.growth-share", GrowthShare, 0, 1);
        double lambda = state.Value("incpcp.lambda", Lambda, 0, ushort.MaxValue);
        int innerLoops = state.Value("incpcp.inner-loops", InnerLoops, 1, MostLoops);
        int window = state.Value("incpcp.window", Window, 2, LongestWindow);
        int startFrames = state.Value("incpcp.start-frames", StartFrames, 1, window);
        double restartChange = state.Value("incpcp.restart-change", RestartChange, 0, double.PositiveInfinity);
        return !state.IsLoading ? this : new()
        {
            Rank = rank,
            GrowthShare = growthShare,
            Lambda = lambda,
            InnerLoops = innerLoops,
            Window = window,
            StartFrames = startFrames,
            RestartChange = restartChange,
        };
    }

    internal void Validate()
    {
        Require(Rank is >= 1 and <= LargestRank, nameof(Rank), $"The rank must be from 1 to {LargestRank}.");
        Require(GrowthShare is >= 0 and <= 1, nameof(GrowthShare), "The growth share must be from 0 to 1.");
        Require(Lambda is > 0 and <= ushort.MaxValue, nameof(Lambda), "Lambda must be above 0 and at most 65535.");
        Require(InnerLoops is >= 1 and <= MostLoops, nameof(InnerLoops), $"The inner loops must be from 1 to {MostLoops}.");
        Require(Window is >= 2 and <= LongestWindow, nameof(Window), $"The window must be from 2 to {LongestWindow} frames.");
        Require(StartFrames >= 1 && StartFrames < Window, nameof(StartFrames),
            "The start frames must be at least 1, and fewer than the window.");
        Require(RestartChange > 0, nameof(RestartChange), "The change that restarts the model must be above 0.");
    }
}
