using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Solvers.Problems;

namespace RpcaCore.Solvers.Noise;

/// <summary>Follows a refit from step to step, and says what kind of data it shows and when it is done.</summary>
internal sealed class Settling<T>(Problem<T> problem, NoiseLevels<T> levels, Directions<T> directions)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Gaps fill only by the observed share in each step, so they multiply the steps, and divide the changes of the noise that count.
    private const int UsualSteps = 16;
    private const int MostSteps = 400;
    private const double SteepChange = 0.1;
    private const double LeastFall = 0.003;
    private const double SampleChange = 0.02;

    // So few rows that are still on their way are not worth another pass over all the others.
    private const int RowsForEachFalling = 2000;

    // The rank is clear if the weakest direction is this far above the noise's edge. A high rank leaves few values to show the edge.
    private const double ClearOfEdge = 2;
    private const double ClearOfEdgeAtHighRank = 6;
    private const double HighRankShare = 0.25;

    // Directions after a fall by this factor are strays: faint, or what is left of the start's errors. So few leave the rank clear.
    private const double SteepFall = 10;
    private const int MostStrays = 2;

    // L is lopsided if its squares lie in so small a share of the rows. What those have wrong moves slowly, and others cannot show it.
    // It shows as loud rows or columns, or as weak directions that have taken it in.
    private const double FewBrightRows = 0.07;
    private const double MostLoudShare = 0.02;
    private const double LeastLopsidedClearance = 30;
    private const int HighestLopsidedRank = 16;
    private const int LopsidedSteps = 48;
    private const int SteadyLopsidedSteps = 8;

    private double _lastChanged, _before;
    private int _rank, _steadyFor;
    private bool _isWarm;

    /// <summary>The steps so far.</summary>
    public int Steps { get; private set; }

    /// <summary>Whether the last step changed the noise steeply, dropped a direction, or left bright rows behind.</summary>
    public bool IsMoving { get; private set; }

    /// <summary>Whether it left no noise but rounding.</summary>
    public bool IsExact => levels.Typical <= problem.ExactNoise;

    /// <summary>The rows that are missed by far more than the others.</summary>
    public double LoudRows { get; private set; }

    /// <summary>Whether a column is.</summary>
    public bool HasLoudColumn { get; private set; }

    /// <summary>Whether a gap divides the directions from the noise. Footage, spectra and sound have none.</summary>
    public bool IsClear =>
        directions.Clearance > (directions.Rank <= Math.Max(HighRankShare * problem.Columns, 1) ? ClearOfEdge : ClearOfEdgeAtHighRank)
        || (directions.Clearance > 0 && CountStrays() is > 0 and <= MostStrays);

    /// <summary>Whether a few rows hold most of L.</summary>
    public bool IsLopsided { get; private set; }

    /// <summary>Whether there are signs, besides, that L has them wrong.</summary>
    public bool MissesBrightRows { get; private set; }

    /// <summary>Whether one column of many decides its own fit.</summary>
    public bool HasLoneColumn => !IsExact && directions.HasLoneColumn;

    /// <param name="isWarm">Whether the levels are a sample's, so that one step which confirms them is enough.</param>
    public void Start(bool isWarm)
    {
        (_isWarm, _lastChanged, _before, _rank) = (isWarm, levels.Mean, levels.Mean, directions.Rank);
        (_steadyFor, Steps, IsLopsided) = (0, 0, false);
    }

    /// <summary>Takes what a step found, and returns whether to stop.</summary>
    /// <param name="rows">Its sums over the rows.</param>
    /// <param name="isWanted">Whether to go on even where the rank is plainly not clear.</param>
    public bool IsDone(RowSums rows, bool isWanted)
    {
        (double share, bool hadRank) = (problem.ObservedShare, _rank > 0);
        Steps++;
        JudgeLines(rows);
        IsMoving = Math.Abs((levels.Mean / _before) - 1) > SteepChange * share || directions.Rank < _rank
            || (MissesBrightRows && Steps < LopsidedSteps);
        bool hasChanged = HasChanged();
        bool areLinesSteady = Steps > UsualSteps
            || (levels is { HaveSettled: true, HasMovingColumn: false } && rows.Falling <= problem.Rows / RowsForEachFalling);
        bool isRankSteady = directions.Rank == _rank && !directions.HasCandidate;
        _steadyFor = !hasChanged && !IsMoving && areLinesSteady && isRankSteady ? _steadyFor + 1 : 0;
        (_lastChanged, _before, _rank) = (hasChanged ? levels.Mean : _lastChanged, levels.Mean, directions.Rank);

        // Without a clear rank there is nothing to settle at: each step finds a little more, if more is wanted. But a column that
        // is on its way has weak directions of its own until it arrives.
        bool mayClear = IsMoving || (levels.HasMovingColumn && directions.Rank <= HighestLopsidedRank);
        bool hasSettled = IsClear || IsExact || !hadRank
            ? _steadyFor >= Math.Max(share > 0.9 ? 1 : 2 / share, IsLopsided ? SteadyLopsidedSteps : 0)
            : !isWanted && !mayClear && Steps > 1;
        return hasSettled || Steps >= Math.Min((mayClear || IsClear ? 4 : 1) * UsualSteps / share, MostSteps);
    }

    /// <summary>
    /// The noise's own share in L is its freedom, so a fall of the levels by a part of that is small beside the error that must remain.
    /// Without gaps the last step has taken most of what was left.
    /// </summary>
    private bool HasChanged()
    {
        double change = (levels.Mean / _lastChanged) - 1, part = 0.05 + (0.65 * Math.Pow(problem.ObservedShare, 8));
        return Steps > 1
            ? change > SteepChange || -change > Math.Clamp(part * problem.FreedomShare(_rank), LeastFall, 2 * SampleChange)
            : !_isWarm || Math.Abs(change) > SampleChange;
    }

    private void JudgeLines(RowSums rows)
    {
        (LoudRows, HasLoudColumn) = (rows.Loud, Reductions.LargestMagnitude(levels.Columns) > NoiseLevels<T>.LoudRatio);
        IsLopsided = directions.Rank <= HighestLopsidedRank
            && rows.AllSquares * rows.AllSquares < FewBrightRows * problem.Rows * rows.Concentration;
        MissesBrightRows = IsLopsided && (HasLoudColumn || rows.Squares > MostLoudShare * rows.AllSquares
            || directions.Clearance < LeastLopsidedClearance || CountStrays() > 0);
    }

    /// <summary>A fall after the first direction does not count, since that may be an offset.</summary>
    private int CountStrays()
    {
        int strong = 2 * problem.Place.Parts;
        while (strong < directions.Rank && SteepFall * directions.Strengths[strong] >= directions.Strengths[strong - 1])
        {
            strong++;
        }

        return Math.Max(directions.Rank - strong, 0);
    }
}
