using System.Text.Json;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Decompose;

/// <summary><c>--memory</c> bounds a whole process, so those runs are processes of their own.</summary>
public sealed class LargeMatrixTests : IDisposable
{
    // The runtime takes about 50 MB of it, and the solver in memory would take 90 MB more.
    private const string Bound = "120M";

    private static readonly FrameSize Size = new(LargeMatrix.Width, LargeMatrix.Height);

    private readonly ScratchFolder _scratch = new();

    private string Out => _scratch["out"];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void ALargeMatrixIsStreamedWithItsReportAndItsModel()
    {
        JsonElement json = CliRun.Of("decompose", Npy(), "--out", Out, "--json", "--save-model", _scratch["m.rpca"]).Json;

        LargeMatrix.AssertRecovered(Out, ".npy");
        Assert.False(json.TryGetProperty("scratch", out _));
        Assert.Contains("estimated from a sample", File.ReadAllText(Path.Join(Out, "report.html")), StringComparison.Ordinal);

        CliRun.Of("apply", _scratch["m.rpca"], _scratch["in.npy"], "--out", _scratch["applied"], "--no-report").AssertSuccess();
        LargeMatrix.AssertRecovered(_scratch["applied"], ".npy");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheFactorsOfAStoredMatrixAreThoseOfOneInMemory(bool isWide)
    {
        float[,] values = LargeMatrix.Values();
        for (int column = 0; column < LargeMatrix.Columns; column++)
        {
            values[777, column] = float.NaN;
        }

        string input = _scratch.Write(
            "in.npy", stream => NpyWriter.Write(stream, isWide ? new ReadOnlyMatrixView<float>(values).Transpose() : values));
        CliRun.Of("decompose", input, "--out", Out, "--factors", "--no-report", "--rank", 2).AssertSuccess();

        using var reader = ArrayReader.Open(_scratch["out/low-rank.npy"]);
        using NumericArray<float> lowRank = reader.Read<float>();
        var expected = PrincipalComponents.Of<float>(lowRank.View, 2);
        foreach ((string name, Array truth) in new[] { ("scores", expected.Scores), ("components", (Array)expected.Components) })
        {
            using var file = ArrayReader.Open(_scratch[$"out/{name}.npy"]);
            using NumericArray<double> found = file.Read<double>();
            double within = 1e-4 * truth.Cast<double>().Where(double.IsFinite).Max(Math.Abs);
            Assert.Equal([truth.GetLength(0), truth.GetLength(1)], found.Shape);
            Assert.DoesNotContain(truth.Cast<double>().Index(), each =>
                found.View[each.Index / found.Shape[1], each.Index % found.Shape[1]] is var value
                && !(double.IsNaN(each.Item) ? double.IsNaN(value) : Math.Abs(value - each.Item) <= within));
        }
    }

    [SkippableTheory]
    [InlineData("rows", "npy")]
    [InlineData("wide", "npy")]
    [InlineData("stack", "npy")]
    [InlineData("mat", "mat")]
    [InlineData("tiff", "npy")]
    public void EachLayoutIsSolvedFromDisk(string layout, string format)
    {
        float[,] values = LargeMatrix.Values();
        string input = layout switch
        {
            "rows" => Npy(),
            "wide" => _scratch.Write("in.npy", stream => NpyWriter.Write(stream, new ReadOnlyMatrixView<float>(values).Transpose())),
            "stack" => _scratch.Write("in.npy", stream => NpyWriter.WriteFrames<float>(stream, values, Size)),
            "mat" => _scratch.Write("in.mat", stream => MatWriter.WriteFrames<float>(stream, "M", values, Size, new() { Compress = true })),
            _ => _scratch.Write("in.tif", stream => WriteTiff(stream, values)),
        };

        JsonElement json = FromDisk("decompose", input, "--format", format, "--scratch", _scratch["spare/disk"]);

        Assert.Equal(_scratch["spare/disk"], json.GetProperty("scratch").GetString());
        Assert.False(Path.Exists(_scratch["spare"]));
        LargeMatrix.AssertRecovered(Out, $".{format}", isTransposed: layout == "wide");
    }

    [SkippableFact]
    public void TheFactorsAloneComeFromDisk()
    {
        FromDisk("decompose", Npy(), "--factors-only");

        Assert.Equal(["components.npy", "scores.npy", "singular-values.npy"], Directory.GetFiles(Out).Select(Path.GetFileName).Order());
        using ArrayReader left = ArrayReader.Open(_scratch["out/scores.npy"]), right = ArrayReader.Open(_scratch["out/components.npy"]);
        using NumericArray<double> scores = left.Read<double>(), components = right.Read<double>();
        Assert.All(Enumerable.Range(0, LargeMatrix.Rows), row => Assert.Equal(
            LargeMatrix.LowRank(row, 7), Enumerable.Range(0, right.Shape[0]).Sum(k => scores.View[row, k] * components.View[k, 7]), 0.5));
    }

    [SkippableFact]
    public void SweepsFromDiskFillGapsAndAllowForNoise()
    {
        float[,] values = LargeMatrix.Values();
        var random = new Random(1);
        for (int row = 0; row < LargeMatrix.Rows; row++)
        {
            for (int column = 0; column < LargeMatrix.Columns; column++)
            {
                bool isGap = LargeMatrix.Sparse(row, column) == 0 && random.Next(50) == 0;
                values[row, column] = isGap ? float.NaN : values[row, column] + (0.1f * (random.NextSingle() - 0.5f));
            }
        }

        JsonElement json = FromDisk(
            "decompose", _scratch.Write("in.npy", stream => NpyWriter.Write<float>(stream, values)), "--no-report", "--noise", "auto");

        Assert.Equal((true, 2), (json.TryGetProperty("scratch", out _), json.GetProperty("rank").GetInt32()));
        LargeMatrix.AssertRecovered(Out, ".npy");
    }

    [SkippableFact]
    public void ABatchOfVideoFromDiskGivesTheSamePictures()
    {
        string input = _scratch.Write("in.npy", stream => NpyWriter.WriteFrames<float>(stream, LargeMatrix.Values(), Size));
        object[] words = ["video", input, "--method", "batch", "--solver", "ialm", "--write", "foreground", "--cell-size", 1];
        CliRun.Of([.. words, "--out", _scratch["held"]]).AssertSuccess();

        Assert.True(FromDisk(words).TryGetProperty("scratch", out _));

        Assert.Equal(LargeMatrix.Columns, Directory.GetFiles(_scratch["out/foreground"]).Length);
        Assert.All(Directory.GetFiles(_scratch["held/foreground"]), held =>
            Assert.Equal(File.ReadAllBytes(held), File.ReadAllBytes(Path.Join(Out, "foreground", Path.GetFileName(held)))));
    }

    [SkippableFact]
    public void ItMovesToDiskByItselfWhereMemoryIsShort()
    {
        using var process = new RpcaProcess(
            "export DOTNET_GCHeapHardLimit=0x7800000", "decompose", Npy(), "--out", Out, "--no-report", "--threads", 1, "--quiet");

        (int code, string error) = process.Wait();

        Assert.Equal(0, code);
        Assert.Contains("it is done from disk", error, StringComparison.Ordinal);
        LargeMatrix.AssertRecovered(Out, ".npy");
    }

    [SkippableTheory]
    [InlineData("TERM", 130)]
    [InlineData("KILL", 137)]
    public void ASolveThatIsStoppedLeavesNoFile(string signal, int code)
    {
        using var process = new RpcaProcess(
            "", "decompose", Npy(), "--out", Out, "--memory", Bound, "--threads", 1, "--solver", "alm", "--tol", 1e-30, "--scratch", Out);
        RpcaProcess.WaitUntil(() => Directory.Exists(Out));
        Thread.Sleep(500);

        process.Signal(signal);

        Assert.Equal(code, process.Wait().ExitCode);
        Assert.Empty(Directory.Exists(Out) ? Directory.GetFileSystemEntries(Out) : []);
    }

    [SkippableFact]
    public void AFullDiskIsNamedAndLeavesNoFile()
    {
        using var process = new RpcaProcess("trap '' XFSZ; ulimit -f 20000", "decompose", Npy(), "--out", Out);

        (int code, string error) = process.Wait();

        Assert.Equal(1, code);
        Assert.Contains(".npy cannot be written", error, StringComparison.Ordinal);
        Assert.False(Path.Exists(Out));
    }

    [Fact]
    public void ResultsBeyondTheFreeDiskAreRefusedBeforeTheWork()
    {
        int rows = (int)Math.Min(int.MaxValue, new DriveInfo(_scratch.Root).AvailableFreeSpace / 1000);
        string input = _scratch.Write("holes.npy", stream =>
        {
            NpyWriter.WriteHeader<byte>(stream, rows, 200);
            stream.SetLength(stream.Position + (200L * rows));
        });

        CliRun.Of("decompose", input, "--out", Out).AssertRefusal(1, "the results need", "is free", "--out");
    }

    [Fact]
    public void WhatCannotBeDoneFromDiskIsRefusedByName()
    {
        string input = _scratch.Write("in.npy", stream => NpyWriter.Write<double>(stream, Planted.Matrix<double>()));
        CliRun Decompose(params object[] flags) => CliRun.Of(["decompose", .. flags, "--out", Out]);

        Decompose(input, "--memory", "1M").AssertRefusal(1, "in.npy", "needs --memory");
        Decompose(input, "--memory", "1M", "--partitions", 2).AssertRefusal(1, "Without --partitions");
        Decompose(input, "--memory", "100").AssertRefusal(2, "--memory takes a size with a unit");
        Decompose(input, "--scratch", input).AssertRefusal(1, "--scratch takes a folder");
        Decompose(_scratch.Write("t.csv", "1,2\n3,4\n"), "--memory", "1G").AssertRefusal(2, "--memory is only for arrays");
    }

    private static void WriteTiff(Stream stream, float[,] values)
    {
        var writer = new TiffWriter<float>(stream, Size, LargeMatrix.Columns);
        for (int frame = 0; frame < LargeMatrix.Columns; frame++)
        {
            writer.Write([.. Enumerable.Range(0, Size.Length).Select(row => values[row, frame])]);
        }
    }

    private string Npy() => _scratch.Write("in.npy", stream => NpyWriter.Write<float>(stream, LargeMatrix.Values()));

    private JsonElement FromDisk(params object[] words)
    {
        using var process = new RpcaProcess("", [.. words, "--out", Out, "--json", "--memory", Bound, "--threads", 2]);
        string output = process.Output.ReadToEnd();
        (int code, string error) = process.Wait();
        return new CliRun(code, output, error).Json;
    }
}
