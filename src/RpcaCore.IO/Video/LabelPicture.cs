using RpcaCore.IO.Pictures;

namespace RpcaCore.IO.Video;

/// <summary>Reads a mask, a region or labelled truth, however it was saved, as one byte a pixel.</summary>
internal static class LabelPicture
{
    /// <summary>Colour becomes grey and 16 bits become 8. A picture of only 0 and 1 becomes 0 and 255.</summary>
    public static Picture Read(string path)
    {
        Picture picture = PictureFile.Read(path);
        if (picture.Format != PictureFormat.Gray8)
        {
            float[] levels = new float[picture.Width * picture.Height];
            picture.CopyGrayTo(levels);
            float scale = levels.Max() > byte.MaxValue ? 1f / 257 : 1;
            picture.Resize(picture.Width, picture.Height, PictureFormat.Gray8);
            Array.ConvertAll(levels, level => (byte)((level * scale) + 0.5f)).CopyTo(picture.Pixels);
        }

        if (!picture.Pixels.ContainsAnyExceptInRange((byte)0, (byte)1))
        {
            picture.Pixels.Replace((byte)1, byte.MaxValue);
        }

        return picture;
    }

    /// <summary>
    /// 255 where a pixel is over half as bright as the brightest, else 0: any paint will do, and the ripples of JPEG do not count.
    /// </summary>
    public static Picture ReadRegion(string path)
    {
        Picture picture = Read(path);
        int half = picture.Pixels.ToArray().Max() / 2;
        foreach (ref byte level in picture.Pixels)
        {
            level = level > half ? byte.MaxValue : (byte)0;
        }

        return picture;
    }
}
