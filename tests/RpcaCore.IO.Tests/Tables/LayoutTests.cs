using RpcaCore.IO.Tables;
using static RpcaCore.IO.Tests.Tables.TableText;

namespace RpcaCore.IO.Tests.Tables;

public class LayoutTests
{
    private const string Clean = "a,b: 1.5 1200 / -2.25 30 / 4 5";

    [Theory]
    [InlineData("a,b\n1.5,1200\n-2.25,30\n4,5\n")]
    [InlineData("a,b\r\n1.5,1200\r-2.25,30\n4,5")]
    [InlineData("\uFEFFa;b\n1,5;1.200\n-2,25;30\n4;5\n\u001A")]
    [InlineData("a;b\n1.5;1200\n-2.25;30\n4;5\n")]
    [InlineData("a\tb\n1,5\t1\u00A0200\n\u22122,25\t30\n4\t5\n")]
    [InlineData("a,b\n\"1,5\",1200\n\"-2,25\",30\n4,5\n")]
    [InlineData("\"a\",\"b\"\n\"1.5\",\"1,200\"\n\"(2.25)\",\"30\"\n\"4\",\"5\"\n")]
    [InlineData("a , b\n 1.5 , \"1,200\" \n2.25- , +30\n4., 5\n")]
    [InlineData("    a      b\n  1.5   1200\n-2.25     30\n    4      5\n")]
    [InlineData("a b\n1,5 1200\n-2,25 30\n4 5\n")]
    [InlineData("a\t\tb\n1.5\t\t1200\n-2.25\t30\n4\t\t5\n")]
    [InlineData("| a | b |\n|---|--:|\n| 1.5 | 1200 |\n| -2.25 | 30 |\n| 4 | 5 |\n")]
    [InlineData("```csv\na,b\n1.5,1200\n-2.25,30\n4,5\n```\n")]
    [InlineData("sep=;\na;b\n1,5;1200\n-2,25;30\n4;5\n")]
    [InlineData("a,b,\n1.5,1200,\n-2.25,30,\n4,5,\n,,\n,,\n")]
    [InlineData("a,b\n1.5,1200,\n-2.25,30,\n4,5\n")]
    [InlineData(",,\n,a,b\n,1.5,1200\n,-2.25,30\n,4,5\n")]
    [InlineData("Plant 7, \"north\n\na,b\n1.5,1200\n\n  \n-2.25,30\n4,5\n")]
    [InlineData("Report,\n,\nRate,100\nSite,North\n\na,b\nm/s,°C\n1.5,1200\n-2.25,30\n4,5\n")]
    [InlineData("# made 2024-01-01, by \"us\n# 1,2\na,b\n1.5,1200\n# pause\n#7,8\n-2.25,30\n4,5\n")]
    [InlineData("# a b\n1.5e+00 1.2D+03\n-2.25 30\n4 5\n")]
    [InlineData("//a,b\n1.5,1200\n-2.25,30\n4,5\n")]
    [InlineData("a,b\n1.5,1200\na,b\n-2.25,30\n4,5\n(3 rows)\n")]
    [InlineData("day,a,b\n,-,-\n15.01.2024,1.5,1200\n16.01.2024,-2.25,30\n17.01.2024,4,5\nTotal,3.25,1235\nEnd of report\n")]
    [InlineData("Details,Values,\nsite,a,b\nN,1.5,1200\nS,-2.25,30\nE,4,5\nTotal,3.25,1235\n")]
    [InlineData(
        "\"TOA5\",\"x\",\"CR1000\",\"7\"\nTIMESTAMP,a,b\nTS,Deg C,W/m^2\n,Smp,Avg\n"
        + "2024-01-01 10:00,1.5,1200\n2024-01-01 10:01,-2.25,30\n2024-01-01 10:02,4,5\n")]
    [InlineData(",a,b\n0,1.5,1200\n1,-2.25,30\n2,4,5\n")]
    [InlineData("\"a\" \"b\"\n\"1\" 1.5 1200\n\"2\" -2.25 30\n\"3\" 4 5\n")]
    [InlineData("time a b\n2024-01-01 10:00:00 1.5 1200\n2024-01-01 10:00:01 -2.25 30\n2024-01-01 10:00:02 4 5\n")]
    [InlineData("site name     a     b\nNew York    1.5  1200\nRome      -2.25    30\nLa Paz        4     5\n")]
    [InlineData("timestamp,a,b\n1700000000,1.5,1200\n1700000060,-2.25,30\n1700000120,4,5\n")]
    [InlineData("Time (s),a,b,sensor_id\n0.0,1.5,1200,7\n0.1,-2.25,30,3\n0.2,4,5,9\n")]
    [InlineData("a,ok,b,spare,remarks\n1.5,TRUE,1200,\n-2.25,FALSE,30,,\"x; y,\nz\"\n4,TRUE,5,\n")]
    [InlineData("part,a,b\n5\" pipe,1.5,1200\n\"Big\" one,-2.25,30\n#3,4,5\n")]
    [InlineData("a,b\n$1.50,\"1,200 kg\"\n-$2.25,30 kg\n$4,5 kg\n")]
    [InlineData("a;b\n150 %;1'200 €\n-225%;30 €\n400%;５ €\n")]
    [InlineData("lat,lon,height\n52.5,13.4,38\n\ntime,a,b\n2024-01-01T00:00,1.5,1200\n2024-01-01T01:00,-2.25,30\n2024-01-01T02:00,4,5\n")]
    [InlineData("year,month,a,b\n2024,7,1.5,1200\n2024,3,-2.25,30\n2024,9,4,5\n")]
    [InlineData("who,a,b\nAnn,1.5,1200\n% of plan,-2.25,30\nMax,4,5\n")]
    [InlineData("day,sex,a,b\n2024-01-01,Total,1.5,1200\n2024-01-02,Total,-2.25,30\n2024-01-03,Total,4,5\n")]
    [InlineData("day,a,b\n########,1.5,1200\n2/1/2024,-2.25,30\n3/1/2024,4,5\n")]
    [InlineData("day,a,b\n1/1/2024,1.5,1200\n########,-2.25,30\n########,4,5\n")]
    public void ExportsGiveTheCleanTable(string text) => Assert.Equal(Clean, DigestOf(text));

    [Theory]
    [InlineData("1,2,3\n2,4,6\n3,6,9\n", "1 2 3 / 2 4 6 / 3 6 9")]
    [InlineData("1,2,3,4\n2,0,0,0\n3,0,0,0\n", "1 2 3 4 / 2 0 0 0 / 3 0 0 0")]
    [InlineData("NaN,NA\n,2\n#N/A,null\n3,4\n", "NaN NaN / NaN 2 / NaN NaN / 3 4")]
    [InlineData("unit 3,100,200\nunit 4,300,400\n", "100 200 / 300 400")]
    [InlineData("5 Jan 2024 10:00,1\n5 Jan 2024 11:00,2\n", "1 / 2")]
    [InlineData("1,5;2,5\n3,5;4,5\n", "1.5 2.5 / 3.5 4.5")]
    [InlineData("2024-01-15;1,5;2\n2024-01-16;3,5;4\n", "1.5 2 / 3.5 4")]
    [InlineData("1,5 2,5\n3,5 4,5\n", "1.5 2.5 / 3.5 4.5")]
    [InlineData("1, 200, 300\n4, 500, 600\n", "1 200 300 / 4 500 600")]
    [InlineData("Plant export\n1 2 3\n4 5 6\n", "1 2 3 / 4 5 6")]
    [InlineData("2\n1 2 3\n4 5 6\n", "1 2 3 / 4 5 6")]
    [InlineData("7\n8\n\"\"\n9\n", "7 / 8 / NaN / 9")]
    [InlineData("flow rate\n1,5\n2\n3,25\n", "flow rate: 1.5 / 2 / 3.25")]
    [InlineData("time\n5\n6\n", "time: 5 / 6")]
    [InlineData("time,x\n5,1\n2,1\n6,1\n1,2\n", "time,x: 5 1 / 2 1 / 6 1 / 1 2")]
    [InlineData("x,x,X\n1,2,3\n", "x,x (2),X: 1 2 3")]
    [InlineData("\"flow\nrate\",b\n1,2\n", "flow rate,b: 1 2")]
    [InlineData("country,2019,2020,2021\nPeru,5,3,4\nChad,8,9,1\n", "2019,2020,2021: 5 3 4 / 8 9 1")]
    [InlineData("date,101,205\n2024-01-01,5,3\n2024-01-02,8,9\n", "101,205: 5 3 / 8 9")]
    [InlineData("t,400,410,425\n1,5,3,4\n2,8,9,1\n", "400,410,425: 5 3 4 / 8 9 1")]
    [InlineData("0,1,2\n1.5,0.5,2.5\n3.5,4.5,0.5\n", "0,1,2: 1.5 0.5 2.5 / 3.5 4.5 0.5")]
    [InlineData(",0,1\n0,5,3\n1,8,9\n2,1,1\n", "0,1: 5 3 / 8 9 / 1 1")]
    [InlineData("day,a,b\n2024-01-01,,\n2024-01-02,1,2\n", "a,b: NaN NaN / 1 2")]
    [InlineData("stat,a\nmean,1\nmax,2\nlast,3\n", "a: 1 / 2 / 3")]
    [InlineData("a;b\n1.5;1,5\n2.5;2,5\n", "a,b: 1.5 1.5 / 2.5 2.5")]
    [InlineData("a,b\n\"1,23,456.5\",1\n", "a,b: 123456.5 1")]
    public void LookalikesAreToldApart(string text, string expected) => Assert.Equal(expected, DigestOf(text));

    [Theory]
    [InlineData("", "t.csv: the file is empty")]
    [InlineData("a,b\n", "no numbers")]
    [InlineData("a,b\nx,y\n", "no row holds a number")]
    [InlineData("PK\u0003\u0004....", "Save the sheet as CSV")]
    [InlineData("1,2,3\n1,2\n1,2,3\n", "line 2: the row has 2 cells where 3")]
    [InlineData("1,2\n1,2,3\n1,2,3\n", "line 1: the row has 2 cells")]
    [InlineData("a,b,c\n1,2\n1,2,3\n1,2,3\n", "line 2: the row has 2 cells")]
    [InlineData("a,b,c\n1,2\n1,2\n", "line 2: the row has 2 cells")]
    [InlineData("1,2,3,\n1,2,\n1,2,3,\n", "line 2: the row has 2 cells")]
    [InlineData("1 2 3\n1 2 3\n1 2\n", "line 3: the row has 2 cells")]
    [InlineData("a,b\n1,2\n1,200,3\n1,2\n", "line 3: the row has 3 cells where 2")]
    [InlineData("a,b\n1,5,2,5\n3,5,4,5\n", "line 1: there are 2 names for rows of 4 cells")]
    [InlineData("1,two,3\n1,2,3\n1,2,3\n", "line 1: 'two' in column '2'")]
    [InlineData("a,b\n1,O.5\n2,3\n4,5\n", "line 2: 'O.5' in column 'b'")]
    [InlineData("1,2\n1,Bad\n2,3\n4,5\n", "line 2: 'Bad' in column '2'")]
    [InlineData("n,a\n\"x\ny\",1\n\nz,inf\nw,2\n", "line 5: 'inf' in column 'a' is not a finite")]
    [InlineData("a,b\n1,2\n3,1e999\n4,5\n", "line 3")]
    [InlineData("a,b\n1,2\n3,4\n5,\"6", "line 4")]
    [InlineData("day,a\n2024-01-01,2\n2024-01-0", "line 3")]
    [InlineData("a,b\n1,2\nSection two\n3,4\n", "line 3")]
    [InlineData("a;b\n1,5;1\n2.5;1\n3,5;1\n", "line 3: '2.5' in column 'a' is not a number with a decimal comma")]
    [InlineData("a,b\n50%,1\n40,1\n30%,1\n", "line 3")]
    [InlineData("a,b\n5 kg,1\n4 m,1\n3 kg,1\n", "line 3")]
    [InlineData("a;b\n1.234;7\n987;8\n",
        "line 2: the mark in '1.234' could set off decimals (TableOptions.DecimalMark = '.') "
        + "or thousands (TableOptions.DecimalMark = ',')")]
    [InlineData("a\tb\n987\t7\n1,234\t8\n", "line 3: the mark in '1,234'")]
    [InlineData("a,b\n1,2\n#SPILL!,4\n5,6\n", "line 3: '#SPILL!'")]
    [InlineData("a,b\n1,2\n######,4\n5,6\n", "line 3: '######'")]
    [InlineData("Rate,100\nname,value\nx,1\ny,2\n", "pass TableOptions.HeaderLine = 2")]
    public void FaultsAreNamedWithTheirLine(string text, string message) => Assert.Contains(message, Refusal(text));

    [Theory]
    [InlineData("a;b\n1.234;7\n2.345;8\n", "TableOptions.DecimalMark = ','")]
    [InlineData("a,b\n\"1,234\",7\n987,8\n", "TableOptions.DecimalMark = ','")]
    [InlineData("0,1,2\n1.5,0.5,2.5\n3.5,4.5,0.5\n", "TableOptions.HeaderLine = 0")]
    [InlineData("site,a\nN,1\nS,2\nTotal,3\n", "Line 4 was left out")]
    [InlineData("1,2\n3,1\n2,2\n1,4\n7,9\n", "sum of the others")]
    [InlineData("v\n1\n\n2\n", "from line 3")]
    [InlineData("1,5\n2,3\n3,5\n4,1\n5,2\n6,8\n7,1\n8,1\n9,3\n10,2\n", "TableOptions.Labels")]
    public void GuessesAreWarnedOf(string text, string warning)
    {
        using Table table = Read(text);
        Assert.Contains(warning, Assert.Single(table.Warnings));
    }

    [Fact]
    public void OptionsSettleWhatTheTextCannot()
    {
        Assert.Equal("a,b: 1234 7 / 987 8", DigestOf("a;b\n1.234;7\n987;8\n", new() { DecimalMark = ',' }));
        Assert.Equal("1.5 / 2.5", DigestOf("1,5\n2,5\n", new() { Separator = ';' }));
        Assert.Equal("7,9: 1 2", DigestOf("7,9\n1,2\n", new() { HeaderLine = 1 }));
        Assert.Equal("0 1 2 / 1.5 0.5 2.5", DigestOf("0,1,2\n1.5,0.5,2.5\n", new() { HeaderLine = 0 }));
        Assert.Equal("time,a: 1 5 / 2 6", DigestOf("time,a\n1,5\n2,6\n", new() { Numbers = ["Time"] }));
        Assert.Equal("c: 3", DigestOf("a,b,c\n1,2,3\n", new() { Skip = ["A"], Labels = ["2"] }));
        Assert.Equal("X,Z: 1 3 / 4 6", DigestOf("X,w,Z\n1,2,3\n4,oops,6\n", new() { Columns = ["z", "x", "y"] }));
        Assert.Equal("a,b: NaN 1 / 2 NaN", DigestOf("a,b\nbad,1\n2,-9999.00\n", new() { Missing = ["Bad", "-9999"] }));
        Assert.Equal("", DigestOf("x,y,z\n", new() { AllowEmpty = true }));
        Assert.Contains("TableOptions.Skip names 'q', but the columns are 'a', 'b'", Refusal("a,b\n1,2\n", new() { Skip = ["q"] }));
        Assert.Equal("options", Assert.Throws<ArgumentException>(() => Read("1", new() { Separator = 'x' })).ParamName);
    }

    [Fact]
    public void ASensorThatIsMostlyBadIsNotTakenForLabels() =>
        Assert.Equal("a,b: 1 2 / 1 3 / 1 4" + Repeat(" / 1 NaN", 20), DigestOf("a,b\n1,2\n1,3\n1,4\n" + Repeat("1,Bad\n", 20)));

    [Fact]
    public void ColumnsAndMarksThatShowOnlyLateAreHonoured()
    {
        using Table table = Read("a;b;c;d\n" + Repeat("1;;;\n", 80_000) + "2,5;7;late;\n");
        Assert.Equal(
            [ColumnKind.Number, ColumnKind.Number, ColumnKind.Text, ColumnKind.Empty], table.Columns.Select(column => column.Kind));
        Assert.Equal([2.5, 7], table.Values.Row(80_000).ToArray());
        Assert.Equal([1, double.NaN], table.Values.Row(79_999).ToArray());
        Assert.Equal(("", "late"), (table.Label(5, table.Columns[2]), table.Label(80_000, table.Columns[2])));
        Assert.Contains("line 80002: the mark in '1.234'", Refusal("a;b\r\n" + Repeat("1;2\r\n", 80_000) + "1.234;7\r\n"));
    }

    [Fact]
    public void AnEndlessRowIsRefused() => Assert.Contains("line 2: the row is longer", Refusal("1,2\n" + new string('7', 9_000_000)));

    [Theory]
    [InlineData("site,day,a\nN,2024-01-01,1\nS,2024-01-02,2\n", "2024-01-02")]
    [InlineData("day,site,a\n2024-01-01,N,1\n2024-01-01,S,2\n", "2024-01-01 S")]
    [InlineData("date,time,a\n2024-01-01,10:00,1\n2024-01-01,11:00,2\n", "2024-01-01 11:00")]
    [InlineData("a,state\n1,ok\n2,ok\n", "2")]
    public void RowsAreNamedByTheLabelsThatTellThemApart(string text, string second)
    {
        using Table table = Read(text);
        Assert.Equal(second, table.RowName(1));
    }

    [Fact]
    public void NamesMatchInAnyCaseAndEitherFormOfAccent()
    {
        using Table table = Read("a,Tempe\u0301rature ,A\n1,2,3\n");
        Assert.Equal((1, 2, -1), (table.IndexOf("TEMPÉRATURE"), table.IndexOf("A"), table.IndexOf("b")));
    }
}
