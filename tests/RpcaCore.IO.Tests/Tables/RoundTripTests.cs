using System.Globalization;
using System.Text;
using FsCheck.Xunit;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tables.Text;
using RpcaCore.IO.Tests.Support;
using static RpcaCore.IO.Tests.Tables.TableText;

namespace RpcaCore.IO.Tests.Tables;

public class RoundTripTests
{
    private static readonly TableStyle[] s_styles =
        [new(',', '.'), new(';', ','), new(';', '.'), new('\t', ','), new('|', '.'), new(' ', '.'), new(',', ',')];
    private static readonly string[] s_labels = ["pump", "a, b", "x;y", "5\" pipe", "two\nlines", "Größe 档", "tab\there", "a|b"];

    [Property(Replay = "(11,13)", MaxTest = 300)]
    public void AnyMatrixReadsBackBitForBit(int seed)
    {
        var random = new Random(seed);
        double[,] values = RandomValues(random);
        using var stream = new MemoryStream();
        TableWriter.Write<double>(stream, values, s_styles[random.Next(s_styles.Length)]);
        using Table table = Read(stream.ToArray());
        AssertSame(values, table);
    }

    [Property(Replay = "(17,19)", MaxTest = 300)]
    public void NamesLabelsAndStyleSurviveRewriting(int seed)
    {
        var random = new Random(seed);
        double[,] values = RandomValues(random);
        TableStyle style = s_styles[random.Next(s_styles.Length)];
        string[] labels = random.GetItems(s_labels, values.GetLength(0));
        using MemoryStream first = new(), second = new();
        using (var writer = new CellWriter(first, style))
        {
            writer.Row(["site", .. Enumerable.Range(0, values.GetLength(1)).Select(column => $"flow {column}")]);
            for (int row = 0; row < labels.Length; row++)
            {
                writer.Text(labels[row]);
                Enumerable.Range(0, values.GetLength(1)).ToList().ForEach(column => writer.Number(values[row, column]));
                writer.EndRow();
            }
        }

        using Table table = Read(first.ToArray());
        TableWriter.Write(second, table.Values, table);
        AssertSame(values, table);
        Assert.Equal(labels, labels.Select((_, row) => table.Label(row, table.Columns[0])));
        Assert.Equal(Encoding.UTF8.GetString(first.ToArray()), Encoding.UTF8.GetString(second.ToArray()).TrimStart('\uFEFF'));
    }

    [Fact]
    public void TheFastParserAcceptsOnlyWhatTheRuntimeDoes()
    {
        var random = new Random(5);
        for (int trial = 0; trial < 100_000; trial++)
        {
            string text = new(random.GetItems<char>("0112399.,-+eE d", random.Next(1, trial % 8 == 0 ? 30 : 7)));
            if (text == text.Trim() && Numeral.TryReadPlain(text, '.', out double value))
            {
                Assert.Equal(double.Parse(text, CultureInfo.InvariantCulture), value);
                Assert.Equal(value, Numeral.Read(text, '.')?.Value);
            }
        }
    }

    [Theory]
    [InlineData("day;flow;note\r\n;m/s;\r\n15.01.2024;1.200,5;\"a;\"\"b\"\r\n16.01.2024;-3,5;\r\n17.01.2024;;x\r\nTotal;1.197;\r\n",
        "utf-8")]
    [InlineData("# x y z\n1.5  2e3  -4\n2.5  NaN  5\n\"3\"  7  6\n", "utf-8")]
    [InlineData("Title\n\n,a,b\n0,$1.5,12%\n1,(2),3%\n2,4,#N/A\n", "utf-16")]
    public void DamagedTextGivesATableOrARefusal(string text, string encoding) =>
        Mutations.AssertResultOrRefusal(
            Encoding.GetEncoding(encoding).GetBytes(text),
            bytes => Read(bytes, new() { Encoding = Encoding.GetEncoding(encoding) }).Dispose());

    [Fact]
    public void AnyJumbleOfCellsGivesATableOrARefusal()
    {
        string[] pieces = [",", ",", ",", ";", "\t", " ", "\n", "\n", "\r", "\"", "1", "2", "0", "2.5", "1,234", "a", "time", "#", "NA",
            "%", "2024-01-01", "Total", "-", "kg"];
        var random = new Random(3);
        int tables = 0;
        for (int trial = 0; trial < 5_000; trial++)
        {
            string text = string.Concat(random.GetItems(pieces, random.Next(1, 30)));
            Exception? fault = Record.Exception(() =>
            {
                var live = new LiveTableReader(
                    new MemoryStream(Encoding.UTF8.GetBytes(text)), "t", new() { Columns = trial % 2 == 0 ? null : ["a"] }, 2);
                while (live.Next() != LiveLine.End)
                {
                }

                using Table table = Read(text, new() { HeaderLine = trial % 5 == 0 ? trial % 3 : null });
                TableWriter.Write(Stream.Null, table.Values, table);
                tables += table.RowName(0).Length > 0 ? 1 : 0;
                Timestamps.FindBreaks(table);
            });
            Assert.True(fault is null or DataFormatException, $"{text.ReplaceLineEndings("\\n")}: {fault}");
        }

        Assert.InRange(tables, 100, 4_900);
    }

    [Fact]
    public void FormulasAreWrittenAsText()
    {
        using Table table = Read("name,=1+1,b\n@cmd,1,2\nx;=2,3,4\n-5,5,6\n");
        using var stream = new MemoryStream();
        TableWriter.Write(stream, table.Values, table);
        Assert.Equal("name,'=1+1,b\n'@cmd,1,2\n\"x;=2\",3,4\n-5,5,6\n", Encoding.UTF8.GetString(stream.ToArray()));
        using Table again = Read(stream.ToArray());
        Assert.Equal(table.Names, again.Names);
    }

    private static double[,] RandomValues(Random random)
    {
        var values = new double[random.Next(3, 12), random.Next(2, 7)];
        for (int row = 0; row < values.GetLength(0); row++)
        {
            for (int column = 0; column < values.GetLength(1); column++)
            {
                double size = Math.Pow(10, random.Next(3) == 0 ? random.Next(-320, 308) : random.Next(-3, 6));
                values[row, column] = row != 1 && random.Next(10) == 0 ? double.NaN : (random.NextDouble() - 0.5) * size;
            }
        }

        return values;
    }

    private static void AssertSame(double[,] values, Table table)
    {
        Assert.Equal((values.GetLength(0), values.GetLength(1)), (table.Values.Rows, table.Values.Columns));
        Assert.Equal(values.Cast<double>(), Enumerable.Range(0, table.Values.Rows).SelectMany(row => table.Values.Row(row).ToArray()));
    }
}
