using System.IO.Compression;
using System.Security;
using System.Text;
using Parquet;
using Parquet.Schema;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tests.Support;
using static RpcaCore.IO.Tests.Tables.TableText;

namespace RpcaCore.IO.Tests.Tables;

/// <summary>The fixtures were written by pandas, Apache Arrow and XlsxWriter, from the values that these tests state.</summary>
public class TableFileTests
{
    [Theory]
    [InlineData("readings.parquet", "2025-03-01 00:10:00Z")]
    [InlineData("readings.xlsx", "2025-03-01 00:10:00")]
    public void OtherProgramsFilesAreReadFromAFileAPipeOrGzip(string name, string secondRow)
    {
        IEnumerable<double> expected = Enumerable.Range(0, 40).SelectMany(_ => Enumerable.Range(0, 6), (row, column) =>
            (row, column) == (3, 1) ? double.NaN : (((row % 7) + 1) * (column + 1) / 4.0) + ((row, column) == (30, 2) ? 50 : 0));
        byte[] bytes = Fixture(name);
        foreach (Stream stream in new[] { new MemoryStream(bytes), new MemoryStream(InstrumentTests.Packed(bytes)), Pipe(bytes) })
        {
            using Table table = TableFile.Read(stream, "input");
            Assert.Equal(expected, Entries(table.Values));
            Assert.Equal((secondRow, "s5"), (table.RowName(1), table.Names[5]));
            Assert.Empty(table.Warnings);
        }
    }

    [Fact]
    public void EachTypeOfParquetKeepsItsMeaning()
    {
        using Table table = Open(Fixture("types.parquet"));
        Assert.Equal(
            "half,single,money,small,large,text: 0.5 0.1 1.25 1 9.223372036854776E+18 NaN / 1.5 0.2 NaN -2 1 1.5 / -2 0.3 -3.5 3 2 NaN",
            table.Digest());
        Assert.Equal(
            ["2025-01-02", "01:30:00", "2025-01-01 00:00:01.25"], table.Columns.Take(3).Select(column => table.Label(1, column)));
        Assert.Equal(0.5, table.UpperBounds[0, 5]);
        Assert.Contains("'ok', 'list'", Assert.Single(table.Warnings));
    }

    [Fact]
    public async Task ParquetResultsKeepTheTypesOfLabels()
    {
        using Table table = Open(Fixture("types.parquet"));
        await using ParquetReader written = await ParquetReader.CreateAsync(new MemoryStream(AsParquet(table)));
        Assert.Equal(
            [typeof(DateTime), typeof(ReadOnlyMemory<char>), typeof(DateTime), typeof(double)],
            written.Schema.DataFields.Take(4).Select(field => field.ClrType));
        using Table again = Open(AsParquet(table));
        Assert.Equal(Labels(table), Labels(again));
    }

    [Fact]
    public void ParquetAndWorkbooksGiveBackEveryDigit()
    {
        var random = new Random(1);
        double[][] rows = [.. Enumerable.Range(0, 200).Select(_ => Enumerable.Range(0, 4).Select(_ => random.Next(10) == 0
            ? double.NaN
            : (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-300, 300))).ToArray())];
        object?[][] cells =
            [["site", "a", "b", "c", "d"], .. rows.Select(object?[] (row, index) => [$"\"n\", {index}", .. row.Cast<object>()])];
        using Table fromWorkbook = Open(Workbook(cells)), fromParquet = Open(AsParquet(fromWorkbook));
        Assert.Equal(rows.SelectMany(row => row), Entries(fromWorkbook.Values));
        Assert.Equal(rows.SelectMany(row => row), Entries(fromParquet.Values));
        Assert.Equal("\"n\", 7", fromParquet.RowName(7));
    }

    [Fact]
    public void ManyRowGroupsAreWrittenAndRead()
    {
        const int Rows = 140_000;
        using Table table = Read("id,a\n" + string.Concat(Enumerable.Range(0, Rows).Select(row => $"r{row},{row}\n")));
        using Table again = Open(AsParquet(table));
        Assert.Equal((Rows, Rows - 1, $"r{Rows - 1}"), (again.Values.Rows, again.Values[Rows - 1, 0], again.RowName(Rows - 1)));
    }

    [Fact]
    public void ASheetIsReadAsItsCsvWouldBe()
    {
        using Table table = Open(Workbook(
        [
            ["Plant 7, north"], [], [null, "site", "flow\nrate", "power"], [null, null, "m/s", "W"], [null, "N", 1.234, "900 W"], [],
            [null, "S", "2,5", "1,5 kW"], ["# paused"], [null, "E", "<0,5", "n/a"], [null, "Total", 3.734, 2400.0],
        ]));
        Assert.Equal("flow rate,power: 1.234 900 / 2.5 1500 / NaN NaN", table.Digest());
        Assert.Contains("Line 10 was left out", Assert.Single(table.Warnings));

        using Table pivoted = Open(Workbook([["t", "tag", "value"], [1.0, "a", 1.0], [1.0, "b", 2.0], [2.0, "a", 3.0], [2.0, "b", 4.0]]));
        Assert.Equal("a,b: 1 2 / 3 4", pivoted.Digest());
        Assert.Contains("sheet 'S1', line 4: 'O.5'", Fault(Workbook([["a", "b"], [1.0, 2.0], [1.0, 2.0], [1.0, "O.5"]])));
    }

    [Fact]
    public void ASheetIsChosenByNameOrPosition()
    {
        byte[] book = Workbook([["Notes"]], [["a"], [1.0]], [["b"], [2.0]]);
        using Table byName = Open(book, new() { Sheet = "s3" }), byPosition = Open(book, new() { Sheet = "2" });
        Assert.Equal(("b: 2", "a: 1"), (byName.Digest(), byPosition.Digest()));
        Assert.Contains("'S2', 'S3' all hold numbers; choose one with TableOptions.Sheet", Fault(book));
        Assert.Contains("the sheets are 'S1', 'S2', 'S3'", Fault(book, new() { Sheet = "4" }));
        Assert.Contains("is for a workbook", Fault("a\n1\n"u8.ToArray(), new() { Sheet = "1" }));
    }

    [Fact]
    public void ClaimedSizesAreRefusedBeforeMemoryIsTaken()
    {
        byte[] book = Workbook([["a"], [1.0]]);
        const int UnpackedLengthAt = 24;
        book.AsSpan(book.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + UnpackedLengthAt, 4).Fill(0x7F);
        Assert.Contains("unpacks to more than", Fault(book));

        byte[] corners = Archive(["<row r=\"1\"><c r=\"A1\"><v>1</v></c></row><row r=\"1048576\"><c r=\"XFD1048576\"><v>1</v></c></row>"]);
        Assert.Contains("1048576x16384, needs", Fault(corners));
    }

    [Fact]
    public async Task ParquetThatClaimsTooManyRowsIsRefused()
    {
        var field = new DataField<double>("a");
        using var stream = new MemoryStream();
        await using (ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(field), stream))
        {
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            await group.WriteAsync<double>(field, new double[77]);
        }

        // In the footer, each count of 77 rows becomes one of 2^40.
        byte[] file = stream.ToArray();
        int start = file.Length - 8 - BitConverter.ToInt32(file, file.Length - 8);
        byte[] footer = Encoding.Latin1.GetBytes(
            Encoding.Latin1.GetString(file[start..^8]).Replace("\u0016\u009A\u0001", "\u0016\u0080\u0080\u0080\u0080\u0080\u0040"));
        Assert.Contains(
            "1099511627776x1 needs", Fault([.. file[..start], .. footer, .. BitConverter.GetBytes(footer.Length), .. file[^4..]]));
    }

    [Theory]
    [InlineData("readings.parquet")]
    [InlineData("types.parquet")]
    [InlineData("readings.xlsx")]
    public void DamageGivesATableOrARefusal(string name) =>
        Mutations.AssertResultOrRefusal(Fixture(name), bytes => Open(bytes).Dispose(), count: 400);

    [Fact]
    public void DamageInsideASheetGivesATableOrARefusal() => Mutations.AssertResultOrRefusal(
        Encoding.UTF8.GetBytes(SheetData([["a", "b"], [1.5, 2.0], [3.0, "4"]])),
        bytes => Open(Archive([Encoding.UTF8.GetString(bytes)])).Dispose(),
        count: 300);

    private static byte[] Fixture(string name) => File.ReadAllBytes(Path.Join(AppContext.BaseDirectory, "Tables", "Fixtures", name));

    private static Table Open(byte[] bytes, TableOptions? options = null) => TableFile.Read(new MemoryStream(bytes), "input", options);

    private static string Fault(byte[] bytes, TableOptions? options = null) =>
        Assert.Throws<DataFormatException>(() => Open(bytes, options)).Message;

    private static Stream Pipe(byte[] bytes) => Gzip.Open(new MemoryStream(InstrumentTests.Packed(bytes)), "pipe");

    private static IEnumerable<string> Labels(Table table) =>
        table.Columns.SelectMany(_ => Enumerable.Range(0, table.Values.Rows), (column, row) => table.Label(row, column));

    private static byte[] AsParquet(Table table)
    {
        using var stream = new MemoryStream();
        TableFile.WriteParquet(stream, table.Values, table);
        return stream.ToArray();
    }

    private static byte[] Workbook(params object?[][][] sheets) => Archive(Array.ConvertAll(sheets, SheetData));

    private static string SheetData(object?[][] rows) => string.Concat(rows.Select((cells, row) =>
        $"<row r=\"{row + 1}\">" + string.Concat(cells.Select((cell, column) => cell switch
        {
            string text => $"<c r=\"{(char)('A' + column)}{row + 1}\" t=\"inlineStr\"><is><t>{SecurityElement.Escape(text)}</t></is></c>",
            double and not double.NaN => FormattableString.Invariant($"<c r=\"{(char)('A' + column)}{row + 1}\"><v>{cell}</v></c>"),
            _ => "",
        })) + "</row>"));

    /// <summary>The least that makes a workbook, with sheets named S1, S2 and so on.</summary>
    private static byte[] Archive(string[] sheets)
    {
        const string Schemas = "http://schemas.openxmlformats.org", Main = $"xmlns=\"{Schemas}/spreadsheetml/2006/main\"";
        const string Relations = $"{Schemas}/officeDocument/2006/relationships";
        IEnumerable<int> numbers = Enumerable.Range(1, sheets.Length);
        (string Name, string Text)[] members =
        [
            ("xl/workbook.xml", $"<workbook {Main} xmlns:r=\"{Relations}\"><sheets>"
                + string.Concat(numbers.Select(n => $"<sheet name=\"S{n}\" sheetId=\"{n}\" r:id=\"r{n}\"/>")) + "</sheets></workbook>"),
            ("xl/_rels/workbook.xml.rels", $"<Relationships xmlns=\"{Schemas}/package/2006/relationships\">"
                + string.Concat(numbers.Select(n => $"<Relationship Id=\"r{n}\" Type=\"{Relations}/worksheet\" Target=\"s{n}.xml\"/>"))
                + "</Relationships>"),
            .. numbers.Select(n => ($"xl/s{n}.xml", $"<worksheet {Main}><sheetData>{sheets[n - 1]}</sheetData></worksheet>")),
        ];
        using var stream = new MemoryStream();
        using (var archive = new ZipArchive(stream, ZipArchiveMode.Create))
        {
            foreach ((string name, string text) in members)
            {
                using Stream member = archive.CreateEntry(name).Open();
                member.Write(Encoding.UTF8.GetBytes(text));
            }
        }

        return stream.ToArray();
    }
}
