using RpcaCore.Kernels;

namespace RpcaCore.Models.Tables.Ways;

/// <summary>The rows of one way of running, rising.</summary>
internal sealed record WayRows(int[] Rows, bool IsIdle)
{
    public bool IsPassage { get; init; }

    /// <summary>The columns that set it apart.</summary>
    public int[] Marks { get; init; } = [];
}

/// <summary>
/// Divides a table's rows into its ways of running. A group stands apart if, in some quantities, it keeps to a range that the other
/// rows avoid. It is a way if it recurs or fills much of the table, and an episode, which no model may learn, if it came only once.
/// </summary>
internal sealed class WayFinder(int tableRows, Scheduler scheduler)
{
    private const int FewestRows = 20;
    private const double LeastShare = 0.01;
    private const double LargeShare = 0.2;

    // A quantity marks a group if this share of the other rows are this many of the group's deviations away.
    private const double AvoidingShare = 0.75;
    private const double AvoidedDeviations = 6;

    // What one column does alone is a matter of that sensor. Rows in no order of time need this share of the columns.
    private const int FewestMarks = 2;
    private const double UnorderedMarkShare = 1.0 / 3;

    // A way is idle if most of its marks spread over less than this share of what they do in the other rows.
    private const double IdleSpread = 0.1;

    // It stays so if that is less than this share of what they do in the largest way.
    private const double RestingSpread = 0.2;

    private const double SentinelDeviations = 100;

    // Each group that is tried costs a pass over a sample, so a wide table tries fewer.
    private const int FewestTried = 2, MostTried = 12, MostColumnsTried = 400;

    private readonly int _fewest = Math.Max(FewestRows, (int)(LeastShare * tableRows));

    /// <summary>The largest way that is not idle comes first.</summary>
    public List<WayRows> Ways { get; private set; } = [new([.. Enumerable.Range(0, tableRows)], IsIdle: false)];

    /// <summary>Whether each row is in an episode.</summary>
    public bool[] InEpisode { get; } = new bool[tableRows];

    /// <summary>Looks for groups in the columns themselves. NaN is a gap.</summary>
    public void DivideByColumns(ReadOnlyMatrixView<double> readings) => Divide(readings, areColumns: true);

    /// <summary>Looks for groups in the quantities of a <see cref="Pursuit"/>, which show one that no column does.</summary>
    /// <returns>Whether it found any.</returns>
    public bool DivideByComponents(ReadOnlyMatrixView<double> scores) => Divide(scores, areColumns: false);

    /// <summary>Looks for groups among the rows that a model does not explain. Returns whether the model should be fitted again.</summary>
    public bool DivideByUpsets(List<Upset> upsets)
    {
        bool hasChanged = false;
        List<Upset> broad = upsets.FindAll(upset => (upset.Columns.Length >= FewestMarks || upset.IsTwoSided)
            && 2 * upset.Rows.Count(row => InEpisode[row]) < upset.Rows.Length);
        foreach (Upset leader in broad.OrderByDescending(upset => upset.Rows.Length).Take(MostTried).ToArray())
        {
            List<Upset> alike = broad.FindAll(leader.IsLike);
            int[] rows = [.. alike.SelectMany(upset => upset.Rows)], rest = [.. Enumerable.Range(0, tableRows).Except(rows)];
            List<WayRows> others = Ways.ConvertAll(way => way with { Rows = [.. way.Rows.Except(rows)] });

            // A model can take in all but one column of a second pattern. One column alone is believed only in many rows.
            bool isCredible = leader.Columns.Length >= FewestMarks || rows.Length >= LargeShare * tableRows;
            if (isCredible && Ways.Count < RpcaModel.MostWays && others.All(way => way.Rows.Length >= _fewest)
                && Judge(rows, rest, isBroad: false) == Group.Way)
            {
                (Ways, hasChanged) = ([.. others, new(rows, IsIdle: false)], true);
                Array.ForEach(rows, row => InEpisode[row] = false);
                broad.RemoveAll(leader.IsLike);
                upsets.RemoveAll(alike.Contains);
            }
        }

        foreach (Upset upset in upsets.Where(upset => upset.Rows.Length >= _fewest && upset.Rows.Length < LargeShare * tableRows))
        {
            if (upsets.Count(upset.IsLike) < Recurrence.Times)
            {
                hasChanged |= upset.Rows.Any(row => !InEpisode[row]);
                Array.ForEach(upset.Rows, row => InEpisode[row] = true);
            }
        }

        Order();
        return hasChanged;
    }

    /// <summary>Makes a way of the <see cref="Passages"/> beside each other way. Returns whether there were any.</summary>
    public bool DivideByPassages(RowReport[] reports)
    {
        int before = Ways.Count;
        foreach (int[] rows in Enumerable.Range(0, before).Select(way => Passages.Beside(way, reports)).OrderBy(rows => -rows.Length))
        {
            List<WayRows> others = Ways.ConvertAll(way => way with { Rows = [.. way.Rows.Except(rows)] });
            if (rows.Length > 0 && Ways.Count < RpcaModel.MostWays && others.All(way => way.Rows.Length >= Passages.FewestRows))
            {
                Array.ForEach(rows, row => InEpisode[row] = false);
                Ways = [.. others, new(rows, IsIdle: false) { IsPassage = true }];
            }
        }

        return Ways.Count > before;
    }

    private static double[] Sorted(ReadOnlyMatrixView<double> values, int[] rows, int column)
    {
        double[] present = Present(values, rows, column);
        Selection.Sort(present);
        return present;
    }

    private static double[] Present(ReadOnlyMatrixView<double> values, int[] rows, int column)
    {
        double[] present = new double[rows.Length];
        int count = 0;
        foreach (int row in rows)
        {
            present[count] = values[row, column];
            count += double.IsNaN(present[count]) ? 0 : 1;
        }

        return count == present.Length ? present : present[..count];
    }

    private static Cluster Bulk(double[] sorted, double least)
    {
        double center = sorted[sorted.Length / 2];
        return new(center, Math.Max(Robust.Deviation(Array.ConvertAll(sorted, value => Math.Abs(value - center))), least));
    }

    /// <summary>The marks of whichever group keeps to the narrower ranges, so that stray rows go with the other.</summary>
    private static List<Mark> MarksOfTighter(ReadOnlyMatrixView<double> values, int[] first, int[] second, double[] least)
    {
        List<Mark> marks = Marks(values, first, second, least);
        return 2 * marks.Count(mark => mark.Outside.Deviation < mark.Inside.Deviation) > marks.Count
            ? Marks(values, second, first, least)
            : marks;
    }

    private static List<Mark> Marks(ReadOnlyMatrixView<double> values, int[] inside, int[] outside, double[] least)
    {
        var marks = new List<Mark>();
        for (int column = 0; column < values.Columns; column++)
        {
            (double[] own, double[] others) = (Sorted(values, inside, column), Sorted(values, outside, column));
            if (least[column] > 0 && own.Length > 0 && others.Length > 0 && Bulk(own, least[column]) is var bulk
                && others.Count(value => Math.Abs(value - bulk.Center) > AvoidedDeviations * bulk.Deviation)
                    >= AvoidingShare * others.Length)
            {
                marks.Add(new(column, bulk, Bulk(others, least[column]), IsStuck: own[own.Length / 4] == own[3 * own.Length / 4]));
            }
        }

        return marks;
    }

    /// <summary>The rows that most of their marks put inside, and the rest. A row without any of them goes with the last.</summary>
    private static (int[] Inside, int[] Outside) Sort(ReadOnlyMatrixView<double> values, int[] rows, List<Mark> marks)
    {
        (List<int> inside, List<int> outside, int votes) = ([], [], 0);
        foreach (int row in rows)
        {
            int own = 0, cast = 0;
            foreach (Mark mark in marks)
            {
                double value = values[row, mark.Column];
                (own, cast) = double.IsNaN(value) ? (own, cast) : (own + (mark.Inside.Holds(value) ? 1 : -1), cast + 1);
            }

            votes = cast > 0 ? own : votes;
            (votes > 0 ? inside : outside).Add(row);
        }

        return ([.. inside], [.. outside]);
    }

    private bool Divide(ReadOnlyMatrixView<double> values, bool areColumns)
    {
        int found = 0;
        for (int way = 0; way < Ways.Count && Ways.Count < RpcaModel.MostWays && found < 2 * RpcaModel.MostWays;)
        {
            Ways[way] = areColumns && Ways[way].IsIdle && !Rests(Ways[way], values) ? Ways[way] with { IsIdle = false } : Ways[way];
            (way, found) = !Ways[way].IsIdle && TryDivide(way, values, areColumns) ? (way, found + 1) : (way + 1, found);
        }

        Order();
        return found > 0;
    }

    /// <summary>Any way looks idle beside a mix of several, so it is held against the largest again once those are divided.</summary>
    private bool Rests(WayRows way, ReadOnlyMatrixView<double> values)
    {
        int[] own = RowSamples.Of(way.Rows, values.Columns);
        int[] running = RowSamples.Of(Ways.Where(other => !other.IsIdle).MaxBy(other => other.Rows.Length)!.Rows, values.Columns);
        int moving = 0;
        foreach (int column in way.Marks)
        {
            moving += Sorted(values, own, column) is [_, ..] inside && Sorted(values, running, column) is [_, ..] outside
                && Bulk(inside, 0).Deviation > RestingSpread * Bulk(outside, 0).Deviation ? 1 : 0;
        }

        return 2 * moving < way.Marks.Length;
    }

    private void Order() => Ways = [.. Ways.OrderBy(way => way.IsIdle).ThenByDescending(way => way.Rows.Length)];

    private bool TryDivide(int way, ReadOnlyMatrixView<double> values, bool areColumns)
    {
        int[] rows = Array.FindAll(Ways[way].Rows, row => !InEpisode[row]), sample = RowSamples.Of(rows, values.Columns);
        if (rows.Length < 2 * _fewest)
        {
            return false;
        }

        double[][] columns = new double[values.Columns][];
        for (int column = 0; column < values.Columns; column++)
        {
            columns[column] = Present(values, sample, column);
        }

        double[] least = new double[values.Columns];
        int fewest = Math.Max(FewestRows / 2, (int)((long)_fewest * sample.Length / rows.Length));
        var clusters = new List<(int Column, Cluster Cluster, double Width)>[values.Columns];
        EachColumn.Run(scheduler, values.Columns, (column, _) =>
        {
            (double[] sorted, clusters[column]) = (columns[column], []);
            Selection.Sort(sorted);
            least[column] = Cluster.LeastDeviation(sorted);
            foreach (Cluster cluster in Cluster.In(sorted, fewest, least[column]))
            {
                double[] distances = [.. sorted.Where(value => !cluster.Holds(value)).Select(value => Math.Abs(value - cluster.Center))];
                double width = distances.Length > 0 ? cluster.Deviation / Selection.Quantile(distances, 1 - AvoidingShare) : 1;
                clusters[column].AddRange(width * AvoidedDeviations < 1 ? [(column, cluster, width)] : []);
            }
        });

        int tried = 0, varying = least.Count(step => step > 0);
        foreach ((int column, Cluster cluster, _) in clusters.SelectMany(found => found).OrderBy(found => found.Width))
        {
            List<Mark> marks = [new(column, cluster, default, IsStuck: false)];
            (int[] inside, int[] outside) = Sort(values, rows, marks);
            Group first = Judge(inside, outside, isBroad: areColumns);
            bool isMix = !areColumns && column < Pursuit.Mixes;
            if (first == Group.Chance || (isMix && first == Group.Way && Math.Min(inside.Length, outside.Length) < LargeShare * tableRows))
            {
                continue;
            }

            if (areColumns)
            {
                marks = MarksOfTighter(values, RowSamples.Of(inside, values.Columns), RowSamples.Of(outside, values.Columns), least);
                (inside, outside) = marks.Count >= FewestMarks ? Sort(values, rows, marks) : ([], rows);
            }

            Group group = Judge(inside, outside, isBroad: areColumns && marks.Count >= UnorderedMarkShare * varying);
            if (group != Group.Chance || ++tried == Math.Clamp(MostColumnsTried / values.Columns, FewestTried, MostTried))
            {
                return Accept(way, group, inside, outside, areColumns ? marks : []);
            }
        }

        return false;
    }

    /// <summary>What the smaller of two groups is.</summary>
    private Group Judge(int[] inside, int[] outside, bool isBroad)
    {
        (int[] smaller, int both) = (inside.Length < outside.Length ? inside : outside, inside.Length + outside.Length);
        if (smaller.Length < _fewest)
        {
            return Group.Chance;
        }

        (var recurrence, bool isLarge) = (Recurrence.Of(smaller, both), smaller.Length >= LargeShare * tableRows);
        return recurrence.Recurs || (isLarge && (isBroad || recurrence.IsEpisode)) ? Group.Way
            : recurrence.IsEpisode ? Group.Episode
            : Group.Chance;
    }

    private bool Accept(int way, Group group, int[] inside, int[] outside, List<Mark> marks)
    {
        bool Most(Func<Mark, bool> holds) => 2 * marks.Count(holds) > marks.Count;

        // A logger's code for a lost value, such as -9999, is no standstill, however often it comes.
        bool isSentinel = Most(mark => mark.IsStuck
            && Math.Abs(mark.Inside.Center) > Math.Abs(mark.Outside.Center) + (SentinelDeviations * mark.Outside.Deviation));
        if (group == Group.Episode || (group == Group.Way && isSentinel))
        {
            Array.ForEach(isSentinel || inside.Length < outside.Length ? inside : outside, row => InEpisode[row] = true);
        }
        else if (group == Group.Way)
        {
            bool isIdle = Most(mark => mark.Inside.Deviation < IdleSpread * mark.Outside.Deviation);
            int[] rest = [.. Ways[way].Rows.Except(inside)];
            Ways[way] = new(rest, IsIdle: false);
            Ways.Add(new(inside, isIdle) { Marks = [.. marks.Select(mark => mark.Column)] });
        }

        return group != Group.Chance;
    }

    private enum Group
    {
        Chance,
        Episode,
        Way,
    }

    /// <summary>A quantity that tells a group from the other rows, and whether the group has just one value of it.</summary>
    private readonly record struct Mark(int Column, Cluster Inside, Cluster Outside, bool IsStuck);
}
