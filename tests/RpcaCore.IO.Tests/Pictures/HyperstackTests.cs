using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;
using RpcaCore.IO.Video;

namespace RpcaCore.IO.Tests.Pictures;

/// <summary>Which pages of a TIFF file become which frames.</summary>
public sealed class HyperstackTests : IDisposable
{
    private const string ImageJ = "ImageJ=1.54f\nimages=12\nchannels=2\nslices=2\nframes=3\n";

    private readonly Stacks _stacks = new();

    public static TheoryData<string, int[]> TwoChannels => new()
    {
        { "ImageJ=1.54f\nimages=6\nchannels=2\nframes=3\n", [1, 3, 5] },
        { "ImageJ=1.54f\nimages=6\nchannels=2\nslices=3\n", [1, 3, 5] },
        { """{"shape": [2, 3, 1, 2], "axes": "CTYX"}""", [3, 4, 5] },
        { """{"shape": [2, 1, 2], "axes": "CYX"}""", [1, 3, 5] },
        { "SI.hChannels.channelSave = [1;3]\nSI.other = 1", [1, 3, 5] },
        { Ome(Image("XYCZT", 2, 3, "<TiffData/>")), [1, 3, 5] },
        { Ome(Image("XYTZC", 2, 3, "")), [3, 4, 5] },
        { Ome(Image("XYCZT", 2, 3, string.Concat(Enumerable.Range(0, 6).Select(i => Page(5 - i, i % 2, i / 2))))), [4, 2, 0] },
    };

    public void Dispose() => _stacks.Dispose();

    [Theory]
    [MemberData(nameof(TwoChannels))]
    public void AChannelMustBeChosen(string description, int[] pages)
    {
        byte[] file = new PlainTiff { Description = description }.Write(6);

        Assert.Equal(pages, Pages(file, new() { Channel = 2 }));
        _stacks.AssertRefused(file, "it has 2 channels; choose one with PictureStackOptions.Channel");
        _stacks.AssertRefused(file, "the last channel is 2", new() { Channel = 3 });
        Mutations.AssertResultOrRefusal(file, bytes => _stacks.Read(bytes, new() { Channel = 2 }), count: 500);
    }

    [Theory]
    [InlineData("finterval=2\ntunit=min", 120)]
    [InlineData("finterval=250\ntunit=ms", 0.25)]
    [InlineData("finterval=500\ntunit=\\u00B5s", 0.0005)]
    [InlineData("finterval=3", 3)]
    [InlineData("""<Pixels SizeT="2" TimeIncrement="500" TimeIncrementUnit="µs"/>""", 0.0005)]
    public void TheIntervalIsReadInItsUnit(string words, double seconds)
    {
        using var scratch = new ScratchFolder();
        string description = words[0] == '<' ? Ome($"<Image>{words}</Image>") : $"ImageJ=1.54f\nimages=2\nframes=2\n{words}";
        using var clip = FrameSource.Open(scratch.Write("stack.tif", new PlainTiff { Description = description }.Write(2)));

        Assert.Equal(1 / seconds, clip.FrameRate!.Value, 1e-9);
    }

    [Fact]
    public void AFrameIsAVolumeUnlessASliceIsChosen()
    {
        byte[] file = new PlainTiff { Description = ImageJ }.Write(12);

        Assert.Equal([5, 40_000, 7, 40_000], _stacks.Read(file, new() { Channel = 2 })[1]);
        Assert.Contains("a volume of 2 slices", _stacks.Notes);
        Assert.Equal([2, 6, 10], Pages(file, new() { Channel = 1, Slice = 2 }));
    }

    [Fact]
    public void AStoppedRecordingGivesItsWholeVolumesAndSaysSo()
    {
        Assert.Equal([0, 4], Pages(new PlainTiff { Description = ImageJ }.Write(10), new() { Channel = 1 }));
        Assert.Contains("tells of 12 planes, and it holds 10", _stacks.Notes);
    }

    [Fact]
    public void ChannelsAreFramesWhereThereIsNoOtherAxis()
    {
        Assert.Equal([0, 1, 2], Pages(new PlainTiff { Description = "ImageJ=1.11a\nimages=3\nchannels=3\n" }.Write(3)));
        Assert.Contains("each channel is taken as a frame", _stacks.Notes);
    }

    [Fact]
    public void AnAxisWithoutANameIsMentionedAndMayBeChosenFrom()
    {
        byte[] file = new PlainTiff { Description = """{"shape": [3, 2, 1, 2]}""" }.Write(6);

        Assert.Equal([1, 3, 5], Pages(file, new() { Channel = 2 }));
        Assert.Equal(6, Pages(file).Length);
        Assert.Contains("3x2 array", _stacks.Notes);
    }

    [Fact]
    public void ASeriesMustBeChosen()
    {
        string xml = Ome(Image("XYCZT", 1, 2, """<TiffData IFD="0" PlaneCount="2"/>""")
            + Image("XYCZT", 1, 3, """<TiffData IFD="2" PlaneCount="3"/>"""));
        byte[] file = new PlainTiff { Description = xml }.Write(5);

        Assert.Equal([2, 3, 4], Pages(file, new() { Series = 2 }));
        _stacks.AssertRefused(file, "PictureStackOptions.Series");
    }

    [Fact]
    public void ARecordingMayHaveAFileForEachChannel()
    {
        string runs = string.Concat(Enumerable.Range(0, 2).Select(channel =>
            $"""<TiffData FirstC="{channel}" PlaneCount="2"><UUID FileName="c{channel}.tif">id{channel}</UUID></TiffData>"""));
        foreach (ushort channel in new ushort[] { 0, 1 })
        {
            var writer = new PlainTiff { Description = Ome(Image("XYTCZ", 2, 2, runs)).Replace("<OME", $"<OME UUID=\"id{channel}\"") };
            _stacks.Scratch.Write($"set/renamed{channel}.ome.tif", writer.Write([[channel], [9]]));
        }

        Assert.Equal([[1], [9]], _stacks.Read(_stacks.Scratch["set"], new() { Channel = 2 }));
        Assert.Equal([[0], [9]], _stacks.Read(_stacks.Scratch["set/renamed0.ome.tif"]));
        Assert.Throws<DataFormatException>(() => _stacks.Read(_stacks.Scratch["set"]));
    }

    [Theory]
    [InlineData("ImageJ=1.54f\nimages=5\nslices=5\n")]
    [InlineData("""{"shape": [5, 1, 2], "truncated": true}""")]
    public void AStackMayHaveOneDirectory(string description)
    {
        var writer = new PlainTiff { Description = description, HasOneDirectory = true, IsBigEndian = true };

        Assert.Equal([0, 1, 2, 3, 4], Pages(writer.Write(5)));
        _stacks.AssertRefused(writer.Write(5)[..^1], "page 5: the page is cut short");
        Assert.Equal([0], Pages(writer.Write(1)));
        Mutations.AssertResultOrRefusal(writer.Write(5), bytes => _stacks.Read(bytes), count: 500);
    }

    [Theory]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void BigTiffIsReadInBothByteOrders(bool isBig, bool isBigEndian)
    {
        byte[] file = new PlainTiff { IsBig = isBig, IsBigEndian = isBigEndian, Fields = _ => [(339, 2)] }.Write(2);

        Assert.Equal([[0, 40_000 - 65_536], [1, 40_000 - 65_536]], _stacks.Read(file));
        Mutations.AssertResultOrRefusal(file, bytes => _stacks.Read(bytes));
    }

    [Fact]
    public void PagesAreNotCountedInSixteenBits() => Assert.Equal(Enumerable.Range(0, 33_000), Pages(new PlainTiff().Write(33_000)));

    [Fact]
    public void ThumbnailsArePassedOver() => Assert.Equal([0, 2], Pages(new PlainTiff { Fields = page => [(254, page % 2)] }.Write(4)));

    [Theory]
    [InlineData(259, 50000, "Zstandard is not supported")]
    [InlineData(339, 6, "complex samples is not supported")]
    [InlineData(32997, 4, "volume in one page is not supported")]
    [InlineData(257, 60_000, "cut short")]
    public void WhatCannotBeReadIsNamed(int tag, int value, string phrase) =>
        _stacks.AssertRefused(new PlainTiff { Fields = _ => [(tag, value)] }.Write(2), phrase);

    private static string Ome(string images) => $"""<?xml version="1.0"?><OME xmlns="urn:ome">{images}</OME>""";

    private static string Image(string order, int channels, int times, string runs) =>
        $"""<Image><Pixels DimensionOrder="{order}" SizeZ="1" SizeC="{channels}" SizeT="{times}">{runs}</Pixels></Image>""";

    private static string Page(int page, int channel, int time) => $"""<TiffData IFD="{page}" FirstC="{channel}" FirstT="{time}"/>""";

    private int[] Pages(byte[] file, PictureStackOptions? options = null) =>
        [.. _stacks.Read(file, options).Select(frame => (int)frame[0])];
}
