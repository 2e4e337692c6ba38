using System.Text;
using RpcaCore.IO.Tables;

namespace RpcaCore.IO.Tests.Tables;

public class LiveTableReaderTests
{
    [Theory]
    [InlineData("Title\n|day;B;a\r|mon;1,5;2\r|\ntue;x;2\r\n|\n|wed;\"3;4\n|thu;;4\n", "a b",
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
}
