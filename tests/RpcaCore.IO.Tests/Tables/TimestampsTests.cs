using RpcaCore.IO.Tables;

namespace RpcaCore.IO.Tests.Tables;

public class TimestampsTests
{
    [Theory]
    [InlineData("2024-01-01 00:00|2024-01-01 00:30|2024-01-01 01:00|2024-01-01 02:30|2024-01-01 02:30|2024-01-01 02:00", "3:3 4:0 5:-1")]
    [InlineData("30.01.2024|31.01.2024|01.02.2024|03.02.2024", "3:2")]
    [InlineData("11/01/2024 23:00|12/01/2024 00:00|12/01/2024 01:00|12/01/2024 02:00", "")]
    [InlineData("1/30/2024|1/31/2024|2/1/2024", "")]
    [InlineData("2024-01|2024-02|2024-03|2024-04", "")]
    [InlineData("2024-03-31T01:00+01:00|2024-03-31T03:00+02:00|2024-03-31T04:00+02:00", "")]
    [InlineData("23:00|23:30|00:00|01:00", "3:2")]
    [InlineData("1700000180|1700000120|1700000060|1700000000", "")]
    public void SkipsRepeatsAndStepsBackAreFound(string times, string expected)
    {
        using Table table = TableText.Read("time,v\n" + times.Replace("|", ",1\n") + ",1\n");
        Assert.Equal(expected, string.Join(' ', Timestamps.FindBreaks(table)!.Select(found => $"{found.Row}:{found.Steps}")));
    }

    [Fact]
    public void ATableWithoutTimesHasNoAnswer()
    {
        using Table table = TableText.Read("site,v\nN,1\nS,2\n");
        Assert.Null(Timestamps.FindBreaks(table));
    }
}
