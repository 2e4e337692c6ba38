using RpcaCore.IO.Pictures;

namespace RpcaCore.IO.Tests.Pictures;

/// <summary>Picture files in memory.</summary>
internal static class PictureFiles
{
    public static Picture Noise(int width, int height, PictureFormat format, int seed = 1)
    {
        var picture = new Picture(width, height, format);
        new Random(seed).NextBytes(picture.Pixels);
        return picture;
    }

    public static Picture Decode(byte[] file)
    {
        var picture = new Picture();
        PictureFile.Read(new MemoryStream(file), "test", picture);
        return picture;
    }

    public static bool AreSame(Picture left, Picture right) =>
        (left.Width, left.Height, left.Format) == (right.Width, right.Height, right.Format) && left.Pixels.SequenceEqual(right.Pixels);

    public static void AssertRefused(byte[] file, string phrase) =>
        Assert.Contains(phrase, Assert.Throws<DataFormatException>(() => Decode(file)).Message, StringComparison.Ordinal);
}
