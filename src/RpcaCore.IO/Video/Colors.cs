using RpcaCore.IO.Pictures;

namespace RpcaCore.IO.Video;

/// <summary>Conversions between grey, RGB and YUV. YUV is ITU-R BT.601 at video range, in integers with eight fractional bits.</summary>
internal static class Colors
{
    public static void GrayToRgb(ReadOnlySpan<byte> gray, Span<byte> rgb)
    {
        for (int x = 0; x < gray.Length; x++)
        {
            rgb[3 * x] = rgb[(3 * x) + 1] = rgb[(3 * x) + 2] = gray[x];
        }
    }

    public static void RgbToGray(ReadOnlySpan<byte> rgb, Span<byte> gray)
    {
        for (int x = 0; x < gray.Length; x++)
        {
            gray[x] = (byte)(Picture.Luma(rgb[3 * x], rgb[(3 * x) + 1], rgb[(3 * x) + 2]) + 0.5f);
        }
    }

    /// <summary>Converts a row whose chroma has one sample for every two pixels.</summary>
    public static void YuvToRgb(ReadOnlySpan<byte> luma, ReadOnlySpan<byte> u, ReadOnlySpan<byte> v, Span<byte> rgb)
    {
        for (int x = 0; x < luma.Length; x++)
        {
            int light = (298 * (luma[x] - 16)) + 128, blue = u[x >> 1] - 128, red = v[x >> 1] - 128;
            rgb[3 * x] = byte.CreateSaturating((light + (409 * red)) >> 8);
            rgb[(3 * x) + 1] = byte.CreateSaturating((light - (100 * blue) - (208 * red)) >> 8);
            rgb[(3 * x) + 2] = byte.CreateSaturating((light + (516 * blue)) >> 8);
        }
    }

    /// <summary>
    /// Converts a whole picture. Chroma is the mean of each square of four, so that a thin line keeps its hue wherever it falls.
    /// </summary>
    public static void RgbToI420(Picture rgb, VideoFrame into)
    {
        into.Resize(rgb.Width, rgb.Height, RpcaCore.Video.PixelFormat.I420);
        Span<byte> planes = into.Pixels;
        int luma = 0, u = rgb.Width * rgb.Height, v = u + (into.ChromaSize.Width * into.ChromaSize.Height);
        for (int y = 0; y < rgb.Height; y++)
        {
            ReadOnlySpan<byte> row = rgb.Row(y);
            for (int x = 0; x < rgb.Width; x++)
            {
                int red = row[3 * x], green = row[(3 * x) + 1], blue = row[(3 * x) + 2];
                planes[luma++] = (byte)(16 + (((66 * red) + (129 * green) + (25 * blue) + 128) >> 8));
                if (((x | y) & 1) == 0)
                {
                    ReadOnlySpan<byte> below = rgb.Row(Math.Min(y + 1, rgb.Height - 1));
                    int left = 3 * x, right = 3 * Math.Min(x + 1, rgb.Width - 1);
                    red = (red + row[right] + below[left] + below[right] + 2) >> 2;
                    green = (green + row[right + 1] + below[left + 1] + below[right + 1] + 2) >> 2;
                    blue = (blue + row[right + 2] + below[left + 2] + below[right + 2] + 2) >> 2;
                    planes[u++] = (byte)(128 + (((112 * blue) - (38 * red) - (74 * green) + 128) >> 8));
                    planes[v++] = (byte)(128 + (((112 * red) - (94 * green) - (18 * blue) + 128) >> 8));
                }
            }
        }
    }

    /// <summary>Turns a grey frame into a colourless I420 one, or keeps only the brightness of an I420 frame.</summary>
    public static void SwitchGrayAndI420(VideoFrame frame)
    {
        byte[] luma = frame.Pixels[..(frame.Width * frame.Height)].ToArray();
        bool isGray = frame.Channels == 1;
        frame.Resize(frame.Width, frame.Height, isGray ? RpcaCore.Video.PixelFormat.I420 : RpcaCore.Video.PixelFormat.Gray8);
        Span<byte> pixels = frame.Pixels;
        pixels[luma.Length..].Fill(128);
        for (int at = 0; at < luma.Length; at++)
        {
            pixels[at] = byte.CreateSaturating((isGray ? 16 + (luma[at] * 219f / 255) : (luma[at] - 16) * 255f / 219) + 0.5f);
        }
    }

    /// <summary>Narrows full-range planes, as in JPEG, to 16 to 235 for luma and 16 to 240 for chroma.</summary>
    public static void ToVideoRange(Span<byte> planes, int lumaSamples)
    {
        Narrow(planes[..lumaSamples], 220);
        Narrow(planes[lumaSamples..], 225);
    }

    private static void Narrow(Span<byte> samples, int steps)
    {
        foreach (ref byte sample in samples)
        {
            sample = (byte)(16 + (((sample * steps) + 112) >> 8));
        }
    }
}
