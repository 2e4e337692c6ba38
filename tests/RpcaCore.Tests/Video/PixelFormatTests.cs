using System.Runtime.InteropServices;
using RpcaCore.Tests.Video.Live;
using RpcaCore.Video;

namespace RpcaCore.Tests.Video;

/// <summary>Every layout of the same pictures gives the same answer. The size is odd, so chroma and cells both have a remainder.</summary>
public sealed class PixelFormatTests
{
    private const int Width = 101, Height = 75, ChromaWidth = (Width + 1) / 2, ChromaHeight = (Height + 1) / 2;

    private static readonly byte[][] Clip =
        [.. Enumerable.Range(0, 6).Select(new Courtyard(Width, Height) { Cart = index => index == 0 ? null : 9 * index }.Frame)];

    private delegate Frame Layout(byte[] rgb);

    [Theory]
    [InlineData(PixelFormat.Rgb24, "012", 1, 7)]
    [InlineData(PixelFormat.Bgr24, "210", 2, 0)]
    [InlineData(PixelFormat.Rgba32, "0121", 3, 4)]
    [InlineData(PixelFormat.Bgra32, "2100", 4, 1)]
    [InlineData(PixelFormat.Bgr24, "210", 5, -3)]
    public void OrderAndStrideChangeNoBit(PixelFormat format, string order, int cellSize, int gap)
    {
        int rowBytes = Width * order.Length;
        Frame Repack(byte[] rgb)
        {
            byte[][] rows = [.. rgb.Chunk(3).SelectMany(pixel => order.Select(channel => pixel[channel - '0'])).Chunk(rowBytes)];
            return new(Join(gap < 0 ? rows.Reverse() : rows, Math.Abs(gap)), gap < 0 ? gap - rowBytes : gap + rowBytes);
        }

        Assert.Equal(LastMask(PixelFormat.Rgb24, cellSize, rgb => new(rgb)), LastMask(format, cellSize, Repack));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void TheLayoutsOfYuvAgreeWithEachOtherAndWithRgb(int cellSize)
    {
        byte[] planar = LastMask(PixelFormat.I420, cellSize, rgb => new((byte[])[.. Luma(rgb), .. U(rgb), .. V(rgb)]));

        Assert.Equal(planar, LastMask(PixelFormat.Yv12, cellSize, rgb => new((byte[])[.. Luma(rgb), .. V(rgb), .. U(rgb)])));
        Assert.Equal(planar, LastMask(PixelFormat.Nv12, cellSize, rgb => Frame.SemiPlanar(Luma(rgb), 0, Pairs(U(rgb), V(rgb)), 0)));
        Assert.Equal(planar, LastMask(PixelFormat.Nv21, cellSize, rgb => new((byte[])[.. Luma(rgb), .. Pairs(V(rgb), U(rgb))])));
        Assert.Equal(planar, LastMask(PixelFormat.I420, cellSize, rgb =>
            Frame.Planar(Join(Luma(rgb).Chunk(Width), 5), Width + 5, U(rgb), 0, Join(V(rgb).Chunk(ChromaWidth), 2), ChromaWidth + 2)));
        Assert.InRange(MaskScore.Compare(planar, LastMask(PixelFormat.Rgb24, cellSize, rgb => new(rgb))).FMeasure ?? 0, 0.93, 1);
    }

    [Theory]
    [InlineData(0, 257)]
    [InlineData(0, 16)]
    [InlineData(29_000, 2)]
    public void SixteenBitsOfAnyRangeFindWhatEightDo(int offset, int gain)
    {
        static byte[] Red(byte[] rgb) => [.. rgb.Chunk(3).Select(pixel => pixel[0])];

        byte[] deep = LastMask(PixelFormat.Gray16, 1, rgb => new(Array.ConvertAll(Red(rgb), level => (ushort)(offset + (gain * level)))));

        Assert.InRange(MaskScore.Compare(deep, LastMask(PixelFormat.Gray8, 1, rgb => new(Red(rgb)))).FMeasure ?? 0, 0.93, 1);
    }

    [Fact]
    public void OutputsKeepToTheirStrides()
    {
        using var detector = new ForegroundDetector(Width, Height, PixelFormat.Rgb24, new() { CellSize = 2 });
        byte[] mask = [.. Enumerable.Repeat((byte)7, (Width + 3) * Height)],
            background = [.. Enumerable.Repeat((byte)7, (3 * Width + 2) * Height)];

        detector.Apply(
            new(Clip[0]), new() { Mask = mask, MaskStride = Width + 3, Background = background, BackgroundStride = (3 * Width) + 2 });

        Assert.All(mask.Chunk(Width + 3), row => Assert.Equal([.. new byte[Width], 7, 7, 7], row));
        Assert.Equal(Clip[0].Chunk(3 * Width).SelectMany(row => (byte[])[.. row, 7, 7]), background);
    }

    [Fact]
    public void BadBuffersAreNamedAndTheFrameIsNotTaken()
    {
        var detector = new ForegroundDetector(Width, Height, PixelFormat.Rgb24);
        byte[] frame = [.. Clip[0]];

        Assert.Throws<ArgumentException>("frame", () => detector.Apply(frame.AsSpan(1), 0, []));
        Assert.Throws<ArgumentException>("frame", () => detector.Apply(frame, Width, []));
        Assert.Throws<ArgumentException>("frame", () => detector.Apply(frame, int.MinValue, []));
        Assert.Throws<ArgumentException>("frame", () => detector.Apply(Frame.SemiPlanar(frame, 0, frame, 0), default));
        Assert.Throws<ArgumentException>("mask", () => detector.Apply(frame, 0, new byte[Width]));
        Assert.Throws<ArgumentException>("outputs", () => detector.Apply(frame, 0, frame));
        Assert.Throws<ArgumentException>(
            "outputs", () => detector.Apply(new(frame), new() { Sparse = MemoryMarshal.Cast<byte, float>(new byte[8].AsSpan()) }));
        Assert.Equal(0, detector.FrameCount);
        detector.Dispose();
        Assert.Throws<ObjectDisposedException>(() => detector.Apply(frame, 0, []));
    }

    private static byte[] LastMask(PixelFormat format, int cellSize, Layout layout)
    {
        using var detector = new ForegroundDetector(Width, Height, format, new() { CellSize = cellSize });
        byte[] mask = new byte[Width * Height];
        foreach (byte[] rgb in Clip)
        {
            detector.Apply(layout(rgb), new() { Mask = mask });
        }

        Assert.Contains(byte.MaxValue, mask);
        return mask;
    }

    private static byte[] Join(IEnumerable<byte[]> rows, int gap) =>
        [.. rows.SelectMany(row => row.Concat(Enumerable.Repeat((byte)99, gap)))];

    private static byte[] Pairs(byte[] first, byte[] second) =>
        [.. first.Zip(second).SelectMany(pair => (byte[])[pair.First, pair.Second])];

    private static byte[] Luma(byte[] rgb) =>
        [.. rgb.Chunk(3).Select(pixel => (byte)(16.5 + (0.257 * pixel[0]) + (0.504 * pixel[1]) + (0.098 * pixel[2])))];

    private static byte[] U(byte[] rgb) => Chroma(rgb, -0.148, -0.291, 0.439);

    private static byte[] V(byte[] rgb) => Chroma(rgb, 0.439, -0.368, -0.071);

    private static byte[] Chroma(byte[] rgb, double red, double green, double blue) =>
    [
        .. from y in Enumerable.Range(0, ChromaHeight)
           from x in Enumerable.Range(0, ChromaWidth)
           let at = 6 * ((y * Width) + x)
           select (byte)(128.5 + (red * rgb[at]) + (green * rgb[at + 1]) + (blue * rgb[at + 2])),
    ];
}
