using System.Globalization;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Containers;
using RpcaCore.IO.Tables;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Decompose;

/// <summary><c>--weights</c> beside a table whose columns have units of their own.</summary>
public sealed class WeightedTableTests : IDisposable
{
    private const int Rows = 60, Columns = 14;

    private static readonly int[] AllRows = [.. Enumerable.Range(0, Rows)], AllColumns = [.. Enumerable.Range(0, Columns)];

    private readonly ScratchFolder _scratch = new();

    private string Out => _scratch["out"];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("labelled", false)]
    [InlineData("reversed", false)]
    [InlineData("bare", false)]
    [InlineData("array", false)]
    [InlineData("reversed", true)]
    [InlineData("bare", true)]
    public void EachReadingIsJudgedByItsOwnWeight(string form, bool transposes)
    {
        string weights = form switch
        {
            "array" => _scratch.Write("w.npy", stream => NpyWriter.Write<double>(
                stream, [.. AllRows.SelectMany(row => AllColumns.Select(column => Weight(row, column)))], Rows, Columns)),
            "reversed" => Write("w.csv", Weight, transposes, reverses: true),
            _ => Write("w.csv", Weight, transposes, hasLabels: form == "labelled"),
        };
        object[] flags = transposes ? ["--transpose"] : [];
        CliRun run = Decompose(Write("in.csv", Value, transposes), ["--weights", weights, "--json", "--factors", .. flags]);

        Assert.Equal(("converged", "entry"), (run.Json.GetProperty("status").GetString(), run.Json.GetProperty("weights").GetString()));
        Assert.Equal((1, 1), (run.Json.GetProperty("outliers").GetInt32(), run.Json.GetProperty("gaps").GetInt32()));
        Assert.StartsWith("lot7,tag2,", Assert.Single(File.ReadLines(_scratch["out/outliers.csv"]).Skip(1)), StringComparison.Ordinal);
        Assert.Contains("lot7", File.ReadAllText(_scratch["out/report.html"]), StringComparison.Ordinal);
        var options = new TableOptions { Transpose = transposes };
        using Table lowRank = TableFile.Read(_scratch["out/low-rank.csv"], options);
        using Table sparse = TableFile.Read(_scratch["out/sparse.csv"], options);
        Assert.Equal(("lot7", "tag2"), (lowRank.RowName(7), lowRank.Names[2]));
        foreach ((int row, int column) in AllRows.SelectMany(row => AllColumns.Select(column => (row, column))))
        {
            Assert.Equal(Truth(row, column), lowRank.Values[row, column], 0.005 * Unit(column));
            if (!double.IsNaN(Value(row, column)))
            {
                Assert.Equal(Value(row, column), lowRank.Values[row, column] + sparse.Values[row, column], 1e-5 * Unit(column));
            }
        }
    }

    [Fact]
    public void AListOfColumnsGoesByTheirNames()
    {
        File.WriteAllLines(_scratch["w.csv"],
            ["sensor,weight", .. AllColumns.OrderDescending().Select(column => $"tag{column},{Text(column == 3 ? 0 : 1 / Unit(column))}")]);
        CliRun run = Decompose(Write("in.csv", Value), "--weights", _scratch["w.csv"], "--json");
        Assert.Equal("column", run.Json.GetProperty("weights").GetString());
        string[] cells = File.ReadLines(_scratch["out/low-rank.csv"]).ElementAt(1).Split(',');
        Assert.Equal([3], AllColumns.Where(column => cells[column + 1] == "NaN"));
    }

    [Fact]
    public void WhatCannotBeMeantIsRefusedByNameAndNothingIsWritten()
    {
        (string input, string weights) = (Write("in.csv", Value), Write("w.csv", Weight));
        string Changed(string name, string path, string from, string to)
        {
            File.WriteAllText(_scratch[name], File.ReadAllText(path).Replace(from, to, StringComparison.Ordinal));
            return _scratch[name];
        }

        Decompose(input, "--weights", Changed("column.csv", weights, "tag5", "other")).AssertRefusal(1, "column.csv", "tag5", "not there");
        Decompose(input, "--weights", Changed("row.csv", weights, "lot9,", "lot8,")).AssertRefusal(1, "row.csv", "lot8", "more than once");
        Decompose(input, "--weights", Write("turned.csv", Weight, transposes: true, hasLabels: false)).AssertRefusal(1, "60x14", "14x60");
        Decompose(input, "--weights", Write("zero.csv", (_, _) => 0)).AssertRefusal(1, "every weight is zero");
        Decompose(input, "--weights", Write("blank.csv", (row, column) => (row, column) == (4, 1) ? double.NaN : 1))
            .AssertRefusal(1, "the row 'lot4', column 'tag1'", "missing");
        Decompose(Changed("limit.csv", input, Text(Value(3, 3)), "<0.5"), "--weights", weights).AssertRefusal(1, "--weights", "limit");
        Decompose(input, "--weights", weights, "--angles", "tag1").AssertRefusal(1, "--weights", "angles", "tag1");
        Decompose(input, "--weights", weights, "--totals", "tag1").AssertRefusal(1, "--weights", "totals", "tag1");
        Decompose(input, "--weights", weights, "--period", 5).AssertRefusal(2, "--weights", "--period");
        Decompose(input, "--weights", weights, "--save-model", _scratch["m.rpca"]).AssertRefusal(2, "--weights", "--save-model");
        Assert.False(Path.Exists(Out));
    }

    private static double Unit(int column) => Math.Pow(10, (column % 5) - 1);

    private static double Truth(int row, int column) => Unit(column) * (5 + (Math.Sin(row) * Math.Cos(column)));

    /// <summary>Every third reading is a hundred times as noisy as the others, and one is missing.</summary>
    private static double Weight(int row, int column) =>
        (row, column) == (20, 4) ? double.NaN : ((row + column) % 3 == 1 ? 10 : 1000) / Unit(column);

    /// <summary>The fault is smaller than the noise of its neighbours.</summary>
    private static double Value(int row, int column) => Truth(row, column)
        + (Math.Sin(12.9898 * (row + 1) * (column + 7.233)) / Weight(row, column)) + ((row, column) == (7, 2) ? 0.03 * Unit(column) : 0);

    private static string Text(double number) => double.IsNaN(number) ? "" : number.ToString(CultureInfo.InvariantCulture);

    private string Write(string name, Func<int, int, double> number, bool transposes = false, bool hasLabels = true, bool reverses = false)
    {
        string Cell(int row, int column) =>
            row < 0 ? (column < 0 ? "name" : $"tag{column}") : column < 0 ? $"lot{row}" : Text(number(row, column));
        int[] Lines(int[] all) => [.. hasLabels ? [-1] : Array.Empty<int>(), .. reverses ? all.OrderDescending() : all.Order()];
        File.WriteAllLines(_scratch[name], Lines(transposes ? AllColumns : AllRows).Select(line => string.Join(
            ',', Lines(transposes ? AllRows : AllColumns).Select(place => transposes ? Cell(place, line) : Cell(line, place)))));
        return _scratch[name];
    }

    private CliRun Decompose(string input, params object[] flags) => CliRun.Of(["decompose", input, "--out", Out, .. flags]);
}
