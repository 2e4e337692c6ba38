using System.Numerics;
using RpcaCore.Tensors.Entries;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors;

internal enum Stage
{
    /// <summary>Some entries are held out, and the filter gets weaker for as long as it predicts them better.</summary>
    Searching,

    /// <summary>All entries are fitted, with the settings that did best.</summary>
    Settling,

    /// <summary>The held-out entries were predicted to the tolerance. The slowest slices are still to follow.</summary>
    Exact,

    /// <summary>No rank was clear and the outliers are objects, so the solve began again as an <see cref="UnfoldingSplit{T}"/>.</summary>
    Splitting,
}

/// <summary>The settings of one iteration, and the ranks that they gave.</summary>
/// <param name="Depth">The filter's threshold over the edge of the noise, at most 1.</param>
/// <param name="Noise">The standard deviation of the fitted entries' misfits, over their levels.</param>
/// <param name="Optimism">The held-out entries' misfit over that of the fitted ones.</param>
internal readonly record struct Settings(double Depth, double Noise, double Optimism)
{
    /// <summary>The noise that the filter took out.</summary>
    public double Threshold { get; init; }

    public PerAxis<int> Ranks { get; init; }

    /// <summary>Whether the weakest direction stood well above the noise.</summary>
    public bool IsClear { get; init; }
}

/// <summary>
/// Chooses how far below the edge of the noise the filter goes. With a clear rank that is nowhere. Measured spectra fall slowly, and
/// their "noise" is weaker structure, which is worth fitting for as long as held-out entries gain by it.
/// </summary>
internal sealed class Descent<T>(Probes<T> held, Probes<T> fitted)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Fall = 0.8;
    private const double ShallowestEnd = 0.55;
    private const double MostOptimism = 1.5;

    // Shares by which an iteration lowers the variance of the held-out entries' misfits.
    private const double WaryGain = 0.2;
    private const double StalledGain = 0.08;
    private const double LeastGain = 0.005;

    // The standard errors by which a gain must pass a bound, or miss it.
    private const double Significance = 1.5;

    // Held-out entries keep their last values where the filter keeps everything, so they show overfitting only by gaining less than
    // these shares of what the fitted entries gain, once that is large.
    private const double LeastShareOfFittedGain = 0.15;
    private const double ShareOfFittedGainPastClear = 0.5;
    private const double OverfittingGain = 0.15;

    private int _idle;

    public Stage Stage { get; private set; }

    public double Depth { get; private set; }

    /// <summary>Whether L still gains so fast that an entry with a large misfit may only be late.</summary>
    public bool IsWary { get; private set; }

    public Settings Best { get; private set; }

    public void Reset() => (Stage, Depth, IsWary, Best, _idle) = (Stage.Searching, 1, true, default, 0);

    /// <summary>Ends the search, for a stage that needs none.</summary>
    public void Enter(Stage stage) => (Stage, Depth, IsWary) = (stage, 1, IsWary && stage == Stage.Exact);

    public void Keep(Settings last)
    {
        Best = last;
        if (Stage == Stage.Searching)
        {
            held.KeepAsBest();
            fitted.KeepAsBest();
        }
    }

    /// <summary>Judges the L that the last settings gave.</summary>
    /// <param name="last">Those settings.</param>
    /// <param name="bound">The misfit from which on an entry counts as an outlier.</param>
    /// <param name="observed">The share of the entries that are fitted. Progress is slower where it is low.</param>
    /// <returns>Whether that L is overfitted, and the one before it should take its place.</returns>
    public bool Judge(Settings last, Bound bound, double observed)
    {
        (double gain, double error) = held.Gain(overBest: true, bound);
        double progress = held.Gain(overBest: false, bound).Share, fittedGain = fitted.Gain(overBest: true, bound).Share;
        bool isDeeper = last.Depth < Best.Depth;
        double needed = isDeeper && Best.IsClear
            ? Math.Max(ShareOfFittedGainPastClear * fittedGain, StalledGain)
            : LeastShareOfFittedGain * observed * fittedGain;
        bool isBest = gain > needed && gain > (isDeeper ? Significance * error : 0);
        _idle = isBest && gain > LeastGain ? 0 : _idle + 1;
        if (isBest)
        {
            Keep(last);
        }

        double stalled = StalledGain * Math.Sqrt(observed);
        bool isSpent = _idle >= 2 + (1 / Math.Sqrt(observed)) && Depth < ShallowestEnd * Math.Cbrt(observed);
        bool isOverfitted = isDeeper && gain + (Significance * error) < needed && fittedGain > OverfittingGain;
        bool isSaturated = last.Optimism > MostOptimism;
        if (IsWary)
        {
            (IsWary, _idle) = (progress > WaryGain * Math.Sqrt(observed), 0);
        }
        else if (isOverfitted || (isSaturated && progress < stalled / 2) || isSpent)
        {
            (Stage, Depth) = (Stage.Settling, Best.Depth);
        }
        else if (progress < stalled && !isSaturated)
        {
            Depth *= Fall;
        }
        else if (progress > 4 * stalled)
        {
            Depth = Math.Min(Depth / Fall, 1);
        }

        return isOverfitted;
    }
}
