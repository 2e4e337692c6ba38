using RpcaCore.Cli.Common;
using RpcaCore.Cli.Tests.Support;
using RpcaCore.Cli.Tests.Video;
using RpcaCore.IO;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Common;

/// <summary>Runs that name one place for their results, at the same time or after one of them was killed.</summary>
public sealed class OverlappingRunsTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    private string Out => _scratch["out"];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void OfRunsThatWriteAtOnceEachKeepsAllItsResultsTogether(bool force)
    {
        string[] names = ["a.csv", "mask/1.png", "z.csv"];
        OutputFolder[] runs = [.. Enumerable.Range(0, 6).Select(_ => Open(force, "a.csv", "mask/", "z.csv"))];

        Parallel.For(0, runs.Length, run => Array.ForEach(
            run % 2 == 0 ? names : [.. names.Reverse()], name => runs[run].Write(name, stream => stream.WriteByte((byte)run))));
        Array.ForEach(runs, run => run.Dispose());

        Assert.Equal(Out, Assert.Single(runs, run => run.Diversion is null).Path);
        Assert.All(runs, (run, number) => Assert.All(names, name => Assert.Equal([(byte)number], File.ReadAllBytes($"{run.Path}/{name}"))));
        Assert.Empty(Hidden());
    }

    [Fact]
    public void ARunThatIsOvertakenKeepsItsResultsAndFails()
    {
        string table = string.Concat(Enumerable.Range(1, 40).Select(row => $"{row},{2 * row},{3 * row},{5 * row}\n"));
        using var input = new Overtaken(System.Text.Encoding.ASCII.GetBytes(table), () => _scratch.Write("out/sparse.csv", "the other's"));

        CliRun.Of(input, CancellationToken.None, "decompose", "-", "--out", Out).AssertRefusal(1, "sparse.csv was taken", "other-run");

        Assert.Equal("the other's", File.ReadAllText(Assert.Single(Directory.GetFiles(Out))));
        Assert.Equal(40, File.ReadAllLines(_scratch["out/other-run/sparse.csv"]).Length);
    }

    [Fact]
    public void ARunIsRefusedBeforeItsWorkOnlyForNamesThatAreBeingWritten()
    {
        using OutputFolder first = Open(force: false, "a.csv", "b.csv");
        string model = _scratch["models/m.rpca"];
        first.Reserve(model);
        using AtomicFile begun = first.Create("a.csv");

        Assert.Contains("b.csv is being written", Assert.Throws<RefusalException>(() => Open(force: true, "b.csv")).Message);
        using OutputFolder second = Open(force: true, "c.csv");
        Assert.Contains("m.rpca is being written", Assert.Throws<RefusalException>(() => second.Reserve(model)).Message);
        second.Write("c.csv", _ => { });
        begun.Commit();

        Assert.Null(second.Diversion);
        Assert.True(File.Exists(_scratch["out/a.csv"]) && File.Exists(_scratch["out/c.csv"]));
    }

    [Fact]
    public void OnlyHiddenFilesThatNobodyIsWritingAreRemoved()
    {
        string mine = _scratch.Write("out/mask/.notes-1.tmp", "");
        string[] left = [$"{AtomicFile.NewHiddenPath(_scratch["out/mask/7.png"])}.tmp", $"{AtomicFile.NewHiddenPath($"{Out}/a")}.tmp"];
        string anothers = $"{AtomicFile.NewHiddenPath($"{Out}/b")}.tmp";
        Array.ForEach([.. left, anothers], file => File.WriteAllText(file, ""));
        using var saving = new AtomicFile($"{Out}/a");

        using OutputFolder run = Open(force: true, "a", "mask/");
        run.ClaimResults();

        Assert.DoesNotContain(left, File.Exists);
        Assert.All([mine, anothers, saving.TemporaryPath], file => Assert.True(File.Exists(file), file));
    }

    [SkippableFact]
    public void TheNextRunRemovesWhatAKilledOneLeft()
    {
        object[] words = ["video", "-", "--out", Out, "--write", "objects,sparse", "--save-model", _scratch["m.rpca"]];
        using var killed = new RpcaProcess("", words);
        killed.Input.Write(ClipFolder.Y4m(10));
        RpcaProcess.WaitUntil(() => Directory.Exists(Out) && Directory.GetFiles(Out, "*.tmp").Length == 2);
        CliRun.Of(words).AssertRefusal(1, "being written by another run");

        killed.Signal("KILL");
        killed.Wait();
        Assert.NotEmpty(Hidden());
        CliRun.Of(new MemoryStream(ClipFolder.Y4m(10)), CancellationToken.None, words).AssertSuccess();

        Assert.Empty(Hidden());
    }

    private OutputFolder Open(bool force, params string[] results) => new(Out, force, [], results);

    private string[] Hidden() => Directory.GetFiles(_scratch.Root, ".*", SearchOption.AllDirectories);

    /// <summary>An input during which something else happens.</summary>
    private sealed class Overtaken(byte[] bytes, Action meanwhile) : ForwardStream
    {
        private ReadOnlyMemory<byte> _rest = bytes;

        public override int Read(Span<byte> buffer)
        {
            int count = Math.Min(_rest.Length, buffer.Length);
            _rest.Span[..count].CopyTo(buffer);
            _rest = _rest[count..];
            if (count == 0)
            {
                meanwhile();
            }

            return count;
        }
    }
}
