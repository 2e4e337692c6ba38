using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Decompose;

/// <summary><c>--frame-axis</c>. The planted matrix is 30 frames of 8x6.</summary>
public sealed class FrameAxisTests : IDisposable
{
    private const int Width = 8, Height = 6;

    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(0, "first", "npy")]
    [InlineData(1, "2", "npy")]
    [InlineData(2, "last", "npy")]
    [InlineData(0, "1", "mat")]
    [InlineData(1, "2", "mat")]
    [InlineData(2, "3", "mat")]
    public void ResultsKeepTheInputsShape(int axis, string word, string format)
    {
        (string input, string model) = (Write(axis), _scratch["model.rpca"]);
        CliRun run = CliRun.Of(
            "decompose", input, "--frame-axis", word, "--format", format, "--out", _scratch["out"], "--save-model", model, "--json");
        CliRun.Of("apply", model, input, "--frame-axis", word, "--format", format, "--out", _scratch["applied"]).AssertSuccess();

        Assert.Equal(axis + 1, run.Json.GetProperty("frameAxis").GetInt32());
        foreach (string folder in (string[])["out", "applied"])
        {
            using var reader = ArrayReader.OpenStack(_scratch[$"{folder}/sparse.{format}"], axis);
            using NumericArray<double> sparse = reader.Read<double>();
            Assert.Equal(Shape(axis), reader.Shape);
            Planted.AssertMatches(Planted.Sparse, (row, column) => sparse.View[row, column]);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void ATiffIsCutAlongAnyAxisAndKeepsItsPages(int axis)
    {
        (int[] shape, string model) = (Shape(axis), _scratch["model.rpca"]);
        var page = new FrameSize(shape[2], shape[1]);
        string input = _scratch.Write("cube.tif", stream =>
        {
            var writer = new TiffWriter<float>(stream, page, shape[0]);
            Array.ForEach([.. Values(axis).Chunk(page.Length)], values => writer.Write(values));
        });

        CliRun run = CliRun.Of("decompose", input, "--frame-axis", axis + 1, "--out", _scratch["out"], "--save-model", model, "--json");
        CliRun.Of("apply", model, input, "--frame-axis", axis + 1, "--out", _scratch["applied"]).AssertSuccess();

        Assert.Equal(axis + 1, run.Json.GetProperty("frameAxis").GetInt32());
        foreach (string folder in (string[])["out", "applied"])
        {
            using var reader = PictureStackReader.Open(_scratch[$"{folder}/sparse.tiff"]);
            Assert.Equal((shape[0], page), (reader.Count, reader.Size));
            float[] sparse = new float[shape[0] * page.Length];
            for (int index = 0; index < reader.Count; index++)
            {
                reader.Read(index, sparse.AsSpan(index * page.Length, page.Length));
            }

            int length = RunLength(axis);
            Planted.AssertMatches(
                Planted.Sparse, (row, column) => sparse[(((row / length * Planted.Columns) + column) * length) + (row % length)]);
        }

        CliRun.Of("decompose", input, "--frame-axis", 4, "--out", _scratch["none"]).AssertRefusal(1, "--frame-axis", "3 axes");
        CliRun.Of("video", input, "--frame-axis", 2, "--out", _scratch["none"]).AssertRefusal(2, "--frame-axis", "NumPy");
    }

    [Fact]
    public void TheSummarySaysWhichAxisWasTaken()
    {
        string output = CliRun.Of("decompose", Write(0), "--out", _scratch["out"]).AssertSuccess().Output;
        Assert.Contains("along axis 1 of the 30x6x8 array; --frame-axis", output, StringComparison.Ordinal);

        CliRun video = CliRun.Of("video", Write(2), "--frame-axis", "last", "--write", "none", "--json", "--out", _scratch["video"]);
        Assert.Equal((30, 3), (video.Json.GetProperty("frames").GetInt32(), video.Json.GetProperty("frameAxis").GetInt32()));
    }

    [Fact]
    public void WhatHasNoSuchAxisIsRefused()
    {
        string matrix = _scratch.Write("matrix.npy", stream => NpyWriter.Write<float>(stream, Planted.Matrix<float>()));
        string volumes = _scratch.Write("volumes.npy", stream => NpyWriter.Write<float>(stream, new float[120], 2, 3, 4, 5));
        Refused(Write(0), "--frame-axis", 4).AssertRefusal(1, "30x6x8", "--frame-axis", "3 axes");
        Refused(Write(0), "--frame-axis", 0).AssertRefusal(2, "--frame-axis", "from 1");
        Refused(matrix, "--frame-axis", "last").AssertRefusal(1, "--frame-axis", "three or more");
        Refused(volumes).AssertRefusal(1, "2x3x4x5", "--frame-axis");
        Refused(_scratch.Write("a.csv", "1,2\n"), "--frame-axis", "last").AssertRefusal(2, "--frame-axis", "stack");
        Assert.False(Directory.Exists(_scratch["out"]));

        CliRun Refused(params object[] words) => CliRun.Of(["decompose", .. words, "--out", _scratch["out"]]);
    }

    private static int[] Shape(int axis) =>
        axis switch { 0 => [Planted.Columns, Height, Width], 1 => [Height, Planted.Columns, Width], _ => [Height, Width, Planted.Columns] };

    private static int RunLength(int axis) => axis switch { 0 => Planted.Rows, 1 => Width, _ => 1 };

    private static float[] Values(int axis)
    {
        float[,] matrix = Planted.Matrix<float>();
        int run = RunLength(axis);
        return [.. Enumerable.Range(0, matrix.Length)
            .Select(place => matrix[(place / run / Planted.Columns * run) + (place % run), place / run % Planted.Columns])];
    }

    private string Write(int axis) =>
        _scratch.Write($"stack{axis}.npy", stream => NpyWriter.Write<float>(stream, Values(axis), Shape(axis)));
}
