using System.Text;
using RpcaCore.IO.Tables;

namespace RpcaCore.IO.Tests.Tables;

public class LiveTableReaderTests
{
    [Theory]
    [InlineData("Title\n|day;B;a\r|mon;1,5;2\r|\ntue;x1;2\r\n|\n|wed;\"3;4\n|thu;;4\n", "a b",
        "2:Layout 3:[1.5 2] 4:Malformed 6:Malformed 7:[NaN 4]")]
    [InlineData("1,two\n|1\n|,2\n|3,4\n|5,6,7\n", null, "1:Malformed 2:Malformed 3:Layout 3:[NaN 2] 4:[3 4] 5:Malformed")]
    [InlineData("x,y\n|1,2\n", null, "1:Layout 2:[1 2]")]
    [InlineData("day,x,y\n|2024-01-01,1,2\n", null, "2:Layout 2:[1 2]")]
    [InlineData("1.5 2\n|3 4\n", "a b", "1:Layout 1:[1.5 2] 2:[3 4]")]
    [InlineData("# a b\n|3 4\n", "a b", "1:Layout 2:[3 4]")]
    public void EachLineIsAnsweredBeforeTheNextIsRead(string pieces, string? names, string expected)
    {
        using var stream = new PipeLikeStream(pieces.Split('|').Select(Encoding.UTF8.GetBytes));
        var reader = new LiveTableReader(stream, "input", new() { Columns = names?.Split(' ') }, width: 2);
        List<string> seen = [];
        for (LiveLine line; (line = reader.Next()) != LiveLine.End;)
        {
            Assert.Equal(reader.Line, stream.PiecesRead);
            seen.Add($"{reader.Line}:{(line == LiveLine.Row ? $"[{string.Join(' ', reader.Values.ToArray())}]" : line)}");
        }

        Assert.Equal(expected, string.Join(' ', seen));
    }

    [Theory]
    [InlineData("time,a,b\n10:00,1,2\nb,time,a\n4,10:01,3\ntime,a,b\n10:02,5,6\n")]
    [InlineData("a,b\n1,2\nA,c,B\n3,9,4\n")]
    [InlineData("time,a,b\n10:00,1,2\ntime,b\n10:01,4\n")]
    [InlineData("# a b\n1 2\n3 4\n# b a\n6 5\n")]
    [InlineData("Plant 7\n\ntime,a,b\n,-,-\n10:00,1,2\n10:01,3,4\ntime,b,a\nhh:mm,m/s,°C\n10:02,6,5\n")]
    [InlineData("TIMESTAMP,a,b\nTS,Deg C,W/m^2\n,Smp,Avg\n2024-01-01 10:00,1,2\n2024-01-01 10:01,3,4\n")]
    [InlineData("a,b,note\r\n1,2,\"valve\r\n\r\nshut, \"\"fast\"\"\"\r\n3,4,fine\r\n")]
    [InlineData("\"site\nname\",a,b\n\"North\nside\",1,2\nSouth,3,4\n")]
    [InlineData("part,a,b\n5\" pipe,1,2\n\"Big one,3,4\nsmall,5,6\n")]
    [InlineData("Plant 7, \"north\na,b\n1,2\n3,4\n")]
    [InlineData("time,a,b\n2025-03-01 10:00\n2025-03-01 10:10,1,2\n2025-03-01 10:20,\n")]
    [InlineData("a,b\n900 W,950\n1.5 kW,1.2k\n<5 W,7\n")]
    [InlineData("LabVIEW Measurement\t\n***End_of_Header***\nChannels\t2\n***End_of_Header***\nX_Value\ta\tb\tComment\n0\t1\t2\n")]
    public void AStreamGivesTheRowsOfTheWholeFile(string text)
    {
        var options = new TableOptions { Columns = ["a", "b"] };
        using Table table = TableText.Read(text, options);
        List<string> rows = [];
        var reader = new LiveTableReader(new MemoryStream(Encoding.UTF8.GetBytes(text)), "input", options, width: 2);
        for (LiveLine line; (line = reader.Next()) != LiveLine.End;)
        {
            Assert.True(line != LiveLine.Malformed, reader.Fault);
            if (line == LiveLine.Row)
            {
                int row = rows.Count;
                Assert.Equal(
                    table.Join(table.Columns.Where(column => column.IsLabel), row).ReplaceLineEndings(),
                    string.Join(' ', reader.Labels).Trim().ReplaceLineEndings());
                Assert.Equal(table.HasBounds ? table.UpperBounds[row, 0] : double.PositiveInfinity, reader.UpperBounds[0]);
                rows.Add(string.Join(' ', reader.Values.ToArray()));
            }
        }

        Assert.Equal(table.Digest(), $"a,b: {string.Join(" / ", rows)}");
    }

    [Fact]
    public void AnOpenQuoteIsWaitedOnOnlyUntilItClosesOrARowComes()
    {
        string[] pieces = ["n,a,b\n", "\"x\n", "y\",1,2\n", "\"z,3,4\n", "w,5,6\n", "v,7,8\n"];
        using var stream = new PipeLikeStream(pieces.Select(Encoding.UTF8.GetBytes));
        var reader = new LiveTableReader(stream, "input", new() { Columns = ["a", "b"] }, width: 2);
        List<(long Line, int PiecesRead)> answers = [];
        while (reader.Next() != LiveLine.End)
        {
            answers.Add((reader.Line, stream.PiecesRead));
        }

        Assert.Equal([(1, 1), (2, 3), (4, 5), (5, 5), (6, 6)], answers);
    }

    [Theory]
    [InlineData("1,2\nb,a\n4,3\n", "1 2 / 3 4")]
    [InlineData("a,b\n1,2\n3 kg,4\n5,6\n", "1 2 / Malformed / 5 6")]
    [InlineData("kind,a,b\nTotal,9,2\nDissolved,4,1\nTotal,7,8\n", "9 2 / 4 1 / 7 8")]
    [InlineData("kind,a,b\nN,1,2\nS,3,4\nTotal,4,6\nMean,2,3\nE,5,6\n", "1 2 / 3 4 / Malformed / Malformed / 5 6")]
    [InlineData("time,a,b\n10:00,1,2\n10:01,3,4\nMean,2,3\n", "1 2 / 3 4 / Malformed")]
    public void WhatCameFirstDoesNotMisleadLaterRows(string text, string expected)
    {
        var reader = new LiveTableReader(new MemoryStream(Encoding.UTF8.GetBytes(text)), "input", new() { Columns = ["a", "b"] }, 2);
        List<string> rows = [];
        for (LiveLine line; (line = reader.Next()) != LiveLine.End;)
        {
            rows.Add(line == LiveLine.Row ? string.Join(' ', reader.Values.ToArray()) : $"{line}");
        }

        Assert.Equal($"Layout / {expected}", string.Join(" / ", rows));
    }

    [Fact]
    public void OneReadingARowIsRefusedByName()
    {
        var text = new MemoryStream("entity_id,state,last_changed\na,1.5,2025-03-01T10:00:00Z\n"u8.ToArray());
        var reader = new LiveTableReader(text, "input", new() { Columns = ["a", "b"] }, width: 2);
        Assert.Contains("one reading a row", Assert.Throws<DataFormatException>(() => reader.Next()).Message);
    }
}
