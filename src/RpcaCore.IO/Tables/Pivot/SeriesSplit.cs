namespace RpcaCore.IO.Tables.Pivot;

/// <summary>The readings of a log, told apart into series by the texts of some columns.</summary>
internal sealed class SeriesSplit
{
    private const int FewestReadings = 3;

    private readonly double[] _times;

    public SeriesSplit(IReadOnlyList<CodedColumn> keys, double[] times)
    {
        (Keys, _times, Series) = (keys, times, new int[times.Length]);
        foreach (CodedColumn key in keys)
        {
            Dictionary<(int, int), int> finer = [];
            for (int reading = 0; reading < Series.Length; reading++)
            {
                (int, int) pair = (Series[reading], key.Codes[reading]);
                Series[reading] = finer.TryGetValue(pair, out int series) ? series : finer[pair] = finer.Count;
            }

            Count = finer.Count;
        }
    }

    public IReadOnlyList<CodedColumn> Keys { get; }

    /// <summary>The series of each reading, numbered in the order in which they first come.</summary>
    public int[] Series { get; }

    public int Count { get; } = 1;

    /// <summary>The share of the readings that belong to another series than the one before.</summary>
    public double Changes => (double)Series.Zip(Series.Skip(1)).Count(pair => pair.First != pair.Second) / Series.Length;

    /// <summary>
    /// Starts from every column that could name a series, and drops those that are not needed: without one that is, readings of different
    /// series would fall on one time, or run back in time.
    /// </summary>
    public static SeriesSplit Choose(IEnumerable<CodedColumn> candidates, double[] times)
    {
        var split = new SeriesSplit(
            [.. candidates.Where(key => !key.HasOverflowed && key.Texts.Count > 1 && key.Texts.Count * 2 <= times.Length)], times);
        foreach (CodedColumn key in split.Keys.OrderBy(Merit).ToArray())
        {
            var without = new SeriesSplit([.. split.Keys.Where(other => other != key)], times);
            split = without.Count == split.Count || (!key.NamesSeriesOrSource && !split.ClashesIn(without)) ? without : split;
        }

        return split;
    }

    /// <summary>Each series' name, from the texts of its first reading.</summary>
    public string[] Names()
    {
        string[] names = new string[Count];
        for (int reading = 0; reading < Series.Length; reading++)
        {
            names[Series[reading]] ??= string.Join(' ', Keys.Select(key => key[reading]).Where(text => text.Length > 0));
        }

        return names;
    }

    /// <summary>For each reading, whether its series already has one at that time.</summary>
    public bool[] Repeats()
    {
        bool[] late = Late();
        HashSet<int> unordered = [.. Series.Where((_, reading) => late[reading])];
        HashSet<(int, double)> seen = [];
        return [.. Series.Select((series, reading) => unordered.Contains(series) && !seen.Add((series, _times[reading])))];
    }

    /// <summary>Whether most series run while another does. Batches, shifts and operators follow one another instead.</summary>
    public bool Overlap()
    {
        var spans = new (double First, double Last)[Count];
        Array.Fill(spans, (double.PositiveInfinity, double.NegativeInfinity));
        for (int reading = 0; reading < Series.Length; reading++)
        {
            ref (double First, double Last) span = ref spans[Series[reading]];
            span = (Math.Min(span.First, _times[reading]), Math.Max(span.Last, _times[reading]));
        }

        return spans.Sum(span => span.Last - span.First) > 1.25 * (spans.Max(span => span.Last) - spans.Min(span => span.First));
    }

    /// <summary>Of two columns that tell the same series apart, the one that people would read is dropped last.</summary>
    private static (bool, bool, bool, int) Merit(CodedColumn key) =>
        (key.NamesSeriesOrSource, key.HasLetters, key.NamesSeries, -key.Column.Position);

    /// <summary>For each reading, whether it fails to go on in time from those of its series before it, forwards or backwards.</summary>
    private bool[] Late()
    {
        return new[] { InDirection(1), InDirection(-1) }.MinBy(late => late.AsSpan().Count(true))!;

        bool[] InDirection(int sign)
        {
            double[] furthest = new double[Count];
            Array.Fill(furthest, double.NegativeInfinity);
            bool[] late = new bool[Series.Length];
            for (int reading = 0; reading < late.Length; reading++)
            {
                late[reading] = sign * _times[reading] <= furthest[Series[reading]];
                furthest[Series[reading]] = late[reading] ? furthest[Series[reading]] : sign * _times[reading];
            }

            return late;
        }
    }

    /// <summary>Whether some series loses most of its readings to clashes when it is merged with others.</summary>
    private bool ClashesIn(SeriesSplit merged)
    {
        return Loses(Late(), merged.Late()) || Loses(Repeats(), merged.Repeats());

        bool Loses(bool[] before, bool[] after)
        {
            int[] readings = new int[Count], lost = new int[Count];
            for (int reading = 0; reading < Series.Length; reading++)
            {
                readings[Series[reading]]++;
                lost[Series[reading]] += after[reading] && !before[reading] ? 1 : 0;
            }

            // In a shuffled file, two series that share their times lose half each.
            return readings.Zip(lost).Any(series => series.Second >= FewestReadings && series.Second * 3 > series.First);
        }
    }
}
