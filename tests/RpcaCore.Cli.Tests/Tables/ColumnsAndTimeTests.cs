using System.Text;
using System.Text.Json;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Tables;

/// <summary>What a model remembers of its history's columns and times, so that <c>apply</c> needs no flag for them.</summary>
public sealed class ColumnsAndTimeTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    private string Model => _folder["model.rpca"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void AModelRemembersItsStepAndItsPivot()
    {
        string[] pivot = ["--series-column", "what", "--value-column", "mean", "--time-column", "when"];
        Fit(OneReadingARow(Plant.Log(0, 1200)), [.. pivot, "--step", "4h"]);

        JsonElement gathered = Apply(OneReadingARow(Plant.Log(1200, 400)), "--json").Json;
        Assert.Equal((100, 10), (gathered.GetProperty("rows").GetInt32(), gathered.GetProperty("columns").GetInt32()));
        Assert.InRange(gathered.GetProperty("alarms").GetInt32(), 0, 10);
        Assert.Equal(100, Apply(Plant.Log(1200, 400), "--json").Json.GetProperty("rows").GetInt32());

        List<string[]> means = [.. Plant.Log(1200, 400).Where((_, line) => line % 4 == 0)];
        Apply(means).AssertSuccess();
        Assert.Equal(means[1][0], Plant.Cells(_folder["out/fit.csv"])[1][0]);
        Assert.Contains("means over 4 h", Apply(Plant.Log(1200, 400), "--step", "1h").AssertSuccess().Error);
        Assert.Contains("means over 4 h", Stream(Plant.Log(1200, 5)).Error);
    }

    [Fact]
    public void AnglesAndTotalsAreNamedByAWarningAndKeptByTheModel()
    {
        Assert.Matches("(?s)'s0' looks like an angle.*--angles.*'s1' looks like a running total.*--totals", Fit(Machine(0, 600)).Error);
        Assert.Empty(Fit(Machine(0, 600, (200, 0), (300, 1)), "--angles", "s0", "--totals", "s1").Error);
        Assert.Equal([$"{Plant.Time(200)} s0", $"{Plant.Time(300)} s1"], Outliers("fit"));

        List<string[]> later = Machine(600, 100, (620, 0), (650, 1));
        Apply(later).AssertSuccess();
        Assert.Equal([$"{Plant.Time(620)} s0", $"{Plant.Time(650)} s1"], Outliers("out"));
        Assert.Equal([$"{Plant.Time(620)} s0", $"{Plant.Time(650)} s1"], StreamedOutliers(later));
    }

    [Fact]
    public void ALaterSeriesIsPlacedByItsDates()
    {
        Fit(Plant.Demand(5, 720), "--period", Plant.Day);
        List<string[]> later = Plant.Demand(1000, 120, 1099);
        later.RemoveRange(10, 7);
        later.Insert(50, later[50]);

        Apply(later).AssertSuccess();
        Assert.Equal([$"{Plant.Time(1099)} demand"], Outliers("out"));
        Assert.Equal([$"{Plant.Time(1099)} demand"], StreamedOutliers(later));
        Assert.InRange(Apply(later, "--phase", 0, "--json").Json.GetProperty("outliers").GetInt32(), 10, 120);
    }

    /// <summary>The plant, with its first sensor as an angle about north, and its second as a meter.</summary>
    private static List<string[]> Machine(int firstRow, int rows, params (int Row, int Sensor)[] faults)
    {
        List<string[]> log = Plant.Log(firstRow, rows, faults);
        double total = 0;
        foreach (string[] row in log.Skip(1))
        {
            row[1] = FormattableString.Invariant($"{(((Plant.Number(row[1]) / Plant.Unit(0)) - 50) * 40 + 360) % 360}");
            row[2] = FormattableString.Invariant($"{total += Plant.Number(row[2])}");
        }

        return log;
    }

    private static List<string[]> OneReadingARow(List<string[]> log) =>
    [
        ["when", "what", "mean", "least"],
        .. log.Skip(1).SelectMany(row => row.Skip(1).Select(string[] (cell, sensor) => [row[0], $"s{sensor}", cell, cell])),
    ];

    private IEnumerable<string> Outliers(string folder) =>
        Plant.Cells(_folder[$"{folder}/outliers.csv"]).Skip(1).Select(row => $"{row[0]} {row[1]}").Order();

    private IEnumerable<string> StreamedOutliers(List<string[]> rows) =>
        Stream(rows).Output.TrimEnd().Split('\n').Skip(1).Select(line => line.Split(','))
            .Where(cells => cells[^5] != "").Select(cells => $"{cells[0]} {cells[^5]}");

    private CliRun Fit(List<string[]> rows, params object[] flags) => CliRun.Of(
        ["decompose", _folder.Write("old.csv", rows.Csv()), "--save-model", Model, "--force", "--out", _folder["fit"], .. flags])
        .AssertSuccess();

    private CliRun Apply(List<string[]> rows, params object[] flags) =>
        CliRun.Of(["apply", Model, _folder.Write("new.csv", rows.Csv()), "--force", "--out", _folder["out"], .. flags]);

    private CliRun Stream(List<string[]> rows) =>
        CliRun.Of(new MemoryStream(Encoding.UTF8.GetBytes(rows.Csv())), CancellationToken.None, "apply", Model, "--stream").AssertSuccess();
}
