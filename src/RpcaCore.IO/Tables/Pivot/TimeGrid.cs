using System.Globalization;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>Even steps of time. The row of a time t takes the readings from t - lead up to t - lead + step.</summary>
internal readonly record struct TimeGrid(double Step, double Lead)
{
    // With a quarter of a row missing, the rest still check one another; a longer step would average more than it fills.
    private const double WantedFill = 0.75;

    // A logger that is nearly this regular has that step.
    private const double Drift = 0.97;
    private const int Leads = 10, TimesToCompare = 20_000;

    private static readonly double[] s_clockSteps =
    [
        1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600, 7200, 10_800, 14_400, 21_600, 28_800, 43_200,
        86_400, 2 * 86_400, 3 * 86_400, 7 * 86_400, 14 * 86_400, 30 * 86_400, 90 * 86_400, 365 * 86_400,
    ];

    /// <summary>
    /// The shortest round step, from the usual series' own interval upwards, at which that series has a reading in three rows of four.
    /// </summary>
    /// <param name="series">The times of each series, in order.</param>
    /// <param name="instants">The distinct times of all series, in order.</param>
    /// <param name="isClock">Whether the times are in seconds, so that minutes and hours are round.</param>
    public static TimeGrid Choose(double[][] series, double[] instants, bool isClock)
    {
        double[] intervals = [.. series.Select(UsualInterval).Where(interval => interval > 0).Order()];
        double span = instants[^1] - instants[0];
        double least = Drift * (intervals.Length > 0 ? intervals[intervals.Length / 2] : Math.Max(span, 1));

        // Series that cover different periods never fill a row, however long it is.
        const int MostTries = 4;
        TimeGrid? first = null;
        foreach (double step in RoundSteps(least, isClock).Take(MostTries))
        {
            TimeGrid grid = WithStep(series, step);
            if (grid.Fill(series, instants) >= WantedFill)
            {
                return grid;
            }

            first ??= grid;
        }

        return first!.Value;
    }

    /// <summary>Starts the rows a little early if that keeps a clock that jitters about a round time from doubling up.</summary>
    public static TimeGrid WithStep(double[][] series, double step)
    {
        // A lead moves readings to a row that is named after a later time, so it must earn its place.
        const double WorthLeading = 0.5;
        var plain = new TimeGrid(step, 0);
        TimeGrid best = Enumerable.Range(1, Leads).Select(part => new TimeGrid(step, step * part / (2 * Leads)))
            .MinBy(grid => grid.Doubles(series));
        return best.Doubles(series) < WorthLeading * plain.Doubles(series) ? best : plain;
    }

    /// <summary>Such as "10 min".</summary>
    public static string Describe(double seconds, bool isClock)
    {
        (double size, string unit) = new[] { (86_400.0, " d"), (3600, " h"), (60, " min") }
            .FirstOrDefault(pair => isClock && seconds % pair.Item1 == 0, (1, isClock ? " s" : ""));
        return (seconds / size).ToString("G6", CultureInfo.InvariantCulture) + unit;
    }

    /// <summary>The time of the row that takes a reading. The margin keeps a time that is on the grid from being rounded off it.</summary>
    public double RowOf(double time) => Math.Floor(((time + Lead) / Step) + (1e-9 + (Math.Abs(time) * 4e-16 / Step))) * Step;

    /// <summary>The rows that these times, which are in order, fall in.</summary>
    public int CountRows(ReadOnlySpan<double> times)
    {
        (int rows, double last) = (0, double.NaN);
        foreach (double time in times)
        {
            double row = RowOf(time);
            (rows, last) = (rows + (row == last ? 0 : 1), row);
        }

        return rows;
    }

    private static double UsualInterval(double[] times)
    {
        double[] intervals = [.. times.Zip(times.Skip(1), (first, second) => second - first).Where(interval => interval > 0)];
        Array.Sort(intervals);
        return intervals.Length > 0 ? intervals[(intervals.Length - 1) / 2] : 0;
    }

    private static IEnumerable<double> RoundSteps(double least, bool isClock)
    {
        int lowest = (int)Math.Clamp(Math.Floor(Math.Log10(least)), -300, 300);
        double[] decimals = [.. Enumerable.Range(lowest, 3).SelectMany(_ => "125", (power, digit) =>
            double.Parse($"{digit}e{power}", CultureInfo.InvariantCulture))];
        IEnumerable<double> steps =
            isClock ? decimals.Where(step => step < s_clockSteps[0] || step > s_clockSteps[^1]).Concat(s_clockSteps).Order() : decimals;
        return steps.Where(step => step >= least).DefaultIfEmpty(least);
    }

    /// <summary>The early readings that share their row with the one before in their series.</summary>
    private int Doubles(double[][] series)
    {
        int doubles = 0;
        foreach (double[] times in series)
        {
            int count = Math.Min(times.Length, TimesToCompare);
            doubles += count - CountRows(times.AsSpan(0, count));
        }

        return doubles;
    }

    /// <summary>The share of the rows in which the median series has a reading.</summary>
    private double Fill(double[][] series, double[] instants)
    {
        TimeGrid grid = this;
        int[] filled = [.. series.Select(times => grid.CountRows(times)).Order()];
        return (double)filled[(filled.Length - 1) / 2] / CountRows(instants);
    }
}
