using RpcaCore.IO.Tests.Support;

namespace RpcaCore.IO.Tests;

public sealed class CommonPartsTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void NamesAreOrderedAsPeopleCount()
    {
        string[] ordered = ["a", "a01", "a1", "a2", "A9", "a10", "a10b", "a99999999999999999999998", "a99999999999999999999999", "b1"];

        Assert.Equal(ordered, Enumerable.Reverse(ordered).InNaturalOrder());
    }

    [Fact]
    public void StrayFilesArePassedOver()
    {
        foreach (string name in (string[])["frame10.png", "frame9.PNG", "._frame1.png", "Thumbs.db", "notes.txt", "old.png/frame1.png"])
        {
            _scratch.Write(name, "");
        }

        Assert.Equal(["frame9.PNG", "frame10.png"], FolderListing.Files(_scratch.Root, [".png"]).Select(Path.GetFileName));
    }

    [Fact]
    public void StemsThatWouldCollideKeepTheirExtensions()
    {
        Assert.Equal(["a", "b"], FolderListing.DistinctStems(["x/a.png", "x/b.jpg"]));
        Assert.Equal(["a.png", "A.jpg"], FolderListing.DistinctStems(["x/a.png", "x/A.jpg"]));
    }

    [Fact]
    public void AFailedWriteLeavesTheOldFileAndNothingElse()
    {
        string path = _scratch.Write("result", "old");

        Assert.Throws<IOException>(() => ModelFile.Save(path, stream =>
        {
            stream.Write(new byte[100_000]);
            throw new IOException("The disk is full.");
        }));

        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(_scratch.Root))));
        ModelFile.Save(path, stream => stream.Write("new"u8));
        Assert.Equal("new", File.ReadAllText(Assert.Single(Directory.GetFiles(_scratch.Root))));
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("  @SUM(A1)", "'  @SUM(A1)")]
    [InlineData("-2+3", "'-2+3")]
    [InlineData("+cmd", "'+cmd")]
    [InlineData("\tx", "'\tx")]
    [InlineData("-3.5", "-3.5")]
    [InlineData("-", "-")]
    [InlineData("a=b", "a=b")]
    [InlineData("say \"hi\", twice", "\"say \"\"hi\"\", twice\"")]
    public void ACellStaysText(string text, string cell) => Assert.Equal(cell, UserText.CsvCell(text));

    [Fact]
    public void AFaultIsOneLineWithNoTerminalEscape() =>
        Assert.Equal("a b.csv, line 3:  [2J is no number.", new DataFormatException("a\nb.csv", "line 3", "\e[2J is no number.").Message);

    [Fact]
    public void MoreMemoryThanIsAtHandIsRefused()
    {
        SizeLimits.RequireMemory("a.npy", 40e6, "it");

        var error = Assert.Throws<DataFormatException>(() => SizeLimits.RequireMemory("a.npy", 4.8e15, "the array"));
        Assert.StartsWith("a.npy: the array needs 4.8 PB of memory", error.Message, StringComparison.Ordinal);
    }
}
