using System.Text;
using RpcaCore.IO.PointClouds;
using RpcaCore.IO.Tables;
using static RpcaCore.IO.Tests.Tables.TableText;

namespace RpcaCore.IO.Tests.Tables;

public sealed class EncodingTests
{
    [Theory]
    [InlineData("utf-8", true, "UTF-8")]
    [InlineData("utf-8", false, "UTF-8")]
    [InlineData("utf-16", true, "UTF-16")]
    [InlineData("utf-16BE", true, "UTF-16")]
    [InlineData("utf-32", true, "UTF-32")]
    public void AByteOrderMarkIsFollowedHoweverThePipeCutsIt(string name, bool withMark, string reported)
    {
        byte[] bytes = [.. withMark ? Named(name).GetPreamble() : [], .. Named(name).GetBytes("\"coût €\",°C é\r\n1,2\r\n")];
        using Table table = TableReader.Read(new PipeLikeStream(bytes.Chunk(1)), "t.csv");
        Assert.Equal(("coût €,°C é: 1 2", reported), (table.Digest(), table.EncodingName));
    }

    [Theory]
    [InlineData("windows-1252", "température", "Windows-1252")]
    [InlineData("windows-1251", "Давление", "Windows-1251")]
    [InlineData("shift_jis", "温度", "Shift_jis")]
    [InlineData("utf-16", "flow", "UTF-16")]
    [InlineData("utf-16BE", "flow", "UTF-16")]
    public void AnyOtherEncodingMustBeNamed(string name, string header, string reported)
    {
        byte[] bytes = Named(name).GetBytes($"{header};b\n10;20\n30;40\n");
        Assert.Contains("TableOptions.Encoding", Assert.Throws<DataFormatException>(() => Read(bytes)).Message);

        using Table table = Read(bytes, new() { Encoding = Named(name) });
        Assert.Equal(($"{header},b: 10 20 / 30 40", reported), (table.Digest(), table.EncodingName));
    }

    [Theory]
    [InlineData("")]
    [InlineData("\uFEFF")]
    public void AStrayByteIsFoundHoweverLateItComes(string mark)
    {
        byte[] sound = Encoding.UTF8.GetBytes($"{mark}site,a\n{Repeat("é,1\n", 30_000)}");
        Assert.Equal($"byte {sound.Length}", Assert.Throws<DataFormatException>(() => Read([.. sound, 0xE9, .. ",2\n"u8])).Place);
    }

    [Fact]
    public void AScanAsksForItsOwnOption() => Assert.Contains(
        "PointCloudOptions.Encoding",
        Assert.Throws<DataFormatException>(() => PointCloudFile.Read(Encoding.Latin1.GetBytes("x,y,z,Höhe\n1,2,3,4\n"), "a.csv")).Message);

    [Fact]
    public void BinaryFilesAreToldWhichFormatsAreRead()
    {
        byte[][] files = [[92, 1, .. new byte[900], 0xF7, 0x80], [.. Enumerable.Range(0, 128).Select(value => (byte)value)]];
        Assert.All(files, file => Assert.Contains(".npy", Assert.Throws<DataFormatException>(() => Read(file)).Message));
        Assert.Equal("a,b: 1 2", DigestOf("a\0\0\0,b\0\0\0\n1\0\0\0,2\0\0\0\n"));
    }

    [Fact]
    public void NoiseInAStreamCostsOneRowButAnUnreadableHeaderEndsIt()
    {
        var noisy = new LiveTableReader(new MemoryStream([0xF0, .. "\n1,2\n3"u8, 0xFF, .. ",4\n5,6\n"u8]), "t", new(), width: 2);
        Assert.Equal(
            [LiveLine.Malformed, LiveLine.Layout, LiveLine.Row, LiveLine.Malformed, LiveLine.Row, LiveLine.End],
            Enumerable.Range(0, 6).Select(_ => noisy.Next()));

        var foreign = new LiveTableReader(new MemoryStream(Encoding.Latin1.GetBytes("Höhe,b\n1,2\n")), "t", new(), width: 2);
        Assert.Contains("TableOptions.Encoding", Assert.Throws<DataFormatException>(() => foreign.Next()).Message);
    }

    [Fact]
    public void ANameIsOneHoweverItsAccentsAreStored()
    {
        Assert.Equal("caf\u00E9,b: 1 2 / 3 4", DigestOf("t,tag,value\n1,caf\u00E9,1\n1,b,2\n2,cafe\u0301,3\n2,b,4\n"));
        Assert.Equal("b: 2", DigestOf("\u1112\u1161\u11AB,b\n1,2\n", new() { Skip = ["\uD55C"] }));
    }

    private static Encoding Named(string name) => CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
}
