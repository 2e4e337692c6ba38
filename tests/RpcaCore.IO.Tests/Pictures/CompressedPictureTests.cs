using System.IO.Compression;
using FsCheck.Xunit;
using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;
using static RpcaCore.IO.Tests.Arrays.ArrayFiles;
using static RpcaCore.IO.Tests.Pictures.PictureFiles;

namespace RpcaCore.IO.Tests.Pictures;

/// <summary>PNG and JPEG.</summary>
public sealed class CompressedPictureTests
{
    // 32x16 pixels: (200, 60, 30) on the left, and (10, 120, 220) on the right.
    private static readonly byte[] Jpeg = Convert.FromBase64String("""
        /9j/4AAQSkZJRgABAQAAAQABAAD/2wBDAAMCAgMCAgMDAwMEAwMEBQgFBQQEBQoHBwYIDAoMDAsKCwsNDhIQDQ4RDgsLEBYQERMUFRUVDA8XGBYUGBIUFRT/
        2wBDAQMEBAUEBQkFBQkUDQsNFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBT/wAARCAAQACADASIAAhEBAxEB/8QA
        FgABAQEAAAAAAAAAAAAAAAAAAAIH/8QAFBABAAAAAAAAAAAAAAAAAAAAAP/EABYBAQEBAAAAAAAAAAAAAAAAAAkHCP/EABQRAQAAAAAAAAAAAAAAAAAAAAD/
        2gAMAwEAAhEDEQA/AMvARdsBYBIBLv/Z
        """);

    // 16x16 pixels of (15 x, 15 y, 90), coded with the standard Huffman tables.
    private static readonly byte[] StandardJpeg = Convert.FromBase64String("""
        /9j/4AAQSkZJRgABAQAAAQABAAD/2wBDAAMCAgICAgMCAgIDAwMDBAYEBAQEBAgGBgUGCQgKCgkICQkKDA8MCgsOCwkJDRENDg8QEBEQCgwSExIQEw8QEBD/
        2wBDAQMDAwQDBAgEBAgQCwkLEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBD/wAARCAAQABADAREAAhEBAxEB/8QA
        HwAAAQUBAQEBAQEAAAAAAAAAAAECAwQFBgcICQoL/8QAtRAAAgEDAwIEAwUFBAQAAAF9AQIDAAQRBRIhMUEGE1FhByJxFDKBkaEII0KxwRVS0fAkM2JyggkK
        FhcYGRolJicoKSo0NTY3ODk6Q0RFRkdISUpTVFVWV1hZWmNkZWZnaGlqc3R1dnd4eXqDhIWGh4iJipKTlJWWl5iZmqKjpKWmp6ipqrKztLW2t7i5usLDxMXG
        x8jJytLT1NXW19jZ2uHi4+Tl5ufo6erx8vP09fb3+Pn6/8QAHwEAAwEBAQEBAQEBAQAAAAAAAAECAwQFBgcICQoL/8QAtREAAgECBAQDBAcFBAQAAQJ3AAEC
        AxEEBSExBhJBUQdhcRMiMoEIFEKRobHBCSMzUvAVYnLRChYkNOEl8RcYGRomJygpKjU2Nzg5OkNERUZHSElKU1RVVldYWVpjZGVmZ2hpanN0dXZ3eHl6goOE
        hYaHiImKkpOUlZaXmJmaoqOkpaanqKmqsrO0tba3uLm6wsPExcbHyMnK0tPU1dbX2Nna4uPk5ebn6Onq8vP09fb3+Pn6/9oADAMBAAIRAxEAPwD5B8LfC/7n
        +j/pX2WYZ9vqc/CPE3w+8eweFvhf9z/R/wBK+Jx+fb6n9QcI8TfD7x654W+F/wBz/R/0r4vH59vqf5s8I8TfD7x7B4W+F/3P9H/Svicwz7fU/qDhHib4feP/
        2Q==
        """);

    [Property(Replay = "59,61")]
    public bool APngComesBack(byte width, byte height, PictureFormat format, int seed)
    {
        Picture picture = Noise(width + 1, height + 1, format, seed);

        return PictureFiles.AreSame(picture, Decode(Png(picture)));
    }

    [Fact]
    public void ALargePngComesBack()
    {
        Picture picture = Noise(30_000, 4, PictureFormat.Rgb24);

        Assert.True(PictureFiles.AreSame(picture, Decode(Png(picture))));
    }

    [Fact]
    public void ThePaddingOfRowsIsNotWritten() => Assert.Equal(
        [1, 2, 3, 4], Decode(Written(stream => PngWriter.Write(stream, [1, 2, 99, 3, 4], 2, 2, stride: 3, PictureFormat.Gray8)))
            .Pixels.ToArray());

    [Theory]
    [InlineData(8, 6, new byte[] { 1, 2, 3, 4 }, new byte[] { 1, 2, 3 })]
    [InlineData(8, 4, new byte[] { 7, 4 }, new byte[] { 7 })]
    [InlineData(16, 2, new byte[] { 1, 2, 1, 2, 1, 2 }, new byte[] { 2, 1 })]
    public void TransparencyIsDroppedAndDeepColourKeepsItsDepth(byte depth, byte colorType, byte[] pixel, byte[] read) =>
        Assert.Equal(read, Decode(Png(1, depth, colorType, [0, .. pixel])).Pixels.ToArray());

    [Fact]
    public void ACutOrDamagedPngIsRefused()
    {
        byte[] file = Png(Noise(20, 20, PictureFormat.Gray8));

        PictureFiles.AssertRefused(file[..^20], "cut short");
        file[100] ^= 1;
        PictureFiles.AssertRefused(file, "byte 33: the file is damaged");
    }

    [Theory]
    [InlineData(10_000, 10)]
    [InlineData(2, 2_000_000)]
    public void CompressedDataMustSuitThePicturesSize(int side, int bytes) =>
        PictureFiles.AssertRefused(Png(side, 8, 0, new byte[bytes]), $"not that of a {side}x{side} picture");

    [Fact]
    public void AJpegIsRead()
    {
        Picture picture = Decode(Jpeg);

        Assert.Equal((32, 16, PictureFormat.Rgb24), (picture.Width, picture.Height, picture.Format));
        Assert.Equal(
            [200.0, 60, 30, 10, 120, 220],
            [.. picture.Pixels[..3], .. picture.Pixels[^3..]],
            (wanted, read) => Math.Abs(wanted - read) <= 3);
    }

    [Fact]
    public void AJpegWithoutHuffmanTablesGetsTheStandardOnes()
    {
        Picture whole = Decode(StandardJpeg), bare = Decode(Without(StandardJpeg, marker: 0xC4));

        Assert.True(PictureFiles.AreSame(whole, bare));
        Assert.Equal(
            Enumerable.Range(0, 256).SelectMany(pixel => (double[])[15 * (pixel % 16), 15 * (pixel / 16), 90]),
            bare.Pixels.ToArray().Select(level => (double)level),
            (wanted, read) => Math.Abs(wanted - read) <= 12);
    }

    [Fact]
    public void AJpegWithoutQuantizationTablesIsRefused() => PictureFiles.AssertRefused(Without(Jpeg, marker: 0xDB), "coding table");

    [Theory]
    [InlineData(0xC3, "lossless JPEG is not supported")]
    [InlineData(0xC9, "arithmetic coding is not supported")]
    public void ARareJpegIsNamed(byte marker, string phrase)
    {
        byte[] file = [.. Jpeg];
        file[file.AsSpan().IndexOf((byte[])[0xFF, 0xC0]) + 1] = marker;

        PictureFiles.AssertRefused(file, phrase);
    }

    [Fact]
    public void AJpegCutAnywhereIsRefused() =>
        Assert.All(Enumerable.Range(0, Jpeg.Length), length => Assert.Throws<DataFormatException>(() => Decode(Jpeg[..length])));

    [Fact]
    public void DamageGivesAResultOrARefusal()
    {
        Mutations.AssertResultOrRefusal(Png(Noise(9, 5, PictureFormat.Gray16)), file => Decode(file));
        Mutations.AssertResultOrRefusal(Jpeg, file => Decode(file));
        Mutations.AssertResultOrRefusal(Without(StandardJpeg, marker: 0xC4), file => Decode(file));
    }

    private static byte[] Without(byte[] jpeg, byte marker)
    {
        List<byte> kept = [.. jpeg[..2]];
        int at = 2;
        for (int end; jpeg[at + 1] != 0xDA; at = end)
        {
            end = at + 2 + (jpeg[at + 2] << 8) + jpeg[at + 3];
            kept.AddRange(jpeg[at + 1] == marker ? [] : jpeg[at..end]);
        }

        return [.. kept, .. jpeg[at..]];
    }

    private static byte[] Png(Picture picture) => Written(stream => PngWriter.Write(stream, picture));

    private static byte[] Png(int side, byte depth, byte colorType, byte[] rows) => Written(stream =>
    {
        byte[] length = [.. Enumerable.Reverse(BitConverter.GetBytes(side))];
        stream.Write(PngChunks.Signature);
        PngChunks.Write(stream, "IHDR"u8, [.. length, .. length, depth, colorType, 0, 0, 0]);
        PngChunks.Write(stream, "IDAT"u8, Written(data =>
        {
            using var deflater = new ZLibStream(data, CompressionLevel.NoCompression, leaveOpen: true);
            deflater.Write(rows);
        }));
        PngChunks.Write(stream, "IEND"u8, []);
    });
}
