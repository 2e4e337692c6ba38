using RpcaCore.Kernels;
using RpcaCore.Models.Tables.Ways;

namespace RpcaCore.Models.Tables;

/// <summary>
/// Fits the model of one way of running to its sound rows. The default solver's refit gives the pattern. The noise is then measured
/// as a new row will meet it, by holding each reading against what the rest of its row implies, and the pattern is restated in that noise.
/// </summary>
internal sealed class TableModel(
    TableAnalysisOptions options, int solvedRank, Func<TimeSpan?> timeLeft, Scheduler scheduler, CancellationToken cancellation)
{
    // A row's fit costs the rank squared for each outlier, and more factors than this add little to a prediction.
    private const int HighestRank = 50;
    private const int HighestLowRank = 32;

    // With more shapes than this to draw on, the fit of a period follows a disturbance that lasts for hours, and hides it.
    private const int HighestFoldedRank = 4;

    // At rest, a reading may be exactly constant. A move below this share of its scale when running is still no fault.
    private const double LeastIdleNoise = 1e-3;

    // No two passages are quite alike, and there are few. So all their readings are learnt, with this share of their spread as noise.
    private const double LeastPassageNoise = 0.1;

    // The cost of a pass grows with the rank, and what it gains does not, so a high rank gets fewer.
    private const int FewestPasses = 2, MostPasses = 8, PassesTimesRank = 100;

    private bool IsFolded => options.Period is not null;

    /// <param name="split">The rows of the way.</param>
    /// <param name="soundRows">Those to learn from.</param>
    /// <param name="way">What kind of way it is.</param>
    /// <param name="isWhole">Whether it is all of the table, so that L is its own.</param>
    public RpcaModel Fit(StandardizedSplit split, int[] soundRows, WayRows way, bool isWhole)
    {
        using var arena = new Arena();
        int[] sound = RowSamples.Of(soundRows, split.Columns), any = RowSamples.Of([.. Enumerable.Range(0, split.Rows)], split.Columns);
        Block<double> sample = RowSamples.Gather(arena, split.Readings.View, sound);
        Block<double> lowRank = RowSamples.Gather(arena, split.LowRank.View, sound);
        double[] least = LeastNoise(split.Scaling, way.IsIdle ? LeastIdleNoise : RpcaModel.LeastNoise);
        if (way.IsPassage)
        {
            sample.CopyTo(lowRank);
            least = [.. least.Zip(Deviations(sample), (floor, deviation) => Math.Max(floor, LeastPassageNoise * deviation))];
        }

        var noise = new ColumnNoise(arena, sample, RowSamples.Gather(arena, split.Readings.View, any), least, IsFolded, scheduler);

        int most = Math.Min(Math.Min(solvedRank, HighestRank), options.Solver.Rank ?? (IsFolded ? HighestFoldedRank : HighestRank));
        most = Math.Max(0, Math.Min(most, Math.Min(sample.Columns - 1, (sample.Rows - 2) / 2)));
        double[] means = FillWithMeans(lowRank);

        // A table without a low rank gains nothing by a second solve of nearly the same rows.
        if (!way.IsPassage && (!isWhole || most <= HighestLowRank))
        {
            Refit(arena, sample, most, means, lowRank);
        }

        noise.Start(lowRank);
        var pattern = Pattern.Of(lowRank, noise.Typical, most, scheduler);
        noise.Measure(pattern, cancellation);
        int passes = Math.Clamp(PassesTimesRank / Math.Max(pattern.Rank, 1), FewestPasses, MostPasses);
        for (int pass = 0, before = -1; pass < passes && !(noise.HasSettled && pattern.Rank == before) && !IsOutOfTime(); pass++)
        {
            before = pattern.Rank;
            pattern = Pattern.Of(lowRank, noise.Clean(pattern, lowRank), most, scheduler);
            noise.Measure(pattern, cancellation);
        }

        ColumnScaling scaling = split.Scaling;
        double[] InOwnUnits(double[] sizes) =>
            [.. sizes.Select((size, column) => Math.Min(size * scaling.Scales[column], 1 / RpcaModel.SmallestNoise))];
        IEnumerable<ModelColumn> columns = InOwnUnits(noise.Typical).Select((size, column) =>
            new ModelColumn(IsFolded ? null : options.ColumnNames?[column], scaling.Centers[column], scaling.Scales[column], size));
        NoiseBands? bands = noise.Bands is { } found ? found with { Noise = [.. found.Noise.Select(InOwnUnits)] } : null;
        return new(pattern.Centered(columns), pattern.SingularValues(soundRows.Length), pattern.Components)
        {
            TrainingRows = soundRows.Length,
            Bands = bands,
            IsIdle = way.IsIdle,
            OutlierScore = RpcaModel.ClearScore(split.Rows, split.Columns, pattern.Rank, noise.Freedom(pattern.Rank)),
            Period = options.Period,
            NonNegative = options.Solver.NonNegative,
            Units = !IsFolded && options.ColumnUnits is { } units && units.Any(unit => unit.Length > 0) ? [.. units] : null,
        };
    }

    private bool IsOutOfTime() => timeLeft() <= TimeSpan.Zero;

    /// <summary>Replaces the table's L, which outlying rows and other ways have shaped, by that of the sample.</summary>
    private void Refit(Arena arena, Block<double> sample, int most, double[] means, Block<double> lowRank)
    {
        TimeSpan? limit = timeLeft();
        if (most == 0 || limit <= TimeSpan.Zero)
        {
            return;
        }

        Block<double> centered = arena.Block<double>(sample.Rows, sample.Columns);
        sample.CopyTo(centered);
        Shift(centered, -1, means);
        var refit = new RpcaOptions { EstimateNoise = true, Rank = most, TimeLimit = limit };
        using var solver = new RpcaSolver<double>(sample.Rows, sample.Columns, refit, scheduler);
        solver.Solve(centered.View, lowRank.View, sparse: default, cancellation);
        FillWithMeans(lowRank);
        Shift(lowRank, 1, means);
    }

    private static IEnumerable<double> Deviations(Block<double> rows) => Enumerable.Range(0, rows.Columns).Select(column => Math.Sqrt(
        Enumerable.Range(0, rows.Rows).Select(row => Math.Pow(rows[row, column], 2)).Where(double.IsFinite).DefaultIfEmpty().Average()));

    private static void Shift(Block<double> rows, double times, double[] means)
    {
        for (int row = 0; row < rows.Rows; row++)
        {
            VectorOps.AddScaled(rows.Row(row), times, means);
        }
    }

    /// <summary>L has no value in a line without readings. Those entries get their columns' means, which are returned.</summary>
    private static double[] FillWithMeans(Block<double> lowRank)
    {
        double[] means = new double[lowRank.Columns], counts = new double[lowRank.Columns];
        for (int row = 0; row < lowRank.Rows; row++)
        {
            Span<double> entries = lowRank.Row(row);
            for (int column = 0; column < entries.Length; column++)
            {
                means[column] += double.IsNaN(entries[column]) ? 0 : (entries[column] - means[column]) / ++counts[column];
            }
        }

        for (int row = 0; row < lowRank.Rows; row++)
        {
            Span<double> entries = lowRank.Row(row);
            for (int column = 0; column < entries.Length; column++)
            {
                entries[column] = double.IsNaN(entries[column]) ? means[column] : entries[column];
            }
        }

        return means;
    }

    private double[] LeastNoise(ColumnScaling scaling, double share)
    {
        double[] least = new double[scaling.Scales.Length];
        for (int column = 0; column < least.Length; column++)
        {
            double roundOff = Simd.Epsilon<double>() * Math.Abs(scaling.Centers[column]);
            least[column] = Math.Clamp(double.MaxNumber(options.Solver.Noise ?? 0, roundOff) / scaling.Scales[column], share, 1e50);
        }

        return least;
    }
}
