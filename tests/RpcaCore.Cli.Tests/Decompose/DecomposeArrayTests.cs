using System.Globalization;
using System.Text.Json;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Decompose;

public sealed class DecomposeArrayTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    private string Out => _scratch["out"];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void TheSummaryDescribesTheSolve()
    {
        JsonElement json = Decompose(Npy(Planted.Matrix<double>()), "--json", "--solver", "admm", "--set", "svd-seed=false").Json;

        Planted.AssertRecovered(Out, ".npy", ElementType.F64, Planted.Rows, Planted.Columns);
        Assert.Equal(
            ["converged", "admm", "1", "double", Out],
            ((string[])["status", "solver", "rank", "precision", "out"]).Select(name => $"{json.GetProperty(name)}"));
        Assert.InRange(json.GetProperty("residual").GetDouble(), 0, 1e-7);
        Assert.InRange(json.GetProperty("solveSeconds").GetDouble(), 1e-6, 100);
        Assert.InRange(json.GetProperty("peakBytes").GetInt64(), 1 << 20, long.MaxValue);
        Assert.Contains(json.GetProperty("instructionSet").GetString(), (string[])["avx2", "avx512", "neon", "sse", "scalar"]);
        Assert.False(json.GetProperty("set").GetProperty("svd-seed").GetBoolean());
    }

    [Theory]
    [InlineData("0", "convex")]
    [InlineData("0.5", "refit")]
    public void TheSummarySaysWhichFitItIs(string noise, string fit)
    {
        JsonElement json = Decompose(Npy(Planted.Matrix<double>()), "--json", "--noise", noise).Json;

        Assert.Equal([fit, noise], ((string[])["fit", "noise"]).Select(name => $"{json.GetProperty(name)}"));
        Assert.InRange(json.GetProperty("outliers").GetInt64(), 0, 3);
    }

    [Theory]
    [InlineData("--factors-only", 3)]
    [InlineData("--factors", 6)]
    [InlineData("--factors --partitions 2", 6)]
    public void TheFactorsMultiplyToTheLowRankPart(string flags, int files)
    {
        Decompose(Npy(Planted.Matrix<double>()), flags.Split(' ')).AssertSuccess();

        Assert.Equal(files, Directory.GetFileSystemEntries(Out).Length);
        using ArrayReader left = ArrayReader.Open(_scratch["out/scores.npy"]), right = ArrayReader.Open(_scratch["out/components.npy"]);
        using NumericArray<double> scores = left.Read<double>(), components = right.Read<double>();
        Planted.AssertMatches(Planted.LowRank, (row, column) => scores.View[row, 0] * components.View[0, column]);
    }

    [Theory]
    [InlineData("--partitions", "2")]
    [InlineData("--save-model", "model.rpca")]
    [InlineData("--period", "4")]
    public void TheFactorsAloneExcludeWhatNeedsTheParts(string flag, string value) =>
        Decompose(Npy(Planted.Matrix<double>()), "--factors-only", flag, value).AssertRefusal(2, "--factors-only", flag);

    [Fact]
    public void CertifyingGivesTheGap()
    {
        JsonElement json = Decompose(Npy(Planted.Matrix<double>()), "--json", "--solver", "admm", "--certify").Json;

        Assert.InRange(json.GetProperty("optimalityGap").GetDouble(), 0, 0.01);
    }

    [Fact]
    public void ThePrecisionFollowsTheInput()
    {
        Decompose(Npy(Planted.Matrix<short>())).AssertSuccess();
        Planted.AssertRecovered(Out, ".npy", ElementType.F32, Planted.Rows, Planted.Columns);

        Decompose(Npy(Planted.Matrix<int>()), "--force").AssertSuccess();
        Planted.AssertRecovered(Out, ".npy", ElementType.F64, Planted.Rows, Planted.Columns);
    }

    [Fact]
    public void AMatFileGivesMatFiles()
    {
        string input = _scratch.Write("in.mat", stream => MatWriter.Write<float>(stream, "readings", Planted.Matrix<float>()));

        Assert.Contains("readings", Decompose(input).AssertSuccess().Output, StringComparison.Ordinal);

        Planted.AssertRecovered(Out, ".mat", ElementType.F32, Planted.Rows, Planted.Columns);
    }

    [Theory]
    [InlineData("npy", new[] { Planted.Columns, 6, 8 })]
    [InlineData("mat", new[] { 6, 8, Planted.Columns })]
    public void AStackKeepsItsShape(string format, int[] shape)
    {
        string input = _scratch.Write("in.npy", stream => NpyWriter.WriteFrames<byte>(stream, Planted.Matrix<byte>(), new(8, 6)));

        Decompose(input, "--format", format).AssertSuccess();

        Planted.AssertRecovered(Out, $".{format}", ElementType.F32, shape);
    }

    [Fact]
    public void AVectorStaysAVector()
    {
        Decompose(_scratch.Write("in.npy", stream => NpyWriter.Write<float>(stream, [1, 2, 3], 3))).AssertSuccess();

        using var reader = ArrayReader.Open(Path.Join(Out, "sparse.npy"));
        Assert.Equal([3], reader.Shape);
    }

    [Fact]
    public void CsvIsBareNumbers()
    {
        Decompose(Npy(Planted.Matrix<double>()), "--format", "csv").AssertSuccess();

        string[][] cells = [.. File.ReadLines(Path.Join(Out, "sparse.csv")).Select(line => line.Split(','))];
        Planted.AssertMatches(Planted.Sparse, (row, column) => double.Parse(cells[row][column], CultureInfo.InvariantCulture));
    }

    [Fact]
    public void PngIsOnTheScaleThatTheSummaryGives()
    {
        JsonElement json = Decompose(Npy(Planted.Matrix<double>()), "--format", "png", "--json").Json;

        (double black, double white) = (json.GetProperty("pngBlack").GetDouble(), json.GetProperty("pngWhite").GetDouble());
        Picture picture = PictureFile.Read(Path.Join(Out, "low-rank.png"));
        Planted.AssertMatches(Planted.LowRank, (row, column) => black + (picture.Row(row)[column] * (white - black) / 255), within: 0.5);
    }

    [Fact]
    public void ALimitIsAWarningAndTheHistoryHasEachIteration()
    {
        CliRun run = Decompose(
            Npy(Planted.Matrix<double>()), "--solver", "alm", "--max-iter", 2, "--history", _scratch["h.csv"], "--objective", "--json");

        Assert.Equal("iteration-limit", run.Json.GetProperty("status").GetString());
        Assert.Contains("--max-iter", run.Error, StringComparison.Ordinal);
        string[][] lines = [.. File.ReadLines(_scratch["h.csv"]).Select(line => line.Split(','))];
        Assert.Equal(["iteration", "1", "2"], lines.Select(line => line[0]));
        Assert.Equal("objective", lines[0][^1]);
        Assert.All(lines[2], cell => Assert.True(double.Parse(cell, CultureInfo.InvariantCulture) > 0));
    }

    [Fact]
    public void GapsAreFilledAndTheModelIsSaved()
    {
        double[,] matrix = Planted.Matrix<double>();
        matrix[5, 7] = double.NaN;

        Assert.Equal(1, Decompose(Npy(matrix), "--save-model", _scratch["models/m.rpca"], "--json").Json.GetProperty("gaps").GetInt32());

        Planted.AssertRecovered(Out, ".npy", ElementType.F64, Planted.Rows, Planted.Columns);
        using FileStream saved = File.OpenRead(_scratch["models/m.rpca"]);
        Assert.Equal(1, RpcaModel.Load(saved).Rank);
    }

    [Fact]
    public void BadInputIsNamedAndNothingIsWritten()
    {
        double[,] matrix = Planted.Matrix<double>();
        Decompose(Npy(matrix), "--rank", 31).AssertRefusal(1, "in.npy", "rank is 31");
        Decompose(_scratch.Write("cut.npy", File.ReadAllBytes(Npy(matrix))[..^9])).AssertRefusal(1, "cut.npy", "cut short");
        Decompose(Npy(new double[0, 4])).AssertRefusal(1, "in.npy", "0x4");
        Decompose(_scratch["absent.npy"]).AssertRefusal(1, "absent.npy", "no such file");
        Decompose(_scratch.Write("book.xlsx", "PK")).AssertRefusal(1, "book.xlsx", "CSV");
        Decompose(_scratch.Write("clip.mp4", "")).AssertRefusal(1, "rpca video");
        matrix[4, 2] = double.PositiveInfinity;
        Decompose(Npy(matrix), "--history", _scratch["out/h.csv"]).AssertRefusal(1, "in.npy", "[4, 2]", "infinite");

        Assert.False(Path.Exists(Out));
    }

    private string Npy<T>(T[,] matrix)
        where T : unmanaged => _scratch.Write("in.npy", stream => NpyWriter.Write<T>(stream, matrix));

    private CliRun Decompose(string input, params object[] flags) => CliRun.Of(["decompose", input, "--out", Out, .. flags]);
}
