using System.Text;
using FsCheck.Xunit;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;
using RpcaCore.IO.Video;
using RpcaCore.Video;

namespace RpcaCore.IO.Tests.Video;

public sealed class Y4mTests
{
    [Property(Replay = "(11,13)", MaxTest = 100)]
    public void AnyPlanesReadBackBitForBit(int seed)
    {
        var random = new Random(seed);
        (int width, int height) = (random.Next(1, 12), random.Next(1, 12));
        int luma = width * height, chroma = (width + 1) / 2 * ((height + 1) / 2);
        (string space, PixelFormat format, int bytes) = random.GetItems<(string, PixelFormat, int)>(
            [("", PixelFormat.I420, luma + (2 * chroma)), (" C420mpeg2", PixelFormat.I420, luma + (2 * chroma)),
             (" Cmono", PixelFormat.Gray8, luma), (" Cmono12", PixelFormat.Gray16, 2 * luma)], 1)[0];
        byte[][] frames = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => random.GetItems<byte>([0, 10, 70, 255], bytes))];

        List<VideoFrame> read = ReadAll(Stream($"H{height} XNOTE=x W{width} It A0:0{space}", frames));

        Assert.Equal(frames, read.Select(frame => frame.Pixels.ToArray()));
        Assert.All(read, frame => Assert.Equal((width, height, format), (frame.Width, frame.Height, frame.Format)));
    }

    [Property(Replay = "(17,19)", MaxTest = 30)]
    public void WrittenColoursReadBackWithinRounding(int seed)
    {
        var random = new Random(seed);
        using var scratch = new ScratchFolder();
        var picture = new Picture(random.Next(1, 9), random.Next(1, 9), PictureFormat.Rgb24);
        byte[] color = [(byte)random.Next(256), (byte)random.Next(256), (byte)random.Next(256)];
        Enumerable.Range(0, picture.Pixels.Length).Select(sample => color[sample % 3]).ToArray().CopyTo(picture.Pixels);
        using (var writer = new VideoWriter(scratch["clip.y4m"], picture.Width, picture.Height, frameRate: 29.97))
        {
            writer.Write(picture);
            Assert.False(File.Exists(scratch["clip.y4m"]));
            writer.Complete();
        }

        using var source = FrameSource.Open(scratch["clip.y4m"]);
        VideoFrame frame = Assert.Single(source.ReadAll());

        Assert.Equal(29.97, source.FrameRate);
        Assert.Equal(picture.Pixels.ToArray(), new FrameViewer(frame).Thumbnail(frame, 1).Pixels.ToArray(), (a, b) => Math.Abs(a - b) <= 3);
    }

    [Theory]
    [InlineData("444", new byte[] { 1, 2, 3, 4, 5, 6, 11, 12, 13, 14, 15, 16, 21, 22, 23, 24, 25, 26 }, new byte[] { 11, 13, 21, 23 })]
    [InlineData("422", new byte[] { 1, 2, 3, 4, 5, 6, 11, 12, 13, 14, 21, 22, 23, 24 }, new byte[] { 11, 12, 21, 22 })]
    [InlineData("411", new byte[] { 1, 2, 3, 4, 5, 6, 11, 12, 21, 22 }, new byte[] { 11, 11, 21, 21 })]
    [InlineData("420p10", new byte[] { 4, 0, 8, 0, 12, 0, 16, 0, 20, 0, 24, 0, 0, 1, 0, 2, 0, 3, 255, 3 },
        new byte[] { 64, 128, 192, 255 })]
    [InlineData("444alpha", new byte[] { 1, 2, 3, 4, 5, 6, 7, 0, 8, 0, 0, 0, 9, 0, 10, 0, 0, 0, 99, 99, 99, 99, 99, 99 },
        new byte[] { 7, 8, 9, 10 })]
    public void OtherColourLayoutsBecomeEightBitI420(string space, byte[] planes, byte[] chroma) =>
        Assert.Equal([1, 2, 3, 4, 5, 6, .. chroma], ReadAll(Stream($"W3 H2 C{space}", planes, planes))[1].Pixels.ToArray());

    [Fact]
    public void FullRangeIsNarrowedToVideoRange() =>
        Assert.Equal([16, 235, 128, 240], ReadAll(Stream("W2 H1 C420jpeg XCOLORRANGE=FULL", [0, 255, 128, 255]))[0].Pixels.ToArray());

    [Theory]
    [InlineData("", "empty")]
    [InlineData("RIFF....AVI ", "not Y4M")]
    [InlineData("YUV4MPEG2 W2 H2 Cmono\n", "no frames")]
    [InlineData("YUV4MPEG2 W2 H2 Cmo", "header: it is cut short")]
    [InlineData("YUV4MPEG2 W2\nFRAME\n", "2x0")]
    [InlineData("YUV4MPEG2 W2 H-2\n", "'H-2' is not a height")]
    [InlineData("YUV4MPEG2 W60000 H60000\n", "at most")]
    [InlineData("YUV4MPEG2 W9000 H9000\nFRAME\nabc", "frame 1: it is cut short")]
    [InlineData("YUV4MPEG2 W2 H2 C410\n", "'C410' is not a known colour space")]
    [InlineData("YUV4MPEG2 W2 H2 Cmono\nFRAME\nabcdFRAME\nabc", "frame 2: it is cut short")]
    [InlineData("YUV4MPEG2 W2 H2 Cmono\nFRAME\nabcdeFRAME\nabcd", "frame 2: it does not begin with FRAME")]
    public void ARefusalNamesThePlaceAndTheCause(string content, string phrase) =>
        Assert.Contains(
            phrase, Assert.Throws<DataFormatException>(() => ReadAll(Encoding.ASCII.GetBytes(content))).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("420jpeg", 27)]
    [InlineData("422p12", 66)]
    [InlineData("mono16", 30)]
    public void DamageGivesFramesOrARefusal(string space, int frameBytes) => Mutations.AssertResultOrRefusal(
        Stream($"W5 H3 F25:1 Ip C{space} XCOLORRANGE=FULL", new byte[frameBytes], new byte[frameBytes]), bytes => ReadAll(bytes));

    private static byte[] Stream(string parameters, params byte[][] frames) =>
        [.. Encoding.ASCII.GetBytes($"YUV4MPEG2 {parameters}\n"), .. frames.SelectMany(frame => "FRAME Ip\n"u8.ToArray().Concat(frame))];

    private static List<VideoFrame> ReadAll(byte[] bytes)
    {
        using var source = FrameSource.OpenY4m(new MemoryStream(bytes), "clip.y4m");
        return source.ReadAll();
    }
}
