using System.Globalization;
using RpcaCore.IO.Tables.Text;

namespace RpcaCore.IO.Tables.Pivot;

/// <summary>The times of many readings in seconds, and the way to write other times like them.</summary>
internal sealed class TimeAxis
{
    private readonly char _mark;
    private readonly List<double> _secondPasses = [];
    private TimeSpan? _zone;
    private string _zoneName = "";
    private double _countsInSecond = 1;

    private TimeAxis(int count, char mark) => (Seconds, _mark) = (new double[count], mark);

    public enum Form
    {
        Date,
        TimeOfDay,

        /// <summary>Hours, minutes and seconds that leave the bounds of a day.</summary>
        Elapsed,
        UnixTime,

        /// <summary>Days from 1900, as a spreadsheet holds dates.</summary>
        SerialDate,
        Number,

        /// <summary>Labels that are no times. They are numbered in the order in which they come.</summary>
        Name,
    }

    public Form Kind { get; private set; }

    /// <summary>For dates, from 1970 in the zone of the first reading.</summary>
    public double[] Seconds { get; }

    /// <summary>The first reading whose time could not be read, where most could; otherwise -1.</summary>
    public int Unreadable { get; private set; } = -1;

    /// <summary>Where dates could also be read with day and month swapped, whether the day was taken to come first.</summary>
    public bool? GuessedDayFirst { get; private set; }

    /// <summary>The local hours that <see cref="KeepRepeatedHours"/> found twice.</summary>
    public IEnumerable<string> HoursRepeated => _secondPasses.Select(start => Label(start, step: 1));

    /// <param name="count">The readings, at least one.</param>
    /// <param name="text">The time of each as it is written.</param>
    /// <param name="mark">The decimal mark.</param>
    public static TimeAxis Read(int count, Func<int, string> text, char mark)
    {
        var axis = new TimeAxis(count, mark);
        string first = text(0);
        bool isCompactDate = first is ['1', '9', ..] or ['2', '0', ..] && first.Length is 8 or 14 && Clock.Read(first, false) is not null;
        int unread = !isCompactDate && axis.AsNumber(first) is { } number ? axis.ReadNumbers(text, number) : axis.ReadDates(text, first);
        if (unread * 2 > count)
        {
            Dictionary<string, int> order = [];
            (axis.Kind, axis.GuessedDayFirst) = (Form.Name, null);
            Fill(
                axis.Seconds, reading => UserText.Composed(text(reading)),
                name => order.TryAdd(name, order.Count) ? order.Count - 1 : order[name]);
        }

        if (axis.Kind == Form.TimeOfDay && Array.Exists(axis.Seconds, seconds => seconds is < 0 or > Clock.SecondsInDay))
        {
            axis.Kind = Form.Elapsed;
        }

        axis.Unreadable = Array.FindIndex(axis.Seconds, double.IsNaN);
        return axis;
    }

    /// <summary>The dates that the labels of a single row could give, as <see cref="Date"/> has them.</summary>
    public static IEnumerable<DateTime> DatesIn(string[] labels)
    {
        // A day and a time of day may have a column each.
        string[] written = Array.FindAll(labels, label => Cells.IsTime(label));
        string text = written is [var day, var hour, ..] && !day.Contains(':')
            ? $"{day} {hour}"
            : written.Concat(labels).FirstOrDefault("");
        bool[] orders = text.IndexOf('.') is 1 or 2 ? [true] : [false, true];
        return written.Length > 0
            ? orders.Select(dayFirst => Clock.Read(text, dayFirst)).OfType<DateTime>().Where(date => date.Year > 1)
            : Read(1, _ => text, '.') is var axis && axis.Date(axis.Seconds[0]) is { } counted ? [counted] : [];
    }

    /// <summary>Adds a day wherever a series' times of day fall back by most of one.</summary>
    public void PassMidnights(int[] series, int seriesCount)
    {
        double[] last = new double[seriesCount];
        for (int reading = 0; reading < Seconds.Length && Kind == Form.TimeOfDay; reading++)
        {
            double days = Math.Max(0, Math.Round((last[series[reading]] - Seconds[reading]) / Clock.SecondsInDay));
            last[series[reading]] = Seconds[reading] += days * Clock.SecondsInDay;
        }
    }

    /// <summary>
    /// Parts the two passes of an hour that local times repeat, by the names of their zones or else by their order. The second pass and
    /// all after it then move an hour on, and <see cref="Label"/> moves them back. A longer step holds both passes as it is.
    /// </summary>
    public void KeepRepeatedHours(LabelColumn times, int[] series, int seriesCount, Func<int, string> content, TimeSpan? step)
    {
        if (Kind is not (Form.Date or Form.SerialDate) || _zone is not null || step?.TotalSeconds > RepeatedHours.Hour)
        {
            return;
        }

        ReadZoneNames(times);
        foreach ((double local, int[] secondPass) in _zoneName != "" ? [] : RepeatedHours.Find(Seconds, series, seriesCount, content))
        {
            double end = local + ((_secondPasses.Count + 1) * RepeatedHours.Hour);
            int[] moved = [.. Enumerable.Range(0, Seconds.Length).Where(reading => Seconds[reading] >= end), .. secondPass];
            Array.ForEach(moved, reading => Seconds[reading] += RepeatedHours.Hour);
            _secondPasses.Add(end);
        }
    }

    /// <summary>A time as a date that does not depend on the file's first reading; null if the times are not dates.</summary>
    public DateTime? Date(double seconds)
    {
        const double SerialOf1970 = 25_569 * Clock.SecondsInDay, Reach = 6e10;
        double since1970 = seconds - (Kind == Form.SerialDate ? SerialOf1970 : 0) - (_zone?.TotalSeconds ?? 0);
        return Kind is Form.Date or Form.UnixTime or Form.SerialDate && Math.Abs(since1970) < Reach
            ? DateTime.UnixEpoch.AddSeconds(since1970)
            : null;
    }

    /// <summary>The label of a time on a grid of this step.</summary>
    public string Label(double seconds, double step)
    {
        seconds -= RepeatedHours.Hour * _secondPasses.Count(start => start <= seconds);
        if (Kind is Form.Number or Form.UnixTime or Form.SerialDate)
        {
            string format = Kind != Form.UnixTime ? "G14" : _countsInSecond > 1 ? "0" : "0.#####";
            return (seconds * _countsInSecond).ToString(format, CultureInfo.InvariantCulture).Replace('.', _mark);
        }

        long ticks = (long)Math.Round(seconds * 1e6) * TimeSpan.TicksPerMicrosecond;
        if (Kind == Form.Elapsed)
        {
            return Clock.Spell(new TimeSpan(ticks));
        }

        var time = new DateTime(Math.Clamp(DateTime.UnixEpoch.Ticks + ticks, 0, DateTime.MaxValue.Ticks));
        string fraction = double.IsInteger(step) ? "" : step >= 1e-3 ? ".fff" : ".ffffff";
        string pattern = Kind == Form.TimeOfDay ? $"HH:mm:ss{fraction}"
            : step % Clock.SecondsInDay == 0 ? "yyyy-MM-dd"
            : $"yyyy-MM-dd'T'HH:mm:ss{fraction}" + _zone switch
            {
                null => _zoneName == "" ? "" : $"' {_zoneName}'",
                { Ticks: 0 } => "'Z'",
                { } zone => $"'{(zone.Ticks < 0 ? '-' : '+')}{zone:hh\\:mm}'",
            };
        return time.ToString(pattern, CultureInfo.InvariantCulture);
    }

    /// <summary>Returns the count of times that could not be read, which are NaN.</summary>
    private static int Fill(double[] seconds, Func<int, string> text, Func<string, double?> read)
    {
        string? previous = null;
        int unread = 0;
        for (int reading = 0; reading < seconds.Length; reading++)
        {
            string label = text(reading);
            seconds[reading] = label == previous ? seconds[reading - 1] : read(label) ?? double.NaN;
            unread += double.IsNaN(seconds[reading]) ? 1 : 0;
            previous = label;
        }

        return unread;
    }

    /// <summary>Where a summer time and its winter time are both named, brings all readings into the zone of the first.</summary>
    private void ReadZoneNames(LabelColumn times)
    {
        string first = Clock.ZoneName(times[0]).ToString();
        for (int reading = 0; reading < Seconds.Length && first != ""; reading++)
        {
            if (Clock.ZoneName(times[reading]) is var own && !own.SequenceEqual(first))
            {
                int hours = Clock.IsSummerOf(first, own.ToString()) ? 1 : Clock.IsSummerOf(own.ToString(), first) ? -1 : 0;
                (Seconds[reading], _zoneName) = (Seconds[reading] + (hours * RepeatedHours.Hour), hours == 0 ? _zoneName : first);
            }
        }
    }

    private double? AsNumber(string text) =>
        (Numeral.Read(text, _mark) ?? Numeral.Read(text, _mark == ',' ? '.' : ',')) is { Side: Censoring.None, Unit: "" or "s" } number
            ? number.Value
            : null;

    private int ReadNumbers(Func<int, string> text, double first)
    {
        // Serial dates of this century lie among the seconds of a day, but need more decimals than those are given.
        const int FirstSerial = 36_526, LastSerial = 73_050, SampledTimes = 100;
        bool isSerial = first is >= FirstSerial and < LastSerial && Enumerable.Range(0, Math.Min(Seconds.Length, SampledTimes))
            .Any(reading => AsNumber(text(reading)) is { } number && Math.Round(number, 4) != number);
        (Kind, _countsInSecond) = Clock.IsUnixTime(first) ? (Form.UnixTime, Clock.UnixCountsInSecond(first))
            : isSerial ? (Form.SerialDate, 1 / Clock.SecondsInDay)
            : (Form.Number, 1);
        return Fill(Seconds, text, label => AsNumber(label) / _countsInSecond is not { } seconds ? null
            : isSerial ? Math.Round(seconds, 2)
            : seconds);
    }

    /// <summary>If day and month could be swapped, the reading that spans the shorter time is taken. Dots put the day first.</summary>
    private int ReadDates(Func<int, string> text, string first)
    {
        bool dayFirst = first.IndexOf('.') is 1 or 2;
        _zone = Clock.Zone(first);
        Kind = Clock.Elapsed(first) is not null || (Clock.Read(first, dayFirst) ?? Clock.Read(first, !dayFirst)) is { Year: 1 }
            ? Form.TimeOfDay
            : Form.Date;
        int unread = Fill(Seconds, text, label => ToSeconds(label, dayFirst));
        if (first.AsSpan().IndexOfAny("./-") is not (1 or 2))
        {
            return unread;
        }

        double[] other = new double[Seconds.Length];
        int otherUnread = Fill(other, text, label => ToSeconds(label, !dayFirst));
        bool isAmbiguous = unread == 0 && otherUnread == 0 && !dayFirst && !other.AsSpan().SequenceEqual(Seconds);
        if (otherUnread < unread || (isAmbiguous && other.Max() - other.Min() < Seconds.Max() - Seconds.Min()))
        {
            other.CopyTo(Seconds, 0);
            (unread, dayFirst) = (otherUnread, !dayFirst);
        }

        GuessedDayFirst = isAmbiguous ? dayFirst : null;
        return unread;
    }

    private double? ToSeconds(string label, bool dayFirst) =>
        Kind == Form.TimeOfDay ? Clock.Elapsed(label) ?? Clock.Read(label, dayFirst)?.TimeOfDay.TotalSeconds
        : Clock.Read(label, dayFirst) is not { Year: > 1 } time ? null
        : (time - DateTime.UnixEpoch + (_zone ?? TimeSpan.Zero)).TotalSeconds;
}
