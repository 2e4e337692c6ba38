using RpcaCore.Kernels;
using RpcaCore.Models.Container;
using RpcaCore.Solvers.RowFitting;

namespace RpcaCore.Models.Monitoring;

/// <summary>
/// The brief wrong readings that a history had throughout. More of the same are listed as outliers, but are gaps to the alarm. One
/// that is larger or lasts longer than those did, or that comes with too many others, counts in full.
/// </summary>
/// <param name="LongestRuns">For each column, the rows on end in which it is excused; zero if it had no such readings.</param>
/// <param name="LargestScores">For each column, the score up to which it is excused.</param>
/// <param name="MostInARow">The number of outliers beyond which a row has none excused.</param>
internal sealed record Scatter(byte[] LongestRuns, double[] LargestScores, int MostInARow)
{
    /// <summary>Something brief is normal once the history has had it this many times.</summary>
    public const int FewestBursts = 5;

    // Every column is excused if, beside the bursts of those that have so many, this share of the rows has one somewhere.
    private const int FewestPooledBursts = 20;
    private const double LeastPooledShare = 0.03;

    // The chance that independent wrong readings make a longer run in any column of a row.
    private const double ChanceOfALongerRun = 3e-4;
    private const int LongestBurst = 12;
    private const double UsualShare = 0.9;
    private const double RoomForSize = 3;

    // A fault near the noise dips under the cut now and then, which must not end its run.
    private const double EndOfRun = 3;

    /// <summary>Null if the history had none.</summary>
    /// <param name="scores">Each reading's score.</param>
    /// <param name="clearScore">The score that noise does not reach.</param>
    public static Scatter? Learn(ReadOnlyMatrixView<double> scores, double clearScore)
    {
        List<Burst>[] bursts = BurstsIn(scores, clearScore);
        Burst[] rare = [.. bursts.Where(own => own.Count < FewestBursts).SelectMany(own => own)];
        bool isEverywhere = rare.DistinctBy(burst => burst.End).Count() >= Math.Max(FewestPooledBursts, LeastPooledShare * scores.Rows);
        Burst[] pooled = isEverywhere ? [.. bursts.SelectMany(own => own)] : [];
        (byte[] runs, double[] sizes, double inARow) = (new byte[scores.Columns], new double[scores.Columns], 0);
        (int Run, double Size, double Share) usual = Usual(pooled, (double)scores.Rows * scores.Columns, scores.Columns);
        for (int column = 0; column < runs.Length; column++)
        {
            (int run, double size, double share) =
                bursts[column].Count >= FewestBursts ? Usual([.. bursts[column]], scores.Rows, scores.Columns) : default;
            (runs[column], sizes[column]) = ((byte)Math.Max(run, usual.Run), Math.Max(size, usual.Size));
            inARow += Math.Max(share, usual.Share);
        }

        return inARow > 0 ? new(runs, sizes, (int)(inARow + (4 * Math.Sqrt(inARow)) + 2)) : null;
    }

    /// <summary>Null if the model was saved without one.</summary>
    public static Scatter? Read(ModelReader reader, int columns)
    {
        if (!reader.Has("scatter.runs"))
        {
            return null;
        }

        double[] sizes = reader.ReadArray<double>("scatter.scores", columns).ToArray();
        ModelReader.Require(sizes.All(size => size >= 0), "the size of a scattered outlier is out of range");
        return new(reader.ReadArray<byte>("scatter.runs", columns).ToArray(), sizes, reader.ReadValue("scatter.most", 0, int.MaxValue));
    }

    /// <summary>Turns the excused readings of a row into gaps.</summary>
    /// <param name="readings">The row.</param>
    /// <param name="scores">Its scores.</param>
    /// <param name="runs">For each column, the rows on end in which it has been an outlier. This row is added.</param>
    public void Excuse(Span<double> readings, ReadOnlySpan<double> scores, Span<byte> runs)
    {
        int outliers = 0;
        foreach (double score in scores)
        {
            outliers += score > RowFitter<double>.Cut ? 1 : 0;
        }

        for (int column = 0; column < scores.Length; column++)
        {
            bool isOutlier = scores[column] > RowFitter<double>.Cut, isOver = scores[column] < EndOfRun && !double.IsNaN(readings[column]);
            if (isOutlier && outliers <= MostInARow && runs[column] < LongestRuns[column] && scores[column] <= LargestScores[column])
            {
                readings[column] = double.NaN;
            }

            runs[column] = (byte)(isOver ? 0 : Math.Min(runs[column] + (isOutlier ? 1 : 0), byte.MaxValue));
        }
    }

    /// <summary>
    /// For the history itself. Where wrong readings are so common that runs of three are usual, one run that chance made a row too long
    /// would set the limits of all later rows.
    /// </summary>
    public Scatter WithChanceOverruns() => this with { LongestRuns = [.. LongestRuns.Select(run => (byte)(run >= 3 ? run + 1 : run))] };

    public void Write(ref ModelWriter writer)
    {
        writer.WriteArray<byte>("scatter.runs", LongestRuns);
        writer.WriteArray<double>("scatter.scores", LargestScores);
        writer.WriteValue("scatter.most", MostInARow);
    }

    private static (int Run, double Size, double Share) Usual(Burst[] bursts, double readings, int columns)
    {
        if (bursts.Length == 0)
        {
            return default;
        }

        double share = bursts.Sum(burst => burst.Length) / readings;
        double byChance = Math.Ceiling(Math.Log(ChanceOfALongerRun / columns) / Math.Log(bursts.Length / readings)) - 1;
        double size = Selection.Quantile<double>([.. bursts.Select(burst => burst.Peak)], UsualShare);
        return ((int)Math.Clamp(byChance, 1, LongestBurst), RoomForSize * size, share);
    }

    private static List<Burst>[] BurstsIn(ReadOnlyMatrixView<double> scores, double clearScore)
    {
        List<Burst>[] bursts = [.. Enumerable.Range(0, scores.Columns).Select(_ => new List<Burst>())];
        var open = new Burst[scores.Columns];
        for (int row = 0; row < scores.Rows; row++)
        {
            for (int column = 0; column < open.Length; column++)
            {
                (double score, Burst burst) = (scores[row, column], open[column]);
                if (score > RowFitter<double>.Cut)
                {
                    open[column] = new(row, burst.Length + 1, Math.Max(burst.Peak, score));
                }
                else if (burst.Length > 0 && score < EndOfRun)
                {
                    bursts[column].AddRange(burst.Peak >= clearScore && burst.Length <= LongestBurst ? [burst] : []);
                    open[column] = default;
                }
            }
        }

        return bursts;
    }

    /// <summary>Outliers on end in one column.</summary>
    private readonly record struct Burst(int End, int Length, double Peak);
}
