using System.Globalization;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Tables;

/// <summary><c>--transpose</c>, on tables with a gene in each row.</summary>
public sealed class TransposeTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(2000, 8, new[] { 5 })]
    [InlineData(2000, 8, new int[0])]
    [InlineData(800, 4, new[] { 1 })]
    [InlineData(800, 5, new int[0])]
    [InlineData(500, 12, new[] { 2, 9 })]
    [InlineData(600, 24, new int[0])]
    [InlineData(600, 24, new[] { 24 })]
    public void TheFailedSamplesAloneAreOutlying(int genes, int samples, int[] failed)
    {
        Decompose(Genes(genes, samples, failed)).AssertSuccess();

        IEnumerable<string[]> rows = File.ReadLines(_scratch["out/rows.csv"]).Skip(1).Select(line => line.Split(','));
        Assert.Equal(failed.Select(sample => $"s{sample}"), rows.Where(row => row[2] == "1").Select(row => row[0]));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    public void AFewSamplesAreEnoughToNameTheFailedOne(int samples)
    {
        for (int genes = 300; genes < 312; genes++)
        {
            int[] failed = genes % 4 == 0 ? [] : [2];
            Decompose(Genes(genes, samples, failed), "--force", "--no-report").AssertSuccess();

            IEnumerable<string[]> rows = File.ReadLines(_scratch["out/rows.csv"]).Skip(1).Select(line => line.Split(','));
            Assert.Equal(failed.Select(sample => $"s{sample}"), rows.Where(row => row[2] == "1").Select(row => row[0]));
        }
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("parquet")]
    public void ThePartsKeepTheFilesShapeAndLabels(string format)
    {
        string input = Genes(60, 6, []);
        Decompose(input, "--format", format, "--skip", "s2").AssertSuccess();

        using Table given = TableReader.Read(input, new() { Skip = ["s2"] }), lowRank = TableFile.Read(_scratch[$"out/low-rank.{format}"]),
            sparse = TableFile.Read(_scratch[$"out/sparse.{format}"]);
        Assert.Equal(["gene", "kind", "s1", "s3", "s4", "s5", "s6"], lowRank.Columns.Select(column => column.Name));
        Assert.All(Enumerable.Range(0, 60 * 5), i =>
        {
            Assert.Equal(given.RowName(i / 5), lowRank.RowName(i / 5));
            Assert.Equal(given.Values[i / 5, i % 5], lowRank.Values[i / 5, i % 5] + sparse.Values[i / 5, i % 5], 1e-3);
        });
    }

    [Fact]
    public void ArraysKeepTheFilesShape()
    {
        Decompose(Genes(60, 6, []), "--format", "npy").AssertSuccess();
        using var reader = ArrayReader.Open(_scratch["out/low-rank.npy"]);
        Assert.Equal([60, 6], reader.Shape);
    }

    [Fact]
    public void AModelFindsItsGenesByName()
    {
        string model = _scratch["genes.rpca"], history = Genes(40, 30, []);
        Decompose(history, "--save-model", model).AssertSuccess();
        string[] lines = File.ReadAllLines(history);
        string later = _scratch.Write("later.csv", string.Join('\n', [lines[0], lines[1].Replace("g1,", "new,", StringComparison.Ordinal),
            .. lines.Skip(2).Reverse()]));

        CliRun.Of("apply", model, later, "--out", _scratch["plain"]).AssertRefusal(1, "--transpose");
        CliRun.Of("apply", model, later, "--transpose", "--stream").AssertRefusal(1, "--transpose");
        CliRun.Of("apply", model, later, "--transpose", "--out", _scratch["applied"]).AssertSuccess();

        using Table expected = TableReader.Read(_scratch["applied/low-rank.csv"]), given = TableReader.Read(history);
        Assert.Equal(Enumerable.Range(1, 40).Reverse().Select(gene => $"g{gene}"), Enumerable.Range(0, 40).Select(expected.RowName));
        Assert.All(Enumerable.Range(0, 40), row => Assert.Equal(given.Values[39 - row, 3], expected.Values[row, 3], 1.5));
    }

    [Fact]
    public void LimitsAndBareNumbersAreTransposedToo()
    {
        using Table table = TableReader.Read(_scratch.Write("a.csv", "1,2,3\n4,<0.5,6\n"), new() { Transpose = true });

        Assert.Equal((3, 2, 6.0, 0.5), (table.Values.Rows, table.Values.Columns, table.Values[2, 1], table.UpperBounds[1, 1]));
        Assert.False(table.HasHeader);
    }

    [Fact]
    public void WhatCannotBeTransposedIsRefused()
    {
        Decompose(Genes(20, 4, []), "--step", "1h").AssertRefusal(1, "--transpose", "step");
        Decompose(_scratch.Write("a.npy", stream => NpyWriter.Write<float>(stream, new float[4, 4])))
            .AssertRefusal(2, "--transpose", "table");
        Assert.False(Directory.Exists(_scratch["out"]));
    }

    private CliRun Decompose(string input, params object[] flags) =>
        CliRun.Of(["decompose", input, "--transpose", "--out", _scratch["out"], .. flags]);

    private string Genes(int genes, int samples, int[] failed)
    {
        var random = new Random(genes + samples);
        double Normal() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
        string Line(int gene, double level) => $"g{gene},coding," + string.Join(',', Enumerable.Range(1, samples)
            .Select(sample => level + ((failed.Contains(sample) ? 1.5 : 0.3) * Normal()))
            .Select(value => value.ToString("0.000", CultureInfo.InvariantCulture)));
        return _scratch.Write("genes.csv", string.Join('\n',
        [
            $"gene,kind,{string.Join(',', Enumerable.Range(1, samples).Select(sample => $"s{sample}"))}",
            .. Enumerable.Range(1, genes).Select(gene => Line(gene, 6 + (2 * Normal()))),
        ]));
    }
}
