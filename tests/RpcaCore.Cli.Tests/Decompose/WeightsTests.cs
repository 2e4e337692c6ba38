using System.IO.Compression;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Decompose;

/// <summary><c>--weights</c>. The planted matrix is also 30 frames of 8x6.</summary>
public sealed class WeightsTests : IDisposable
{
    private const int Rows = Planted.Rows, Columns = Planted.Columns, Width = 8, Height = 6;

    private readonly ScratchFolder _scratch = new();

    private string Out => _scratch["out"];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("entry", new[] { Rows, Columns }, new[] { Rows, Columns })]
    [InlineData("row", new[] { Rows, Columns }, new[] { Rows })]
    [InlineData("row", new[] { Rows, Columns }, new[] { Rows, 1 })]
    [InlineData("row", new[] { Rows, Columns }, new[] { 1, Rows })]
    [InlineData("column", new[] { Rows, Columns }, new[] { Columns })]
    [InlineData("column", new[] { Rows, Columns }, new[] { 1, Columns })]
    [InlineData("entry", new[] { Height, Width, Columns }, new[] { Height, Width, Columns })]
    [InlineData("pixel", new[] { Height, Width, Columns }, new[] { Height, Width })]
    [InlineData("frame", new[] { Height, Width, Columns }, new[] { Columns })]
    public void EachWeightGoesWithItsOwnEntries(string line, int[] inputShape, int[] weightsShape)
    {
        const int Gap = 11;
        string weights = Write("w.npy", index => index == Gap ? 0 : 1 + (index % 5), weightsShape);
        object[] axis = inputShape.Length > 2 ? ["--frame-axis", "last"] : [];
        CliRun run = Decompose(Input(inputShape), ["--weights", weights, "--json", .. axis]);

        Assert.Equal(line, run.Json.GetProperty("weights").GetString());
        Assert.Equal(line switch { "entry" => 1, "row" or "pixel" => Columns, _ => Rows }, run.Json.GetProperty("gaps").GetInt32());
        string result = _scratch["out/low-rank.npy"];
        using ArrayReader reader = axis.Length > 0 ? ArrayReader.OpenStack(result, ^1) : ArrayReader.Open(result);
        using NumericArray<double> lowRank = reader.Read<double>();
        Planted.AssertMatches(
            (row, column) =>
                line != "entry" && (line is "row" or "pixel" ? row : column) == Gap ? double.NaN : Planted.LowRank(row, column),
            (row, column) => lowRank.View[row, column]);
    }

    [Fact]
    public void AColumnOfTextServesAsAVector()
    {
        File.WriteAllLines(
            _scratch["w.csv"], ["weight", .. Enumerable.Range(0, Columns).Select(column => column == 3 ? "0" : $"{column % 4}.5")]);
        CliRun run = Decompose(Input(Rows, Columns), "--weights", _scratch["w.csv"], "--json");
        Assert.Equal(("column", Rows), (run.Json.GetProperty("weights").GetString(), run.Json.GetProperty("gaps").GetInt32()));
    }

    [Fact]
    public void WhatDoesNotFitIsRefusedByNameAndNothingIsWritten()
    {
        (string input, string weights) = (Input(Rows, Columns), Write("w.npy", index => 1 + index, Rows));
        using (ZipArchive archive = ZipFile.Open(_scratch["two.npz"], ZipArchiveMode.Create))
        {
            archive.CreateEntryFromFile(input, "data.npy");
            archive.CreateEntryFromFile(input, "weights.npy");
        }

        Decompose(input, "--weights", Write("bad.npy", index => index == 33 ? -1 : 1, Rows, Columns))
            .AssertRefusal(1, "[1, 3] is negative");
        Decompose(input, "--weights", Write("nan.npy", _ => double.NaN, Columns)).AssertRefusal(1, "weight", "NaN");
        Decompose(input, "--weights", Write("none.npy", _ => 0, Columns)).AssertRefusal(1, "none.npy", "every weight is zero");
        Decompose(input, "--weights", Write("turned.npy", _ => 1, Columns, Rows)).AssertRefusal(1, "turned.npy", "48x30", "30x48");
        Decompose(input, "--weights", Write("short.npy", _ => 1, 7)).AssertRefusal(1, "short.npy", "7 values");
        Decompose(Write("square.npy", index => index, Rows, Rows), "--weights", weights).AssertRefusal(1, "square", "48x1", "1x48");
        Decompose(input, "--weights", _scratch["two.npz"]).AssertRefusal(1, "two.npz", "a file of their own");
        Decompose(input, "--weights", weights, "--solver", "ialm").AssertRefusal(1, "weights", "ialm");
        Decompose(input, "--weights", weights, "--noise", 0).AssertRefusal(1, "weights", "noise of 0");
        Decompose(input, "--weights", weights, "--save-model", _scratch["m.rpca"]).AssertRefusal(2, "--weights", "--save-model");
        Assert.False(Path.Exists(Out));
    }

    private string Input(params int[] shape) => Write(
        "in.npy", index => Planted.LowRank(index / Columns, index % Columns) + Planted.Sparse(index / Columns, index % Columns), shape);

    private string Write(string name, Func<int, double> value, params int[] shape) => _scratch.Write(
        name, stream => NpyWriter.Write<double>(stream, [.. Enumerable.Range(0, shape.Aggregate((a, b) => a * b)).Select(value)], shape));

    private CliRun Decompose(string input, params object[] flags) => CliRun.Of(["decompose", input, "--out", Out, .. flags]);
}
