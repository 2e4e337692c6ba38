using System.Text.Json;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.Cli.Tests.Tables;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Decompose;

/// <summary><c>--online</c>.</summary>
public sealed class OnlineTests : IDisposable
{
    private const int Rows = 900;

    private static readonly List<string[]> Log = Plant.Log(0, Rows, (800, 6));

    private readonly ScratchFolder _scratch = new();

    private string Out => _scratch["out"];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void ATableGivesItsPartsItsFaultAndAModel()
    {
        JsonElement json = Online(_scratch.Write("log.csv", Log.Csv()), "--json", "--save-model", _scratch["m.rpca"]).Json;

        Assert.Equal(("converged", "online"), (json.GetProperty("status").GetString(), json.GetProperty("solver").GetString()));
        Assert.Equal([Plant.Time(800), "s6"], Plant.Cells(_scratch["out/outliers.csv"])[1][..2]);
        Assert.Equal(Plant.Truth(800, 6), Plant.Number(Plant.Cells(_scratch["out/low-rank.csv"])[801][7]), 3 * Plant.Noise(6));
        string[][] rows = Plant.Cells(_scratch["out/rows.csv"]);
        Assert.Equal(["row", "misfit", "readings", "outliers", "status", "rank", "failed channels", "jump"], rows[0]);
        Assert.Equal(("learning", Plant.Time(800)), (rows[1][4], rows[801][0]));
        Assert.Equal(["10", "1", "ok", "2", "0", "0"], rows[801][2..]);
        Assert.Contains("ended at rank 2", File.ReadAllText(_scratch["out/report.html"]));
        string today = _scratch.Write("today.csv", Plant.Log(Rows, 50, (910, 2)).Csv());
        CliRun.Of("apply", _scratch["m.rpca"], today, "--out", _scratch["applied"]).AssertSuccess();
        Assert.Equal([Plant.Time(910), "s2"], Plant.Cells(_scratch["applied/outliers.csv"])[1][..2]);
    }

    [Theory]
    [InlineData(new[] { Rows, Plant.Sensors })]
    [InlineData(new[] { Rows, 2, Plant.Sensors / 2 })]
    public void AMatrixOrAStackGivesTheLibrarysBitsAndNamesItsJump(int[] shape)
    {
        double[,] values = Plant.Numbers(Log.Csv()), expected = new double[Rows, Plant.Sensors];
        for (int row = 500; row < Rows; row++)
        {
            new MatrixView<double>(values).Row(row).Reverse();
        }

        using var solver = new OnlineSolver<double>(Plant.Sensors, new() { Memory = 90, MaxRank = 3 });
        var reports = new OnlineReport[Rows];
        solver.Split(values, expected, default, reports);
        string input = _scratch.Write("in.npy", stream => NpyWriter.Write<double>(stream, [.. values.Cast<double>()], shape));
        JsonElement json = Online(input, "--json", "--forget", 90, "--rank", 3).Json;

        int[] jumps = [.. json.GetProperty("jumps").EnumerateArray().Select(row => row.GetInt32())];
        Assert.Equal(Enumerable.Range(1, Rows).Where(row => reports[row - 1].Jumped), jumps);
        Assert.InRange(jumps[^1], 501, 506);
        using ArrayReader reader = ArrayReader.Open(_scratch["out/low-rank.npy"]);
        using NumericArray<double> lowRank = reader.Read<double>();
        ReadOnlyMatrixView<double> samples = shape.Length == 2 ? lowRank.View : lowRank.View.Transpose();
        for (int column = 0; column < Plant.Sensors; column++)
        {
            Assert.Equal(expected[Rows - 1, column], samples[Rows - 1, column], 1e-9 * Math.Abs(expected[Rows - 1, column]));
        }

        Assert.Contains("It jumped", File.ReadAllText(_scratch["out/report.html"]));
    }

    [Theory]
    [InlineData("still-learning", 12, 2, 5)]
    [InlineData("no-pattern", 400, 0, 5)]
    [InlineData("rank-limit", 400, 4, 1)]
    public void WhatCannotBeTrustedIsDoubtful(string doubt, int rows, int rank, int limit)
    {
        var random = new Random(1);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble() - 0.5)];
        (double[] scores, double[] loadings) = (Draw(rows * rank), Draw(rank * 30));
        double[] values = [.. Draw(rows * 30).Select((noise, entry) =>
            (0.01 * noise) + Enumerable.Range(0, rank).Sum(k => scores[(entry / 30 * rank) + k] * loadings[(k * 30) + (entry % 30)]))];
        CliRun run = Online(_scratch.Write("in.npy", stream => NpyWriter.Write<double>(stream, values, rows, 30)), "--json", "--rank", limit);

        Assert.Equal(("doubtful", doubt), (run.Json.GetProperty("status").GetString(), run.Json.GetProperty("doubts")[0].GetString()));
        Assert.Contains("warning", run.Error);
    }

    [Fact]
    public void WhatDoesNotSuitIsRefusedByNameAndNothingIsWritten()
    {
        string log = _scratch.Write("log.csv", Log.Csv());
        string Array(string name, double value) => _scratch.Write(name, stream => NpyWriter.Write<double>(stream, [value, value], 2, 1));

        Online(log, "--solver", "ialm").AssertRefusal(2, "--solver", "--online");
        Online(log, "--factors").AssertRefusal(2, "--factors", "--online");
        Online(log, "--set", "mu=2").AssertRefusal(2, "--set", "--online");
        Online(log, "--forget", 3).AssertRefusal(2, "--forget", "10");
        Online(log, "--totals", "s1").AssertRefusal(2, "totals", "--learn");
        Online(Array("infinite.npy", double.PositiveInfinity)).AssertRefusal(1, "infinite.npy", "[0, 0]");
        Online(Array("empty.npy", double.NaN)).AssertRefusal(1, "empty.npy", "missing");
        CliRun.Of("decompose", log, "--forget", 100, "--out", Out).AssertRefusal(2, "--forget", "--online");
        Assert.False(Path.Exists(Out));
    }

    private CliRun Online(string input, params object[] flags) => CliRun.Of(["decompose", input, "--online", "--out", Out, .. flags]);
}
