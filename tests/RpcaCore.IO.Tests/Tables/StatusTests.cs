using System.Text;
using RpcaCore.IO.Tables;
using static RpcaCore.IO.Tests.Tables.TableText;

namespace RpcaCore.IO.Tests.Tables;

/// <summary>States and qualities give the same gaps with a column for each series as with one reading a row.</summary>
public sealed class StatusTests
{
    private const string OneGap = "a,b: 1.5 2.5 / 2.5 3.5 / 3.5 NaN / 4.5 5.5";

    [Theory]
    [InlineData("I/O Timeout")]
    [InlineData("Bad Input")]
    [InlineData("[-11059] No Good Data For Calculation")]
    [InlineData("***")]
    public void AStateIsAGapWithAWarning(string state) => Assert.All(BothLayouts(state), text =>
    {
        using Table table = Read(text);
        Assert.Equal(OneGap, table.Digest());
        Assert.Contains($"'{state}'", Assert.Single(table.Warnings), StringComparison.Ordinal);
        using Table accepted = Read(text, new() { Missing = [state] });
        Assert.Empty(accepted.Warnings);
    });

    [Theory]
    [InlineData("ND", "does not state its limit")]
    [InlineData("-Inf", "not a finite number")]
    [InlineData("4.5.1", "not a number")]
    public void WhatIsNoStateIsRefused(string cell, string cause) =>
        Assert.All(BothLayouts(cell), text => Assert.Contains(cause, Refusal(text), StringComparison.Ordinal));

    [Theory]
    [InlineData("192", "0")]
    [InlineData("192.0", "24.0")]
    [InlineData("1.92E+02", "0.00E+00")]
    [InlineData("Good", "Bad_NotConnected")]
    [InlineData("OK", "Comm Fail")]
    [InlineData("0", "2147483648")]
    [InlineData("0x00000000", "0x80310000")]
    [InlineData("0", "1")]
    [InlineData("1", "0")]
    [InlineData("100", "0")]
    public void ABadQualityIsAGapWithAWarning(string good, string bad) => Assert.All(BothLayouts("0", good, bad), text =>
    {
        using Table table = Read(text);
        Assert.Equal(OneGap, table.Digest());
        Assert.Contains("marks 1 reading as bad", Assert.Single(table.Warnings), StringComparison.Ordinal);
    });

    [Theory]
    [InlineData("a,a_Quality,b,b_Quality")]
    [InlineData("a,A.quality,b,B.quality")]
    [InlineData("a,a (status),b,b (status)")]
    [InlineData("a,a_valid,b,b.IsGood")]
    [InlineData("a,QC_a,b,QC_b")]
    [InlineData("a,Quality,b,Quality")]
    [InlineData("a,Quality,b,Quality.1")]
    [InlineData("a.Value,a.Quality,b.Value,b.Quality")]
    public void AQualityIsFoundByItsTagsName(string header) =>
        Assert.EndsWith(": 1 2 / 3 NaN / 5 6", DigestOf($"{header}\n1,192,2,192\n3,192,4,8\n5,192,6,192\n"), StringComparison.Ordinal);

    [Theory]
    [InlineData("pump,pump_status,b\n1,1,2\n3,0,4\n5,1,6\n", "pump,pump_status,b: 1 1 2 / 3 0 4 / 5 1 6")]
    [InlineData("air,air_quality,b\n1,41,2\n3,0,4\n5,57,6\n", "air,air_quality,b: 1 41 2 / 3 0 4 / 5 57 6")]
    [InlineData("a,b,quality\n1,2,Good\n3,4,Bad\n5,6,Good\n", "a,b: 1 2 / 3 4 / 5 6")]
    public void AMeasuredStatusOrQualityMarksNothing(string text, string digest) => Assert.Equal(digest, DigestOf(text));

    [Fact]
    public void OptionsKeepTheReadingsOrTheCodes()
    {
        const string Text = "a,a_quality,b\n1,192,2\n3,0,4\n5,192,6\n";
        Assert.Equal("a,b: 1 2 / 3 4 / 5 6", DigestOf(Text, new() { Skip = ["a_quality"] }));
        Assert.Equal("a,a_quality,b: 1 192 2 / 3 0 4 / 5 192 6", DigestOf(Text, new() { Numbers = ["a_quality"] }));
    }

    [Fact]
    public void AStreamFollowsTheSameRules()
    {
        using var text = new MemoryStream(Encoding.UTF8.GetBytes("a,a_quality,b\n1,192,2\n3,0,4\n5,192,Shutdown\n"));
        var reader = new LiveTableReader(text, "s", new() { Columns = ["a", "b"] }, 2);
        List<double> values = [];
        for (LiveLine line; (line = reader.Next()) != LiveLine.End;)
        {
            values.AddRange(line == LiveLine.Row ? reader.Values : []);
        }

        Assert.Equal([1, 2, double.NaN, 4, 5, double.NaN], values);
        Assert.Equal(2, reader.Layout.Warnings.Count);
    }

    [Fact]
    public void AColumnOfEverNewWordsIsRefused() => Assert.Contains("not a number", Refusal("a,b\n" + Repeat("1.5,2.5\n", 40)
        + string.Concat(Enumerable.Range(1, 30).Select(length => $"1.5,{new string('x', length)}\n"))), StringComparison.Ordinal);

    [Fact]
    public void ASensorThatStartsLateIsNamed()
    {
        string text = "a,b\n" + Repeat("1.5,Shutdown\n", 7000)
            + string.Concat(Enumerable.Range(0, 7000).Select(row => $"1.5,{row % 997}.5\n"));
        using Table table = Read(text);
        Assert.Contains("TableOptions.Numbers", Assert.Single(table.Warnings), StringComparison.Ordinal);
        using Table read = Read(text, new() { Numbers = ["b"] });
        Assert.Equal(7000, Entries(read.Values).Count(double.IsNaN));
    }

    private static string[] BothLayouts(string cell, string? good = null, string? bad = null)
    {
        string Cell(int row, int series) => ((row, series) == (2, 1) ? cell : $"{row + series + 1}.5")
            + (good is null ? "" : $",{((row, series) == (2, 1) ? bad : good)}");
        string Lines(Func<int, string> line) => string.Concat(Enumerable.Range(0, 4).Select(line));
        return
        [
            (good is null ? "time,a,b\n" : "time,a,a_quality,b,b_quality\n")
                + Lines(row => $"2025-03-01T10:0{row}:00,{Cell(row, 0)},{Cell(row, 1)}\n"),
            (good is null ? "time,tag,value\n" : "time,tag,value,quality\n")
                + Lines(row => $"2025-03-01T10:0{row}:00,a,{Cell(row, 0)}\n2025-03-01T10:0{row}:00,b,{Cell(row, 1)}\n"),
        ];
    }
}
