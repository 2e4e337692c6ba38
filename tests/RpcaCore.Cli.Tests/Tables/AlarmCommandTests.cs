using System.Text.Json;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Tables;

public sealed class AlarmCommandTests : IDisposable
{
    private static readonly List<string[]> Today = Plant.Log(600, 200, [.. Enumerable.Range(700, 20).Select(row => (row, 6))]);

    private readonly ScratchFolder _folder = new();

    public AlarmCommandTests() => Fit(Plant.Log(0, 600));

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void AFileAStreamAndAnArrayGetTheSameScores()
    {
        JsonElement json = Apply(Today, "--json").Json;
        string[][] fit = Plant.Cells(_folder["out/fit.csv"]);
        Assert.Equal(["row", "misfit", "readings", "outliers", "status", "score", "alarm", "blame", "way", "fitted"], fit[0]);
        Assert.All(fit[101..121], row => Assert.Equal(["1", "s6"], row[6..8]));
        Assert.Equal(fit.Count(row => row[6] == "1"), json.GetProperty("alarms").GetInt32());
        Assert.InRange(json.GetProperty("alarms").GetInt32(), 20, 45);
        Assert.Contains("The data departs from the saved model", File.ReadAllText(_folder["out/report.html"]));

        Assert.Equal(fit.Select(row => row[5..8]), Answers(Today).Select(row => row[^4..^1]));
        string array = _folder.Write("rows.npy", stream => NpyWriter.Write<double>(stream, Plant.Numbers(Today.Csv())));
        CliRun.Of("apply", _folder["model.rpca"], array, "--out", _folder["out"], "--force").AssertSuccess();
        Assert.Equal(fit.Select(row => row[5]), Plant.Cells(_folder["out/fit.csv"]).Select(row => row[5]));
    }

    [Fact]
    public void AStateCarriesAMonitorFromRunToRun()
    {
        string[][] whole = Answers(Today, "--adapt");
        Apply(Today[..111], "--adapt", "--state", _folder["state.rpca"]).AssertSuccess();
        Assert.Equal(whole[111..], Answers([Today[0], .. Today[111..]], "--adapt", "--state", _folder["state.rpca"])[1..]);

        Fit(Plant.Log(1, 100));
        Apply(Today, "--state", _folder["state.rpca"]).AssertRefusal(1, "state.rpca", "another model");
        Apply(Today, "--state", _folder["model.rpca"]).AssertRefusal(1, "model.rpca", "not a monitor's state");
        Apply(Today, "--state", _folder["none/state.rpca"]).AssertRefusal(1, "--state");
    }

    [Fact]
    public void AStreamThatLearnsGoesOnFromItsStateAndNeverLearnsItsFault()
    {
        string[][] whole = Answers(Today, "--learn");
        Answers(Today[..111], "--learn", "--state", _folder["state.rpca"]);
        byte[] saved = File.ReadAllBytes(_folder["state.rpca"]);
        Apply(Today, "--stream", "--state", _folder["state.rpca"]).AssertRefusal(1, "state.rpca", "would be lost");

        Assert.Equal(saved, File.ReadAllBytes(_folder["state.rpca"]));
        Assert.Equal(whole[111..], Answers([Today[0], .. Today[111..]], "--learn", "--state", _folder["state.rpca"])[1..]);
        Assert.All(whole[101..121], row => Assert.Equal(["1", "s6"], row[^3..^1]));
        Assert.NotEqual(whole[99], Answers(Today, "--adapt")[99]);
    }

    [Fact]
    public void TheRateMovesTheLimitAndIsChecked()
    {
        int Alarms(double rate) => Apply(Today[..100], "--false-alarms", rate, "--json").Json.GetProperty("alarms").GetInt32();
        Assert.InRange(Alarms(0.5), Alarms(0.01) + 5, 60);
        Assert.Contains("extrapolated", Apply(Today, "--false-alarms", "1e-6").AssertSuccess().Error);
        Apply(Today, "--false-alarms", 5).AssertRefusal(2, "--false-alarms", "0.01");
    }

    [Fact]
    public void AModelKeepsItsColumnsUnits()
    {
        static IEnumerable<string[]> In(List<string[]> log, string unit, double factor) => log.Select(string[] (row, index) =>
            index == 0 ? row : [.. row[..^1], FormattableString.Invariant($"{Plant.Number(row[^1]) * factor} {unit}")]);
        Fit(In(Plant.Log(0, 600), "W", 1));
        Assert.Equal(0, Apply(In(Today[..100], "kW", 1e-3), "--json").Json.GetProperty("outliers").GetInt32());
    }

    [Fact]
    public void ALimitOfDetectionIsAGapUnlessTheOtherSensorsContradictIt()
    {
        List<string[]> log = Plant.Log(600, 10);
        string barelyBelow = FormattableString.Invariant($"{Plant.Truth(604, 2) - Plant.Noise(2):0.0000}");
        (log[3][3], log[5][3], log[7][3]) = ("<100", $"<{barelyBelow}", "<1");
        Apply(log).AssertSuccess();

        Assert.Equal([Plant.Time(606), "s2", "1"], Assert.Single(Plant.Cells(_folder["out/outliers.csv"])[1..])[..3]);
        string[][] lowRank = Plant.Cells(_folder["out/low-rank.csv"]);
        Assert.InRange(Plant.Number(lowRank[5][3]), 0, Plant.Number(barelyBelow));
        Assert.Equal(lowRank.Select(row => row[3]), Answers(log).Select(row => row[3]));
    }

    private void Fit(IEnumerable<string[]> log) => CliRun.Of(
        "decompose", _folder.Write("old.csv", log.Csv()), "--save-model", _folder["model.rpca"], "--no-report", "--out", _folder["fit"],
        "--force")
        .AssertSuccess();

    private CliRun Apply(IEnumerable<string[]> log, params object[] flags) =>
        CliRun.Of(["apply", _folder["model.rpca"], _folder.Write("today.csv", log.Csv()), "--out", _folder["out"], "--force", .. flags]);

    private string[][] Answers(IEnumerable<string[]> log, params object[] flags) =>
        [.. Apply(log, ["--stream", .. flags]).AssertSuccess().Output.TrimEnd('\n').Split('\n').Select(line => line.Split(','))];
}
