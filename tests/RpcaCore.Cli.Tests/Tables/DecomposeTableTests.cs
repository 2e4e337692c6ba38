using System.Text;
using System.Text.Json;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Tables;

public sealed class DecomposeTableTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void FaultsAreListedByLabelAndThePartsAddUp()
    {
        List<string[]> log = Plant.Log(0, 300, (40, 0), (41, 0), (200, 9));
        log[8][3] = "Bad";
        JsonElement json = Decompose(log.Csv(), "--missing", "Bad", "--json").Json;

        string[][] outliers = Plant.Cells(_folder["out/outliers.csv"]), lowRank = Plant.Cells(_folder["out/low-rank.csv"]);
        Assert.Equal(["row", "column", "value", "expected", "score"], outliers[0]);
        Assert.Equal([$"{Plant.Time(40)} s0", $"{Plant.Time(41)} s0", $"{Plant.Time(200)} s9"],
            outliers[1..].Select(row => $"{row[0]} {row[1]}").Order());
        Assert.Equal(Plant.Truth(200, 9), Plant.Number(outliers.Single(row => row[1] == "s9")[3]), 4 * Plant.Noise(9));
        Assert.Equal(log.Select(row => row[0]), lowRank.Select(row => row[0]));
        Assert.Equal(Plant.Truth(7, 2), Plant.Number(lowRank[8][3]), 10 * Plant.Noise(2));
        Assert.Equal(
            Plant.Number(log[41][1]), Plant.Number(lowRank[41][1]) + Plant.Number(Plant.Cells(_folder["out/sparse.csv"])[41][1]), 1e-6);
        Assert.Equal((3, 2, 1),
            (json.GetProperty("outliers").GetInt32(), json.GetProperty("events").GetInt32(), json.GetProperty("gaps").GetInt32()));
        Assert.Equal("time", json.GetProperty("table").GetProperty("labels")[0].GetString());
    }

    [Theory]
    [InlineData(60, "way 2 (idle): 30% of the rows", "")]
    [InlineData(300, "way 2 (idle): 30% of the rows", "which came only once")]
    public void AStandstillIsNamedAndOneThatCameOnceGetsAWarning(int cycle, string said, string warned)
    {
        List<string[]> log = Plant.Log(0, 300, (100, 7));
        Enumerable.Range(0, 300).Where(row => row % cycle < 0.3 * cycle).ToList().ForEach(row => log[row + 1].AsSpan(1).Fill("0"));
        CliRun run = Decompose(log.Csv()).AssertSuccess();

        Assert.Contains(said, run.Output);
        Assert.Equal(warned.Length > 0, run.Error.Contains($"rows '{Plant.Time(0)}' to '{Plant.Time(89)}'", StringComparison.Ordinal));
        Assert.Contains(warned, run.Error);
        Assert.Equal(["way", "2"], Plant.Cells(_folder["out/rows.csv"])[..2].Select(row => row[^1]));
        Assert.Equal([Plant.Time(100)], Plant.Cells(_folder["out/outliers.csv"])[1..].Select(row => row[0]));
        Assert.Contains("Ways of running", File.ReadAllText(_folder["out/report.html"]));
    }

    [Fact]
    public void EachRowIsScoredAndOneThatCannotBeTrustedIsNamed()
    {
        List<string[]> log = Plant.Log(0, 300, (40, 7));
        log[9].AsSpan(2).Fill("");
        CliRun run = Decompose(log.Csv()).AssertSuccess();

        string[][] rows = Plant.Cells(_folder["out/rows.csv"]);
        Assert.Equal(["row", "score", "outlying", "blame", "misfit", "readings", "outliers", "status", "way"], rows[0]);
        string[] worst = rows[1..].MaxBy(row => Plant.Number(row[1]))!;
        Assert.Equal((Plant.Time(40), "1", "s7"), (worst[0], worst[2], worst[3]));
        Assert.Equal("too-few-readings", rows[9][7]);
        Assert.Contains("too few sound readings are left in 1 row", run.Error);
        Assert.Contains($"row '{Plant.Time(40)}' (score", run.Output);
    }

    [Fact]
    public void TheFactorsMultiplyToTheLowRankPart()
    {
        Decompose(Plant.Log(0, 100, (40, 7)).Csv(), "--factors", "--noise", "auto").AssertSuccess();
        string[][] scores = Plant.Cells(_folder["out/scores.csv"]), components = Plant.Cells(_folder["out/components.csv"]);
        Assert.Equal(["row", "component 1", "component 2", "component 3"], scores[0]);
        Assert.Equal((Plant.Time(40), "s7", 4), (scores[41][0], components[0][8], Plant.Cells(_folder["out/singular-values.csv"]).Length));
        Assert.Equal(
            Plant.Number(Plant.Cells(_folder["out/low-rank.csv"])[41][8]),
            Enumerable.Range(1, 3).Sum(k => Plant.Number(scores[41][k]) * Plant.Number(components[k][8])), 1e-9);

        Decompose(Plant.Demand(0, 725).Csv(), "--factors", "--period", Plant.Day, "--format", "npy", "--force").AssertSuccess();
        using var reader = ArrayReader.Open(_folder["out/scores.npy"]);
        using NumericArray<double> folded = reader.Read<double>();
        Assert.Equal(31, folded.View.Rows);
    }

    [Fact]
    public void TextThatIsNotUtf8NeedsItsEncoding()
    {
        string file = _folder.Write("log.csv", Encoding.Latin1.GetBytes(Plant.Log(0, 100, (9, 1)).Csv().Replace("s1,", "Länge,")));

        CliRun.Of("decompose", file, "--out", _folder["out"]).AssertRefusal(1, "--encoding", "windows-1252");
        CliRun.Of("decompose", file, "--encoding", "excel").AssertRefusal(2, "--encoding takes");
        CliRun.Of("decompose", file, "--encoding", "windows-1252", "--out", _folder["out"]).AssertSuccess();
        Assert.Contains("Länge", File.ReadLines(_folder["out/low-rank.csv"]).First());
    }

    [Fact]
    public void ResultsKeepTheInputsPunctuation()
    {
        byte[] text =
            Encoding.Unicode.GetBytes("\uFEFFÜbersicht\n" + Plant.Log(0, 100, (9, 1)).Csv(';').Replace('.', ',').Replace("s1;", "Länge;"));
        CliRun run =
            CliRun.Of(new MemoryStream(text), default, "decompose", "-", "--skip", "s3,11", "--out", _folder["out"]).AssertSuccess();

        Assert.Contains("semicolon-separated, decimal comma, UTF-16, header on line 2", run.Output);
        Assert.Contains("Labels: 'time'.", run.Output);
        Assert.Contains("Skipped: 's3', 's9'.", run.Output);
        Assert.Equal(Encoding.UTF8.GetPreamble(), File.ReadAllBytes(_folder["out/outliers.csv"])[..3]);
        Assert.Matches(@"^2024-01-01 09:00;Länge;5,\d+;5,\d+;\d+,\d$", File.ReadAllLines(_folder["out/outliers.csv"])[1]);
        using Table lowRank = TableReader.Read(_folder["out/low-rank.csv"]);
        Assert.Equal((new TableStyle(';', ','), 8), (lowRank.Style, lowRank.Names.Count));
    }

    [Fact]
    public void WithoutStandardizingTheSolverSeesTheBareMatrix()
    {
        string csv = Plant.Log(0, 60, (9, 4)).Csv();
        Decompose(csv, "--no-standardize", "--solver", "ialm", "--format", "npy").AssertSuccess();
        double[,] expected = Rpca.Decompose(Plant.Numbers(csv), new() { Method = SolverMethod.Ialm }).LowRank;
        using var reader = ArrayReader.Open(_folder["out/low-rank.npy"]);
        using NumericArray<double> found = reader.Read<double>();
        Assert.Equal(expected[9, 4], found.View[9, 4]);
    }

    [Fact]
    public void AFoldedSeriesKeepsItsLastRowsAndWarnsOfUnevenTimes()
    {
        List<string[]> series = Plant.Demand(0, 725, 300);
        Assert.Empty(Decompose(series.Csv(), "--period", Plant.Day).AssertSuccess().Error);
        Assert.Equal(726, Plant.Cells(_folder["out/low-rank.csv"]).Length);
        Assert.Equal([Plant.Time(300), "demand"], Plant.Cells(_folder["out/outliers.csv"])[1][..2]);

        series.RemoveRange(101, 2);
        series.Insert(400, series[400]);
        string warnings = Decompose(series.Csv(), "--period", Plant.Day, "--force").AssertSuccess().Error;
        Assert.Contains($"skipped in 1 place, first from '{Plant.Time(99)}' to '{Plant.Time(102)}'", warnings);
        Assert.Contains("repeated in 1 place", warnings);
    }

    [Fact]
    public void AnArrayCanBeFoldedToo()
    {
        string input =
            _folder.Write("series.npy", stream => NpyWriter.Write<double>(stream, Plant.Numbers(Plant.Demand(0, 720, 300).Csv())));
        CliRun.Of("decompose", input, "--period", Plant.Day, "--out", _folder["out"]).AssertSuccess();
        Assert.Equal("301", Plant.Cells(_folder["out/outliers.csv"])[1][0]);
        Assert.True(File.Exists(_folder["out/low-rank.npy"]));
    }

    [Fact]
    public void OneSeriesOrFewColumnsGetAdvice()
    {
        Assert.Contains("--period N", Decompose(Plant.Demand(0, 100).Csv()).AssertSuccess().Error);
        Assert.Contains("too narrow", Decompose(Plant.Log(0, 100).Select(row => row[..4]).Csv(), "--force").AssertSuccess().Error);
    }

    [Theory]
    [InlineData("a,b\n1,2\n3\n4,5\n", "", 1, "log.csv, line 3")]
    [InlineData("a,b\n1,2\n3,4\n", "--period 2", 1, "--skip")]
    [InlineData("a\n1\n3\n", "--period 9", 1, "only 2 values")]
    [InlineData("a,b\n1,2\n3,4\n", "--skip c", 1, "'c'")]
    [InlineData("a,b\n1,2\n3,4\n", "--rank 3", 1, "log.csv")]
    [InlineData("a,b\n1,2\n3,4\n", "--decimal dash", 2, "point, comma")]
    [InlineData("a,b\n1,2\n3,4\n", "--header first", 2, "--header")]
    public void RefusalsWriteNothing(string text, string flags, int exitCode, string phrase)
    {
        Decompose(text, flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)).AssertRefusal(exitCode, phrase);
        Assert.False(Directory.Exists(_folder["out"]));
    }

    private CliRun Decompose(string text, params object[] flags) =>
        CliRun.Of(["decompose", _folder.Write("log.csv", text), "--out", _folder["out"], .. flags]);
}
