using RpcaCore.IO.Pictures;
using RpcaCore.IO.Tests.Support;

namespace RpcaCore.Cli.Tests.Video;

/// <summary>A grey clip in which a white square crosses a striped wall, from the second frame on.</summary>
internal static class ClipFolder
{
    public const int Width = 80, Height = 48, Side = 14, Top = 16;

    public static int Left(int index) => index * 5 % (Width - Side);

    public static Picture Frame(int index, bool isTruth = false)
    {
        var picture = new Picture(Width, Height, PictureFormat.Gray8);
        for (int pixel = 0; pixel < Width * Height && !isTruth; pixel++)
        {
            picture.Pixels[pixel] = (byte)(40 + (pixel * 7 % 31));
        }

        for (int y = Top; y < Top + Side && index > 0; y++)
        {
            picture.Row(y).Slice(Left(index), Side).Fill(255);
        }

        return picture;
    }

    /// <summary>Writes a range of frames, or of their true masks, and returns the folder.</summary>
    public static string WriteClip(this ScratchFolder scratch, string folder, int start, int end, bool isTruth = false)
    {
        for (int index = start; index < end; index++)
        {
            scratch.WritePng($"{folder}/{(isTruth ? $"gt{index:D4}" : $"frame{index}")}.png", Frame(index, isTruth));
        }

        return scratch[folder];
    }

    public static string WritePng(this ScratchFolder scratch, string name, Picture picture) =>
        scratch.Write(name, stream => PngWriter.Write(stream, picture));

    public static byte[] Y4m(int frames) =>
    [
        .. System.Text.Encoding.ASCII.GetBytes($"YUV4MPEG2 W{Width} H{Height} Cmono\n"),
        .. Enumerable.Range(0, frames).SelectMany(index => (byte[])[.. "FRAME\n"u8, .. Frame(index).Pixels]),
    ];
}
