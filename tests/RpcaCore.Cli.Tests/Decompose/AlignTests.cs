using System.Globalization;
using System.Numerics;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;
using RpcaCore.Tests.Registration;

namespace RpcaCore.Cli.Tests.Decompose;

/// <summary><c>--align</c>.</summary>
public sealed class AlignTests : IDisposable
{
    private const int Width = 80, Height = 60, Count = 20;

    private static readonly ShakenScene Scene = new(Width, Height);
    private static readonly Matrix3x2[] Truth = Scene.Poses(Count, PictureMotion.Rigid, reach: 0.06);

    private readonly ScratchFolder _scratch = new();

    private string Out => _scratch["out"];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void AStackGivesAlignedPartsInItsOwnShape()
    {
        float[,] pictures = Scene.Film(Truth, (index, _, value) => value * (1 + (index / 20.0)));
        string input = _scratch.Write("a.npy", stream => NpyWriter.Write<float>(stream, [.. pictures.Cast<float>()], Height, Width, Count));

        CliRun.Of("decompose", input, "--frame-axis", "last", "--align", "rigid", "--out", Out).AssertSuccess();

        AssertShifts(index => $"{index + 1:0000}", stray: -1);
        using var reader = ArrayReader.OpenStack(Path.Join(Out, "low-rank.npy"), ^1);
        using NumericArray<double> lowRank = reader.Read<double>();
        Assert.Equal([Height, Width, Count], reader.Shape);
        Assert.InRange(Enumerable.Range(0, Width * Height).Average(i => Math.Abs(lowRank.View[i, 0] - Scene.At(Scene.PlaceOf(i)))), 0, 1);
        Assert.Contains("the mean picture after", File.ReadAllText(Path.Join(Out, "report.html")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("decompose", "--color", "low-rank")]
    [InlineData("video", "--method=batch", "mask")]
    public void AFolderOfColourPicturesNamesItsStray(string command, string flag, string results)
    {
        float[,] pictures = Scene.Film(Truth, (index, _, value) => index == 7 ? 0 : value);
        Directory.CreateDirectory(_scratch["shots"]);
        for (int index = 0; index < Count; index++)
        {
            var picture = new Picture(Width, Height, PictureFormat.Rgb24);
            Enumerable.Range(0, picture.Pixels.Length).Select(i => (byte)(pictures[i / 3, index] / (1 + (i % 3)))).ToArray()
                .CopyTo(picture.Pixels);
            _scratch.Write($"shots/shot{index:00}.png", stream => PngWriter.Write(stream, picture));
        }

        CliRun run = CliRun.Of(command, _scratch["shots"], flag, "--align", "rigid", "--out", Out, "--json");

        Assert.Equal("shot07", Assert.Single(run.Json.GetProperty("alignment").GetProperty("unaligned").EnumerateArray()).GetString());
        Assert.Contains("cannot be aligned, and stayed in place: 'shot07'", run.Error, StringComparison.Ordinal);
        AssertShifts(index => $"shot{index:00}", stray: 7);
        Assert.Equal(Count, Directory.GetFiles(Path.Join(Out, results)).Length);
        Assert.Contains("the mean picture before", File.ReadAllText(Path.Join(Out, "report.html")), StringComparison.Ordinal);
    }

    [Fact]
    public void ARimThatOnePictureReachesIsInDoubt()
    {
        float[,] pictures = Scene.Film(Truth[..3], Scene.Busy());
        string input = _scratch.Write("a.npy", stream => NpyWriter.Write<float>(stream, [.. pictures.Cast<float>()], Height, Width, 3));

        CliRun run = CliRun.Of("decompose", input, "--frame-axis", "last", "--align", "rigid", "--noise", "auto", "--out", Out);

        Assert.Contains("pixels at the rim", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void WhatCannotBeAlignedIsRefused()
    {
        Refused("decompose", Zeros(30, 20)).AssertRefusal(1, "--align", "30x20 matrix");
        Refused("decompose", Zeros(1, 20, 20)).AssertRefusal(1, "--align", "at least two");
        Refused("decompose", Zeros(5, 8, 20)).AssertRefusal(1, "20x8", "too small to align");
        Refused("decompose", Zeros(3, 4, 20, 20), "--frame-axis", 1).AssertRefusal(1, "--align", "volumes");
        Refused("decompose", Zeros(3, 20, 20), "--save-model", _scratch["m.rpca"]).AssertRefusal(2, "--align", "--save-model");
        Refused("decompose", Zeros(3, 20, 20), "--tensor").AssertRefusal(2, "--align", "--tensor");
        Refused("decompose", Zeros(3, 20, 20), "--online").AssertRefusal(2, "--align", "--online");
        Refused("decompose", _scratch.Write("a.csv", "1,2\n")).AssertRefusal(2, "--align", "pictures");
        Refused("video", Zeros(3, 20, 20)).AssertRefusal(2, "--align", "--method batch");
        Refused("video", Zeros(5, 8, 20), "--method", "batch").AssertRefusal(1, "20x8", "too small to align");
        Refused("video", Zeros(1, 20, 20), "--method", "batch").AssertRefusal(1, "at least two");
        Assert.False(Directory.Exists(Out) && Directory.EnumerateFileSystemEntries(Out).Any());

        CliRun Refused(params object[] words) => CliRun.Of([.. words, "--align", "shift", "--out", Out]);

        string Zeros(params int[] shape) =>
            _scratch.Write("zeros.npy", stream => NpyWriter.Write<float>(stream, new float[shape.Aggregate((a, b) => a * b)], shape));
    }

    private void AssertShifts(Func<int, string> nameOf, int stray)
    {
        string[][] lines = [.. File.ReadLines(Path.Join(Out, "alignment.csv")).Select(line => line.Split(','))];
        Assert.Equal(["frame", "dx", "dy", "angle", "xx", "xy", "yx", "yy", "match", "aligned"], lines[0]);
        Assert.Equal(Count + 1, lines.Length);
        Vector2 center = stray < 0 ? default : -Truth[stray].Translation / (Count - 1);
        foreach ((int index, string[] cells) in lines.Skip(1).Index())
        {
            Assert.Equal((nameOf(index), index == stray ? "0" : "1"), (cells[0], cells[^1]));
            Vector2 found = new(float.Parse(cells[1], CultureInfo.InvariantCulture), float.Parse(cells[2], CultureInfo.InvariantCulture));
            Assert.InRange(Vector2.Distance(found, index == stray ? default : Truth[index].Translation - center), 0, 0.1);
        }
    }
}
