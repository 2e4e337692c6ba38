namespace RpcaCore.IO.Tables.Pivot;

/// <summary>Where the rows of a series lie in time, counted in its even steps, so that an absent row shifts no later period.</summary>
/// <param name="Places">The place of each row.</param>
/// <param name="Clock">The time of place 0 and the step, if the rows have dates and take every step.</param>
internal sealed record SeriesPlaces(long[] Places, (DateTime Start, TimeSpan Interval)? Clock)
{
    // With more repeats than this, or emptier periods, the times do not say where in a period a row lies.
    private const double MostRepeats = 0.1, LeastFill = 0.25;

    private const int FewestCycles = 3, MostCyclesTried = 8;

    /// <summary>Null if the table has no times that set its rows on even steps.</summary>
    /// <param name="table">The series.</param>
    /// <param name="period">The places in a period.</param>
    /// <param name="known">The clock of a model's history. Without one, the earliest row has place 0.</param>
    public static SeriesPlaces? Find(Table table, int period, (DateTime Start, TimeSpan Interval)? known = null)
    {
        if (StaggeredTable.ReadTimes(table) is not (_, _, { Unreadable: < 0, Kind: not TimeAxis.Form.Name } axis))
        {
            return null;
        }

        axis.PassMidnights(new int[axis.Seconds.Length], 1);
        double[] times = [.. axis.Seconds.Distinct().Order()];
        known = axis.Date(times[0]) is null ? null : known;
        double interval = known?.Interval.TotalSeconds ?? UsualInterval(times);
        if (!((times[^1] - times[0]) / interval < int.MaxValue) || (known is not null && !IsAbout(UsualInterval(times), interval)))
        {
            return null;
        }

        long[] steps = Steps(times, interval);
        long first = known is { } clock ? PlaceOf(axis.Date(times[0])!.Value, clock) : 0;
        long[] places = Array.ConvertAll(axis.Seconds, time => first + steps[Array.BinarySearch(times, time)]);
        if (places.Length - steps.Distinct().Count() > Math.Max(MostRepeats * places.Length, 1))
        {
            return null;
        }

        if (known is not null)
        {
            return new(places, known);
        }

        return WithoutClosedTimes(places, period) is { } open ? new(open, Clock: null)
            : places.Length < LeastFill * period * steps.DistinctBy(step => step / period).Count() ? null
            : new(places, (axis.Date(times[0]), RememberedGathering.Duration((times[^1] - times[0]) / steps[^1])) is ({ } start, { } mean)
                ? (start, mean)
                : null);
    }

    public static long PlaceOf(DateTime time, (DateTime Start, TimeSpan Interval) clock) =>
        (long)Math.Round((time - clock.Start) / clock.Interval);

    /// <summary>A stretch that is too short to show a step has the model's.</summary>
    private static bool IsAbout(double own, double known) => double.IsNaN(own) || own / known > 0.75;

    /// <summary>The mean of the steps that are near the median, since months and a logger's jitter vary about it.</summary>
    private static double UsualInterval(double[] times)
    {
        double[] steps = [.. times.Zip(times.Skip(1), (first, second) => second - first).Order()];
        return steps.Length == 0 ? double.NaN : steps.Where(step => Math.Round(step / steps[(steps.Length - 1) / 2]) == 1).Average();
    }

    /// <summary>Each time counts from the last that took a new place, so neither a drifting clock nor a stray row adds up.</summary>
    private static long[] Steps(double[] times, double interval)
    {
        long[] steps = new long[times.Length];
        for (int index = 1, last = 0; index < times.Length; index++)
        {
            steps[index] = steps[last] + (long)Math.Round((times[index] - times[last]) / interval);
            last = steps[index] > steps[last] ? index : last;
        }

        return steps;
    }

    /// <summary>Five working days take seven, and the weekend is then no part of a period. Null unless such times recur.</summary>
    private static long[]? WithoutClosedTimes(long[] places, int period)
    {
        long[] taken = [.. places.Distinct().Order()];
        if (taken.Length < (long)FewestCycles * period)
        {
            return null;
        }

        foreach (long cycle in taken.Zip(taken.Skip(period), (first, later) => later - first).CountBy(span => span)
            .Where(span => span.Key > period).OrderByDescending(span => span.Value).Take(MostCyclesTried).Select(span => span.Key))
        {
            long[] open = [.. taken.Select(place => place % cycle).Distinct().Order()];
            if (open.Length == period)
            {
                return Array.ConvertAll(places, place => (place / cycle * period) + Array.BinarySearch(open, place % cycle));
            }
        }

        return null;
    }
}
