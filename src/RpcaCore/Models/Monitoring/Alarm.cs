namespace RpcaCore.Models.Monitoring;

/// <summary>Turns split rows into scores, and names the columns to blame for an alarm.</summary>
internal sealed class Alarm
{
    // The share of the evidence against each column that is kept from one row to the next.
    private const double EvidenceKept = 0.8;

    // The column with the most evidence gets this much more, so that a like column must be clearly worse to take its place.
    private const double LeaderBonus = 0.25;

    // The share of a row's ratio to its limit that is left in the next row, and the largest ratio that is remembered.
    private const double EchoKept = 0.7;
    private const double LoudestEcho = 1e9;

    // A row without an alarm must not show a score that rounds to 1.
    private const double MostQuietEcho = 0.98;

    // Evidence below this is dropped, before it becomes subnormal and slow.
    private const double LeastEvidence = 1e-6;

    private readonly Scatter? _scatter;
    private readonly Statistics[] _limits;
    private readonly double[] _inputs, _contributions, _counted;

    public Alarm(Arena arena, RpcaModel model, double falseAlarmRate)
    {
        Calibration? calibration = model.Calibration;
        Layout = new(model, calibration?.WatchesReadings ?? false);
        Tracker = new(arena, calibration?.Baseline ?? Baseline.Independent(Layout), calibration?.Rows ?? int.MaxValue);
        _limits = [.. Enumerable.Range(0, model.WayCount).Select(
            way => calibration?.LimitsAt(falseAlarmRate, way) ?? Calibration.NormalLimits(model, Layout.Count, falseAlarmRate))];
        (_inputs, _contributions, Evidence) = (new double[Layout.Count], new double[Layout.Count], new double[model.Columns.Count]);
        (_scatter, _counted) = (calibration?.Scatter, new double[model.Columns.Count]);
    }

    public MonitorInputs Layout { get; }

    /// <summary>The readings of the last row, with a gap for each that was excused.</summary>
    public ReadOnlySpan<double> Counted => _counted;

    public FeatureTracker Tracker { get; }

    /// <summary>For each column, its part in the latest alarms.</summary>
    public double[] Evidence { get; }

    /// <summary>Adds the score and the blame to a row's report.</summary>
    /// <param name="report">The report.</param>
    /// <param name="row">The row and its split.</param>
    /// <param name="centers">The columns' centres, with any drift.</param>
    /// <param name="remember">False to judge the row alone, and leave no trace of it.</param>
    public RowReport Judge(RowReport report, SplitRow row, ReadOnlySpan<double> centers, bool remember)
    {
        if (report.Readings == 0)
        {
            Tracker.Memory.HasLast &= !remember;
            Tracker.Memory.Jumped &= !remember;
            return report;
        }

        row.Readings.CopyTo(_counted);
        if (remember)
        {
            // A wrong reading is excused for being brief, which a row that is judged alone cannot show.
            _scatter?.Excuse(_counted, row.Scores, Tracker.Memory.OutlierRuns.AsSpan(0, _counted.Length));
        }

        row = new(_counted, row.Expected, row.Scores);
        Layout.Read(row, report.Way, centers, _inputs);
        if (remember && report.Way != Tracker.Memory.Way)
        {
            // A change to another way of running is no jump.
            (Tracker.Memory.Way, Tracker.Memory.HasLast, Tracker.Memory.Jumped) = (report.Way, false, false);
        }

        bool hadJumped = Tracker.Memory.Jumped;
        ref readonly Statistics limits = ref _limits[report.Way];
        Statistics measured = remember ? Tracker.Observe(_inputs, limits) : Tracker.Peek(_inputs);
        (double quietScore, int quietColumn) = Layout.WorstQuietReading(row, report);
        measured[Statistics.Reading] = quietScore * quietScore;
        (int leading, double ratio) = (Statistics.Level, 0);
        for (int statistic = 0; statistic < Statistics.Count; statistic++)
        {
            (leading, ratio) = measured[statistic] / limits[statistic] is var own && own > ratio ? (statistic, own) : (leading, ratio);
        }

        // The statistics are squares, so the root grows as a fault's size does.
        report = report with { Score = Math.Sqrt(remember ? Ranked(ratio) : ratio) };
        if (remember)
        {
            // A new jump has a cause of its own.
            FadeEvidence(
                kept: (Tracker.Memory.Jumped && !hadJumped) || limits[Statistics.Step] is double.PositiveInfinity ? 0 : EvidenceKept);
        }

        if (!report.ExceedsLimit)
        {
            return report;
        }

        Span<double> contributions = leading == Statistics.Reading ? Only(quietColumn) : Contributions(leading, row, report.Way, centers);
        return report with { Blame = Accuse(contributions, remember) };
    }

    /// <summary>
    /// A fault often shows in only some of its rows, so the score fades from a peak, and one that shakes the whole process ranks above
    /// that of one sensor. Whether the score is above 1 is the row's own matter.
    /// </summary>
    private double Ranked(double ratio)
    {
        double echo = Tracker.Memory.Echo > LeastEvidence ? EchoKept * Tracker.Memory.Echo : 0;
        Tracker.Memory.Echo = Math.Max(echo, Math.Min(ratio, LoudestEcho));
        double unrest = Math.Max(1, Tracker.Memory.Unrest);
        echo = Tracker.Memory.Echo * unrest * unrest;
        return Math.Max(ratio, ratio > 1 ? echo : MostQuietEcho * echo / (1 + echo));
    }

    private void FadeEvidence(double kept)
    {
        foreach (ref double evidence in Evidence.AsSpan())
        {
            evidence = evidence > LeastEvidence ? kept * evidence : 0;
        }
    }

    private Span<double> Contributions(int statistic, SplitRow row, int way, ReadOnlySpan<double> centers)
    {
        Tracker.Contributions(statistic, _contributions);
        Span<double> ofColumns = _contributions.AsSpan(_contributions.Length - Evidence.Length);

        // A factor that is far out is the doing of the columns that it moves furthest.
        bool factorLeads = Blame.Of(_contributions) is { Count: > 0 } leaders && leaders[0] < _contributions.Length - Evidence.Length;
        for (int column = 0; column < ofColumns.Length; column++)
        {
            double moved = Layout.Standardize(row.Expected[column], centers[column], column, way);
            ofColumns[column] = double.IsNaN(row.Readings[column]) ? 0 : factorLeads ? moved * moved : ofColumns[column];
        }

        return ofColumns;
    }

    private Span<double> Only(int column)
    {
        Array.Clear(_contributions);
        _contributions[column] = 1;
        return _contributions.AsSpan(0, Evidence.Length);
    }

    private Blame Accuse(Span<double> contributions, bool remember)
    {
        Blame now = Blame.Of(contributions);
        if (!remember || now.Count == 0)
        {
            return now;
        }

        double largest = contributions[now[0]];
        for (int column = 0; column < Evidence.Length; column++)
        {
            Evidence[column] += contributions[column] / largest is var share and <= 1 ? share : 0;
        }

        Blame blame = Blame.Of(Evidence);
        if (blame.Count > 0)
        {
            Evidence[blame[0]] += LeaderBonus;
        }

        return blame;
    }
}
