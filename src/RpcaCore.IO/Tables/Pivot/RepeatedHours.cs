using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>Finds the hours that local times pass twice because the clocks went back, where no zone tells the two passes apart.</summary>
internal static class RepeatedHours
{
    public const double Hour = 3600;

    // Everywhere, the hour that is repeated lies between 23:00 and 04:00.
    private const double NightStart = -Hour, NightEnd = 4 * Hour;

    /// <summary>Each such hour's start, in order, and the readings of its second pass.</summary>
    /// <param name="seconds">The local time of each reading, in the file's order.</param>
    /// <param name="series">The series of each.</param>
    /// <param name="seriesCount">The count of series.</param>
    /// <param name="content">What a reading says. Exports that overlap repeat that too.</param>
    public static List<(double Start, int[] SecondPass)> Find(double[] seconds, int[] series, int seriesCount, Func<int, string> content)
    {
        List<int> late = new[] { Late(seconds, series, seriesCount, 1), Late(seconds, series, seriesCount, -1) }.MinBy(each => each.Count)!;
        List<(double Start, int[] SecondPass)> hours = [];
        foreach (IGrouping<double, int> night in late.GroupBy(reading => Math.Floor((seconds[reading] - NightStart) / Clock.SecondsInDay)))
        {
            double start = Math.Floor(night.Min(reading => seconds[reading]) / Hour) * Hour;
            if (night.All(reading => seconds[reading] < start + Hour) && start - (night.Key * Clock.SecondsInDay) < NightEnd)
            {
                hours.Add((start, [.. night]));
            }
        }

        // Clocks go back once a year. Where more nights have repeats, the logger has.
        const double MostOfAYear = 300 * Clock.SecondsInDay;
        hours.Sort((left, right) => left.Start.CompareTo(right.Start));
        return hours.Zip(hours.Skip(1)).Any(pair => pair.Second.Start - pair.First.Start < MostOfAYear)
            ? []
            : hours.FindAll(hour => IsWholePass(hour.Start, hour.SecondPass));

        bool IsWholePass(double start, int[] second)
        {
            int[] first =
                [.. Enumerable.Range(0, seconds.Length).Where(reading => seconds[reading] - start is >= 0 and < Hour).Except(second)];
            return second.Length * 3 >= first.Length && second.Select(Whole).Except(first.Select(Whole)).Any();
        }

        (int, double, string) Whole(int reading) => (series[reading], seconds[reading], content(reading));
    }

    /// <summary>
    /// The readings that do not get beyond the earlier ones of their series, and those that follow them within the same hour. A file that
    /// lists the newest first is read from its end.
    /// </summary>
    private static List<int> Late(double[] seconds, int[] series, int seriesCount, int direction)
    {
        double[] furthest = new double[seriesCount];
        Array.Fill(furthest, double.NegativeInfinity);
        bool[] hasFallenBack = new bool[seriesCount];
        List<int> late = [];
        for (int reading = direction > 0 ? 0 : seconds.Length - 1; (uint)reading < seconds.Length; reading += direction)
        {
            (double time, int own) = (seconds[reading], series[reading]);
            hasFallenBack[own] =
                time < furthest[own] || (hasFallenBack[own] && Math.Floor(time / Hour) == Math.Floor(furthest[own] / Hour));
            if (hasFallenBack[own] || time == furthest[own])
            {
                late.Add(reading);
            }

            furthest[own] = Math.Max(furthest[own], time);
        }

        return late;
    }
}
