using System.IO.Compression;
using System.Text;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tests.Support;
using static RpcaCore.IO.Tests.Tables.TableText;

namespace RpcaCore.IO.Tests.Tables;

/// <summary>What loggers and laboratories write: limits, changing units, rows without readings, and LabVIEW's files.</summary>
public class InstrumentTests
{
    private const string Segment = "|\nChannels|2||\nX0|0|0|\nDelta_X|0.5|0.5|\n***End_of_Header***|||\n";

    [Theory]
    [InlineData("a,b\n900 W,1\n1.022 kW,2\n1.5 MW,3\n", "a,b: 900 1 / 1022 2 / 1500000 3")]
    [InlineData("a;b\n1,022kW;1\n900W;2,5\n", "a,b: 1022 1 / 900 2.5")]
    [InlineData("a,b\n1.5 mg/L,2 min\n300 µg/l,30 s\n0,1 hour\n", "a,b: 1500 120 / 300 30 / 0 3600")]
    [InlineData("a,b\n512 KiB,5 kg\n2 MiB,4 kg\n", "a,b: 512 5 / 2048 4")]
    [InlineData("a,b\n950,293.1 K\n1.02 K,293.5\n3 Mil,294 K\n", "a,b: 950 293.1 / 1020 293.5 / 3000000 294")]
    [InlineData("a,b\n950,1\n1.2k,2\n", "a,b: 950 1 / 1200 2")]
    [InlineData("time;a;b\n2025-03-01 10:00\n2025-03-01 10:10;1,5;2,5\n2025-03-01 10:20;\n", "a,b: NaN NaN / 1.5 2.5 / NaN NaN")]
    [InlineData("date time a b\n2025-03-01 10:00 1 2\n2025-03-01 10:10\n2025-03-01 10:20 3 4\n", "a,b: 1 2 / NaN NaN / 3 4")]
    [InlineData("timestamp,a,b\n1700000000\n1700000060,1,2\n1700000120,3,4\n", "a,b: NaN NaN / 1 2 / 3 4")]
    [InlineData("2025-03-01 10:00\n2025-03-01 10:10,1,2\n2025-03-01 10:20,3,4\n", "NaN NaN / 1 2 / 3 4")]
    [InlineData("time,a,b,comment\n0.1,1,2\n0.2,3,4\n", "a,b: 1 2 / 3 4")]
    [InlineData("age,a,b\n<5,1,2\n5-64,3,4\n>65,5,6\n", "a,b: 1 2 / 3 4 / 5 6")]
    [InlineData("a,b\n1,2\n3,4\nB,a\nm/s,°C\n6,5\n", "a,b: 1 2 / 3 4 / 5 6")]
    [InlineData("a,b\n1,2\n3,4\nc,a\n7,5\n", "a,b,c: 1 2 NaN / 3 4 NaN / 5 NaN 7")]
    [InlineData("time,a,b\n10:00,1,2\nb,c,time,a\n4,7,10:01,3\n6,8,10:02,5\n", "a,b,c: 1 2 NaN / 3 4 7 / 5 6 8")]
    [InlineData("# a b\n1 2\n3 4\n# b a\n6 5\n", "a,b: 1 2 / 3 4 / 5 6")]
    [InlineData("t,400,410\n1,5,3\n2,8,9\nt,410,400\n3,1,2\n", "400,410: 5 3 / 8 9 / 2 1")]
    public void ValuesComeOutRight(string text, string expected) => Assert.Equal(expected, DigestOf(text));

    [Theory]
    [InlineData("a,b\n900 W,1\n1.5 kW,2\n7,3\n", "line 4: '7' in column 'a' is in doubt")]
    [InlineData("a,b\n900 W,1\n800 W,2\n1.5 kWh,3\n", "line 4: '1.5 kWh' in column 'a' does not match")]
    [InlineData("a,b\n1.5 B,1\n2.5 B,2\n3 dB,3\n", "line 4")]
    [InlineData("a,b\n1,1\n2,2\n<LOD,3\n", "does not state its limit")]
    [InlineData("time,a,b\n2025-03-01 10:00,1,2\n2025-03-01 10:10,1,2\n2025-03-01 10:20,1\n", "line 4: the row has 2 cells")]
    [InlineData("time,a,b\n2025-03-01 10:00,1,2\n2025-03-01 10:1", "line 3: the row has 1 cell")]
    public void DoubtIsRefused(string text, string message) => Assert.Contains(message, Refusal(text));

    [Fact]
    public void AnEarlierTablesUnitCanBeAskedFor()
    {
        using Table first = Read("a,b\n900 W,1\n1.5 kW,2\n");
        using Table later =
            Read("A,b\n2.5 kW,1\n", new() { Units = first.Columns.ToDictionary(column => column.Name, column => column.Unit) });
        Assert.Equal(("A,b: 2500 1", "W"), (later.Digest(), later.Columns[0].Unit));
    }

    [Fact]
    public void LimitsAreBounds()
    {
        using Table table = Read("id;a;b;c\nS1;<0,002;> 100;≤5 µg/l\nS2;0,5;<=-1;0,02 mg/l\nS3;NA;7;<0,01 mg/l\n");
        const double Endless = double.PositiveInfinity;
        Assert.Equal("a,b,c: NaN NaN NaN / 0.5 NaN 20 / NaN 7 NaN", table.Digest());
        Assert.Equal([0, 100, 0, -Endless, -Endless, -Endless, -Endless, -Endless, 0], Entries(table.LowerBounds));
        Assert.Equal([0.002, Endless, 5, Endless, -1, Endless, Endless, Endless, 10], Entries(table.UpperBounds));

        using Table withGaps = Read("a,b\n<0.1,1\n2,3\n", new() { Missing = ["<0.1"] });
        Assert.False(withGaps.HasBounds);
    }

    [Theory]
    [InlineData("One", Segment + "X_Value|a|b|Comment\n0|1.5|2\n0.5|3|4|valve\\2C shut\n", "0 0.5")]
    [InlineData("One", Segment + "X_Value|a|b|Kommentar\n0|1.5|2\n" + Segment + "X_Value|b|a|Kommentar\n7|4|3\n", "0 7")]
    [InlineData("No", Segment + "X_Value|a|b|Comment\n|1.5|2\n|3|4\n", "0 0.5")]
    [InlineData("Multi", Segment + "X_Value|a|X_Value|b|Comment\n0|1.5|0|2\n0.5|3|0.5|4\n", "0 0.5")]
    [InlineData("One", "***Start_Special***\n9|9|9\n***End_Special***\n" + Segment + "X_Value|a|b\n0|1.5|2\n|\n0.5|3|4\n", "0 0.5")]
    public void LabViewFilesGiveTheirChannels(string timeColumns, string body, string times)
    {
        foreach ((char separator, char mark) in new[] { ('\t', '.'), ('\t', ','), (',', '.') })
        {
            using Table table = Read(LabView(timeColumns, body, separator, mark));
            Assert.Equal("a,b: 1.5 2 / 3 4", table.Digest());
            Assert.Equal(times.Replace('.', mark), $"{table.RowName(0)} {table.RowName(1)}");
        }
    }

    [Fact]
    public void LabViewChannelsAtTheirOwnRatesMeetByTime()
    {
        using Table table = Read(LabView("Multi", Segment + "X_Value|a|X_Value|b\n0|1|0|5\n1|2|2|6\n2|3||\n"));
        Assert.Equal("a,b: 1 5 / 2 NaN / 3 6", table.Digest());
    }

    [Fact]
    public void LabViewWithoutHeadersStillHasAClock()
    {
        using Table table = TableReader.Read(new MemoryStream("0.000\t1\t2\n0.001\t3\t4\n"u8.ToArray()), "run.lvm");
        Assert.Equal("1 2 / 3 4", table.Digest());
    }

    [Fact]
    public void DamagedLabViewFilesAreReadOrRefused()
    {
        string text = LabView("Multi", Segment + "X_Value|a|X_Value|b|Comment\n0|1.5|0|2\n0.5|3|0.5|4|note\n");
        Assert.Contains("line 14: this is no row of numbers", Refusal(text + "oops\t1\t1\t1\n1\t1\t1\t1\n"));
        Mutations.AssertResultOrRefusal(Encoding.UTF8.GetBytes(text), bytes => Read(bytes).Dispose());
    }

    [Fact]
    public void GzipIsUnpackedAndChecked()
    {
        byte[] packed = Packed(Encoding.Unicode.GetBytes("\uFEFFa;b\n1,5;2\n3;4\n"));
        using Table table = TableReader.Read(new PipeLikeStream(packed.Chunk(3)), "t.csv.gz");
        Assert.Equal("a,b: 1.5 2 / 3 4", table.Digest());
        Assert.Contains("cut short", Assert.Throws<DataFormatException>(() => Read(packed[..^6])).Message);
    }

    internal static byte[] Packed(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    private static string LabView(string timeColumns, string body, char separator = '\t', char mark = '.') =>
        ($"LabVIEW Measurement|\nSeparator|{(separator == ',' ? "Comma" : "Tab")}\nDecimal_Separator|.\nX_Columns|{timeColumns}\n"
            + $"***End_of_Header***|\n{body}").Replace('.', mark).Replace('|', separator).ReplaceLineEndings("\r\n");
}
