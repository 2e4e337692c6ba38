using System.IO.Pipes;
using System.Text;
using System.Text.Json;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Tables;

public sealed class ApplyTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    private string Model => _folder["model.rpca"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ColumnsAreMatchedByNameAndAnAbsentOneIsFilled()
    {
        FitPlant();
        IEnumerable<string[]> today =
            Plant.Log(500, 50, (520, 1)).Select(string[] (row, index) => [.. Enumerable.Reverse(row[..^1]), index == 0 ? "new" : "7"]);
        CliRun run = Apply(_folder.Write("today.csv", today.Csv().Replace("s1", "S1"))).AssertSuccess();

        string[][] lowRank = Plant.Cells(_folder["out/low-rank.csv"]);
        Assert.Contains("read as gaps: 's9'", run.Error);
        Assert.Equal("s8,s7,s6,s5,s4,s3,s2,S1,s0,time,s9", string.Join(',', lowRank[0]));
        Assert.Equal(Plant.Truth(520, 1), Plant.Number(lowRank[21][7]), 4 * Plant.Noise(1));
        Assert.Equal(Plant.Truth(520, 9), Plant.Number(lowRank[21][10]), 4 * Plant.Noise(9));
        Assert.Equal([Plant.Time(520), "S1"], Assert.Single(Plant.Cells(_folder["out/outliers.csv"])[1..])[..2]);
        Assert.Equal(["9", "1", "ok"], Plant.Cells(_folder["out/fit.csv"])[21][2..5]);
    }

    [Fact]
    public void AChangedPatternGetsAdviceAndABareRowIsMarked()
    {
        FitPlant();
        List<string[]> today = Plant.Log(500, 100);
        foreach ((int index, string[] row) in today.Index().Skip(1).ToList())
        {
            today[index] = [row[0], .. row[1..].Select((cell, sensor) => Plant.Log(index * (sensor + 1), 1)[1][sensor + 1])];
        }

        today[5].AsSpan(2).Fill("");
        JsonElement json = Apply(_folder.Write("today.csv", today.Csv()), "--json").Json;
        Assert.Contains("A real fault looks the same", json.GetProperty("warnings").ToString());
        Assert.True(json.GetProperty("refitAdvised").GetBoolean());
        Assert.Equal("too-few-readings", Plant.Cells(_folder["out/fit.csv"])[5][4]);
        string[][] notFitted = [.. Plant.Cells(_folder["out/fit.csv"]).Where(row => row[9] == "0")];
        Assert.InRange(notFitted.Length, 50, 99);
        Assert.Equal(notFitted.Length, json.GetProperty("rowsNotFitted").GetInt32());
        Assert.Contains("could not be fitted", json.GetProperty("warnings").ToString());
        Assert.DoesNotContain(notFitted, row => row[4] == "ok");
    }

    [Fact]
    public void AModelOfAGivenBasisServesIfItHasItsNoise()
    {
        double[,] basis = { { 1, 2, 3, 4, 5, 6 } };
        string rows = _folder.Write("rows.csv", "1,2,3,4,5,6\n2,4,6,80,10,12\n9,-4,30,1,-20,7\n");
        _folder.Write("model.rpca", RpcaModel.FromBasis(basis, noise: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1]).Save);

        CliRun run = Apply(rows).AssertSuccess();

        Assert.Equal(["fitted", "1", "1", "0"], Plant.Cells(_folder["out/fit.csv"]).Select(row => row[9]));
        Assert.DoesNotContain("0 rows", run.Error);
        Assert.DoesNotContain("NaN%", File.ReadAllText(_folder["out/report.html"]));
        _folder.Write("model.rpca", RpcaModel.FromBasis(basis).Save);
        Assert.Contains("Make it with the noise", Apply(rows, "--stream").Error);
    }

    [Fact]
    public void ArraysGoByPosition()
    {
        FitPlant();
        Apply(Npy(Plant.Log(500, 5, (502, 3)))).AssertSuccess();
        using var reader = ArrayReader.Open(_folder["out/sparse.npy"]);
        using NumericArray<double> sparse = reader.Read<double>();
        Assert.Equal(Plant.Unit(3), sparse.View[2, 3], 5 * Plant.Noise(3));
    }

    [Fact]
    public void ANewPictureIsSplitAgainstEarlierOnes()
    {
        void Draw(string name, int light, bool withSpot)
        {
            var picture = new Picture(20, 10, PictureFormat.Gray8);
            Enumerable.Range(0, 200).Select(i => (byte)(withSpot && i == 77 ? 255 : (1 + (i % 7)) * light)).ToArray()
                .CopyTo(picture.Pixels);
            Directory.CreateDirectory(Path.GetDirectoryName(_folder[name])!);
            _folder.Write(name, stream => PngWriter.Write(stream, picture));
        }

        Enumerable.Range(5, 20).ToList().ForEach(light => Draw($"old/{light}.png", light, withSpot: false));
        Draw("new/a.png", 30, withSpot: true);
        Fit(_folder["old"]);
        Apply(_folder["new"]).AssertSuccess();
        Assert.Equal(30, PictureFile.Read(_folder["out/low-rank/a.png"]).Pixels[77]);
        Assert.Equal(225, PictureFile.Read(_folder["out/sparse/a.png"]).Pixels[77]);
    }

    [Fact]
    public void ASeriesIsAppliedFromItsPhaseAsAFileOrAStream()
    {
        Fit(_folder.Write("old.csv", Plant.Demand(0, 960).Csv()), "--period", Plant.Day);
        string today = _folder.Write("today.csv", Plant.Demand(965, 60, 1000).Csv());
        Apply(today, "--phase", 5).AssertSuccess();
        Assert.Equal(Plant.Time(1000), Assert.Single(Plant.Cells(_folder["out/outliers.csv"])[1..])[0]);

        string[] answers = Apply(today, "--phase", 5, "--stream").AssertSuccess().Output.Split('\n');
        Assert.StartsWith(Plant.Time(1000), Assert.Single(answers[1..], line => line.EndsWith("demand,1", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task AStreamIsAnsweredRowByRowUntilInterrupted()
    {
        FitPlant();
        using AnonymousPipeServerStream toProgram = new(PipeDirection.Out), fromProgram = new(PipeDirection.In);
        using AnonymousPipeClientStream input = new(PipeDirection.In, toProgram.ClientSafePipeHandle),
            output = new(PipeDirection.Out, fromProgram.ClientSafePipeHandle);
        using var answers = new StreamReader(fromProgram);
        using var errors = new StringWriter();
        using var interrupt = new CancellationTokenSource();
        Task<int> program =
            Task.Run(() => Application.Run(["apply", Model, "--stream"], new Terminal(input, output, errors, false), interrupt.Token));
        async Task<string[]> Ask(params string[][] rows)
        {
            toProgram.Write(Encoding.UTF8.GetBytes(rows.Csv()));
            return (await answers.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(1)))!.Split(',');
        }

        List<string[]> log = Plant.Log(500, 3, (502, 4));
        try
        {
            Assert.Equal(["s9 sparse", "misfit", "status", "outliers", "score", "alarm", "blame", "fitted"], (await Ask(log[0]))[^8..]);
            Assert.Equal(["ok", ""], (await Ask(log[1]))[^6..^4]);
            string[] faulty = await Ask(log[2][..5], log[3]);
            Assert.Equal((Plant.Time(502), "s4", "1", "s4"), (faulty[0], faulty[^5], faulty[^3], faulty[^2]));
            Assert.Equal(Plant.Truth(502, 4), Plant.Number(faulty[5]), 4 * Plant.Noise(4));
            await interrupt.CancelAsync();
            Assert.Equal(ExitCode.Interrupted, await program);
            Assert.Contains("standard input, line 3: the row has 5 cells", errors.ToString());
        }
        finally
        {
            toProgram.Dispose();
        }
    }

    [Fact]
    public void AJsonStreamIsOneObjectALine()
    {
        FitPlant();
        var input = new MemoryStream(Encoding.UTF8.GetBytes(Plant.Log(500, 2, (501, 4)).Csv()));
        JsonElement[] lines = [.. CliRun.Of(input, default, "apply", Model, "-", "--stream", "--json").Output.TrimEnd().Split('\n')
            .Select(line => JsonElement.Parse(line))];
        Assert.Equal("s4", lines[1].GetProperty("outliers")[0].GetProperty("column").GetString());
        Assert.Equal(2, lines[2].GetProperty("rows").GetInt32());
    }

    [Fact]
    public void WhatCannotBeAppliedIsRefused()
    {
        FitPlant();
        string today = _folder.Write("today.csv", Plant.Log(500, 5).Csv());
        Apply(Npy(Plant.Log(500, 5).Select(row => row[..^1]))).AssertRefusal(1, "9 columns", "10");
        Apply(_folder.Write("bare.csv", "1,2\n3,4\n")).AssertRefusal(1, "2 numeric columns", "10");
        Apply(_folder.Write("other.csv", "a,b\n3,4\n")).AssertRefusal(1, "no column has a name", "'s0'");
        Apply(today, "--period", 24).AssertRefusal(1, "without --period");
        Apply(today, "--phase", 2).AssertRefusal(2, "--phase");
        CliRun.Of("apply", Model).AssertRefusal(2, "INPUT");
        CliRun.Of("apply", today, Model).AssertRefusal(1, "today.csv");
        Assert.Equal(1, Apply(_folder["bare.csv"], "--stream").ExitCode);
        File.WriteAllBytes(Model, File.ReadAllBytes(Model)[..^9]);
        Apply(today).AssertRefusal(1, "model.rpca");
        Assert.False(Directory.Exists(_folder["out"]));
    }

    private string Npy(IEnumerable<string[]> log) =>
        _folder.Write("rows.npy", stream => NpyWriter.Write<double>(stream, Plant.Numbers(log.Csv())));

    private void FitPlant() => Fit(_folder.Write("old.csv", Plant.Log(0, 300).Csv()));

    private void Fit(string input, params object[] flags) =>
        CliRun.Of(["decompose", input, "--save-model", Model, "--no-report", "--out", _folder["fit"], .. flags]).AssertSuccess();

    private CliRun Apply(string input, params object[] flags) => CliRun.Of(["apply", Model, input, "--out", _folder["out"], .. flags]);
}
