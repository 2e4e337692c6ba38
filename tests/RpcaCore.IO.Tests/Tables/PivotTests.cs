using System.Globalization;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tests.Support;
using static RpcaCore.IO.Tests.Tables.TableText;

namespace RpcaCore.IO.Tests.Tables;

public class PivotTests
{
    private const int Series = 3, Times = 12;

    private static readonly DateTime Start = new(2025, 3, 1, 23, 0, 0);

    public enum Order
    {
        BySeries,
        ByTime,
        NewestFirst,
        Shuffled,
    }

    /// <summary>A header and a row: {0} is the series, {1} the time, {2} the value, {3} Unix time and {4} the series' number.</summary>
    public static TheoryData<string, string> Exports => new()
    {
        { "sep=;\n\"Series\";\"Time\";\"Value\"", "\"{0}\";\"{1:s}+01:00\";{2}" },
        { "Time,Metric,Value", "{1:yyyy-MM-dd HH:mm:ss},{0},{2}" },
        { "entity_id,state,last_changed", "{0},{2},{1:s}.000Z" },
        {
            "#group,false,false,true,false,false,true,true\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n"
                + "#default,_result,,,,,,\n,result,table,_start,_time,_value,_field,spot",
            ",,{4},2025-03-01T00:00:00Z,{1:s}.000000000Z,{2},temp,{0}"
        },
        { "name,tags,time,value", "temp,{0},{3}000000000,{2}" },
        { "itemid,name,clock,value,ns", "2330{4},{0},{3},{2},{3}" },
        { "VarName;TimeString;VarValue;Validity;Time_ms", "{0};{1:dd.MM.yyyy HH:mm:ss};{2};1;{3},5" },
        { "Plant 7\n\n[Data]\nTagname,TimeStamp,Value,DataQuality", "{0},{1:M/d/yy h:mm:ss tt},{2},Good\n,,," },
        { "Tag\tTimestamp\tValue\tUnit", "{0}\t{1:dd-MMM-yy HH:mm:ss}\t{2}\tbar" },
        { "Date,Time,Sensor,Reading", "{1:dd/MM/yyyy},{1:HH:mm:ss},{0},{2}" },
        { "Series,Time,Value", "{0},{1:ddd MMM dd yyyy HH:mm:ss} GMT+0100 (Central European Standard Time),{2}" },
        { "tag,time,value", "{0},{1:yyyyMMddHHmmss},{2}" },
        { "when,what,how much", "{1:s},{0},{2}" },
        { "", "{0},{1:yyyy-MM-dd HH:mm:ss},{2}" },
        { "", "{0} {2} {3}" },
    };

    [Theory]
    [MemberData(nameof(Exports))]
    public void ExportsGiveAColumnForEachSeries(string header, string row)
    {
        foreach (Order order in Enum.GetValues<Order>())
        {
            foreach (int stagger in new[] { 0, 37 })
            {
                using Table table = Read(Export(header, row, order, (series, _) => stagger * series));
                AssertPlanted(table);
                Assert.Contains("pivoted to 3 series", table.Notes[0]);
                Assert.Equal(stagger == 0 ? null : 600, table.Layout.Pivot!.Step);
            }
        }
    }

    [Fact]
    public void JitterAboutARoundTimeStaysInOneRow()
    {
        var random = new Random(1);
        using Table table = Read(Export("time,sensor,value", "{1:s}-05:00,{0},{2}", Order.ByTime, (_, _) => random.Next(-20, 20)));
        AssertPlanted(table);
        Assert.Equal("2025-03-01T23:10:00-05:00", table.RowName(1));
        Assert.Contains("each row covers 10 min", Assert.Single(table.Warnings));
    }

    [Fact]
    public void TimesOfDayPassMidnight()
    {
        using Table table = Read(Export("time,sensor,value", "{1:HH:mm:ss},{0},{2}", Order.BySeries, (series, _) => series));
        AssertPlanted(table);
        Assert.Equal("00:50:00", table.RowName(Times - 1));
    }

    [Fact]
    public void SerialDatesAreDays()
    {
        string text = "time,sensor,value\n" + string.Concat(Readings(Order.ByTime, (series, _) => 37 * series)
            .Select(reading => FormattableString.Invariant($"{reading.Time.ToOADate():F8},t{reading.Series},{reading.Value}\n")));
        using Table table = Read(text);
        AssertPlanted(table);
    }

    [Fact]
    public void AStepAveragesAndLeavesGaps()
    {
        const string Log = "t,tag,value\n0,a,1\n20,a,3\n30,b,10\n70,a,5\n75,b,<2\n80,b,<4\n200,b,20\n210,b,<1\n";
        using Table table = Read(Log, new() { Step = TimeSpan.FromMinutes(1) });
        Assert.Equal("a,b: 2 10 / 5 NaN / NaN 20", table.Digest());
        Assert.Equal(["0", "60", "180"], Enumerable.Range(0, 3).Select(table.RowName));
        Assert.Equal((4, double.PositiveInfinity), (table.UpperBounds[1, 1], table.UpperBounds[2, 1]));
        Assert.Empty(table.Warnings);
    }

    [Fact]
    public void ColumnsThatTakeTurnsAreAlignedToo()
    {
        string text = "Time,t0,t1,t2\n" + string.Concat(Readings(Order.ByTime, (series, _) => 37 * series).Select(reading =>
            FormattableString.Invariant(
                $"{reading.Time:s},{Repeat(",", reading.Series)}{reading.Value}{Repeat(",", 2 - reading.Series)}\n")));
        using Table table = Read(text), untouched = Read(text, new() { Pivot = false });
        AssertPlanted(table);
        Assert.Equal(Series * Times, untouched.Values.Rows);
        Assert.Equal("a: 2 / 7", DigestOf("time,a\n10:00,1\n10:30,3\n11:15,7\n", new() { Step = TimeSpan.FromHours(1) }));
    }

    [Theory]
    [InlineData("time,host,field,value\n1,x,a,1\n1,y,a,2\n1,x,b,3\n2,x,a,4\n2,y,a,5\n2,x,b,6\n", "x a,y a,x b: 1 2 3 / 4 5 6", null)]
    [InlineData("Sample,Analyte,Result\nW-9,Pb,1\nW-2,Pb,2\nW-2,Zn,4\nW-9,Zn,3\n", "Pb,Zn: 1 3 / 2 4", null)]
    [InlineData("time,name,signal\n23:00,a,1\n23:00,b,2\n24:00,a,3\n24:00,b,4\n25:00,a,5\n25:00,b,6\n", "a,b: 1 2 / 3 4 / 5 6", null)]
    [InlineData("t,tag,value\n-0:00:01,a,1\n-0:00:01,b,2\n0:00:01,a,3\n0:00:01,b,4\n", "a,b: 1 2 / 3 4", null)]
    [InlineData("t,tag,value\n1,Total,1\n1,Max,2\n2,Total,3\n2,Max,4\n", "Total,Max: 1 2 / 3 4", null)]
    [InlineData("t,tag,value\n1,a,900 W\n1,b,20.5 °C\n2,a,1.022 kW\n2,b,21 °C\n", "a,b: 900 20.5 / 1022 21", null)]
    [InlineData("t,tag,value,unit\n1,a,900,W\n1,b,50,%\n2,a,1.5,kW\n2,b,60,%\n", "a,b: 900 50 / 1500 60", null)]
    [InlineData("t,tag,value\n1,door,on\n1,a,1\n1,b,2\n2,door,off\n2,a,unavailable\n2,b,4\n3,a,5\n3,b,6\n", "a,b: 1 2 / NaN 4 / 5 6", null)]
    [InlineData("t,tag,value\n1,a,1\n1,b,2\nvalue,t,tag\n3,2,a\n4,2,b\n", "a,b: 1 2 / 3 4", null)]
    [InlineData("t,tag,value\n1,a,1\n1,b,2\n2,a,I/O Timeout\n2,b,4\n", "a,b: 1 2 / NaN 4", "'I/O Timeout'")]
    [InlineData("t,tag,value,quality\n1,a,1,192\n1,b,2,192\n2,a,0,24\n2,b,4,192\n", "a,b: 1 2 / NaN 4", "marks 1 reading as bad")]
    [InlineData("t,tag,value\n1,a,1\n1,b,2\n2,a,3\n2,a,5\n2,b,4\n", "a,b: 1 2 / 4 4", "different readings at one time")]
    [InlineData("t,tag,value,load\n1,a,1,.5\n1,b,2,.5\n2,a,3,.7\n2,b,4,.1\n", "a,b: 1 2 / 3 4", "'load' were left out")]
    [InlineData("t,tag,value\n1,a,1\n1,b,2\n2,a,3\n2,b,4\nTotal,,10\n", "a,b: 1 2 / 3 4", "Line 6 was left out")]
    [InlineData("t,tag,value\n1,a,1\n1,A,2\n2,a,3\n2,A,4\n", "a,A: 1 2 / 3 4", "spell them alike")]
    public void EachSeriesIsReadAsAColumnIs(string text, string expected, string? warning)
    {
        using Table table = Read(text);
        Assert.Equal(expected, table.Digest());
        Assert.Equal(warning is null ? 0 : 1, table.Warnings.Count);
        Assert.All(table.Warnings, given => Assert.Contains(warning!, given));
    }

    [Theory]
    [InlineData("time,sensor,value", "{0:s},pump,{1}")]
    [InlineData("time,status,value", "{0:s},s{2},{1}")]
    [InlineData("time,batch,value", "{0:s},b{3},{1}")]
    [InlineData("time,signal,value", "{0:s},-7{2},{1}")]
    [InlineData("date,when,sales", "{0:yyyy-MM-dd},{0:ddd},{1}")]
    [InlineData("time,channel1,channel2,level", "{0:s},{2},{3},{1}")]
    public void OtherTablesKeepTheirRows(string header, string row)
    {
        const int Rows = 70;
        using Table table = Read(header + "\n" + string.Concat(Enumerable.Range(0, Rows).Select(index =>
            string.Format(CultureInfo.InvariantCulture, row + "\n", Start.AddDays(index), index + 0.5, index * index % 3, index / 10))));
        Assert.Equal(Rows, table.Values.Rows);
        Assert.Null(table.Layout.Pivot);
    }

    [Fact]
    public void WhatMightBeSeveralSeriesIsWarnedOf()
    {
        using Table alike = Read(Export("when,what,how much", "{1:s},{0},1.5", Order.ByTime, (series, _) => series));
        using Table stacked = Read(Export("time,device,warmth,damp", "{1:s},{0},{2},{2}", Order.ByTime));
        Assert.All([alike, stacked], table => Assert.Contains("TableOptions.SeriesColumns", Assert.Single(table.Warnings)));
    }

    [Fact]
    public void ASeriesThatComesOnlyAfterTheSampleIsFound()
    {
        const int Rows = 40_000;
        using Table table =
            Read("tag,t,value\n" + string.Concat("ab".SelectMany(_ => Enumerable.Range(0, Rows), (tag, t) => $"{tag},{t},{t}\n")));
        Assert.Equal(["a", "b"], table.Names);
        Assert.Equal([Rows - 1, Rows - 1], table.Values.Row(Rows - 1).ToArray());
    }

    [Fact]
    public void SensorsAreFoundAfterManySwitches()
    {
        string switches = Repeat("binary_sensor.door,off,2025-03-01T23:00:00Z\n", 8_000);
        using Table table = Read(Export($"entity_id,state,last_changed\n{switches}", "{0},{2},{1:s}Z", Order.BySeries));
        AssertPlanted(table);
    }

    [Fact]
    public void OptionsNameTheColumnsAndTheSeries()
    {
        const string Bare = "k,u,x,y\n7,1,1,5\n8,1,2,6\n7,2,3,7\n8,2,4,8\n", Named = "t,tag,value\n1,a,1\n1,b,2\n2,a,3\n2,b,4\n";
        var byNumber = new TableOptions { SeriesColumns = ["k"], TimeColumns = ["2"] };
        Assert.Equal("7,8: 1 2 / 3 4", DigestOf(Bare, byNumber with { ValueColumns = ["x"] }));
        Assert.Equal("7 x,7 y,8 x,8 y: 1 5 2 6 / 3 7 4 8", DigestOf(Bare, byNumber));
        Assert.Equal("b: 2 / 4", DigestOf(Named, new() { Skip = ["A"] }));
        Assert.Equal("a: 1 / 3", DigestOf(Named, new() { Columns = ["a", "c"] }));
        Assert.Equal("a: 1 / 3", DigestOf("t,tag,value\n1,a,1\n2,a,3\n", new() { Columns = ["a", "b"] }));
        Assert.Equal("value: 1 / 2 / 3 / 4", DigestOf(Named, new() { Columns = ["value"] }));
        Assert.Equal("value: 1 / 2 / 3 / 4", DigestOf(Named, new() { Pivot = false }));
        Assert.Contains("TableOptions.Skip names 'c', but the columns are 't', 'a', 'b'", Refusal(Named, new() { Skip = ["c"] }));
        Assert.Contains("TableOptions.TimeColumns", Refusal(Bare, new() { SeriesColumns = ["k"] }));
        Assert.Contains("TableOptions.Step needs a column of times", Refusal(Bare, new() { Step = TimeSpan.FromHours(1) }));
        Assert.Throws<ArgumentException>(() => Read(Named, byNumber with { Pivot = false }));
    }

    [Theory]
    [InlineData("soon 5,a,1", "line 38: 'soon 5' is not a time")]
    [InlineData("2025-03-09T00:00:00,t0,1,5", "line 38: the row has 4 cells")]
    [InlineData("2025-03-09T00:00:00,t0,about 5", "line 38: 'about 5' in column 't0'")]
    public void FaultsAreNamedWithTheirLine(string row, string message) =>
        Assert.Contains(message, Refusal(Export("time,sensor,value", "{1:s},{0},{2}", Order.ByTime) + row));

    [Fact]
    public void SeriesAreNotAlignedByTimesThatCannotBeRead() => Assert.Contains(
        "is no time by which to align them", Refusal(Export("time,sensor,value", "at {3},{0},{2}", Order.ByTime, (series, _) => series)));

    [Theory]
    [MemberData(nameof(Exports))]
    public void DamageGivesATableOrARefusal(string header, string row) => Mutations.AssertResultOrRefusal(
        System.Text.Encoding.UTF8.GetBytes(Export(header, row, Order.ByTime, (series, _) => 37 * series)),
        bytes => Read(bytes).Dispose(),
        count: 100);

    private static double Planted(int series, int time) => (100 * series) + time + 0.25;

    private static void AssertPlanted(Table table)
    {
        Assert.Equal((Times, Series), (table.Values.Rows, table.Values.Columns));
        for (int series = 0; series < Series; series++)
        {
            Assert.Equal(
                Enumerable.Range(0, Times).Select(time => Planted(series, time)),
                Enumerable.Range(0, Times).Select(time => table.Values[time, table.IndexOf($"t{series}")]));
        }
    }

    private static (int Series, DateTime Time, double Value)[] Readings(Order order, Func<int, int, int>? delay)
    {
        (int Series, DateTime Time, double Value)[] readings = [.. Enumerable.Range(0, Series).SelectMany(
            _ => Enumerable.Range(0, Times),
            (series, time) => (series, Start.AddSeconds((600 * time) + (delay?.Invoke(series, time) ?? 0)), Planted(series, time)))];
        new Random(1).Shuffle(order == Order.Shuffled ? readings : []);
        return order switch
        {
            Order.ByTime => [.. readings.OrderBy(reading => reading.Time)],
            Order.NewestFirst => [.. readings.OrderByDescending(reading => reading.Time)],
            _ => readings,
        };
    }

    private static string Export(string header, string row, Order order, Func<int, int, int>? delay = null) =>
        header + "\n" + string.Concat(Readings(order, delay).Select(reading => string.Format(
            CultureInfo.InvariantCulture, row + "\n", $"t{reading.Series}", reading.Time, reading.Value,
            (long)(reading.Time - DateTime.UnixEpoch).TotalSeconds, reading.Series)));
}
