using PureHDF;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Decompose;

/// <summary><c>--tensor</c>. The planted tensor has rank 2 along each axis, and an outlier at every 37th entry.</summary>
public sealed class TensorTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("npy", "npy", 21, 17, 19)]
    [InlineData("mat", "npy", 13, 11, 9, 10)]
    [InlineData("h5", "npy", 12, 15, 9, 11)]
    [InlineData("npy", "mat", 8, 9, 7, 10, 6)]
    public void ResultsAndFactorsKeepTheInputsAxes(string from, string to, params int[] shape)
    {
        double[] clean = Clean(shape), data = [.. clean.Select((value, entry) => value + (entry % 37 == 0 ? 9 : 0))];
        string input = Write($"in.{from}", data, shape);
        CliRun run = CliRun.Of("decompose", input, "--tensor", "--factors", "--format", to, "--json", "--out", Out);

        Assert.Equal("converged", run.Json.GetProperty("status").GetString());
        Assert.Equal(shape, run.Json.GetProperty("shape").EnumerateArray().Select(length => length.GetInt32()));
        Assert.Equal(shape.Select(_ => 2), run.Json.GetProperty("ranks").EnumerateArray().Select(rank => rank.GetInt32()));
        Assert.All(Read($"low-rank.{to}", shape).Zip(clean), pair => Assert.Equal(pair.Second, pair.First, 1e-5));
        Assert.Equal(data.Zip(clean, (value, low) => value != low), Read($"sparse.{to}", shape).Select(value => value != 0));

        // The last entry of L, rebuilt from the last row of each factor.
        double[][] factors = [.. shape.Select((length, axis) => Read($"factor-{axis + 1}.{to}", [length, 2])[^2..])];
        double last = Read($"core.{to}", [.. shape.Select(_ => 2)]).Select((value, entry) =>
            factors.Select((row, axis) => row[(entry >> (shape.Length - 1 - axis)) & 1]).Aggregate(value, (a, b) => a * b)).Sum();
        Assert.Equal(clean[^1], last, 1e-5);

        string report = File.ReadAllText(Path.Join(Out, "report.html"));
        Assert.Contains($"ranks {string.Join(" x ", shape.Select(_ => 2))}", report, StringComparison.Ordinal);
        Assert.Equal(9, report.Split("<img").Length - 1);
    }

    [Fact]
    public void OneColourPictureIsRepaired()
    {
        const int Width = 60, Height = 50;
        byte[] clean = [.. Clean([Height, Width, 3]).Select(value => (byte)Math.Round(100 + (20 * value)))];
        var picture = new Picture(Width, Height, PictureFormat.Rgb24);
        clean.Select((value, entry) => entry % 37 == 0 ? byte.MaxValue : value).ToArray().CopyTo(picture.Pixels);
        string input = _scratch.Write("in.png", stream => PngWriter.Write(stream, picture));
        Assert.Contains("a tensor of 50 x 60 x 3", CliRun.Of("decompose", input, "--tensor", "--out", Out).AssertSuccess().Output,
            StringComparison.Ordinal);

        using var repaired = PictureStackReader.Open(Path.Join(Out, "low-rank.png"));
        float[] values = new float[clean.Length];
        repaired.Read<float>(0, values);
        Assert.InRange(values.Zip(clean, (found, value) => Math.Abs(found - value)).Max(), 0, 3);
    }

    [Theory]
    [InlineData("--lambda", "0.1")]
    [InlineData("--solver", "admm")]
    [InlineData("--noise", "0.1")]
    [InlineData("--frame-axis", "last")]
    [InlineData("--save-model", "model.rpca")]
    [InlineData("--weights", "weights.npy")]
    [InlineData("--period", "4")]
    [InlineData("--format", "png")]
    [InlineData("--nonnegative")]
    [InlineData("--mpi")]
    public void OtherFlagsAreRefusedByName(params string[] flag)
    {
        CliRun.Of(["decompose", Write("in.npy", new double[60], [3, 4, 5]), "--tensor", .. flag, "--out", Out])
            .AssertRefusal(2, flag[0], "--tensor");
        Assert.False(Directory.Exists(Out));
    }

    [Fact]
    public void WhatIsNoTensorIsRefused()
    {
        Refused(Write("matrix.npy", new double[12], [3, 4])).AssertRefusal(2, "three to five axes", "3x4");
        Refused(Write("six.npy", new double[64], [2, 2, 2, 2, 2, 2])).AssertRefusal(2, "three to five axes");
        Refused(Write("line.npy", new double[9], [1, 9, 1])).AssertRefusal(1, "line.npy", "two axes");
        Refused(Write("infinite.npy", [double.PositiveInfinity, .. new double[7]], [2, 2, 2])).AssertRefusal(1, "infinite");
        Refused(_scratch.Write("table.csv", "1,2\n")).AssertRefusal(2, "--tensor", "arrays and pictures");
        Refused(_scratch.Write("grey.png", stream => PngWriter.Write(stream, new Picture(8, 8, PictureFormat.Gray8))))
            .AssertRefusal(1, "grey", "--tensor");
        Assert.False(Directory.Exists(Out));

        CliRun Refused(string input) => CliRun.Of("decompose", input, "--tensor", "--out", Out);
    }

    private string Out => _scratch["out"];

    private static double[] Clean(int[] shape)
    {
        double[] Term(double pace) => shape.Aggregate<int, double[]>([1], (entries, length) =>
            [.. entries.SelectMany(value => Enumerable.Range(0, length).Select(index => value * Math.Cos((pace * index) + length)))]);
        return [.. Term(0.7).Zip(Term(1.9), (a, b) => (2 * a) + b)];
    }

    private string Write(string name, double[] values, int[] shape) => _scratch.Write(name, stream =>
    {
        if (name.EndsWith(".h5", StringComparison.Ordinal))
        {
            // No chunk's side divides its axis.
            uint[] chunks = [.. shape.Select(_ => 7u)];
            new H5File { ["cube"] = new H5Dataset(values, chunks, fileDims: [.. shape.Select(length => (ulong)length)]) }.Write(stream);
        }
        else if (name.EndsWith(".mat", StringComparison.Ordinal))
        {
            MatWriter.Write<double>(stream, "cube", values, shape);
        }
        else
        {
            NpyWriter.Write<double>(stream, values, shape);
        }
    });

    /// <summary>The entries with the last index changing fastest, by way of the reader of stacks.</summary>
    private double[] Read(string name, int[] shape)
    {
        string path = Path.Join(Out, name);
        using ArrayReader reader = shape.Length > 2 ? ArrayReader.OpenStack(path, 0) : ArrayReader.Open(path);
        using NumericArray<double> array = reader.Read<double>();
        Assert.Equal(shape, reader.Shape);
        int rest = array.View.Rows * array.View.Columns / shape[0];
        return [.. Enumerable.Range(0, shape[0] * rest).Select(
            entry => shape.Length > 2 ? array.View[entry % rest, entry / rest] : array.View[entry / rest, entry % rest])];
    }
}
