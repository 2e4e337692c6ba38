using System.Globalization;
using RpcaCore.IO.Tables;
using static RpcaCore.IO.Tests.Tables.TableText;

namespace RpcaCore.IO.Tests.Tables;

/// <summary>Clock changes, spikes and angles within a step, and the places of a series in time.</summary>
public sealed class GatheringTests
{
    private static readonly DateTime s_night = new(2025, 10, 26);

    [Theory]
    [InlineData("", "", false, 10)]
    [InlineData("", "", true, 10)]
    [InlineData("", "", false, 60)]
    [InlineData(" CEST", " CET", false, 10)]
    [InlineData(" EDT", " EST", true, 10)]
    [InlineData(" BST", " GMT", false, 60)]
    [InlineData(" MESZ", " MEZ", false, 10)]
    [InlineData("+02:00", "+01:00", false, 10)]
    public void BothPassesOfARepeatedHourAreKept(string summer, string winter, bool isNewestFirst, int minutes)
    {
        int rows = 480 / minutes;
        string Time(int row) => row * minutes < 180 ? Text(s_night.AddMinutes(row * minutes)) + summer
            : Text(s_night.AddMinutes((row * minutes) - 60)) + winter;
        IEnumerable<string> lines = Enumerable.Range(0, rows).SelectMany(row => new[] { $"a,{Time(row)},{row}.5", $"b,{Time(row)},7.5" });
        string text = "tag,time,value\n" + string.Join('\n', isNewestFirst ? lines.Reverse() : lines);
        foreach (TimeSpan? step in new TimeSpan?[] { null, TimeSpan.FromMinutes(minutes) })
        {
            using Table table = Read(text, new() { Step = step });
            Assert.Equal(
                Enumerable.Range(0, rows).Select(row => row + 0.5),
                Enumerable.Range(0, rows).Select(row => table.Values[row, table.IndexOf("a")]));
            Assert.Equal(summer == "", table.Warnings.Any(warning => warning.Contains("clocks go back", StringComparison.Ordinal)));
            Assert.True(summer != "" || table.RowName(rows - 1).Replace('T', ' ') == Time(rows - 1));
        }
    }

    [Fact]
    public void AFileSortedByLocalTimeAndAWideOneKeepBothPassesToo()
    {
        int[] minutes = [.. Enumerable.Range(0, 30).Select(row => (10 * row) - (row >= 18 ? 60 : 0))];
        string[] lines = [.. minutes.Select((minute, row) => $"{Text(s_night.AddMinutes(minute))},{row}.5,1")];
        var options = new TableOptions { Step = TimeSpan.FromMinutes(10), Numbers = ["a"] };
        Assert.Equal(DigestOf("time,a,b\n" + string.Join('\n', lines)), DigestOf("time,a,b\n" + string.Join('\n', lines.Order()), options));
    }

    [Theory]
    [InlineData(2, 0, 0)]
    [InlineData(14, 1, 1)]
    public void AnOverlapOfExportsOrARepeatByDayIsNoClockChange(int hour, int change, int warnings)
    {
        IEnumerable<string> Lines(int added) => Enumerable.Range(0, 6).Select(row => Text(s_night.AddHours(hour).AddMinutes(10 * row)))
            .SelectMany(time => new[] { $"a,{time},{1 + added}.5", $"b,{time},7.5" });
        using Table table = Read("tag,time,value\n" + string.Join('\n', Lines(0).Concat(Lines(change))));
        Assert.Equal((6, warnings), (table.Values.Rows, table.Warnings.Count));
    }

    [Theory]
    [InlineData(0, 0, 10)]
    [InlineData(1, 1, 10)]
    [InlineData(1, 1, 2)]
    [InlineData(3, 1, 10)]
    public void AStepThatDilutesASpikeSaysSo(int length, int warnings, int minutes)
    {
        var random = new Random(1);
        string Line(int row) => FormattableString.Invariant(
            $"{Text(s_night.AddMinutes(row))},{Math.Sin(row / 90.0) + (row > 704 ? 50 : 0) + (0.1 * random.NextDouble()):F3},")
            + (row >= 303 && row < 303 + length ? "12" : $"9.{random.Next(10)}");
        using Table table = Read(
            "time,a,b\n" + string.Join('\n', Enumerable.Range(0, 1000).Select(Line)), new() { Step = TimeSpan.FromMinutes(minutes) });
        Assert.Equal(warnings, table.Warnings.Count);
        Assert.All(table.Warnings, text => Assert.Contains("1 place: 'b' reads 12 at '2025-10-26 05:03:00'", text));
    }

    [Fact]
    public void SeriesThatLogAtOtherSecondsGetTheirMeansAtOneMoment()
    {
        IEnumerable<string> lines = Enumerable.Range(0, 60).SelectMany(minute => new[] { ("a", 60 * minute), ("b", (60 * minute) + 40) })
            .Select(reading => $"{reading.Item1},{Text(s_night.AddSeconds(reading.Item2))},{reading.Item2}");
        using Table table = Read("tag,time,value\n" + string.Join('\n', lines), new() { Step = TimeSpan.FromMinutes(10) });
        Assert.Equal([290, 290, 890, 890], Entries(table.Values)[..4]);
    }

    [Fact]
    public void AnglesAreAveragedTheShortWayRound() => Assert.Equal("a,b: 1 181 / 355 175", DigestOf(
        "time,a,b\n10:00,358,358\n10:01,4,4\n10:02,340,340\n10:03,10,10\n", new() { Step = TimeSpan.FromMinutes(2), Angles = ["a"] }));

    [Fact]
    public void ColumnsThatLookLikeAnglesOrTotalsAreNamedUntilTheyAreDeclared()
    {
        var random = new Random(1);
        string text = "time,vane,energy,level,switched,ticks\n" + string.Join('\n', Enumerable.Range(0, 300).Select(row =>
            $"{Text(s_night.AddMinutes(row))},{(350 + random.Next(20)) % 360},{(9 * row) + random.Next(5)},{random.Next(361)},"
            + $"{row / 20 % 2 * 320},{2 * row}"));
        using Table table = Read(text);
        Assert.Collection(
            table.Warnings,
            warning => Assert.Matches("^'vane' looks like an angle.*TableOptions.Angles", warning),
            warning => Assert.Matches("^'energy' looks like a running total.*TableOptions.Totals", warning));

        using Table declared = Read(text, new() { Angles = ["VANE"], Totals = ["3"] }), plain = Read(text, new() { Numbers = ["2", "3"] });
        Assert.Empty(declared.Warnings.Concat(plain.Warnings));
        Assert.Equal([ColumnForm.Angle, ColumnForm.Total, ColumnForm.Amount], declared.ForAnalysis().ColumnForms!.Take(3));
        Assert.Contains("in both", Refusal(text, new() { Angles = ["vane"], Totals = ["vane"] }), StringComparison.Ordinal);
    }

    [Fact]
    public void PlacesFollowTheTimes()
    {
        Assert.Equal([0, 1, 2, 5, 5, 6], Places(3, [0, 1, 2, 5, 5, 6], hour => s_night.AddHours(hour).AddSeconds(hour % 2 * 40)));
        Assert.Equal([4, 3, 1, 0], Places(2, [4, 3, 1, 0], hour => s_night.AddHours(hour)));
        int[] months = [.. Enumerable.Range(0, 90).Where(month => month is < 20 or > 60)];
        Assert.Equal(months.Select(month => (long)month), Places(12, months, month => s_night.AddMonths(month)));
        Assert.Null(Places(2, [0, 0, 0, 1, 1, 1], day => s_night.AddDays(day)));
    }

    [Fact]
    public void WeekendsAreNoPartOfAWorkingWeekButAHolidayIs()
    {
        int[] days = [.. Enumerable.Range(0, 42).Where(day => day % 7 < 5 && day != 16)];
        Assert.Equal(days.Select(day => (day / 7 * 5L) + (day % 7)), Places(5, days, day => s_night.AddDays(day + 1)));
        Assert.Equal(days.Select(day => (long)day), Places(7, days, day => s_night.AddDays(day + 1)));
    }

    private static IReadOnlyList<long>? Places(int period, int[] steps, Func<int, DateTime> time)
    {
        using Table table = Read("time,load\n" + string.Join('\n', steps.Select(step => $"{Text(time(step))},1.5")));
        return table.ForAnalysis(new() { Period = period }).Places;
    }

    private static string Text(DateTime time) => time.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
}
