using RpcaCore.IO.Pictures;
using RpcaCore.Video;

namespace RpcaCore.IO.Video;

/// <summary>Small pictures of a clip, which keep one pixel in every few along each side.</summary>
internal static class Thumbnails
{
    private static ReadOnlySpan<byte> BoxColor => [255, 214, 0];

    public static Picture OfMask(ReadOnlySpan<byte> mask, int width, int step)
    {
        var thumbnail = new Picture((width + step - 1) / step, ((mask.Length / width) + step - 1) / step, PictureFormat.Gray8);
        for (int y = 0; y < thumbnail.Height; y++)
        {
            Thin(mask.Slice(y * step * width, width), 1, step, thumbnail.Row(y));
        }

        return thumbnail;
    }

    public static void Thin(ReadOnlySpan<byte> row, int pixelBytes, int step, Span<byte> thinned)
    {
        for (int at = 0; at < thinned.Length; at += pixelBytes)
        {
            row.Slice(at * step, pixelBytes).CopyTo(thinned[at..]);
        }
    }

    /// <summary>Draws a box of the whole frame on its RGB thumbnail.</summary>
    public static void Outline(Picture thumbnail, DetectedObject box, int step)
    {
        int left = box.X / step, right = (box.X + box.Width - 1) / step, top = box.Y / step, bottom = (box.Y + box.Height - 1) / step;
        int thickness = thumbnail.Width > 200 ? 2 : 1;
        for (int y = top; y <= bottom; y++)
        {
            Span<byte> row = thumbnail.Row(y);
            for (int x = left; x <= right; x++)
            {
                if (Math.Min(Math.Min(x - left, right - x), Math.Min(y - top, bottom - y)) < thickness)
                {
                    BoxColor.CopyTo(row[(3 * x)..]);
                }
            }
        }
    }
}
