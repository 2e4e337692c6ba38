using System.Text.Json.Nodes;
using RpcaCore.Cli.Common;
using RpcaCore.Cli.Tests.Decompose;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.IO.Arrays;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Common;

public sealed class EveryCommandTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();
    private readonly string _input;

    public EveryCommandTests() => _input = _scratch.Write("in.npy", stream => NpyWriter.Write<float>(stream, Planted.Matrix<float>()));

    private string Out => _scratch["out"];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void TheVersionNamesTheInstructionSet() =>
        Assert.Matches(@"^rpca \d+\.\d+\.\d+ \((avx2|avx512|neon|sse|scalar)\)", CliRun.Of("--version").AssertSuccess().Output);

    [Fact]
    public void EveryCommandsHelpEndsWithAnExample()
    {
        string examples = CliRun.Of().AssertSuccess().Output.Split("Examples:")[1];
        string[] commands = [.. examples.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(line => line[line.IndexOf("rpca ", StringComparison.Ordinal)..].Split(' ')[1])];

        Assert.Contains("decompose", commands);
        Assert.All(commands, command =>
            Assert.Contains($"rpca {command}", CliRun.Of(command, "--help").Output.Split("Examples:")[1], StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("--lambda -1", "--lambda takes a positive number, not '-1'")]
    [InlineData("--tol 1,5", "--tol takes")]
    [InlineData("--tol NaN", "--tol takes")]
    [InlineData("--threads 0", "--threads takes")]
    [InlineData("--solver fastest", "accaltproj")]
    [InlineData("--noise much", "--noise takes")]
    [InlineData("--rank", "--rank")]
    [InlineData("--rank 1 --rank 2", "--rank")]
    [InlineData("--rnak 3", "there is no option --rnak")]
    [InlineData("--set mu", "NAME=VALUE")]
    [InlineData("--set mu=-1", "--set mu takes")]
    [InlineData("--set nu=1", "mu-growth")]
    [InlineData("--variable M", "only for a .mat, .npz or HDF5 file")]
    [InlineData("--objective", "--history")]
    public void BadUsageExitsWithTwo(string flags, string phrase)
    {
        Decompose(flags.Split(' ')).AssertRefusal(2, phrase);

        Assert.False(Path.Exists(Out));
    }

    [Fact]
    public void AMistakenCommandIsNamed()
    {
        CliRun.Of("decompse", _input).AssertRefusal(2, "no command 'decompse'");
        CliRun.Of("decompose").AssertRefusal(2, "rpca decompose --help");
        CliRun.Of("decompose", "--forse", _input).AssertRefusal(2, "no option --forse");
        CliRun.Of("decompose", "--forse").AssertRefusal(2, "no option --forse");
    }

    [Fact]
    public void AnInputFromAnUnsetVariableIsCalledEmpty() => CliRun.Of("video", "", "--out", Out).AssertRefusal(1, "input is empty");

    [Fact]
    public void QuietPrintsNothing() => Assert.Equal(new CliRun(0, "", ""), Decompose("--quiet"));

    [Fact]
    public void EarlierResultsAreReplacedOnlyByForce()
    {
        string earlier = _scratch.Write("out/sparse.npy", "earlier"), other = _scratch.Write("out/notes.txt", "mine");

        Decompose().AssertRefusal(1, "sparse.npy", "--force");
        Assert.Equal("earlier", File.ReadAllText(earlier));
        Assert.Equal(2, Directory.GetFiles(Out).Length);

        Decompose("--force", "--no-report").AssertSuccess();
        Assert.Equal(["low-rank.npy", "notes.txt", "sparse.npy"], Directory.GetFiles(Out).Select(Path.GetFileName).Order());
        Assert.Equal("mine", File.ReadAllText(other));
    }

    [Fact]
    public void AnInputIsNotReplacedEvenByForce()
    {
        Decompose().AssertSuccess();

        CliRun.Of("decompose", _scratch["out/sparse.npy"], "--out", Out, "--force").AssertRefusal(1, "never replaced");
        Decompose("--force", "--history", _input).AssertRefusal(1, "never replaced");
        Decompose("--force", "--save-model", _scratch["out/sparse.npy"]).AssertRefusal(2, "two different results");
    }

    [Fact]
    public void APlaceThatCannotBeWrittenIsRefusedBeforeTheWork()
    {
        CliRun.Of("decompose", _input, "--out", _input).AssertRefusal(1, "takes a folder");
        CliRun.Of("decompose", _input, "--out", Path.Join(_input, "out")).AssertRefusal(1, "cannot be written");
        Decompose("--save-model", Path.Join(_input, "model")).AssertRefusal(1, "cannot be written");

        Assert.Single(Directory.GetFileSystemEntries(_scratch.Root));
    }

    [SkippableFact]
    public void AnInputIsKnownThroughALink()
    {
        Skip.If(OperatingSystem.IsWindows(), "Making a link needs a privilege.");
        Decompose().AssertSuccess();
        Directory.CreateSymbolicLink(_scratch["link"], Out);

        CliRun.Of("decompose", _scratch["link/sparse.npy"], "--out", Out, "--force").AssertRefusal(1, "never replaced");
    }

    [Fact]
    public void TheDefaultFolderIsNamedAfterTheInputAndNumberedForRunsThatOverlap()
    {
        string input = _scratch.Write("overlap.npy", "");

        OutputFolder[] folders = [.. Enumerable.Range(0, 3).AsParallel().Select(_ => new OutputFolder(null, force: false, [input], ["a"]))];
        Array.ForEach(folders, folder => folder.Dispose());

        Assert.Equal(["overlap-rpca", "overlap-rpca-2", "overlap-rpca-3"], folders.Select(folder => folder.Path).Order());
        Assert.DoesNotContain(folders, folder => Path.Exists(folder.Path));
    }

    [Fact]
    public void AnInterruptExitsWith130AndWritesNothing()
    {
        CliRun.Of(Stream.Null, new CancellationToken(canceled: true), "decompose", _input, "--out", Out).AssertRefusal(130, "interrupted");

        Assert.False(Path.Exists(Out));
    }

    [Fact]
    public void JsonHasNullForWhatIsNotFinite() =>
        Assert.Equal(
            "[null,null,1.5]", JsonNode.Parse(JsonText.Format(new JsonArray(double.NaN, float.PositiveInfinity, 1.5)))!.ToJsonString());

    private CliRun Decompose(params string[] flags) => CliRun.Of(["decompose", _input, "--out", Out, .. flags]);
}
