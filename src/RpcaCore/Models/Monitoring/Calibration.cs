using RpcaCore.Models.Container;

namespace RpcaCore.Models.Monitoring;

/// <summary>
/// A baseline and the limits of its statistics. Each quarter of the history is scored by what the other three teach, so the limits
/// hold what new rows will show: the error of all that was learnt, heavy tails, and how one stretch differs from the next.
/// </summary>
/// <param name="Rows">The rows of the history.</param>
/// <param name="WatchesReadings">Which <see cref="MonitorInputs"/> the baseline is of.</param>
/// <param name="Baseline">The baseline of the whole history.</param>
/// <param name="Limits">For each way and statistic, the values that it exceeds with a chance of 10^(-1/4), 10^(-2/4) and so on.</param>
/// <param name="DriftNoise">The history's <see cref="History.DriftNoise"/>.</param>
internal sealed record Calibration(int Rows, bool WatchesReadings, Baseline Baseline, double[] Limits, double[] DriftNoise)
{
    public const double LeastRate = 1e-9;

    // Ten rows to a stretch are the least that say anything of a moving average.
    private const int FewestRows = 40;

    // The share of the rows that the tail is fitted to. Fewer hold too few independent peaks, and more make it too heavy.
    private const double TailShare = 0.1;

    // Moving averages start at rest, and have forgotten that after this many rows.
    private const int WarmUpRows = 30;

    // A long history is cut into up to this many parts, each of at least this many rows, and the rate must hold in every one.
    private const int MostParts = 8;
    private const int FewestPartRows = 1000;

    // A part's limit is this much above that of the whole by chance alone.
    private const double ChanceRatio = 1.1;

    // The steps of all sensors may grow by two fifths before that is unrest. The other statistics see less than that, if it is noise.
    private const double LeastUnrest = 2;

    // A way of running has the limits of the whole history, or its own where those are higher. If it has enough rows to tell, they are
    // at most this many times its own, so that a rough way does not deafen a smooth one.
    private const double MostOverOwn = 2;
    private const int FewestOwnRows = 200;
    private const int FewestTailRows = 10;

    private const int Stretches = 4;
    private const int StepsInADecade = 4;
    private const int Chances = 10 * StepsInADecade;

    /// <summary>The wrong readings that raise no alarm, if the history had any.</summary>
    public Scatter? Scatter { get; init; }

    /// <summary>Null if the history is too short.</summary>
    public static Calibration? Fit(
        History history, Scatter? scatter, double clearScore, Scheduler scheduler, CancellationToken cancellation)
    {
        if (history.Rows < FewestRows)
        {
            return null;
        }

        double[][] heldOut = [.. Enumerable.Range(0, Statistics.Count).Select(_ => new double[history.Rows])];
        var baselines = new Baseline[Stretches + 1];
        scheduler.Run(new HoldOut(history, baselines, heldOut, cancellation), baselines.Length);
        double[] limits = LimitsOfWays(history, heldOut, clearScore);
        return new(history.Rows, history.Layout.WatchesReadings, baselines[Stretches], limits, history.DriftNoise()) { Scatter = scatter };
    }

    /// <summary>Null if the model was saved without one.</summary>
    public static Calibration? Read(ModelReader reader, int columns, int rank, int ways)
    {
        if (!reader.Has("monitor.rows"))
        {
            return null;
        }

        bool watchesReadings = reader.ReadFlag("monitor.watchesReadings");
        double[] limits = reader.ReadArray<double>("monitor.limits").ToArray();
        ModelReader.Require(
            limits.Length == Statistics.Count * Chances * ways || (ways, limits.Length) is (1, Statistics.OfFeatures * Chances),
            "its limits are incomplete");
        ModelReader.Require(limits.All(limit => limit >= 1 && double.IsFinite(limit)), "an alarm's limit is out of range");
        double[] driftNoise = reader.ReadArray<double>("monitor.driftNoise", columns).ToArray();
        ModelReader.Require(driftNoise.All(noise => noise >= 0 && double.IsFinite(noise)), "a column's drift is out of range");
        Baseline baseline = watchesReadings ? Baseline.Read(reader, columns, columns) : Baseline.Read(reader, rank, rank + columns);
        return new(reader.ReadValue("monitor.rows", 1, int.MaxValue), watchesReadings, baseline, limits, driftNoise)
        {
            Scatter = Scatter.Read(reader, columns),
        };
    }

    /// <summary>
    /// Without a history nothing is known of how rows follow one another, so only the level has a limit. It is that of independent normal
    /// features, whose fourth powers have mean 3 and variance 96, plus room for the largest of them.
    /// </summary>
    public static Statistics NormalLimits(RpcaModel model, int features, double rate)
    {
        double sum = (3 * features) + (UpperQuantile(rate) * Math.Sqrt(96.0 * features)) + Math.Pow(UpperQuantile(rate / 2 / features), 4);

        // The model's bar for an outlier is above the usual 5 by as much as its noise is uncertain.
        Statistics limits = Statistics.Unlimited();
        limits[Statistics.Level] = Math.Sqrt(sum / features) * Math.Pow(Math.Clamp(model.OutlierScore / 5, 1, 1e10), 2);
        return limits;
    }

    /// <summary>The features' statistics share a rate equally. The other two seldom pass their floors, and not alone.</summary>
    public Statistics LimitsAt(double rate, int way)
    {
        double place = (-StepsInADecade * Math.Log10(rate / Statistics.OfFeatures)) - 1;
        int below = Math.Clamp((int)place, 0, Chances - 2);
        Statistics limits = Statistics.Unlimited();
        for (int statistic = 0; statistic < Math.Min(Limits.Length / Chances, Statistics.Count); statistic++)
        {
            int at = (((way * Statistics.Count) + statistic) * Chances) + below;
            limits[statistic] = double.Lerp(Limits[at], Limits[at + 1], place - below);
        }

        return limits;
    }

    public void Write(ref ModelWriter writer)
    {
        writer.WriteValue("monitor.rows", Rows);
        writer.WriteFlag("monitor.watchesReadings", WatchesReadings);
        writer.WriteArray<double>("monitor.limits", Limits);
        writer.WriteArray<double>("monitor.driftNoise", DriftNoise);
        Baseline.Write(ref writer);
        Scatter?.Write(ref writer);
    }

    private static double[] LimitsOfWays(History history, double[][] heldOut, double clearScore)
    {
        double[] least = [1, 1, 1, 1, LeastUnrest, Math.Min(clearScore * clearScore, double.MaxValue)];
        IEnumerable<double> LimitsIn(int[] rows) => heldOut.Zip(least).SelectMany(
            each => LimitsOfWorstPart(Array.ConvertAll(rows, row => each.First[row])).Select(limit => Math.Max(limit, each.Second)));
        int[] all = [.. Enumerable.Range(0, history.Rows)];
        double[] shared = [.. LimitsIn(all)];
        return
        [
            .. Enumerable.Range(0, history.WayCount).Select(way => Array.FindAll(all, row => history.WayOf(row) == way)).SelectMany(rows =>
                rows.Length < FewestTailRows || rows.Length == all.Length ? shared
                : rows.Length < FewestOwnRows ? LimitsIn(rows).Zip(shared, Math.Max)
                : LimitsIn(rows).Zip(shared, (own, ofAll) => Math.Clamp(ofAll, own, MostOverOwn * own))),
        ];
    }

    /// <summary>A real process has calm weeks and restless ones, and the next may be like any that the history had.</summary>
    private static IEnumerable<double> LimitsOfWorstPart(double[] values)
    {
        var parts = new Chunks(values.Length, grain: 1, Math.Clamp(values.Length / FewestPartRows, 1, MostParts));
        return Enumerable.Range(0, parts.Count).Select(part => LimitsOf(values[parts[part].Start..parts[part].End]))
            .Aggregate(LimitsOf([.. values]), (highest, own) => highest.Zip(own, (limit, ofPart) => Math.Max(limit, ofPart / ChanceRatio)));
    }

    /// <summary>
    /// The held-out quantile, or where it is higher that of an exponential tail fitted to the largest values (peaks over a threshold).
    /// The second is steadier in a short history, and goes on where the rows run out.
    /// </summary>
    private static IEnumerable<double> LimitsOf(double[] values)
    {
        Array.Sort(values);
        int tail = (int)(TailShare * values.Length);
        double threshold = values[^(tail + 1)], meanExcess = values[^tail..].Average() - threshold;
        return Enumerable.Range(1, Chances).Select(step => Math.Pow(10, -(double)step / StepsInADecade)).Select(chance =>
        {
            double place = (1 - chance) * (values.Length - 1);
            double seen = double.Lerp(values[(int)place], values[Math.Min((int)place + 1, values.Length - 1)], place % 1);
            return Math.Max(seen, chance < TailShare ? threshold + (meanExcess * Math.Log(TailShare / chance)) : 0);
        });
    }

    /// <summary>The value that normal noise exceeds with a chance of up to a half, by Hastings's formula, good to 0.0005.</summary>
    private static double UpperQuantile(double chance)
    {
        double t = Math.Sqrt(-2 * Math.Log(chance));
        return t - ((2.515517 + (t * (0.802853 + (t * 0.010328)))) / (1 + (t * (1.432788 + (t * (0.189269 + (t * 0.001308)))))));
    }

    /// <summary>The last chunk holds out nothing.</summary>
    private readonly struct HoldOut(History history, Baseline[] baselines, double[][] heldOut, CancellationToken cancellation) : IJob
    {
        public void Run(int chunk, int worker)
        {
            cancellation.ThrowIfCancellationRequested();
            using var arena = new Arena();
            (int start, int end) = chunk < Stretches ? new Chunks(history.Rows, grain: 1, Stretches)[chunk] : (0, 0);
            int[] others = [.. Enumerable.Range(0, start), .. Enumerable.Range(end, history.Rows - end)];
            History learnt = history.LearntFrom(arena, others);
            baselines[chunk] = new BaselineFit(arena, learnt, others).Run();
            if (start < end)
            {
                Score(learnt, new(arena, baselines[chunk], others.Length), start, end);
            }
        }

        private static Statistics Observe(History history, FeatureTracker tracker, int row, int first)
        {
            tracker.Memory.HasLast = row > first && history.Follows(row, row - 1);
            return tracker.Observe(history.Inputs.Row(row), Statistics.Unlimited());
        }

        private void Score(History learnt, FeatureTracker tracker, int start, int end)
        {
            // Only the stretch's own rows are unseen, so its end warms the tracker up for its start.
            for (int first = Math.Max(start, end - WarmUpRows), row = first; row < end; row++)
            {
                Observe(learnt, tracker, row, first);
            }

            for (int row = start; row < end; row++)
            {
                Statistics measured = Observe(learnt, tracker, row, start);
                measured[Statistics.Reading] = Math.Pow(learnt.HighestScores[row], 2);
                for (int statistic = 0; statistic < Statistics.Count; statistic++)
                {
                    heldOut[statistic][row] = measured[statistic];
                }
            }
        }
    }
}
